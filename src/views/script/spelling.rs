//! How each target writes a name, a text, a value and a conversion.

use crate::base::decimal::Decimal;
use crate::base::sqlite::quoted;
use crate::base::text::blob;
use crate::catalog::Column;
use crate::catalog::family::Family;
use crate::views::options::ViewsTarget::{self, Duckdb, Mysql, Postgres, Spark, Sqlite};
use crate::views::plan::conversion::{Cast, Fit, KeyType};

const NUMBER: &str = "^ *[+-]?([0-9]+[.]?[0-9]*|[.][0-9]+) *$";
const UUID: &str = "^[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){3}-?[0-9a-fA-F]{12}$";
const DATE: &str = "^[0-9]{4}-[0-9]{2}-[0-9]{2}$";
const TIMESTAMP: &str = "^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:.*)?$";

/// A text for a comment or a message. It has nothing that ends a line, nor what a client that splits
/// a script at semicolons would stumble on.
pub(super) fn remark(text: &str) -> String {
    text.replace(
        |character: char| character.is_control() || ";'\"`\\$".contains(character),
        " ",
    )
}

impl ViewsTarget {
    pub(super) fn name(self, name: &str) -> String {
        match self {
            Mysql | Spark => format!("`{}`", name.replace('`', "``")),
            Postgres | Duckdb | Sqlite => quoted(name),
        }
    }

    /// The name as the engine holds it. Only PostgreSQL changes one that has no quotes.
    pub(super) fn held(self, name: &str, is_exact: bool) -> String {
        if self == Postgres && !is_exact {
            name.to_ascii_lowercase()
        } else {
            name.to_owned()
        }
    }

    pub(crate) fn column(self, column: &Column) -> String {
        self.name(&self.held(&column.name, column.is_exact))
    }

    /// MySQL has none but the session's.
    pub(super) fn default_schema(self) -> Option<&'static str> {
        match self {
            Postgres => Some("public"),
            Duckdb | Sqlite => Some("main"),
            Spark => Some("default"),
            Mysql => None,
        }
    }

    /// It means the same whatever the session makes of a backslash.
    pub(super) fn text(self, text: &str) -> String {
        let doubled = text.replace('\'', "''");
        match self {
            Postgres if text.contains('\\') => format!("E'{}'", doubled.replace('\\', r"\\")),
            Mysql if text.contains('\\') => format!("_utf8mb4 {}", blob(text.as_bytes())),
            Spark => format!("'{}'", text.replace('\\', r"\\").replace('\'', r"\'")),
            _ => format!("'{doubled}'"),
        }
    }

    /// A value for a column of this type.
    pub(super) fn value(self, value: &str, of_type: &KeyType) -> String {
        let is_number = of_type.is_number() || of_type.is_untyped;
        match (self, of_type.family) {
            _ if is_number && Decimal::parse(value).is_some() => value.to_owned(),
            (_, Family::Boolean) if ["true", "false"].contains(&value) => value.to_uppercase(),
            (Mysql | Spark | Sqlite, Family::Bytes) => blob(value.as_bytes()),
            (Spark, Family::Date) => format!("DATE {}", self.text(value)),
            (Spark, Family::Timestamp) => format!("TIMESTAMP {}", self.text(value)),
            _ => self.text(value),
        }
    }

    /// The condition that a cell is not this value. `None` if its type has no such value.
    pub(super) fn differs(self, cell: &str, value: &str, of_type: &KeyType) -> Option<String> {
        if self == Sqlite
            || of_type.is_text()
            || of_type.is_number() && Decimal::parse(value).is_some()
        {
            Some(format!("{cell} <> {}", self.value(value, of_type)))
        } else if of_type.is_number() {
            None
        } else {
            Some(format!(
                "{} <> {}",
                self.cast(cell, Cast::Text),
                self.text(value)
            ))
        }
    }

    /// It does not fail on a value that is none of the type.
    pub(super) fn cast(self, cell: &str, cast: Cast) -> String {
        let if_like = |pattern: &str, sql_type: &str| {
            let operator = if self == Postgres { "~" } else { "REGEXP" };
            format!("CASE WHEN {cell} {operator} '{pattern}' THEN CAST({cell} AS {sql_type}) END")
        };
        let tried = |sql_type: &str| format!("TRY_CAST({cell} AS {sql_type})");
        match (self, cast) {
            (Postgres, Cast::Padded) => format!("CAST({cell} AS bpchar)"),
            (Postgres, Cast::CaseBlind) => format!("CAST({cell} AS citext)"),
            // Unlike a cast, this yields to the key's collation.
            (Mysql, Cast::Text | Cast::Padded | Cast::CaseBlind) => format!("concat({cell})"),
            (Spark, Cast::Text | Cast::Padded | Cast::CaseBlind) => {
                format!("CAST({cell} AS STRING)")
            }
            (_, Cast::Text | Cast::Padded | Cast::CaseBlind) => format!("CAST({cell} AS TEXT)"),
            (Postgres, Cast::Number) => if_like(NUMBER, "numeric"),
            (Mysql, Cast::Number) => if_like(NUMBER, "DECIMAL(65, 30)"),
            // Its cast alone would take `0x1` and `1_0`.
            (Duckdb, Cast::Number) => format!(
                "CASE WHEN {cell} ~ '{NUMBER}' THEN {} END",
                tried("DECIMAL(38, 12)")
            ),
            (_, Cast::Number) => tried("DECIMAL(38, 12)"),
            (Postgres, Cast::Uuid) => if_like(UUID, "uuid"),
            (Duckdb, Cast::Uuid) => tried("UUID"),
            (_, Cast::Uuid) => cell.to_owned(),
            (Postgres | Mysql, Cast::Date) => if_like(DATE, "DATE"),
            (_, Cast::Date) => tried("DATE"),
            (Postgres, Cast::Timestamp) => if_like(TIMESTAMP, "timestamp"),
            (Mysql, Cast::Timestamp) => if_like(TIMESTAMP, "DATETIME(6)"),
            (_, Cast::Timestamp) => tried("TIMESTAMP"),
        }
    }

    /// `None` if the engine has no such limit.
    pub(super) fn fits(self, value: &str, fit: &Fit) -> Option<String> {
        Some(match fit {
            Fit::Readable => format!("{value} IS NOT NULL"),
            Fit::Between(range) => format!("{value} BETWEEN {} AND {}", range.start(), range.end()),
            Fit::Decimals(0) => format!("{value} = floor({value})"),
            Fit::Decimals(digits) if self == Postgres => {
                format!("{value} = round(CAST({value} AS numeric), {digits})")
            }
            Fit::Decimals(digits) => format!("{value} = round({value}, {digits})"),
            Fit::WholeDigits(digits) => format!("{value} > -1e{digits} AND {value} < 1e{digits}"),
            Fit::Length(_) if self == Duckdb => return None,
            Fit::Length(length) => format!("char_length({value}) <= {length}"),
            Fit::Midnight => format!("{value} = CAST({value} AS DATE)"),
        })
    }
}
