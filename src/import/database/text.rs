//! Writes the settings of a mapping that an import uses, as TOML.

use askama::Template;
use itertools::Itertools;

use crate::base::error::{Error, Result};
use crate::import::toml::{key, list, string};
use crate::mapping::document::{Column, Document, Entry, Reference};

/// Every text in it is TOML already.
#[derive(Template)]
#[template(path = "mapping.toml", escape = "none")]
struct MappingFile {
    dialect: Option<String>,
    data: Vec<String>,
    nulls: Vec<String>,
    tables: Vec<Section>,
    views: Vec<(String, String)>,
}

/// Names, each with its value.
type Settings = Vec<(String, String)>;

struct Section {
    settings: Settings,
    columns: Vec<String>,
    references: Settings,
    facts: Settings,
}

pub(super) fn text(document: &Document) -> Result<String> {
    let file = MappingFile {
        dialect: document.dialect.as_ref().map(|name| string(name.get_ref())),
        data: document
            .data
            .iter()
            .map(|address| string(address.to_string_lossy()))
            .collect(),
        nulls: document.null.iter().map(string).collect(),
        tables: document.table.iter().map(section).collect(),
        views: document
            .views
            .iter()
            .map(|view| (string(&view.name), string(&view.sql)))
            .collect(),
    };
    file.render().map_err(Error::internal)
}

fn section(entry: &Entry) -> Section {
    let mut settings = Settings::new();
    let mut set = |name: &str, value: String| settings.push((name.to_owned(), value));
    set("name", string(entry.name.get_ref()));
    if entry.quoted {
        set("quoted", "true".into());
    }
    if let Some(schema) = &entry.schema {
        set("schema", string(schema));
    }
    if entry.schema_quoted {
        set("schema_quoted", "true".into());
    }
    if let Some(id) = &entry.id {
        set("id", string(id.get_ref()));
    }
    if let Some(whole) = &entry.partition_of {
        set("partition_of", string(whole.get_ref()));
    }
    if !entry.inherits.is_empty() {
        set(
            "inherits",
            list(entry.inherits.iter().map(|parent| parent.get_ref())),
        );
    }
    if !entry.primary_key.is_empty() {
        set("primary_key", list(&entry.primary_key));
    }
    if !entry.unique.is_empty() {
        set(
            "unique",
            format!("[{}]", entry.unique.iter().map(list).join(", ")),
        );
    }
    let facts = entry.facts.iter().map(|(predicate, arguments)| {
        (
            key(predicate.get_ref()),
            list(arguments.iter().map(|argument| argument.get_ref().text())),
        )
    });
    Section {
        settings,
        columns: entry.columns.iter().map(column).collect(),
        references: entry
            .references
            .iter()
            .map(|(name, written)| (key(name), reference(written)))
            .collect(),
        facts: facts.collect(),
    }
}

fn column(column: &Column) -> String {
    let mut settings = Vec::new();
    let texts = [
        ("name", Some(&column.name)),
        ("sql", column.sql.as_ref()),
        ("collation", column.collation.as_ref()),
    ];
    for (name, text) in texts {
        settings.extend(text.map(|text| format!("{name} = {}", string(text))));
    }
    if column.quoted {
        settings.push("quoted = true".into());
    }
    if column.not_null {
        settings.push("not_null = true".into());
    }
    if column.unchecked {
        settings.push("unchecked = true".into());
    }
    if let Some(text) = &column.default {
        settings.push(format!("default = {}", string(text)));
    }
    if column.computed {
        settings.push("computed = true".into());
    }
    if !column.matches.is_empty() {
        settings.push(format!("match = {}", serde_json::json!(column.matches)));
    }
    settings.join(", ")
}

fn reference(reference: &Reference) -> String {
    let mut settings = vec![
        format!("columns = {}", list(&reference.columns)),
        format!("parent = {}", string(reference.parent.get_ref())),
        format!("key = {}", list(&reference.key)),
    ];
    if !reference.none.is_empty() {
        settings.push(format!(
            "none = {}",
            list(reference.none.iter().map(|value| value.text()))
        ));
    }
    settings.join(", ")
}
