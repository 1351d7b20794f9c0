//! Splits regular delimited text without visiting its fields one by one.
//!
//! Text is regular if each line is a record, all have one width, and quotes only enclose whole fields. Anything
//! else is left to [`Records`](super::records::Records), which says what the fields of any text are.

use std::borrow::Cow;
use std::ops::Range;

use super::masks::{bits, masks};
use super::records::Punctuation;

pub(crate) struct Grid<'a> {
    text: &'a str,
    width: usize,
    has_quotes: bool,
    has_doubled: bool,
    /// Where each field starts, and then the end of the text.
    starts: Vec<u32>,
}

/// Sets each bit that has an odd number of set bits at or below it.
#[inline]
fn odd_so_far(mask: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(mask, |mask, shift| mask ^ mask << shift)
}

impl<'a> Grid<'a> {
    /// `None` unless the text is regular, and its lines end in LF.
    pub fn new(text: &'a str, Punctuation { delimiter, has_quotes }: Punctuation, width: usize) -> Option<Self> {
        let bytes = text.as_bytes();
        if width < 2 || !text.ends_with('\n') || u32::try_from(text.len()).is_err() || b"\"\r\n".contains(&delimiter) {
            return None;
        }
        let mut starts = Vec::with_capacity(text.len().min(1 << 20) / 4);
        starts.push(0);
        // Of the byte before: all ones if it is in quotes; 1 if it ends a field; 1 if it closes a quote.
        let (mut was_inside, mut was_end, mut was_close, mut doubled) = (0, 1, 0, 0);
        let mut lines = 0;
        for (start, [delimiters, line_ends, quotes]) in masks(bytes, [delimiter, b'\n', b'"']) {
            let quotes = if has_quotes { quotes } else { 0 };
            let inside = odd_so_far(quotes) ^ was_inside;
            let (ends, opens, closes) = ((delimiters | line_ends) & !inside, quotes & inside, quotes & !inside);
            let (after_end, after_close) = (ends << 1 | was_end, closes << 1 | was_close);
            if line_ends & inside | opens & !(after_end | after_close) != 0
                || bits(start, after_close & !(ends | opens)).any(|at| !bytes[at..].starts_with(b"\r\n"))
            {
                return None;
            }
            let mut left = ends;
            starts.extend((0..ends.count_ones()).map(|_| {
                let next = start as u32 + left.trailing_zeros() + 1;
                left &= left.wrapping_sub(1);
                next
            }));
            (lines, doubled) = (lines + bits(0, line_ends).count(), doubled | opens & after_close);
            (was_inside, was_end, was_close) = ((inside >> 63).wrapping_neg(), ends >> 63, closes >> 63);
        }
        let is_even = starts.len() - 1 == lines * width
            && starts.iter().step_by(width).skip(1).all(|&next| bytes[next as usize - 1] == b'\n');
        is_even.then_some(Self { text, width, has_quotes, has_doubled: doubled != 0, starts })
    }

    pub fn len(&self) -> usize {
        self.starts.len() / self.width
    }

    /// The text from the start of a row on.
    #[inline]
    pub fn text_from(&self, row: usize) -> &'a str {
        &self.text[self.starts[row * self.width] as usize..]
    }

    /// Where a field is, if it is not empty and can be taken as it stands.
    #[inline(always)]
    pub fn plain(&self, row: usize, column: usize) -> Option<Range<usize>> {
        let at = row * self.width + column;
        let (start, end) = (self.starts[at] as usize, self.starts[at + 1] as usize - 1);
        (start < end && !matches!(self.text.as_bytes()[end - 1], b'"' | b'\r')).then_some(start..end)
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
        (
            if self.has_doubled && inside.contains('"') { inside.replace("\"\"", "\"").into() } else { inside.into() },
            true,
        )
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::super::records::{Quoting, Records};
    use super::*;

    #[test]
    fn a_grid_has_the_fields_of_the_records() {
        let plain =
            ["a", "", "é", " ", "b\rc", "\"\"", "\"x,y\"", "\"\"\"\"", "\"a\"\",\"\"b\"", "\"\r\"", "0123456789abcde"];
        let (mut random, mut regular) = (fastrand::Rng::with_seed(1), [0; 2]);
        for _ in 0..40_000 {
            let (width, end) = (random.usize(2..5), ["\n", "\r\n"][random.usize(..2)]);
            let row = |random: &mut fastrand::Rng| (1..width).map(|_| plain[random.usize(..plain.len())]).join(",");
            let mut text: String = (0..random.usize(1..12)).map(|_| format!("k,{}{end}", row(&mut random))).collect();
            let slips = random.usize(..3);
            for _ in 0..slips {
                let at = text.char_indices().nth(random.usize(..text.chars().count())).unwrap().0;
                text.insert(at, ['"', ',', '\n', '\r', 'z'][random.usize(..5)]);
            }
            let punctuation = Punctuation { delimiter: b',', has_quotes: slips == 0 || random.bool() };
            let Some(grid) = Grid::new(&text, punctuation, width) else {
                assert!(slips > 0, "{text:?}");
                continue;
            };
            regular[slips.min(1)] += 1;
            let mut records = Records::new(&text, punctuation, b'\n');
            for row in 0..grid.len() {
                let (fields, quoted): (Vec<_>, Vec<_>) = (0..width).map(|column| grid.field(row, column)).unzip();
                if fields.iter().all(|field| field.trim().is_empty()) {
                    continue;
                }
                assert!(records.advance() && records.quoting == Quoting::Clean, "{text:?}");
                assert_eq!((&fields, row + 1), (&records.fields, records.line), "{text:?}");
                assert!((0..width).all(|at| grid.plain(row, at).is_none_or(|place| text[place] == fields[at])));
                let quoted_empty = (0..width).filter(|&at| quoted[at] && fields[at].is_empty()).collect_vec();
                assert_eq!(quoted_empty, records.quoted_empty, "{text:?}");
            }
            assert!(!records.advance(), "{text:?}");
        }
        assert!(regular.iter().all(|&count| count > 1000), "{regular:?}");
    }
}
