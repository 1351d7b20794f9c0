//! What a backslash means in MySQL's strings, and in PostgreSQL's `E'…'` and `COPY`.

use crate::catalog::dialect::Dialect;

pub(crate) fn undo(bytes: Vec<u8>, dialect: Dialect) -> Vec<u8> {
    if !bytes.contains(&b'\\') {
        return bytes;
    }
    let (mut plain, mut rest) = (Vec::with_capacity(bytes.len()), &bytes[..]);
    let is_mysql = dialect == Dialect::Mysql;
    while let Some(&byte) = rest.split_off_first() {
        let Some((&letter, after)) = rest.split_first().filter(|_| byte == b'\\') else {
            plain.push(byte);
            continue;
        };
        let from_letter = std::mem::replace(&mut rest, after);
        match letter {
            b'n' => plain.push(b'\n'),
            b'r' => plain.push(b'\r'),
            b't' => plain.push(b'\t'),
            b'b' => plain.push(8),
            b'0' if is_mysql => plain.push(0),
            b'Z' if is_mysql => plain.push(26),
            b'%' | b'_' if is_mysql => plain.extend([byte, letter]),
            _ if is_mysql => plain.push(letter),
            b'f' => plain.push(12),
            b'v' => plain.push(11),
            b'0'..=b'7' => {
                rest = from_letter;
                plain.extend(digits(&mut rest, 8, 3).map(|code| code as u8));
            }
            b'x' => plain.push(digits(&mut rest, 16, 2).map_or(letter, |code| code as u8)),
            b'u' | b'U' => {
                let code = digits(&mut rest, 16, if letter == b'u' { 4 } else { 8 }).unwrap_or(letter.into());
                let code = match rest.strip_prefix(b"\\u").filter(|_| (0xD800..0xDC00).contains(&code)) {
                    Some(low) => {
                        rest = low;
                        0x10000 + ((code & 0x3FF) << 10) + (digits(&mut rest, 16, 4).unwrap_or(0) & 0x3FF)
                    }
                    None => code,
                };
                plain.extend(char::from_u32(code).unwrap_or('\u{FFFD}').encode_utf8(&mut [0; 4]).bytes());
            }
            _ => plain.push(letter),
        }
    }
    plain
}

fn digits(rest: &mut &[u8], radix: u32, most: usize) -> Option<u32> {
    let length = rest.iter().take(most).take_while(|&&byte| char::from(byte).is_digit(radix)).count();
    u32::from_str_radix(str::from_utf8(rest.split_off(..length)?).ok()?, radix).ok()
}
