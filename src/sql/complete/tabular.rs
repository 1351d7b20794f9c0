//! Whether a schema says no more than its tables' keys, foreign keys and `NOT NULL` do.
//!
//! Then a row that keeps those proves nothing, and is in no conflict, so it need not become facts.
//! An import writes such a schema, unless tables inherit or a foreign key leads to a partition.

use itertools::Itertools;

use super::entry::Entry;
use super::shapes::Shapes;
use crate::language::schema::{Form, RelationId};
use crate::mapping::feed::{Argument, FactPattern};
use crate::mapping::rules::Id;
use crate::sql::store::{Store, TableId};
use crate::views::plan::dependencies::mandatory_references;

pub(super) fn is_tabular(store: &Store, shapes: &Shapes) -> bool {
    let mapping = store.mapping();
    let entries = || shapes.tables.iter().map(|shape| &shape.entry);
    let patterns = entries()
        .flat_map(|entry| entry.feed.facts.iter().map(move |fact| (entry, fact)))
        .into_group_map_by(|(_, fact)| fact.predicate);
    // A table has the rows of its partitions, so its facts and its keys cover theirs.
    let whole_of = |table: TableId| store.mapped(store.entry(table).partition_of.as_ref()?);
    let only_pattern = |predicate: RelationId| {
        let all = patterns.get(&predicate)?;
        let is_inherited = |entry: &Entry| {
            all.iter()
                .any(|(other, _)| Some(other.table) == whole_of(entry.table))
        };
        all.iter()
            .filter(|(entry, _)| !is_inherited(entry))
            .exactly_one()
            .ok()
            .copied()
    };
    let is_of_a_table = |form: &Form| match form {
        Form::Inclusion(_) => true,
        Form::Key { relation, columns } => only_pattern(*relation)
            .is_some_and(|(entry, fact)| is_key_of_table(store, entry, fact, columns)),
        Form::Disjoint(..) | Form::Identifier { .. } | Form::Covering { .. } => false,
    };
    let model = &mapping.model;
    let mut forms = model.dependencies.iter().map(|dependency| &dependency.form);
    let mut foreign_keys = entries().flat_map(|entry| &entry.foreign_keys);

    mapping
        .tables
        .iter()
        .all(|table| table.parents.is_empty() || table.partition_of.is_some())
        && foreign_keys.all(|key| whole_of(key.parent).is_none())
        && shapes
            .tables
            .iter()
            .all(|shape| shape.other_entries.is_empty())
        && entries().all(|entry| entry.feed.filter.is_empty())
        && entries()
            .all(|entry| !entry.has_id() || tells_rows_apart(store, entry, &[&Argument::Row]))
        && model
            .ids()
            .all(|predicate| only_pattern(predicate).is_some())
        && forms.all(is_of_a_table)
        && mandatory_references(mapping).is_ok()
}

fn is_key_of_table(store: &Store, entry: &Entry, fact: &FactPattern, key: &[usize]) -> bool {
    let arguments = entry.arguments(fact);
    let in_key = key.iter().map(|&argument| arguments[argument]);
    tells_rows_apart(store, entry, &in_key.collect_vec())
}

/// Whether two rows that agree in these arguments also agree in a key of their table.
fn tells_rows_apart(store: &Store, entry: &Entry, arguments: &[&Argument]) -> bool {
    if arguments.contains(&&Argument::Row) && matches!(entry.rules.id, Id::Numbered(_)) {
        return true;
    }
    let columns = arguments
        .iter()
        .flat_map(|argument| entry.columns_behind(argument))
        .collect_vec();
    let mut keys = store.tables[entry.table].keys.iter();
    keys.any(|key| key.iter().all(|column| columns.contains(column)))
}
