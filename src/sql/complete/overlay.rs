//! Lays the lost rows and the implied cells over a copy of a stored table.

use foldhash::HashSet;
use itertools::Itertools;

use super::world::{Row, World};
use crate::catalog::affinity::Affinity;
use crate::source::sqlite::file::quoted;
use crate::sql::rewrite::{Overlay, Survey};
use crate::sql::value::{Doubt, Mark, Value};

/// How a table differs from what is stored.
pub(super) struct Difference<'a> {
    pub world: &'a World<'a>,
    pub table: usize,
    /// Its lost rows, and the stored ones that have changed.
    pub rows: Vec<usize>,
    pub is_cut: bool,
}

impl Difference<'_> {
    fn cell(&self, row: &Row, column: usize) -> Value {
        let Some(node) = row.cells[column] else { return Value::Null };
        let doubt = if self.world.is_mandatory(node) { Doubt::Value } else { Doubt::Null };
        self.world.value(node).cloned().unwrap_or_else(|| Mark { doubt, number: self.world.root(node) as u64 }.value())
    }

    fn has_key(&self, row: usize) -> bool {
        let keys = &self.world.feeder.store.tables[self.table].keys;
        self.world.rows[row].record.is_some() || keys.iter().any(|key| self.world.key(row, key).is_some())
    }

    /// The cells of a row, its row id, and its identity: its number, as a text or, if it has no key, as a mark.
    fn values(&self, number: usize) -> Vec<Value> {
        let row = &self.world.rows[number];
        let handle = row.record.and_then(|record| self.world.feeder.records[record].handle);
        let rowid = Mark { doubt: Doubt::Value, number: (self.world.node_count() + number) as u64 }.value();
        let doubt = if row.is_support { Doubt::Support } else { Doubt::Value };
        let identity = if self.has_key(number) {
            Value::text(&number.to_string())
        } else {
            Mark { doubt, number: number as u64 }.value()
        };
        (0..row.cells.len())
            .map(|at| self.cell(row, at))
            .chain([handle.map_or(rowid, Value::Integer), identity])
            .collect()
    }

    /// Also adds to `undecided` the cells that a join reads and that might be NULL.
    pub fn lay(&self, survey: &Survey, undecided: &mut HashSet<u64>) -> rusqlite::Result<Overlay> {
        let (feeder, bare) = (&self.world.feeder, self.world.feeder.store.free_name(&format!("#t{}", self.table))?);
        let name = format!("temp.\"{bare}\"");
        let (connection, table) = (feeder.store.connection, &feeder.store.tables[self.table]);
        let (width, rows) = (table.columns.len(), self.rows.iter().map(|&row| self.values(row)).collect_vec());
        let keyless = rows.iter().filter(|row| row[width + 1].mark().is_some()).collect_vec();
        let telling = (0..width).filter(|&at| keyless.iter().any(|row| row[at].mark().is_none())).collect_vec();
        let columns = (0..=width)
            .filter(|&at| at == width || telling.contains(&at) || survey.columns.contains(&(self.table, at)))
            .collect_vec();
        let definition = |&at: &usize| match table.columns.get(at) {
            Some(own) => format!("c{at} {:?} COLLATE {}", own.affinity, quoted(&own.collation)),
            None => format!("c{at} {:?}", Affinity::Integer),
        };
        let stored = table.numbered(columns.iter().copied());
        connection.execute_batch(&format!(
            "CREATE TABLE {name} ({}, p); INSERT INTO {name} {stored}",
            columns.iter().map(definition).join(", ")
        ))?;
        let removed = self
            .world
            .removed
            .iter()
            .map(|&record| &feeder.records[record])
            .filter(|record| record.table == self.table);
        let changed = self.rows.iter().filter_map(|&row| feeder.records[self.world.rows[row].record?].handle);
        connection.execute(
            &format!("DELETE FROM {name} WHERE p IN ({})", removed.filter_map(|record| record.handle).join(", ")),
            [],
        )?;
        let mut places =
            connection.prepare(&format!("SELECT p, rowid FROM {name} WHERE p IN ({})", { changed }.join(", ")))?;
        let places: foldhash::HashMap<i64, i64> = places.query_map([], |row| row.try_into())?.try_collect()?;
        let list = columns.iter().map(|at| format!("c{at}")).join(", ");
        let mut insert = connection.prepare(&format!(
            "REPLACE INTO {name} (rowid, {list}, p) VALUES ({}?)",
            "?, ".repeat(columns.len() + 1)
        ))?;
        for row in &rows {
            let place = row[width]
                .as_ref()
                .as_i64()
                .ok()
                .and_then(|handle| places.get(&handle))
                .map_or(Value::Null, |&place| Value::Integer(place));
            insert.execute(rusqlite::params_from_iter(
                [&place].into_iter().chain(columns.iter().map(|&at| &row[at])).chain(row.last()),
            ))?;
        }
        for &at in columns.iter().filter(|&&at| survey.joined.contains(&(self.table, at))) {
            connection.execute(&format!("CREATE INDEX temp.\"{bare}.{at}\" ON \"{bare}\" (c{at})"), [])?;
            undecided.extend(
                rows.iter()
                    .filter_map(|row| row[at].mark())
                    .filter(|mark| mark.doubt == Doubt::Null)
                    .map(|mark| mark.number),
            );
        }
        connection.execute_batch(&format!("PRAGMA analysis_limit = 1000; ANALYZE {name}"))?;
        let is_open = (0..=width).map(|at| rows.iter().any(|row| row[at].mark().is_some())).collect();
        Ok(Overlay { name, is_open, keyless: (!keyless.is_empty()).then_some(telling), is_cut: self.is_cut })
    }
}
