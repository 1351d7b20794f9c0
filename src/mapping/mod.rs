//! Mappings: which facts each row of a table yields, and which row each foreign key finds.
//!
//! A [`document`] is a mapping as it is written. The `reader` checks it against a schema, and gives
//! each of its entries a [`feed`].

pub(crate) mod document;
mod entries;
pub(crate) mod feed;
pub(crate) mod foreign_key;
pub(crate) mod misses;
mod reader;
pub(crate) mod reference_id;
pub(crate) mod rules;
pub(crate) mod template;
pub(crate) mod terms;

use std::path::PathBuf;
use std::sync::Arc;

use itertools::Itertools;

use crate::base::diagnostic::{Diagnostic, Place};
use crate::catalog::collation::{Collation, Order};
use crate::catalog::dialect::Dialect;
use crate::catalog::matching::Match;
use crate::catalog::{Column, Table, TableName};
use crate::language::schema::Model;
use crate::source::form::Form;
use feed::Feed;
use foreign_key::Key;
use rules::RowRules;
use terms::Terms;

/// One entry of a mapping. A table may have several.
#[derive(Clone, Debug)]
pub(crate) struct MappedTable {
    pub name: String,
    pub sql_name: TableName,
    pub place: Place,
    pub feed: Feed,
    pub form: Form,
    /// What the database declares. Empty unless the entry gives SQL types.
    pub columns: Vec<Column>,
    /// For each column, what a key on it ignores.
    pub matches: Vec<Vec<Match>>,
    pub primary_key: Vec<String>,
    pub uniques: Vec<Vec<String>>,
    /// The tables that it inherits from, or is a partition of.
    pub parents: Vec<String>,
    pub partition_of: Option<String>,
}

impl MappedTable {
    /// Empty unless the column is an enumeration that compares in the order of its labels.
    pub fn ordered_labels(&self, name: &str, dialect: Option<Dialect>) -> Vec<String> {
        let collation = Column::find(&self.columns, name)
            .and_then(|column| Collation::new(&column.sql_type, None, dialect));
        match collation.unwrap_or_default().order {
            Order::Labels(labels) => labels,
            _ => Vec::new(),
        }
    }

    /// PostgreSQL allows that, and SQLite does not.
    pub fn has_no_columns(&self) -> bool {
        self.feed.rules.is_some() && self.feed.columns.is_empty() && self.columns.is_empty()
    }
}

/// A checked mapping.
#[derive(Clone, Debug)]
pub(crate) struct MappedTables {
    pub model: Arc<Model>,
    pub tables: Vec<MappedTable>,
    /// The keys that some reference leads to.
    pub keys: Vec<Key>,
    pub dialect: Option<Dialect>,
    pub views: Vec<document::View>,
    /// Set if it lists a class or a property of RDF.
    pub terms: Option<Arc<Terms>>,
    /// The sources to read if the caller names none.
    pub data: Vec<PathBuf>,
    pub file: Option<PathBuf>,
    pub warnings: Vec<Diagnostic>,
}

impl MappedTables {
    /// The mapping that lists no table.
    pub fn empty(model: &Arc<Model>) -> Self {
        Self {
            model: model.clone(),
            tables: Vec::new(),
            keys: Vec::new(),
            dialect: None,
            views: Vec::new(),
            terms: None,
            data: Vec::new(),
            file: None,
            warnings: Vec::new(),
        }
    }

    /// Turns a view into a table that yields no facts, so that the rows which the source holds for
    /// it are read.
    pub fn store_view(&mut self, view: &Table) {
        let name = view.name.to_string();
        let is_it = |table: &MappedTable| table.name == name || table.name == view.name.name;
        // It is a table already if a key stands on it.
        if !self.views.iter().any(|other| other.name == name) && self.tables.iter().any(is_it) {
            return;
        }
        self.views.retain(|other| other.name != name);
        let rules = RowRules {
            entry: self.tables.len(),
            table: name.clone(),
            ..RowRules::default()
        };
        self.tables.push(MappedTable {
            place: Place {
                file: name.clone(),
                line: None,
                excerpt: None,
            },
            name,
            sql_name: view.name.clone(),
            feed: Feed {
                rules: Some(rules),
                ..Feed::default()
            },
            form: Form::default(),
            columns: view.columns.clone(),
            matches: vec![Vec::new(); view.columns.len()],
            primary_key: Vec::new(),
            uniques: Vec::new(),
            parents: Vec::new(),
            partition_of: None,
        });
    }

    /// For each table, the first entry that gives the types of its columns.
    pub fn defining_entries(&self) -> impl Iterator<Item = usize> {
        let typed = self
            .tables
            .iter()
            .positions(|table| !table.columns.is_empty());
        typed.unique_by(|&entry| &self.tables[entry].name)
    }

    /// Fails if some table has no [defining entry](Self::defining_entries).
    pub fn require_types(&self) -> Result<(), Diagnostic> {
        let typed = self
            .defining_entries()
            .map(|entry| &self.tables[entry].name)
            .collect_vec();
        let Some(untyped) = self
            .tables
            .iter()
            .find(|table| !typed.contains(&&table.name) && !table.has_no_columns())
        else {
            return Ok(());
        };
        let problem = Diagnostic::error(format!(
            "the mapping does not give the types of the columns of `{}`",
            untyped.name
        ));
        let hint = "import the database again, or list its `columns`, each with `name` and `sql`, in a mapping of version 2";
        Err(problem.at(untyped.place.clone()).advise(hint))
    }

    pub fn feeds(&self) -> impl Iterator<Item = &Feed> {
        self.tables.iter().map(|table| &table.feed)
    }
}
