//! Which tables must be read to complete those of a query.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::entry::ForeignKey;
use super::shapes::Shapes;
use crate::base::error::Result;
use crate::sql::store::{Store, TableId, WantedRows};
use crate::sql::survey::Survey;

pub(in crate::sql) struct NeededTables {
    /// The tables whose lost rows can show in those that the query reads.
    pub parents: BTreeSet<TableId>,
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

        // A lost row has a parent too, if it is sure to have the cells that refer to one.
        let holds_for_lost_rows = |key: &ForeignKey| {
            let is_in_key = |column| {
                store.tables[key.child]
                    .keys
                    .iter()
                    .flatten()
                    .contains(column)
            };
            key.columns()
                .iter()
                .all(|column| shapes.tables[key.child].is_mandatory[*column] || is_in_key(column))
        };
        let downward = keys
            .iter()
            .filter(|key| holds_for_lost_rows(key))
            .map(|key| (key.parent, key.child));
        let parents = reachable(
            survey.reach.keys().copied().collect(),
            &downward.collect_vec(),
        );

        let children = keys
            .iter()
            .filter(|key| parents.contains(&key.parent))
            .map(|key| key.child);
        let upward = keys.iter().map(|key| (key.child, key.parent));
        let mut needed = Self {
            wanted: WantedRows {
                queried: with_heirs(store, survey.reach.keys().copied().collect()),
                bearing: with_heirs(
                    store,
                    reachable(
                        children.chain(parents.clone()).collect(),
                        &upward.collect_vec(),
                    ),
                ),
                checked: BTreeSet::new(),
            },
            parents,
        };
        // Any row may then be in a conflict, or lack a mandatory cell.
        if !store.is_enforced {
            let has_facts = |&table: &TableId| {
                let shape = &shapes.tables[table];
                !shape.entry.feed.facts.is_empty() || !shape.other_entries.is_empty()
            };
            needed.parents = store.tables.indices().collect();
            needed.wanted.checked = store.tables.indices().filter(has_facts).collect();
        }
        Ok(needed)
    }
}

/// A table has the rows of its partitions, and of the tables that inherit from it.
fn with_heirs(store: &Store, tables: BTreeSet<TableId>) -> BTreeSet<TableId> {
    let mut edges = Vec::new();
    for heir in store.tables.indices() {
        let parents = store
            .entry(heir)
            .parents
            .iter()
            .filter_map(|name| store.mapped(name));
        edges.extend(parents.map(|parent| (parent, heir)));
    }
    reachable(tables, &edges)
}

/// Each of `edges` leads from one table to another.
fn reachable(mut tables: BTreeSet<TableId>, edges: &[(TableId, TableId)]) -> BTreeSet<TableId> {
    let mut pending = Vec::from_iter(tables.clone());
    while let Some(table) = pending.pop() {
        for &(from, to) in edges {
            if from == table && tables.insert(to) {
                pending.push(to);
            }
        }
    }
    tables
}
