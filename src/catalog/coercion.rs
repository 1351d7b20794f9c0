//! What MySQL makes of a value on its way into a column of a narrow type.

use itertools::Itertools;

use super::cell::{Cell, blob_bytes};
use super::collation::labels;
use super::family::word_and_size;

pub(crate) enum Coercion {
    /// It takes a label in any letter case, or its number.
    Enumeration(Vec<String>),
    /// It takes labels in any order, or a number with a bit for each.
    Set(Vec<String>),
    /// Two digits are a year from 1970 to 2069.
    Year,
    /// `binary(n)` fills up with zeros.
    Bytes(usize),
    /// `char(n)` gives its texts back without the spaces at their end.
    Unpadded,
}

impl Coercion {
    pub fn in_mysql(sql_type: &str) -> Option<Self> {
        let (word, size) = word_and_size(sql_type);
        match word.as_str() {
            "enum" => Some(Self::Enumeration(labels(sql_type))),
            "set" => Some(Self::Set(labels(sql_type))),
            "year" => Some(Self::Year),
            "binary" => Some(Self::Bytes(size.unwrap_or(1).min(u8::MAX.into()))),
            "char" | "nchar" => Some(Self::Unpadded),
            _ => None,
        }
    }

    /// `is_number` if the script has no quotes around it. What the type does not take stays.
    pub fn apply(&self, cell: Cell<'static>, is_number: bool) -> Cell<'static> {
        self.coerced(&cell.text, is_number)
            .map_or(cell, Cell::written)
    }

    fn coerced(&self, text: &str, is_number: bool) -> Option<String> {
        match self {
            Self::Enumeration(labels) => {
                let by_name = position(labels, text).filter(|_| !is_number);
                let by_number = || text.parse::<usize>().ok()?.checked_sub(1);
                labels.get(by_name.or_else(by_number)?).cloned()
            }
            Self::Set(labels) => {
                let members = members(labels, text, is_number)?;
                Some(members.into_iter().map(|member| &labels[member]).join(","))
            }
            Self::Year => match text.parse::<u16>().ok()? {
                0 if is_number => None,
                year @ 0..70 if text.len() <= 2 => Some((2000 + year).to_string()),
                year @ 70..100 => Some((1900 + year).to_string()),
                _ => None,
            },
            Self::Bytes(size) => {
                let mut bytes = blob_bytes(text)?;
                bytes.resize(bytes.len().max(*size), 0);
                Some(Cell::blob(&bytes).text.into_owned())
            }
            Self::Unpadded => Some(text.trim_end_matches(' ').to_owned()),
        }
    }
}

/// An exact label comes before a loose one.
fn position(labels: &[String], text: &str) -> Option<usize> {
    let loosely = |text: &str| text.trim_end_matches(' ').to_lowercase();
    let exact = labels.iter().position(|label| label == text);
    exact.or_else(|| {
        labels
            .iter()
            .position(|label| loosely(label) == loosely(text))
    })
}

/// Positions among the labels of a set, in their order.
fn members(labels: &[String], text: &str, is_number: bool) -> Option<Vec<usize>> {
    if is_number {
        let bits: u64 = text.parse().ok()?;
        let all = 0..labels.len().min(u64::BITS as usize);
        return Some(all.filter(|member| bits >> member & 1 == 1).collect());
    }
    let listed = text.split(',').map(|label| position(labels, label));
    listed.sorted().dedup().collect()
}
