//! The differences in spelling that a key ignores.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::base::decimal::Decimal;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Match {
    /// Like `Number`, and a lost key is spelled in the shortest way.
    Integer,
    Number,
    /// Spaces at the end.
    Padded,
    AsciiCase,
    Case,
    Accents,
}

impl Match {
    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Number)
    }
}

/// The shortest decimal spelling of a number, which may have spaces around it and an exponent.
pub(crate) fn shortest_number(text: &str) -> Option<Cow<'_, str>> {
    if matches!(text.as_bytes(), [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit)) {
        return Some(text.into());
    }
    let text = text.trim_matches(' ');
    if let Some(decimal) = Decimal::parse(text) {
        return Some(decimal.to_string().into());
    }
    let with_exponent = text
        .parse::<f64>()
        .ok()
        .filter(|number| number.is_finite())?;
    // Adding zero takes the sign from -0.
    Some((with_exponent + 0.0).to_string().into())
}

/// A text that is the same for all spellings of one value.
pub(crate) fn normal_form<'a>(cell: &'a str, matches: &[Match]) -> Cow<'a, str> {
    if matches.iter().any(|rule| rule.is_numeric())
        && let Some(number) = shortest_number(cell)
    {
        return number;
    }
    let mut text = Cow::from(cell);
    for rule in matches {
        text = match rule {
            Match::Padded if text.ends_with(' ') => text.trim_end_matches(' ').to_owned().into(),
            Match::AsciiCase => text.to_ascii_lowercase().into(),
            Match::Case => text.to_lowercase().into(),
            Match::Accents if !text.is_ascii() => {
                text.nfd().filter(|&c| !is_combining_mark(c)).collect()
            }
            _ => text,
        };
    }
    text
}
