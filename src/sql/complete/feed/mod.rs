//! Turns stored rows into facts, as the mapping says. A reference names its parent, stored or not.
//!
//! Where the source keeps its own keys, a row whose references all lead somewhere proves nothing,
//! so only the others are read. Values keep their SQL types in these facts, so that they can become
//! cells again.

mod identifiers;
mod parents;

use std::collections::{BTreeSet, VecDeque};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::entry::{Entry, ForeignKey};
use super::records::{RecordId, Records};
use super::shapes::Shapes;
use crate::base::error::Result;
use crate::facts::{self, Facts};
use crate::load::Loader;
use crate::mapping::feed::Argument;
use crate::mapping::misses::Misses;
use crate::sql::store::{Store, TableId};

/// The records that were turned into facts, and the individuals that they are.
pub(super) struct Fed<'a> {
    pub records: Records<'a>,
    pub individuals: Individuals,
}

#[derive(Default)]
pub(super) struct Individuals {
    /// The stored rows of a table that stand for an individual, or for a tuple of them.
    pub stored_rows: HashMap<(TableId, Vec<facts::Value>), Vec<RecordId>>,
    /// For each individual, a record that is it or names it.
    pub named_by: HashMap<facts::Value, RecordId>,
    /// For a table and an individual, the first key by which it was missed there.
    pub lost_keys: HashMap<(TableId, facts::Value), RecordId>,
}

struct Feeder<'a, 'f> {
    store: &'a Store<'a>,
    shapes: &'a Shapes<'a>,
    facts: &'f mut Facts,
    records: Records<'a>,
    individuals: Individuals,
    /// The records that are still to be turned into facts.
    pending: VecDeque<RecordId>,
    misses: Misses,
}

/// Whether a foreign key that names no row counts towards a warning. One may be followed twice.
#[derive(Clone, Copy, PartialEq)]
enum OnMiss {
    Report,
    Pass,
}

/// `parents` are the tables whose lost rows matter.
pub(super) fn feed<'a>(
    store: &'a Store<'a>,
    shapes: &'a Shapes<'a>,
    loader: &mut Loader,
    parents: &BTreeSet<TableId>,
) -> Result<Fed<'a>> {
    let mut records = Records::new(store, shapes, &mut loader.facts);
    let mut pending = VecDeque::new();
    for (table, shape) in shapes.tables.iter_enumerated() {
        let keys = shape
            .entry
            .foreign_keys
            .iter()
            .filter(|key| parents.contains(&key.parent));
        let condition = if store.is_enforced {
            keys.map(|key| dangles(store, key)).join(" OR ")
        } else {
            "1".into()
        };
        if !condition.is_empty() {
            pending.extend(records.load(table, &condition, &[])?);
        }
    }
    let mut feeder = Feeder {
        store,
        shapes,
        facts: &mut loader.facts,
        records,
        individuals: Individuals::default(),
        pending,
        misses: Misses::default(),
    };
    let mut done = HashSet::default();
    while let Some(record) = feeder.pending.pop_front() {
        if done.insert(record) {
            feeder.feed(record)?;
        }
    }
    loader
        .warnings
        .extend(feeder.misses.warnings(store.mapping(), feeder.facts));
    Ok(Fed {
        records: feeder.records,
        individuals: feeder.individuals,
    })
}

/// SQL for whether the row `t` has the cells of a foreign key, and no parent by it.
fn dangles(store: &Store, key: &ForeignKey) -> String {
    let child = &store.tables[key.child];
    let parent = &store.tables[key.parent];
    let has_cells = key
        .columns()
        .iter()
        .map(|&column| format!("{} NOTNULL", child.cell("t", column)))
        .join(" AND ");
    // The plus takes the child's affinity away, and the collation is that of the left side.
    let equality = |(&referred, &column)| {
        format!(
            "{} = +{}",
            parent.key_cell("p", referred),
            child.cell("t", column)
        )
    };
    let is_parent = key
        .referred
        .iter()
        .zip(key.columns())
        .map(equality)
        .join(" AND ");
    format!(
        "{has_cells} AND NOT EXISTS (SELECT 1 FROM {} AS p WHERE {is_parent})",
        parent.sql_name()
    )
}

impl Feeder<'_, '_> {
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
            .map(|&column| self.records[record].cells[column].to_cell());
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
            .map(|&column| self.records[record].cells[column].spelled())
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
                self.parent(entry, record, number, OnMiss::Report)?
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
        // That a lost row is an instance of its entity is left for the program to derive.
        for fact in entry
            .feed
            .facts
            .iter()
            .filter(|fact| record.is_stored() || fact.arguments.len() > 1)
        {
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
                .all(|&column| columns[column].keeps_null || !record.cells[column].is_null())
    }

    /// A stored row of a link table stands for the tuple of its components.
    fn note_tuple(&mut self, id: RecordId, tuple: Option<Vec<facts::Value>>) {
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
