//! The steps that every parser is made of.

use super::lexer::{Kind, Lexer, Token};
use crate::base::diagnostic::Diagnostic;
use crate::base::input::source_text::{SourceText, Span};
use crate::base::limits;

pub(crate) type Parsed<T> = Result<T, Diagnostic>;

/// A word as written, and where.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word<'a> {
    pub text: &'a str,
    pub span: Span,
}

/// A position in the tokens of a source, with one token of lookahead.
#[derive(Clone)]
pub(crate) struct Cursor<'a> {
    pub source: &'a SourceText,
    lexer: Lexer<'a>,
    pub(super) token: Token,
    /// The token that was consumed last.
    pub previous: Span,
    pub allows_unknown: bool,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a SourceText) -> Self {
        let mut lexer = Lexer::new(&source.text);
        let token = lexer.next_token();
        Self {
            source,
            lexer,
            token,
            previous: Span {
                line: 1,
                ..Span::default()
            },
            allows_unknown: false,
        }
    }

    pub fn at_end(&self) -> bool {
        self.token.kind == Kind::End
    }

    pub fn peek(&self) -> Word<'a> {
        let span = self.token.span;
        Word {
            text: &self.source.text[span.start..span.end],
            span,
        }
    }

    pub fn advance(&mut self) -> Word<'a> {
        let word = self.peek();
        self.previous = word.span;
        self.token = self.lexer.next_token();
        word
    }

    /// Whether the next token is this mark, or this keyword in any letter case.
    pub fn at(&self, expected: &str) -> bool {
        match self.token.kind {
            Kind::Mark(mark) => mark == expected,
            Kind::Word => self.peek().text.eq_ignore_ascii_case(expected),
            _ => false,
        }
    }

    pub fn eat(&mut self, expected: &str) -> bool {
        let found = self.at(expected);
        if found {
            self.advance();
        }
        found
    }

    /// `hint` shows the form that is being read.
    pub fn expect(&mut self, expected: &str, hint: &str) -> Parsed<()> {
        if self.eat(expected) {
            Ok(())
        } else {
            Err(self.unexpected(&format!("`{expected}`"), hint))
        }
    }

    pub fn unexpected(&self, expected: &str, hint: &str) -> Diagnostic {
        let found = self.peek();
        let (span, message, hint) = match self.token.kind {
            Kind::Bad(cause, hint) => (found.span, cause.to_owned(), hint),
            Kind::End => (
                self.previous,
                format!("expected {expected} after this, but the text ends"),
                hint,
            ),
            _ => (
                found.span,
                format!("expected {expected}, found `{:.60}`", found.text),
                hint,
            ),
        };
        self.source.error(span, message).advise(hint)
    }

    pub fn name(&mut self, what: &str, hint: &str) -> Parsed<Word<'a>> {
        let word = self.peek();
        if self.token.kind != Kind::Word
            || !word
                .text
                .starts_with(|c: char| c.is_alphabetic() || c == '_')
        {
            return Err(self.unexpected(what, hint));
        }
        if word.text.len() > limits::NAME_BYTES.most {
            return Err(limits::NAME_BYTES
                .diagnostic()
                .at(self.source.place(word.span)));
        }
        Ok(self.advance())
    }

    pub fn number(&mut self, hint: &str) -> Parsed<(usize, Span)> {
        let number = self
            .peek()
            .text
            .parse()
            .map_err(|_| self.unexpected("a number", hint))?;
        Ok((number, self.advance().span))
    }

    /// One or more items between commas.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Parsed<T>) -> Parsed<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// After an error, moves on to a token from which parsing can start again.
    pub fn skip_until(&mut self, resume: impl Fn(&Self) -> bool) {
        while !self.at_end() && !resume(self) {
            self.advance();
        }
    }
}
