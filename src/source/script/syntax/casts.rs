//! Undoes what PostgreSQL adds when it prints a view, so that SQLite can read what the user wrote.

use super::null_order::with_null_order;
use super::tokens;
use super::words::{Kind, Token, Words};
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;

/// `'paid'::text` is `'paid'`, `(n)::numeric` a `CAST`, and `= ANY (ARRAY[…])` an `IN`. Any other
/// `::` stays, and SQLite then refuses the view. NULLs keep their place in an order.
pub(crate) fn without_postgres_casts(sql: &str) -> String {
    let given = tokens(sql.as_bytes(), Some(Dialect::Postgres));
    let mut rest = Words(&given);
    let mut plain = Vec::new();
    while let Some(next) = rest.0.first() {
        if !take_list_test(&mut rest, &mut plain) && !take_cast(&mut rest, &mut plain) {
            plain.push(next.clone());
            rest.0 = &rest.0[1..];
        }
    }
    Words(&with_null_order(&plain)).to_string()
}

fn words(text: &str) -> Vec<Token> {
    tokens(text.as_bytes(), Some(Dialect::Postgres))
}

/// `= ANY (ARRAY['a'::text])` or `<> ALL (…)`, with only texts and numbers in the list.
fn take_list_test(rest: &mut Words, plain: &mut Vec<Token>) -> bool {
    let mut after = *rest;
    let operator = if after.eat("= ANY") {
        "IN"
    } else if after.eat("<> ALL") {
        "NOT IN"
    } else {
        return false;
    };
    let Some(array) = after.group().filter(|array| array.mentions("ARRAY [")) else {
        return false;
    };
    let is_plain = |token: &Token| {
        matches!(token.kind, Kind::Text | Kind::Number)
            || token.is("ARRAY|(|)|[|]|,|::|text|bpchar|character|varying")
    };
    if !array.0.iter().all(is_plain) {
        return false;
    }
    let items = array
        .0
        .iter()
        .filter(|token| matches!(token.kind, Kind::Text | Kind::Number));
    plain.extend(words(&format!(
        "{operator} ({})",
        itertools::join(items, ", ")
    )));
    *rest = after;
    true
}

/// A `::` and its type, after the operand at the end of `plain`.
fn take_cast(rest: &mut Words, plain: &mut Vec<Token>) -> bool {
    let mut after = *rest;
    let Some((schema, name)) = after.eat("::").then(|| after.path()).flatten() else {
        return false;
    };
    while after.eat("varying|precision|with|without|time|zone") {}
    if after.starts("(|[") {
        return false;
    }
    let family = Family::of(&name.text);
    let is_literal = plain
        .last()
        .is_some_and(|last| last.kind == Kind::Text || last.is("NULL"));
    let sqlite_type = match family {
        Family::Integer => Some("INTEGER"),
        Family::Decimal | Family::Float => Some("REAL"),
        Family::Text | Family::Padded if !is_literal => Some("TEXT"),
        _ => None,
    };
    // A type with a schema is an enumeration or a domain.
    let is_text_anyway = schema.is_some()
        || matches!(
            family,
            Family::Text | Family::Padded | Family::CaseBlind | Family::Date | Family::Timestamp
        );
    let is_integer = family == Family::Integer
        && plain
            .last()
            .is_some_and(|last| last.text.parse::<i64>().is_ok());
    match (sqlite_type, operand_start(plain)) {
        // A negative or a long number is printed in quotes.
        (_, Some(start)) if is_integer => plain[start].kind = Kind::Number,
        (Some(sqlite_type), Some(start)) => {
            plain.splice(start..start, words("CAST("));
            plain.extend(words(&format!("AS {sqlite_type})")));
        }
        (None, _) if is_literal && is_text_anyway => {}
        _ => return false,
    }
    *rest = after;
    true
}

/// Where the literal, the bracket or the column at the end starts. `None` for a call.
fn operand_start(plain: &[Token]) -> Option<usize> {
    let mut depth = 0_usize;
    let mut start = plain.iter().rposition(|token| {
        depth += usize::from(token.is(")"));
        depth = depth.saturating_sub(usize::from(token.is("(")));
        depth == 0
    })?;
    while start >= 2 && plain[start - 1].is(".") {
        start -= 2;
    }
    let follows_name = start > 0
        && plain[start - 1].is_name()
        && !plain[start - 1].is("SELECT|DISTINCT|WHERE|ON|AND|OR|NOT|BY|WHEN|THEN|ELSE|HAVING");
    (!follows_name || !plain[start].is("(")).then_some(start)
}
