//! Turns rows into facts, as the mapping says. A reference names its parent, stored or not.
//!
//! Most stored rows prove nothing, so only a [`selection`] is read. Values keep their SQL types in
//! these facts, so that they can become cells again.

mod identifiers;
mod parents;
mod selection;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

use super::entry::{Entry, ForeignKey};
use super::needed::{Extent, NeededTables};
use super::records::{RecordId, Records};
use super::shapes::Shapes;
use crate::analysis::run::OnConflict;
use crate::base::error::Result;
use crate::facts::{self, Facts};
use crate::load::Loader;
use crate::mapping::feed::{Argument, FactPattern};
use crate::mapping::misses::Misses;
use crate::mapping::reference_id::ReferenceId;
use crate::sql::store::{ColumnId, Store, TableId};
use parents::Following;

#[derive(Clone, Copy)]
pub(super) struct FeedOptions {
    pub on_conflict: OnConflict,
    pub wants_reasons: bool,
}

/// The records that were turned into facts, and the individuals that they are.
pub(super) struct Fed<'a> {
    pub records: Records<'a>,
    pub individuals: Individuals,
}

/// What the references of the rows have shown.
#[derive(Default)]
pub(super) struct References {
    /// How many stored rows refer to lost ones.
    pub orphans: BTreeMap<ReferenceId, usize>,
    /// The columns in which a lost key is spelled in several ways.
    pub respelled: BTreeSet<ColumnId>,
}

/// An individual, or a tuple of them.
pub(super) type Names = SmallVec<[facts::Value; 4]>;

#[derive(Default)]
pub(super) struct Individuals {
    /// The stored rows of a table that stand for an individual, or for a tuple of them.
    pub stored_rows: HashMap<(TableId, Names), SmallVec<[RecordId; 2]>>,
    /// For each individual, a record that is it or names it.
    pub named_by: HashMap<facts::Value, RecordId>,
    /// For a table and an individual, the first key by which it was missed there.
    pub lost_keys: HashMap<(TableId, facts::Value), RecordId>,
}

struct Feeder<'a, 'f> {
    store: &'a Store<'a>,
    shapes: &'a Shapes<'a>,
    extent: Extent,
    options: FeedOptions,
    facts: &'f mut Facts,
    records: Records<'a>,
    individuals: Individuals,
    /// The records that are still to be turned into facts.
    pending: VecDeque<RecordId>,
    misses: Misses,
    found: References,
}

pub(super) fn feed<'a>(
    store: &'a Store<'a>,
    shapes: &'a Shapes<'a>,
    loader: &mut Loader,
    needed: &NeededTables,
    options: FeedOptions,
) -> Result<(Fed<'a>, References)> {
    let mut feeder = Feeder {
        store,
        shapes,
        extent: needed.extent,
        options,
        records: Records::new(store, shapes, &mut loader.facts, needed.extent),
        facts: &mut loader.facts,
        individuals: Individuals::default(),
        pending: VecDeque::new(),
        misses: Misses::default(),
        found: References::default(),
    };
    for table in store.tables.indices() {
        feeder.select(table, needed)?;
    }
    if options.on_conflict == OnConflict::Repairs {
        feeder.dispute_keys()?;
    }
    if needed.extent == Extent::Faulty {
        for &table in &needed.wanted.bearing {
            feeder.follow_dangling(table, needed)?;
        }
    }
    let mut done = HashSet::default();
    while let Some(record) = feeder.pending.pop_front() {
        if done.insert(record) {
            feeder.feed(record)?;
        }
    }
    loader
        .warnings
        .extend(feeder.misses.warnings(store.mapping(), feeder.facts));
    let fed = Fed {
        records: feeder.records,
        individuals: feeder.individuals,
    };
    Ok((fed, feeder.found))
}

impl Feeder<'_, '_> {
    /// If different rows have one key, each repair leaves it to another. A row that refers to it has
    /// a parent in all of them, which is then like a lost one.
    fn dispute_keys(&mut self) -> Result<()> {
        let mut rivals = Vec::new();
        for (first, later) in self.records.repeats.clone() {
            let has_heirs = !self.store.tables[self.records[first].table]
                .heirs
                .is_empty();
            if !has_heirs && self.id(first)? != self.id(later)? {
                rivals.push((first, later));
            }
        }
        for (first, later) in rivals {
            self.records.dispute(first, later);
        }
        Ok(())
    }

    fn feed(&mut self, record: RecordId) -> Result<()> {
        let shape = &self.shapes.tables[self.records[record].table];
        if self.admits(&shape.entry, record) {
            let id = self.id(record)?;
            if let Some(parents) = self.add_facts(&shape.entry, record, id)? {
                self.note_tuple(
                    record,
                    shape.components.iter().map(|&key| parents[key]).collect(),
                );
            }
        }
        for entry in &shape.other_entries {
            if self.admits(entry, record) {
                let id = self.id_by_entry(entry, record)?;
                self.add_facts(entry, record, id)?;
            }
        }
        Ok(())
    }

    fn admits(&self, entry: &Entry, record: RecordId) -> bool {
        let cells = entry
            .columns
            .iter()
            .map(|&column| self.records[record].cell(column).to_cell());
        let cells = if entry.feed.filter.is_empty() {
            Vec::new()
        } else {
            cells.collect()
        };
        entry
            .feed
            .admits(|column| cells[column].as_ref().map(|cell| &*cell.text))
    }

    /// For each column of the entry's feed, the text that a fact would have.
    fn spellings(&self, entry: &Entry, record: RecordId) -> Vec<Option<String>> {
        entry
            .columns
            .iter()
            .map(|&column| self.records[record].cell(column).spelled())
            .collect()
    }

    /// Returns the parent by each foreign key, unless the row yields nothing.
    fn add_facts(
        &mut self,
        entry: &Entry,
        record: RecordId,
        id: facts::Value,
    ) -> Result<Option<Vec<Option<facts::Value>>>> {
        let mut parents = Vec::new();
        for (number, key) in entry.foreign_keys.iter().enumerate() {
            let parent = if key.is_used {
                self.parent(entry, record, number, Following::Counted)?
            } else {
                None
            };
            parents.push(parent.map(|parent| self.id(parent)).transpose()?);
        }
        if entry.feed.shared_id().is_some_and(|key| {
            parents[key].is_none() && self.may_lack(record, &entry.foreign_keys[key])
        }) {
            return Ok(None);
        }
        let spellings = self.spellings(entry, record);
        let mut values = Vec::new();
        for argument in &entry.feed.arguments {
            values.push(match argument {
                Argument::Row => Some(id),
                Argument::Parent(key) => parents[*key],
                Argument::Template(template) => {
                    let mut text = String::new();
                    let is_given =
                        template.render(|column| spellings[column].as_deref(), &mut text);
                    is_given.then(|| self.facts.intern(&text)).transpose()?
                }
            });
        }
        let record = &self.records[record];
        // If the row that refers to a lost one has facts, the program derives its entity.
        let gives_entity = record.is_stored() || self.extent == Extent::Faulty;
        // The facts of its key would join the conflict.
        let gives_others = !self.records.is_stand_in(record);
        let is_given = |fact: &&FactPattern| match fact.arguments.len() {
            1 => gives_entity,
            _ => gives_others,
        };
        for fact in entry.feed.facts.iter().filter(is_given) {
            if let Some(row) = fact
                .arguments
                .iter()
                .map(|&argument| values[argument])
                .collect::<Option<Vec<_>>>()
            {
                self.facts.add(fact.predicate, &row, record.origin)?;
            }
        }
        Ok(Some(parents))
    }

    /// Whether SQLite lets this row have no parent, so that it is no instance of a sub-entity.
    fn may_lack(&self, record: RecordId, key: &ForeignKey) -> bool {
        let record = &self.records[record];
        let columns = &self.store.tables[record.table].columns;
        record.is_stored()
            && key
                .columns()
                .iter()
                .all(|&column| columns[column].keeps_null || !record.cell(column).is_null())
    }

    /// A stored row of a link table stands for the tuple of its components.
    fn note_tuple(&mut self, id: RecordId, tuple: Option<Names>) {
        let record = &self.records[id];
        if let Some(tuple) = tuple
            && !tuple.is_empty()
            && record.is_stored()
        {
            self.individuals
                .stored_rows
                .entry((record.table, tuple))
                .or_default()
                .push(id);
        }
    }
}
