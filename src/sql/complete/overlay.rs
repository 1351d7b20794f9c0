//! Lays the lost rows and the implied cells over a copy of a stored table.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rusqlite::Result;

use super::cells::CellId;
use super::rows::{CompletedRows, RowId};
use crate::base::sqlite::quoted;
use crate::catalog::affinity::Affinity;
use crate::sql::mark::{Mark, MarkKind};
use crate::sql::rewrite::Overlay;
use crate::sql::store::{ColumnId, Table, TableId};
use crate::sql::survey::Survey;
use crate::sql::value::Value;

/// How a table differs from what is stored.
pub(super) struct Difference<'a> {
    pub rows: &'a CompletedRows<'a>,
    pub table: TableId,
    /// Its lost rows, and the stored ones that have changed.
    pub changed: Vec<RowId>,
    pub is_cut: bool,
}

/// A changed row, as the overlay has it.
struct OverlayRow {
    /// Set if it replaces a stored row.
    handle: Option<i64>,
    /// The last is its row id.
    cells: Vec<Value>,
    /// Its number: as a text or, if it has no known key, as a mark.
    identity: Value,
}

impl Difference<'_> {
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty() && self.removed_handles().next().is_none()
    }

    /// Also adds to `undecided` the cells that a join reads and that might be NULL.
    pub fn lay(&self, survey: &Survey, undecided: &mut HashSet<u64>) -> Result<Overlay> {
        let connection = self.rows.store.connection;
        let width = self.stored().columns.len();
        let column_id = |position| ColumnId {
            table: self.table,
            position,
        };
        let rows = self
            .changed
            .iter()
            .map(|&row| self.overlay_row(row))
            .collect_vec();

        // Rows with no key are told apart by their known cells, whether or not the query reads
        // those.
        let keyless_rows = rows
            .iter()
            .filter(|row| row.identity.mark().is_some())
            .collect_vec();
        let is_known_in_some = |&column: &usize| {
            keyless_rows
                .iter()
                .any(|row| row.cells[column].mark().is_none())
        };
        let telling_columns = (0..width).filter(is_known_in_some).collect_vec();
        let is_needed = |column: &usize| {
            telling_columns.contains(column) || survey.columns.contains(&column_id(*column))
        };
        let columns = (0..width).filter(is_needed).chain([width]).collect_vec();

        let bare_name = self
            .rows
            .store
            .free_name(&format!("#t{}", self.table.index()))?;
        let name = format!("temp.\"{bare_name}\"");
        self.copy_stored_rows(&name, &columns)?;
        self.write_changed_rows(&name, &columns, &rows)?;
        for &column in columns
            .iter()
            .filter(|&&column| survey.joined.contains(&column_id(column)))
        {
            connection.execute(
                &format!(
                    "CREATE INDEX temp.\"{bare_name}.{column}\" ON \"{bare_name}\" (c{column})"
                ),
                [],
            )?;
            let marks = rows.iter().filter_map(|row| row.cells[column].mark());
            undecided.extend(
                marks
                    .filter(|mark| mark.kind == MarkKind::MaybeNull)
                    .map(|mark| mark.number),
            );
        }
        connection.execute_batch(&format!("PRAGMA analysis_limit = 1000; ANALYZE {name}"))?;
        Ok(Overlay {
            name,
            is_open: (0..=width)
                .map(|column| rows.iter().any(|row| row.cells[column].mark().is_some()))
                .collect(),
            telling_columns: (!keyless_rows.is_empty()).then_some(telling_columns),
            is_cut: self.is_cut,
        })
    }

    fn stored(&self) -> &Table {
        &self.rows.store.tables[self.table]
    }

    fn removed_handles(&self) -> impl Iterator<Item = i64> {
        let removed = self
            .rows
            .removed
            .iter()
            .map(|&record| &self.rows.records[record]);
        removed
            .filter(|record| record.table == self.table)
            .filter_map(|record| record.handle())
    }

    fn overlay_row(&self, id: RowId) -> OverlayRow {
        let row = &self.rows[id];
        let handle = row
            .record
            .and_then(|record| self.rows.records[record].handle());
        // Its number comes after those of all cells.
        let unknown_row_id = Mark {
            kind: MarkKind::SomeValue,
            number: (self.rows.cells.len() + id.index()) as u64,
        };
        let row_id = handle.map_or(unknown_row_id.into(), Value::Integer);
        let cells = row
            .cells
            .iter()
            .map(|cell| cell.map_or(Value::Null, |cell| self.value(cell)));

        let has_key = row.record.is_some()
            || self
                .stored()
                .keys
                .iter()
                .any(|key| self.rows.key(id, key).is_some());
        let identity = if has_key {
            Value::text(&id.index().to_string())
        } else {
            let kind = if row.is_support {
                MarkKind::SupportRow
            } else {
                MarkKind::SomeValue
            };
            Mark {
                kind,
                number: id.index() as u64,
            }
            .into()
        };
        OverlayRow {
            handle,
            cells: cells.chain([row_id]).collect(),
            identity,
        }
    }

    fn value(&self, cell: CellId) -> Value {
        let cells = &self.rows.cells;
        if let Some(value) = cells.value(cell) {
            return value.clone();
        }
        let kind = if cells.is_mandatory(cell) {
            MarkKind::SomeValue
        } else {
            MarkKind::MaybeNull
        };
        Mark {
            kind,
            number: cells.root(cell).index() as u64,
        }
        .into()
    }

    /// Makes the temporary table `name`, with the stored rows that stay.
    fn copy_stored_rows(&self, name: &str, columns: &[usize]) -> Result<()> {
        let definition = |&position: &usize| match self.stored().columns.get(position) {
            Some(column) => format!(
                "c{position} {:?} COLLATE {}",
                column.affinity,
                quoted(&column.collation)
            ),
            None => format!("c{position} {:?}", Affinity::Integer),
        };
        let definitions = columns.iter().map(definition).join(", ");
        let select = self.stored().select_numbered(columns.iter().copied());
        let removed = self.removed_handles().join(", ");
        self.rows.store.connection.execute_batch(&format!(
            "CREATE TABLE {name} ({definitions}, p); INSERT INTO {name} {select}; DELETE FROM {name} WHERE p IN ({removed})"
        ))
    }

    /// A stored row that has changed keeps its place among the others.
    fn write_changed_rows(&self, name: &str, columns: &[usize], rows: &[OverlayRow]) -> Result<()> {
        let connection = self.rows.store.connection;
        let handles = rows.iter().filter_map(|row| row.handle).join(", ");
        let mut find_places = connection.prepare(&format!(
            "SELECT p, rowid FROM {name} WHERE p IN ({handles})"
        ))?;
        let place_by_handle: HashMap<i64, i64> = find_places
            .query_map([], |row| row.try_into())?
            .try_collect()?;

        let names = columns.iter().map(|column| format!("c{column}")).join(", ");
        let parameters = columns.iter().map(|_| "?").join(", ");
        let mut replace = connection.prepare(&format!(
            "REPLACE INTO {name} (rowid, {names}, p) VALUES (?, {parameters}, ?)"
        ))?;
        for row in rows {
            let place = row.handle.and_then(|handle| place_by_handle.get(&handle));
            let place = place.map_or(Value::Null, |&place| Value::Integer(place));
            let cells = columns.iter().map(|&column| &row.cells[column]);
            replace.execute(rusqlite::params_from_iter(itertools::chain!(
                [&place],
                cells,
                [&row.identity]
            )))?;
        }
        Ok(())
    }
}
