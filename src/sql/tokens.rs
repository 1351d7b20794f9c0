//! SQL text as SQLite's tokens, for the few changes that are made before it is parsed.

use std::ops::Range;

use itertools::Itertools;
use sqlite3_parser::lexer::Scanner;
use sqlite3_parser::lexer::sql::{TokenType, Tokenizer};

#[derive(Clone)]
pub(super) struct Token {
    pub kind: TokenType,
    pub bytes: Range<usize>,
}

/// The tokens before the first that is malformed.
pub(super) fn tokens(sql: &str) -> Vec<Token> {
    let mut scanner = Scanner::new(Tokenizer::new());
    let mut tokens = Vec::new();
    while let Ok((start, Some((_, kind)), end)) = scanner.scan(sql.as_bytes()) {
        tokens.push(Token {
            kind,
            bytes: start..end,
        });
    }
    tokens
}

/// Where the first token of a kind stands.
pub(super) fn find_token(sql: &str, kind: TokenType) -> Option<Range<usize>> {
    tokens(sql)
        .into_iter()
        .find(|token| token.kind == kind)
        .map(|token| token.bytes)
}

/// A name without its quotes.
pub(super) fn unquoted(name: &str) -> String {
    match name.as_bytes() {
        [b'[', .., b']'] => name[1..name.len() - 1].to_owned(),
        [b'"' | b'`' | b'\'', .., _] => {
            let quote = &name[..1];
            name[1..name.len() - 1].replace(&quote.repeat(2), quote)
        }
        _ => name.to_owned(),
    }
}

/// A text as a literal.
pub(super) fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// Puts `new` for each `schema.table`, and spaces for the rest of it, so that positions stay.
pub(super) fn requalified(sql: &str, qualified: &str, new: &str) -> String {
    const MOST_SPACES: usize = 200;
    let mut changed = sql.to_owned();
    for (table, dot, schema) in tokens(sql).into_iter().rev().tuple_windows() {
        let whole = schema.bytes.start..table.bytes.end;
        let name = format!(
            "{}.{}",
            unquoted(&sql[schema.bytes]),
            unquoted(&sql[table.bytes])
        );
        let is_untouched = changed.get(whole.clone()) == sql.get(whole.clone());
        if dot.kind == TokenType::TK_DOT && name.eq_ignore_ascii_case(qualified) && is_untouched {
            let width = whole.len().min(MOST_SPACES);
            changed.replace_range(whole, &format!("{new:>width$}"));
        }
    }
    changed
}

/// The parser takes `LIMIT a, b` for `LIMIT a OFFSET b`, so that is written as `LIMIT b OFFSET a`
/// first.
pub(super) fn without_limit_commas(sql: &str) -> String {
    let mut sql = sql.to_owned();
    loop {
        let tokens = tokens(&sql);
        let mut limits = tokens
            .iter()
            .positions(|token| token.kind == TokenType::TK_LIMIT);
        match limits.find_map(|limit| with_offset(&sql, &tokens[limit], &tokens[limit + 1..])) {
            Some(swapped) => sql = swapped,
            None => return sql,
        }
    }
}

/// `None` if this `LIMIT` has no comma.
fn with_offset(sql: &str, limit: &Token, following: &[Token]) -> Option<String> {
    let mut depth = 0_usize;
    let mut comma = None;
    let mut end = 0;
    for token in following {
        match token.kind {
            TokenType::TK_RP | TokenType::TK_SEMI if depth == 0 => break,
            TokenType::TK_RP => depth -= 1,
            TokenType::TK_LP => depth += 1,
            TokenType::TK_COMMA if depth == 0 => comma = Some(&token.bytes),
            _ => {}
        }
        end = token.bytes.end;
    }
    let comma = comma?;
    let offset = &sql[limit.bytes.end..comma.start];
    let count = &sql[comma.end..end];
    Some(format!(
        "{} {count} OFFSET {offset}{}",
        &sql[..limit.bytes.end],
        &sql[end..]
    ))
}
