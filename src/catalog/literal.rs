//! The cell that a database stores when a script gives a column a literal.

use itertools::Itertools;

use super::affinity::parse_number;
use super::cell::{Cell, CellKind, unhex};
use super::column_type::{ColumnType, infinity, truth};
use super::dialect::Dialect;
use super::family::Family;
use super::matching::shortest_number;
use super::misfit::Misfit;
use super::moment::{Moment, starts_in_form};
use super::notation::number_in_bits;
use crate::base::text::blob;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LiteralKind {
    Text,
    Number,
    /// `TRUE` or `FALSE`.
    Truth,
    /// Its text is the hexadecimal digits.
    Blob,
}

pub(crate) struct Literal<'a> {
    pub kind: LiteralKind,
    pub text: &'a str,
    /// The text as the script has it, before it was decoded.
    pub bytes: &'a [u8],
}

impl ColumnType {
    /// `None` if only the database can work it out.
    pub fn stored(&self, literal: &Literal) -> Option<Cell<'static>> {
        if self.is_sqlite() {
            return Some(self.affinity.apply(in_sqlite(literal)?));
        }
        let text = self.as_dumped(literal)?;
        Some(Cell::written(self.rounded_timestamp(&text).unwrap_or(text)))
    }

    /// MySQL rounds and MariaDB cuts, so there a time that is too fine stays, and gets a warning.
    fn rounded_timestamp(&self, text: &str) -> Option<String> {
        if self.family != Family::Timestamp || matches!(self.dialect, None | Some(Dialect::Mysql)) {
            return None;
        }
        let nanoseconds = self.rounded_time(text)?;
        Moment::parse(text)?.at(nanoseconds)
    }

    /// The value as the database would print it.
    fn as_dumped(&self, literal: &Literal) -> Option<String> {
        let text = literal.text;
        let is_mysql = self.dialect == Some(Dialect::Mysql);
        let is_as_written = matches!(
            self.dialect,
            None | Some(Dialect::SqlServer | Dialect::Oracle)
        );
        Some(match (literal.kind, self.family) {
            (LiteralKind::Blob, _) if self.is_bits => number_in_bits(&unhex(text)?)?.to_string(),
            (LiteralKind::Text, _) if self.is_bits => number_in_bits(literal.bytes)?.to_string(),
            (LiteralKind::Blob, Family::Text | Family::Padded | Family::Integer) if is_mysql => {
                return None;
            }
            (LiteralKind::Blob, family)
                if is_as_written && family != Family::Bytes && self.dialect.is_some() =>
            {
                return None;
            }
            (LiteralKind::Blob, _) => blob_spelling(text),
            // SQL Server takes any number but 0 for 1.
            (_, Family::Boolean) if self.dialect == Some(Dialect::SqlServer) => {
                let is_set = truth(text).or_else(|| Some(shortest_number(text)? != "0"))?;
                u8::from(is_set).to_string()
            }
            (_, Family::Boolean) if self.dialect == Some(Dialect::Postgres) => {
                String::from(if truth(text)? { "t" } else { "f" })
            }
            (LiteralKind::Truth, _) => u8::from(truth(text)?).to_string(),
            (_, Family::Decimal | Family::Money) if is_as_written && self.dialect.is_some() => {
                match self.misfit(&Cell::written(text)) {
                    Some(Misfit::TooManyDecimals) => with_scale(text, self.scale?)?,
                    _ => text.into(),
                }
            }
            (_, Family::Timestamp) if is_as_written && starts_in_form(text, "0000-00-00") => {
                text.into()
            }
            // A script for any database has its values as it writes them.
            _ if self.dialect.is_none() => text.into(),
            (LiteralKind::Text, Family::Bytes) if self.dialect == Some(Dialect::Oracle) => {
                blob_spelling(text)
            }
            (LiteralKind::Number, Family::Text | Family::Padded)
                if !text.contains(['.', 'e', 'E']) =>
            {
                shortest_number(text)?.into_owned()
            }
            (_, Family::Bytes) if is_mysql => blob(literal.bytes),
            (_, Family::Integer) => shortest_number(text)
                .filter(|number| !number.contains('.'))?
                .into_owned(),
            (_, Family::Decimal)
                if self.scale.is_some() && text != "NaN" && infinity(text).is_none() =>
            {
                with_scale(text, self.scale?)?
            }
            (_, Family::Date | Family::Timestamp) if !text.ends_with(" BC") => {
                iso_date(text, self.family).unwrap_or_else(|| text.into())
            }
            _ => text.into(),
        })
    }
}

fn blob_spelling(digits: &str) -> String {
    let padding = if digits.len() % 2 == 1 { "0" } else { "" };
    format!("x'{padding}{}'", digits.to_lowercase())
}

/// The literal's value in SQLite, before a column converts it.
fn in_sqlite(literal: &Literal) -> Option<Cell<'static>> {
    let as_text = || Cell::new(CellKind::Text, literal.text.to_owned());
    Some(match literal.kind {
        LiteralKind::Text => as_text(),
        LiteralKind::Number => parse_number(literal.text).unwrap_or_else(as_text),
        LiteralKind::Truth => Cell::integer(truth(literal.text)?.into()),
        LiteralKind::Blob => Cell::new(CellKind::Blob, blob_spelling(literal.text)),
    })
}

/// A decimal with exactly `scale` digits after its point.
fn with_scale(text: &str, scale: usize) -> Option<String> {
    let number = shortest_number(text)?;
    let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
    if fraction.len() > scale {
        rounded(whole, fraction, scale)
    } else if scale == 0 {
        Some(whole.into())
    } else {
        Some(format!("{whole}.{fraction:0<scale$}"))
    }
}

/// Half goes away from zero.
fn rounded(whole: &str, fraction: &str, scale: usize) -> Option<String> {
    let with_one_more: u128 = format!("{}{}", whole.trim_start_matches('-'), &fraction[..=scale])
        .parse()
        .ok()?;
    let digits = with_one_more.checked_add(5)? / 10;
    let mut text = format!("{digits:0>width$}", width = scale + 1);
    if scale > 0 {
        text.insert(text.len() - scale, '.');
    }
    if whole.starts_with('-') && digits > 0 {
        text.insert(0, '-');
    }
    Some(text)
}

/// `1962/2/18` as the database prints it.
fn iso_date(text: &str, family: Family) -> Option<String> {
    let (date, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00:00"));
    let (year, month, day) = date
        .split(['-', '/'])
        .map(|part| part.parse::<u16>().ok())
        .collect_tuple()?;
    let date = format!(
        "{}-{:02}-{:02}",
        year.filter(|&year| year > 999)?,
        month?,
        day?
    );
    if family == Family::Date {
        return Some(date);
    }
    let seconds = if time.len() == "00:00".len() {
        ":00"
    } else {
        ""
    };
    Some(format!("{date} {time}{seconds}"))
}
