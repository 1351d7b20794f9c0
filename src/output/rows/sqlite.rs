//! Writes a result as a SQLite database with the table `result`.

use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;

use super::table::Table;
use super::types::{self, StoredType};
use crate::base::cleanup::Scratch;
use crate::base::sqlite::quoted;
use crate::source::server::ResultType;
use crate::sql::{Outcome, Value, native_number};

pub(crate) fn write(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let scratch = Scratch::new_in(&std::env::temp_dir())?;
    let path = scratch.path().join("result");
    create(&Table::new(outcome), &path).map_err(io::Error::other)?;
    io::copy(&mut std::fs::File::open(path)?, out)?;
    Ok(())
}

fn create(table: &Table, path: &Path) -> rusqlite::Result<()> {
    let names = table.stored_names();
    let definition = |(column, (name, stored_type))| {
        format!("{} {}", quoted(name), type_name(table, column, stored_type))
    };
    let columns = names
        .iter()
        .map(String::as_str)
        .zip(types::of_columns(table));
    let definitions = columns.enumerate().map(definition).join(", ");
    let connection = rusqlite::Connection::open(path)?;
    connection.execute_batch(&format!("BEGIN; CREATE TABLE result ({definitions})"))?;

    let parameters = names.iter().map(|_| "?").join(", ");
    let mut insert = connection.prepare(&format!("INSERT INTO result VALUES ({parameters})"))?;
    for row in table.stored_rows() {
        let stored = |(column, cell): (usize, Value)| {
            number(table.native_type(column), &cell).unwrap_or(cell)
        };
        insert.execute(rusqlite::params_from_iter(
            row.into_iter().enumerate().map(stored),
        ))?;
    }
    connection.execute_batch("COMMIT")
}

/// `None` for NaN too, which SQLite would store as NULL.
fn number(native_type: Option<ResultType>, cell: &Value) -> Option<Value> {
    native_number(native_type, cell)
        .filter(|number| !number.as_ref().as_f64().is_ok_and(f64::is_nan))
}

/// A column has none where the affinity of one would change a cell.
fn type_name(table: &Table, column: usize, stored_type: StoredType) -> &'static str {
    if table.native_type(column) == Some(ResultType::Decimal) {
        let stays_text =
            |cell: &Value| !cell.is_null() && number(Some(ResultType::Decimal), cell).is_none();
        let has_text = table.rows().any(|row| stays_text(&row[column]));
        return if has_text { "" } else { "NUMERIC" };
    }
    match stored_type {
        StoredType::Boolean => "BOOLEAN",
        StoredType::Integer => "INTEGER",
        StoredType::Real | StoredType::Decimal(_) => "REAL",
        StoredType::Date => "DATE",
        StoredType::Timestamp => "TIMESTAMP",
        StoredType::Instant => "TIMESTAMPTZ",
        StoredType::Text => "TEXT",
        StoredType::Blob => "BLOB",
        StoredType::Mixed => "",
    }
}
