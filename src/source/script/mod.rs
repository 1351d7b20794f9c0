//! A SQL script, which is run far enough to know its tables and their rows.
//!
//! A statement that could change a table, a key or a name is applied, or it stops the reading.
//! One that changes rows in a way that is not followed makes only those rows unreadable, and a
//! value that is not worked out only its column.

mod fault;
pub(super) mod files;
pub(super) mod reader;
mod repeats;
mod session;
mod spool;
pub(super) mod syntax;

use std::cell::OnceCell;
use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;
use rusqlite::Connection;

use super::batch::{Batch, batches};
use super::{Gap, Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::sqlite::temporary;
use crate::catalog::cell::Cell;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Fill, Table};
use crate::facts::Provenance;
use reader::Dump;
use spool::Run;

pub(crate) use reader::Settings;
pub(crate) use session::KnownTable;

/// Its files are read when it is first asked for something.
pub(super) struct Script {
    paths: Vec<PathBuf>,
    /// That of its last file.
    name: String,
    settings: Settings,
    dump: OnceCell<Result<Dump>>,
    in_sqlite: OnceCell<Option<Connection>>,
}

impl Script {
    pub fn new(paths: Vec<PathBuf>, settings: Settings) -> Self {
        let name = paths
            .last()
            .map_or(String::new(), |last| last.display().to_string());
        Self {
            paths,
            name,
            settings,
            dump: OnceCell::new(),
            in_sqlite: OnceCell::new(),
        }
    }

    fn dump(&self) -> Result<&Dump> {
        self.dump
            .get_or_init(|| reader::read(&self.paths, self.settings.clone()))
            .as_ref()
            .map_err(Error::clone)
    }

    /// Only SQLite takes a column without a type.
    fn is_for_sqlite(&self) -> bool {
        let mut columns = self
            .settings
            .known_tables
            .iter()
            .flat_map(|table| &table.columns);
        match self.settings.usual_dialect {
            Some(dialect) => dialect == Dialect::Sqlite,
            None => columns.any(|column| column.sql_type.is_empty()),
        }
    }

    /// `None` if it fails there.
    fn run_in_sqlite(&self) -> Option<Connection> {
        let connection = temporary().ok()?;
        for path in &self.paths {
            // SQLite would copy the rest of a text that does not end in NUL, for each statement.
            let text = whole_text(path)? + "\0";
            connection.execute_batch(&text).ok()?;
        }
        // Our own reader says what is wrong with one that is cut short.
        if !connection.is_autocommit() {
            return None;
        }
        // A dump makes its virtual tables by writing to the catalog.
        connection
            .execute_batch("pragma writable_schema = reset")
            .ok()?;
        Some(connection)
    }
}

/// `None` unless the file is of a kind and a size that SQLite can take.
fn whole_text(path: &Path) -> Option<String> {
    let file = files::open(path).ok()?;
    let mut bytes = file.head;
    file.rest
        .take(limits::TEXT_BYTES.most as u64)
        .read_to_end(&mut bytes)
        .ok()?;
    if bytes.len() >= limits::TEXT_BYTES.most || bytes.contains(&0) {
        return None;
    }
    String::from_utf8(bytes).ok()
}

impl Source for Script {
    fn name(&self) -> &str {
        &self.name
    }

    fn catalog(&self, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        let dump = self.dump()?;
        warnings.extend_from_slice(&dump.warnings);
        Ok(dump.catalog.clone())
    }

    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        let dump = self.dump()?;
        warnings.extend_from_slice(&dump.warnings);
        if dump.spool.is_empty() {
            let warning = Diagnostic::warning("the script has no rows").in_file(&self.name);
            warnings.push(warning.advise("its tables are taken as empty"));
        }
        let mut listings = Listing::of_catalog(&dump.catalog);
        for (listing, table) in listings.iter_mut().zip(&dump.catalog.tables) {
            listing.refusal = dump.spool.refusals.get(&table.id).cloned();
            for column in &table.columns {
                if let Some(cause) = dump.spool.gaps.get(&(table.id, column.id)) {
                    listing.gaps.push(Gap {
                        column: column.name.clone(),
                        cause: cause.clone(),
                    });
                }
                let is_loose = !table.is_strict && !table.is_row_id(column);
                if is_loose && dump.catalog.dialect == Some(Dialect::Sqlite) {
                    listing.loose_columns.push(column.name.clone());
                }
            }
        }
        Ok(listings)
    }

    fn scan(
        &self,
        listing: &Listing,
        request: &Request,
        receiver: &mut dyn Receiver,
    ) -> Result<()> {
        let dump = self.dump()?;
        let table = &dump.catalog.tables[listing.position];
        if let Some(refusal) = dump.spool.refusals.get(&table.id) {
            return Err(refusal.clone().into());
        }
        receiver.warnings().extend(
            dump.spool
                .warnings
                .get(&table.id)
                .into_iter()
                .flatten()
                .cloned(),
        );
        for run in dump.spool.runs.get(&table.id).into_iter().flatten() {
            scan_run(dump, table, run, request, receiver)?;
        }
        Ok(())
    }

    fn has_rows(&self, warnings: &mut Vec<Diagnostic>) -> bool {
        let Ok(dump) = self.dump() else { return false };
        warnings.extend(refusals_warning(dump));
        !dump.spool.is_empty()
    }

    /// A script for SQLite is best run by SQLite, which follows every statement.
    fn as_sqlite(&self) -> Option<&Connection> {
        self.in_sqlite
            .get_or_init(|| self.is_for_sqlite().then(|| self.run_in_sqlite())?)
            .as_ref()
    }
}

fn scan_run(
    dump: &Dump,
    table: &Table,
    run: &Run,
    request: &Request,
    receiver: &mut dyn Receiver,
) -> Result<()> {
    let provenance = Provenance::file(&run.file);
    let names = table
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect_vec();
    let positions = request.positions(&names, &provenance, receiver.warnings())?;
    let columns = positions
        .into_iter()
        .map(|position| &table.columns[position])
        .collect_vec();
    // A column that was added later is not in the run, and has what it was filled with then.
    let places_in_run = columns
        .iter()
        .map(|column| run.columns.iter().position(|&id| id == column.id))
        .collect_vec();

    let failed = |cause| Error::io("read the rows of", Path::new(&run.file), &cause);
    let mut rows = dump.spool.read(run).map_err(failed)?;
    let add_row = |batch: &mut Batch| {
        let Some(row) = rows.next().transpose().map_err(failed)? else {
            return Ok(false);
        };
        for (column, place) in columns.iter().zip(&places_in_run) {
            batch.push(match (place, &column.first_fill) {
                (Some(place), _) => row.cells[*place].as_ref().map(Cell::borrowed),
                (None, Fill::Value(text)) => Some(Cell::written(text)),
                (None, _) => None,
            });
        }
        batch.end_row(row.line);
        Ok(true)
    };
    receiver.rows(provenance, &mut batches(add_row))
}

/// Says which rows a later command will refuse to read.
fn refusals_warning(dump: &Dump) -> Option<Diagnostic> {
    let mut refusals = dump
        .catalog
        .tables
        .iter()
        .filter_map(|table| dump.spool.refusals.get(&table.id));
    let first = refusals.next()?;
    let message = match refusals.count() {
        0 => first.message().to_owned(),
        more => format!("{}; nor can those of {more} more", first.message()),
    };
    Some(
        Diagnostic::warning(message)
            .on_line(first.file()?, first.line()?)
            .advise(first.hint()?),
    )
}
