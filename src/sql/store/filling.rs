//! Gives the store the rows and columns that a query needs.

use itertools::Itertools;

use super::{ColumnId, Store, TableId, WantedRows, copy};
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::catalog::affinity::Affinity;
use crate::load::Loader;

impl Store<'_> {
    /// The loader gets the sources and the warnings of the rows that are copied. What an earlier
    /// call has read is replaced.
    pub fn fill(&mut self, wanted: &WantedRows, loader: &mut Loader) -> Result<()> {
        if !self.loaded.is_empty() {
            self.repeats.clear();
            self.empty().map_err(|cause| self.failed(cause))?;
        }
        let earlier_warnings = loader.warnings.clone();
        self.loaded = self.with_those_of_heirs(wanted.columns.clone());
        self.load(wanted, loader)?;
        if !wanted.checks_keys {
            return Ok(());
        }
        for &table in &wanted.checked {
            let repeats = self.find_repeats(table);
            if let Some(condition) = repeats.map_err(|cause| self.failed(cause))? {
                self.repeats.insert(table, condition);
            }
        }

        // Rows with one key may differ in any column.
        let is_of_repeating = |column: &ColumnId| self.repeats.contains_key(&column.table);
        let of_repeating = self.column_ids().filter(is_of_repeating).collect();
        let count_before = self.loaded.len();
        self.loaded.extend(self.with_those_of_heirs(of_repeating));
        if self.loaded.len() > count_before {
            loader.warnings = earlier_warnings;
            self.empty().map_err(|cause| self.failed(cause))?;
            self.load(wanted, loader)?;
        }
        Ok(())
    }

    fn load(&mut self, wanted: &WantedRows, loader: &mut Loader) -> Result<()> {
        if self.is_copy() {
            return copy::fill(self, wanted, loader);
        }
        for &table in wanted.checked.iter().filter(|_| wanted.checks_keys) {
            self.copy_for_keys(table)
                .map_err(|cause| self.failed(cause))?;
        }
        Ok(())
    }

    fn empty(&mut self) -> rusqlite::Result<()> {
        for name in std::mem::take(&mut self.key_copies).values() {
            self.connection
                .execute_batch(&format!("DROP TABLE temp.\"{name}\""))?;
        }
        if self.is_copy() {
            for table in self.tables.indices() {
                copy::remake(self, table, &[])?;
            }
        }
        Ok(())
    }

    pub fn loaded_columns(&self, table: TableId) -> Vec<usize> {
        let positions = 0..self.tables[table].columns.len();
        positions
            .filter(|&position| self.loaded.contains(&ColumnId { table, position }))
            .collect()
    }

    /// Makes a temporary table with some columns of a stored one, as `c0`, `c1` and so on, and with
    /// the handle as `p`.
    pub fn copy_numbered(
        &self,
        id: TableId,
        name: &str,
        columns: &[usize],
    ) -> rusqlite::Result<()> {
        let table = &self.tables[id];
        let definition = |&position: &usize| match table.columns.get(position) {
            Some(column) => format!(
                "c{position} {:?} COLLATE {}",
                column.affinity,
                quoted(&column.collation)
            ),
            None => format!("c{position} {:?}", Affinity::Integer),
        };
        let definitions = columns
            .iter()
            .map(definition)
            .chain(["p".into()])
            .join(", ");
        let select = table.select_numbered(columns.iter().copied());
        self.connection.execute_batch(&format!(
            "CREATE TABLE temp.\"{name}\" ({definitions}); INSERT INTO temp.\"{name}\" {select}"
        ))
    }
}
