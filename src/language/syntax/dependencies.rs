//! The grammar of plain dependencies, as `show dependencies` prints them.

use super::cursor::{Cursor, Parsed, Word};
use crate::base::error::Problems;
use crate::base::input::source_text::{SourceText, Span};

/// A predicate and some of its columns, counted from 1.
pub(crate) type Side<'a> = (Word<'a>, Vec<usize>);

pub(crate) enum Line<'a> {
    Predicate(Word<'a>, usize),
    Inclusion(Side<'a>, Side<'a>),
    Key(Side<'a>),
    Disjoint(Word<'a>, Word<'a>),
}

const FORM: &str = "write `r/2` for a predicate, `r[1] ⊆ e[1]` (or `<=`) for an inclusion, and `key(r) = {1}` for a key";

pub(crate) fn parse<'a>(source: &'a SourceText, problems: &mut Problems) -> Vec<(Line<'a>, Span)> {
    let mut cursor = Cursor::new(source);
    let mut lines = Vec::new();
    while !cursor.at_end() && !problems.is_full() {
        let start = cursor.peek().span;
        match line(&mut cursor) {
            Ok(line) => lines.push((line, start.to(cursor.previous))),
            Err(problem) => {
                problems.report(|| problem);
                cursor.skip_until(|cursor| cursor.peek().span.line > start.line);
            }
        }
        let _ = cursor.eat(",") || cursor.eat(".");
    }
    lines
}

fn line<'a>(cursor: &mut Cursor<'a>) -> Parsed<Line<'a>> {
    let predicate = |cursor: &mut Cursor<'a>| cursor.name("a predicate", FORM);
    let mut name = predicate(cursor)?;
    if cursor.eat(":") {
        name = predicate(cursor)?;
    }
    if cursor.eat("/") {
        return Ok(Line::Predicate(name, cursor.number(FORM)?.0));
    }
    if name.text == "key" && cursor.eat("(") {
        let name = predicate(cursor)?;
        cursor.expect(")", FORM)?;
        cursor.expect("=", FORM)?;
        return Ok(Line::Key((name, columns(cursor, "{", "}")?)));
    }
    if name.text == "disjoint" && cursor.eat("(") {
        let first = predicate(cursor)?;
        cursor.expect(",", FORM)?;
        let second = predicate(cursor)?;
        cursor.expect(")", FORM)?;
        return Ok(Line::Disjoint(first, second));
    }
    if ["type", "unique", "covered_by"].contains(&name.text) && cursor.at("(") {
        let message = format!(
            "`{}` is beyond the paper, so no schema is made from it",
            name.text
        );
        let hint = "leave this line out, and add the clause to the schema afterwards";
        return Err(cursor.source.error(name.span, message).advise(hint));
    }
    let sub = (name, columns(cursor, "[", "]")?);
    cursor.expect("<=", FORM)?;
    Ok(Line::Inclusion(
        sub,
        (predicate(cursor)?, columns(cursor, "[", "]")?),
    ))
}

fn columns(cursor: &mut Cursor, open: &str, close: &str) -> Parsed<Vec<usize>> {
    cursor.expect(open, FORM)?;
    let columns = cursor.list(|cursor| Ok(cursor.number(FORM)?.0))?;
    cursor.expect(close, FORM)?;
    Ok(columns)
}
