//! Gives each column of a result a type.
//!
//! SQLite's cells have types, and its columns do not. So a column gets the type that it is declared
//! with if all its cells fit that, and else the first that they do.

use chrono::NaiveDate;

use super::table::Table;
use crate::catalog::moment::Moment;
use crate::source::server::ResultType;
use crate::sql::Value;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum StoredType {
    Boolean,
    Integer,
    Real,
    /// With so many digits after the point. Only PostgreSQL gives those.
    Decimal(u32),
    Date,
    /// With no zone.
    Timestamp,
    Instant,
    Text,
    Blob,
    /// No one type holds all its cells.
    Mixed,
}

pub(super) const DECIMAL_DIGITS: u32 = 38;

/// For each of the [stored names](Table::stored_names).
pub(super) fn of_columns(table: &Table) -> Vec<StoredType> {
    let of_column = |column: usize| {
        let cells = table.rows().map(move |row| row[column].clone());
        let cells = cells.filter(|cell| !cell.is_null() && cell.mark().is_none());
        let is_native = table.native_type(column).is_some();
        let declared = match table.declared_type(column) {
            Some(ResultType::Decimal) if is_native => {
                let scale = cells.clone().map(|cell| scale(&cell)).max();
                Some(StoredType::Decimal(scale.unwrap_or(0)))
            }
            other => other.and_then(plain_type),
        };
        let by_cells = [
            StoredType::Text,
            StoredType::Integer,
            StoredType::Real,
            StoredType::Blob,
        ];
        let holds_all =
            |candidate: &StoredType| cells.clone().all(|cell| candidate.holds(&cell, is_native));
        declared
            .into_iter()
            .chain(by_cells)
            .find(holds_all)
            .unwrap_or(StoredType::Mixed)
    };
    let columns = 0..table.names().len();
    columns.map(of_column).chain([StoredType::Text]).collect()
}

fn plain_type(declared: ResultType) -> Option<StoredType> {
    Some(match declared {
        ResultType::Integer => StoredType::Integer,
        ResultType::Decimal | ResultType::Float => StoredType::Real,
        ResultType::Boolean => StoredType::Boolean,
        ResultType::Bytes => StoredType::Blob,
        ResultType::Date => StoredType::Date,
        ResultType::Timestamp => StoredType::Timestamp,
        ResultType::Instant => StoredType::Instant,
        ResultType::Text => StoredType::Text,
        ResultType::Other => return None,
    })
}

impl StoredType {
    /// PostgreSQL's booleans and floats are texts.
    fn holds(self, cell: &Value, is_native: bool) -> bool {
        let is_text = matches!(cell, Value::Text(_));
        match self {
            Self::Boolean | Self::Real if is_text && !is_native => false,
            Self::Boolean => truth(cell).is_some(),
            Self::Integer => matches!(cell, Value::Integer(_)),
            Self::Real => real(cell).is_some(),
            Self::Decimal(scale) => unscaled(cell, scale).is_some(),
            Self::Date => days(cell).is_some(),
            Self::Timestamp => microseconds(cell).is_some_and(|(_, has_zone)| !has_zone),
            Self::Instant => microseconds(cell).is_some_and(|(_, has_zone)| has_zone),
            Self::Text => is_text,
            Self::Blob => matches!(cell, Value::Blob(_)),
            Self::Mixed => true,
        }
    }
}

fn text(cell: &Value) -> Option<&str> {
    cell.as_ref().as_str().ok()
}

pub(super) fn truth(cell: &Value) -> Option<bool> {
    match (cell, text(cell)) {
        (Value::Integer(1), _) | (_, Some("t")) => Some(true),
        (Value::Integer(0), _) | (_, Some("f")) => Some(false),
        _ => None,
    }
}

/// `None` for an integer that would lose digits.
pub(super) fn real(cell: &Value) -> Option<f64> {
    match *cell {
        Value::Integer(number) => {
            Some(number as f64).filter(|&real| real as i128 == i128::from(number))
        }
        Value::Real(bits) => Some(f64::from_bits(bits)),
        _ => text(cell)?.parse().ok(),
    }
}

fn scale(cell: &Value) -> u32 {
    let fraction = text(cell).and_then(|text| text.split_once('.'));
    fraction.map_or(0, |(_, digits)| digits.len() as u32)
}

/// A decimal, times ten to the `wanted` scale.
pub(super) fn unscaled(cell: &Value, wanted: u32) -> Option<i128> {
    let digits: i128 = text(cell)?.replace('.', "").parse().ok()?;
    let number = digits.checked_mul(10_i128.checked_pow(wanted.checked_sub(scale(cell))?)?)?;
    let is_held = wanted <= DECIMAL_DIGITS && number.unsigned_abs() < 10_u128.pow(DECIMAL_DIGITS);
    is_held.then_some(number)
}

/// `None` for `20240131`, which SQLite would store as a number in a column for dates.
fn moment(cell: &Value) -> Option<Moment> {
    Moment::parse(text(cell).filter(|text| text.contains('-'))?)
}

/// Those since 1970.
pub(super) fn days(cell: &Value) -> Option<i32> {
    let moment = moment(cell).filter(|moment| moment.time.is_none())?;
    let since_epoch = moment.day? - NaiveDate::default();
    since_epoch.num_days().try_into().ok()
}

/// Those since 1970, in UTC if it has a zone, and whether it has. `None` if it is finer than that.
pub(super) fn microseconds(cell: &Value) -> Option<(i64, bool)> {
    let moment = moment(cell).filter(|moment| moment.nanoseconds() % 1000 == 0)?;
    let local = moment.day?.and_time(moment.time.unwrap_or_default());
    let ahead = i64::from(moment.zone.unwrap_or(0)) * 1_000_000;
    Some((
        local.and_utc().timestamp_micros() - ahead,
        moment.zone.is_some(),
    ))
}
