//! A mapping file as it is written.

use std::collections::BTreeMap;
use std::path::PathBuf;

use indexmap::IndexMap;
use serde::Deserialize;
use toml::Spanned;

use crate::base::text::loosely;
use crate::catalog::matching::Match;
use crate::catalog::{DEFAULT_SCHEMATA, SchemaNaming, TableName};

#[derive(Deserialize)]
pub(crate) struct Versioned {
    pub version: Option<Spanned<i64>>,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Document {
    pub version: i64,
    pub dialect: Option<Spanned<String>>,
    #[serde(default)]
    pub data: Vec<PathBuf>,
    #[serde(default)]
    pub null: Vec<String>,
    pub decimal_mark: Option<String>,
    #[serde(default)]
    pub table: Vec<Entry>,
    #[serde(default, rename = "view")]
    pub views: Vec<View>,
    /// From an IRI to a predicate.
    #[serde(default)]
    pub classes: IndexMap<String, Spanned<String>>,
    #[serde(default)]
    pub properties: IndexMap<String, Spanned<String>>,
    #[serde(default)]
    pub annotations: Vec<String>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct View {
    pub name: String,
    /// What follows the name in `CREATE VIEW`.
    pub sql: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Entry {
    pub name: Spanned<String>,
    pub schema: Option<String>,
    /// Whether the database keeps the letter case of the name, and of the schema's.
    #[serde(default)]
    pub quoted: bool,
    #[serde(default)]
    pub schema_quoted: bool,
    pub null: Option<Vec<String>>,
    pub delimiter: Option<String>,
    pub encoding: Option<String>,
    pub header_line: Option<usize>,
    pub decimal_mark: Option<String>,
    #[serde(default, rename = "where")]
    pub filter: BTreeMap<String, Scalar>,
    pub facts: IndexMap<Spanned<String>, Vec<Spanned<Argument>>>,
    pub id: Option<Spanned<String>>,
    #[serde(default)]
    pub columns: Vec<Column>,
    #[serde(default)]
    pub primary_key: Vec<String>,
    #[serde(default)]
    pub unique: Vec<Vec<String>>,
    #[serde(default)]
    pub inherits: Vec<Spanned<String>>,
    pub partition_of: Option<Spanned<String>>,
    #[serde(default)]
    pub references: IndexMap<String, Reference>,
}

impl Entry {
    /// An entry that says nothing but its name.
    pub fn named(name: Spanned<String>) -> Self {
        Self {
            name,
            schema: None,
            quoted: false,
            schema_quoted: false,
            null: None,
            delimiter: None,
            encoding: None,
            header_line: None,
            decimal_mark: None,
            filter: BTreeMap::new(),
            facts: IndexMap::new(),
            id: None,
            columns: Vec::new(),
            primary_key: Vec::new(),
            unique: Vec::new(),
            inherits: Vec::new(),
            partition_of: None,
            references: IndexMap::new(),
        }
    }

    /// The name by which SQL finds the table. That of an entry starts with the schema's only if it
    /// would be ambiguous otherwise.
    pub fn sql_name(&self) -> TableName {
        let name = self.name.get_ref();
        let schemata = self.schema.as_deref().into_iter().chain(DEFAULT_SCHEMATA);
        let mut bare_names =
            schemata.filter_map(|schema| name.strip_prefix(schema)?.strip_prefix('.'));
        TableName {
            schema: self.schema.clone(),
            name: bare_names.next().unwrap_or(name).to_owned(),
            is_exact: self.quoted,
            schema_naming: if self.schema_quoted {
                SchemaNaming::Exact
            } else {
                SchemaNaming::Plain
            },
        }
    }

    /// An exact name comes before a loose one.
    pub fn column(&self, name: &str) -> Option<&Column> {
        let exact = self.columns.iter().find(|column| column.name == name);
        exact.or_else(|| {
            self.columns
                .iter()
                .find(|column| loosely(&column.name) == loosely(name))
        })
    }
    pub fn needs_version_2(&self) -> bool {
        let lengths = [
            self.columns.len(),
            self.primary_key.len(),
            self.unique.len(),
            self.references.len(),
        ];
        self.id.is_some()
            || self.parents().next().is_some()
            || lengths.iter().any(|&length| length > 0)
    }

    pub fn parents(&self) -> impl Iterator<Item = &Spanned<String>> {
        self.inherits.iter().chain(&self.partition_of)
    }
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Column {
    pub name: String,
    #[serde(default)]
    pub quoted: bool,
    pub sql: Option<String>,
    pub collation: Option<String>,
    #[serde(default)]
    pub not_null: bool,
    /// Whether the database lets it be NULL all the same.
    #[serde(default)]
    pub unchecked: bool,
    pub default: Option<String>,
    #[serde(default)]
    pub computed: bool,
    #[serde(default, rename = "match")]
    pub matches: Vec<Match>,
    #[serde(rename = "type")]
    pub kind: Option<Type>,
    #[serde(default)]
    pub trim: bool,
    pub split: Option<String>,
    #[serde(default)]
    pub null: Vec<Scalar>,
}

#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Type {
    Text,
    #[serde(alias = "integer")]
    Number,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Reference {
    pub columns: Vec<String>,
    pub parent: Spanned<String>,
    pub key: Vec<String>,
    #[serde(default)]
    pub none: Vec<Scalar>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a string or an integer")]
pub(crate) enum Scalar {
    Text(String),
    Integer(i64),
}

impl Scalar {
    pub fn text(&self) -> String {
        match self {
            Self::Text(text) => text.clone(),
            Self::Integer(number) => number.to_string(),
        }
    }
}

#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a template such as \"Employee/{id}\", or { text = \"{first} {last}\" }"
)]
pub(crate) enum Argument {
    Identifier(String),
    Text { text: String },
}

impl Argument {
    pub fn text(&self) -> &str {
        let (Self::Identifier(text) | Self::Text { text }) = self;
        text
    }
}
