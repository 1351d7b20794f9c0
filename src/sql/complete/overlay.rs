//! Lays the lost rows and the implied cells over a copy of a stored table.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rusqlite::{ErrorCode, Result};

use super::cells::CellId;
use super::rows::{CompletedRows, RowId};
use crate::base::sqlite::{no_room, quoted};
use crate::sql::mark::{Mark, MarkKind};
use crate::sql::rewrite::{Overlay, OverlayColumn};
use crate::sql::store::{ColumnId, Index, IndexPart, Table, TableId};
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

impl Difference<'_> {
    pub fn is_empty(&self) -> bool {
        self.changed.is_empty() && self.removed_handles().next().is_none()
    }

    /// Also adds to `undecided` the unknown cells that an index lets a condition pass over.
    pub fn lay(&self, survey: &Survey, undecided: &mut HashSet<u64>) -> Result<Overlay> {
        let store = self.rows.store;
        let width = self.stored().columns.len();
        let keyless = self.changed.iter().copied();
        let keyless = keyless.filter(|&row| !self.has_key(row)).collect_vec();

        // Rows with no key are told apart by their known cells, whether or not the query reads
        // those.
        let is_known_in_some =
            |&column: &usize| keyless.iter().any(|&row| self.mark(row, column).is_none());
        let telling_columns = (0..width).filter(is_known_in_some).collect_vec();
        let is_needed = |column: &usize| {
            telling_columns.contains(column) || survey.columns.contains(&self.column_id(*column))
        };
        let copied = (0..=width).filter(is_needed).collect_vec();

        let name = store.free_name(&format!("#t{}", self.table.index()))?;
        store.copy_numbered(self.table, &name, &copied)?;
        self.write_changes(&name, &copied)?;
        let indexes = self.indexes(&copied, survey)?;
        self.create_indexes(&name, &indexes, &copied)?;

        let mut columns = vec![OverlayColumn::default(); width + 1];
        for &column in &copied {
            let marks = self
                .changed
                .iter()
                .filter_map(|&row| self.mark(row, column));
            let marks = marks.collect_vec();
            let is_marked = |&row: &RowId| self.mark(row, column).is_some();
            let mut parts = indexes.iter().flat_map(|index| &index.parts);
            columns[column] = OverlayColumn {
                is_open: !marks.is_empty(),
                may_be_null: marks.iter().any(|mark| mark.kind == MarkKind::MaybeNull),
                is_pinning: keyless.iter().all(is_marked) && marks.iter().all_unique(),
                is_indexed: parts.any(|part| part.column == column),
            };
            let id = self.column_id(column);
            let is_passed_over = |mark: &&Mark| {
                columns[column].is_indexed && survey.searched.contains(&id)
                    || mark.kind == MarkKind::MaybeNull && survey.joined.contains(&id)
            };
            undecided.extend(marks.iter().filter(is_passed_over).map(|mark| mark.number));
        }
        Ok(Overlay {
            name: quoted(&name),
            columns,
            telling_columns: (!keyless.is_empty()).then_some(telling_columns),
            is_cut: self.is_cut,
        })
    }

    fn stored(&self) -> &Table {
        &self.rows.store.tables[self.table]
    }

    fn column_id(&self, position: usize) -> ColumnId {
        ColumnId {
            table: self.table,
            position,
        }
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

    /// Set if the row replaces a stored one.
    fn handle(&self, row: RowId) -> Option<i64> {
        self.rows.records[self.rows[row].record?].handle()
    }

    fn has_key(&self, row: RowId) -> bool {
        let mut keys = self.stored().keys.iter();
        self.rows[row].record.is_some() || keys.any(|key| self.rows.key(row, key).is_some())
    }

    /// Its number: as a text or, if it has no known key, as a mark.
    fn identity(&self, row: RowId) -> Value {
        if self.has_key(row) {
            return Value::text(&row.index().to_string());
        }
        let kind = if self.rows[row].is_support {
            MarkKind::SupportRow
        } else {
            MarkKind::SomeValue
        };
        let number = row.index() as u64;
        Mark { kind, number }.into()
    }

    /// `None` unless the cell is unknown. The column after the last is the row id.
    fn mark(&self, row: RowId, column: usize) -> Option<Mark> {
        match self.rows[row].cells.get(column) {
            Some(cell) => self.mark_of((*cell)?),
            // Its number comes after those of all cells.
            None => self.handle(row).is_none().then(|| Mark {
                kind: MarkKind::SomeValue,
                number: (self.rows.cells.len() + row.index()) as u64,
            }),
        }
    }

    fn mark_of(&self, cell: CellId) -> Option<Mark> {
        let cells = &self.rows.cells;
        let kind = if cells.is_mandatory(cell) {
            MarkKind::SomeValue
        } else {
            MarkKind::MaybeNull
        };
        let number = cells.root(cell).index() as u64;
        cells.value(cell).is_none().then_some(Mark { kind, number })
    }

    fn value(&self, row: RowId, column: usize) -> Value {
        let known = || match self.rows[row].cells.get(column) {
            Some(cell) => self.rows.cells.value((*cell)?).cloned(),
            None => self.handle(row).map(Value::Integer),
        };
        let mark = self.mark(row, column).map(Value::from);
        mark.or_else(known).unwrap_or_default()
    }

    /// A stored row that has changed keeps its place among the others.
    fn write_changes(&self, name: &str, columns: &[usize]) -> Result<()> {
        let connection = self.rows.store.connection;
        let table = format!("temp.\"{name}\"");
        let removed = self.removed_handles().join(", ");
        connection.execute_batch(&format!("DELETE FROM {table} WHERE p IN ({removed})"))?;

        let handles = self.changed.iter().filter_map(|&row| self.handle(row));
        let mut find_places = connection.prepare(&format!(
            "SELECT p, rowid FROM {table} WHERE p IN ({})",
            handles.format(", ")
        ))?;
        let place_by_handle: HashMap<i64, i64> = find_places
            .query_map([], |row| row.try_into())?
            .try_collect()?;

        let names = columns.iter().map(|column| format!(", c{column}")).join("");
        let parameters = ", ?".repeat(columns.len());
        let mut replace = connection.prepare(&format!(
            "REPLACE INTO {table} (rowid, p{names}) VALUES (?, ?{parameters})"
        ))?;
        for &row in &self.changed {
            let place = self
                .handle(row)
                .and_then(|handle| place_by_handle.get(&handle));
            let place = place.map_or(Value::Null, |&place| Value::Integer(place));
            let cells = columns.iter().map(|&column| self.value(row, column));
            let values = [place, self.identity(row)].into_iter().chain(cells);
            replace.execute(rusqlite::params_from_iter(values))?;
        }
        Ok(())
    }

    /// Those of the stored table, as far as their columns are copied, so that SQLite plans as it
    /// would there. Each other column of a join gets one too, and so does one that is searched, if a
    /// small table has grown large.
    fn indexes(&self, copied: &[usize], survey: &Survey) -> Result<Vec<Index>> {
        let mut indexes = Vec::new();
        for mut index in self.rows.store.indexes(self.table)? {
            let parts = index.parts.iter();
            let length = parts
                .take_while(|part| copied.contains(&part.column))
                .count();
            index.is_unique &= length == index.parts.len();
            index.parts.truncate(length);
            if length > 0 && !indexes.contains(&index) {
                indexes.push(index);
            }
        }
        let has_doubled = self.changed.len() > self.rows.store.row_count(self.table)?;
        for &column in copied {
            let id = self.column_id(column);
            let is_wanted =
                survey.joined.contains(&id) || has_doubled && survey.searched.contains(&id);
            let is_in = |index: &Index| index.parts.iter().any(|part| part.column == column);
            if is_wanted && !indexes.iter().any(is_in) {
                let stored = self.stored().columns.get(column);
                let collation = stored.map_or("binary".into(), |stored| stored.collation.clone());
                indexes.push(Index {
                    parts: vec![IndexPart { column, collation }],
                    is_unique: false,
                });
            }
        }
        Ok(indexes)
    }

    fn create_indexes(&self, name: &str, indexes: &[Index], copied: &[usize]) -> Result<()> {
        let store = self.rows.store;
        for (number, index) in indexes.iter().enumerate() {
            match index.create(store, name, number) {
                // Two lost rows may have one unknown key.
                Err(cause) if cause.sqlite_error_code() == Some(ErrorCode::ConstraintViolation) => {
                    let parts = index.parts.clone();
                    Index {
                        parts,
                        is_unique: false,
                    }
                    .create(store, name, number)?;
                }
                other => other?,
            }
        }
        for (number, parts) in store
            .expression_indexes(self.table, copied)?
            .iter()
            .enumerate()
        {
            let sql = format!("CREATE INDEX temp.\"{name}.e{number}\" ON \"{name}\" {parts}");
            match store.connection.execute(&sql, []) {
                Err(cause) if no_room(&cause).is_some() => return Err(cause),
                // Its functions may fail on a mark, and the query is right without it.
                _ => {}
            }
        }
        // SQLite takes a table without statistics for large, and would put this one before it.
        if store.has_statistics(self.table)? {
            let analysis = format!("PRAGMA analysis_limit = 1000; ANALYZE temp.\"{name}\"");
            store.connection.execute_batch(&analysis)?;
        }
        Ok(())
    }
}
