//! Follows the foreign keys of a record, to stored rows and to lost ones.

use super::{Feeder, OnMiss};
use crate::base::error::Result;
use crate::mapping::foreign_key::{KeyValue, Miss, Parent};
use crate::mapping::reference_id::ReferenceId;
use crate::sql::complete::entry::Entry;
use crate::sql::complete::records::{Parents, Record, RecordId, stored_values};
use crate::sql::value::Value;

impl Feeder<'_, '_> {
    /// The record that one of an entry's foreign keys leads to. A lost one is added.
    pub(super) fn parent(
        &mut self,
        entry: &Entry,
        child: RecordId,
        number: usize,
        on_miss: OnMiss,
    ) -> Result<Option<RecordId>> {
        let foreign_key = &entry.foreign_keys[number];
        let origin = self.records[child].origin;
        let Some(values) = self.records[child].values(foreign_key.columns()) else {
            return Ok(None);
        };
        let cell = |column| {
            values[foreign_key
                .columns()
                .iter()
                .position(|&part| part == column)?]
            .to_cell()
        };
        let mut note = |miss: Miss, value: &KeyValue| {
            let reference = ReferenceId {
                entry: entry.rules.entry,
                reference: number,
            };
            if on_miss == OnMiss::Report {
                self.misses.note(reference, miss, value, origin);
            }
        };
        let mut parents = Parents {
            records: &mut self.records,
            foreign_key,
        };
        match foreign_key
            .reference
            .resolve(&foreign_key.key, cell, &mut parents)?
        {
            Parent::Nothing => Ok(None),
            Parent::Found(parent) => Ok(Some(parent)),
            Parent::Missed(miss, value) => {
                note(miss, &value);
                Ok(None)
            }
            Parent::Lost { value, is_in_doubt } => {
                if is_in_doubt {
                    note(Miss::InDoubt, &value);
                }
                let mut cells =
                    vec![Value::Null; self.store.tables[foreign_key.parent].columns.len()];
                for (&column, value) in foreign_key.referred.iter().zip(stored_values(&value)) {
                    cells[column] = value;
                }
                self.add_lost(Record {
                    table: foreign_key.parent,
                    cells,
                    handle: None,
                    origin,
                    id: None,
                })
                .map(Some)
            }
        }
    }

    /// If a smaller key among its cells is taken, it is that row, whose facts may then contradict
    /// it.
    fn add_lost(&mut self, mut record: Record) -> Result<RecordId> {
        for key in &self.store.tables[record.table].keys {
            let Some(values) = record.values(key) else {
                continue;
            };
            if let Some(same) = self.records.find(record.table, key, &values)? {
                record.id = Some(self.id(same)?);
                self.pending.push_back(same);
            }
        }
        let lost = self.records.add(record);
        self.pending.push_back(lost);
        Ok(lost)
    }
}
