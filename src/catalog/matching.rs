//! The differences in spelling that a key ignores.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;

use super::moment::instant;
use super::weighing::Weighing;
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
    /// The spelling and the zone of a time. This and the next follow from a column's type and
    /// collation, and no mapping names them.
    #[serde(skip)]
    Instant,
    #[serde(skip)]
    Weighed(&'static Weighing),
}

impl Match {
    pub fn is_implied(self) -> bool {
        matches!(self, Self::Instant | Self::Weighed(_))
    }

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
    matches.iter().fold(cell.into(), apply)
}

fn apply<'a>(text: Cow<'a, str>, rule: &Match) -> Cow<'a, str> {
    let borrowing = |step: fn(&str) -> Cow<str>| match &text {
        Cow::Borrowed(text) => step(text),
        Cow::Owned(text) => step(text).into_owned().into(),
    };
    match rule {
        Match::Padded => borrowing(|text| text.trim_end_matches(' ').into()),
        Match::Instant => borrowing(instant),
        Match::AsciiCase => text.to_ascii_lowercase().into(),
        Match::Case => text.to_lowercase().into(),
        Match::Accents if !text.is_ascii() => without_accents(&text).into(),
        Match::Weighed(weighing) => weighing.key(&text).into(),
        _ => text,
    }
}

/// Those of the European scripts, and the points of Hebrew and Arabic.
const ACCENTS: [RangeInclusive<char>; 3] = [
    '\u{300}'..='\u{36F}',
    '\u{5B0}'..='\u{5BD}',
    '\u{64B}'..='\u{652}',
];

/// Other marks are vowels, as in Hindi, and the breve of `й` makes a letter of its own.
fn without_accents(text: &str) -> String {
    let mut plain = String::new();
    for character in text.nfd() {
        let is_accent = ACCENTS.iter().any(|range| range.contains(&character));
        if !is_accent || character == '\u{306}' && plain.ends_with(['и', 'И']) {
            plain.push(character);
        }
    }
    plain
}

/// An order in which just the texts with one [`normal_form`] are equal. Numbers come first.
pub(crate) fn compare(a: &str, b: &str, matches: &[Match]) -> Ordering {
    match matches {
        _ if a == b => Ordering::Equal,
        [first @ .., Match::Weighed(weighing)] => {
            weighing.compare(&normal_form(a, first), &normal_form(b, first))
        }
        [Match::Number] => {
            let [a, b] = [a, b].map(|text| normal_form(text, matches));
            Decimal::parse(&a)
                .ok_or(&a)
                .cmp(&Decimal::parse(&b).ok_or(&b))
        }
        _ => normal_form(a, matches).cmp(&normal_form(b, matches)),
    }
}

/// Whether the database is sure to take the same texts for equal to this one as we do.
pub(crate) fn is_known(text: &str, matches: &[Match]) -> bool {
    matches.iter().all(|rule| match rule {
        Match::Weighed(weighing) => weighing.knows(text),
        _ => true,
    })
}
