//! The user's statement. The server parses it, and says what it reads; no parser of ours does.

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::source::postgres::transaction::{Complaint, Description, Transaction};

/// Around a subquery, a view takes any columns: those of one name, and records.
const VIEW_START: &str = "CREATE TEMP VIEW eer2dl_query AS SELECT FROM (\n";
const ONLY_READ: &str = "give one query that only reads; the database is never changed";

pub(super) struct Statement<'a> {
    source: &'a SourceText,
    /// Without a semicolon at its end.
    pub text: &'a str,
    pub description: Description,
}

impl<'a> Statement<'a> {
    /// Leaves the temporary view `eer2dl_query` of it.
    pub fn new(transaction: &mut Transaction, source: &'a SourceText) -> Result<Self> {
        let description = transaction.describe(&source.text).map_err(|complaint| {
            located(
                source,
                *complaint,
                "the dialect is PostgreSQL's, for one statement",
            )
        })?;
        if description.has_parameters {
            let problem = Diagnostic::error("this query has parameters").in_file(&source.name);
            return Err(problem.advise("write their values in their places").into());
        }
        require_temporary_tables(transaction)?;
        // The loop would find this semicolon too, but with an error in the server's log.
        let mut text = source.text.trim_end_matches([';', ' ', '\t', '\r', '\n']);
        loop {
            let create = format!("{VIEW_START}{text}\n) AS query");
            let Err(complaint) = transaction.attempt(|transaction| transaction.run_one(&create))
            else {
                return Ok(Self {
                    source,
                    text,
                    description,
                });
            };
            let position = complaint
                .position
                .and_then(|position| position.checked_sub(VIEW_START.len()));
            match position.and_then(|position| text.char_indices().nth(position)) {
                // It is one statement, so nothing but comments can follow.
                Some((end, ';')) => text = &text[..end],
                _ if complaint.is_of_syntax() => {
                    let problem = Diagnostic::error("this is not a query that only reads");
                    return Err(problem
                        .at(source.place_of_bytes(first_word(text)))
                        .advise(ONLY_READ)
                        .into());
                }
                _ => return Err(complaint.into()),
            }
        }
    }

    /// For a complaint about running it.
    pub fn failure(&self, complaint: Complaint) -> Diagnostic {
        let hint = if complaint.is_of_writing() {
            ONLY_READ
        } else {
            "this is the server's own error"
        };
        complaint.diagnostic(hint).in_file(&self.source.name)
    }
}

fn first_word(text: &str) -> std::ops::Range<usize> {
    word_at(text, text.len() - text.trim_start().len())
}

fn word_at(text: &str, start: usize) -> std::ops::Range<usize> {
    let length = text[start..].find(|c: char| c.is_whitespace() || ",()=<>;".contains(c));
    start..length.map_or(text.len(), |length| start + length)
}

fn located(source: &SourceText, complaint: Complaint, hint: &str) -> Error {
    let text = &source.text;
    let start = complaint.position.map(|position| {
        let found = text.char_indices().nth(position);
        found.map_or(text.trim_end().len(), |(start, _)| start)
    });
    let problem = complaint.diagnostic(hint);
    match start {
        Some(start) => problem
            .at(source.place_of_bytes(word_at(text, start)))
            .into(),
        None => problem.in_file(&source.name).into(),
    }
}

fn require_temporary_tables(transaction: &mut Transaction) -> Result<()> {
    let select = "
        SELECT CASE
          WHEN pg_catalog.pg_is_in_recovery() THEN 'the server is a standby'
          WHEN pg_catalog.current_setting('transaction_read_only')::boolean THEN 'default_transaction_read_only is on'
          WHEN NOT pg_catalog.has_database_privilege(pg_catalog.current_database(), 'TEMPORARY')
            THEN 'the role lacks the privilege TEMPORARY'
        END";
    let rows = transaction.ask(select)?;
    match rows.first().and_then(|row| row.try_get::<_, &str>(0).ok()) {
        None => Ok(()),
        Some(cause) => {
            let message = format!("a native query needs temporary tables, and {cause}");
            let hint = "connect where they are allowed; or leave the query in SQLite's dialect, which only reads";
            Err(Diagnostic::error(message).advise(hint).into())
        }
    }
}
