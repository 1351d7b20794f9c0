//! Reads an expression that is a literal, or a call that only spells one.

use super::escapes;
use super::words::{Kind, Token, Words};
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::literal::{Literal, LiteralKind};

const MOST_NESTED: usize = 20;

/// What a column of this type stores for an expression. `None` if that is more than a literal, and
/// `Some(None)` for NULL.
pub(crate) fn stored(words: Words, column_type: &ColumnType) -> Option<Option<Cell<'static>>> {
    if matches!(words.0, [only] if only.is("NULL")) || words.starts("NULL ::") {
        return Some(None);
    }
    let token = literal(words, 0)?;
    let kind = match token.kind {
        Kind::Number => LiteralKind::Number,
        Kind::Word => LiteralKind::Truth,
        Kind::Blob => LiteralKind::Blob,
        Kind::Text | Kind::Name | Kind::Sign => LiteralKind::Text,
    };
    let bytes = token.raw.as_deref().unwrap_or(token.text.as_bytes());
    column_type
        .stored(&Literal {
            kind,
            text: &token.text,
            bytes,
        })
        .map(Some)
}

/// The one token that an expression comes to.
fn literal(mut words: Words, depth: usize) -> Option<Token> {
    if let Some(inside) = words.group()
        && depth < MOST_NESTED
    {
        return literal(inside, depth + 1).filter(|_| words.is_empty());
    }
    let is_negative = words.eat("-");
    if !is_negative {
        words.eat("+");
    }
    let first = words.0.split_off_first()?;
    let is_type_prefix = first.is("DATE|TIME|TIMESTAMP") || first.text.starts_with('_');
    let token = match (first.kind, words.0.first()) {
        (Kind::Number, _) if is_negative => Token::new(Kind::Number, format!("-{}", first.text)),
        (Kind::Number, _) => first.clone(),
        _ if is_negative || depth >= MOST_NESTED => return None,
        (Kind::Text | Kind::Blob | Kind::Name, _) => first.clone(),
        (Kind::Word, None) if first.is("TRUE|FALSE") => first.clone(),
        (Kind::Word, Some(next)) if first.is("b") && next.kind == Kind::Text => {
            let bits = u64::from_str_radix(&words.text()?, 2).ok()?;
            Token::new(Kind::Number, bits.to_string())
        }
        (Kind::Word, Some(next)) if is_type_prefix && next.kind != Kind::Sign => {
            return literal(words, depth + 1);
        }
        (Kind::Word, _) => Token::new(
            Kind::Text,
            text_of_call(&first.text, words.group()?, depth)?,
        ),
        (Kind::Sign, _) => return None,
    };
    // A cast of a string only names its type.
    let is_cast_string = token.kind == Kind::Text
        && words.eat("::")
        && words
            .0
            .iter()
            .all(|token| token.kind != Kind::Sign || token.is(".|[|]"));
    (words.is_empty() || is_cast_string).then_some(token)
}

/// These are the calls that `sqlite3` writes for a text with control characters.
fn text_of_call(function: &str, arguments: Words, depth: usize) -> Option<String> {
    let text_of = |argument: Words| Some(literal(argument, depth + 1)?.text);
    let arguments: Vec<String> = arguments
        .items()
        .into_iter()
        .map(text_of)
        .collect::<Option<_>>()?;
    let has_only_unicode_escapes = |text: &str| {
        text.replace("\\\\", "")
            .split('\\')
            .skip(1)
            .all(|escape| escape.starts_with('u'))
    };
    match (function.to_lowercase().as_str(), &arguments[..]) {
        ("replace", [text, old, new]) if !old.is_empty() => Some(text.replace(old, new)),
        ("char" | "chr", codes) => codes
            .iter()
            .map(|code| char::from_u32(code.parse().ok()?))
            .collect(),
        ("unistr", [text]) if has_only_unicode_escapes(text) => {
            String::from_utf8(escapes::undo(text.as_bytes(), Dialect::Postgres).into_owned()).ok()
        }
        _ => None,
    }
}
