//! Gives the names in a query the meaning that they have in the source's own database.

use rusqlite::config::DbConfig;
use rusqlite::fallible_iterator::FallibleIterator;

use super::errors::missing;
use crate::base::diagnostic::Diagnostic;
use crate::base::sqlite::quoted;
use crate::catalog::dialect::Dialect;
use crate::sql::store::Store;
use crate::sql::tokens::{requalified, tokens, unquoted};

/// Returns whether `sql` only reads, and has no parameters. Its names first become those of the
/// copy.
pub(super) fn prepare(store: &Store, sql: &mut String) -> rusqlite::Result<bool> {
    rename(store, sql);
    loop {
        let cause = match rusqlite::Batch::new(store.connection, sql).next() {
            Ok(Some(statement)) => {
                return Ok(statement.readonly() && statement.parameter_count() == 0);
            }
            Ok(None) => return Ok(false),
            Err(cause) => cause,
        };
        match missing(&cause, "table").and_then(|table| without_schema(store, sql, &table)) {
            Some(changed) => *sql = changed,
            None => return Err(cause),
        }
    }
}

/// Of names that differ only in letter case, PostgreSQL finds one with capitals by its quotes.
fn rename(store: &Store, sql: &mut String) {
    let folds_words = store.mapping().dialect != Some(Dialect::Mysql);
    for renamed in &store.names.renamed {
        let tokens = tokens(sql);
        let is_its_table = |table: &String| {
            tokens
                .iter()
                .any(|token| unquoted(&sql[token.bytes.clone()]).eq_ignore_ascii_case(table))
        };
        if !renamed.table.as_ref().is_none_or(is_its_table) {
            continue;
        }
        for token in tokens.into_iter().rev() {
            let word = &sql[token.bytes.clone()];
            let is_quoted = word.starts_with(['"', '`', '[']);
            if is_quoted && unquoted(word) == renamed.old || !folds_words && word == renamed.old {
                sql.replace_range(token.bytes, &quoted(&renamed.new));
            }
        }
    }
}

/// Turns `schema.table` into the table's name in the copy. `None` if that changes nothing.
fn without_schema(store: &Store, sql: &str, qualified: &str) -> Option<String> {
    let (schema, name) = qualified.split_once('.')?;
    let name = store
        .names
        .qualified(schema, name)
        .filter(|name| store.has_table_or_view(name))?;
    let changed = requalified(sql, qualified, &quoted(name));
    (changed != sql).then_some(changed)
}

/// SQLite takes a name in double quotes for a text if no column has it. Other databases refuse it.
pub(super) fn quoted_text_warning(
    store: &Store,
    sql: &str,
) -> rusqlite::Result<Option<Diagnostic>> {
    if matches!(
        store.mapping().dialect,
        None | Some(Dialect::Sqlite | Dialect::Mysql)
    ) {
        return Ok(None);
    }
    let allow_texts = |is_allowed| {
        store
            .connection
            .set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, is_allowed)
    };
    allow_texts(false)?;
    let failure = store.connection.prepare(sql).err();
    allow_texts(true)?;
    Ok(failure
        .and_then(|cause| missing(&cause, "column"))
        .map(|complaint| {
            let name = complaint.split(" - should this").next().unwrap_or_default();
            Diagnostic::warning(format!(
                "no column is called {name}, so SQLite takes that for a text"
            ))
            .advise("check its spelling; a text stands in single quotes")
        }))
}
