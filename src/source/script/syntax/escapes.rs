//! What a backslash means in MySQL's strings, and in PostgreSQL's `E'…'` and `COPY`.

use std::borrow::Cow;

use crate::catalog::dialect::Dialect;

pub(crate) fn undo(bytes: &[u8], dialect: Dialect) -> Cow<'_, [u8]> {
    if !bytes.contains(&b'\\') {
        return bytes.into();
    }
    let mut plain = Vec::with_capacity(bytes.len());
    let mut rest = bytes;
    while let Some(&byte) = rest.split_off_first() {
        match rest.first() {
            Some(&letter) if byte == b'\\' && dialect == Dialect::Mysql => {
                undo_in_mysql(letter, &mut rest, &mut plain)
            }
            Some(&letter) if byte == b'\\' => undo_in_postgres(letter, &mut rest, &mut plain),
            _ => plain.push(byte),
        }
    }
    plain.into()
}

/// The escapes that both dialects have. Any other letter stands for itself.
fn common(letter: u8) -> u8 {
    match letter {
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'b' => 0x08,
        _ => letter,
    }
}

/// `rest` starts with the `letter` after the backslash.
fn undo_in_mysql(letter: u8, rest: &mut &[u8], plain: &mut Vec<u8>) {
    rest.split_off_first();
    match letter {
        b'0' => plain.push(0),
        b'Z' => plain.push(0x1A),
        b'%' | b'_' => plain.extend([b'\\', letter]),
        _ => plain.push(common(letter)),
    }
}

fn undo_in_postgres(letter: u8, rest: &mut &[u8], plain: &mut Vec<u8>) {
    if let Some(octal) = digits(rest, 8, 3) {
        return plain.push(octal as u8);
    }
    rest.split_off_first();
    match letter {
        b'f' => plain.push(0x0C),
        b'v' => plain.push(0x0B),
        b'x' => plain.push(digits(rest, 16, 2).map_or(letter, |code| code as u8)),
        b'u' | b'U' => plain.extend(character(letter, rest).encode_utf8(&mut [0; 4]).bytes()),
        _ => plain.push(common(letter)),
    }
}

/// What follows `\u` or `\U`. Two surrogates make one character.
fn character(letter: u8, rest: &mut &[u8]) -> char {
    let length = if letter == b'u' { 4 } else { 8 };
    let mut code = digits(rest, 16, length).unwrap_or(letter.into());
    if (0xD800..0xDC00).contains(&code)
        && let Some(after) = rest.strip_prefix(b"\\u")
    {
        *rest = after;
        let low = digits(rest, 16, 4).unwrap_or(0);
        code = 0x10000 + ((code & 0x3FF) << 10) + (low & 0x3FF);
    }
    char::from_u32(code).unwrap_or('\u{FFFD}')
}

/// Takes up to `most` digits, and returns their number.
fn digits(rest: &mut &[u8], radix: u32, most: usize) -> Option<u32> {
    let length = rest
        .iter()
        .take(most)
        .take_while(|&&byte| char::from(byte).is_digit(radix))
        .count();
    u32::from_str_radix(str::from_utf8(rest.split_off(..length)?).ok()?, radix).ok()
}
