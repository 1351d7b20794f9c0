//! Dates as the scripts of SQL Server and Oracle write them.

use chrono::{NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use itertools::Itertools;

use crate::catalog::cell::unhex;
use crate::catalog::moment::{Moment, starts_in_form};

/// SQL Server's `DATEFORMAT`.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) enum DateOrder {
    #[default]
    MonthFirst,
    DayFirst,
    /// Only a date that starts with its year and has a `T`, or has no marks, is read.
    Unknown,
}

fn iso(time: NaiveDateTime) -> String {
    time.format("%Y-%m-%d %H:%M:%S%.f").to_string()
}

/// Both databases take two digits for a year from 1950 to 2049.
fn full_year(digits: &str) -> Option<i32> {
    let year = digits.parse().ok()?;
    match (digits.len(), year) {
        (4, _) => Some(year),
        (2, ..50) => Some(2000 + year),
        (2, _) => Some(1900 + year),
        _ => None,
    }
}

/// `7/4/1996`, `06/12/94 14:30`, `1962/2/18` or `19970101`. An ISO text stays as it is, but for its
/// `T`. In the `is_old_type` `datetime`, even that follows the order.
pub(super) fn of_sql_server(text: &str, order: DateOrder, is_old_type: bool) -> Option<String> {
    let follows_order = is_old_type && !text.contains('T');
    let is_year_month_day = !follows_order || order == DateOrder::MonthFirst;
    if is_year_month_day && starts_in_form(text, "0000-00-00") && Moment::parse(text).is_some() {
        return Some(text.replace('T', " "));
    }
    let (date, clock) = text
        .trim()
        .split_once(' ')
        .unwrap_or((text.trim(), "00:00"));
    let [year, month, day] = match (&date.split(['/', '-', '.']).collect_vec()[..], order) {
        ([digits], _) if digits.len() == 8 => {
            [digits.get(..4)?, digits.get(4..6)?, digits.get(6..)?]
        }
        (&[year, month, day], _) if year.len() == 4 && is_year_month_day => [year, month, day],
        (&[year, day, month], DateOrder::DayFirst) if year.len() == 4 => [year, month, day],
        (&[month, day, year], DateOrder::MonthFirst)
        | (&[day, month, year], DateOrder::DayFirst) => [year, month, day],
        _ => return None,
    };
    let day = NaiveDate::from_ymd_opt(full_year(year)?, month.parse().ok()?, day.parse().ok()?)?;
    let time = Moment::parse(clock.trim())
        .filter(|moment| moment.day.is_none() && moment.zone.is_none())?
        .time?;
    Some(iso(day.and_time(time)))
}

/// The eight bytes of SQL Server's `datetime`: the days since 1900, and three-hundredths of a
/// second.
pub(super) fn of_bytes(digits: &str) -> Option<String> {
    let bytes = unhex(digits)?;
    let (days, ticks) = bytes.split_first_chunk::<4>()?;
    let days = TimeDelta::try_days(i32::from_be_bytes(*days).into())?;
    let milliseconds = (i64::from(u32::from_be_bytes(ticks.try_into().ok()?)) * 10 + 1) / 3;
    let start = NaiveDate::from_ymd_opt(1900, 1, 1)?.and_time(NaiveTime::MIN);
    Some(iso(start.checked_add_signed(
        days + TimeDelta::milliseconds(milliseconds),
    )?))
}

/// The parts of a time, as a format finds them.
#[derive(Default)]
struct Fields {
    year: Option<i32>,
    month: Option<u32>,
    day: Option<u32>,
    hour: u32,
    minute: u32,
    second: u32,
    nanosecond: u32,
    is_afternoon: Option<bool>,
}

/// The longer of two that start alike comes first. Each has the most characters that it takes.
const ELEMENTS: [(&str, usize); 15] = [
    ("YYYY", 4),
    ("RRRR", 4),
    ("RR", 4),
    ("MONTH", 9),
    ("MON", 3),
    ("MM", 2),
    ("DD", 2),
    ("HH24", 2),
    ("HH12", 2),
    ("HH", 2),
    ("MI", 2),
    ("SS", 2),
    ("FF", 9),
    ("AM", 2),
    ("PM", 2),
];

/// Oracle's `TO_DATE(text, format)`, with the months in English. `None` for any other element, and
/// if the day is not given whole.
pub(super) fn of_format(text: &str, format: &str) -> Option<String> {
    let is_mark = |c: char| !c.is_ascii_alphanumeric();
    let text = text.to_uppercase();
    let format = format.to_uppercase().replace("XFF", ".FF");
    let (mut text, mut format) = (
        text.trim_start_matches(is_mark),
        format.trim_start_matches(is_mark),
    );
    let mut fields = Fields::default();
    while !text.is_empty() {
        let &(element, most) = ELEMENTS
            .iter()
            .find(|(element, _)| format.starts_with(element))?;
        let is_word = ["MONTH", "MON", "AM", "PM"].contains(&element);
        let fitting = text.bytes().take(most).take_while(|byte| {
            if is_word {
                byte.is_ascii_alphabetic()
            } else {
                byte.is_ascii_digit()
            }
        });
        let (value, rest) = text.split_at(fitting.count());
        fields.set(element, value)?;
        text = rest.trim_start_matches(is_mark);
        format = format[element.len()..].trim_start_matches(|c: char| !c.is_ascii_alphabetic());
    }
    let hour = fields.is_afternoon.map_or(fields.hour, |is_afternoon| {
        fields.hour % 12 + 12 * u32::from(is_afternoon)
    });
    let day = NaiveDate::from_ymd_opt(fields.year?, fields.month?, fields.day?)?;
    Some(iso(day.and_hms_nano_opt(
        hour,
        fields.minute,
        fields.second,
        fields.nanosecond,
    )?))
}

impl Fields {
    fn set(&mut self, element: &str, value: &str) -> Option<()> {
        let number = || value.parse::<u32>().ok();
        match element {
            "YYYY" => self.year = Some(value.parse().ok()?),
            "RRRR" | "RR" => self.year = Some(full_year(value)?),
            "MONTH" | "MON" => {
                self.month = Some(value.parse::<chrono::Month>().ok()?.number_from_month())
            }
            "MM" => self.month = Some(number()?),
            "DD" => self.day = Some(number()?),
            "HH24" => self.hour = number()?,
            "HH12" | "HH" => {
                self.hour = number()?;
                self.is_afternoon.get_or_insert(false);
            }
            "MI" => self.minute = number()?,
            "SS" => self.second = number()?,
            "FF" => self.nanosecond = number()? * 10_u32.pow(9 - value.len() as u32),
            _ => {
                self.is_afternoon = Some(["AM", "PM"].iter().position(|half| *half == value)? == 1)
            }
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_by_its_order_or_format() {
        for (text, order, expected) in [
            (
                "06/12/94",
                DateOrder::MonthFirst,
                Some("1994-06-12 00:00:00"),
            ),
            (
                "6.12.2004 14:30",
                DateOrder::DayFirst,
                Some("2004-12-06 14:30:00"),
            ),
            (
                "2004-06-12",
                DateOrder::DayFirst,
                Some("2004-12-06 00:00:00"),
            ),
            (
                "2004-06-12T01:02:03",
                DateOrder::DayFirst,
                Some("2004-06-12 01:02:03"),
            ),
            ("20040612", DateOrder::Unknown, Some("2004-06-12 00:00:00")),
            ("6/12/2004", DateOrder::Unknown, None),
            ("13/1/2004", DateOrder::MonthFirst, None),
        ] {
            assert_eq!(
                of_sql_server(text, order, true).as_deref(),
                expected,
                "{text}"
            );
        }
        assert_eq!(
            of_bytes("0000000100000002").as_deref(),
            Some("1900-01-02 00:00:00.007")
        );
        for (text, format, expected) in [
            (
                "1962-2-18 00:00:00",
                "yyyy-mm-dd hh24:mi:ss",
                Some("1962-02-18 00:00:00"),
            ),
            (
                "17-JUN-03 12.05.06.250000000 AM",
                "DD-MON-RR HH.MI.SSXFF AM",
                Some("2003-06-17 00:05:06.250"),
            ),
            ("20240102", "YYYYMMDD", Some("2024-01-02 00:00:00")),
            ("2024-002", "YYYY-DDD", None),
            ("10:30", "HH24:MI", None),
        ] {
            assert_eq!(of_format(text, format).as_deref(), expected, "{text}");
        }
    }
}
