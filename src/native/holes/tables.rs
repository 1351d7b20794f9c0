//! The tables of a server, as SQL for the questions about them.

use index_vec::IndexVec;
use itertools::Itertools;

use crate::base::error::{Error, Result};
use crate::catalog::family::Family;
use crate::load::assignment::Assignment;
use crate::mapping::MappedTables;
use crate::mapping::feed::Argument;
use crate::mapping::reference_id::ReferenceId;
use crate::source::Listing;
use crate::source::server::{Reading, Server};
use crate::views::options::ViewsTarget::Postgres;
use crate::views::plan::conversion::KeyType;
use crate::views::plan::tables::{LinkId, TableId, Tables};
use crate::views::script::matching::{Matching, is_nondeterministic};
use crate::views::script::names::{Home, Names};

/// A table that has rows of its own, and whose rows this role can read.
pub(super) struct Leaf<'a> {
    pub table: TableId,
    pub listing: &'a Listing,
    pub numbered_rows: String,
}

pub(super) struct ServerTables<'a> {
    pub server: &'a dyn Server,
    pub mapping: &'a MappedTables,
    pub declared: Tables,
    pub names: Names,
    pub leaves: Vec<Leaf<'a>>,
    /// For each table, the positions of itself or of its partitions among the leaves. None if it
    /// cannot be read.
    pub leaves_of: IndexVec<TableId, Vec<usize>>,
}

impl<'a> ServerTables<'a> {
    /// `None` if a table can be read only in part, or the server might not compare some
    /// foreign key as the other commands do.
    pub fn new(server: &'a dyn Server, assignment: &'a Assignment) -> Result<Option<Self>> {
        let mapping = &*assignment.inputs.mapping;
        let declared = Tables::read(mapping)?;
        if !declared
            .links
            .indices()
            .all(|link| can_compare(&declared, link))
        {
            return Ok(None);
        }
        let mut leaves = Vec::new();
        let mut leaves_of: IndexVec<_, Vec<_>> =
            declared.tables.iter().map(|_| Vec::new()).collect();
        for (table, definition) in declared.tables.iter_enumerated() {
            let mapped = &mapping.tables[definition.entry];
            let Some(assigned) = assignment
                .tables
                .iter()
                .find(|assigned| assigned.entries == [definition.entry])
            else {
                return Ok(None);
            };
            let is_refused = assigned.refusal(&mapped.feed).is_some();
            let is_partitioned =
                server.numbered_rows(&assigned.listing).is_none() || !definition.parents.is_empty();
            if is_refused && (is_partitioned || !definition.keys.is_empty()) {
                return Ok(None);
            }
            if let Some(numbered_rows) = server
                .numbered_rows(&assigned.listing)
                .filter(|_| !is_refused)
            {
                let above = |&part: &TableId| declared.tables[part].parents.first().copied();
                for whole in std::iter::successors(Some(table), above) {
                    leaves_of[whole].push(leaves.len());
                }
                leaves.push(Leaf {
                    table,
                    listing: &assigned.listing,
                    numbered_rows,
                });
            }
        }
        Ok(Some(Self {
            server,
            mapping,
            names: Names::new(&declared, Postgres, Home::Temporary("pg_temp")),
            declared,
            leaves,
            leaves_of,
        }))
    }

    /// The foreign keys of the tables that can be read.
    pub fn links(&self) -> impl Iterator<Item = LinkId> {
        let links = self.declared.links.iter_enumerated();
        links
            .filter(|(_, link)| !self.leaves_of[link.child].is_empty())
            .map(|(id, _)| id)
    }

    /// The foreign key whose parent an argument of an entry stands for.
    pub fn link_behind(&self, entry: usize, argument: &Argument) -> Option<LinkId> {
        let &Argument::Parent(reference) = argument else {
            return None;
        };
        let reference = ReferenceId { entry, reference }.of_whole_table(self.mapping);
        self.declared
            .links
            .position(|link| link.reference == reference)
    }

    pub fn matching(&self, link: LinkId) -> Matching {
        Matching::new(&self.declared, Postgres, link)
    }

    /// The condition that the row `child` is an orphan.
    pub fn is_orphan(&self, link: LinkId) -> String {
        let matching = self.matching(link);
        format!(
            "{} AND NOT EXISTS (SELECT FROM {} AS parent WHERE {})",
            matching.refers.join(" AND "),
            self.names.tables[self.declared.parent_of(link)].stored,
            matching.found_in("parent")
        )
    }

    pub fn column(&self, table: TableId, column: usize) -> String {
        Postgres.column(&self.declared.tables[table].columns[column])
    }

    pub fn list(&self, table: TableId, columns: &[usize]) -> String {
        columns
            .iter()
            .map(|&column| self.column(table, column))
            .join(", ")
    }

    /// Whether a lost row can have a key that another row has, since that lies within a wider one.
    pub fn has_nested_keys(&self) -> bool {
        self.declared.keys.iter().any(|outer| {
            let is_inside = |key: &Vec<usize>| {
                key.len() < outer.columns.len()
                    && key.iter().all(|column| outer.columns.contains(column))
            };
            self.all_keys(outer.table).iter().any(is_inside)
        })
    }

    /// The columns of its primary key and of each UNIQUE constraint.
    pub fn all_keys(&self, table: TableId) -> Vec<Vec<usize>> {
        let table = &self.declared.tables[table];
        let keys = std::iter::once(&table.primary_key).chain(&table.uniques);
        keys.filter(|key| !key.is_empty())
            .cloned()
            .unique()
            .collect()
    }

    /// The cells of a query that gives only counts or row numbers.
    pub fn numbers(&self, select: &str, reading: Reading) -> Result<Vec<usize>> {
        numbers_in(
            self.server
                .ask(select, reading)?
                .iter()
                .flatten()
                .map(String::as_str),
        )
    }
}

pub(super) fn numbers_in<'t>(texts: impl Iterator<Item = &'t str>) -> Result<Vec<usize>> {
    texts
        .map(|text| text.parse().map_err(Error::internal))
        .collect()
}

fn can_compare(tables: &Tables, id: LinkId) -> bool {
    let link = &tables.links[id];
    let parent = tables.parent_of(id);
    link.pairs.iter().all(|pair| {
        let (column, key_column) = tables.columns_of(id, pair);
        let child_type = tables.key_type(link.child, pair.column);
        let key_type = tables.key_type(parent, pair.key_column);
        let is_plain = |of_type: &KeyType| {
            of_type.is_number() || of_type.is_text() || of_type.family == Family::Uuid
        };
        let have_one_type = column.sql_type == key_column.sql_type
            || child_type.is_number() && key_type.is_number()
            || (child_type.is_text() || key_type.is_text())
                && is_plain(&child_type)
                && is_plain(&key_type);
        have_one_type
            && (column.collation == key_column.collation || !is_nondeterministic(key_column))
    })
}
