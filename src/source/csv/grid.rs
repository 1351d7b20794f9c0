//! Splits regular delimited text without visiting its fields one by one.
//!
//! Text is regular if each line is a record, all have one width, and quotes only enclose whole
//! fields. Anything else is left to [`Records`](super::records::Records), which says what the
//! fields of any text are.

use std::borrow::Cow;

use super::masks::{bits, masks};
use super::records::Punctuation;

pub(super) struct Grid<'a> {
    text: &'a str,
    width: usize,
    has_quotes: bool,
    has_doubled: bool,
    /// Where each field starts, and then the end of the text.
    starts: Vec<u32>,
}

/// What the last of the 64 bytes before was.
struct ByteBefore {
    /// All ones if it is in quotes.
    is_inside: u64,
    /// 1 if it ends a field.
    is_end: u64,
    /// 1 if it closes a quote.
    is_close: u64,
}

/// Sets each bit that has an odd number of set bits at or below it.
#[inline]
fn odd_so_far(mask: u64) -> u64 {
    [1, 2, 4, 8, 16, 32]
        .into_iter()
        .fold(mask, |mask, shift| mask ^ mask << shift)
}

impl<'a> Grid<'a> {
    /// `None` unless the text is regular, and its lines end in LF.
    pub fn new(
        text: &'a str,
        Punctuation {
            delimiter,
            has_quotes,
        }: Punctuation,
        width: usize,
    ) -> Option<Self> {
        let bytes = text.as_bytes();
        if width < 2
            || !text.ends_with('\n')
            || u32::try_from(text.len()).is_err()
            || b"\"\r\n".contains(&delimiter)
        {
            return None;
        }
        let mut starts = Vec::with_capacity(text.len().min(1 << 20) / 4);
        starts.push(0);
        let mut before = ByteBefore {
            is_inside: 0,
            is_end: 1,
            is_close: 0,
        };
        let mut has_doubled = false;
        let mut lines = 0;
        // Each of these names is a mask, with a bit for each of 64 bytes.
        for (start, [delimiters, line_ends, quotes]) in masks(bytes, [delimiter, b'\n', b'"']) {
            let quotes = if has_quotes { quotes } else { 0 };
            let inside = odd_so_far(quotes) ^ before.is_inside;
            let ends = (delimiters | line_ends) & !inside;
            let opens = quotes & inside;
            let closes = quotes & !inside;
            let after_end = ends << 1 | before.is_end;
            let after_close = closes << 1 | before.is_close;

            let has_break_in_quotes = line_ends & inside != 0;
            let has_stray_quote = opens & !(after_end | after_close) != 0;
            let has_text_after_quote = bits(start, after_close & !(ends | opens))
                .any(|at| !bytes[at..].starts_with(b"\r\n"));
            if has_break_in_quotes || has_stray_quote || has_text_after_quote {
                return None;
            }
            // An iterator of a known length is much faster here than `bits`.
            let mut ends_left = ends;
            starts.extend((0..ends.count_ones()).map(|_| {
                let next = start as u32 + ends_left.trailing_zeros() + 1;
                ends_left &= ends_left.wrapping_sub(1);
                next
            }));
            lines += bits(0, line_ends).count();
            has_doubled |= opens & after_close != 0;
            before = ByteBefore {
                is_inside: (inside >> 63).wrapping_neg(),
                is_end: ends >> 63,
                is_close: closes >> 63,
            };
        }
        let is_even = starts.len() - 1 == lines * width
            && starts
                .iter()
                .step_by(width)
                .skip(1)
                .all(|&next| bytes[next as usize - 1] == b'\n');
        is_even.then_some(Self {
            text,
            width,
            has_quotes,
            has_doubled,
            starts,
        })
    }

    pub fn len(&self) -> usize {
        self.starts.len() / self.width
    }

    /// The text from the start of a row on.
    #[inline]
    pub fn text_from(&self, row: usize) -> &'a str {
        &self.text[self.starts[row * self.width] as usize..]
    }

    /// A field, if it is not empty and can be taken as it stands.
    #[inline(always)]
    pub fn plain(&self, row: usize, column: usize) -> Option<&'a str> {
        let at = row * self.width + column;
        let start = self.starts[at] as usize;
        let end = self.starts[at + 1] as usize - 1;
        let is_plain = start < end && !matches!(self.text.as_bytes()[end - 1], b'"' | b'\r');
        is_plain.then(|| &self.text[start..end])
    }

    /// A field, and whether it is in quotes.
    #[inline(always)]
    pub fn field(&self, row: usize, column: usize) -> (Cow<'a, str>, bool) {
        let at = row * self.width + column;
        let mut field = &self.text[self.starts[at] as usize..self.starts[at + 1] as usize - 1];
        if column + 1 == self.width {
            field = field.trim_end_matches('\r');
        }
        if !self.has_quotes || field.as_bytes().first() != Some(&b'"') {
            return (field.into(), false);
        }
        let inside = &field[1..field.len() - 1];
        if self.has_doubled && inside.contains('"') {
            return (inside.replace("\"\"", "\"").into(), true);
        }
        (inside.into(), true)
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::super::records::{Quoting, Records};
    use super::*;

    #[test]
    fn a_grid_has_the_fields_of_the_records() {
        let plain = [
            "a",
            "",
            "é",
            " ",
            "b\rc",
            "\"\"",
            "\"x,y\"",
            "\"\"\"\"",
            "\"a\"\",\"\"b\"",
            "\"\r\"",
            "0123456789abcde",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        let mut regular = [0; 2];
        for _ in 0..40_000 {
            let width = random.usize(2..5);
            let end = ["\n", "\r\n"][random.usize(..2)];
            let row = |random: &mut fastrand::Rng| {
                (1..width)
                    .map(|_| plain[random.usize(..plain.len())])
                    .join(",")
            };
            let mut text: String = (0..random.usize(1..12))
                .map(|_| format!("k,{}{end}", row(&mut random)))
                .collect();
            let slips = random.usize(..3);
            for _ in 0..slips {
                let at = text
                    .char_indices()
                    .nth(random.usize(..text.chars().count()))
                    .unwrap()
                    .0;
                text.insert(at, ['"', ',', '\n', '\r', 'z'][random.usize(..5)]);
            }
            let punctuation = Punctuation {
                delimiter: b',',
                has_quotes: slips == 0 || random.bool(),
            };
            let Some(grid) = Grid::new(&text, punctuation, width) else {
                assert!(slips > 0, "{text:?}");
                continue;
            };
            regular[slips.min(1)] += 1;
            let mut records = Records::new(&text, punctuation, b'\n');
            for row in 0..grid.len() {
                let (fields, quoted): (Vec<_>, Vec<_>) =
                    (0..width).map(|column| grid.field(row, column)).unzip();
                if fields.iter().all(|field| field.trim().is_empty()) {
                    continue;
                }
                assert!(
                    records.advance() && records.quoting == Quoting::Clean,
                    "{text:?}"
                );
                assert_eq!(
                    (&fields, row + 1),
                    (&records.fields, records.line),
                    "{text:?}"
                );
                assert!(
                    (0..width)
                        .all(|at| grid.plain(row, at).is_none_or(|field| field == fields[at]))
                );
                let quoted_empty = (0..width)
                    .filter(|&at| quoted[at] && fields[at].is_empty())
                    .collect_vec();
                assert_eq!(quoted_empty, records.quoted_empty, "{text:?}");
            }
            assert!(!records.advance(), "{text:?}");
        }
        assert!(regular.iter().all(|&count| count > 1000), "{regular:?}");
    }
}
