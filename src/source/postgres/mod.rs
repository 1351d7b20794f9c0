//! A live PostgreSQL database, whose rows are read in one read-only transaction.
//!
//! They are streamed, each time that they are scanned, with only the columns that are asked for.

mod catalog;
mod connection;
mod session;
pub(crate) mod transaction;

use std::cell::{Cell as Flag, RefCell};
use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};

use foldhash::HashMap;
use itertools::Itertools;
use postgres::Client;

use super::batch::{Batch, batches};
use super::script::syntax::copy::CopyFormat;
use super::server::{ROW_NUMBER, Reading, Server, is_among};
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::decode::Decoder;
use crate::base::sqlite::quoted;
use crate::catalog::cell::Cell;
use crate::catalog::{Catalog, Column, Table};
use crate::facts::Provenance;
use catalog::LiveCatalog;
use connection::Connected;
use session::Session;

pub(super) struct Snapshot {
    /// The connection string without its password.
    name: String,
    connected: RefCell<Connected>,
    /// By the position of a listing, the only rows that its scans give.
    narrowed: RefCell<HashMap<usize, BTreeSet<usize>>>,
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
        let mut warnings = Vec::new();
        let mut connected = connection::connect(connection_string, &name, &mut warnings)?;
        let client = &mut connected.client;
        let session = Session::of(client).map_err(failed)?;
        session.begin(client).map_err(failed)?;
        let mut live = LiveCatalog::read(client, &name)?;
        live.catalog.search_path.clone_from(&session.search_path);
        client.batch_execute("COMMIT").map_err(failed)?;
        Ok(Self {
            name,
            connected: connected.into(),
            narrowed: RefCell::default(),
            session,
            live,
            is_held: false.into(),
            warnings,
        })
    }

    /// The partitions have all the rows then.
    fn is_partitioned(&self, table: &Listing) -> bool {
        let is_its_partition =
            |other: &Table| other.is_partition && other.parents.contains(&table.position);
        self.live.catalog.tables.iter().any(is_its_partition)
    }

    fn numbered(&self, listing: &Listing) -> String {
        let access = &self.live.access[listing.position];
        let item = |column: &Column| {
            format!(
                ", {} AS {}",
                selected(column, &access.denied_columns),
                quoted(&column.name)
            )
        };
        let items = self
            .live
            .table(listing.position)
            .columns
            .iter()
            .map(item)
            .join("");
        format!(
            "(SELECT pg_catalog.row_number() OVER () AS {ROW_NUMBER}{items} FROM {})",
            access.rows
        )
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
        let narrowed = self.narrowed.borrow();
        let numbers = narrowed.get(&listing.position);
        let select = match numbers {
            None => format!(
                "SELECT {} FROM {}",
                positions.iter().map(selected).join(", "),
                access.rows
            ),
            Some(numbers) => format!(
                "SELECT {} FROM {} AS numbered WHERE {} ORDER BY {ROW_NUMBER}",
                positions
                    .iter()
                    .map(|&position| quoted(&names[position]))
                    .join(", "),
                self.numbered(listing),
                if numbers.is_empty() {
                    "false".into()
                } else {
                    is_among("numbered", numbers)
                }
            ),
        };
        let lines = client
            .copy_out(&format!("COPY ({select}) TO STDOUT"))
            .map_err(|cause| failure(&self.name, &cause))?;

        let is_sparse = numbers.is_some();
        let numbers: Box<dyn Iterator<Item = usize>> = match numbers {
            Some(numbers) => Box::new(numbers.iter().copied()),
            None => Box::new(1..),
        };
        let mut lines = BufReader::new(lines).split(b'\n').zip(numbers);
        let format = CopyFormat::default();
        // The server sends UTF-8, or fails.
        let mut decoder = Decoder::default();
        let add_row = |batch: &mut Batch| {
            let Some((line, number)) = lines.next() else {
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
            batch.is_sparse = is_sparse;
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
        let client = &mut self.connected.borrow_mut().client;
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
        if self.is_partitioned(table) {
            return Ok(());
        }
        let client = &mut self.connected.borrow_mut().client;
        client.batch_execute("SAVEPOINT scan").map_err(failed)?;
        match self.copy_rows(client, table, request, receiver) {
            Ok(()) => client.batch_execute("RELEASE scan").map_err(failed),
            Err(error) => {
                // Only after bad input is more read, and a rollback first waits for all the rows.
                if error.is_bad_input() {
                    let _ = client.batch_execute("ROLLBACK TO scan");
                }
                Err(error)
            }
        }
    }

    fn enforces_constraints(&self) -> bool {
        true
    }

    fn as_server(&self) -> Option<&dyn Server> {
        Some(self)
    }
}

impl Server for Snapshot {
    fn numbered_rows(&self, table: &Listing) -> Option<String> {
        (!self.is_partitioned(table)).then(|| self.numbered(table))
    }

    fn ask(&self, select: &str, reading: Reading) -> Result<Vec<Vec<String>>> {
        let client = &mut self.connected.borrow_mut().client;
        Session::ask(client, select, reading).map_err(|cause| failure(&self.name, &cause))
    }

    fn narrow(&self, table: &Listing, numbers: BTreeSet<usize>) {
        self.narrowed.borrow_mut().insert(table.position, numbers);
    }
}
