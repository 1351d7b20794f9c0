//! The one place where bytes become text.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits::{Limit, out_of_memory};
use crate::base::remedy::Remedy;

/// Reads a whole file, or a pipe, of at most `limit` bytes.
pub(crate) fn read_bytes(path: &Path, limit: Limit) -> Result<Vec<u8>> {
    let failed = |cause| Error::io("read", path, &cause);
    let too_long = || limit.passed_at(|refusal| refusal.in_file(path.display()));
    let file = File::open(path).map_err(failed)?;
    let size = file.metadata().map_err(failed)?.len();
    if size > limit.most as u64 {
        return Err(too_long());
    }
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(size as usize).map_err(out_of_memory)?;
    file.take(limit.most as u64 + 1).read_to_end(&mut bytes).map_err(failed)?;
    if bytes.len() > limit.most { Err(too_long()) } else { Ok(bytes) }
}

/// A character encoding that the user named.
pub(crate) type Charset = &'static Encoding;

pub(crate) fn charset(label: &str) -> Result<Charset, Diagnostic> {
    let respelled = label.to_lowercase().replace("latin-", "latin").replace("utf16", "utf-16").replace("-sig", "");
    let found = [label, &respelled].into_iter().find_map(|label| Encoding::for_label_no_replacement(label.as_bytes()));
    found.ok_or_else(|| {
        Diagnostic::error(format!("unknown encoding `{label}`"))
            .advise("use a name such as utf-8, utf-16le, windows-1252, iso-8859-2, shift_jis or gbk")
    })
}

/// Decodes a file and drops its byte-order mark. The mark settles the encoding; else `named` does;
/// else it is UTF-8, UTF-16 or Windows-1252, by the bytes. Line ends stay as they are.
pub(crate) fn decode(
    file: &str,
    bytes: Vec<u8>,
    named: Option<Charset>,
    warnings: &mut Vec<Diagnostic>,
) -> Result<String> {
    let refuse =
        |cause: &str| Error::from(Diagnostic::error(cause).in_file(file).advise("save the file as UTF-8 text"));
    if bytes.starts_with(b"\xFF\xFE\0\0") || bytes.starts_with(b"\0\0\xFE\xFF") {
        return Err(refuse("the file is in UTF-32"));
    }
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\x1F\x8B") {
        return Err(refuse("the file is compressed, or a spreadsheet"));
    }
    match Encoding::for_bom(&bytes).or(named.map(|named| (named, 0))).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, mark)) => match encoding.decode_without_bom_handling(&bytes[mark..]) {
            (text, false) => Ok(text.into_owned()),
            (text, true) => {
                let line = 1 + text.split('\u{FFFD}').next().unwrap_or_default().matches('\n').count();
                let problem = Diagnostic::error(format!("this line is not {}", encoding.name())).on_line(file, line);
                Err(problem.offer("save the file as UTF-8, or name its true encoding", &[Remedy::Encoding]).into())
            }
        },
        None => String::from_utf8(bytes)
            .or_else(|error| legacy(file, error.as_bytes(), error.utf8_error().valid_up_to(), warnings)),
    }
}

/// ASCII in UTF-16 leaves every second byte zero.
fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    let sample = &bytes[..bytes.len().min(4096)];
    let zeros = |side: usize| sample.iter().skip(side).step_by(2).filter(|&&byte| byte == 0).count();
    let (even, odd, units) = (zeros(0), zeros(1), sample.len() / 2);
    let encoding = if odd > even { UTF_16LE } else { UTF_16BE };
    (bytes.len().is_multiple_of(2) && units > 1 && even.abs_diff(odd) * 3 > units).then_some((encoding, 0))
}

fn legacy(file: &str, bytes: &[u8], first_bad: usize, warnings: &mut Vec<Diagnostic>) -> Result<String> {
    warnings.push(legacy_warning(
        file,
        1 + memchr::memchr_iter(b'\n', &bytes[..first_bad]).count(),
        has_utf8_line(bytes),
    )?);
    Ok(WINDOWS_1252.decode_without_bom_handling(bytes).0.into_owned())
}

/// Read as Windows-1252, such a line would change its values.
pub(crate) fn has_utf8_line(bytes: &[u8]) -> bool {
    bytes.split(|&byte| byte == b'\n').any(|line| !line.is_ascii() && str::from_utf8(line).is_ok())
}

/// What is said of a file whose `line` is not UTF-8. It is an error if others are.
pub(crate) fn legacy_warning(file: &str, line: usize, is_mixed: bool) -> Result<Diagnostic> {
    if is_mixed {
        let message = format!("this line is not {}, though others are", UTF_8.name());
        let hint = "the file mixes encodings; save all of it as UTF-8, or name the one that it is in";
        return Err(Diagnostic::error(message).on_line(file, line).offer(hint, &[Remedy::Encoding]).into());
    }
    Ok(Diagnostic::warning("the file is not UTF-8, so it is read as Windows-1252")
        .on_line(file, line)
        .offer("save it as UTF-8; for data, you can name its encoding instead", &[Remedy::Encoding]))
}

/// Makes the line ends LF. A lone CR ends a line only in a file with no LF; elsewhere it may be part of a value.
pub(crate) fn unify_line_ends(text: String) -> String {
    match memchr::memchr(b'\n', text.as_bytes()) {
        None => text.replace('\r', "\n"),
        Some(end) if text[..end].ends_with('\r') => text.replace("\r\n", "\n"),
        Some(_) => text,
    }
}

/// The bytes, uncompressed if they are gzipped.
pub(crate) fn inflated(path: &Path, bytes: Vec<u8>, limit: Limit) -> Result<Vec<u8>> {
    if !bytes.starts_with(b"\x1F\x8B") {
        return Ok(bytes);
    }
    let (mut plain, input) = (Vec::new(), flate2::read::MultiGzDecoder::new(&bytes[..]));
    input.take(limit.most as u64 + 1).read_to_end(&mut plain).map_err(|cause| Error::io("uncompress", path, &cause))?;
    if plain.len() > limit.most { Err(limit.passed_at(|refusal| refusal.in_file(path.display()))) } else { Ok(plain) }
}

/// Whether the start of a text shows UTF-16 or UTF-32.
pub(crate) fn is_wide(start: &[u8]) -> bool {
    Encoding::for_bom(start).or_else(|| unmarked_utf16(start)).is_some_and(|(encoding, _)| encoding != UTF_8)
}
