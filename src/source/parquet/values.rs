//! Spells Parquet's values as SQL does.

use ::parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use ::parquet::data_type::{ByteArray, Decimal, Int96};
use ::parquet::record::Field;
use ::parquet::schema::types::ColumnDescriptor;
use chrono::{DateTime, Datelike, NaiveTime};
use itertools::Itertools;

use crate::catalog::cell::{Cell, CellKind};

pub(super) const MILLISECOND: i128 = 1_000_000;
pub(super) const MICROSECOND: i128 = 1_000;
const SECOND: i128 = 1_000_000_000;
const DAY: i128 = 86_400 * SECOND;

/// What the stored numbers or bytes of a column stand for. Units are in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Meaning {
    Plain,
    Text,
    Unsigned,
    Decimal { scale: i32 },
    Day,
    Time { unit: i128 },
    Timestamp { unit: i128 },
    Interval,
    Uuid,
    HalfFloat,
}

impl Meaning {
    /// Older files have only a converted type.
    pub fn of(column: &ColumnDescriptor) -> Self {
        use ConvertedType as Old;
        let length = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLISECOND,
            TimeUnit::MICROS => MICROSECOND,
            TimeUnit::NANOS => 1,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Time(time)), _) => Self::Time {
                unit: length(&time.unit),
            },
            (Some(LogicalType::Timestamp(timestamp)), _) => Self::Timestamp {
                unit: length(&timestamp.unit),
            },
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (Some(LogicalType::Float16), _) => Self::HalfFloat,
            (_, Old::UTF8 | Old::ENUM | Old::JSON) => Self::Text,
            (_, Old::UINT_8 | Old::UINT_16 | Old::UINT_32 | Old::UINT_64) => Self::Unsigned,
            (_, Old::DECIMAL) => Self::Decimal {
                scale: column.type_scale(),
            },
            (_, Old::DATE) => Self::Day,
            (_, Old::TIME_MILLIS) => Self::Time { unit: MILLISECOND },
            (_, Old::TIME_MICROS) => Self::Time { unit: MICROSECOND },
            (_, Old::TIMESTAMP_MILLIS) => Self::Timestamp { unit: MILLISECOND },
            (_, Old::TIMESTAMP_MICROS) => Self::Timestamp { unit: MICROSECOND },
            (_, Old::INTERVAL) => Self::Interval,
            _ => Self::Plain,
        }
    }

    pub fn of_narrow(self, number: i32) -> Cell<'static> {
        match self {
            Self::Unsigned => Cell::integer(number.cast_unsigned().into()),
            _ => self.of_wide(number.into()),
        }
    }

    pub fn of_wide(self, number: i64) -> Cell<'static> {
        match self {
            Self::Unsigned if number < 0 => Cell::written(number.cast_unsigned().to_string()),
            Self::Decimal { scale } => decimal(&number.to_be_bytes(), scale),
            Self::Day => Cell::written(day(number)),
            Self::Time { unit } => Cell::written(time_of_day(i128::from(number) * unit)),
            // DuckDB writes the ends of the range for an infinity.
            Self::Timestamp { .. } if number.unsigned_abs() >= i64::MAX.unsigned_abs() => {
                Cell::written(infinity(number.into()))
            }
            Self::Timestamp { unit } => Cell::written(timestamp(i128::from(number) * unit)),
            _ => Cell::integer(number),
        }
    }

    /// `None` for a text that is not UTF-8.
    pub fn of_bytes(self, bytes: &[u8]) -> Option<Cell<'static>> {
        Some(match (self, bytes.len()) {
            (Self::Text, _) => Cell::new(CellKind::Text, str::from_utf8(bytes).ok()?.to_owned()),
            (Self::Decimal { scale }, _) => decimal(bytes, scale),
            (Self::Uuid, 16) => Cell::written(uuid(bytes)),
            (Self::HalfFloat, 2) => {
                narrow_float(half_float(u16::from_le_bytes([bytes[0], bytes[1]])))
            }
            (Self::Interval, 12) => Cell::written(interval(bytes)),
            _ => Cell::blob(bytes),
        })
    }
}

pub(super) fn narrow_float(number: f32) -> Cell<'static> {
    Cell::written(format!("{number:?}"))
}

pub(super) fn float(number: f64) -> Cell<'static> {
    if number.is_nan() {
        Cell::written("NaN")
    } else {
        Cell::real(number)
    }
}

fn half_float(bits: u16) -> f32 {
    let fraction = f32::from(bits & 0x3FF) / 1024.0;
    let size = match i32::from(bits >> 10 & 0x1F) {
        0 => fraction * 2_f32.powi(-14),
        31 if fraction == 0.0 => f32::INFINITY,
        31 => f32::NAN,
        exponent => (1.0 + fraction) * 2_f32.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}

fn decimal(bytes: &[u8], scale: i32) -> Cell<'static> {
    let number = Field::Decimal(Decimal::from_bytes(
        ByteArray::from(bytes.to_vec()),
        scale + 1,
        scale,
    ));
    Cell::written(number.to_string().trim_end_matches('.').to_owned())
}

fn infinity(sign: i128) -> String {
    String::from(if sign < 0 { "-infinity" } else { "infinity" })
}

/// The day and what follows it. A year before 1 is counted as PostgreSQL counts it, and one past
/// the calendar's end is not given.
fn dated(days: i128, rest: &str) -> String {
    let midnight = i64::try_from(days * 86_400)
        .ok()
        .and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    let Some(midnight) = midnight else {
        return format!("{days} days from 1970{rest}");
    };
    let (is_common_era, year) = midnight.year_ce();
    format!(
        "{year:04}-{:02}-{:02}{rest}{}",
        midnight.month(),
        midnight.day(),
        if is_common_era { "" } else { " BC" }
    )
}

pub(super) fn day(days: i64) -> String {
    if days.unsigned_abs() >= i32::MAX.unsigned_abs().into() {
        infinity(days.into())
    } else {
        dated(days.into(), "")
    }
}

/// A fraction has three, six or nine digits, or none.
pub(super) fn time_of_day(nanoseconds: i128) -> String {
    let seconds = u32::try_from(nanoseconds.div_euclid(SECOND)).ok();
    let time = seconds.and_then(|seconds| {
        NaiveTime::from_num_seconds_from_midnight_opt(
            seconds,
            nanoseconds.rem_euclid(SECOND) as u32,
        )
    });
    match time {
        Some(time) => time.format("%H:%M:%S%.f").to_string(),
        None if nanoseconds == DAY => "24:00:00".into(),
        None => format!("{nanoseconds} nanoseconds"),
    }
}

/// In UTC.
pub(super) fn timestamp(nanoseconds: i128) -> String {
    dated(
        nanoseconds.div_euclid(DAY),
        &format!(" {}", time_of_day(nanoseconds.rem_euclid(DAY))),
    )
}

/// Spark's timestamp: the nanoseconds of the day, and its Julian number.
pub(super) fn int96(value: &Int96) -> Cell<'static> {
    const JULIAN_1970: i128 = 2_440_588;
    let [low, high, day] = [0, 1, 2].map(|part| value.data()[part]);
    let nanoseconds = i128::from(high.cast_signed()) << 32 | i128::from(low);
    Cell::written(timestamp(
        (i128::from(day.cast_signed()) - JULIAN_1970) * DAY + nanoseconds,
    ))
}

fn interval(bytes: &[u8]) -> String {
    let [months, days, milliseconds] = [0, 4, 8]
        .map(|at| u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]));
    format!("{months} months {days} days {milliseconds} milliseconds")
}

fn uuid(bytes: &[u8]) -> String {
    let group = |range: std::ops::Range<usize>| {
        bytes[range]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .join("")
    };
    [0..4, 4..6, 6..8, 8..10, 10..16].map(group).join("-")
}
