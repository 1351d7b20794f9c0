//! Texts as decimal numbers of any length.

use std::cmp::Ordering;

/// A text that matches `[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)`, without the zeros that say nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Decimal<'a> {
    is_negative: bool,
    whole: &'a str,
    fraction: &'a str,
}

impl<'a> Decimal<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
        let (whole, fraction) =
            unsigned.split_at(unsigned.bytes().take_while(u8::is_ascii_digit).count());
        let fraction = if fraction.is_empty() {
            fraction
        } else {
            fraction.strip_prefix('.')?
        };
        if !fraction.bytes().all(|byte| byte.is_ascii_digit()) || whole.len() + fraction.len() == 0
        {
            return None;
        }
        let whole = whole.trim_start_matches('0');
        let fraction = fraction.trim_end_matches('0');
        Some(Self {
            is_negative: text.starts_with('-') && whole.len() + fraction.len() > 0,
            whole,
            fraction,
        })
    }

    pub fn is_whole(&self) -> bool {
        self.fraction.is_empty()
    }

    /// A text whose byte order is the order of the numbers.
    pub fn sort_key(self) -> String {
        const MIDDLE: usize = 1_500_000_000;
        let digits = self.whole.chars().chain(self.fraction.chars());
        if !self.is_negative {
            return format!(
                "1{}{}",
                MIDDLE + self.whole.len(),
                String::from_iter(digits)
            );
        }
        let flipped = digits.map(|digit| char::from(b'9' - digit as u8 + b'0'));
        format!(
            "0{}{}~",
            MIDDLE.saturating_sub(self.whole.len()),
            String::from_iter(flipped)
        )
    }
}

/// The shortest spelling.
impl std::fmt::Display for Decimal<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let sign = if self.is_negative { "-" } else { "" };
        let point = if self.fraction.is_empty() { "" } else { "." };
        write!(f, "{sign}{:0>1}{point}{}", self.whole, self.fraction)
    }
}

impl Ord for Decimal<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        let size = (self.whole.len(), self.whole, self.fraction).cmp(&(
            other.whole.len(),
            other.whole,
            other.fraction,
        ));
        other
            .is_negative
            .cmp(&self.is_negative)
            .then(if self.is_negative {
                size.reverse()
            } else {
                size
            })
    }
}

impl PartialOrd for Decimal<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
