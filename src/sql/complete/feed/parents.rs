//! Follows the foreign keys of a row, to stored rows and to lost ones.

use std::rc::Rc;

use super::Feeder;
use crate::base::error::Result;
use crate::facts::Origin;
use crate::mapping::foreign_key::{KeyValue, Miss, Parent};
use crate::sql::complete::citation::citation;
use crate::sql::complete::entry::{Entry, ForeignKey};
use crate::sql::complete::needed::Extent;
use crate::sql::complete::record::{Record, Referrer, Standing};
use crate::sql::complete::records::{Parents, RecordId, stored_values};
use crate::sql::store::ColumnId;
use crate::sql::value::Value;

/// A foreign key of one row may be followed several times, and counts once.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Following {
    Counted,
    Again,
}

/// What a row brings to one of its foreign keys.
pub(super) struct Child {
    /// `None` if one is NULL.
    values: Option<Vec<Value>>,
    origin: Origin,
    is_stored: bool,
    /// Set if reasons are wanted.
    citation: Option<String>,
}

impl Feeder<'_, '_> {
    pub(super) fn child(&self, record: &Record, key: &ForeignKey) -> Child {
        let cited = || citation(self.store, self.facts, record);
        Child {
            values: record.values(key.columns()),
            origin: record.origin,
            is_stored: record.is_stored(),
            citation: self.options.wants_reasons.then(cited),
        }
    }

    /// The record that one of an entry's foreign keys leads to. A lost one is added.
    pub(super) fn parent(
        &mut self,
        entry: &Entry,
        record: RecordId,
        number: usize,
        following: Following,
    ) -> Result<Option<RecordId>> {
        let child = self.child(&self.records[record], &entry.foreign_keys[number]);
        let was_selected_if_dangling = child.is_stored && self.extent == Extent::Faulty;
        let following = if was_selected_if_dangling {
            Following::Again
        } else {
            following
        };
        self.follow(entry, number, child, following)
    }

    pub(super) fn follow(
        &mut self,
        entry: &Entry,
        number: usize,
        child: Child,
        following: Following,
    ) -> Result<Option<RecordId>> {
        let foreign_key = &entry.foreign_keys[number];
        let reference = entry.reference_id(number);
        let Some(values) = &child.values else {
            return Ok(None);
        };
        let cell = |column| {
            let mut columns = foreign_key.columns().iter();
            values[columns.position(|&part| part == column)?].to_cell()
        };
        let mut note = |miss: Miss, value: &KeyValue| {
            if following == Following::Counted {
                self.misses.note(reference, miss, value, child.origin);
            }
        };
        let mut parents = Parents {
            records: &mut self.records,
            foreign_key,
        };
        let parent = match foreign_key
            .reference
            .resolve(&foreign_key.key, cell, &mut parents)?
        {
            Parent::Nothing => return Ok(None),
            Parent::Missed(miss, value) => {
                note(miss, &value);
                return Ok(None);
            }
            Parent::Found(parent) => {
                self.compare_spelling(foreign_key, values, parent);
                parent
            }
            Parent::Lost { value, is_in_doubt } => {
                if is_in_doubt {
                    note(Miss::InDoubt, &value);
                }
                let referrer = child.citation.map(|citation| Referrer {
                    citation,
                    foreign_key: foreign_key.in_words(self.store, "refers"),
                });
                self.add_lost(Record::new(
                    foreign_key.parent,
                    foreign_key
                        .referred
                        .iter()
                        .copied()
                        .zip(stored_values(&value)),
                    Standing::Lost(referrer.map(Rc::new)),
                    child.origin,
                ))?
            }
        };
        if following == Following::Counted && child.is_stored && !self.records[parent].is_stored() {
            *self.found.orphans.entry(reference).or_default() += 1;
        }
        Ok(Some(parent))
    }

    /// A lost key is spelled as in the first row that refers to it. Notes where another differs.
    fn compare_spelling(&mut self, key: &ForeignKey, values: &[Value], parent: RecordId) {
        let parent = &self.records[parent];
        if parent.is_stored() {
            return;
        }
        let table = key.parent;
        for (&position, value) in key.referred.iter().zip(values) {
            let spelled = parent.cell(position);
            let column = &self.store.tables[table].columns[position];
            if value != spelled && column.converted(value) != *spelled {
                self.found.respelled.insert(ColumnId { table, position });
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
