//! The mapping of an imported database.

use foldhash::HashSet;
use itertools::Itertools;
use toml::Spanned;

use super::entry::{Entry, Reference};
use crate::catalog::{Catalog, Column, Fill, SchemaNaming, Table, TableName, dialect};
use crate::mapping::document::{self, Argument, Document, Scalar, View};

/// It stands in no text.
fn unplaced<T>(item: T) -> Spanned<T> {
    Spanned::new(0..0, item)
}

/// Whether PostgreSQL would read it as another name without its quotes.
fn has_capitals(name: &str) -> bool {
    name.contains(|character: char| character.is_ascii_uppercase())
}

/// Each table and column that some reference leads to.
fn key_columns(entries: &[Entry]) -> HashSet<(usize, usize)> {
    let references = entries.iter().flat_map(|entry| &entry.references);
    references
        .flat_map(|reference| {
            reference
                .key
                .iter()
                .map(|&column| (reference.parent, column))
        })
        .collect()
}

/// It names no data.
pub(super) fn document(catalog: &Catalog, entries: &[Entry], null_markers: &[String]) -> Document {
    let writer = Writer {
        catalog,
        names: catalog.source_names(),
        sql_names: catalog.sql_names(),
        key_columns: key_columns(entries),
    };
    Document {
        version: 2,
        dialect: catalog
            .dialect
            .map(|dialect| unplaced(dialect::name(dialect).to_owned())),
        table: entries
            .iter()
            .enumerate()
            .map(|(position, entry)| writer.entry(position, entry))
            .collect(),
        views: catalog
            .views
            .iter()
            .map(|view| View {
                name: view.name.to_string(),
                sql: view.sql.clone(),
            })
            .collect(),
        null: null_markers.to_vec(),
        ..Document::default()
    }
}

/// The keys whose collation we do not know, in words.
pub(super) fn unknown_collations(catalog: &Catalog, entries: &[Entry]) -> Vec<String> {
    let mut found = Vec::new();
    for (table, column) in key_columns(entries).into_iter().sorted() {
        let table = &catalog.tables[table];
        let column = &table.columns[column];
        if let Err(collation) = catalog.matches(table, column) {
            let what = format!(
                "{}: the collation {collation} of the key {}",
                table.name.name, column.name
            );
            found.push(format!(
                "{what}; only equal texts will join, unless the mapping gives the column a `match`"
            ));
        }
    }
    found
}

struct Writer<'a> {
    catalog: &'a Catalog,
    /// What a source calls each table.
    names: Vec<String>,
    sql_names: Vec<TableName>,
    key_columns: HashSet<(usize, usize)>,
}

impl Writer<'_> {
    fn name(&self, table: usize) -> Spanned<String> {
        unplaced(self.names[table].clone())
    }

    fn entry(&self, position: usize, entry: &Entry) -> document::Entry {
        let table = &self.catalog.tables[position];
        let mut written = document::Entry::named(self.name(position));
        let sql_name = &self.sql_names[position];
        written.schema.clone_from(&sql_name.schema);
        written.quoted = sql_name.is_exact && has_capitals(&sql_name.name);
        written.schema_quoted = sql_name.schema_naming == SchemaNaming::Exact
            && sql_name.schema.as_deref().is_some_and(has_capitals);
        written.id = entry.id.clone().map(unplaced);
        let mut parents = table.parents.iter().map(|&parent| self.name(parent));
        if table.is_partition {
            written.partition_of = parents.next();
        } else {
            written.inherits = parents.collect();
        }
        written.primary_key.clone_from(&table.primary_key);
        written.unique = table
            .uniques
            .iter()
            .map(|unique| unique.columns.clone())
            .unique()
            .collect();
        for (number, column) in table.columns.iter().enumerate() {
            written.columns.push(self.column(
                table,
                column,
                self.key_columns.contains(&(position, number)),
            ));
        }
        for reference in &entry.references {
            written
                .references
                .insert(reference.name.clone(), self.reference(reference));
        }
        for fact in entry.facts.iter().chain(&entry.unique_facts) {
            let arguments = fact
                .arguments
                .iter()
                .map(|text| unplaced(Argument::Identifier(text.clone())));
            written
                .facts
                .insert(unplaced(fact.predicate.clone()), arguments.collect());
        }
        written
    }

    fn column(&self, table: &Table, column: &Column, is_in_key: bool) -> document::Column {
        document::Column {
            name: column.name.clone(),
            quoted: column.is_exact && has_capitals(&column.name),
            sql: Some(column.sql_type.clone()),
            collation: column.collation.clone().or(table.collation.clone()),
            not_null: column.is_not_null,
            unchecked: column.is_unchecked,
            default: if let Fill::Value(text) = &column.fill {
                Some(text.clone())
            } else {
                None
            },
            computed: matches!(column.fill, Fill::Counter | Fill::Computed),
            matches: if is_in_key {
                let mut matches = self.catalog.matches(table, column).unwrap_or_default();
                matches.retain(|rule| !rule.is_implied());
                matches
            } else {
                Vec::new()
            },
            ..Default::default()
        }
    }

    fn reference(&self, reference: &Reference) -> document::Reference {
        let parent = &self.catalog.tables[reference.parent];
        document::Reference {
            columns: reference.columns.clone(),
            parent: self.name(reference.parent),
            key: reference
                .key
                .iter()
                .map(|&column| parent.columns[column].name.clone())
                .collect(),
            none: reference.none.iter().cloned().map(Scalar::Text).collect(),
        }
    }
}
