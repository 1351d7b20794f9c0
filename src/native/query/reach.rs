//! What a query reads, directly or through views and functions, and how this role may read it.

use foldhash::HashMap;
use itertools::Itertools;
use postgres::Row;

use super::printed;
use crate::base::error::{Error, Result};
use crate::source::postgres::transaction::{Answer, Transaction};

/// These run a query that is a text, or read a table that they are given.
const READERS: [&str; 16] = [
    "query_to_xml",
    "query_to_xml_and_xmlschema",
    "table_to_xml",
    "table_to_xml_and_xmlschema",
    "schema_to_xml",
    "schema_to_xml_and_xmlschema",
    "database_to_xml",
    "database_to_xml_and_xmlschema",
    "ts_stat",
    "ts_rewrite",
    "crosstab",
    "crosstab2",
    "crosstab3",
    "crosstab4",
    "connectby",
    "dblink",
];

const ACCESS: &str = "
    SELECT nspname::text, relname::text, relkind IN ('r', 'p'), row_security_active(c.oid),
      has_schema_privilege(n.oid, 'USAGE') AND has_table_privilege(c.oid, 'SELECT')
    FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
    WHERE relkind IN ('r', 'p', 'v', 'm', 'f')";

/// A schema's name and a relation's.
pub(super) type Name = (String, String);

/// A relation that the query reaches. One that it reaches in several ways comes once for each.
pub(super) struct Reached {
    pub name: Name,
    /// As the server prints it.
    pub path: String,
    /// Of a view: its query, as the server prints it.
    pub definition: Option<String>,
    pub is_materialized: bool,
    /// The function through which it is reached.
    pub function: Option<String>,
    pub is_in_view: bool,
    /// Whether a query groups by its primary key, and selects other columns.
    pub is_grouped: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Access {
    pub is_table: bool,
    pub has_policy: bool,
    pub is_readable: bool,
}

pub(super) struct Reach {
    /// The query as the server prints it, with the schema of each relation.
    pub query: String,
    pub relations: Vec<Reached>,
    /// A function that may read any table.
    pub opaque_function: Option<String>,
    access: HashMap<Name, Access>,
}

impl Reach {
    /// Of the view `eer2dl_query`. It changes the settings of the transaction.
    pub fn read(transaction: &mut Transaction) -> Result<Self> {
        transaction.run("SET LOCAL search_path = ''; SET LOCAL quote_all_identifiers = off; SET LOCAL extra_float_digits = 3; SET LOCAL jit = off")?;
        let mut reach = Self {
            query: String::new(),
            relations: Vec::new(),
            opaque_function: None,
            access: HashMap::default(),
        };
        for row in transaction.ask(include_str!("reached.sql"))? {
            reach.add(&row)?;
        }
        for row in transaction.ask(ACCESS)? {
            reach.add_access(&row)?;
        }
        if reach.query.is_empty() {
            return Err(Error::internal("the server does not print the query"));
        }
        Ok(reach)
    }

    fn add(&mut self, row: &Row) -> Answer<()> {
        let kind: &str = row.try_get("kind")?;
        let name: String = row.try_get("name")?;
        let text: Option<String> = row.try_get("text")?;
        let lowered = text.as_deref().unwrap_or_default().to_lowercase();
        let words = lowered
            .split(|c: char| !c.is_alphanumeric() && c != '_')
            .collect_vec();
        if kind == "foreign function" || kind == "function" && words.contains(&"execute") {
            self.opaque_function = Some(name.clone());
        }
        if let Some(reader) = READERS.into_iter().find(|reader| words.contains(reader)) {
            self.opaque_function = Some(reader.to_owned());
        }
        let schema: String = row.try_get("schema")?;
        if schema.starts_with("pg_temp") && name == "eer2dl_query" {
            self.query = subquery(&text.unwrap_or_default())
                .unwrap_or_default()
                .to_owned();
        } else if !kind.ends_with("function") {
            self.relations.push(Reached {
                name: (schema, name),
                path: row.try_get("path")?,
                definition: text,
                is_materialized: kind == "m",
                function: row.try_get("function")?,
                is_in_view: row.try_get("is_in_view")?,
                is_grouped: row.try_get("is_grouped")?,
            });
        }
        Ok(())
    }

    fn add_access(&mut self, row: &Row) -> Answer<()> {
        let access = Access {
            is_table: row.try_get(2)?,
            has_policy: row.try_get(3)?,
            is_readable: row.try_get(4)?,
        };
        self.access
            .insert((row.try_get(0)?, row.try_get(1)?), access);
        Ok(())
    }

    pub fn has(&self, name: &Name) -> bool {
        self.access.contains_key(name)
    }

    /// One that does not exist cannot be read.
    pub fn access(&self, name: &Name) -> Access {
        self.access.get(name).copied().unwrap_or_default()
    }
}

/// What stands in the brackets of `SELECT FROM (…) query(…)`.
fn subquery(definition: &str) -> Option<&str> {
    let (_, rest) = definition.split_once('(')?;
    Some(&rest[..printed::closing_bracket(rest)?])
}
