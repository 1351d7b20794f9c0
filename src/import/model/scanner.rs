//! Steps through the text of a diagram, and keeps count of its lines.

use std::ops::Range;

use super::summary::Cite;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::source_text::{SourceText, Span};
use crate::language::syntax::is_word_char;

pub(super) type Scanned<T> = Result<T, Diagnostic>;

/// A copy of it is a place to go back to.
#[derive(Clone, Copy)]
pub(super) struct Scanner<'a> {
    source: &'a SourceText,
    file: usize,
    position: usize,
    line: usize,
    end: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(source: &'a SourceText, file: usize) -> Self {
        Self {
            source,
            file,
            position: 0,
            line: 1,
            end: source.text.len(),
        }
    }

    /// Goes on to some later bytes, and returns a scanner of those alone.
    pub fn part(&mut self, bytes: Range<usize>) -> Self {
        self.advance(bytes.start.saturating_sub(self.position));
        Self {
            end: bytes.end.max(self.position),
            ..*self
        }
    }

    pub fn line(&self) -> usize {
        self.line
    }

    pub fn rest(&self) -> &'a str {
        &self.source.text[self.position..self.end]
    }

    pub fn at_end(&self) -> bool {
        self.position == self.end
    }

    pub fn at_line_end(&self) -> bool {
        self.at_end() || self.rest().starts_with('\n')
    }

    pub fn advance(&mut self, bytes: usize) -> &'a str {
        let passed = &self.rest()[..bytes];
        self.line += passed.matches('\n').count();
        self.position += bytes;
        passed
    }

    pub fn take_while(&mut self, mut accepts: impl FnMut(char) -> bool) -> &'a str {
        let rest = self.rest();
        self.advance(rest.find(|c| !accepts(c)).unwrap_or(rest.len()))
    }

    /// Stops before the line end.
    pub fn take_line(&mut self) -> &'a str {
        self.take_while(|c| c != '\n')
    }

    /// Goes past `end`, and returns what stands before it. Stays if there is none.
    pub fn take_until(&mut self, end: &str) -> Option<&'a str> {
        let before = self.advance(self.rest().find(end)?);
        self.advance(end.len());
        Some(before)
    }

    /// Stays on its line.
    pub fn skip_spaces(&mut self) {
        self.take_while(|c| c != '\n' && (c.is_whitespace() || c == '\u{FEFF}'));
    }

    /// Ignores letter case. A token that is a word is not the start of a longer one.
    pub fn eat(&mut self, token: &str) -> bool {
        let Some((start, after)) = self.rest().split_at_checked(token.len()) else {
            return false;
        };
        let is_word = token.starts_with(is_word_char) && token.ends_with(is_word_char);
        let goes_on = is_word && after.starts_with(is_word_char);
        let is_there = start.eq_ignore_ascii_case(token) && !goes_on;
        if is_there {
            self.advance(token.len());
        }
        is_there
    }

    pub fn eat_any(&mut self, tokens: &[&str]) -> bool {
        tokens.iter().any(|token| self.eat(token))
    }

    pub fn at_any(mut self, tokens: &[&str]) -> bool {
        self.eat_any(tokens)
    }

    /// What stands between `open` and `close`, if `open` is here.
    pub fn enclosed(&mut self, open: &str, close: &str) -> Scanned<Option<&'a str>> {
        let start = *self;
        if !self.eat(open) {
            return Ok(None);
        }
        let inside = self.take_until(close).ok_or_else(|| {
            start.error(
                format!("this `{open}` is never closed"),
                &format!("add `{close}`"),
            )
        })?;
        Ok(Some(inside))
    }

    /// The text from `start` to here, without the spaces at its end.
    pub fn since(&self, start: Self) -> Cite {
        let passed = &self.source.text[start.position..self.position];
        let span = Span {
            start: start.position,
            end: start.position + passed.trim_end().len(),
            line: start.line,
        };
        Cite {
            file: self.file,
            span,
        }
    }

    pub fn error(&self, message: impl Into<String>, hint: &str) -> Diagnostic {
        self.locate(Diagnostic::error(message).advise(hint))
    }

    /// Marks the word that stands here.
    pub fn locate(&self, problem: Diagnostic) -> Diagnostic {
        let mut ahead = *self;
        ahead.take_while(|c| !c.is_whitespace());
        problem.at(self.source.place(ahead.since(*self).span))
    }
}
