//! Spells lists, structs and maps as JSON.

use ::parquet::record::Field;
use itertools::Itertools;

use super::values::{MICROSECOND, MILLISECOND, Meaning};
use crate::base::text::blob;

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn object<'a>(members: impl Iterator<Item = (String, &'a Field)>) -> String {
    format!(
        "{{{}}}",
        members
            .map(|(name, value)| format!("{}:{}", string(&name), json(value)))
            .join(",")
    )
}

/// Decimals keep their digits. What JSON has no form for is a string.
pub(super) fn json(field: &Field) -> String {
    let spelled = |meaning: Meaning, number: i64| string(&meaning.of_wide(number).text);
    match field {
        Field::ListInternal(list) => format!("[{}]", list.elements().iter().map(json).join(",")),
        Field::Group(row) => object(
            row.get_column_iter()
                .map(|(name, value)| (name.clone(), value)),
        ),
        Field::MapInternal(map) => object(map.entries().iter().map(|(key, value)| match key {
            Field::Str(name) => (name.clone(), value),
            _ => (json(key).trim_matches('"').to_owned(), value),
        })),
        Field::Str(text) => string(text),
        Field::Bytes(bytes) => string(&blob(bytes.data())),
        Field::Double(number) => float(format!("{number:?}"), number.is_finite()),
        Field::Float(number) => float(format!("{number:?}"), number.is_finite()),
        Field::Float16(number) => float(format!("{:?}", number.to_f32()), number.is_finite()),
        Field::Decimal(_) => field.to_string().trim_end_matches('.').to_owned(),
        Field::Date(days) => spelled(Meaning::Day, (*days).into()),
        Field::TimeMillis(count) => spelled(Meaning::Time { unit: MILLISECOND }, (*count).into()),
        Field::TimeMicros(count) => spelled(Meaning::Time { unit: MICROSECOND }, *count),
        Field::TimestampMillis(count) => spelled(Meaning::Timestamp { unit: MILLISECOND }, *count),
        Field::TimestampMicros(count) => spelled(Meaning::Timestamp { unit: MICROSECOND }, *count),
        // Nulls, booleans and integers.
        _ => field.to_string(),
    }
}

fn float(text: String, is_finite: bool) -> String {
    if is_finite { text } else { string(&text) }
}
