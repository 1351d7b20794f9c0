//! A live PostgreSQL database, in one read-only transaction.
//!
//! Its catalog is read as the script that would rebuild it, so that a server and its dump give one
//! schema. Its rows are streamed, each time that they are scanned, with only the columns that are
//! asked for.

mod connection;

use std::cell::RefCell;
use std::io::{BufRead, BufReader};

use itertools::Itertools;
use postgres::Client;

use super::batch::{Batch, batches};
use super::script::reader::{Reader, Settings};
use super::script::syntax::escapes::copy_fields;
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::input::decode::Decoder;
use crate::base::sqlite::quoted;
use crate::catalog::cell::Cell;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Table};
use crate::facts::Provenance;

/// With `row_security` off, a policy that would hide rows is an error.
const START: &str = "
    BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY;
    SET LOCAL search_path = '';
    SET LOCAL row_security = off;
    SET LOCAL DateStyle = ISO;
    SET LOCAL extra_float_digits = 3;
    SET LOCAL standard_conforming_strings = on";

/// Every scan of a table must give its rows in one order, since a row without a key is known by its
/// number. A scan lasts as long as its rows take us, and other sources may be read in between.
const BEFORE_SCANS: &str = "
    SET LOCAL synchronize_seqscans = off;
    SET LOCAL max_parallel_workers_per_gather = 0;
    SET LOCAL enable_seqscan = on;
    SET LOCAL enable_indexscan = off;
    SET LOCAL enable_indexonlyscan = off;
    SET LOCAL enable_bitmapscan = off;
    SET LOCAL statement_timeout = 0;
    SET LOCAL idle_in_transaction_session_timeout = 0";

pub(super) struct Snapshot {
    /// The URL without its password.
    name: String,
    client: RefCell<Client>,
    catalog: Catalog,
    /// About the settings of the connection.
    warnings: Vec<Diagnostic>,
}

fn failure(name: &str, cause: &(dyn std::error::Error + 'static)) -> Error {
    let causes = std::iter::successors(Some(cause), |cause| cause.source()).join(": ");
    let hint = "the form is postgresql://user@host:port/database?sslmode=require, and PGPASSWORD may hold the password";
    Diagnostic::error(format!("cannot read this database: {causes}"))
        .in_file(name)
        .advise(hint)
        .into()
}

impl Snapshot {
    pub fn take(url: &str, name: String) -> Result<Self> {
        let failed = |cause: postgres::Error| failure(&name, &cause);
        let mut warnings = Vec::new();
        let mut client =
            connection::connect(url, &mut warnings).map_err(|problem| match problem.file() {
                Some(_) => problem,
                None => problem.in_file(&name),
            })?;
        client.batch_execute(START).map_err(failed)?;
        let mut reader = Reader::new(Settings {
            dialect: Some(Dialect::Postgres),
            ..Settings::default()
        })?;
        for definition in client
            .query(include_str!("definitions.sql"), &[])
            .map_err(failed)?
        {
            let statement: &str = definition.try_get(0).unwrap_or_default();
            reader.run(&name, statement.as_bytes())?;
        }
        client.batch_execute(BEFORE_SCANS).map_err(failed)?;
        let catalog = reader.finish()?.catalog;
        Ok(Self {
            name,
            client: client.into(),
            catalog,
            warnings,
        })
    }

    fn copy_rows(
        &self,
        client: &mut Client,
        table: &Table,
        request: &Request,
        receiver: &mut dyn Receiver,
    ) -> Result<()> {
        let provenance = Provenance::table(&self.name, &table.name.name);
        let names = table
            .columns
            .iter()
            .map(|column| column.name.clone())
            .collect_vec();
        let positions = request.positions(&names, &provenance, receiver.warnings())?;
        let columns = positions
            .iter()
            .map(|&position| quoted(&names[position]))
            .join(", ");
        let path = table
            .name
            .schema
            .iter()
            .chain([&table.name.name])
            .map(|part| quoted(part))
            .join(".");
        let copy = format!("COPY (SELECT {columns} FROM ONLY {path}) TO STDOUT");
        let lines = client
            .copy_out(&copy)
            .map_err(|cause| failure(&self.name, &cause))?;

        let mut lines = (1..).zip(BufReader::new(lines).split(b'\n'));
        // The server sends UTF-8, or fails.
        let mut decoder = Decoder::default();
        let add_row = |batch: &mut Batch| {
            let Some((number, line)) = lines.next() else {
                return Ok(false);
            };
            let line = line.map_err(|cause| failure(&self.name, &cause))?;
            for field in copy_fields(&line).take(positions.len()) {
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

impl Source for Snapshot {
    fn name(&self) -> &str {
        &self.name
    }

    fn catalog(&self, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        warnings.extend_from_slice(&self.warnings);
        Ok(self.catalog.clone())
    }

    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        warnings.extend_from_slice(&self.warnings);
        Ok(Listing::of_catalog(&self.catalog))
    }

    /// After a scan that fails, the transaction goes on, so that each failure is told with its own
    /// cause.
    fn scan(&self, table: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let failed = |cause: postgres::Error| failure(&self.name, &cause);
        let is_its_partition =
            |other: &Table| other.is_partition && other.parents.contains(&table.position);
        // The partitions have all the rows.
        if self.catalog.tables.iter().any(is_its_partition) {
            return Ok(());
        }
        let mut client = self.client.borrow_mut();
        client.batch_execute("SAVEPOINT scan").map_err(failed)?;
        match self.copy_rows(
            &mut client,
            &self.catalog.tables[table.position],
            request,
            receiver,
        ) {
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
