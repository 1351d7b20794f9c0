//! Has SQLite find rows by a key, and check the keys that the source does not keep.

use itertools::Itertools;
use rusqlite::Result;

use super::indexes::{Index, IndexPart};
use super::{Store, TableId};

impl Store<'_> {
    /// SQL for the rows of a table, in which each key has an index. The loaded columns are `c0`, `c1`
    /// and so on, and `p` is the handle.
    pub fn keyed_rows(&self, id: TableId) -> String {
        match self.key_copies.get(&id) {
            Some(name) => format!("temp.\"{name}\""),
            None => {
                let columns = self.loaded_columns(id).into_iter();
                format!("({})", self.tables[id].select_numbered(columns))
            }
        }
    }

    /// The user's database gets no index. So a table with a key that it does not keep is copied.
    pub(super) fn copy_for_keys(&mut self, id: TableId) -> Result<()> {
        if self.unkept_keys(id)?.is_empty() {
            return Ok(());
        }
        let name = self.free_name(&format!("#k{}", id.index()))?;
        self.copy_numbered(id, &name, &self.loaded_columns(id))?;
        for (number, key) in self.tables[id].keys.iter().enumerate() {
            let index = Index {
                parts: self.key_parts(id, key),
                is_unique: false,
            };
            index.create(self, &name, number)?;
        }
        self.key_copies.insert(id, name);
        Ok(())
    }

    fn key_parts(&self, id: TableId, key: &[usize]) -> Vec<IndexPart> {
        let part = |&column: &usize| IndexPart {
            column,
            collation: self.tables[id].columns[column].key_collation.clone(),
        };
        key.iter().map(part).collect()
    }

    fn unkept_keys(&self, id: TableId) -> Result<Vec<&Vec<usize>>> {
        let indexes = self.indexes(id)?;
        let is_kept = |key: &[usize]| {
            let parts = self.key_parts(id, key);
            let mut unique = indexes.iter().filter(|index| index.is_unique);
            unique.any(|index| index.parts.iter().all(|part| parts.contains(part)))
        };
        let keys = self.tables[id].keys.iter();
        Ok(keys.filter(|key| !is_kept(key)).collect())
    }

    /// SQL for whether the [keyed row](Self::keyed_rows) `t` has the key of another. `None` if no
    /// row has.
    pub(super) fn find_repeats(&self, id: TableId) -> Result<Option<String>> {
        let table = &self.tables[id];
        let mut conditions = Vec::new();
        for key in self.unkept_keys(id)? {
            let cells = key.iter().map(|&column| table.key_cell("t", column));
            let cells = cells.collect_vec().join(", ");
            let has_cells = has_cells(key);
            let repeated = format!(
                "SELECT {cells} FROM {} AS t WHERE {has_cells} GROUP BY {cells} HAVING count(*) > 1",
                self.keyed_rows(id)
            );
            if self.connection.prepare(&repeated)?.exists([])? {
                conditions.push(format!("({cells}) IN ({repeated})"));
            }
        }
        Ok((!conditions.is_empty()).then(|| conditions.join(" OR ")))
    }
}

/// SQL for whether none of these cells of the [keyed row](Store::keyed_rows) `t` is NULL.
pub(in crate::sql) fn has_cells(columns: &[usize]) -> String {
    let is_given = |column| format!("t.c{column} NOTNULL");
    columns.iter().map(is_given).join(" AND ")
}
