//! Gives SQLite's complaint about a statement a place and a hint.

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::input::source_text::{SourceText, Span};
use crate::base::sqlite::query;
use crate::base::text::{nearest, suggest};
use crate::source::sqlite::pragmas::text_at;
use crate::sql::store::Store;
use crate::sql::tokens::{tokens, unquoted};

const DIALECT_HINT: &str = "the dialect is SQLite's, for every source";

/// A view that SQLite cannot read.
pub(super) struct UnreadableView {
    pub name: String,
    pub cause: String,
}

pub(super) fn message(cause: &rusqlite::Error) -> String {
    match cause {
        rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
        _ => cause.to_string(),
    }
}

/// The name in "no such table: name", or in the like for another `kind`.
pub(super) fn missing(cause: &rusqlite::Error, kind: &str) -> Option<String> {
    message(cause)
        .strip_prefix(&format!("no such {kind}: "))
        .map(String::from)
}

/// Marks the word that starts at a byte.
pub(super) fn error_at(source: &SourceText, byte: usize, message: &str) -> Diagnostic {
    let text = &source.text;
    let start = (0..=byte.min(text.len()))
        .rfind(|&start| text.is_char_boundary(start))
        .unwrap_or(0);
    let length = text[start..].find(|c: char| c.is_whitespace() || ",()=<>;".contains(c));
    let end = length.map_or(text.len(), |length| start + length);
    let line = 1 + text[..start].matches('\n').count();
    source.error(Span { start, end, line }, message)
}

/// `sql` is the text of `source` as it was given to SQLite.
pub(super) fn explain(
    store: &Store,
    source: &SourceText,
    sql: &str,
    cause: &rusqlite::Error,
    unreadable_views: &[UnreadableView],
) -> Diagnostic {
    let hint = if let Some(table) = missing(cause, "table") {
        table_hint(store, last_part(&table), unreadable_views)
    } else if let Some(column) = missing(cause, "column") {
        column_hint(store, sql, last_part(&column))
    } else if let Some(function) = missing(cause, "function") {
        suggest_among(
            store,
            "select name from pragma_function_list",
            &function,
            DIALECT_HINT,
        )
    } else {
        DIALECT_HINT.to_owned()
    };
    error_at(source, start_of(cause, sql), &message(cause)).advise(hint)
}

fn last_part(name: &str) -> &str {
    name.rsplit('.').next().unwrap_or_default()
}

fn start_of(cause: &rusqlite::Error, sql: &str) -> usize {
    if let rusqlite::Error::SqlInputError {
        offset: offset @ 0..,
        ..
    } = cause
    {
        *offset as usize
    } else if let Some(table) = missing(cause, "table") {
        let names_table = |word: &str| unquoted(word).eq_ignore_ascii_case(last_part(&table));
        let first_use = tokens(sql)
            .into_iter()
            .find(|token| names_table(&sql[token.bytes.clone()]));
        first_use.map_or(0, |token| token.bytes.start)
    } else if message(cause) == "incomplete input" {
        sql.trim_end().len()
    } else {
        0
    }
}

fn table_hint(store: &Store, name: &str, unreadable_views: &[UnreadableView]) -> String {
    if let Some(view) = unreadable_views
        .iter()
        .find(|view| view.name.eq_ignore_ascii_case(name))
    {
        return format!(
            "it is a view that SQLite cannot read ({}); write it as a WITH clause",
            view.cause
        );
    }
    let listing = "select name from main.sqlite_schema where type in ('table', 'view')";
    let names = query(store.connection, listing, [], |row| text_at(row, 0)).unwrap_or_default();
    let namesakes = names
        .iter()
        .filter(|known| known.contains('.') && last_part(known).eq_ignore_ascii_case(name));
    if let namesakes @ [_, ..] = &namesakes.collect_vec()[..] {
        return format!("name its schema too: {}", namesakes.iter().format(", "));
    }
    if store.has_table_or_view(name) {
        return format!("`{name}` is in another schema");
    }
    if store.mapping().model.find(name).is_some() {
        return "the schema defines it, but it has no table; ask a conjunctive query, or map a table to it".into();
    }
    suggest(
        name,
        names.iter().map(String::as_str),
        "use a table or view of the database",
    )
}

fn column_hint(store: &Store, sql: &str, name: &str) -> String {
    let words = tokens(sql)
        .into_iter()
        .map(|token| unquoted(&sql[token.bytes]));
    let tables = words.filter(|word| store.has_table_or_view(word));
    let columns = tables.flat_map(|table| store.listed_columns(&table).unwrap_or_default());
    let columns = columns.map(|column| column.name).unique().collect_vec();
    match nearest(name, columns.iter().map(String::as_str)) {
        Some(near) if !near.eq_ignore_ascii_case(name) => format!("did you mean `{near}`?"),
        _ => format!("the columns of its tables are: {:.300}", columns.join(", ")),
    }
}

/// `listing` is a query for the names that exist.
fn suggest_among(store: &Store, listing: &str, name: &str, otherwise: &str) -> String {
    let names = query(store.connection, listing, [], |row| text_at(row, 0)).unwrap_or_default();
    suggest(name, names.iter().map(String::as_str), otherwise)
}
