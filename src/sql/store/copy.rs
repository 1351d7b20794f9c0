//! Copies the rows of any other source into a temporary SQLite database.

use std::io::Read;

use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::limits::Limit;

use super::collation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Column, Table};
use crate::data::Facts;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::script::files;
use crate::source::sqlite::file::{failure, is_database, make_interruptible, quoted};
use crate::sql::source::Opened;
use crate::sql::value::Value;

pub(super) fn failed(cause: rusqlite::Error) -> Error {
    failure("a temporary database", &cause)
}

/// It is on disk once it is large, and goes with the process. It can attach no other.
fn temporary() -> rusqlite::Result<Connection> {
    let mut connection = Connection::open("")?;
    make_interruptible(&mut connection)?;
    connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
    connection.execute_batch("pragma foreign_keys = off").map(|()| connection)
}

/// A script for SQLite is best run by SQLite, which keeps every type. `None` if it is no such script, or fails there.
pub(super) fn run_script(opened: &Opened) -> Option<Connection> {
    let mut columns = opened.mapping.tables.iter().flat_map(|table| &table.columns);
    let is_untyped = opened.mapping.dialect.is_none() && columns.any(|column| column.sql_type.is_empty());
    if opened.mapping.dialect != Some(Dialect::Sqlite) && !is_untyped || opened.form.charset.is_some() {
        return None;
    }
    let connection = temporary().ok()?;
    for path in &opened.paths {
        let (mut text, rest) =
            files::open(Some(path).filter(|path| files::is_script(path) && !is_database(path))?).ok()?;
        rest.take(limits::TEXT_BYTES.most as u64)
            .read_to_end(&mut text)
            .ok()
            .filter(|_| text.len() < limits::TEXT_BYTES.most)?;
        let text = String::from_utf8(text).ok().filter(|text| !text.contains('\0'))?;
        connection.execute_batch(&text).ok()?;
    }
    // A dump makes its virtual tables by writing to the catalog.
    connection.execute_batch("pragma writable_schema = reset").ok().map(|()| connection)
}

pub(super) fn create(mapping: &MappedTables) -> rusqlite::Result<Connection> {
    let (connection, catalog) = (temporary()?, Catalog { dialect: mapping.dialect, ..Catalog::default() });
    connection.execute_batch("pragma journal_mode = off; begin")?;
    for table in mapping.tables.iter().filter(|table| !table.columns.is_empty()).unique_by(|table| &table.name) {
        let column = |(column, given): (&Column, &Vec<_>)| {
            let matches = [given.clone(), catalog.matches(&Table::default(), column).unwrap_or_default()].concat();
            let (kind, collation) = (catalog.type_of(column).affinity, collation::define(&connection, &matches)?);
            Ok(format!("{} {kind:?} COLLATE {}", quoted(&column.name), quoted(&collation)))
        };
        let columns = table.columns.iter().zip(&table.matches).map(column).collect::<rusqlite::Result<Vec<_>>>()?;
        connection.execute(&format!("CREATE TABLE {} ({})", quoted(&table.name), columns.join(", ")), [])?;
    }
    Ok(connection)
}

/// Reads the tables of some entries. Returns the source and line of each row of each entry.
pub(super) fn fill(
    connection: &Connection,
    opened: &Opened,
    entries: &[usize],
    facts: &mut Facts,
) -> Result<Vec<Vec<(usize, usize)>>> {
    let (mapping, mut origins) = (&opened.mapping, vec![Vec::new(); opened.mapping.tables.len()]);
    facts.captured = Some(Vec::new());
    opened.load(facts, &mapping.raw(entries))?;
    if let Some(source) = facts.rows.iter().find(|rows| rows.len() > 0).map(|rows| &facts.sources[rows.origin(0).0]) {
        let problem = Diagnostic::error("these facts belong to no table").in_file(source);
        return Err(problem
            .advise("SQL reads only tables; give them as rows of one, or ask a conjunctive query")
            .into());
    }
    for (entry, source, batch) in facts.captured.take().unwrap_or_default() {
        let MappedTable { name, columns, feed, .. } = &mapping.tables[entry];
        let sql = format!("INSERT INTO {} VALUES ({})", quoted(name), columns.iter().map(|_| "?").join(", "));
        let mut insert = connection.prepare_cached(&sql).map_err(failed)?;
        let forms = columns
            .iter()
            .map(|own| (ColumnType::new(&own.sql_type, mapping.dialect), feed.cleaning(&own.name)))
            .collect_vec();
        for (row, &line) in batch.lines.iter().enumerate() {
            let cells = batch.row(row).zip(&forms).enumerate().map(|(at, (cell, (column_type, cleaning)))| {
                let Some(text) = cell.and_then(|cell| cleaning.clean(cell)) else { return Value::Null };
                if let Some(what) = column_type.mistreated_in_sqlite(&text) {
                    let message = format!("`{name}.{}` has {what}", columns[at].name);
                    let is_new = facts.warnings.iter().all(|own| own.message() != message);
                    facts
                        .warnings
                        .extend(is_new.then(|| Diagnostic::warning(message).in_file(facts.sources[source].at(line))));
                }
                Value::from_cell(&column_type.value_of(Cell::written(text)))
            });
            insert.execute(rusqlite::params_from_iter(cells)).map_err(failed)?;
            origins[entry].push((source, line));
        }
    }
    Ok(origins)
}
