//! A named text, and positions in it.

use std::ops::Range;
use std::path::Path;

use super::bytes;
use super::decode::{Charset, decode_file, unify_line_ends};
use crate::base::diagnostic::{Diagnostic, Excerpt, Place};
use crate::base::error::Result;
use crate::base::limits::{self, Limit};
use crate::base::text::concealed;

/// A range of bytes in a [`SourceText`], and the line on which it starts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span {
    pub start: usize,
    pub end: usize,
    pub line: usize,
}

impl Span {
    pub fn to(self, last: Span) -> Span {
        Span {
            end: last.end,
            ..self
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SourceText {
    pub name: String,
    pub text: String,
}

impl SourceText {
    pub fn new(name: &str, text: &str) -> Self {
        Self {
            name: name.to_owned(),
            text: text.to_owned(),
        }
    }

    /// A schema, query or mapping that a caller passed as text.
    pub fn given(name: &str, text: &str) -> Result<Self> {
        limits::SOURCE_BYTES.check(text.len())?;
        Ok(Self::new(name, text))
    }

    pub fn read(path: &Path, limit: Limit, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        Self::read_as(path, limit, None, warnings)
    }

    pub fn read_as(
        path: &Path,
        limit: Limit,
        charset: Option<Charset>,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        let name = path.display().to_string();
        let text = decode_file(&name, bytes::read(path, limit)?, charset, warnings)?;
        Ok(Self {
            name,
            text: unify_line_ends(text),
        })
    }

    pub fn place(&self, span: Span) -> Place {
        let start = self.text[..span.start].rfind('\n').map_or(0, |end| end + 1);
        let end = self.text[span.start..]
            .find('\n')
            .map_or(self.text.len(), |n| span.start + n);
        let marked = span.start - start..span.end.min(end) - start;
        place_in_line(&self.name, span.line, &self.text[start..end], marked)
    }

    /// The place of some bytes, which need not start at a character.
    pub fn place_of_bytes(&self, bytes: Range<usize>) -> Place {
        let start = boundary_before(&self.text, bytes.start);
        let line = 1 + self.text[..start].matches('\n').count();
        self.place(Span {
            start,
            end: bytes.end.max(start),
            line,
        })
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(span))
    }
}

/// The last start of a character at or before a byte.
pub(crate) fn boundary_before(text: &str, byte: usize) -> usize {
    (0..=byte.min(text.len()))
        .rfind(|&at| text.is_char_boundary(at))
        .unwrap_or(0)
}

/// Marks bytes of one line. Of a very long line only the part near the mark is kept.
pub(crate) fn place_in_line(file: &str, line: usize, text: &str, marked: Range<usize>) -> Place {
    const CONTEXT: usize = 400;
    let from = boundary_before(text, marked.start.saturating_sub(CONTEXT));
    let to = boundary_before(text, marked.start + CONTEXT);
    let near_mark = &text[from..to];
    let may_be_address = ["://", "host=", "dbname="]
        .iter()
        .any(|sign| near_mark.contains(sign));
    let excerpt = Excerpt {
        text: if may_be_address {
            concealed(near_mark)
        } else {
            near_mark.to_owned()
        },
        start: from,
        marked: marked.start.min(to)..marked.end,
    };
    Place {
        file: file.to_owned(),
        line: Some(line),
        excerpt: Some(excerpt),
    }
}
