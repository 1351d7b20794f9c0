//! What a cell of a declared type means.
//!
//! Every command asks here: to match a foreign key, to copy a row for `sql`, and, in
//! [`literal`](super::literal), to learn what a script's `INSERT` stores.

use super::affinity::Affinity;
use super::cell::{Cell, CellKind, blob_bytes, unhex};
use super::dialect::Dialect;
use super::family::{Family, word_and_size};
use super::matching::Match;

/// A declared type, as its dialect reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ColumnType {
    pub(super) dialect: Option<Dialect>,
    pub family: Family,
    /// That of a SQLite column which holds its values. The manual has this as a table.
    pub affinity: Affinity,
    /// The digits after the point, if it is a decimal with a size.
    pub scale: Option<usize>,
    pub has_time_zone: bool,
    /// MySQL's `tinyint(1)`, which stands for its boolean.
    pub(super) is_flag: bool,
    /// MySQL's `bit(n)`, a number that is written as bytes.
    pub is_bits: bool,
    /// SQL Server's `datetime`, which reads dates in another way than its later types.
    pub is_old_datetime: bool,
    /// A float of four bytes.
    pub is_narrow: bool,
    /// The nanoseconds between two times that it can hold.
    pub(super) tick: u64,
}

/// How a type reads a value that can be written in several ways.
#[derive(Clone, Copy)]
pub(crate) enum Respelling {
    /// `\x0aff` is `x'0aff'`.
    Blob,
    /// What is spelled as a number or a blob is one.
    Untyped,
    /// `t` is 1.
    Boolean,
    /// SQLite reads only `true` and `false` so.
    Keyword,
    /// `-Infinity` is a number.
    Infinity,
    /// A date's midnight is the date.
    Day,
    /// The zone `+02` is `+02:00`.
    TimeZone,
}

impl ColumnType {
    pub fn new(sql_type: &str, dialect: Option<Dialect>) -> Self {
        let family = Family::in_dialect(sql_type, dialect);
        let scale = match family {
            Family::Decimal => declared_scale(sql_type),
            Family::Money => Some(4),
            _ => None,
        };
        let affinity = match family {
            _ if dialect == Some(Dialect::Sqlite) => Affinity::of(sql_type),
            Family::Integer | Family::Boolean => Affinity::Integer,
            Family::Decimal if scale.unwrap_or(0) == 0 => Affinity::Numeric,
            Family::Decimal | Family::Money | Family::Float => Affinity::Real,
            Family::Bytes => Affinity::Blob,
            Family::Other if dialect.is_none() => Affinity::of(sql_type),
            _ => Affinity::Text,
        };
        let name = sql_type.to_lowercase();
        let has_time_zone = !name.contains('[')
            && ["timestamptz", "timetz", "with time zone", "datetimeoffset"]
                .iter()
                .any(|sign| name.contains(sign));
        let (word, size) = word_and_size(sql_type);
        let is_narrow = match dialect {
            Some(Dialect::Mysql) => word == "float" && size.is_none_or(|bits| bits <= 24),
            Some(Dialect::Postgres | Dialect::SqlServer) => ["real", "float4"].contains(&&*word),
            _ => false,
        };
        Self {
            is_narrow,
            tick: tick(&word, size, dialect),
            is_old_datetime: ["datetime", "smalldatetime"].contains(&word.as_str()),
            is_flag: word == "tinyint" && size == Some(1),
            is_bits: word == "bit" && dialect == Some(Dialect::Mysql),
            dialect,
            family,
            affinity,
            scale,
            has_time_zone,
        }
    }

    /// The type of a column that SQLite holds.
    pub fn in_sqlite(affinity: Affinity) -> Self {
        Self {
            dialect: Some(Dialect::Sqlite),
            family: Family::Other,
            affinity,
            scale: None,
            has_time_zone: false,
            is_flag: false,
            is_bits: false,
            is_old_datetime: false,
            is_narrow: false,
            tick: 1,
        }
    }

    pub fn is_sqlite(&self) -> bool {
        self.dialect == Some(Dialect::Sqlite)
    }

    /// Whether it takes every value as it comes, as a column of SQLite with no type does.
    pub fn is_untyped(&self) -> bool {
        self.affinity == Affinity::Blob && self.family != Family::Bytes
    }

    /// Whether a column that changes to `other` keeps its cells as they are spelled.
    pub fn stores_like(&self, other: &Self) -> bool {
        let has_same_affinity = !self.is_sqlite() || self.affinity == other.affinity;
        self.family == other.family && self.scale == other.scale && has_same_affinity
    }

    /// Whether a value is written in another way once it is compared with one of `other`: a time
    /// takes the session's zone, and a float gains digits.
    pub fn changes_on_its_way_to(&self, other: &Self) -> bool {
        let is_dated = matches!(self.family, Family::Date | Family::Timestamp);
        let are_floats = self.family == Family::Float && other.family == Family::Float;
        !self.is_sqlite()
            && (is_dated && self.has_time_zone != other.has_time_zone
                || are_floats && self.is_narrow != other.is_narrow)
    }

    /// The value that a cell has in a column of this type: a boolean's `t` is 1, and a date has no
    /// time. A written number stays as it is written, so that it loses no digit.
    pub fn value_of<'a>(&self, cell: Cell<'a>) -> Cell<'a> {
        if cell.kind != CellKind::Written && (self.is_sqlite() || self.is_untyped()) {
            return self.affinity.apply(cell);
        }
        let text = cell.text;
        let value = self.respelling().and_then(|respelling| match respelling {
            Respelling::Blob => written_blob(&text),
            Respelling::Untyped => typed_by_spelling(&text),
            Respelling::Boolean => truth(&text).map(|is_true| Cell::integer(is_true.into())),
            Respelling::Keyword => truth(&text)
                .filter(|_| text.len() > 3)
                .map(|is_true| Cell::integer(is_true.into())),
            Respelling::Infinity => infinity(&text).map(Cell::real),
            Respelling::Day => text
                .strip_suffix(" 00:00:00")
                .map(|day| Cell::written(day.to_owned())),
            Respelling::TimeZone => with_zone_minutes(&text),
        });
        value.unwrap_or(Cell::written(text))
    }

    /// `None` if a written cell is taken as it stands.
    pub fn respelling(&self) -> Option<Respelling> {
        match self.family {
            Family::Bytes => Some(Respelling::Blob),
            _ if self.is_untyped() => Some(Respelling::Untyped),
            Family::Decimal | Family::Float => Some(Respelling::Infinity),
            Family::Boolean if self.is_sqlite() => Some(Respelling::Keyword),
            _ if self.is_flag => Some(Respelling::Boolean),
            _ if self.is_sqlite() => None,
            Family::Boolean => Some(Respelling::Boolean),
            Family::Date => Some(Respelling::Day),
            _ if self.has_time_zone => Some(Respelling::TimeZone),
            _ => None,
        }
    }

    pub fn holds_numbers(&self) -> bool {
        matches!(
            self.family,
            Family::Integer | Family::Decimal | Family::Money | Family::Float
        )
    }

    /// SQLite's own types hold anything.
    pub fn holds_only_integers(&self) -> bool {
        !self.is_sqlite()
            && (self.family == Family::Integer
                || self.family == Family::Decimal && self.scale == Some(0))
    }

    /// How a key of this type matches numbers, if it holds those.
    pub fn numeric_match(&self) -> Option<Match> {
        match (self.is_sqlite(), self.affinity, self.family) {
            (true, Affinity::Integer, _) | (false, _, Family::Integer) => Some(Match::Integer),
            (true, Affinity::Real | Affinity::Numeric, _)
            | (false, _, Family::Decimal | Family::Money | Family::Float) => Some(Match::Number),
            _ => None,
        }
    }
}

/// In nanoseconds, for a type of times. SQL Server's `datetime` has yet longer ones, of uneven
/// length.
fn tick(word: &str, size: Option<usize>, dialect: Option<Dialect>) -> u64 {
    let decimals = match (dialect, word) {
        (Some(Dialect::SqlServer), "smalldatetime") => return 60_000_000_000,
        (Some(Dialect::SqlServer), "datetime") => 3,
        (Some(Dialect::Oracle), "date") => 0,
        (Some(Dialect::Mysql), _) => size.unwrap_or(0),
        // A file may come from a finer type than the usual one.
        _ => size.unwrap_or(9),
    };
    10_u64.pow(9 - decimals.min(9) as u32)
}

/// 2 for `numeric(8, 2)`, and 0 for `numeric(8)`.
fn declared_scale(sql_type: &str) -> Option<usize> {
    let (_, size) = sql_type.split_once('(')?;
    let scale = size.split([',', ')']).nth(1)?;
    Some(scale.trim().parse::<u8>().unwrap_or(0).into())
}

pub(super) fn truth(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 7]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    // pandas writes `1.0` once a column has a gap.
    if is_among(["1", "1.0", "t", "true", "y", "yes", "on"]) {
        Some(true)
    } else if is_among(["0", "0.0", "f", "false", "n", "no", "off"]) {
        Some(false)
    } else {
        None
    }
}

/// PostgreSQL writes `\x0aff`, and the others `x'0aff'`.
fn written_blob(text: &str) -> Option<Cell<'static>> {
    let bytes = text
        .strip_prefix("\\x")
        .map_or_else(|| blob_bytes(text), unhex)?;
    Some(Cell::blob(&bytes))
}

/// The number or the blob that a fact would spell in just this way.
fn typed_by_spelling(text: &str) -> Option<Cell<'static>> {
    let candidates = [
        text.parse().ok().map(Cell::integer),
        text.parse()
            .ok()
            .filter(|number: &f64| !number.is_nan())
            .map(Cell::real),
        blob_bytes(text).map(|bytes| Cell::blob(&bytes)),
    ];
    candidates
        .into_iter()
        .flatten()
        .find(|candidate| candidate.text == text)
}

/// PostgreSQL writes the zone `+02`, and SQLite's date functions read only `+02:00`.
fn with_zone_minutes(time: &str) -> Option<Cell<'static>> {
    let ends_in_hours = matches!(time.as_bytes(), [.., b'+' | b'-', b'0'..=b'9', b'0'..=b'9']);
    (ends_in_hours && time.contains(':')).then(|| Cell::written(format!("{time}:00")))
}

/// `inf`, `-Infinity` and the like, or the `9e999` that stands for it in SQLite.
pub(super) fn infinity(text: &str) -> Option<f64> {
    let is_named =
        text.ends_with(['f', 'F', 'y', 'Y']) || text.ends_with("e999") || text.ends_with("e+999");
    text.parse()
        .ok()
        .filter(|number: &f64| is_named && number.is_infinite())
}
