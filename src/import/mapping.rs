//! Writes the mapping.

use askama::Template;
use itertools::Itertools;

use super::entry::Entry;
use crate::base::error::{Error, Result};
use crate::catalog::{Catalog, Fill, Table, dialect};

/// Every text in it is TOML already.
#[derive(Template)]
#[template(path = "mapping.toml", escape = "none")]
struct MappingFile {
    dialect: Option<String>,
    data: Vec<String>,
    tables: Vec<Section>,
    views: Vec<(String, String)>,
}

type Settings = Vec<(String, String)>;

struct Section {
    settings: Settings,
    columns: Vec<String>,
    references: Settings,
    facts: Settings,
}

/// On one line, as a key must be.
fn string(text: impl AsRef<str>) -> String {
    serde_json::Value::from(text.as_ref()).to_string().replace('\u{7F}', "\\u007F")
}

fn list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("[{}]", texts.into_iter().map(string).join(", "))
}

fn key(name: &str) -> String {
    if name.is_ascii() && !name.is_empty() { name.to_owned() } else { string(name) }
}

/// Adds to `unexpressed` the collations of keys that are unknown.
pub(super) fn text(
    catalog: &Catalog,
    entries: &[Entry],
    data: &[String],
    unexpressed: &mut Vec<String>,
) -> Result<String> {
    let sources = catalog.source_names();
    let references = entries.iter().flat_map(|entry| &entry.references);
    let referred: foldhash::HashSet<_> =
        references.flat_map(|own| own.key.iter().map(|&column| (own.parent, column))).collect();
    let mut column = |own: usize, table: &Table, at: usize| {
        let column = &table.columns[at];
        let mut parts = vec![format!("name = {}", string(&column.name)), format!("sql = {}", string(&column.sql_type))];
        parts.extend(
            column.collation.as_ref().or(table.collation.as_ref()).map(|name| format!("collation = {}", string(name))),
        );
        parts.extend(column.is_not_null.then(|| "not_null = true".into()));
        parts.extend(match &column.fill {
            Fill::Null => None,
            Fill::Value(value) => Some(format!("default = {}", string(value))),
            Fill::Counter | Fill::Computed => Some("computed = true".into()),
        });
        match catalog.matches(table, column) {
            _ if !referred.contains(&(own, at)) => {}
            Ok(matches) => parts.extend((!matches.is_empty()).then(|| format!("match = {}", serde_json::json!(matches)))),
            Err(name) => unexpressed.push(format!(
                "{}: the collation {name} of the key {}; only equal texts will join, unless the mapping gives the column a `match`",
                table.name.name, column.name
            )),
        }
        parts.join(", ")
    };
    let mut tables = Vec::new();
    for (own, (table, entry)) in catalog.tables.iter().zip(entries).enumerate() {
        let parents = table.parents.iter().map(|&parent| &sources[parent]).collect_vec();
        let uniques = table.uniques.iter().map(|unique| list(&unique.columns)).unique().join(", ");
        let settings = [
            ("name", Some(string(&sources[own]))),
            ("id", entry.id.as_ref().map(string)),
            ("partition_of", parents.first().filter(|_| table.is_partition).map(string)),
            ("inherits", (!parents.is_empty() && !table.is_partition).then(|| list(&parents))),
            ("primary_key", (!table.primary_key.is_empty()).then(|| list(&table.primary_key))),
            ("unique", (!uniques.is_empty()).then(|| format!("[{uniques}]"))),
        ];
        let references = entry.references.iter().map(|own| {
            let none = if own.none.is_empty() { String::new() } else { format!(", none = {}", list(&own.none)) };
            let referred = list(own.key.iter().map(|&at| &catalog.tables[own.parent].columns[at].name));
            (
                key(&own.name),
                format!(
                    "columns = {}, parent = {}, key = {referred}{none}",
                    list(&own.columns),
                    string(&sources[own.parent])
                ),
            )
        });
        tables.push(Section {
            settings: settings.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect(),
            columns: (0..table.columns.len()).map(|at| column(own, table, at)).collect(),
            references: references.collect(),
            facts: entry
                .facts
                .iter()
                .chain(&entry.unique_facts)
                .map(|(name, arguments)| (key(name), list(arguments)))
                .collect(),
        });
    }
    let views = catalog.views.iter().map(|view| (string(view.name.to_string()), string(&view.sql))).collect();
    let dialect = catalog.dialect.map(|own| string(dialect::name(own)));
    MappingFile { dialect, data: data.iter().map(string).collect(), tables, views }.render().map_err(Error::internal)
}
