//! The stored rows that have been read, and the keys by which lost ones were named.

use std::ops::{Index, IndexMut};

use foldhash::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::entry::ForeignKey;
use super::shapes::Shapes;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::facts::{self, Facts, Origin, Provenance, SourceId};
use crate::mapping::foreign_key::{Found, KeyValue, ParentRows};
use crate::sql::store::{Store, TableId};
use crate::sql::value::Value;

index_vec::define_index_type! {
    pub(super) struct RecordId = usize;
}

/// A stored row, or the key by which a lost one was named.
pub(super) struct Record {
    pub table: TableId,
    pub cells: Vec<Value>,
    /// `None` unless it is stored.
    pub handle: Option<i64>,
    /// Where it stands, or where the first row that refers to it does.
    pub origin: Origin,
    /// The individual that it is, once that is known.
    pub id: Option<facts::Value>,
}

impl Record {
    pub fn is_stored(&self) -> bool {
        self.handle.is_some()
    }

    /// `None` if one of the cells is NULL.
    pub fn values(&self, columns: &[usize]) -> Option<Vec<Value>> {
        columns
            .iter()
            .map(|&column| Some(self.cells[column].clone()).filter(|cell| !cell.is_null()))
            .collect()
    }
}

pub(super) struct Records<'a> {
    store: &'a Store<'a>,
    all: IndexVec<RecordId, Record>,
    tables: IndexVec<TableId, TableRecords>,
}

struct TableRecords {
    /// That of the rows which are read in place.
    source: SourceId,
    by_handle: HashMap<i64, RecordId>,
    lookups: Vec<Lookup>,
}

/// Some columns by which records are found.
struct Lookup {
    columns: Vec<usize>,
    /// By folded values, the first record that has them.
    records: HashMap<Vec<Value>, RecordId>,
}

impl<'a> Records<'a> {
    pub fn new(store: &'a Store<'a>, shapes: &Shapes, facts: &mut Facts) -> Self {
        let entries = shapes
            .tables
            .iter()
            .flat_map(|shape| shape.other_entries.iter().chain([&shape.entry]));
        let referred = entries
            .flat_map(|entry| &entry.foreign_keys)
            .map(|key| (key.parent, &key.referred))
            .into_group_map();
        let mut tables = IndexVec::new();
        for (id, table) in store.tables.iter_enumerated() {
            let column_sets = table
                .keys
                .iter()
                .chain(referred.get(&id).into_iter().flatten().copied())
                .unique();
            tables.push(TableRecords {
                source: facts.new_source(Provenance::table(&store.name, &table.name)),
                by_handle: HashMap::default(),
                lookups: column_sets
                    .map(|columns| Lookup {
                        columns: columns.clone(),
                        records: HashMap::default(),
                    })
                    .collect(),
            });
        }
        Self {
            store,
            all: IndexVec::new(),
            tables,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.all.is_empty()
    }

    pub fn ids(&self) -> impl Iterator<Item = RecordId> + use<> {
        self.all.indices()
    }

    pub fn with_handle(&self, table: TableId, handle: i64) -> Option<RecordId> {
        self.tables[table].by_handle.get(&handle).copied()
    }

    /// Reads the stored rows that meet a condition on `t`.
    pub fn load(
        &mut self,
        id: TableId,
        condition: &str,
        parameters: &[Value],
    ) -> Result<Vec<RecordId>> {
        let store = self.store;
        let failed = |cause| store.failed(cause);
        let table = &store.tables[id];
        let width = table.columns.len();
        let sql = format!("{} WHERE {condition}", table.select_numbered(0..width));
        let mut query = store.connection.prepare_cached(&sql).map_err(failed)?;
        let mut rows = query
            .query(rusqlite::params_from_iter(parameters))
            .map_err(failed)?;
        let mut loaded = Vec::new();
        while let Some(row) = rows.next().map_err(failed)? {
            interrupt::check()?;
            let handle: i64 = row.get(width).map_err(failed)?;
            if let Some(known) = self.with_handle(id, handle) {
                loaded.push(known);
                continue;
            }
            let cells = (0..width)
                .map(|column| row.get_ref(column).map_or(Value::Null, Value::from))
                .collect();
            let number = if table.row_id.is_some() {
                handle as usize
            } else {
                loaded.len() + 1
            };
            let copied_from = table.origins.get(number.wrapping_sub(1));
            let origin = copied_from.unwrap_or(self.tables[id].source.at(number));
            loaded.push(self.add(Record {
                table: id,
                cells,
                handle: Some(handle),
                origin,
                id: None,
            }));
        }
        Ok(loaded)
    }

    pub fn add(&mut self, record: Record) -> RecordId {
        let id = self.all.next_idx();
        let of_table = &mut self.tables[record.table];
        if let Some(handle) = record.handle {
            of_table.by_handle.insert(handle, id);
        }
        for lookup in &mut of_table.lookups {
            if let Some(values) = record.values(&lookup.columns) {
                let folded = self.store.tables[record.table].folded(&lookup.columns, &values);
                lookup.records.entry(folded).or_insert(id);
            }
        }
        self.all.push(record)
    }

    /// The record that has these values, which are converted already.
    pub fn find(
        &mut self,
        id: TableId,
        columns: &[usize],
        values: &[Value],
    ) -> Result<Option<RecordId>> {
        let table = &self.store.tables[id];
        let lookup = self.tables[id]
            .lookups
            .iter()
            .find(|lookup| lookup.columns == columns);
        let known = lookup.and_then(|lookup| lookup.records.get(&table.folded(columns, values)));
        // Unless the source keeps its keys, every row has been read.
        if known.is_some() || !self.store.is_enforced {
            return Ok(known.copied());
        }
        let condition = columns
            .iter()
            .map(|&column| format!("{} = ?", table.key_cell("t", column)))
            .join(" AND ");
        Ok(self.load(id, &condition, values)?.pop())
    }
}

impl Index<RecordId> for Records<'_> {
    type Output = Record;

    fn index(&self, id: RecordId) -> &Record {
        &self.all[id]
    }
}

impl IndexMut<RecordId> for Records<'_> {
    fn index_mut(&mut self, id: RecordId) -> &mut Record {
        &mut self.all[id]
    }
}

/// The records that one foreign key can lead to.
pub(super) struct Parents<'r, 'a> {
    pub records: &'r mut Records<'a>,
    pub foreign_key: &'r ForeignKey,
}

/// The values that the parent's columns would store.
pub(super) fn stored_values(value: &KeyValue) -> Vec<Value> {
    value
        .typed_cells()
        .map(|cell| Value::from_cell(&cell))
        .collect()
}

impl ParentRows for Parents<'_, '_> {
    type Row = RecordId;

    fn find(&mut self, value: &KeyValue) -> Result<Found<RecordId>> {
        let ForeignKey {
            parent, referred, ..
        } = self.foreign_key;
        Ok(self
            .records
            .find(*parent, referred, &stored_values(value))?
            .map_or(Found::Nothing, Found::One))
    }

    fn can_hold(&self, value: &KeyValue) -> bool {
        let parent = &self.records.store.tables[self.foreign_key.parent];
        let mut parts = self.foreign_key.referred.iter().zip(stored_values(value));
        parts.all(|(&column, value)| parent.columns[column].can_hold(&value))
    }

    fn are_all_known(&self) -> bool {
        let parent = &self.records.store.tables[self.foreign_key.parent];
        self.foreign_key
            .referred
            .iter()
            .all(|&column| !parent.columns[column].findings.has_unknown_letters)
    }
}
