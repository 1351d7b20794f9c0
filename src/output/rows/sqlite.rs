//! Writes a result as a SQLite database with the table `result`.

use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;

use super::table::Table;
use crate::base::cleanup::Scratch;
use crate::base::sqlite::quoted;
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
    let definitions = names.iter().map(|name| quoted(name)).join(", ");
    let connection = rusqlite::Connection::open(path)?;
    connection.execute_batch(&format!("BEGIN; CREATE TABLE result ({definitions})"))?;

    let parameters = names.iter().map(|_| "?").join(", ");
    let mut insert = connection.prepare(&format!("INSERT INTO result VALUES ({parameters})"))?;
    for row in table.stored_rows() {
        let stored = |(column, cell): (usize, Value)| {
            native_number(table.native_type(column), &cell).unwrap_or(cell)
        };
        insert.execute(rusqlite::params_from_iter(
            row.into_iter().enumerate().map(stored),
        ))?;
    }
    connection.execute_batch("COMMIT")
}
