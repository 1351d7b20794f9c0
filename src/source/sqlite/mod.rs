//! A SQLite file.

mod catalog;
mod file;
pub(crate) mod pragmas;

use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::types::ValueRef;

use super::batch::{Batch, batches};
use super::{Listing, Receiver, Request, Source, Standing};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::decode::{Decoder, guess_warning};
use crate::base::sqlite::{failure, quoted};
use crate::catalog::Catalog;
use crate::catalog::cell::{Cell, CellKind};
use crate::facts::Provenance;
use pragmas::TableKind;

pub(super) use file::{SqliteFile, is_sqlite_file};

impl Source for SqliteFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn catalog(&self, warnings: &mut Vec<Diagnostic>) -> Result<Catalog> {
        warnings.extend(pragmas::names_warning(&self.connection, &self.name));
        catalog::read(&self.connection).map_err(|cause| failure(&self.name, &cause))
    }

    fn tables(&self, warnings: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        let failed = |cause| failure(&self.name, &cause);
        warnings.extend(pragmas::names_warning(&self.connection, &self.name));
        let mut listings = Vec::new();
        for (position, (name, kind)) in pragmas::tables(&self.connection)
            .map_err(failed)?
            .into_iter()
            .enumerate()
        {
            let standing = match kind {
                TableKind::Table | TableKind::Virtual => Standing::InDatabase,
                TableKind::View | TableKind::Shadow => Standing::Derived,
            };
            let mut listing = Listing {
                position,
                standing,
                ..Listing::named(&name)
            };
            if kind == TableKind::Table {
                let columns = pragmas::columns(&self.connection, &name).map_err(failed)?;
                listing.loose_columns = columns
                    .into_iter()
                    .filter(|column| !column.is_strict)
                    .map(|column| column.name)
                    .collect();
            }
            listings.push(listing);
        }
        Ok(listings)
    }

    fn scan(&self, table: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let provenance = Provenance::table(&self.name, &table.name);
        let place = provenance.to_string();
        let failed = |cause: rusqlite::Error| failure(&place, &cause);
        let names = self.column_names(&table.name)?;
        let positions = request.positions(&names, &provenance, receiver.warnings())?;
        tolerate_collations(&self.connection).map_err(failed)?;

        // Views and tables WITHOUT ROWID have their rows counted instead.
        let prepare = |row_id: &str| {
            self.connection
                .prepare(&select(&table.name, row_id, names.len(), &positions))
        };
        let mut statement = prepare("_rowid_")
            .or_else(|_| prepare("null"))
            .map_err(failed)?;
        let mut rows = statement.query([]).map_err(failed)?;
        let mut decoder = Decoder::new(request.form.charset);
        let mut count = 0;
        let add_row = |batch: &mut Batch| {
            let Some(row) = rows.next().map_err(failed)? else {
                return Ok(false);
            };
            count += 1;
            let number = row.get_ref(0).map_err(failed)?.as_i64().unwrap_or(count) as usize;
            for column in 1..=positions.len() {
                match row.get_ref(column).map_err(failed)? {
                    ValueRef::Null => batch.push(None),
                    ValueRef::Integer(integer) => {
                        batch.push_text(CellKind::Integer, itoa::Buffer::new().format(integer))
                    }
                    ValueRef::Real(real) => batch.push(Some(Cell::real(real))),
                    ValueRef::Blob(bytes) => batch.push(Some(Cell::blob(bytes))),
                    ValueRef::Text(bytes) => {
                        batch.push_text(CellKind::Text, &decoder.text(bytes, number))
                    }
                }
            }
            batch.end_row(number);
            Ok(true)
        };
        receiver.rows(provenance.clone(), &mut batches(add_row))?;
        receiver.warnings().extend(
            decoder
                .first_guess()
                .map(|row| guess_warning().in_file(provenance.at(row))),
        );
        Ok(())
    }

    fn as_sqlite(&self) -> Option<&Connection> {
        Some(&self.connection)
    }

    fn may_change(&self) -> bool {
        !self.is_locked()
    }

    fn lock_if_changed(&mut self) -> Result<bool> {
        let has_changed = self.has_changed();
        if has_changed {
            self.lock()?;
        }
        Ok(has_changed)
    }
}

impl SqliteFile {
    fn column_names(&self, table: &str) -> Result<Vec<String>> {
        let names = pragmas::visible_columns(&self.connection, table)
            .map_err(|cause| failure(&self.name, &cause))?;
        if names.is_empty() {
            let problem =
                Diagnostic::error(format!("the name of the table `{table}` is not UTF-8"));
            return Err(problem
                .in_file(&self.name)
                .advise("rename the table, or make a view of it")
                .into());
        }
        Ok(names)
    }
}

/// Selects a row's id, and then some of its `width` columns. Those are picked by position, since a
/// name need not be UTF-8. An index would change the order, and so the rows' numbers.
fn select(table: &str, row_id: &str, width: usize, positions: &[usize]) -> String {
    let all = (0..width).map(|position| format!(", c{position}")).join("");
    let picked = positions
        .iter()
        .map(|position| format!(", c{position}"))
        .join("");
    format!(
        "with t(n{all}) as (select {row_id}, * from main.{} not indexed) select n{picked} from t",
        quoted(table)
    )
}

/// SQLite will not scan a table with a collation that it lacks. A scan compares nothing, so any
/// will do.
fn tolerate_collations(connection: &Connection) -> rusqlite::Result<()> {
    connection
        .collation_needed(|connection, name| connection.create_collation(name, |a, b| a.cmp(b)))
}
