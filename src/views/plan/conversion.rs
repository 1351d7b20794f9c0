//! How the value of a foreign key becomes one of the parent's type, and when it cannot.

use std::ops::RangeInclusive;

use crate::base::decimal::Decimal;
use crate::catalog::Column;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::{Family, word_and_size};

/// What the default says is that the engine can compare and store the value as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Conversion {
    pub cast: Option<Cast>,
    /// What must be true of the value after the cast, for the key to hold it.
    pub conditions: Vec<Fit>,
}

/// Each gives NULL for a value that is none of its type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cast {
    Number,
    Text,
    Padded,
    CaseBlind,
    Uuid,
    Date,
    Timestamp,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Fit {
    /// The cast found a value.
    Readable,
    Between(RangeInclusive<i128>),
    /// It has at most so many digits after the point.
    Decimals(usize),
    /// And so many before it.
    WholeDigits(usize),
    Length(usize),
    Midnight,
}

/// A declared type, as far as it limits a key's values.
#[derive(Clone, PartialEq)]
pub(crate) struct KeyType {
    pub family: Family,
    /// Whether it has no type at all, as SQLite allows.
    pub is_untyped: bool,
    is_unsigned: bool,
    /// Of an integer.
    pub range: Option<RangeInclusive<i128>>,
    /// The length of a text, or the digits of a decimal.
    pub size: Option<usize>,
    pub scale: Option<usize>,
}

impl KeyType {
    pub fn of(column: &Column, dialect: Option<Dialect>) -> Self {
        let column_type = column.type_in(dialect);
        let (word, size) = word_and_size(&column.sql_type);
        let family = match column_type.family {
            Family::Other if column_type.affinity == Affinity::Integer => Family::Integer,
            family => family,
        };
        let is_unsigned = match dialect {
            Some(Dialect::Sqlite) => false,
            Some(Dialect::Mysql) if ["serial", "year", "bit"].contains(&word.as_str()) => true,
            _ => column.sql_type.to_lowercase().contains("unsigned"),
        };
        let range = || integer_range(&word, is_unsigned, dialect);
        // SQLite keeps to no size.
        let has_sizes = dialect != Some(Dialect::Sqlite);
        Self {
            family,
            is_untyped: column.sql_type.is_empty(),
            range: (family == Family::Integer).then(range),
            is_unsigned,
            size: size.filter(|_| has_sizes),
            scale: column_type.scale.filter(|_| has_sizes),
        }
    }

    pub fn is_number(&self) -> bool {
        matches!(
            self.family,
            Family::Integer | Family::Decimal | Family::Money | Family::Float
        )
    }

    pub fn is_text(&self) -> bool {
        self.family.is_text()
    }

    /// Whether a column of this type stores the value unchanged, as far as its size decides.
    pub fn holds(&self, value: &str) -> bool {
        if !self.is_number() {
            return !self.is_text()
                || self
                    .size
                    .is_none_or(|length| value.chars().count() <= length);
        }
        let (whole, decimals) = value.split_once('.').unwrap_or((value, ""));
        let whole_digits = whole.trim_start_matches(['-', '0']).len();
        let is_in_range = |range: &RangeInclusive<i128>| {
            whole.parse().is_ok_and(|number| range.contains(&number))
        };
        Decimal::parse(value).is_some()
            && !(self.is_unsigned && value.starts_with('-'))
            && self.range.as_ref().is_none_or(is_in_range)
            && self.decimals().is_none_or(|most| decimals.len() <= most)
            && self.whole_digits().is_none_or(|most| whole_digits <= most)
    }

    /// The digits that it can have after the point, if they are limited.
    fn decimals(&self) -> Option<usize> {
        self.range.as_ref().map(|_| 0).or(self.scale)
    }

    /// And before the point.
    fn whole_digits(&self) -> Option<usize> {
        match &self.range {
            Some(range) => Some(range.end().to_string().len()),
            None => Some(self.size?.saturating_sub(self.scale?)),
        }
    }
}

fn integer_range(word: &str, is_unsigned: bool, dialect: Option<Dialect>) -> RangeInclusive<i128> {
    let bits = match (dialect, word) {
        (Some(Dialect::Sqlite), _) | (Some(Dialect::Mysql), "serial") => 64,
        (_, "tinyint") => 8,
        (_, "smallint" | "int2" | "smallserial" | "year") => 16,
        (_, "mediumint") => 24,
        (_, "int" | "integer" | "int4" | "serial") => 32,
        _ => 64,
    };
    if is_unsigned {
        0..=(1 << bits) - 1
    } else {
        -(1 << (bits - 1))..=(1 << (bits - 1)) - 1
    }
}

/// Whether a value under the limit `of_child` may pass `most`. `None` is no limit.
fn may_pass(of_child: Option<usize>, most: usize) -> bool {
    of_child.is_none_or(|limit| limit > most)
}

impl Conversion {
    pub(super) fn new(child: &KeyType, key: &KeyType) -> Self {
        let mut conversion = Self {
            cast: cast(child, key),
            conditions: Vec::new(),
        };
        let may_fail = |cast| !matches!(cast, Cast::Text | Cast::Padded | Cast::CaseBlind);
        if conversion.cast.is_some_and(may_fail) {
            conversion.conditions.push(Fit::Readable);
        }
        let child_length = child.size.filter(|_| child.is_text());
        if key.is_number() && (child.is_number() || child.is_text()) {
            conversion.limit_number(child, key);
        } else if let Some(length) = key.size.filter(|_| key.is_text())
            && may_pass(child_length, length)
        {
            conversion.conditions.push(Fit::Length(length));
        } else if key.family == Family::Date && child.family == Family::Timestamp {
            conversion.conditions.push(Fit::Midnight);
        }
        conversion
    }

    fn limit_number(&mut self, child: &KeyType, key: &KeyType) {
        if let Some(decimals) = key.decimals()
            && may_pass(child.decimals(), decimals)
        {
            self.conditions.push(Fit::Decimals(decimals));
        }
        if let Some(range) = &key.range {
            let is_inside = |inner: &RangeInclusive<i128>| {
                range.contains(inner.start()) && range.contains(inner.end())
            };
            if !child.range.as_ref().is_some_and(is_inside) {
                self.conditions.push(Fit::Between(range.clone()));
            }
        } else if let Some(digits) = key.whole_digits()
            && may_pass(child.whole_digits(), digits)
        {
            self.conditions.push(Fit::WholeDigits(digits));
        }
    }
}

/// Types that are not named here are left to the engine, which compares them or says that it cannot.
fn cast(child: &KeyType, key: &KeyType) -> Option<Cast> {
    match key.family {
        _ if child.family == key.family || child.family == Family::Other => None,
        Family::Text if child.is_text() => None,
        Family::Text => Some(Cast::Text),
        Family::Padded => Some(Cast::Padded),
        Family::CaseBlind => Some(Cast::CaseBlind),
        _ if !child.is_text() => None,
        _ if key.is_number() => Some(Cast::Number),
        Family::Uuid => Some(Cast::Uuid),
        Family::Date => Some(Cast::Date),
        Family::Timestamp => Some(Cast::Timestamp),
        _ => None,
    }
}
