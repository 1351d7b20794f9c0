//! SQLite's values.

use rusqlite::types::{Assign, ToSql, ValueRef};

use super::mark::Mark;
use super::tokens::string;
use crate::base::text::blob;
use crate::catalog::affinity::whole_number;
use crate::catalog::cell::{Cell, CellKind, unhex};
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

impl From<Mark> for Value {
    fn from(mark: Mark) -> Self {
        Self::Blob(mark.to_bytes().into())
    }
}

impl ToSql for Value {
    fn to_sql(&self, place: Assign) -> rusqlite::Result<()> {
        self.as_ref().to_sql(place)
    }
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
            ValueRef::Real(number) => whole_number(number).map_or(self, Self::Integer),
            ValueRef::Text(bytes) if !collation.is_empty() => str::from_utf8(bytes)
                .map_or(self.clone(), |text| {
                    Self::text(&normal_form(text, collation))
                }),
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
                Ok(text) if looks_like_other_type(text) => format!("'{text}'"),
                Ok(text) => text.to_owned(),
                Err(_) => blob(bytes).replacen('x', "t", 1),
            },
        })
    }

    /// As SQL writes it.
    pub fn literal(&self) -> String {
        match self {
            Self::Text(bytes) => string(&String::from_utf8_lossy(bytes)),
            _ => self.spelled().unwrap_or("NULL".into()),
        }
    }

    /// The reverse of [`Self::spelled`].
    pub fn from_spelling(text: &str) -> Self {
        let inside = |start: &str| text.strip_prefix(start)?.strip_suffix('\'');
        if let Some(quoted) = inside("'") {
            Self::text(quoted)
        } else if let Some(bytes) = inside("x'").and_then(unhex) {
            Self::Blob(bytes.into())
        } else if let Some(bytes) = inside("t'").and_then(unhex) {
            Self::Text(bytes.into())
        } else if let Ok(number) = text.parse() {
            Self::Integer(number)
        } else if let Ok(number) = text.parse::<f64>() {
            Self::Real(number.to_bits())
        } else {
            Self::text(text)
        }
    }
}

/// Whether it could be the spelling of a number, of a blob or of a text in quotes.
fn looks_like_other_type(text: &str) -> bool {
    text.parse::<f64>().is_ok() || text.bytes().take(2).any(|byte| byte == b'\'')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_spelling_keeps_the_type() {
        let texts = ["", "a", "1", "1.0", "inf", "'", "'a'", "x'00'", "it's"].map(Value::text);
        let others = [
            Value::Integer(-1),
            Value::Real(1_f64.to_bits()),
            Value::Blob([0].into()),
            Value::Text([255].into()),
        ];
        for value in texts.into_iter().chain(others) {
            assert_eq!(Value::from_spelling(&value.spelled().unwrap()), value);
        }
    }
}
