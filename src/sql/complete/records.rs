//! The stored rows that have been read, and the keys by which lost ones were named.

use std::ops::{Index, IndexMut};

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;

use super::entry::ForeignKey;
use super::needed::Extent;
use super::record::{Record, Selection};
use super::shapes::Shapes;
use crate::base::error::Result;
use crate::facts::{Facts, Provenance, SourceId};
use crate::mapping::foreign_key::{Found, KeyValue, ParentRows};
use crate::sql::store::{Store, TableId};
use crate::sql::value::Value;

index_vec::define_index_type! {
    pub(super) struct RecordId = u32;
}

pub(super) struct Records<'a> {
    store: &'a Store<'a>,
    extent: Extent,
    all: IndexVec<RecordId, Record>,
    tables: IndexVec<TableId, TableRecords>,
    /// Two stored rows with one key: the first that has it, and a later one.
    pub repeats: Vec<(RecordId, RecordId)>,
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
    records: HashMap<Box<[Value]>, RecordId>,
    /// The values that no stored row is sure to have, since repairs choose among several.
    disputed: HashSet<Box<[Value]>>,
}

impl<'a> Records<'a> {
    pub fn new(store: &'a Store<'a>, shapes: &Shapes, facts: &mut Facts, extent: Extent) -> Self {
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
                        disputed: HashSet::default(),
                    })
                    .collect(),
            });
        }
        Self {
            store,
            extent,
            all: IndexVec::new(),
            tables,
            repeats: Vec::new(),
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

    /// That of the rows of a table which are read in place.
    pub fn source(&self, table: TableId) -> SourceId {
        self.tables[table].source
    }

    /// Reads the stored rows that meet a condition on the [keyed row](Store::keyed_rows) `t`.
    pub fn load(
        &mut self,
        table: TableId,
        condition: &str,
        parameters: &[Value],
    ) -> Result<Vec<RecordId>> {
        let selection = Selection {
            table,
            columns: &self.store.loaded_columns(table),
            condition,
            parameters,
        };
        let mut loaded = Vec::new();
        selection.read(self.store, self.source(table), |record| {
            let known = record
                .handle()
                .and_then(|handle| self.with_handle(table, handle));
            loaded.push(known.unwrap_or_else(|| self.add(record)));
            Ok(())
        })?;
        Ok(loaded)
    }

    pub fn add(&mut self, record: Record) -> RecordId {
        let id = self.all.next_idx();
        let table = &self.store.tables[record.table];
        let of_table = &mut self.tables[record.table];
        if let Some(handle) = record.handle() {
            of_table.by_handle.insert(handle, id);
        }
        for lookup in &mut of_table.lookups {
            let Some(values) = record.values(&lookup.columns) else {
                continue;
            };
            let folded = table.folded(&lookup.columns, &values);
            let first = *lookup.records.entry(folded.into()).or_insert(id);
            if first != id && record.is_stored() && self.all[first].is_stored() {
                self.repeats.push((first, id));
            }
        }
        self.all.push(record)
    }

    /// Two records are different individuals. A key that they spell alike is a conflict, and finds neither
    /// any more.
    pub fn dispute(&mut self, first: RecordId, later: RecordId) {
        let table = self.all[first].table;
        for lookup in &mut self.tables[table].lookups {
            let Some(values) = self.all[first].values(&lookup.columns) else {
                continue;
            };
            let key = self.store.tables[table].folded(&lookup.columns, &values);
            if self.all[later].values(&lookup.columns) == Some(values)
                && lookup.disputed.insert(key[..].into())
            {
                lookup.records.remove(&key[..]);
            }
        }
    }

    /// Whether it is the lost row that stands for whichever has a disputed key.
    pub fn is_stand_in(&self, record: &Record) -> bool {
        let table = &self.store.tables[record.table];
        let has_disputed_key = |lookup: &Lookup| {
            let is_disputed = |values: Vec<Value>| {
                lookup
                    .disputed
                    .contains(&table.folded(&lookup.columns, &values)[..])
            };
            !lookup.disputed.is_empty() && record.values(&lookup.columns).is_some_and(is_disputed)
        };
        !record.is_stored()
            && self.tables[record.table]
                .lookups
                .iter()
                .any(has_disputed_key)
    }

    /// The record that has these values, which are converted already.
    pub fn find(
        &mut self,
        id: TableId,
        columns: &[usize],
        values: &[Value],
    ) -> Result<Option<RecordId>> {
        let table = &self.store.tables[id];
        let folded = table.folded(columns, values);
        let mut lookups = self.tables[id].lookups.iter();
        let lookup = lookups.find(|lookup| lookup.columns == columns);
        let known = lookup.and_then(|lookup| lookup.records.get(&folded[..]));
        let is_disputed = lookup.is_some_and(|lookup| lookup.disputed.contains(&folded[..]));
        if known.is_some() || is_disputed || self.extent == Extent::All {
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
