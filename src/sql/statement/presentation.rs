//! Gives the columns of a result their declared types, and undoes what the copy has done to cells so
//! that they compare rightly.

use sqlite3_parser::lexer::sql::TokenType;

use crate::catalog::Column;
use crate::catalog::family::Family;
use crate::source::server::ResultType;
use crate::sql::store::{ColumnId, Store};
use crate::sql::tokens::find_token;
use crate::sql::value::Value;

/// For each column of the result, the stored column that it is.
fn origins(store: &Store, sql: &str) -> rusqlite::Result<Vec<Option<ColumnId>>> {
    let prepared = store.connection.prepare(sql)?;
    let origin = |column: rusqlite::ColumnMetadata| {
        let table = store.find(column.table_name()?)?;
        let position = store.tables[table]
            .columns
            .iter()
            .position(|stored| Some(&*stored.name) == column.origin_name())?;
        Some(ColumnId { table, position })
    };
    Ok(prepared.columns_with_metadata().map(origin).collect())
}

/// For each column of the result that is a stored one, its type.
pub(super) fn types(store: &Store, sql: &str) -> rusqlite::Result<Vec<Option<ResultType>>> {
    let of_origin = |origin: Option<ColumnId>| {
        let declared = &store.entry(origin?.table).columns;
        let declared = Column::find_type(
            declared,
            &store.column(origin?)?.declared_name,
            store.mapping().dialect,
        )?;
        Some(match declared.family {
            Family::Integer => ResultType::Integer,
            Family::Decimal if declared.scale == Some(0) => ResultType::Integer,
            Family::Decimal | Family::Money | Family::Float => ResultType::Float,
            Family::Boolean => ResultType::Boolean,
            Family::Date => ResultType::Date,
            Family::Timestamp if declared.has_time_zone => ResultType::Instant,
            Family::Timestamp => ResultType::Timestamp,
            Family::Bytes => ResultType::Bytes,
            _ => ResultType::Other,
        })
    };
    if !store.has_utf8_names {
        return Ok(Vec::new());
    }
    Ok(origins(store, sql)?.into_iter().map(of_origin).collect())
}

/// A `char(n)` gets its padding back, and an integer that was widened its type.
pub(super) fn restore(store: &Store, sql: &str, rows: &mut [Vec<Value>]) -> rusqlite::Result<()> {
    // The cells of a union have no one origin.
    if !store.is_copy() || find_token(sql, TokenType::TK_UNION).is_some() {
        return Ok(());
    }
    for (position, origin) in origins(store, sql)?.into_iter().enumerate() {
        let Some(origin) = origin else { continue };
        let padded_length = store
            .column(origin)
            .and_then(|column| column.findings.padded_length);
        let is_widened = store.is_widened(origin);
        if padded_length.is_none() && !is_widened {
            continue;
        }
        for row in rows.iter_mut() {
            let Value::Text(bytes) = &row[position] else {
                continue;
            };
            let text = String::from_utf8_lossy(bytes);
            let padding = padded_length
                .unwrap_or(0)
                .saturating_sub(text.chars().count());
            row[position] = match text.parse() {
                Ok(number) if is_widened => Value::Integer(number),
                _ => Value::text(&format!("{text}{}", " ".repeat(padding))),
            };
        }
    }
    Ok(())
}
