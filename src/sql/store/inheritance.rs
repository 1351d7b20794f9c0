//! In a copy, gives a table the rows of its partitions and of the tables that inherit from it.

use std::collections::BTreeSet;

use index_vec::IndexVec;
use itertools::Itertools;

use super::table::HeirRows;
use super::{ColumnId, Store, TableId};
use crate::base::diagnostic::Diagnostic;
use crate::base::graph::{components, reachable};

impl Store<'_> {
    /// A table has the rows of its partitions, and of the tables that inherit from it.
    pub fn with_heirs(&self, tables: BTreeSet<TableId>) -> BTreeSet<TableId> {
        let heirs = self.direct_heirs();
        reachable(tables, |table| heirs[table].iter().copied())
    }

    /// Adds the columns from which those of a table get their cells.
    pub(super) fn with_those_of_heirs(&self, columns: BTreeSet<ColumnId>) -> BTreeSet<ColumnId> {
        let heirs = self.direct_heirs();
        reachable(columns, |column| {
            heirs[column.table].iter().filter_map(move |&table| {
                let position = self.tables[table].position(&self.column(column)?.name)?;
                Some(ColumnId { table, position })
            })
        })
    }

    fn direct_heirs(&self) -> IndexVec<TableId, Vec<TableId>> {
        let mut heirs = IndexVec::<TableId, _>::from(vec![Vec::new(); self.tables.len()]);
        for heir in self.tables.indices() {
            let names = self.entry(heir).parents.iter();
            for parent in names.filter_map(|name| self.mapped(name)) {
                heirs[parent].push(heir);
            }
        }
        heirs
    }
}

pub(super) fn copy_to_ancestors(
    store: &mut Store,
    warnings: &mut Vec<Diagnostic>,
) -> rusqlite::Result<()> {
    let parents_of = |table: TableId| {
        let parents = store
            .entry(table)
            .parents
            .iter()
            .filter_map(|name| store.mapped(name));
        parents.map(TableId::index).collect_vec()
    };
    let parents = store.tables.indices().map(parents_of).collect_vec();
    let given_counts = store
        .tables
        .iter()
        .map(|table| table.origins.len())
        .collect_vec();
    for heir in store.tables.indices() {
        let is_partition = store.entry(heir).partition_of.is_some();
        let heir_count = given_counts[heir.index()];
        let ancestors = components(&parents, parents[heir.index()].iter().copied()).concat();
        for ancestor in ancestors
            .into_iter()
            .map(TableId::new)
            .filter(|&ancestor| ancestor != heir)
        {
            let is_given_whole = is_partition && given_counts[ancestor.index()] > 0;
            if !is_given_whole {
                copy_rows(store, heir, heir_count, ancestor)?;
            } else if heir_count > 0 {
                store.has_rows_beside_partitions = true;
            } else {
                let name = &store.tables[ancestor].name;
                let message = format!(
                    "the rows of `{name}` are given whole, so none is known to be in its partitions"
                );
                warnings.push(Diagnostic::warning(message));
            }
        }
    }
    Ok(())
}

/// Copies the first `count` rows of the heir. Its later ones are those of its own heirs.
fn copy_rows(
    store: &mut Store,
    heir_id: TableId,
    count: usize,
    ancestor_id: TableId,
) -> rusqlite::Result<()> {
    let heir = &store.tables[heir_id];
    let ancestor = &store.tables[ancestor_id];
    let positions = ancestor
        .columns
        .iter()
        .map(|column| heir.position(&column.name))
        .collect_vec();
    let cells = positions
        .iter()
        .map(|position| position.map_or("NULL".into(), |column| heir.cell("t", column)))
        .join(", ");
    let sql = format!(
        "INSERT INTO {} SELECT {cells} FROM {} AS t LIMIT {count}",
        ancestor.sql_name(),
        heir.sql_name()
    );
    store.connection.execute(&sql, [])?;

    let origins = heir.origins.clone();
    let what_is_known = |position: &Option<usize>| {
        let column = &heir.columns[(*position)?];
        Some((column.gap.clone(), column.findings.clone()))
    };
    let of_heir = positions.iter().map(what_is_known).collect_vec();
    let ancestor = &mut store.tables[ancestor_id];
    ancestor.heirs.push(HeirRows {
        heir: heir_id,
        first_row_id: ancestor.origins.len() as i64 + 1,
    });
    for origin in (0..count).filter_map(|row| origins.get(row)) {
        ancestor.origins.push(origin);
    }
    for (column, known) in ancestor.columns.iter_mut().zip(of_heir) {
        let (gap, findings) = known.unwrap_or_default();
        column.gap = column.gap.take().or(gap);
        column.findings.add(&findings);
    }
    Ok(())
}
