//! The text of a CSV or TSV file, in blocks of whole records that all cores can split.

use std::io::Read;
use std::ops::Range;
use std::path::{Path, PathBuf};

use memchr::{memchr_iter, memrchr};

use super::masks::{bits, masks};
use super::records::Punctuation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::bytes::{open_unzipped, read_unzipped};
use crate::base::input::decode::{self, Charset};
use crate::base::interrupt;
use crate::base::limits::{self, out_of_memory};

const BLOCK_BYTES: usize = 256 << 10;
/// A longer file is not held in memory, if its start is plain UTF-8.
const HEAD_BYTES: usize = 4 << 20;
const BOM: &[u8] = b"\xEF\xBB\xBF";

pub(super) struct Text {
    path: PathBuf,
    /// All of the text, or else whole lines from its start.
    pub head: String,
    is_whole: bool,
    /// Whether a byte-order mark or the user says that it is UTF-8.
    pub is_declared: bool,
    /// Whether the bytes of the head are its text.
    pub is_utf8: bool,
}

impl Text {
    /// The head has at least `lines` lines.
    pub fn new(
        path: &Path,
        charset: Option<Charset>,
        lines: usize,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Self> {
        if let Some(streamed) = Self::streamed(path, charset, lines) {
            return Ok(streamed);
        }
        let bytes = read_unzipped(path, limits::TEXT_BYTES)?;
        let is_utf8 =
            decode::is_utf8(charset) && !bytes.contains(&0) && str::from_utf8(&bytes).is_ok();
        let head = decode::decode_file(&path.display().to_string(), bytes, charset, warnings)?;
        Ok(Self {
            path: path.to_owned(),
            head,
            is_whole: true,
            is_declared: true,
            is_utf8,
        })
    }

    /// `None` unless this is a long file that starts as plain UTF-8.
    fn streamed(path: &Path, charset: Option<Charset>, lines: usize) -> Option<Self> {
        if !path.is_file() || !decode::is_utf8(charset) {
            return None;
        }
        let mut head = Vec::new();
        open_unzipped(path)
            .ok()?
            .take(HEAD_BYTES as u64)
            .read_to_end(&mut head)
            .ok()?;
        if head.len() < HEAD_BYTES
            || decode::needs_whole_file(&head)
            || memchr_iter(b'\n', &head).count() <= lines
        {
            return None;
        }
        let is_declared = charset.is_some() || head.starts_with(BOM);
        let whole_lines = &head[..=memrchr(b'\n', &head)?];
        let text = str::from_utf8(whole_lines.strip_prefix(BOM).unwrap_or(whole_lines)).ok()?;
        Some(Self {
            path: path.to_owned(),
            head: text.to_owned(),
            is_whole: false,
            is_declared,
            is_utf8: true,
        })
    }

    pub fn blocks(&self, punctuation: Punctuation, line_end: u8) -> Result<Blocks<'_>> {
        let input: Box<dyn Read + Send> = if self.is_whole {
            Box::new(self.head.as_bytes())
        } else {
            open_unzipped(&self.path)?
        };
        Ok(Blocks {
            path: &self.path,
            input: Some(input),
            rest: Vec::new(),
            punctuation,
            line_end,
            next_line: 1,
            may_have_mark: !self.is_whole,
        })
    }
}

pub(super) struct Block {
    pub first_line: usize,
    pub bytes: Vec<u8>,
}

pub(super) struct Blocks<'a> {
    path: &'a Path,
    /// `None` once it has ended.
    input: Option<Box<dyn Read + Send + 'a>>,
    /// The start of the next block.
    rest: Vec<u8>,
    punctuation: Punctuation,
    line_end: u8,
    next_line: usize,
    may_have_mark: bool,
}

impl Blocks<'_> {
    pub fn next(&mut self) -> Result<Option<Block>> {
        interrupt::check()?;
        let mut bytes = std::mem::take(&mut self.rest);
        while let Some(input) = &mut self.input {
            // Doubling keeps the search for the end of a huge record linear.
            let wanted = BLOCK_BYTES.max(bytes.len());
            bytes.try_reserve(wanted).map_err(out_of_memory)?;
            let read = input.take(wanted as u64).read_to_end(&mut bytes);
            let read = read.map_err(|cause| Error::io("read", self.path, &cause))?;
            if std::mem::take(&mut self.may_have_mark) && bytes.starts_with(BOM) {
                bytes.drain(..BOM.len());
            }
            if read < wanted {
                self.input = None;
            } else if let Some(end) = self.end_of_last_record(&bytes) {
                self.rest = bytes.split_off(end);
                break;
            } else if bytes.len() > limits::TEXT_BYTES.most {
                let locate =
                    |refusal: Diagnostic| refusal.on_line(self.path.display(), self.next_line);
                return Err(limits::TEXT_BYTES.passed_at(locate));
            }
        }
        if bytes.is_empty() {
            return Ok(None);
        }
        let first_line = self.next_line;
        self.next_line += memchr_iter(self.line_end, &bytes).count();
        Ok(Some(Block { first_line, bytes }))
    }

    /// The position after the last line end that is outside quotes.
    fn end_of_last_record(&self, bytes: &[u8]) -> Option<usize> {
        if self.line_end != b'\n' {
            return None;
        }
        let mut end = memrchr(b'\n', bytes)?;
        for field in self.quoted_fields(bytes, end).into_iter().rev() {
            if field.end <= end {
                break;
            }
            if field.start < end {
                end = memrchr(b'\n', &bytes[..field.start])?;
            }
        }
        Some(end + 1)
    }

    /// Those that open before `end`. As in [`Records`](super::records::Records), only a quote that
    /// starts a field opens one.
    fn quoted_fields(&self, bytes: &[u8], end: usize) -> Vec<Range<usize>> {
        if !self.punctuation.has_quotes {
            return Vec::new();
        }
        let mut quotes = masks(&bytes[..end], [b'"']).flat_map(|(start, [mask])| bits(start, mask));
        let mut fields = Vec::new();
        while let Some(open) = quotes.next() {
            let starts_field =
                open == 0 || [self.punctuation.delimiter, b'\n'].contains(&bytes[open - 1]);
            if !starts_field {
                continue;
            }
            let mut close = quotes.next();
            while close.is_some_and(|at| bytes[at + 1] == b'"') {
                close = quotes.nth(1);
            }
            fields.push(open..close.unwrap_or(bytes.len()));
        }
        fields
    }
}
