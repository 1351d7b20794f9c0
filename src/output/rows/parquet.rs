//! Writes a result as a Parquet file.

use std::io::{self, Write};

use itertools::Itertools;
use parquet::basic::{Compression, LogicalType, Repetition, TimeUnit, Type as Physical};
use parquet::data_type::{
    BoolType, ByteArray, ByteArrayType, DataType, DoubleType, FixedLenByteArrayType, Int32Type,
    Int64Type,
};
use parquet::errors::Result;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::table::Table;
use super::types::{self, DECIMAL_DIGITS, StoredType};
use crate::base::diagnostic::Diagnostic;
use crate::sql::{Outcome, Value};

const ROWS_IN_GROUP: usize = 100_000;

/// Returns a warning for each column that had to become text.
pub(crate) fn write(outcome: &Outcome, out: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
    let table = Table::new(outcome);
    let columns = table
        .stored_names()
        .into_iter()
        .zip(types::of_columns(&table))
        .collect_vec();
    out.write_all(&encode(&table, &columns).map_err(io::Error::other)?)?;

    let warning = |(name, _): &(String, StoredType)| {
        let message = format!("`{name}` has cells of several types, and is written as text");
        Diagnostic::warning(message).advise("cast it to one type in the query")
    };
    let mixed = columns
        .iter()
        .filter(|(_, stored_type)| *stored_type == StoredType::Mixed);
    Ok(mixed.map(warning).collect())
}

fn encode(table: &Table, columns: &[(String, StoredType)]) -> Result<Vec<u8>> {
    let fields = columns
        .iter()
        .map(|(name, stored_type)| field(name, *stored_type).map(Into::into));
    let schema = Type::group_type_builder("result")
        .with_fields(fields.try_collect()?)
        .build()?;
    let properties = WriterProperties::builder()
        .set_compression(Compression::SNAPPY)
        .build();
    let mut file = SerializedFileWriter::new(Vec::new(), schema.into(), properties.into())?;
    for rows in &table.stored_rows().chunks(ROWS_IN_GROUP) {
        let rows = rows.collect_vec();
        let mut group = file.next_row_group()?;
        for (position, (_, stored_type)) in columns.iter().enumerate() {
            if let Some(mut column) = group.next_column()? {
                let cells = rows.iter().map(|row| &row[position]).collect_vec();
                write_cells(&mut column, *stored_type, &cells)?;
                column.close()?;
            }
        }
        group.close()?;
    }
    file.into_inner()
}

fn field(name: &str, stored_type: StoredType) -> Result<Type> {
    let plain = |physical| {
        Type::primitive_type_builder(name, physical).with_repetition(Repetition::OPTIONAL)
    };
    let annotated = |physical, logical| plain(physical).with_logical_type(Some(logical));
    let timestamp = |is_in_utc| LogicalType::timestamp(is_in_utc, TimeUnit::MICROS);
    let builder = match stored_type {
        StoredType::Boolean => plain(Physical::BOOLEAN),
        StoredType::Integer => plain(Physical::INT64),
        StoredType::Real => plain(Physical::DOUBLE),
        StoredType::Blob => plain(Physical::BYTE_ARRAY),
        StoredType::Date => annotated(Physical::INT32, LogicalType::Date),
        StoredType::Timestamp => annotated(Physical::INT64, timestamp(false)),
        StoredType::Instant => annotated(Physical::INT64, timestamp(true)),
        StoredType::Text | StoredType::Mixed => {
            annotated(Physical::BYTE_ARRAY, LogicalType::String)
        }
        StoredType::Decimal(scale) => {
            let (scale, precision) = (scale as i32, DECIMAL_DIGITS as i32);
            annotated(
                Physical::FIXED_LEN_BYTE_ARRAY,
                LogicalType::decimal(scale, precision),
            )
            .with_length(size_of::<i128>() as i32)
            .with_precision(precision)
            .with_scale(scale)
        }
    };
    builder.build()
}

fn write_cells(
    column: &mut SerializedColumnWriter,
    stored_type: StoredType,
    cells: &[&Value],
) -> Result<()> {
    match stored_type {
        StoredType::Boolean => write_as::<BoolType>(column, cells, types::truth),
        StoredType::Integer => {
            write_as::<Int64Type>(column, cells, |cell| cell.as_ref().as_i64().ok())
        }
        StoredType::Real => write_as::<DoubleType>(column, cells, types::real),
        StoredType::Date => write_as::<Int32Type>(column, cells, types::days),
        StoredType::Timestamp | StoredType::Instant => {
            write_as::<Int64Type>(column, cells, |cell| Some(types::microseconds(cell)?.0))
        }
        StoredType::Decimal(scale) => write_as::<FixedLenByteArrayType>(column, cells, |cell| {
            Some(types::unscaled(cell, scale)?.to_be_bytes().to_vec().into())
        }),
        StoredType::Blob => write_as::<ByteArrayType>(column, cells, |cell| {
            Some(cell.as_ref().as_blob().ok()?.to_vec().into())
        }),
        StoredType::Text | StoredType::Mixed => write_as::<ByteArrayType>(column, cells, |cell| {
            Some(ByteArray::from(&*super::text(cell)?))
        }),
    }
}

/// `convert` gives `None` for NULL.
fn write_as<T: DataType>(
    column: &mut SerializedColumnWriter,
    cells: &[&Value],
    convert: impl Fn(&Value) -> Option<T::T>,
) -> Result<()> {
    let converted = cells.iter().map(|cell| convert(cell)).collect_vec();
    let levels = converted
        .iter()
        .map(|cell| i16::from(cell.is_some()))
        .collect_vec();
    let values = converted.into_iter().flatten().collect_vec();
    column
        .typed::<T>()
        .write_batch(&values, Some(&levels), None)
        .map(drop)
}
