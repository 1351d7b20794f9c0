//! What a live database defines, and how this role can read each table.
//!
//! The catalog is read as the script that would rebuild it, so that a server and its dump give one
//! schema.

use foldhash::HashMap;
use itertools::Itertools;
use postgres::{Client, Row};

use super::failure;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Table};
use crate::source::script::reader::{Reader, Settings};
use crate::source::{Gap, Listing, Standing};

/// The columns of `access.sql`.
pub(super) struct Access {
    is_view: bool,
    is_materialized: bool,
    /// What follows `FROM`, to select its own rows.
    pub rows: String,
    /// What follows `LOCK TABLE`, if that is allowed.
    pub lock: Option<String>,
    refusal: Option<String>,
    pub denied_columns: Vec<String>,
}

impl Access {
    fn new(row: &Row) -> Result<Self, postgres::Error> {
        Ok(Self {
            is_view: row.try_get("is_view")?,
            is_materialized: row.try_get("is_materialized")?,
            rows: row.try_get("rows")?,
            lock: row.try_get("lock")?,
            refusal: row.try_get("refusal")?,
            denied_columns: row.try_get("denied_columns")?,
        })
    }
}

pub(super) struct LiveCatalog {
    pub catalog: Catalog,
    /// Each view as the table that a scan gives.
    views: Vec<Table>,
    /// For each table, and then for each view.
    pub access: Vec<Access>,
}

impl LiveCatalog {
    /// `name` is the database's in messages.
    pub fn read(client: &mut Client, name: &str) -> Result<Self> {
        let failed = |cause: postgres::Error| failure(name, &cause);
        let mut reader = Reader::new(Settings {
            dialect: Some(Dialect::Postgres),
            ..Settings::default()
        })?;
        for row in client
            .query_typed(include_str!("definitions.sql"), &[])
            .map_err(failed)?
        {
            let statement: &str = row.try_get(0).unwrap_or_default();
            reader.run(name, statement.as_bytes())?;
        }
        let mut catalog = reader.finish()?.catalog;

        let mut by_name: HashMap<(String, String), Access> = HashMap::default();
        for row in client
            .query_typed(include_str!("access.sql"), &[])
            .map_err(failed)?
        {
            let key = (
                row.try_get("schema").map_err(failed)?,
                row.try_get("name").map_err(failed)?,
            );
            by_name.insert(key, Access::new(&row).map_err(failed)?);
        }
        let access_to = |table: &Table| {
            let key = (
                table.name.schema.clone().unwrap_or_default(),
                table.name.name.clone(),
            );
            by_name
                .remove(&key)
                .ok_or_else(|| Error::internal(format!("the server lists no table {}", table.name)))
        };
        let access: Vec<_> = catalog
            .tables
            .iter()
            .map(access_to)
            .collect::<Result<_>>()?;
        let table_count = access.iter().take_while(|access| !access.is_view).count();
        let views = catalog.tables.split_off(table_count);
        for (table, access) in views.iter().zip(&access[table_count..]) {
            if let Some(view) = catalog
                .views
                .iter_mut()
                .find(|view| view.name == table.name)
            {
                view.columns.clone_from(&table.columns);
            }
            if access.is_materialized {
                catalog.stored_views.push(table.clone());
            }
        }
        Ok(Self {
            catalog,
            views,
            access,
        })
    }

    /// By the position of its listing.
    pub fn table(&self, position: usize) -> &Table {
        let tables = &self.catalog.tables;
        tables
            .get(position)
            .unwrap_or_else(|| &self.views[position - tables.len()])
    }

    pub fn listings(&self, name: &str) -> Vec<Listing> {
        let mut listings = Listing::of_catalog(&self.catalog);
        let all = self.catalog.tables.iter().chain(&self.views);
        let namesakes = all.counts_by(|table| table.name.name.to_lowercase());
        for view in &self.views {
            let mut listing = Listing {
                position: listings.len(),
                standing: Standing::Derived,
                ..Listing::named(&view.name.to_string())
            };
            if namesakes[&view.name.name.to_lowercase()] == 1 {
                listing.aliases.push(view.name.name.clone());
            }
            listings.push(listing);
        }
        let unreadable = |what: String, cause: &str| {
            Diagnostic::error(format!("{what} cannot be read: {cause}"))
                .in_file(name)
                .advise("connect as a role that can read all of it")
        };
        for (listing, access) in listings.iter_mut().zip(&self.access) {
            let table = &self.table(listing.position).name;
            let refusal = |cause: &String| unreadable(format!("the rows of `{table}`"), cause);
            listing.refusal = access.refusal.as_ref().map(refusal);
            for column in &access.denied_columns {
                let cause = unreadable(
                    format!("`{table}.{column}`"),
                    "permission denied for the column",
                );
                listing.gaps.push(Gap {
                    column: column.clone(),
                    cause,
                });
            }
        }
        listings
    }
}
