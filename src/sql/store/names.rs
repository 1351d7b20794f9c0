//! What the tables, columns and views of another database are called in the copy.
//!
//! SQLite has one schema, ignores letter case even in quotes, and keeps `sqlite_…` for itself.

use itertools::Itertools;

use crate::base::text::Namer;
use crate::catalog::{Catalog, DEFAULT_SCHEMATA, TableName, same_name};
use crate::mapping::MappedTables;

/// Names that SQLite tells apart. One in lower case stays, since a word without quotes means it.
pub(super) fn distinct<'a>(names: impl Iterator<Item = &'a String>) -> Vec<String> {
    let mut distinct = names.cloned().collect_vec();
    let mut namer = Namer::default();
    let in_order_of_right = distinct
        .iter_mut()
        .sorted_by_key(|name| name.to_lowercase() != **name);
    let clashing = in_order_of_right
        .filter_map(|name| (!namer.reserve(name)).then_some(name))
        .collect_vec();
    for name in clashing {
        *name = namer.fresh(name);
    }
    distinct
}

/// A table or a view.
struct Relation {
    /// As the source has it, if it says so. Otherwise as the mapping has it.
    schema: Option<String>,
    name: String,
    in_copy: String,
}

/// A name that had to change.
pub(in crate::sql) struct Renamed {
    /// For a column, the name of its table in the copy.
    pub table: Option<String>,
    pub old: String,
    pub new: String,
}

#[derive(Default)]
pub(in crate::sql) struct CopyNames {
    /// The tables, and then the views.
    relations: Vec<Relation>,
    /// The position in the mapping of each of those tables.
    entries: Vec<usize>,
    search_path: Vec<String>,
    pub renamed: Vec<Renamed>,
}

impl CopyNames {
    /// `catalog` is that of the source of the rows, and is empty for files.
    pub(super) fn new(mapping: &MappedTables, entries: Vec<usize>, catalog: &Catalog) -> Self {
        let source_names = catalog.source_names();
        let in_source = |name: &String| {
            let table = source_names
                .iter()
                .position(|known| known == name)
                .map(|table| &catalog.tables[table]);
            let view = || {
                catalog
                    .stored_views
                    .iter()
                    .find(|view| view.name.to_string() == *name)
            };
            Some(&table.or_else(view)?.name)
        };
        let tables = entries.iter().map(|&entry| &mapping.tables[entry].name);
        // A mapping gives a table's schema only if another has a table of that name.
        let bare_counts = tables
            .clone()
            .map(|name| split(name).name.to_lowercase())
            .counts();
        let in_mapping = |name: &String| match split(name) {
            parts if bare_counts[&parts.name.to_lowercase()] > 1 => parts,
            _ => TableName {
                name: name.clone(),
                ..TableName::default()
            },
        };
        let tables =
            tables.map(|name| in_source(name).cloned().unwrap_or_else(|| in_mapping(name)));
        let given = tables
            .chain(mapping.views.iter().map(|view| split(&view.name)))
            .collect_vec();

        let unreserved = |wish: String| {
            if wish.to_lowercase().starts_with("sqlite_") {
                format!("_{wish}")
            } else {
                wish
            }
        };
        let wishes = TableName::told_apart(given.iter())
            .into_iter()
            .map(unreserved)
            .collect_vec();
        let mut names = Self {
            entries,
            search_path: catalog.search_path.clone(),
            ..Self::default()
        };
        for ((name, wish), in_copy) in given.into_iter().zip(&wishes).zip(distinct(wishes.iter())) {
            if in_copy != *wish {
                names.renamed.push(Renamed {
                    table: None,
                    old: name.name.clone(),
                    new: in_copy.clone(),
                });
            }
            names.relations.push(Relation {
                schema: name.schema,
                name: name.name,
                in_copy,
            });
        }
        names.note_renamed_columns(mapping);
        names
    }

    fn note_renamed_columns(&mut self, mapping: &MappedTables) {
        for (&entry, table) in self.entries.iter().zip(&self.relations) {
            let declared = || {
                mapping.tables[entry]
                    .columns
                    .iter()
                    .map(|column| &column.name)
            };
            for (old, new) in declared()
                .zip(distinct(declared()))
                .filter(|(old, new)| *old != new)
            {
                self.renamed.push(Renamed {
                    table: Some(table.in_copy.clone()),
                    old: old.clone(),
                    new,
                });
            }
        }
    }

    /// Each table's position in the mapping, and its name.
    pub(super) fn tables(&self) -> impl Iterator<Item = (usize, &str)> {
        self.entries
            .iter()
            .zip(&self.relations)
            .map(|(&entry, table)| (entry, &*table.in_copy))
    }

    /// By its position in the mapping.
    pub fn view(&self, position: usize) -> &str {
        &self.relations[self.entries.len() + position].in_copy
    }

    /// The table or view that a query means by `schema.name`. One whose schema is not known may be
    /// in any.
    pub fn qualified(&self, schema: &str, name: &str) -> Option<&str> {
        let namesakes = self
            .relations
            .iter()
            .filter(|known| same_name(&known.name, name) || known.in_copy == name);
        let fitting = namesakes.filter(|known| {
            known
                .schema
                .as_ref()
                .is_none_or(|known| same_name(known, schema))
        });
        let best = fitting.min_by_key(|known| {
            (
                known.schema.is_none(),
                known.name != known.name.to_lowercase(),
            )
        })?;
        Some(&best.in_copy)
    }

    /// Each name without a schema that finds nothing in the copy, and what it means by the search
    /// path.
    pub fn on_search_path(&self) -> Vec<(&str, &str)> {
        let named = self.search_path.iter().map(String::as_str);
        let path = named
            .chain(
                DEFAULT_SCHEMATA
                    .into_iter()
                    .filter(|_| self.search_path.is_empty()),
            )
            .collect_vec();
        let is_found = |name: &str| {
            self.relations
                .iter()
                .any(|known| same_name(&known.in_copy, name))
        };
        let qualified = self
            .relations
            .iter()
            .filter(|known| known.in_copy != known.name);
        let hidden = qualified
            .map(|known| &*known.name)
            .unique()
            .filter(|name| !is_found(name));
        hidden
            .filter_map(|name| {
                Some((
                    name,
                    path.iter()
                        .find_map(|schema| self.qualified(schema, name))?,
                ))
            })
            .collect()
    }
}

fn split(name: &str) -> TableName {
    let (schema, name) = name.split_once('.').map_or((None, name), |(schema, name)| {
        (Some(schema.to_owned()), name)
    });
    TableName {
        schema,
        name: name.to_owned(),
        is_exact: true,
        ..TableName::default()
    }
}
