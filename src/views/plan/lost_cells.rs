//! What a lost row holds besides its key, and so which of its foreign keys lead on.
//!
//! Its mandatory foreign keys hold a placeholder. All else is NULL. So is a column of another key
//! that something refers to, since a placeholder would repeat there.

use std::collections::BTreeSet;

use foldhash::HashMap;
use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;

use super::placeholders::{Choices, ColumnId};
use super::tables::{KeyId, LinkId, TableId, Tables};
use crate::base::diagnostic::Diagnostic;
use crate::base::graph::Partition;

pub(crate) struct LostCells {
    /// The columns in which every lost row of a table has the placeholder.
    pub filled: IndexVec<TableId, BTreeSet<usize>>,
    /// For those columns, and for the keys that they lead to.
    placeholders: HashMap<ColumnId, String>,
}

impl LostCells {
    pub(super) fn new(tables: &Tables, choices: &Choices) -> Result<Self, Diagnostic> {
        let filled = tables
            .tables
            .indices()
            .map(|table| unknown_columns(tables, table));
        let mut cells = Self {
            filled: filled.collect(),
            placeholders: HashMap::default(),
        };
        for columns in cells.columns_by_placeholder(tables) {
            let value = choices.value_for(tables, &columns)?;
            for id in columns {
                match &value {
                    Some(value) => drop(cells.placeholders.insert(id, value.clone())),
                    None => drop(cells.filled[id.table].remove(&id.column)),
                }
            }
        }
        Ok(cells)
    }

    /// The columns that can hold a placeholder, in groups that hand it on to each other.
    fn columns_by_placeholder(&self, tables: &Tables) -> Vec<Vec<ColumnId>> {
        let mut reached = IndexSet::new();
        for (table, columns) in self.filled.iter_enumerated() {
            reached.extend(columns.iter().map(|&column| ColumnId { table, column }));
        }
        let mut handovers = Vec::new();
        let mut next = 0;
        while let Some(&ColumnId { table, column }) = reached.get_index(next) {
            let links = tables.tables[table].links.iter().copied();
            for link in links.filter(|&link| self.leads_on(tables, link)) {
                for pair in tables.links[link]
                    .pairs
                    .iter()
                    .filter(|pair| pair.column == column)
                {
                    let (position, _) = reached.insert_full(ColumnId {
                        table: tables.parent_of(link),
                        column: pair.key_column,
                    });
                    handovers.push((next, position));
                }
            }
            next += 1;
        }
        let mut partition = Partition::new(reached.len());
        for (giver, taker) in handovers {
            partition.join(giver, taker);
        }
        let columns_at =
            |group: Vec<usize>| group.iter().map(|&position| reached[position]).collect();
        partition
            .groups(0..reached.len())
            .into_iter()
            .map(columns_at)
            .collect()
    }

    /// `None` if no lost row can hold one there.
    pub fn placeholder(&self, table: TableId, column: usize) -> Option<&str> {
        self.placeholders
            .get(&ColumnId { table, column })
            .map(String::as_str)
    }

    /// Whether a row that was found lost by this key has no NULL in the foreign key.
    pub(super) fn has_cells(&self, tables: &Tables, key: KeyId, link: LinkId) -> bool {
        let key = &tables.keys[key];
        let mut columns = tables.links[link].columns();
        columns
            .all(|column| key.columns.contains(&column) || self.filled[key.table].contains(&column))
    }

    /// Whether some lost row of the child has no NULL in it.
    pub(super) fn leads_on(&self, tables: &Tables, link: LinkId) -> bool {
        let keys = &tables.tables[tables.links[link].child].keys;
        keys.iter().any(|&key| self.has_cells(tables, key, link))
    }
}

/// The columns of its mandatory foreign keys that are in no key which is referred to.
fn unknown_columns(tables: &Tables, table: TableId) -> BTreeSet<usize> {
    let table = &tables.tables[table];
    if table.keys.is_empty() {
        return BTreeSet::new();
    }
    let keys = table.keys.iter().map(|&key| &tables.keys[key]);
    let in_keys = keys.flat_map(|key| &key.columns).collect_vec();
    let links = table.links.iter().map(|&link| &tables.links[link]);
    links
        .filter(|link| link.is_mandatory)
        .flat_map(|link| link.columns())
        .filter(|column| !in_keys.contains(&column))
        .collect()
}
