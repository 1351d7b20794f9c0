//! Splits delimited text into records, and is strict about quotes where the `csv` crate is lenient.

use csv::{Reader, ReaderBuilder, StringRecord};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Dialect {
    pub delimiter: u8,
    pub has_quotes: bool,
}

pub(super) struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    reader: Reader<&'a [u8]>,
    pub fields: StringRecord,
    /// The line on which the current record starts, and its text.
    pub line: usize,
    pub raw: &'a str,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, dialect: Dialect) -> Self {
        let reader = ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(dialect.delimiter)
            .quoting(dialect.has_quotes)
            .from_reader(text.as_bytes());
        Self { text, dialect, reader, fields: StringRecord::new(), line: 0, raw: "" }
    }

    /// Moves to the next record that is not blank. Returns false at the end.
    pub fn advance(&mut self) -> bool {
        loop {
            let (start, line) = (self.reader.position().byte() as usize, self.reader.position().line() as usize);
            // The text is valid UTF-8 in memory, and any number of fields is allowed, so reading cannot fail.
            if !self.reader.read_record(&mut self.fields).unwrap_or(false) {
                return false;
            }
            let consumed = self.text.get(start..self.reader.position().byte() as usize).unwrap_or_default();
            let blanks = consumed.bytes().take_while(|byte| matches!(byte, b'\n' | b'\r'));
            self.line = line + blanks.clone().filter(|&byte| byte == b'\n').count();
            self.raw = &consumed[blanks.count()..];
            if !self.fields.as_slice().trim_start().is_empty() {
                return true;
            }
        }
    }

    /// Whether each quoted field of the record is closed, with nothing after it. An open quote
    /// would otherwise swallow the following rows in silence.
    pub fn is_well_quoted(&self) -> bool {
        let mut rest = self.raw.as_bytes();
        while self.dialect.has_quotes && rest.contains(&b'"') {
            if let Some(inside) = rest.strip_prefix(b"\"") {
                let Some(end) = memchr::memchr(b'"', inside) else { return false };
                rest = &inside[end + 1..];
                match rest.first() {
                    None | Some(b'\n' | b'\r') => return true,
                    // A doubled quote closes the field and opens it again.
                    Some(b'"') => continue,
                    Some(&next) if next != self.dialect.delimiter => return false,
                    Some(_) => {}
                }
            }
            rest = memchr::memchr(self.dialect.delimiter, rest).map_or(&[][..], |end| &rest[end + 1..]);
        }
        true
    }
}
