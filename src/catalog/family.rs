//! The kinds of type that the dialects other than SQLite's have.

use super::dialect::Dialect;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Integer,
    Decimal,
    Money,
    Float,
    Boolean,
    Date,
    Timestamp,
    /// A time of day, with no zone.
    Time,
    /// `char(n)`.
    Padded,
    Text,
    /// Text in which letter case never matters.
    CaseBlind,
    Uuid,
    Enumeration,
    Bytes,
    /// Its values have parts, and one value has several texts: `1 day` is `24:00:00`.
    Composite,
    Other,
}

/// The word that names a type, in lower case, and the digits of its size.
pub(crate) fn word_and_size(sql_type: &str) -> (String, Option<usize>) {
    let (name, size) = sql_type.split_once('(').unwrap_or((sql_type, ""));
    let name = name.to_lowercase().replace('"', "");
    let without_schema = name.rsplit('.').next().unwrap_or_default();
    let mut words = without_schema.split_whitespace();
    let word = words.find(|word| !["unsigned", "national"].contains(word));
    let size = size
        .split([',', ')', ' '])
        .next()
        .and_then(|digits| digits.parse().ok());
    (word.unwrap_or_default().to_owned(), size)
}

impl Family {
    /// Some names mean different things in different dialects.
    pub fn in_dialect(sql_type: &str, dialect: Option<Dialect>) -> Self {
        let (word, _) = word_and_size(sql_type);
        match (dialect, word.as_str(), Self::of(sql_type)) {
            (Some(Dialect::Mysql), "bit", Self::Other) => Self::Integer,
            (Some(Dialect::Oracle), _, Self::Date) => Self::Timestamp,
            (Some(Dialect::SqlServer), "timestamp" | "rowversion", _) => Self::Bytes,
            (_, _, family) => family,
        }
    }

    pub fn is_text(self) -> bool {
        matches!(self, Self::Text | Self::Padded | Self::CaseBlind)
    }

    pub fn of(sql_type: &str) -> Self {
        let (word, size) = word_and_size(sql_type);
        let name = sql_type.to_lowercase();
        if name.ends_with(']') {
            return Self::Composite;
        }
        match word.as_str() {
            "enum" => Self::Enumeration,
            "bit" if size.unwrap_or(1) == 1 && !name.contains("varying") => Self::Boolean,
            "bit" | "set" => Self::Other,
            _ if name.contains("varying") => Self::Text,
            "int" | "integer" | "tinyint" | "smallint" | "mediumint" | "bigint" | "int2"
            | "int4" | "int8" | "serial" | "smallserial" | "bigserial" | "oid" | "year" => {
                Self::Integer
            }
            "numeric" | "decimal" | "dec" | "number" => Self::Decimal,
            "money" | "smallmoney" => Self::Money,
            "real" | "float" | "double" | "float4" | "float8" | "binary_float"
            | "binary_double" => Self::Float,
            "bool" | "boolean" => Self::Boolean,
            "date" => Self::Date,
            "timestamp" | "timestamptz" | "datetime" | "datetime2" | "smalldatetime"
            | "datetimeoffset" => Self::Timestamp,
            "time" if !name.contains("with time zone") => Self::Time,
            "char" | "character" | "nchar" | "bpchar" => Self::Padded,
            "text" | "varchar" | "nvarchar" | "varchar2" | "nvarchar2" | "tinytext"
            | "mediumtext" | "longtext" | "ntext" | "clob" | "nclob" | "name" | "sysname" => {
                Self::Text
            }
            "citext" => Self::CaseBlind,
            "uuid" | "uniqueidentifier" => Self::Uuid,
            "bytea" | "blob" | "tinyblob" | "mediumblob" | "longblob" | "binary" | "varbinary"
            | "image" | "raw" => Self::Bytes,
            "time" | "timetz" | "interval" | "jsonb" | "inet" | "inet6" | "cidr" | "macaddr" => {
                Self::Composite
            }
            _ if word.ends_with("range") => Self::Composite,
            _ => Self::Other,
        }
    }
}
