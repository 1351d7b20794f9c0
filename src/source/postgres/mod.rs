//! A live PostgreSQL database, whose rows are read in one read-only transaction.
//!
//! They are streamed, each time that they are scanned, with only the columns that are asked for.

mod catalog;
mod connection;
mod session;

use std::cell::{Cell as Flag, RefCell};
use std::io::{BufRead, BufReader};

use itertools::Itertools;
use postgres::Client;

use super::batch::{Batch, batches};
use super::script::syntax::copy::CopyFormat;
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::decode::Decoder;
use crate::base::sqlite::quoted;
use crate::catalog::cell::Cell;
use crate::catalog::{Catalog, Column, Table};
use crate::facts::Provenance;
use catalog::LiveCatalog;
use session::Session;

pub(super) struct Snapshot {
    /// The connection string without its password.
    name: String,
    client: RefCell<Client>,
    session: Session,
    live: LiveCatalog,
    /// Whether the transaction for the rows has begun.
    is_held: Flag<bool>,
    /// About the settings of the connection.
    warnings: Vec<Diagnostic>,
}

fn failure(name: &str, cause: &(dyn std::error::Error + 'static)) -> Error {
    Diagnostic::error(format!(
        "cannot read this database: {}",
        connection::causes(cause)
    ))
    .in_file(name)
    .advise("check that pg_dump can read it with the same connection string")
    .into()
}

impl Snapshot {
    pub fn open(connection_string: &str, name: String) -> Result<Self> {
        let failed = |cause: postgres::Error| failure(&name, &cause);
        let placed = |problem: Diagnostic| match problem.file() {
            Some(_) => problem,
            None => problem.in_file(&name),
        };
        let mut warnings = Vec::new();
        let mut client = connection::connect(connection_string, &mut warnings).map_err(placed)?;
        let session = Session::of(&mut client).map_err(failed)?;
        session.begin(&mut client).map_err(failed)?;
        let mut live = LiveCatalog::read(&mut client, &name)?;
        live.catalog.search_path.clone_from(&session.search_path);
        client.batch_execute("COMMIT").map_err(failed)?;
        Ok(Self {
            name,
            client: client.into(),
            session,
            live,
            is_held: false.into(),
            warnings,
        })
    }

    fn copy_rows(
        &self,
        client: &mut Client,
        listing: &Listing,
        request: &Request,
        receiver: &mut dyn Receiver,
    ) -> Result<()> {
        let table = self.live.table(listing.position);
        let access = &self.live.access[listing.position];
        let provenance = Provenance::table(&self.name, &table.name.name);
        let names = table
            .columns
            .iter()
            .map(|column| column.name.clone())
            .collect_vec();
        let positions = request.positions(&names, &provenance, receiver.warnings())?;
        let selected =
            |&position: &usize| selected(&table.columns[position], &access.denied_columns);
        let copy = format!(
            "COPY (SELECT {} FROM {}) TO STDOUT",
            positions.iter().map(selected).join(", "),
            access.rows
        );
        let lines = client
            .copy_out(&copy)
            .map_err(|cause| failure(&self.name, &cause))?;

        let mut lines = (1..).zip(BufReader::new(lines).split(b'\n'));
        let format = CopyFormat::default();
        // The server sends UTF-8, or fails.
        let mut decoder = Decoder::default();
        let add_row = |batch: &mut Batch| {
            let Some((number, line)) = lines.next() else {
                return Ok(false);
            };
            let line = line.map_err(|cause| failure(&self.name, &cause))?;
            for field in format.fields(&line).take(positions.len()) {
                batch.push(
                    field
                        .as_deref()
                        .map(|bytes| Cell::written(decoder.text(bytes, number))),
                );
            }
            batch.end_row(number);
            Ok(true)
        };
        receiver.rows(provenance, &mut batches(add_row))
    }
}

/// SQL for the cells of a column. Money would be printed as the server's locale has it.
fn selected(column: &Column, denied_columns: &[String]) -> String {
    if denied_columns.contains(&column.name) {
        "NULL".into()
    } else if column.sql_type == "money" {
        format!("{}::pg_catalog.numeric", quoted(&column.name))
    } else {
        quoted(&column.name)
    }
}

impl Source for Snapshot {
    fn name(&self) -> &str {
        &self.name
    }

    fn catalog(&self, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        warnings.extend_from_slice(&self.warnings);
        Ok(self.live.catalog.clone())
    }

    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        warnings.extend_from_slice(&self.warnings);
        Ok(self.live.listings(&self.name))
    }

    /// The locks come first. A table that is emptied and filled anew after the snapshot would seem
    /// empty in it.
    fn hold(&self, tables: &[&Listing]) -> Result<()> {
        if self.is_held.replace(true) {
            return Ok(());
        }
        let failed = |cause: postgres::Error| failure(&self.name, &cause);
        let client = &mut *self.client.borrow_mut();
        self.session.begin(client).map_err(failed)?;
        let access = tables.iter().map(|table| &self.live.access[table.position]);
        let locks = access
            .filter_map(|access| access.lock.as_ref())
            .unique()
            .join(", ");
        if !locks.is_empty() {
            client
                .batch_execute(&format!("LOCK TABLE {locks} IN ACCESS SHARE MODE"))
                .map_err(failed)?;
        }
        Session::prepare_for_scans(client).map_err(failed)
    }

    /// After a scan that fails, the transaction goes on, so that each failure is told with its own
    /// cause.
    fn scan(&self, table: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let failed = |cause: postgres::Error| failure(&self.name, &cause);
        let is_its_partition =
            |other: &Table| other.is_partition && other.parents.contains(&table.position);
        // The partitions have all the rows.
        if self.live.catalog.tables.iter().any(is_its_partition) {
            return Ok(());
        }
        let mut client = self.client.borrow_mut();
        client.batch_execute("SAVEPOINT scan").map_err(failed)?;
        match self.copy_rows(&mut client, table, request, receiver) {
            Ok(()) => client.batch_execute("RELEASE scan").map_err(failed),
            Err(error) => {
                // After an interrupt or a limit nothing more is read, and a rollback would first
                // wait for all the rows.
                if error.kind() == ErrorKind::Input {
                    let _ = client.batch_execute("ROLLBACK TO scan");
                }
                Err(error)
            }
        }
    }

    fn enforces_constraints(&self) -> bool {
        true
    }
}
