//! Integers that SQLite cannot hold, such as half of MySQL's `bigint unsigned`.
//!
//! A column that has one is copied again as text, under a collation that compares numbers. So is
//! each column that a key ties to it.

use std::collections::BTreeSet;

use super::{ColumnId, Store};
use crate::base::graph::components;

pub(super) fn columns(store: &Store) -> BTreeSet<ColumnId> {
    let all: Vec<_> = store.column_ids().collect();
    let has_wide_integers = |&node: &usize| {
        store
            .column(all[node])
            .is_some_and(|column| column.findings.has_wide_integers)
    };
    let found: Vec<_> = (0..all.len()).filter(has_wide_integers).collect();
    if found.is_empty() {
        return BTreeSet::new();
    }
    let mut neighbours = vec![Vec::new(); all.len()];
    for (a, b) in ties(store) {
        if let (Ok(a), Ok(b)) = (all.binary_search(&a), all.binary_search(&b)) {
            neighbours[a].push(b);
            neighbours[b].push(a);
        }
    }
    let tied = components(&neighbours, found)
        .concat()
        .into_iter()
        .map(|node| all[node]);
    tied.filter(|&column| {
        store
            .declared_type(column)
            .is_some_and(|declared| declared.holds_numbers())
    })
    .collect()
}

/// The columns that a foreign key pairs, and each that is inherited with its original.
fn ties(store: &Store) -> Vec<(ColumnId, ColumnId)> {
    let mapping = store.mapping();
    let column = |table: &str, name: &str| {
        let table = store.mapped(table)?;
        Some(ColumnId {
            table,
            position: store.tables[table].position(name)?,
        })
    };
    let mut ties = Vec::new();
    for table in &mapping.tables {
        for reference in table.feed.references() {
            let key = &mapping.keys[reference.key];
            for (name, referred) in table
                .feed
                .names_of(&reference.columns)
                .iter()
                .zip(&key.columns)
            {
                ties.extend(
                    column(&table.name, name)
                        .zip(column(&mapping.tables[key.entry].name, &referred.name)),
                );
            }
        }
        for (parent, declared) in itertools::iproduct!(&table.parents, &table.columns) {
            ties.extend(column(&table.name, &declared.name).zip(column(parent, &declared.name)));
        }
    }
    ties
}
