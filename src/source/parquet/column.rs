//! Reads the cells of one column of a file, from its first row to its last.

use ::parquet::basic::{Repetition, Type as Physical};
use ::parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use ::parquet::data_type::DataType;
use ::parquet::errors::{ParquetError, Result};
use ::parquet::file::reader::FileReader;
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use itertools::Itertools;

use super::nested::json;
use super::values::{self, Meaning};
use crate::catalog::cell::{Cell, CellKind};

/// `None` is a null.
pub(super) type Cells<'a> = Box<dyn Iterator<Item = Result<Option<Cell<'static>>>> + 'a>;

/// `position` is among the top fields of the schema. Bytes are a text if `is_declared_text`, since
/// old writers do not mark them.
pub(super) fn cells(
    file: &dyn FileReader,
    position: usize,
    is_declared_text: bool,
) -> Result<Cells<'_>> {
    let schema = file.metadata().file_metadata().schema_descr();
    let field = &schema.root_schema().get_fields()[position];
    let leaves = (0..schema.num_columns())
        .filter(|&leaf| schema.get_column_root_idx(leaf) == position)
        .collect_vec();
    let is_flat =
        field.is_primitive() && field.get_basic_info().repetition() != Repetition::REPEATED;
    if let ([leaf], true) = (&leaves[..], is_flat) {
        let meaning = match Meaning::of(&schema.column(*leaf)) {
            Meaning::Plain if is_declared_text => Meaning::Text,
            meaning => meaning,
        };
        let leaf = *leaf;
        let groups = (0..file.num_row_groups())
            .map(move |group| file.get_row_group(group)?.get_column_reader(leaf));
        return Ok(Box::new(
            groups
                .map_ok(move |reader| flat_cells(reader, meaning))
                .flatten_ok()
                .map(Result::flatten),
        ));
    }
    // The crate's reader of nested values would cut the one, and cannot read the other.
    let is_unread = |&leaf: &usize| {
        schema.column(leaf).physical_type() == Physical::INT96
            || Meaning::of(&schema.column(leaf)) == Meaning::Interval
    };
    if leaves.iter().any(is_unread) {
        return Err(ParquetError::General(format!(
            "the column `{}` nests an INT96 or an interval",
            field.name()
        )));
    }
    let projection = Type::group_type_builder(schema.name())
        .with_fields(vec![field.clone()])
        .build()?;
    let rows = file.get_row_iter(Some(projection))?;
    Ok(Box::new(rows.map_ok(|row| {
        let (_, value) = row
            .get_column_iter()
            .next()
            .filter(|(_, value)| **value != Field::Null)?;
        Some(Cell::new(CellKind::Text, json(value)))
    })))
}

fn flat_cells(reader: ColumnReader, meaning: Meaning) -> Cells<'static> {
    match reader {
        ColumnReader::BoolColumnReader(reader) => {
            spelled(reader, |value| Some(Cell::written(value.to_string())))
        }
        ColumnReader::Int32ColumnReader(reader) => {
            spelled(reader, move |value| Some(meaning.of_narrow(*value)))
        }
        ColumnReader::Int64ColumnReader(reader) => {
            spelled(reader, move |value| Some(meaning.of_wide(*value)))
        }
        ColumnReader::Int96ColumnReader(reader) => {
            spelled(reader, |value| Some(values::int96(value)))
        }
        ColumnReader::FloatColumnReader(reader) => {
            spelled(reader, |value| Some(values::narrow_float(*value)))
        }
        ColumnReader::DoubleColumnReader(reader) => {
            spelled(reader, |value| Some(values::float(*value)))
        }
        ColumnReader::ByteArrayColumnReader(reader) => {
            spelled(reader, move |value| meaning.of_bytes(value.data()))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            spelled(reader, move |value| meaning.of_bytes(value.data()))
        }
    }
}

/// `spell` gives `None` for a text that is not UTF-8.
fn spelled<T: DataType>(
    mut reader: ColumnReaderImpl<T>,
    spell: impl Fn(&T::T) -> Option<Cell<'static>> + 'static,
) -> Cells<'static> {
    const ROWS_AT_ONCE: usize = 1024;
    let mut next_rows = move || {
        let (mut levels, mut stored) = (Vec::new(), Vec::new());
        let (count, _, _) =
            reader.read_records(ROWS_AT_ONCE, Some(&mut levels), None, &mut stored)?;
        // A column that is required has no levels.
        levels.resize(count, 1);
        let mut stored = stored.iter();
        let cell = |level: i16| match level {
            0 => Ok(None),
            _ => stored
                .next()
                .and_then(&spell)
                .map(Some)
                .ok_or_else(|| ParquetError::General("a text is not UTF-8".into())),
        };
        levels.into_iter().map(cell).collect::<Result<Vec<_>>>()
    };
    let chunks = std::iter::from_fn(move || {
        Some(next_rows()).filter(|chunk| !chunk.as_ref().is_ok_and(Vec::is_empty))
    });
    Box::new(chunks.flatten_ok())
}
