//! Splits delimited text into records.
//!
//! The `csv` crate takes an open quote for the start of a long field and a lone CR for a line end,
//! and tells of neither. Both lose rows in silence, so the splitting is our own.

use std::borrow::Cow;

use memchr::{memchr2, memchr3};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Punctuation {
    pub delimiter: u8,
    pub has_quotes: bool,
}

/// How the quotes of a record stand, from good to bad.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Quoting {
    Clean,
    /// A quote inside a field that is not quoted. It is part of the value.
    Stray,
    /// A quoted field is not closed where the field ends.
    Broken,
}

pub(super) struct Records<'a> {
    text: &'a str,
    at: usize,
    next_line: usize,
    punctuation: Punctuation,
    /// LF, with any CRs before it; or CR alone.
    line_end: u8,
    pub fields: Vec<Cow<'a, str>>,
    pub quoting: Quoting,
    /// The fields that are written `""`.
    pub quoted_empty: Vec<usize>,
    /// The line on which the current record starts, and its text.
    pub line: usize,
    pub raw: &'a str,
}

/// CR, if the first line end outside quotes is a CR that no LF follows, and the file has more CRs
/// than LFs.
pub(super) fn line_end(text: &str) -> u8 {
    let start = &text.as_bytes()[..text.len().min(1 << 20)];
    let outside = || start.split(|&byte| byte == b'"').step_by(2).flatten();
    let count = |end: u8| outside().filter(|&&byte| byte == end).count();
    let mut after_first = outside()
        .skip_while(|byte| !b"\r\n".contains(byte))
        .skip_while(|&&byte| byte == b'\r');
    if after_first.next() != Some(&b'\n') && count(b'\r') > count(b'\n') {
        b'\r'
    } else {
        b'\n'
    }
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, punctuation: Punctuation, line_end: u8) -> Self {
        Self {
            text,
            at: 0,
            next_line: 1,
            punctuation,
            line_end,
            fields: Vec::new(),
            quoted_empty: Vec::new(),
            quoting: Quoting::Clean,
            line: 0,
            raw: "",
        }
    }

    pub fn starting_on(self, next_line: usize) -> Self {
        Self { next_line, ..self }
    }

    /// Moves to the next record that is not blank. Returns false at the end.
    pub fn advance(&mut self) -> bool {
        while self.at < self.text.len() {
            let start = self.at;
            let line = self.next_line;
            self.fields.clear();
            self.quoted_empty.clear();
            self.quoting = Quoting::Clean;
            while self.read_field() {}
            self.next_line += 1;
            if self.quoting == Quoting::Broken
                || self
                    .fields
                    .iter()
                    .any(|field| !field.trim_start().is_empty())
            {
                self.line = line;
                self.raw = &self.text[start..self.at.min(self.text.len())];
                return true;
            }
        }
        false
    }

    /// Returns whether the record goes on.
    fn read_field(&mut self) -> bool {
        let Punctuation {
            delimiter,
            has_quotes,
        } = self.punctuation;
        let bytes = self.text.as_bytes();
        let quoted = (has_quotes && bytes.get(self.at) == Some(&b'"')).then(|| self.read_quoted());
        let rest = &bytes[self.at..];
        let is_over = rest
            .first()
            .is_some_and(|&byte| byte == delimiter || byte == self.line_end);
        let mut length = if is_over {
            0
        } else {
            memchr3(delimiter, self.line_end, b'"', rest).unwrap_or(rest.len())
        };
        if rest.get(length) == Some(&b'"') {
            self.quoting = self.quoting.max(if has_quotes {
                Quoting::Stray
            } else {
                Quoting::Clean
            });
            length = memchr2(delimiter, self.line_end, rest).unwrap_or(rest.len());
        }
        let goes_on = rest.get(length) == Some(&delimiter);
        let plain = &self.text[self.at..self.at + length];
        let plain = if goes_on {
            plain
        } else {
            plain.trim_end_matches('\r')
        };
        if quoted.is_some() && !plain.is_empty() {
            self.quoting = Quoting::Broken;
        }
        if quoted.as_deref() == Some("") {
            self.quoted_empty.push(self.fields.len());
        }
        self.fields.push(quoted.unwrap_or(plain.into()));
        self.at += length + 1;
        if self.line_end == b'\r' && !goes_on && bytes.get(self.at) == Some(&b'\n') {
            self.at += 1;
        }
        goes_on
    }

    /// Reads from an opening quote to just after the closing one.
    fn read_quoted(&mut self) -> Cow<'a, str> {
        let bytes = self.text.as_bytes();
        let start = self.at + 1;
        let mut end = start;
        let mut has_doubled = false;
        loop {
            let Some(length) = memchr2(b'"', self.line_end, &bytes[end..]) else {
                self.quoting = Quoting::Broken;
                self.at = bytes.len();
                return self.text[start..].into();
            };
            end += length;
            if bytes[end] == self.line_end {
                end += 1;
                self.next_line += 1;
                continue;
            }
            if bytes.get(end + 1) != Some(&b'"') {
                break;
            }
            end += 2;
            has_doubled = true;
        }
        self.at = end + 1;

        let inside = &self.text[start..end];
        if has_doubled {
            inside.replace("\"\"", "\"").into()
        } else {
            inside.into()
        }
    }
}
