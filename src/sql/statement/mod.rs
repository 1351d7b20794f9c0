//! The user's statement: one SELECT that only reads.

mod errors;
mod names;
mod presentation;
mod views;

use rusqlite::Row;
use sqlite3_parser::lexer::sql::TokenType;

use super::store::Store;
use super::tokens::{find_token, string, tokens};
use super::value::Value;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::sqlite::{no_room, query};
use crate::source::server::ResultType;
use crate::source::sqlite::pragmas::text_at;
use errors::{error_at, message};

/// A result with more cells is counted before it is kept, so that one past the limit never fills the
/// memory.
const KEPT_UNCOUNTED: usize = 4_000_000;

pub(super) struct Statement<'a> {
    source: &'a SourceText,
    /// Without the names of schemata, which a copy does not have.
    pub sql: String,
    pub columns: Vec<String>,
    pub warning: Option<Diagnostic>,
}

impl<'a> Statement<'a> {
    pub fn new(store: &Store, source: &'a SourceText) -> Result<Self> {
        require_one_select(source)?;
        let unreadable_views = views::create(store);
        let mut sql = source.text.clone();
        let only_reads = names::prepare(store, &mut sql);
        if !only_reads
            .map_err(|cause| errors::explain(store, source, &sql, &cause, &unreadable_views))?
        {
            return Err(refusal(
                source,
                0,
                "this statement writes, or has parameters",
            ));
        }
        if let Some(semicolon) = find_token(&sql, TokenType::TK_SEMI) {
            sql.truncate(semicolon.start);
        }
        let columns = column_names(store, &sql).map_err(|cause| store.failed(cause))?;
        let warning =
            names::quoted_text_warning(store, &sql).map_err(|cause| store.failed(cause))?;
        Ok(Self {
            source,
            warning: warning.map(|warning| warning.in_file(&source.name)),
            sql,
            columns,
        })
    }

    /// SQLite would round a number that is too long, before it meets a column that holds such
    /// numbers as texts.
    pub fn quote_long_integers(&mut self) {
        for token in tokens(&self.sql).into_iter().rev() {
            let text = &self.sql[token.bytes.clone()];
            let is_long =
                text.bytes().all(|byte| byte.is_ascii_digit()) && text.parse::<i64>().is_err();
            if is_long && !self.sql[..token.bytes.start].trim_end().ends_with('-') {
                self.sql.replace_range(token.bytes, &string(text));
            }
        }
    }

    /// Gives the cells of the result the form that they have in the source.
    pub fn present(&self, store: &Store, rows: &mut [Vec<Value>]) -> Result<()> {
        presentation::restore(store, &self.sql, rows).map_err(|cause| store.failed(cause))
    }

    pub fn types(&self, store: &Store) -> Result<Vec<Option<ResultType>>> {
        presentation::types(store, &self.sql).map_err(|cause| store.failed(cause))
    }

    /// The rows of the statement, or of one that was made from it.
    pub fn rows(&self, store: &Store, sql: &str) -> Result<Vec<Vec<Value>>> {
        let mut rows = Vec::new();
        self.each_row(store, sql, |row, width| {
            if rows.len() == KEPT_UNCOUNTED / width {
                self.each_row(store, sql, |_, _| Ok(()))?;
            }
            let cell = |column| row.get_ref(column).map_or(Value::Null, Value::from);
            rows.push((0..width).map(cell).collect());
            Ok(())
        })?;
        Ok(rows)
    }

    /// `take` gets a row and its width.
    fn each_row(
        &self,
        store: &Store,
        sql: &str,
        mut take: impl FnMut(&Row, usize) -> Result<()>,
    ) -> Result<()> {
        let failed = |cause| {
            no_room(&cause).unwrap_or_else(|| {
                Diagnostic::error(format!("SQLite cannot run the query: {}", message(&cause)))
                    .in_file(&self.source.name)
                    .advise("check its functions against the values that they meet")
                    .into()
            })
        };
        let mut prepared = store.connection.prepare(sql).map_err(failed)?;
        let width = prepared.column_count().max(1);
        let mut cursor = prepared.raw_query();
        let mut cell_count = 0;
        while let Some(row) = cursor.next().map_err(failed)? {
            cell_count += width;
            limits::SQL_CELLS.check(cell_count)?;
            take(row, width)?;
        }
        Ok(())
    }
}

fn refusal(source: &SourceText, start: usize, cause: &str) -> Error {
    error_at(source, start, cause)
        .advise("give one SELECT; the database is never changed")
        .into()
}

fn require_one_select(source: &SourceText) -> Result<()> {
    let tokens = tokens(&source.text);
    let start = tokens.first().map_or(0, |first| first.bytes.start);
    let select_words = [
        TokenType::TK_SELECT,
        TokenType::TK_WITH,
        TokenType::TK_VALUES,
    ];
    if !tokens
        .first()
        .is_some_and(|first| select_words.contains(&first.kind))
    {
        return Err(refusal(source, start, "this is not a SELECT"));
    }
    let mut from_semicolon = tokens
        .iter()
        .skip_while(|token| token.kind != TokenType::TK_SEMI);
    if let Some(second) = from_semicolon.find(|token| token.kind != TokenType::TK_SEMI) {
        return Err(refusal(
            source,
            second.bytes.start,
            "a second statement starts here",
        ));
    }
    // SQLite would stop reading there.
    if source.text.contains('\0') {
        return Err(refusal(source, start, "this is not a SELECT"));
    }
    Ok(())
}

fn column_names(store: &Store, sql: &str) -> rusqlite::Result<Vec<String>> {
    if store.has_utf8_names {
        return Ok(store
            .connection
            .prepare(sql)?
            .column_names()
            .map(String::from)
            .collect());
    }
    // The binding panics on a name that is not UTF-8, so a view is asked.
    store
        .connection
        .execute(&format!("CREATE TEMP VIEW \"#names\" AS {sql}"), [])?;
    query(
        store.connection,
        "select name from pragma_table_info('#names')",
        [],
        |row| text_at(row, 0),
    )
}
