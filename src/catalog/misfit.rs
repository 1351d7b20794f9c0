//! Cells that are no value of their column's type.

use super::affinity::Affinity;
use super::cell::{Cell, CellKind, unhex};
use super::column_type::{ColumnType, infinity, truth};
use super::dialect::Dialect;
use super::family::Family;
use super::matching::shortest_number;
use super::moment::{Moment, is_infinity, starts_in_form};
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::is_null_marker;

pub(crate) fn offer_null_marker(warning: Diagnostic) -> Diagnostic {
    let hint = "if it means no value, name it as a null marker, also under `null` in a mapping";
    warning.offer(hint, &[Remedy::NullMarker])
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Misfit {
    NoNumber,
    NoInteger,
    TooManyDecimals,
    NoBoolean,
    NoDay,
    NoTimestamp,
    NoTime,
    TooFine,
    NoUuid,
}

impl Misfit {
    /// Whether no reading of the cell comes near a value of the type.
    pub fn is_meaningless(self, text: &str) -> bool {
        // PostgreSQL has that one, above all numbers.
        text != "NaN" && (is_null_marker(text) || matches!(self, Self::NoNumber | Self::NoBoolean))
    }

    /// `fate` says what becomes of such cells.
    pub fn warning(self, column: &str, text: &str, fate: &str) -> Diagnostic {
        let complaint = match self {
            Self::NoNumber => "is no number",
            Self::NoInteger => "is no integer",
            Self::TooManyDecimals => "has more decimals than its type keeps",
            Self::NoBoolean => "is no boolean",
            Self::NoDay => "is not written as 2024-12-31",
            Self::NoTimestamp => "is not written as 2024-12-31 23:59:00",
            Self::NoTime => "is not written as 23:59:00",
            Self::TooFine => "is finer than the times that its type keeps",
            Self::NoUuid => "is not written as a UUID with hyphens",
        };
        let warning = Diagnostic::warning(format!(
            "`{text:.60}` in `{column}` {complaint}; such cells {fate}"
        ));
        let is_formatted = text.contains(|c: char| c.is_ascii_digit())
            && text.contains([',', '.', ' ', '\'', '\u{A0}', '\u{202F}']);
        if self == Self::NoNumber && is_formatted {
            let hint = "name the file's decimal mark, also as `decimal_mark` in a mapping; marks between thousands are then read too";
            warning.offer(hint, &[Remedy::DecimalMark])
        } else if self.is_meaningless(text) || is_null_marker(text) {
            offer_null_marker(warning)
        } else {
            warning.advise("correct the cell, or the type of its column")
        }
    }
}

impl ColumnType {
    /// Whether [`Self::misfit`] can find any.
    pub fn has_misfits(&self) -> bool {
        let is_free = matches!(
            self.family,
            Family::Padded
                | Family::Text
                | Family::CaseBlind
                | Family::Enumeration
                | Family::Bytes
                | Family::Composite
                | Family::Other
        );
        !is_free
    }

    /// Whether a foreign key with this misfit gets a warning of its own, for naming no row.
    pub fn is_missed_as_key(&self, text: &str) -> bool {
        self.family == Family::Integer && !self.is_sqlite()
            || self.holds_numbers() && is_null_marker(text)
    }

    pub fn misfit(&self, cell: &Cell) -> Option<Misfit> {
        let text = &*cell.text;
        let unless = |fits: bool, misfit| (!fits).then_some(misfit);
        match self.family {
            Family::Integer | Family::Decimal | Family::Float | Family::Money => {
                self.number_misfit(cell)
            }
            // SQLite has no such types, and only its files say what they store.
            _ if self.is_sqlite() && self.family != Family::Boolean => unless(
                !is_null_marker(text) || !self.has_misfits(),
                Misfit::NoTimestamp,
            ),
            Family::Boolean => {
                let takes_numbers = self.is_sqlite() || self.dialect == Some(Dialect::Mysql);
                let value = self.value_of(cell.borrowed());
                unless(
                    value.kind == CellKind::Integer || takes_numbers && text.parse::<i64>().is_ok(),
                    Misfit::NoBoolean,
                )
            }
            Family::Date | Family::Timestamp | Family::Time => {
                // Only this form sorts by its bytes, and is read by SQLite's functions.
                let form = if self.family == Family::Time {
                    "00:00"
                } else {
                    "0000-00-00"
                };
                let is_plain =
                    starts_in_form(text, form) && !text.ends_with("BC") || is_infinity(text);
                let misfit = match self.family {
                    Family::Date => Misfit::NoDay,
                    Family::Time => Misfit::NoTime,
                    _ => Misfit::NoTimestamp,
                };
                unless(is_plain && self.is_moment(text), misfit)
                    .or_else(|| self.rounded_time(text).map(|_| Misfit::TooFine))
            }
            Family::Uuid => {
                let is_uuid = text.len() == 36
                    && unhex(&text.replace('-', "")).is_some_and(|bytes| bytes.len() == 16);
                unless(is_uuid, Misfit::NoUuid)
            }
            _ => None,
        }
    }

    fn number_misfit(&self, cell: &Cell) -> Option<Misfit> {
        if cell.kind == CellKind::Integer || self.is_flag && truth(&cell.text).is_some() {
            return None;
        }
        let Some(number) = shortest_number(&cell.text) else {
            let is_infinite = self.family != Family::Integer && infinity(&cell.text).is_some();
            return (!is_infinite).then_some(Misfit::NoNumber);
        };
        let decimals = number
            .split_once('.')
            .map_or(0, |(_, fraction)| fraction.len());
        match self.scale {
            _ if self.is_sqlite() => None,
            _ if self.affinity == Affinity::Integer && decimals > 0 => Some(Misfit::NoInteger),
            Some(scale) if decimals > scale => Some(Misfit::TooManyDecimals),
            _ => None,
        }
    }

    /// The nanoseconds after midnight that the type keeps for a time, if it must round that.
    pub(super) fn rounded_time(&self, text: &str) -> Option<u64> {
        const MILLISECOND: u64 = 1_000_000;
        const SECOND: u64 = 1000 * MILLISECOND;
        if self.tick == 1 || self.tick <= SECOND && !text.contains('.') {
            return None;
        }
        let given = Moment::parse(text)?.nanoseconds();
        let kept = if self.is_old_datetime
            && self.tick == MILLISECOND
            && self.dialect == Some(Dialect::SqlServer)
        {
            let three_hundredths = (given * 300 + SECOND / 2) / SECOND;
            (three_hundredths * 10 + 1) / 3 * MILLISECOND
        } else {
            (given + self.tick / 2) / self.tick * self.tick
        };
        (kept != given).then_some(kept)
    }

    /// Whether the text is just a value of this type for days or times, in any spelling. A database
    /// would cut the time off a day, and the zone off a timestamp that has none.
    pub fn is_moment(&self, text: &str) -> bool {
        let Some(moment) = Moment::parse(text) else {
            return is_infinity(text);
        };
        let has_right_parts = match self.family {
            Family::Date => moment.day.is_some() && !moment.has_time_of_day(),
            Family::Time => moment.day.is_none(),
            _ => moment.day.is_some(),
        };
        has_right_parts && (self.has_time_zone || moment.zone.unwrap_or(0) == 0)
    }
}
