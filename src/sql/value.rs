//! SQLite's values, and the marks that stand for unknown cells among them.

use std::hash::BuildHasher;
use std::sync::LazyLock;

use rusqlite::types::{Assign, ToSql, ValueRef};

use crate::base::text::blob;
use crate::catalog::cell::{Cell, CellKind};
use crate::catalog::matching::{Match, normal_form};

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Value {
    #[default]
    Null,
    Integer(i64),
    /// Its bits.
    Real(u64),
    Text(Box<[u8]>),
    Blob(Box<[u8]>),
}

impl From<ValueRef<'_>> for Value {
    fn from(value: ValueRef) -> Self {
        match value {
            ValueRef::Null => Self::Null,
            ValueRef::Integer(number) => Self::Integer(number),
            ValueRef::Real(number) => Self::Real(number.to_bits()),
            ValueRef::Text(bytes) => Self::Text(bytes.into()),
            ValueRef::Blob(bytes) => Self::Blob(bytes.into()),
        }
    }
}

impl ToSql for Value {
    fn to_sql(&self, place: Assign) -> rusqlite::Result<()> {
        self.as_ref().to_sql(place)
    }
}

fn unhex(digits: &str) -> Option<Box<[u8]>> {
    crate::catalog::cell::unhex(digits).map(Into::into)
}

impl Value {
    /// `None` for NULL. A text that is not UTF-8 passes as a blob does, so that nothing changes it.
    pub fn to_cell(&self) -> Option<Cell<'_>> {
        Some(match self {
            Self::Null => return None,
            Self::Integer(number) => Cell::integer(*number),
            Self::Real(bits) => Cell::real(f64::from_bits(*bits)),
            Self::Blob(bytes) => Cell::blob(bytes),
            Self::Text(bytes) => match str::from_utf8(bytes) {
                Ok(text) => Cell::new(CellKind::Text, text),
                Err(_) => Cell::new(CellKind::Blob, self.spelled()?),
            },
        })
    }

    pub fn from_cell(cell: &Cell) -> Self {
        match cell.kind {
            CellKind::Written | CellKind::Text => Self::text(&cell.text),
            CellKind::Integer | CellKind::Real | CellKind::Blob => Self::from_spelling(&cell.text),
        }
    }
    pub fn text(text: &str) -> Self {
        Self::Text(text.as_bytes().into())
    }

    pub fn as_ref(&self) -> ValueRef<'_> {
        match self {
            Self::Null => ValueRef::Null,
            Self::Integer(number) => ValueRef::Integer(*number),
            Self::Real(bits) => ValueRef::Real(f64::from_bits(*bits)),
            Self::Text(bytes) => ValueRef::Text(bytes),
            Self::Blob(bytes) => ValueRef::Blob(bytes),
        }
    }

    pub fn is_null(&self) -> bool {
        *self == Self::Null
    }

    pub fn mark(&self) -> Option<Mark> {
        Mark::of(self.as_ref())
    }

    /// The one form of all values that are equal under a collation. 1.0 is 1.
    pub fn folded(self, collation: &[Match]) -> Self {
        match self.as_ref() {
            ValueRef::Real(number) if number.fract() == 0.0 && number.abs() < 9.2e18 => Self::Integer(number as i64),
            ValueRef::Text(bytes) if !collation.is_empty() => {
                str::from_utf8(bytes).map_or(self.clone(), |text| Self::text(&normal_form(text, collation)))
            }
            _ => self,
        }
    }

    /// The text in a fact. It is the one that a mapping gives, unless that would lose the type.
    pub fn spelled(&self) -> Option<String> {
        Some(match self.as_ref() {
            ValueRef::Null => return None,
            ValueRef::Integer(number) => number.to_string(),
            ValueRef::Real(number) => format!("{number:?}"),
            ValueRef::Blob(bytes) => blob(bytes),
            ValueRef::Text(bytes) => match str::from_utf8(bytes) {
                Ok(text) if text.parse::<f64>().is_ok() || bytes.iter().take(2).any(|&byte| byte == b'\'') => {
                    format!("'{text}'")
                }
                Ok(text) => text.to_owned(),
                Err(_) => blob(bytes).replacen('x', "t", 1),
            },
        })
    }

    /// The reverse of [`Self::spelled`].
    pub fn from_spelling(text: &str) -> Self {
        let inside = |start: &str| text.strip_prefix(start)?.strip_suffix('\'');
        (inside("'").map(Self::text))
            .or_else(|| inside("x'").and_then(unhex).map(Self::Blob))
            .or_else(|| inside("t'").and_then(unhex).map(Self::Text))
            .or_else(|| text.parse().ok().map(Self::Integer))
            .or_else(|| text.parse().ok().map(|number: f64| Self::Real(number.to_bits())))
            .unwrap_or_else(|| Self::text(text))
    }
}

/// What is known of an unknown cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Doubt {
    /// It is some value, so it equals itself.
    Value,
    /// It might be NULL.
    Null,
    /// No cell, but the identity of a row that is only there for others to refer to.
    Support,
}

/// An unknown cell. In SQLite it is a blob, which no affinity or collation changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark {
    pub doubt: Doubt,
    pub number: u64,
}

/// Drawn anew in each process, so that no data can hold it.
static PREFIX: LazyLock<[u8; 16]> = LazyLock::new(|| {
    let random = std::hash::RandomState::new();
    (u128::from(random.hash_one(0)) << 64 | u128::from(random.hash_one(1))).to_be_bytes()
});

impl Mark {
    pub fn of(value: ValueRef) -> Option<Self> {
        let ValueRef::Blob(bytes) = value else { return None };
        let (&doubt, number) = bytes.strip_prefix(&*PREFIX)?.split_last()?;
        let doubt = *[Doubt::Value, Doubt::Null, Doubt::Support].get(usize::from(doubt))?;
        Some(Self { doubt, number: u64::from_be_bytes(number.try_into().ok()?) })
    }

    pub fn value(self) -> Value {
        Value::Blob([&PREFIX[..], &self.number.to_be_bytes(), &[self.doubt as u8]].concat().into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_keeps_the_type() {
        let texts = ["", "a", "1", "1.0", "inf", "'", "'a'", "x'00'", "it's"].map(Value::text);
        let others =
            [Value::Integer(-1), Value::Real(1_f64.to_bits()), Value::Blob([0].into()), Value::Text([255].into())];
        for value in texts.into_iter().chain(others) {
            assert_eq!(Value::from_spelling(&value.spelled().unwrap()), value);
        }
    }
}
