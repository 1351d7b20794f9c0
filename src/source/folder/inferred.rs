//! The narrowest type that all values of a column have. A value that its type would spell in another
//! way, such as the postal code `01067`, keeps the column a text.

use chrono::{NaiveDate, NaiveTime};

use crate::base::text::is_null_marker;
use crate::catalog::notation::plain_number;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Type {
    Integer,
    Float,
    Boolean,
    Date,
    Timestamp,
    Text,
}

impl Type {
    fn of(text: &str) -> Self {
        let unsigned = text.strip_prefix('-').unwrap_or(text);
        let has_zero_in_front = matches!(unsigned.as_bytes(), [b'0', b'0'..=b'9', ..]);
        let starts_as_number =
            unsigned.starts_with(|c: char| c.is_ascii_digit() || c == '.') && !has_zero_in_front;
        // `1E5` is more likely a code.
        let is_fraction =
            unsigned.contains(['.', '-', '+']) && text.parse().is_ok_and(f64::is_finite);
        if starts_as_number && text.parse::<i64>().is_ok() {
            Self::Integer
        } else if starts_as_number && is_fraction {
            Self::Float
        } else if text.eq_ignore_ascii_case("true") || text.eq_ignore_ascii_case("false") {
            Self::Boolean
        } else {
            Self::of_moment(text).unwrap_or(Self::Text)
        }
    }

    /// `2024-12-31`, which a time with no zone may follow.
    fn of_moment(text: &str) -> Option<Self> {
        let (day, time) = text.split_at_checked(10)?;
        day.parse::<NaiveDate>().ok().filter(|_| {
            matches!(
                day.as_bytes(),
                [_, _, _, _, b'-', _, _, b'-', _, b'0'..=b'9']
            )
        })?;
        if time.is_empty() {
            return Some(Self::Date);
        }
        NaiveTime::parse_from_str(time.strip_prefix([' ', 'T'])?, "%H:%M:%S%.f").ok()?;
        Some(Self::Timestamp)
    }

    /// The one that has the values of both.
    fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Integer, Self::Float) | (Self::Float, Self::Integer) => Self::Float,
            (Self::Date, Self::Timestamp) | (Self::Timestamp, Self::Date) => Self::Timestamp,
            _ => Self::Text,
        }
    }
}

/// What the values so far show.
pub(super) struct Evidence {
    decimal_mark: Option<char>,
    /// Of all but the words for null. `None` before the first.
    found: Option<Type>,
    /// The first word such as `NA`. It may be a value, as the code of Namibia is.
    null_word: Option<String>,
}

impl Evidence {
    pub fn new(decimal_mark: Option<char>) -> Self {
        Self {
            decimal_mark,
            found: None,
            null_word: None,
        }
    }

    pub fn add(&mut self, text: &str) {
        if self.found == Some(Type::Text) {
            return;
        }
        let number = self.decimal_mark.and_then(|mark| plain_number(text, mark));
        let of_value = Type::of(number.as_deref().unwrap_or(text));
        if of_value == Type::Text && is_null_marker(text) {
            self.null_word.get_or_insert_with(|| text.to_owned());
        } else {
            self.found = Some(self.found.map_or(of_value, |found| found.or(of_value)));
        }
    }

    pub fn sql_type(&self) -> &'static str {
        match self.found.filter(|_| self.null_word.is_none()) {
            Some(Type::Integer) => "BIGINT",
            Some(Type::Float) => "DOUBLE",
            Some(Type::Boolean) => "BOOLEAN",
            Some(Type::Date) => "DATE",
            Some(Type::Timestamp) => "TIMESTAMP",
            Some(Type::Text) | None => "TEXT",
        }
    }

    /// The word for null without which it would be no text.
    pub fn spoiling_word(&self) -> Option<&str> {
        self.null_word
            .as_deref()
            .filter(|_| self.found.is_some_and(|found| found != Type::Text))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_type_has_every_value_and_changes_none() {
        let cases = [
            ("BIGINT", "0|-7|9223372036854775807"),
            ("DOUBLE", "1|2.5|.5|1e-3"),
            ("BOOLEAN", "true|FALSE"),
            ("DATE", "2024-02-29"),
            ("TIMESTAMP", "2024-02-29|2024-03-01T10:00:00.5"),
        ];
        let texts = [
            "1|01067",
            "+49",
            "1E5",
            "9223372036854775808",
            "1|NA",
            "1|true",
            "2023-02-29",
            "2024-03-01T10:00:00Z",
            "inf",
            "1.2.3",
            "ääääää",
        ];
        for (sql_type, values) in cases
            .into_iter()
            .chain(texts.map(|values| ("TEXT", values)))
        {
            let mut evidence = Evidence::new(None);
            values.split('|').for_each(|value| evidence.add(value));
            assert_eq!(evidence.sql_type(), sql_type, "{values}");
            assert_eq!(evidence.spoiling_word().is_some(), values == "1|NA");
        }
    }
}
