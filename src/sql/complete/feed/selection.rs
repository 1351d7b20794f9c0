//! Has SQLite pick the stored rows that prove something.

use itertools::Itertools;

use super::Feeder;
use super::parents::Following;
use crate::analysis::run::OnConflict;
use crate::base::error::Result;
use crate::sql::complete::entry::ForeignKey;
use crate::sql::complete::needed::{Extent, NeededTables};
use crate::sql::complete::record::Selection;
use crate::sql::store::{Store, TableId, has_cells};

impl Feeder<'_, '_> {
    /// Reads the rows of a table that are to become facts.
    pub(super) fn select(&mut self, table: TableId, needed: &NeededTables) -> Result<()> {
        let conditions = match needed.extent {
            Extent::All => vec!["1".to_owned()],
            Extent::Faulty => self.faults(table, needed),
        };
        if !conditions.is_empty() {
            let selected = self.records.load(table, &conditions.join(" OR "), &[])?;
            self.pending.extend(selected);
        }
        Ok(())
    }

    /// SQL for each way in which a row may break what the source does not keep.
    fn faults(&self, table: TableId, needed: &NeededTables) -> Vec<String> {
        let store = self.store;
        let shape = &self.shapes.tables[table];
        let mut faults = Vec::from_iter(store.repeats.get(&table).cloned());
        if store.is_enforced || !needed.wanted.bearing.contains(&table) {
            return faults;
        }
        for column in store.loaded_columns(table) {
            if shape.is_mandatory[column] && !store.tables[table].columns[column].keeps_null {
                faults.push(format!("t.c{column} ISNULL"));
            }
        }
        // A repair may take its key from the row that this one refers to.
        if self.options.on_conflict == OnConflict::Repairs {
            for key in &shape.entry.foreign_keys {
                if let Some(repeats) = store.repeats.get(&key.parent) {
                    let parents = store.keyed_rows(key.parent);
                    let repeating = format!("(SELECT * FROM {parents} AS t WHERE {repeats})");
                    faults.push(has_parent(store, key, &repeating));
                }
            }
        }
        faults
    }

    /// Adds the lost rows that the rows of a table refer to. Those rows need not become facts.
    pub(super) fn follow_dangling(&mut self, table: TableId, needed: &NeededTables) -> Result<()> {
        let store = self.store;
        let entry = &self.shapes.tables[table].entry;
        let cited_key = store.tables[table].keys.first();
        let cited_key = cited_key.filter(|_| self.options.wants_reasons);
        for (number, key) in entry.foreign_keys.iter().enumerate() {
            if !key.is_used || !needed.parents.contains(&key.parent) {
                continue;
            }
            let columns = key.columns().iter().chain(cited_key.into_iter().flatten());
            let dangling = Selection {
                table,
                columns: &columns.copied().unique().collect_vec(),
                condition: &dangles(store, key),
                parameters: &[],
            };
            dangling.read(store, self.records.source(table), |row| {
                let child = self.child(&row, key);
                self.follow(entry, number, child, Following::Counted)
                    .map(drop)
            })?;
        }
        Ok(())
    }
}

/// SQL for whether the row `t` has the cells of a foreign key, and no parent by it.
fn dangles(store: &Store, key: &ForeignKey) -> String {
    let has_cells = has_cells(key.columns());
    let has_parent = has_parent(store, key, &store.keyed_rows(key.parent));
    format!("{has_cells} AND NOT {has_parent}")
}

/// SQL for whether the row `t` refers to one of some keyed rows.
fn has_parent(store: &Store, key: &ForeignKey, parents: &str) -> String {
    let parent = &store.tables[key.parent];
    // The plus takes the child's affinity away, and the collation is that of the left side.
    let equality =
        |(&referred, column)| format!("{} = +t.c{column}", parent.key_cell("p", referred));
    let is_parent = key
        .referred
        .iter()
        .zip(key.columns())
        .map(equality)
        .join(" AND ");
    format!("EXISTS (SELECT 1 FROM {parents} AS p WHERE {is_parent})")
}
