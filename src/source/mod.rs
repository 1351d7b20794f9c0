//! Where rows come from.
//!
//! Every kind of source implements [`Source`]. [`open`] picks the kind from a path, and no other
//! code asks.

pub(crate) mod address;
pub(crate) mod batch;
mod csv;
mod folder;
pub(crate) mod form;
pub(crate) mod frame;
mod listing;
pub(crate) mod open;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "postgres")]
pub(crate) mod postgres;
pub(crate) mod rdf;
mod request;
mod script;
pub(crate) mod server;
pub(crate) mod sqlite;
pub(crate) mod table_file;
mod titles;

pub(crate) use listing::{Gap, Listing, Standing, passed_over};
pub(crate) use request::{Columns, Request};
pub(crate) use script::syntax::casts::without_postgres_casts;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::catalog::Catalog;
use crate::facts::Provenance;
use batch::Batch;
use form::Form;
use server::Server;
use table_file::TableFile;

/// Some tables, in one state. They can be scanned any number of times, and give their rows in the
/// same order.
pub(crate) trait Source {
    /// What messages call it.
    fn name(&self) -> &str;

    /// The types and keys that it declares. A file of rows declares none.
    fn catalog(&self, _warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        Ok(Catalog::default())
    }

    /// All that can be scanned.
    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>>;

    /// Comes before the first scan, with all the tables that may be scanned. A server then takes
    /// its locks and its snapshot. A later call changes nothing.
    fn hold(&self, _tables: &[&Listing]) -> Result<()> {
        Ok(())
    }

    /// Gives the receiver the rows of one of its [`tables`](Self::tables), with the cells that the
    /// request asks for.
    fn scan(&self, table: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()>;

    /// `None` unless it is the file of one table, and not empty. A header is found by the names, if
    /// there are any.
    fn table_file(&self, _form: Form, _header_names: &[String]) -> Result<Option<TableFile>> {
        Ok(None)
    }

    /// False if it has only definitions, so that the rows must come from elsewhere. Warns of rows
    /// that it cannot give.
    fn has_rows(&self, _warnings: &mut Vec<Diagnostic>) -> bool {
        true
    }

    /// Whether the rows are sure to keep the declared types, keys and NOT NULLs.
    fn enforces_constraints(&self) -> bool {
        false
    }

    /// A SQLite database with just these rows, if there is one without copying them row by row.
    fn as_sqlite(&self) -> Option<&rusqlite::Connection> {
        None
    }

    fn as_server(&self) -> Option<&dyn Server> {
        None
    }

    /// Whether it is read without a lock, so that [`Self::lock_if_changed`] may find a change.
    fn may_change(&self) -> bool {
        false
    }

    /// Returns true if a writer has come since it was opened. It is then locked, and must be read
    /// again.
    fn lock_if_changed(&mut self) -> Result<bool> {
        Ok(false)
    }
}

pub(crate) type Batches<'a> = dyn Iterator<Item = Result<Batch>> + 'a;

/// Takes what a scan finds.
pub(crate) trait Receiver {
    /// Some rows, and where they stand. A script may have those of one table in several files.
    fn rows(&mut self, provenance: Provenance, batches: &mut Batches) -> Result<()>;

    fn warnings(&mut self) -> &mut Vec<Diagnostic>;
}
