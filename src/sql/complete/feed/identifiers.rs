//! Says which individual a record is.

use itertools::Itertools;
use smallvec::smallvec;

use super::Feeder;
use super::parents::Following;
use crate::base::error::Result;
use crate::facts;
use crate::mapping::rules::Id;
use crate::sql::complete::entry::{Entry, ForeignKey};
use crate::sql::complete::record::Record;
use crate::sql::complete::records::RecordId;
use crate::sql::store::{Column, Store};

impl Feeder<'_, '_> {
    /// The individual that a record is.
    pub(super) fn id(&mut self, record: RecordId) -> Result<facts::Value> {
        if let Some(id) = self.records[record].id {
            return Ok(id);
        }
        let table = self.records[record].table;
        let id = match self.original(record)? {
            Some(original) => self.id(original)?,
            None => self.id_by_entry(&self.shapes.tables[table].entry, record)?,
        };
        self.records[record].id = Some(id);
        self.individuals.named_by.entry(id).or_insert(record);
        if self.records[record].is_stored() {
            self.individuals
                .stored_rows
                .entry((table, smallvec![id]))
                .or_default()
                .push(record);
        } else {
            self.individuals
                .lost_keys
                .entry((table, id))
                .or_insert(record);
        }
        Ok(id)
    }

    /// The record that gives this one its identifier: the heir's row that it is a copy of, or the
    /// first with an equal key.
    fn original(&mut self, id: RecordId) -> Result<Option<RecordId>> {
        let record = &self.records[id];
        let table = &self.store.tables[record.table];
        if let Some(row_id) = record.handle()
            && let Some(copies) = table
                .heirs
                .iter()
                .rfind(|copies| row_id >= copies.first_row_id)
        {
            return Ok(self
                .records
                .with_handle(copies.heir, row_id - copies.first_row_id + 1));
        }
        if self.store.is_enforced || self.store.entry(record.table).primary_key.is_empty() {
            return Ok(None);
        }
        let Some(key) = table.keys.first() else {
            return Ok(None);
        };
        let Some(values) = record.values(key) else {
            return Ok(None);
        };
        let first = self.records.find(record.table, key, &values)?;
        Ok(first.filter(|&first| first < id))
    }

    pub(super) fn id_by_entry(&mut self, entry: &Entry, record: RecordId) -> Result<facts::Value> {
        match (&entry.rules.id, self.records[record].handle()) {
            (Id::Cells(template), _) => {
                let spellings = self.spellings(entry, record);
                let mut id = String::new();
                if template.render(|column| spellings[column].as_deref(), &mut id) {
                    return self.facts.intern(&id);
                }
            }
            (Id::Numbered(start), Some(handle)) => {
                return self.facts.intern(&format!("{start}{handle}"));
            }
            (&Id::Reference(key), handle) => {
                if let Some(parent) = self.parent(entry, record, key, Following::Again)?
                    && (handle.is_some()
                        || self.is_spelled_alike(record, parent, &entry.foreign_keys[key]))
                {
                    return self.id(parent);
                }
            }
            _ => {}
        }
        self.facts
            .intern(&made_up_id(self.store, &self.records[record]))
    }

    /// A looser parent may take several of a sub-entity's keys for one. Only the one that is
    /// spelled like it is that individual.
    fn is_spelled_alike(&self, child: RecordId, parent: RecordId, key: &ForeignKey) -> bool {
        let table = &self.store.tables[key.child];
        key.columns()
            .iter()
            .zip(&key.referred)
            .all(|(&position, &referred)| {
                let column = &table.columns[position];
                let of_parent = column.converted(self.records[parent].cell(referred));
                let of_child = self.records[child].cell(position).clone();
                of_parent.folded(&column.matches) == of_child.folded(&column.matches)
            })
    }
}

/// For a record to which the mapping gives no identifier.
fn made_up_id(store: &Store, record: &Record) -> String {
    let table = &store.tables[record.table];
    if let Some(handle) = record.handle() {
        return format!("{}#{handle}", table.name);
    }
    let known_cell = |(position, column): (usize, &Column)| {
        Some(format!(
            "{}={:?}",
            column.name,
            record.cell(position).spelled()?
        ))
    };
    let known = table.columns.iter().enumerate().filter_map(known_cell);
    format!("{}({})", table.name, known.format(","))
}
