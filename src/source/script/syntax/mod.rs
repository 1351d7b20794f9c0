//! The tokens of a script, and the values of its literals.

pub(crate) mod boundaries;
pub(crate) mod casts;
pub(crate) mod copy;
pub(crate) mod dates;
mod escapes;
pub(crate) mod guess;
pub(crate) mod lexer;
pub(crate) mod literals;
mod null_order;
mod sections;
pub(crate) mod words;

use crate::catalog::dialect::Dialect;
use lexer::Lexer;
use words::{Token, Words};

/// All the tokens of a short text.
pub(crate) fn tokens(text: &[u8], dialect: Option<Dialect>) -> Vec<Token> {
    let mut lexer = Lexer::new(text, dialect);
    std::iter::from_fn(|| lexer.token()).collect()
}

/// What follows the name in SQLite's `CREATE VIEW`.
pub(crate) fn view_definition(statement: &str) -> String {
    let tokens = tokens(statement.as_bytes(), Some(Dialect::Sqlite));
    let mut rest = Words(&tokens);
    rest.until(&["AS|("]);
    rest.to_string()
}

/// The CHECK constraints in a statement of SQLite.
pub(crate) fn count_checks(statement: &str) -> usize {
    tokens(statement.as_bytes(), Some(Dialect::Sqlite))
        .iter()
        .filter(|token| token.is("CHECK"))
        .count()
}
