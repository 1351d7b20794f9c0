//! What must be read to complete the tables of a query.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::entry::ForeignKey;
use super::shapes::Shapes;
use super::tabular::is_tabular;
use crate::base::error::Result;
use crate::base::graph::reachable;
use crate::load::Loader;
use crate::sql::store::{ColumnId, Store, TableId, WantedRows};
use crate::sql::survey::Survey;

/// Which stored rows become facts.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Extent {
    /// Those that repeat a key, or lack a mandatory cell.
    Faulty,
    /// The schema says more than SQLite can check.
    All,
}

pub(in crate::sql) struct NeededTables {
    /// The tables whose lost rows can show in those that the query reads.
    pub parents: BTreeSet<TableId>,
    pub(super) extent: Extent,
    pub wanted: WantedRows,
}

impl NeededTables {
    pub fn find(store: &Store, survey: &Survey) -> Result<Self> {
        let shapes = Shapes::new(store)?;
        let keys = shapes
            .tables
            .iter()
            .flat_map(|shape| &shape.entry.foreign_keys)
            .collect_vec();
        let queried: BTreeSet<_> = survey.reach.keys().copied().collect();

        let parents = reachable(queried.clone(), |parent| {
            let to_parent = keys.iter().filter(move |key| key.parent == parent);
            to_parent
                .filter(|key| holds_for_lost_rows(store, &shapes, key))
                .map(|key| key.child)
        });
        let children = keys
            .iter()
            .filter(|key| parents.contains(&key.parent))
            .map(|key| key.child);
        let bearing = reachable(children.chain(parents.clone()).collect(), |child| {
            let of_child = &shapes.tables[child].entry.foreign_keys;
            of_child.iter().map(|key| key.parent)
        });

        let mut needed = Self {
            parents,
            extent: Extent::Faulty,
            wanted: WantedRows {
                queried: store.with_heirs(queried),
                bearing: store.with_heirs(bearing),
                checked: BTreeSet::new(),
                columns: needed_columns(store, &keys, survey),
                joined: survey.joined.clone(),
                checks_keys: false,
            },
        };
        if store.is_enforced {
            return Ok(needed);
        }
        let has_facts = |&table: &TableId| {
            let shape = &shapes.tables[table];
            !shape.entry.feed.facts.is_empty() || !shape.other_entries.is_empty()
        };
        needed.wanted.checked = store.tables.indices().filter(has_facts).collect();
        if is_tabular(store, &shapes) {
            needed.wanted.checks_keys = true;
        } else {
            needed.extend_to_all(store);
        }
        Ok(needed)
    }

    fn extend_to_all(&mut self, store: &Store) {
        self.extent = Extent::All;
        self.parents = store.tables.indices().collect();
        self.wanted.columns = store.column_ids().collect();
        self.wanted.checks_keys = false;
    }

    /// Gives the store what is needed. That may show that more is.
    pub fn fill(&mut self, store: &mut Store) -> Result<Loader> {
        let mut loader = Loader::new(&store.mapping().model);
        store.fill(&self.wanted, &mut loader)?;
        if store.has_rows_beside_partitions && self.extent == Extent::Faulty {
            self.extend_to_all(store);
            return self.fill(store);
        }
        Ok(loader)
    }
}

/// A lost row has a parent too, if it is sure to have the cells that refer to one.
fn holds_for_lost_rows(store: &Store, shapes: &Shapes, key: &ForeignKey) -> bool {
    let is_mandatory = &shapes.tables[key.child].is_mandatory;
    let in_keys = store.tables[key.child].keys.concat();
    key.columns()
        .iter()
        .all(|column| is_mandatory[*column] || in_keys.contains(column))
}

/// Those of the query and of all keys. A row needs some cell, so the first is among them.
fn needed_columns(store: &Store, keys: &[&ForeignKey], survey: &Survey) -> BTreeSet<ColumnId> {
    let mut columns = survey.columns.clone();
    let mut add = |table: TableId, positions: &[usize]| {
        columns.extend(
            positions
                .iter()
                .map(|&position| ColumnId { table, position }),
        );
    };
    for (id, table) in store.tables.iter_enumerated() {
        add(id, &[0]);
        add(id, &table.keys.concat());
    }
    for key in keys {
        add(key.child, key.columns());
        add(key.parent, &key.referred);
    }
    columns
}
