//! What the name of a SQL type says about its values.

use super::dialect::Dialect;
use super::matching::Match;

/// How SQLite converts the values of a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Affinity {
    Integer,
    Text,
    Blob,
    Real,
    Numeric,
}

/// By the rules of SQLite's "Datatypes", section 3.1.
pub(crate) fn affinity(sql_type: &str) -> Affinity {
    let name = sql_type.to_lowercase();
    let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
    match () {
        () if has(&["int"]) => Affinity::Integer,
        () if has(&["char", "clob", "text"]) => Affinity::Text,
        () if has(&["blob"]) || name.is_empty() || name == "any" => Affinity::Blob,
        () if has(&["real", "floa", "doub"]) => Affinity::Real,
        () => Affinity::Numeric,
    }
}

/// What a type is in the other dialects.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    Integer,
    Decimal,
    Float,
    Boolean,
    Date,
    Timestamp,
    /// `char(n)`.
    Padded,
    Text,
    /// Text in which letter case never matters.
    CaseBlind,
    Bytes,
    Other,
}

pub(crate) fn family(sql_type: &str) -> Family {
    let name = sql_type.to_lowercase().replace('"', "");
    let bare = name.split('(').next().unwrap_or_default().rsplit('.').next().unwrap_or_default();
    match bare.split_whitespace().find(|word| !["unsigned", "national"].contains(word)).unwrap_or_default() {
        _ if name.contains('[') => Family::Other,
        _ if name.contains("varying") && !name.starts_with("bit") => Family::Text,
        "int" | "integer" | "tinyint" | "smallint" | "mediumint" | "bigint" | "int2" | "int4" | "int8" | "serial"
        | "smallserial" | "bigserial" | "oid" | "year" => Family::Integer,
        "numeric" | "decimal" | "dec" | "number" => Family::Decimal,
        "real" | "float" | "double" | "float4" | "float8" => Family::Float,
        "bool" | "boolean" => Family::Boolean,
        "date" => Family::Date,
        "timestamp" | "timestamptz" | "datetime" => Family::Timestamp,
        "char" | "character" | "nchar" | "bpchar" => Family::Padded,
        "text" | "varchar" | "nvarchar" | "varchar2" | "nvarchar2" | "tinytext" | "mediumtext" | "longtext"
        | "enum" => Family::Text,
        "citext" | "uuid" => Family::CaseBlind,
        "bytea" | "blob" | "tinyblob" | "mediumblob" | "longblob" | "binary" | "varbinary" => Family::Bytes,
        _ => Family::Other,
    }
}

pub(crate) fn has_time_zone(sql_type: &str) -> bool {
    let name = sql_type.to_lowercase();
    !name.contains('[') && ["timestamptz", "timetz", "with time zone"].iter().any(|own| name.contains(own))
}

/// The differences that a key of this type ignores. `None` if the collation is unknown.
pub(super) fn matches(dialect: Option<Dialect>, sql_type: &str, collation: Option<&str>) -> Option<Vec<Match>> {
    let collation = collation.map(str::to_lowercase);
    let by_name = match collation.as_deref() {
        Some("nocase") => Some(vec![Match::AsciiCase]),
        Some("rtrim") => Some(vec![Match::Padded]),
        None | Some("binary") => Some(Vec::new()),
        Some(_) => None,
    };
    if dialect == Some(Dialect::Sqlite) {
        let numeric = match affinity(sql_type) {
            Affinity::Integer => Some(Match::Integer),
            Affinity::Real | Affinity::Numeric => Some(Match::Number),
            Affinity::Text | Affinity::Blob => None,
        };
        return Some(numeric.into_iter().chain(by_name?).collect());
    }
    let is_mysql = dialect == Some(Dialect::Mysql) || collation.as_ref().is_some_and(|name| name.ends_with("_ci"));
    Some(match family(sql_type) {
        Family::Integer => vec![Match::Integer],
        Family::Decimal | Family::Float => vec![Match::Number],
        Family::CaseBlind => vec![Match::Case],
        Family::Padded | Family::Text if is_mysql => mysql(collation.as_deref().unwrap_or("utf8mb4_general_ci")),
        Family::Padded => [Match::Padded].into_iter().chain(by_name.unwrap_or_default()).collect(),
        // PostgreSQL's own collations take only equal bytes for equal.
        _ => by_name.unwrap_or_default(),
    })
}

fn mysql(collation: &str) -> Vec<Match> {
    let has = |parts: &[&str]| parts.iter().any(|part| collation.contains(part));
    let is_case_blind = collation.ends_with("_ci");
    let rules = [
        (Match::Padded, !has(&["0900", "nopad", "binary"])),
        (Match::Case, is_case_blind),
        (
            Match::Accents,
            has(&["_ai_"]) || is_case_blind && collation.starts_with("utf") && has(&["general", "unicode"]),
        ),
    ];
    rules.into_iter().filter_map(|(own, holds)| holds.then_some(own)).collect()
}
