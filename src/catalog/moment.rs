//! Days, times of day and timestamps, as ISO 8601 and the databases write them.

use std::borrow::Cow;

use chrono::{Datelike, NaiveDate, NaiveTime, TimeDelta, Timelike};

pub(crate) struct Moment {
    pub day: Option<NaiveDate>,
    pub time: Option<NaiveTime>,
    /// The seconds by which its zone is ahead of UTC, if it names one.
    pub zone: Option<i32>,
}

/// `1` and `01` are both taken.
fn number(digits: &str, most_digits: usize) -> Option<u32> {
    let is_plain = digits.len() <= most_digits && digits.bytes().all(|byte| byte.is_ascii_digit());
    digits.parse().ok().filter(|_| is_plain)
}

fn day(text: &str, is_before_christ: bool) -> Option<NaiveDate> {
    let (year, month, day) = match text.split_once('-') {
        Some((year, rest)) => rest
            .split_once('-')
            .map(|(month, day)| (year, month, day))?,
        None => (
            text.get(..4)?,
            text.get(4..6)?,
            text.get(6..).filter(|day| day.len() == 2)?,
        ),
    };
    let year = number(year, 6).filter(|_| year.len() >= 4)? as i32;
    NaiveDate::from_ymd_opt(
        if is_before_christ { 1 - year } else { year },
        number(month, 2)?,
        number(day, 2)?,
    )
}

fn time(text: &str) -> Option<NaiveTime> {
    let (clock, fraction) = text.split_once('.').unwrap_or((text, "0"));
    let (hours, rest) = clock.split_once(':')?;
    let (minutes, seconds) = rest.split_once(':').unwrap_or((rest, "0"));
    let nanoseconds = number(fraction, 9)? * 10_u32.pow(9 - fraction.len() as u32);
    NaiveTime::from_hms_nano_opt(
        number(hours, 2)?,
        number(minutes, 2)?,
        number(seconds, 2)?,
        nanoseconds,
    )
}

/// `Z`, `+02`, `-0330` or `+00:53:28`.
fn zone(text: &str) -> Option<i32> {
    if ["Z", "UTC"].contains(&text) {
        return Some(0);
    }
    let digits = text.strip_prefix(['+', '-'])?.replace(':', "");
    let hhmmss =
        number(&digits, 6).filter(|_| digits.len() % 2 == 0)? * 10_u32.pow(6 - digits.len() as u32);
    let seconds = (hhmmss / 10_000 * 3600 + hhmmss / 100 % 100 * 60 + hhmmss % 100) as i32;
    Some(if text.starts_with('-') {
        -seconds
    } else {
        seconds
    })
}

impl Moment {
    pub fn parse(text: &str) -> Option<Self> {
        let (text, is_before_christ) = text
            .strip_suffix(" BC")
            .map_or((text, false), |rest| (rest, true));
        let (first, after_first) = text.split_once([' ', 'T']).unwrap_or((text, ""));
        let day = day(first, is_before_christ);
        let clock = if day.is_some() { after_first } else { text };
        if clock.is_empty() {
            return Some(Self {
                day: Some(day?),
                time: None,
                zone: None,
            });
        }
        let (clock, offset) =
            clock.split_at(clock.find(['+', '-', 'Z', 'U']).unwrap_or(clock.len()));
        let zone = if offset.is_empty() {
            None
        } else {
            Some(zone(offset)?)
        };
        Some(Self {
            day,
            time: Some(time(clock.trim_end())?),
            zone,
        })
    }

    pub fn has_time_of_day(&self) -> bool {
        self.time.is_some_and(|time| time != NaiveTime::MIN)
    }

    /// Those since midnight.
    pub fn nanoseconds(&self) -> u64 {
        let time = self.time.unwrap_or_default();
        u64::from(time.num_seconds_from_midnight()) * 1_000_000_000 + u64::from(time.nanosecond())
    }

    /// Its day, at so many nanoseconds after midnight. `None` if it has no day, or has a zone.
    pub fn at(&self, nanoseconds: u64) -> Option<String> {
        let midnight = self
            .day
            .filter(|_| self.zone.is_none())?
            .and_time(NaiveTime::MIN);
        let moved =
            midnight.checked_add_signed(TimeDelta::nanoseconds(nanoseconds.try_into().ok()?))?;
        Some(format!("{} {}", moved.date(), clock_text(moved.time())))
    }

    /// `None` past the ends of the calendar.
    fn in_utc(&self) -> Option<String> {
        let time = self.time.unwrap_or_default();
        let Some(day) = self.day else {
            return self.zone.is_none().then(|| clock_text(time));
        };
        let instant = day
            .and_time(time)
            .checked_sub_signed(TimeDelta::seconds(self.zone.unwrap_or(0).into()))?;
        // These signs sort just before and just after the digits.
        let year = match instant.year() {
            year @ ..0 => format!("/{:06}", 1_000_000 + year),
            year @ 0..10_000 => format!("{year:04}"),
            year => format!(":{year:06}"),
        };
        let day = format!("{year}-{:02}-{:02}", instant.month(), instant.day());
        Some(if instant.time() == NaiveTime::MIN {
            day
        } else {
            format!("{day} {}", clock_text(instant.time()))
        })
    }
}

fn clock_text(time: NaiveTime) -> String {
    let text = time.format("%H:%M:%S%.9f").to_string();
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

pub(crate) fn is_infinity(text: &str) -> bool {
    matches!(text, "infinity" | "-infinity")
}

/// Whether the text starts like `form`, with any digit for a zero.
pub(crate) fn starts_in_form(text: &str, form: &str) -> bool {
    let fits =
        |(given, wanted): (u8, u8)| given == wanted || wanted == b'0' && given.is_ascii_digit();
    text.len() >= form.len() && text.bytes().zip(form.bytes()).all(fits)
}

/// One text for each instant, whose bytes are in the order of time. A time with no zone is taken
/// for UTC, and a day for its midnight. What is no time stays as it is.
pub(crate) fn instant(text: &str) -> Cow<'_, str> {
    let is_whole = |form: &str| text.len() == form.len() && starts_in_form(text, form);
    if is_whole("0000-00-00") || is_whole("0000-00-00 00:00:00") {
        return text.strip_suffix(" 00:00:00").unwrap_or(text).into();
    }
    Moment::parse(text)
        .and_then(|moment| moment.in_utc())
        .map_or(text.into(), Cow::Owned)
}

#[cfg(test)]
mod tests {
    use super::instant;

    #[test]
    fn instants_are_in_the_order_of_time_however_they_are_written() {
        let in_order: [&[&str]; 8] = [
            &["-infinity"],
            &["0044-03-15 BC"],
            &["0001-01-01 BC"],
            &[
                "2024-01-02",
                "2024-1-2",
                "20240102",
                "2024-01-02T00:00",
                "2024-01-01 20:30:00.000-03:30",
            ],
            &["2024-01-02 00:00:00.5", "2024-01-02T00:00:00.500Z"],
            &[
                "2024-01-02 00:00:10",
                "2024-01-02 01:00:10 +0100",
                "2024-01-02 00:00:10 UTC",
            ],
            &["10000-01-01"],
            &["infinity"],
        ];
        for spellings in in_order {
            assert!(
                spellings
                    .iter()
                    .all(|text| instant(text) == instant(spellings[0])),
                "{spellings:?}"
            );
        }
        assert!(in_order.is_sorted_by(|a, b| instant(a[0]) < instant(b[0])));
        assert_eq!(instant("9:30"), instant("09:30:00.000"));
    }
}
