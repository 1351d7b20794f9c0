//! The user's statement: that it only reads, and what is wrong with it.

use itertools::Itertools;
use rusqlite::fallible_iterator::FallibleIterator;
use sqlite3_parser::lexer::sql::TokenType;

use super::store::Store;
use super::tokens::{requalified, tokens, unquoted};
use super::value::Value;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::text::source_text::{SourceText, Span};
use crate::base::text::{nearest, suggest};
use crate::source::sqlite::file::{name_at, quoted};

pub(super) struct Statement<'a> {
    source: &'a SourceText,
    /// Without the names of schemata, which a copy does not have.
    pub sql: String,
    pub columns: Vec<String>,
}

/// Prepares `sql`. In a copy, `schema.table` is first turned into the table's name there.
fn prepare(store: &Store, sql: &mut String) -> rusqlite::Result<bool> {
    loop {
        let cause = match rusqlite::Batch::new(store.connection, sql).next() {
            Ok(statement) => return Ok(statement.is_some_and(|own| own.readonly() && own.parameter_count() == 0)),
            Err(cause) => cause,
        };
        let qualified = missing(&cause, "table").filter(|_| store.is_copy());
        let names = qualified
            .iter()
            .flat_map(|name| [name.as_str()].into_iter().chain(name.split_once('.').map(|(_, own)| own)));
        let new =
            { names }.find(|name| store.find(name).is_some() || store.view(name).is_ok_and(|view| view.is_some()));
        match qualified
            .as_ref()
            .zip(new)
            .map(|(old, new)| requalified(sql, old, &quoted(new)))
            .filter(|changed| changed != sql)
        {
            Some(changed) => *sql = changed,
            None => return Err(cause),
        }
    }
}

fn message(cause: &rusqlite::Error) -> String {
    if let rusqlite::Error::SqlInputError { msg, .. } = cause { msg.clone() } else { cause.to_string() }
}

fn missing(cause: &rusqlite::Error, kind: &str) -> Option<String> {
    message(cause).strip_prefix(&format!("no such {kind}: ")).map(String::from)
}

/// Makes the mapping's views in a copy. Returns those that SQLite cannot read, and why.
fn create_views(store: &Store) -> Vec<(String, String)> {
    let views = &store.opened.mapping.views;
    let mut waiting = views.iter().filter(|_| store.is_copy()).map(|view| (view, String::new())).collect_vec();
    let short = |name: &str| name.split_once('.').map_or(name, |(_, own)| own).to_owned();
    loop {
        let before = waiting.len();
        waiting.retain_mut(|((name, definition), why)| {
            let name = if views.iter().filter(|(own, _)| short(own) == short(name)).count() > 1 {
                name.clone()
            } else {
                short(name)
            };
            let start = tokens(definition)
                .into_iter()
                .find(|(kind, _)| *kind == TokenType::TK_AS)
                .map_or(0, |(_, range)| range.end);
            let mut select = definition[start..].to_owned();
            let create = |select: &str| {
                store
                    .connection
                    .execute(&format!("CREATE VIEW {} {} {select}", quoted(&name), &definition[..start]), [])
            };
            prepare(store, &mut select).and_then(|_| create(&select)).map_err(|cause| *why = message(&cause)).is_err()
        });
        if waiting.len() == before {
            return waiting.into_iter().map(|((name, _), why)| (short(name), why)).collect();
        }
    }
}

impl<'a> Statement<'a> {
    pub fn new(store: &Store, source: &'a SourceText) -> Result<Self> {
        let (mut this, all) = (Self { source, sql: source.text.clone(), columns: Vec::new() }, tokens(&source.text));
        let refuse =
            |start: usize, why: &str| this.error(start, why).advise("give one SELECT; the database is never changed");
        let rest = all
            .iter()
            .skip_while(|(kind, _)| *kind != TokenType::TK_SEMI)
            .find(|(kind, _)| *kind != TokenType::TK_SEMI);
        match (all.first(), rest) {
            (Some((TokenType::TK_SELECT | TokenType::TK_WITH | TokenType::TK_VALUES, _)), None)
                if !source.text.contains('\0') => {}
            (Some((TokenType::TK_SELECT | TokenType::TK_WITH | TokenType::TK_VALUES, _)), Some((_, range))) => {
                return Err(refuse(range.start, "a second statement starts here").into());
            }
            (first, _) => return Err(refuse(first.map_or(0, |(_, range)| range.start), "this is not a SELECT").into()),
        }
        let (refusal, unreadable) = (refuse(0, "this statement writes, or has parameters"), create_views(store));
        match prepare(store, &mut this.sql) {
            Ok(true) => {}
            Ok(false) => return Err(refusal.into()),
            Err(cause) => return Err(this.explain(store, &cause, &unreadable)),
        }
        this.sql.truncate(
            tokens(&this.sql)
                .iter()
                .find(|(kind, _)| *kind == TokenType::TK_SEMI)
                .map_or(usize::MAX, |(_, range)| range.start),
        );
        this.columns = this.column_names(store).map_err(|cause| store.failed(cause))?;
        Ok(this)
    }

    /// The binding panics on a name that is not UTF-8, so where there may be one, a view is asked.
    fn column_names(&self, store: &Store) -> rusqlite::Result<Vec<String>> {
        let mut definitions = store.connection.prepare("select sql from main.sqlite_schema")?;
        if definitions
            .query([])?
            .map(|row| Ok(row.get_ref(0)?.as_bytes().is_ok_and(|sql| str::from_utf8(sql).is_err())))
            .all(|is_odd| Ok(!is_odd))?
        {
            return Ok(store.connection.prepare(&self.sql)?.column_names().map(String::from).collect());
        }
        store.connection.execute(&format!("CREATE TEMP VIEW \"#names\" AS {}", self.sql), [])?;
        let mut names = store.connection.prepare("select name from pragma_table_info('#names')")?;
        names.query_map([], |row| Ok(name_at(row, 0)?.unwrap_or_default()))?.collect()
    }

    /// Marks the word that starts at a byte.
    fn error(&self, start: usize, message: &str) -> Diagnostic {
        let text = &self.source.text;
        let start = (0..=start.min(text.len())).rfind(|&at| text.is_char_boundary(at)).unwrap_or(0);
        let end = text[start..]
            .find(|c: char| c.is_whitespace() || ",()=<>;".contains(c))
            .map_or(text.len(), |length| start + length);
        self.source.error(Span { start, end, line: 1 + text[..start].matches('\n').count() }, message)
    }

    fn explain(&self, store: &Store, cause: &rusqlite::Error, unreadable: &[(String, String)]) -> Error {
        let [table, column, function] = ["table", "column", "function"].map(|kind| missing(cause, kind));
        let last = |name: &String| name.rsplit('.').next().unwrap_or_default().to_owned();
        let listed = |sql: &str| -> Vec<String> {
            let names = store
                .connection
                .prepare(sql)
                .and_then(|mut query| query.query_map([], |row| name_at(row, 0))?.flatten_ok().collect());
            names.unwrap_or_default()
        };
        let words =
            tokens(&self.sql).into_iter().map(|(_, range)| (range.start, unquoted(&self.sql[range]))).collect_vec();
        let start = match (cause, &table) {
            (rusqlite::Error::SqlInputError { offset: offset @ 0.., .. }, _) => *offset as usize,
            (_, Some(name)) => {
                words.iter().find(|(_, word)| word.eq_ignore_ascii_case(&last(name))).map_or(0, |(start, _)| *start)
            }
            _ if message(cause) == "incomplete input" => self.sql.trim_end().len(),
            _ => 0,
        };
        let near = |name: &str, names: Vec<String>, otherwise: &str| {
            suggest(name, names.iter().map(String::as_str), otherwise)
        };
        let hint = match (table.as_ref().map(last), column.as_ref().map(last), function) {
            (Some(name), ..) => match unreadable.iter().find(|(own, _)| own.eq_ignore_ascii_case(&name)) {
                Some((_, why)) => format!("it is a view that SQLite cannot read ({why}); write it as a WITH clause"),
                None if store.opened.model.find(&name).is_some() => {
                    "the schema defines it, but it has no table; ask a conjunctive query, or map a table to it".into()
                }
                None => near(
                    &name,
                    listed("select name from main.sqlite_schema where type in ('table', 'view')"),
                    "use a table or view of the database",
                ),
            },
            (_, Some(name), _) => {
                let named = words.iter().filter(|(_, word)| {
                    store.find(word).is_some() || store.view(word).is_ok_and(|view| view.is_some())
                });
                let columns = named
                    .flat_map(|(_, word)| store.columns_of(word))
                    .flatten()
                    .map(|(name, _)| name)
                    .unique()
                    .collect_vec();
                let all = format!("the columns of its tables are: {:.300}", columns.join(", "));
                nearest(&name, columns.iter().map(String::as_str))
                    .filter(|own| !own.eq_ignore_ascii_case(&name))
                    .map_or(all, |own| format!("did you mean `{own}`?"))
            }
            (.., Some(name)) => near(
                &name,
                listed("select name from pragma_function_list"),
                "the dialect is SQLite's, for every source",
            ),
            _ => "the dialect is SQLite's, for every source".into(),
        };
        self.error(start, &message(cause)).advise(hint).into()
    }

    /// The rows of the statement, or of one that was made from it.
    pub fn rows(&self, store: &Store, sql: &str) -> Result<Vec<Vec<Value>>> {
        let failed = |cause| {
            Diagnostic::error(format!("SQLite cannot run the query: {}", message(&cause)))
                .in_file(&self.source.name)
                .advise("check its functions against the values that they meet")
        };
        let (mut query, mut found) = (store.connection.prepare(sql).map_err(failed)?, Vec::new());
        let (width, mut rows) = (query.column_count(), query.raw_query());
        while let Some(row) = rows.next().map_err(failed)? {
            found.push((0..width).map(|at| row.get_ref(at).map_or(Value::Null, Value::from)).collect());
            limits::SQL_CELLS.check(found.len() * width)?;
        }
        Ok(found)
    }
}
