//! A stored row, or the key by which a lost one was named.

use std::rc::Rc;

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::interrupt;
use crate::facts::{self, Origin, SourceId};
use crate::sql::store::{Store, TableId};
use crate::sql::value::Value;

pub(super) struct Record {
    pub table: TableId,
    /// Those that are read and not NULL, in the order of their columns.
    cells: Box<[(usize, Value)]>,
    pub standing: Standing,
    /// Where it stands, or where the first row that refers to it does.
    pub origin: Origin,
    /// The individual that it is, once that is known.
    pub id: Option<facts::Value>,
}

pub(super) enum Standing {
    Stored {
        handle: i64,
    },
    /// The referrer is noted only if reasons are wanted.
    Lost(Option<Rc<Referrer>>),
}

/// How a lost row was first missed.
pub(super) struct Referrer {
    /// The stored row behind it, in words.
    pub citation: String,
    /// `track(album) refers to album`.
    pub foreign_key: String,
}

/// Some of the stored rows of a table, and some of their columns.
pub(super) struct Selection<'s> {
    pub table: TableId,
    pub columns: &'s [usize],
    /// SQL about the [keyed row](Store::keyed_rows) `t`.
    pub condition: &'s str,
    pub parameters: &'s [Value],
}

impl Record {
    pub fn new(
        table: TableId,
        cells: impl Iterator<Item = (usize, Value)>,
        standing: Standing,
        origin: Origin,
    ) -> Self {
        let known = cells.filter(|(_, value)| !value.is_null());
        Self {
            table,
            cells: known.sorted_by_key(|&(column, _)| column).collect(),
            standing,
            origin,
            id: None,
        }
    }

    /// `None` unless it is stored.
    pub fn handle(&self) -> Option<i64> {
        match self.standing {
            Standing::Stored { handle } => Some(handle),
            Standing::Lost(_) => None,
        }
    }

    pub fn is_stored(&self) -> bool {
        self.handle().is_some()
    }

    pub fn referrer(&self) -> Option<&Referrer> {
        match &self.standing {
            Standing::Stored { .. } => None,
            Standing::Lost(referrer) => referrer.as_deref(),
        }
    }

    pub fn cell(&self, column: usize) -> &Value {
        static NULL: Value = Value::Null;
        self.cells
            .binary_search_by_key(&column, |&(column, _)| column)
            .map_or(&NULL, |place| &self.cells[place].1)
    }

    /// `None` if one of the cells is NULL.
    pub fn values(&self, columns: &[usize]) -> Option<Vec<Value>> {
        columns
            .iter()
            .map(|&column| Some(self.cell(column).clone()).filter(|cell| !cell.is_null()))
            .collect()
    }
}

impl Selection<'_> {
    /// Gives `take` each row, in the order of the row ids. `source` is that of rows which are read
    /// in place.
    pub fn read(
        &self,
        store: &Store,
        source: SourceId,
        mut take: impl FnMut(Record) -> Result<()>,
    ) -> Result<()> {
        let failed = |cause| store.failed(cause);
        let table = &store.tables[self.table];
        let sql = format!(
            "SELECT t.p, {} FROM {} AS t WHERE {}{}",
            self.columns
                .iter()
                .map(|column| format!("t.c{column}"))
                .join(", "),
            store.keyed_rows(self.table),
            self.condition,
            if table.row_id.is_some() {
                " ORDER BY t.p"
            } else {
                ""
            },
        );
        let mut query = store.connection.prepare_cached(&sql).map_err(failed)?;
        let mut rows = query
            .query(rusqlite::params_from_iter(self.parameters))
            .map_err(failed)?;
        let mut count = 0;
        while let Some(row) = rows.next().map_err(failed)? {
            interrupt::check()?;
            count += 1;
            let handle: i64 = row.get(0).map_err(failed)?;
            let number = if table.row_id.is_some() {
                handle as usize
            } else {
                count
            };
            let copied_from = table.origins.get(number.wrapping_sub(1));
            let origin = copied_from.unwrap_or(source.at(number));
            let values = (1..).map(|place| row.get_ref(place).map_or(Value::Null, Value::from));
            let cells = self.columns.iter().copied().zip(values);
            take(Record::new(
                self.table,
                cells,
                Standing::Stored { handle },
                origin,
            ))?;
        }
        Ok(())
    }
}
