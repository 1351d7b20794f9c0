//! The kinds of type that the dialects other than SQLite's have.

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

impl Family {
    pub fn of(sql_type: &str) -> Self {
        let name = sql_type.to_lowercase().replace('"', "");
        if name.contains('[') {
            return Self::Other;
        }
        if name.contains("varying") && !name.starts_with("bit") {
            return Self::Text;
        }
        let without_size = name.split('(').next().unwrap_or_default();
        let without_schema = without_size.rsplit('.').next().unwrap_or_default();
        let mut words = without_schema.split_whitespace();
        match words
            .find(|word| !["unsigned", "national"].contains(word))
            .unwrap_or_default()
        {
            "int" | "integer" | "tinyint" | "smallint" | "mediumint" | "bigint" | "int2"
            | "int4" | "int8" | "serial" | "smallserial" | "bigserial" | "oid" | "year" => {
                Self::Integer
            }
            "numeric" | "decimal" | "dec" | "number" => Self::Decimal,
            "real" | "float" | "double" | "float4" | "float8" => Self::Float,
            "bool" | "boolean" => Self::Boolean,
            "date" => Self::Date,
            "timestamp" | "timestamptz" | "datetime" => Self::Timestamp,
            "char" | "character" | "nchar" | "bpchar" => Self::Padded,
            "text" | "varchar" | "nvarchar" | "varchar2" | "nvarchar2" | "tinytext"
            | "mediumtext" | "longtext" | "enum" => Self::Text,
            "citext" | "uuid" => Self::CaseBlind,
            "bytea" | "blob" | "tinyblob" | "mediumblob" | "longblob" | "binary" | "varbinary" => {
                Self::Bytes
            }
            _ => Self::Other,
        }
    }
}
