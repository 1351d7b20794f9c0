//! The one place where bytes become text.
//!
//! A whole file goes through [`decode_file`]. What comes in pieces, such as the cells of a
//! database, goes through a [`Decoder`]. Where no encoding is named, both read what is not UTF-8 as
//! Windows-1252, and have a warning for that.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::bytes::GZIP_MARK;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::remedy::Remedy;

const ZIP_MARK: &[u8] = b"PK\x03\x04";

/// A character encoding that the user named.
pub(crate) type Charset = &'static Encoding;

pub(crate) fn charset(label: &str) -> Result<Charset, Diagnostic> {
    let respelled = label
        .to_lowercase()
        .replace("latin-", "latin")
        .replace("utf16", "utf-16")
        .replace("-sig", "");
    let found = [label, &respelled]
        .into_iter()
        .find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    found.ok_or_else(|| {
        Diagnostic::error(format!("unknown encoding `{label}`")).advise(
            "use a name such as utf-8, utf-16le, windows-1252, iso-8859-2, shift_jis or gbk",
        )
    })
}

/// The text, and whether some bytes were malformed. Those become U+FFFD.
fn convert(bytes: &[u8], encoding: Charset) -> (Cow<'_, str>, bool) {
    encoding.decode_without_bom_handling(bytes)
}

/// Decodes the pieces of one source, and remembers where it first had to guess.
#[derive(Clone, Copy, Default)]
pub(crate) struct Decoder {
    named: Option<Charset>,
    first_guess: Option<usize>,
}

impl Decoder {
    pub fn new(named: Option<Charset>) -> Self {
        Self {
            named,
            first_guess: None,
        }
    }

    /// For a source that is meant to be UTF-8: only a piece that is not is read in the named
    /// encoding. `position` is the piece's line or row.
    pub fn text<'a>(&mut self, bytes: &'a [u8], position: usize) -> Cow<'a, str> {
        if let Ok(text) = str::from_utf8(bytes) {
            return text.into();
        }
        if self.named.is_none() {
            self.first_guess.get_or_insert(position);
        }
        convert(bytes, self.named.unwrap_or(WINDOWS_1252)).0
    }

    /// For a source that is all in the named encoding, if one is named.
    pub fn text_as_named<'a>(&mut self, bytes: &'a [u8], position: usize) -> Cow<'a, str> {
        match self.named {
            Some(encoding) if !bytes.is_ascii() => convert(bytes, encoding).0,
            _ => self.text(bytes, position),
        }
    }

    /// The position of the first piece that was read as Windows-1252.
    pub fn first_guess(&self) -> Option<usize> {
        self.first_guess
    }
}

/// What is said when a [`Decoder`] has guessed. The caller adds the place.
pub(crate) fn guess_warning() -> Diagnostic {
    Diagnostic::warning("text that is not UTF-8 is read as Windows-1252").offer(
        "store it as UTF-8; for data, you can name its encoding instead",
        &[Remedy::Encoding],
    )
}

/// Decodes the lines of a file that names no encoding, all at once or block by block.
#[derive(Clone, Copy, Default)]
pub(crate) struct LineDecoder {
    /// The first line that is not UTF-8.
    first_guess: Option<usize>,
    /// Whether some line is UTF-8 beyond ASCII. Read as Windows-1252, it would change its values.
    has_utf8: bool,
}

impl LineDecoder {
    /// `bytes` are whole lines, from `first_line` on.
    pub fn text<'a>(&mut self, bytes: &'a [u8], first_line: usize) -> Cow<'a, str> {
        let error = match str::from_utf8(bytes) {
            Ok(text) => {
                self.has_utf8 |= !text.is_ascii();
                return text.into();
            }
            Err(error) => error,
        };
        let mut lines = bytes.split(|&byte| byte == b'\n');
        self.has_utf8 |= lines.any(|line| !line.is_ascii() && str::from_utf8(line).is_ok());
        let lines_before = memchr::memchr_iter(b'\n', &bytes[..error.valid_up_to()]).count();
        self.first_guess.get_or_insert(first_line + lines_before);
        Decoder::default().text(bytes, first_line)
    }

    /// Adds what was seen in later lines.
    pub fn append(&mut self, later: Self) {
        self.first_guess = self.first_guess.or(later.first_guess);
        self.has_utf8 |= later.has_utf8;
    }

    /// The warning, if it has guessed. That is an error if other lines are UTF-8, or the file
    /// `is_declared` to be.
    pub fn finish(self, file: &str, is_declared: bool) -> Result<Option<Diagnostic>> {
        let Some(line) = self.first_guess else {
            return Ok(None);
        };
        if is_declared || self.has_utf8 {
            let problem =
                Diagnostic::error("this line is not UTF-8, though others are").on_line(file, line);
            let hint =
                "the file mixes encodings; save all of it as UTF-8, or name the one that it is in";
            return Err(problem.offer(hint, &[Remedy::Encoding]).into());
        }
        let warning = Diagnostic::warning("the file is not UTF-8, so it is read as Windows-1252")
            .on_line(file, line);
        Ok(Some(warning.offer(
            "save it as UTF-8; for data, you can name its encoding instead",
            &[Remedy::Encoding],
        )))
    }
}

/// Decodes a file and drops its byte-order mark. The mark settles the encoding; else `named` does;
/// else it is UTF-8, UTF-16 or Windows-1252, by the bytes. Line ends stay as they are.
pub(crate) fn decode_file(
    file: &str,
    bytes: Vec<u8>,
    named: Option<Charset>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String> {
    let refusal = |cause: &str| {
        Error::from(
            Diagnostic::error(cause)
                .in_file(file)
                .advise("save the file as UTF-8 text"),
        )
    };
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(refusal("the file is in UTF-32"));
    }
    if bytes.starts_with(ZIP_MARK) || bytes.starts_with(GZIP_MARK) {
        return Err(refusal("the file is compressed, or a spreadsheet"));
    }
    if let Some((encoding, mark_length)) = Encoding::for_bom(&bytes) {
        return decode_strictly(file, &bytes[mark_length..], encoding);
    }
    if let Some(encoding) = named.or_else(|| unmarked_utf16(&bytes)) {
        return decode_strictly(file, &bytes, encoding);
    }
    String::from_utf8(bytes).or_else(|error| {
        let mut decoder = LineDecoder::default();
        let text = decoder.text(error.as_bytes(), 1).into_owned();
        warnings.extend(decoder.finish(file, false)?);
        Ok(text)
    })
}

fn decode_strictly(file: &str, bytes: &[u8], encoding: Charset) -> Result<String> {
    let (text, is_malformed) = convert(bytes, encoding);
    if !is_malformed {
        return Ok(text.into_owned());
    }
    let sound_start = text.split('\u{FFFD}').next().unwrap_or_default();
    let line = 1 + sound_start.matches('\n').count();
    let problem =
        Diagnostic::error(format!("this line is not {}", encoding.name())).on_line(file, line);
    Err(problem
        .offer(
            "save the file as UTF-8, or name its true encoding",
            &[Remedy::Encoding],
        )
        .into())
}

/// ASCII in UTF-16 leaves every second byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<Charset> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros_from = |start: usize| {
        sample
            .iter()
            .skip(start)
            .step_by(2)
            .filter(|&&byte| byte == 0)
            .count()
    };
    let even_zeros = zeros_from(0);
    let odd_zeros = zeros_from(1);
    let units = sample.len() / 2;
    let is_utf16 =
        bytes.len().is_multiple_of(2) && units > 1 && even_zeros.abs_diff(odd_zeros) * 3 > units;
    is_utf16.then_some(if odd_zeros > even_zeros {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// Whether a file that starts so cannot be read as a stream of UTF-8, and must go through
/// [`decode_file`].
pub(crate) fn needs_whole_file(start: &[u8]) -> bool {
    let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
    let encoding = marked.or_else(|| unmarked_utf16(start));
    start.starts_with(ZIP_MARK) || !is_utf8(encoding)
}

/// Whether UTF-8 is named, or nothing is.
pub(crate) fn is_utf8(named: Option<Charset>) -> bool {
    named.is_none_or(|encoding| encoding == UTF_8)
}

/// Makes the line ends LF. A lone CR ends a line only in a file with no LF; elsewhere it may be
/// part of a value.
pub(crate) fn unify_line_ends(text: String) -> String {
    match memchr::memchr(b'\n', text.as_bytes()) {
        None => text.replace('\r', "\n"),
        Some(end) if text[..end].ends_with('\r') => text.replace("\r\n", "\n"),
        Some(_) => text,
    }
}
