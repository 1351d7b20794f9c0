//! The SQL types of a file's columns.

use ::parquet::basic::{Repetition, Type as Physical};
use ::parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};

use super::values::Meaning;
use crate::catalog::Column;

/// A nested column is read as JSON, which is a text.
pub(super) fn columns(schema: &SchemaDescriptor) -> Vec<Column> {
    let mut columns = Vec::new();
    for (position, field) in schema.root_schema().get_fields().iter().enumerate() {
        let is_flat =
            field.is_primitive() && field.get_basic_info().repetition() != Repetition::REPEATED;
        let leaf =
            (0..schema.num_columns()).find(|&leaf| schema.get_column_root_idx(leaf) == position);
        columns.push(Column {
            name: field.name().to_owned(),
            is_exact: true,
            sql_type: match leaf {
                Some(leaf) if is_flat => sql_type(&schema.column(leaf)),
                _ => "TEXT".into(),
            },
            ..Column::default()
        });
    }
    columns
}

fn sql_type(column: &ColumnDescriptor) -> String {
    let name = match (Meaning::of(column), column.physical_type()) {
        (Meaning::Decimal { scale }, _) => {
            return format!("DECIMAL({}, {scale})", column.type_precision());
        }
        (Meaning::Text, _) => "TEXT",
        (Meaning::Unsigned, _) => "BIGINT UNSIGNED",
        (Meaning::Day, _) => "DATE",
        (Meaning::Time { .. }, _) => "TIME",
        (Meaning::Timestamp { .. }, _) | (_, Physical::INT96) => "TIMESTAMP",
        (Meaning::Interval, _) => "INTERVAL",
        (Meaning::Uuid, _) => "UUID",
        (Meaning::HalfFloat, _) | (_, Physical::FLOAT | Physical::DOUBLE) => "DOUBLE",
        (_, Physical::BOOLEAN) => "BOOLEAN",
        (_, Physical::INT32) => "INTEGER",
        (_, Physical::INT64) => "BIGINT",
        (_, Physical::BYTE_ARRAY | Physical::FIXED_LEN_BYTE_ARRAY) => "BLOB",
    };
    name.to_owned()
}
