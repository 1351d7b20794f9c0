//! The text of an RDF file, which syntax it is in, and the triples that it holds.
#![cfg_attr(not(feature = "rdf"), allow(dead_code))]

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::bytes;
use crate::base::input::decode::{self, Charset};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::source::open::FileName;

pub(crate) const EXTENSIONS: [&str; 5] = ["nt", "owl", "rdf", "rdfs", "ttl"];

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Term<'a> {
    Iri(&'a str),
    /// Its label, which means nothing outside its file.
    Blank(&'a str),
    /// Its text, without its datatype or language.
    Literal(&'a str),
}

#[derive(Clone, Copy)]
pub(crate) struct Triple<'a> {
    pub subject: Term<'a>,
    pub predicate: &'a str,
    pub object: Term<'a>,
    /// The line on which it is complete.
    pub line: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Syntax {
    Xml,
    Turtle,
    NTriples,
}

/// Some lines of a file that can be parsed on their own.
#[derive(Clone, Copy)]
pub(crate) struct Part<'a> {
    pub(super) file: &'a str,
    pub(super) text: &'a str,
    pub(super) first_line: usize,
    pub(super) syntax: Syntax,
}

/// The file may be gzipped.
pub(crate) fn read(
    path: &Path,
    named: Option<Charset>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<SourceText> {
    let name = path.display().to_string();
    let bytes = bytes::read_unzipped(path, limits::TEXT_BYTES)?;
    let charset = named.or_else(|| declared_charset(&bytes));
    let text = decode::unify_line_ends(decode::decode_file(&name, bytes, charset, warnings)?);
    Ok(SourceText { name, text })
}

/// The encoding that XML declares. Editors leave that as it is when they save as UTF-8.
fn declared_charset(bytes: &[u8]) -> Option<Charset> {
    let declaration = bytes
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, after) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let charset = decode::charset(after.split(['"', '\'']).nth(1)?).ok()?;
    let can_be_true = charset.is_ascii_compatible() && !decode::is_utf8(Some(charset));
    (can_be_true && str::from_utf8(bytes).is_err()).then_some(charset)
}

/// The IRI of the file itself, against which those in it are resolved.
pub(crate) fn base_iri(file: &Path) -> String {
    const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
        .remove(b'/')
        .remove(b'.')
        .remove(b'-')
        .remove(b'_')
        .remove(b':')
        .remove(b'~');
    let path = file.canonicalize().unwrap_or_else(|_| file.to_owned());
    let path = path.to_string_lossy().replace('\\', "/");
    format!(
        "file:///{}",
        utf8_percent_encode(path.trim_start_matches('/'), ESCAPED)
    )
}

fn without_leading_comments(text: &str) -> &str {
    let mut rest = text.trim_start_matches('\u{FEFF}').trim_start();
    while rest.starts_with('#') {
        rest = rest.split_once('\n').unwrap_or_default().1.trim_start();
    }
    rest
}

/// Whether it starts as one of the three syntaxes does, and as no schema or file of facts can.
pub(crate) fn is_rdf(text: &str) -> bool {
    let start = without_leading_comments(text);
    let mut words = start.split_whitespace();
    let first = words.next().unwrap_or_default().to_lowercase();
    let has_iri_or_prefix = words
        .next()
        .is_some_and(|word| word.contains(':') && !word.starts_with('('));
    start.starts_with('<')
        || ["_:", "@prefix", "@base"]
            .iter()
            .any(|mark| first.starts_with(mark))
        || matches!(first.as_str(), "prefix" | "base") && has_iri_or_prefix
}

impl<'a> Part<'a> {
    pub fn whole(source: &'a SourceText) -> Self {
        let start = without_leading_comments(&source.text);
        let first_tag = start
            .strip_prefix('<')
            .and_then(|rest| rest.split('>').next());
        let is_xml = |tag: &str| {
            let mut attributes = tag.split_whitespace().skip(1);
            tag.starts_with(['?', '!']) || attributes.any(|name| name.starts_with("xmlns"))
        };
        let syntax = if first_tag.is_some_and(is_xml) {
            Syntax::Xml
        } else if FileName::of(Path::new(&source.name)).has_extension(&["nt"]) {
            Syntax::NTriples
        } else {
            Syntax::Turtle
        };
        Self {
            file: &source.name,
            text: source.text.trim_start_matches('\u{FEFF}'),
            first_line: 1,
            syntax,
        }
    }

    /// Only N-Triples can be cut, since each of its lines stands alone.
    pub fn cut(self) -> Vec<Self> {
        const PART_BYTES: usize = 512 << 10;
        let mut parts = Vec::new();
        let mut rest = self;
        while self.syntax == Syntax::NTriples
            && let Some(after) = rest.text.as_bytes().get(PART_BYTES..)
            && let Some(line_end) = memchr::memchr(b'\n', after)
        {
            let (text, later) = rest.text.split_at(PART_BYTES + line_end + 1);
            parts.push(Self { text, ..rest });
            rest.first_line += memchr::memchr_iter(b'\n', text.as_bytes()).count();
            rest.text = later;
        }
        parts.push(rest);
        parts
    }
}
