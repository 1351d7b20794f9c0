//! The text of a CSV or TSV file, in blocks of whole records that all cores can split.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use memchr::{memchr_iter, memrchr};

use super::masks::{bits, masks};
use super::records::Punctuation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::limits::{self, out_of_memory};
use crate::base::text::decode::{Charset, decode, inflated, is_wide, read_bytes};

const BLOCK_BYTES: usize = 256 << 10;
/// A longer file is not held in memory, if its start is plain UTF-8.
const HEAD_BYTES: usize = 4 << 20;
const BOM: &[u8] = b"\xEF\xBB\xBF";

pub(crate) struct Text<'a> {
    path: &'a Path,
    /// All of it, or else whole lines from its start.
    pub head: String,
    is_whole: bool,
    /// Whether a byte-order mark or the user says that it is UTF-8.
    pub is_declared: bool,
}

fn open(path: &Path) -> std::io::Result<Box<dyn Read + Send>> {
    let (mut file, mut start) = (File::open(path)?, Vec::new());
    file.by_ref().take(2).read_to_end(&mut start)?;
    let (is_gzipped, input) = (start == b"\x1F\x8B", std::io::Cursor::new(start).chain(file));
    Ok(if is_gzipped { Box::new(flate2::read::MultiGzDecoder::new(input)) } else { Box::new(input) })
}

impl<'a> Text<'a> {
    /// The head has at least `lines` lines.
    pub fn new(path: &'a Path, charset: Option<Charset>, lines: usize, warnings: &mut Vec<Diagnostic>) -> Result<Self> {
        let mut head = Vec::new();
        let is_plain = path.is_file() && charset.is_none_or(|own| own == encoding_rs::UTF_8);
        if is_plain
            && open(path)
                .and_then(|input| input.take(HEAD_BYTES as u64).read_to_end(&mut head))
                .is_ok_and(|read| read == HEAD_BYTES)
        {
            let is_declared = charset.is_some() || head.starts_with(BOM);
            head.truncate(memrchr(b'\n', &head).map_or(0, |end| end + 1));
            let is_usual =
                !is_wide(&head) && memchr_iter(b'\n', &head).count() > lines && !head.starts_with(b"PK\x03\x04");
            if let Some(head) = str::from_utf8(head.strip_prefix(BOM).unwrap_or(&head)).ok().filter(|_| is_usual) {
                return Ok(Self { path, head: head.to_owned(), is_whole: false, is_declared });
            }
        }
        let bytes = inflated(path, read_bytes(path, limits::TEXT_BYTES)?, limits::TEXT_BYTES)?;
        Ok(Self {
            path,
            head: decode(&path.display().to_string(), bytes, charset, warnings)?,
            is_whole: true,
            is_declared: true,
        })
    }

    pub fn blocks(&self, punctuation: Punctuation, line_end: u8) -> Result<Blocks<'_>> {
        let input = if self.is_whole {
            Box::new(self.head.as_bytes()) as Box<dyn Read + Send>
        } else {
            open(self.path).map_err(|cause| Error::io("read", self.path, &cause))?
        };
        Ok(Blocks {
            path: self.path,
            input: Some(input),
            rest: Vec::new(),
            punctuation,
            line_end,
            line: 1,
            may_have_mark: !self.is_whole,
        })
    }
}

pub(crate) struct Blocks<'a> {
    path: &'a Path,
    input: Option<Box<dyn Read + Send + 'a>>,
    /// The start of the next block.
    rest: Vec<u8>,
    punctuation: Punctuation,
    line_end: u8,
    line: usize,
    may_have_mark: bool,
}

impl Blocks<'_> {
    /// The line on which a block starts, and its bytes.
    pub fn next(&mut self) -> Result<Option<(usize, Vec<u8>)>> {
        interrupt::check()?;
        let mut block = std::mem::take(&mut self.rest);
        while let Some(input) = &mut self.input {
            // Doubling keeps the search for the end of a huge record linear.
            let wanted = BLOCK_BYTES.max(block.len());
            block.try_reserve(wanted).map_err(out_of_memory)?;
            let read = input
                .take(wanted as u64)
                .read_to_end(&mut block)
                .map_err(|cause| Error::io("read", self.path, &cause))?;
            if std::mem::take(&mut self.may_have_mark) && block.starts_with(BOM) {
                block.drain(..BOM.len());
            }
            if read < wanted {
                self.input = None;
            } else if let Some(end) = self.last_end(&block) {
                self.rest = block.split_off(end);
                break;
            } else if block.len() > limits::TEXT_BYTES.most {
                return Err(limits::TEXT_BYTES.passed_at(|refusal| refusal.on_line(self.path.display(), self.line)));
            }
        }
        let line = self.line;
        self.line += memchr_iter(self.line_end, &block).count();
        Ok((!block.is_empty()).then_some((line, block)))
    }

    /// Where the last whole record ends. As in [`Records`](super::records::Records), only a quote that starts a field opens one.
    fn last_end(&self, block: &[u8]) -> Option<usize> {
        let block = Some(block).filter(|_| self.line_end == b'\n')?;
        let mut end = memrchr(b'\n', block)?;
        let searched = &block[..if self.punctuation.has_quotes { end } else { 0 }];
        let (mut quotes, mut opened) = (masks(searched, [b'"']).flat_map(|(at, [mask])| bits(at, mask)), Vec::new());
        while let Some(start) = quotes.next() {
            if start == 0 || [self.punctuation.delimiter, b'\n'].contains(&block[start - 1]) {
                let mut close = quotes.next();
                while close.is_some_and(|at| block[at + 1] == b'"') {
                    close = quotes.nth(1);
                }
                opened.push(start..close.unwrap_or(block.len()));
            }
        }
        while let Some(quoted) = opened.pop().filter(|quoted| quoted.end > end) {
            end = if quoted.start < end { memrchr(b'\n', &block[..quoted.start])? } else { end };
        }
        Some(end + 1)
    }
}
