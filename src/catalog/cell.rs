//! One value of a row, with its type.

use std::borrow::Cow;

use crate::base::text::blob;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CellKind {
    /// The source has only the spelling, as a CSV file does. The column's declared type says what
    /// it means.
    Written,
    Text,
    Integer,
    Real,
    Blob,
}

impl CellKind {
    /// In the order of their numbers.
    pub const ALL: [Self; 5] = [
        Self::Written,
        Self::Text,
        Self::Integer,
        Self::Real,
        Self::Blob,
    ];
}

/// A cell that is not NULL.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cell<'a> {
    pub kind: CellKind,
    /// How a fact spells it. The integer 7 is `7`, the real 7 is `7.0`, and a blob is `x'0aff'`.
    pub text: Cow<'a, str>,
}

impl<'a> Cell<'a> {
    pub fn new(kind: CellKind, text: impl Into<Cow<'a, str>>) -> Self {
        Self {
            kind,
            text: text.into(),
        }
    }

    pub fn written(text: impl Into<Cow<'a, str>>) -> Self {
        Self::new(CellKind::Written, text)
    }

    pub fn integer(number: i64) -> Self {
        Self::new(CellKind::Integer, number.to_string())
    }

    pub fn real(number: f64) -> Self {
        Self::new(CellKind::Real, format!("{number:?}"))
    }

    pub fn blob(bytes: &[u8]) -> Self {
        Self::new(CellKind::Blob, blob(bytes))
    }

    pub fn borrowed(&self) -> Cell<'_> {
        Cell::new(self.kind, &*self.text)
    }

    pub fn as_real(&self) -> Option<f64> {
        (self.kind == CellKind::Real).then(|| self.text.parse().ok())?
    }
}

/// The bytes that pairs of hexadecimal digits stand for.
pub(crate) fn unhex(digits: &str) -> Option<Vec<u8>> {
    let digit = |byte: u8| char::from(byte).to_digit(16);
    let byte = |pair: &[u8]| match *pair {
        [high, low] => Some((digit(high)? * 16 + digit(low)?) as u8),
        _ => None,
    };
    digits.as_bytes().chunks(2).map(byte).collect()
}

/// The bytes of a blob that is spelled `x'0aff'`.
pub(crate) fn blob_bytes(text: &str) -> Option<Vec<u8>> {
    unhex(text.strip_prefix("x'")?.strip_suffix('\'')?)
}
