//! The types of identifiers and of attribute values, and the one spelling of each value.

use std::borrow::Cow;
use std::fmt;

use chrono::NaiveDate;
use itertools::Itertools;

use crate::base::decimal::Decimal;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::constant;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum ValueType {
    #[default]
    Text,
    Integer,
    Decimal,
    Date,
}

impl ValueType {
    pub const ALL: [Self; 4] = [Self::Text, Self::Integer, Self::Decimal, Self::Date];

    pub fn name(self) -> &'static str {
        match self {
            Self::Text => "text",
            Self::Integer => "integer",
            Self::Decimal => "decimal",
            Self::Date => "date",
        }
    }

    /// "an integer", "a date".
    pub fn one(self) -> String {
        let article = if self == Self::Integer { "an" } else { "a" };
        format!("{article} {self}")
    }

    pub fn is_numeric(self) -> bool {
        matches!(self, Self::Integer | Self::Decimal)
    }

    /// The spelling that all texts of this value share. `None` if the text is not of this type.
    pub fn spell(self, text: &str) -> Option<Cow<'_, str>> {
        let is_plain_number = matches!(
            text.as_bytes(),
            [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit)
        );
        let spelled = match self {
            Self::Text => return Some(text.into()),
            Self::Integer | Self::Decimal if is_plain_number => return Some(text.into()),
            Self::Integer => Decimal::parse(text).filter(Decimal::is_whole)?.to_string(),
            Self::Decimal => Decimal::parse(&without_exponent(text)?)?.to_string(),
            Self::Date => date(text)?.to_string(),
        };
        Some(spelled.into())
    }

    /// A regular expression for the texts that are spelled so, in syntax that all targets share.
    pub fn pattern(self) -> &'static str {
        match self {
            Self::Text => ".*",
            Self::Integer => "0|-?[1-9][0-9]*",
            Self::Decimal => "0|-?[1-9][0-9]*|-?(0|[1-9][0-9]*)[.][0-9]*[1-9]",
            Self::Date => concat!(
                "[0-9]{4}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)",
                // The leap days.
                "|([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)-02-29"
            ),
        }
    }

    /// The error for a text that is not of this type. The caller locates it.
    pub fn refusal(self, text: &str) -> Diagnostic {
        let form = match self {
            Self::Text => "any value is a text",
            Self::Integer => "an integer is digits, perhaps after a sign",
            Self::Decimal => "a decimal is digits with at most a sign and a point",
            Self::Date => "a date is a day of the calendar, written as \"2024-01-31\"",
        };
        Diagnostic::error(format!("{:.200} is not {}", constant(text), self.one())).advise(format!(
            "{form}; correct the value, or change the type in the schema"
        ))
    }
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// Databases and data frames spell a small or a large real so: `1.5e-7`. The point is only moved,
/// so no digit is lost.
fn without_exponent(text: &str) -> Option<Cow<'_, str>> {
    /// Beyond that of any real.
    const MOST_PLACES: usize = 400;
    let Some((mantissa, exponent)) = text.split_once(['e', 'E']) else {
        return Some(text.into());
    };
    let places: isize = exponent.parse().ok()?;
    if places.unsigned_abs() > MOST_PLACES {
        return None;
    }
    let shortest = Decimal::parse(mantissa)?.to_string();
    let unsigned = shortest.trim_start_matches('-');
    let sign = if shortest.starts_with('-') { "-" } else { "" };
    let (whole, fraction) = unsigned.split_once('.').unwrap_or((unsigned, ""));
    let zeros = "0".repeat(places.unsigned_abs());
    let digits = format!("{zeros}{whole}{fraction}{zeros}");
    let point = (zeros.len() + whole.len()).checked_add_signed(places)?;
    Some(format!("{sign}{}.{}", &digits[..point], &digits[point..]).into())
}

/// Year, month and day. Exports often add the time of midnight, which says nothing more.
fn date(text: &str) -> Option<NaiveDate> {
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00"));
    let fraction = time.strip_prefix("00:00:00.");
    let is_midnight = matches!(time, "00:00" | "00:00:00")
        || fraction.is_some_and(|digits| digits.bytes().all(|digit| digit == b'0'));
    let (year, month, day) = day.split('-').collect_tuple()?;
    let is_digits = [year, month, day]
        .concat()
        .bytes()
        .all(|byte| byte.is_ascii_digit());
    if !is_midnight || !is_digits || year.len() != 4 || month.len() > 2 || day.len() > 2 {
        return None;
    }
    NaiveDate::from_ymd_opt(year.parse().ok()?, month.parse().ok()?, day.parse().ok()?)
}

#[cfg(test)]
mod tests {
    use super::ValueType::{Date, Decimal, Integer, Text};

    #[test]
    fn a_value_has_one_spelling() {
        for (value_type, texts, spelled) in [
            (Integer, &["7", "007", "+7", "7.0", "7."][..], "7"),
            (Integer, &["0", "-0", "000"], "0"),
            (Decimal, &["1.5", "1.50", "+01.5"], "1.5"),
            (Decimal, &["-.5", "-0.500", "-5e-1", "-0.05E+1"], "-0.5"),
            (Decimal, &["1.25e4", "125000e-1"], "12500"),
            (
                Date,
                &["2024-02-09", "2024-2-9", "2024-02-09 00:00:00.000"],
                "2024-02-09",
            ),
            (Date, &["0099-01-01T00:00"], "0099-01-01"),
            (Text, &["007"], "007"),
        ] {
            for text in texts {
                assert_eq!(value_type.spell(text).as_deref(), Some(spelled), "{text}");
            }
        }
    }

    #[test]
    fn other_texts_are_no_values() {
        for (value_type, texts) in [
            (Integer, &["", "-", "1.5", "1e3", " 7", "0x10", "٣"][..]),
            (Decimal, &[".", "1,5", "NaN", "1e", "e5", "1e999"]),
            (
                Date,
                &[
                    "2023-02-29",
                    "24-01-01",
                    "2024-01-01 10:00",
                    "2024-+1-01",
                    "2024-01",
                ],
            ),
        ] {
            for text in texts {
                assert_eq!(value_type.spell(text), None, "{text}");
            }
        }
    }
}
