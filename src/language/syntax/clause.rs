//! The grammar of queries and of `.dl` facts.

use std::borrow::Cow;

use super::cursor::{Cursor, Parsed, Word};
use super::lexer::{Kind, UNSUPPORTED, unquote};
use crate::base::error::Problems;
use crate::base::input::source_text::{SourceText, Span};
use crate::language::comparison::Sign;
use crate::language::value_type::ValueType;

#[derive(Clone)]
pub(crate) enum Term<'a> {
    Variable(Word<'a>),
    Constant(Constant<'a>),
}

impl Term<'_> {
    pub fn span(&self) -> Span {
        match self {
            Self::Variable(word) => word.span,
            Self::Constant(constant) => constant.span,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Constant<'a> {
    pub value: Cow<'a, str>,
    pub is_quoted: bool,
    pub span: Span,
}

impl Constant<'_> {
    /// Its one spelling as a value of this type.
    pub fn spelled(&self, source: &SourceText, value_type: ValueType) -> Parsed<Cow<'_, str>> {
        value_type
            .spell(&self.value)
            .ok_or_else(|| value_type.refusal(&self.value).at(source.place(self.span)))
    }
}

/// Two terms, and their sign; `None` for `=`.
pub(crate) type Comparison<'a> = (Term<'a>, Option<Sign>, Term<'a>);

pub(crate) struct Atom<'a> {
    pub name: Word<'a>,
    pub terms: Vec<Term<'a>>,
    pub span: Span,
}

/// A rule, or a fact if the body is empty.
pub(crate) struct Clause<'a> {
    pub head: Atom<'a>,
    pub body: Vec<Atom<'a>>,
    pub comparisons: Vec<Comparison<'a>>,
}

/// Hands each clause to `accept` as it is read, so that a large file needs no tree.
/// `form` shows what a clause looks like.
pub(crate) fn parse<'a>(
    source: &'a SourceText,
    form: &str,
    problems: &mut Problems,
    mut accept: impl FnMut(Clause<'a>, &mut Problems),
) {
    let mut cursor = Cursor::new(source);
    while !cursor.at_end() && !problems.is_full() {
        match clause(&mut cursor, form) {
            Ok(clause) => accept(clause, problems),
            Err(problem) => {
                problems.report(|| problem);
                cursor.skip_until(|cursor| cursor.at("."));
                cursor.eat(".");
            }
        }
    }
}

fn clause<'a>(cursor: &mut Cursor<'a>, form: &str) -> Parsed<Clause<'a>> {
    let mut clause = Clause {
        head: atom(cursor, form)?,
        body: Vec::new(),
        comparisons: Vec::new(),
    };
    if cursor.eat(":-") {
        cursor.list(|cursor| condition(cursor, form, &mut clause))?;
    }
    let is_operator = !clause.comparisons.is_empty()
        || clause.body.last().is_some_and(|atom| atom.terms.is_empty());
    cursor.expect(".", if is_operator { UNSUPPORTED } else { form })?;
    Ok(clause)
}

/// Adds an atom or a comparison to the body. The second token tells which it is.
fn condition<'a>(cursor: &mut Cursor<'a>, form: &str, clause: &mut Clause<'a>) -> Parsed<()> {
    let sign_at = |cursor: &Cursor| {
        Sign::WRITTEN
            .into_iter()
            .find(|sign| cursor.at(sign.mark()))
    };
    let mut ahead = cursor.clone();
    ahead.advance();
    let sign = sign_at(&ahead);
    if sign.is_none() && !ahead.at("=") {
        clause.body.push(atom(cursor, form)?);
        return Ok(());
    }
    let left = term(cursor, form)?;
    cursor.advance();
    clause
        .comparisons
        .push((left, sign, term(cursor, UNSUPPORTED)?));
    Ok(())
}

/// A text that is one atom, with or without a full stop.
/// A `?` in it reads as a variable of that name.
pub(crate) fn parse_one_atom<'a>(source: &'a SourceText, form: &str) -> Parsed<Atom<'a>> {
    let mut cursor = Cursor::new(source);
    cursor.allows_unknown = true;
    let atom = atom(&mut cursor, form)?;
    cursor.eat(".");
    if cursor.at_end() {
        Ok(atom)
    } else {
        Err(cursor.unexpected("nothing more", form))
    }
}

fn atom<'a>(cursor: &mut Cursor<'a>, form: &str) -> Parsed<Atom<'a>> {
    let name = cursor.name("a name", form)?;
    let mut terms = Vec::new();
    if cursor.eat("(") && !cursor.eat(")") {
        terms = cursor.list(|cursor| term(cursor, form))?;
        if !cursor.eat(")") {
            return Err(cursor.unexpected(
                "`,` or `)`",
                "a value with spaces or punctuation goes in double quotes",
            ));
        }
    }
    Ok(Atom {
        name,
        terms,
        span: name.span.to(cursor.previous),
    })
}

fn term<'a>(cursor: &mut Cursor<'a>, form: &str) -> Parsed<Term<'a>> {
    let word = cursor.peek();
    let constant = |value, is_quoted| {
        Term::Constant(Constant {
            value,
            is_quoted,
            span: word.span,
        })
    };
    let term = match cursor.token.kind {
        Kind::Word
            if word
                .text
                .starts_with(|c: char| c.is_uppercase() || c == '_') =>
        {
            Term::Variable(word)
        }
        Kind::Mark("?") if cursor.allows_unknown => Term::Variable(word),
        Kind::Word => constant(word.text.into(), false),
        Kind::Quoted => {
            let value = unquote(word.text).ok_or_else(|| {
                let hint =
                    r#"write a backslash as \\; the other escapes are \" \n \r \t and \u{e9}"#;
                cursor
                    .source
                    .error(word.span, "this string has an unknown escape")
                    .advise(hint)
            })?;
            constant(value, true)
        }
        _ => return Err(cursor.unexpected("a variable or a constant", form)),
    };
    cursor.advance();
    Ok(term)
}
