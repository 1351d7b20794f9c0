//! Copies the rows of any other source into a temporary SQLite database.

use std::borrow::Cow;
use std::io::Read;

use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::limits::Limit;

use super::collation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::catalog::dialect::Dialect;
use crate::catalog::matching::number;
use crate::catalog::types::{Affinity, Family, affinity, family, has_time_zone};
use crate::catalog::{Catalog, Column, Table};
use crate::data::Facts;
use crate::data::tables::{MappedTable, MappedTables};
use crate::source::script::files;
use crate::source::sqlite::file::{failure, is_database, make_interruptible, quoted};
use crate::sql::source::Opened;
use crate::sql::value::{Value, unhex};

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

/// The manual has this as a table.
fn converted(sql_type: &str, dialect: Option<Dialect>) -> Affinity {
    let has_fraction =
        sql_type.split([',', ')']).nth(1).is_some_and(|scale| scale.trim().parse().is_ok_and(|scale: u8| scale > 0));
    match family(sql_type) {
        _ if dialect == Some(Dialect::Sqlite) => affinity(sql_type),
        Family::Integer | Family::Boolean => Affinity::Integer,
        Family::Decimal if !has_fraction => Affinity::Numeric,
        Family::Decimal | Family::Float => Affinity::Real,
        Family::Bytes => Affinity::Blob,
        Family::Other if dialect.is_none() => affinity(sql_type),
        _ => Affinity::Text,
    }
}

pub(super) fn create(mapping: &MappedTables) -> rusqlite::Result<Connection> {
    let (connection, catalog) = (temporary()?, Catalog { dialect: mapping.dialect, ..Catalog::default() });
    connection.execute_batch("pragma journal_mode = off; begin")?;
    for table in mapping.tables.iter().filter(|table| !table.columns.is_empty()).unique_by(|table| &table.name) {
        let column = |(column, given): (&Column, &Vec<_>)| {
            let matches = [given.clone(), catalog.matches(&Table::default(), column).unwrap_or_default()].concat();
            let (kind, collation) =
                (converted(&column.sql_type, mapping.dialect), collation::define(&connection, &matches)?);
            Ok(format!("{} {kind:?} COLLATE {}", quoted(&column.name), quoted(&collation)))
        };
        let columns = table.columns.iter().zip(&table.matches).map(column).collect::<rusqlite::Result<Vec<_>>>()?;
        connection.execute(&format!("CREATE TABLE {} ({})", quoted(&table.name), columns.join(", ")), [])?;
    }
    Ok(connection)
}

/// What the column's affinity does not convert by itself.
fn value(text: &str, family: Family, affinity: Affinity, is_sqlite: bool) -> Value {
    let is_among = |words: &str| words.split(' ').any(|word| word.eq_ignore_ascii_case(text));
    let bytes =
        || unhex(text.strip_prefix("\\x").or_else(|| text.strip_prefix("x'")?.strip_suffix('\''))?).map(Value::Blob);
    let typed = match family {
        Family::Boolean if !is_sqlite && is_among("t true y yes on") => Some(Value::Integer(1)),
        Family::Boolean if !is_sqlite && is_among("f false n no off") => Some(Value::Integer(0)),
        Family::Date if !is_sqlite => text.strip_suffix(" 00:00:00").map(Value::text),
        Family::Bytes => bytes(),
        _ if affinity == Affinity::Blob => Some(Value::from_spelling(text))
            .filter(|own| own.spelled().as_deref() == Some(text) && !text.starts_with('\'')),
        _ => None,
    };
    typed.unwrap_or_else(|| Value::text(text))
}

/// Reads the tables of some entries. Returns the source and line of each row of each entry.
pub(super) fn fill(
    connection: &Connection,
    opened: &Opened,
    entries: &[usize],
    facts: &mut Facts,
) -> Result<Vec<Vec<(usize, usize)>>> {
    let (mapping, mut origins) = (&opened.mapping, vec![Vec::new(); opened.mapping.tables.len()]);
    let is_sqlite = mapping.dialect == Some(Dialect::Sqlite);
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
            .map(|own| (family(&own.sql_type), converted(&own.sql_type, mapping.dialect), feed.cleaning(&own.name)))
            .collect_vec();
        let is_zoned = columns.iter().map(|own| has_time_zone(&own.sql_type)).collect_vec();
        for (row, &line) in batch.lines.iter().enumerate() {
            let cells = batch.row(row).zip(&forms).enumerate().map(|(at, (cell, (family, affinity, cleaning)))| {
                let Some(text) = cell.and_then(|cell| cleaning.clean(cell)) else { return Value::Null };
                if let Some(what) = doubt(&text, *family).filter(|_| !is_sqlite || *family == Family::Decimal) {
                    let message = format!("`{name}.{}` has {what}", columns[at].name);
                    let is_new = facts.warnings.iter().all(|own| own.message() != message);
                    facts
                        .warnings
                        .extend(is_new.then(|| Diagnostic::warning(message).in_file(facts.sources[source].at(line))));
                }
                let text = if is_zoned[at] && !is_sqlite { with_minutes(text) } else { text };
                value(&text, *family, *affinity, is_sqlite)
            });
            insert.execute(rusqlite::params_from_iter(cells)).map_err(failed)?;
            origins[entry].push((source, line));
        }
    }
    Ok(origins)
}

fn doubt(text: &str, family: Family) -> Option<&'static str> {
    let fits = |(own, wanted): (u8, u8)| own == wanted || wanted == b'0' && own.is_ascii_digit();
    match family {
        Family::Decimal if text.len() > 15 && is_rounded(text) => {
            Some("decimals of more than 15 digits, which SQLite rounds")
        }
        Family::Date | Family::Timestamp if text.len() < 10 || !text.bytes().zip(*b"0000-00-00").all(fits) => {
            Some("dates that are not written as 2024-12-31, which SQLite can neither compare nor read")
        }
        _ => None,
    }
}

/// PostgreSQL writes the zone `+02`, and SQLite's date functions read only `+02:00`.
fn with_minutes(time: Cow<str>) -> Cow<str> {
    let is_short = matches!(time.as_bytes(), [.., b'+' | b'-', b'0'..=b'9', b'0'..=b'9']) && time.contains(':');
    if is_short { time + ":00" } else { time }
}

fn is_rounded(text: &str) -> bool {
    let shortest = text.parse::<f64>().map(|real| real.to_string()).unwrap_or_default();
    number(text).is_some_and(|exact| exact != shortest)
}
