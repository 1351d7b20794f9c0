//! SQL text as SQLite's tokens, for the few changes that are made before it is parsed.

use std::ops::Range;

use itertools::Itertools;
use sqlite3_parser::lexer::Scanner;
use sqlite3_parser::lexer::sql::{TokenType, Tokenizer};

/// Those before the first that is malformed.
pub(super) fn tokens(sql: &str) -> Vec<(TokenType, Range<usize>)> {
    let mut scanner = Scanner::new(Tokenizer::new());
    let next = || scanner.scan(sql.as_bytes()).ok().and_then(|(start, token, end)| Some((token?.1, start..end)));
    std::iter::from_fn(next).collect()
}

/// A name without its quotes.
pub(super) fn unquoted(name: &str) -> String {
    match name.as_bytes() {
        [b'[', .., b']'] => name[1..name.len() - 1].to_owned(),
        [b'"' | b'`' | b'\'', .., _] => name[1..name.len() - 1].replace(&name[..1].repeat(2), &name[..1]),
        _ => name.to_owned(),
    }
}

pub(super) fn string(text: &str) -> String {
    format!("'{}'", text.replace('\'', "''"))
}

/// Puts `new` for each `schema.table`, and spaces for the rest of it, so that positions stay.
pub(super) fn requalified(sql: &str, qualified: &str, new: &str) -> String {
    let mut text = sql.to_owned();
    for ((_, first), (dot, _), (_, last)) in tokens(sql).into_iter().tuple_windows().collect_vec().into_iter().rev() {
        let name = format!("{}.{}", unquoted(&sql[first.clone()]), unquoted(&sql[last.clone()]));
        if dot == TokenType::TK_DOT
            && name.eq_ignore_ascii_case(qualified)
            && text.get(first.start..last.end) == sql.get(first.start..last.end)
        {
            text.replace_range(
                first.start..last.end,
                &format!("{new:>width$}", width = (last.end - first.start).min(200)),
            );
        }
    }
    text
}

/// The parser takes `LIMIT a, b` for `LIMIT a OFFSET b`, so that is written as `LIMIT b OFFSET a` first.
pub(super) fn without_limit_commas(sql: &str) -> String {
    let mut sql = sql.to_owned();
    loop {
        let tokens = tokens(&sql);
        let swap = |at: usize| {
            let (mut depth, mut comma, mut end) = (0_usize, None, 0);
            for (kind, range) in &tokens[at + 1..] {
                match kind {
                    TokenType::TK_RP | TokenType::TK_SEMI if depth == 0 => break,
                    TokenType::TK_RP => depth -= 1,
                    TokenType::TK_LP => depth += 1,
                    TokenType::TK_COMMA if depth == 0 => comma = Some(range.start),
                    _ => {}
                }
                end = range.end;
            }
            let (start, comma) = (tokens[at].1.end, comma?);
            Some(format!("{} {} OFFSET {}{}", &sql[..start], &sql[comma + 1..end], &sql[start..comma], &sql[end..]))
        };
        match tokens.iter().positions(|(kind, _)| *kind == TokenType::TK_LIMIT).find_map(swap) {
            Some(swapped) => sql = swapped,
            None => return sql,
        }
    }
}
