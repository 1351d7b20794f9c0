//! The foreign keys along which a join may still lose or repeat a row.

use super::options::ViewsTarget;
use super::plan::Plan;
use super::plan::tables::{LinkId, Table};
use super::script::matching::compares_otherwise;
use crate::base::diagnostic::Diagnostic;

/// Each in words. `is_in_file` says whether a table is read from files, which enforce nothing.
pub(crate) fn uncovered(
    plan: &Plan,
    links: impl Iterator<Item = LinkId>,
    target: ViewsTarget,
    is_in_file: impl Fn(&Table) -> bool,
) -> Vec<String> {
    let tables = &plan.tables;
    let mut found = Vec::new();
    for id in links {
        let link = &tables.links[id];
        let child = &tables.tables[link.child];
        let parent = &tables.tables[tables.parent_of(id)];
        let can_be_null = |column| is_in_file(child) || can_store_null(child, column, target);
        let cause = if let Some(other) = tables.overlapping(link.key).next() {
            format!(
                "that key overlaps {}, and no lost row repeats either",
                tables.key_name(other)
            )
        } else if let Some(value) = link.pairs.iter().flat_map(|pair| &pair.none).next() {
            format!("the value {value} refers to nothing")
        } else if compares_otherwise(tables, target, id) {
            "its type or collation is not the key's, so a join must convert it".into()
        } else if link.is_mandatory && plan.leaves_null(id) {
            format!("it is NULL in some lost rows of {}", child.name)
        } else if link.is_mandatory && link.columns().any(can_be_null) {
            "it is mandatory, but a stored row can hold NULL in it".into()
        } else if let Some(&whole) = parent.parents.first() {
            format!(
                "the lost rows are not shown in {}",
                tables.tables[whole].name
            )
        } else {
            continue;
        };
        found.push(format!("{}: {cause}", tables.sentence(id)));
    }
    found
}

pub(crate) fn warning(uncovered: Vec<String>) -> Option<Diagnostic> {
    Diagnostic::listing(
        "a join along these foreign keys may still lose or repeat rows:",
        &uncovered,
    )
}

/// SQLite lets a primary key be NULL, unless it is the row id.
fn can_store_null(table: &Table, position: usize, target: ViewsTarget) -> bool {
    let is_kept_by_key = table.primary_key.contains(&position)
        && (target != ViewsTarget::Sqlite || table.is_row_id(position));
    let column = &table.columns[position];
    column.is_unchecked || !column.is_not_null && !is_kept_by_key
}
