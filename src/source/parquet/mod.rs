//! A Parquet file.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::{Path, PathBuf};

use ::parquet::basic::{LogicalType, TimeUnit};
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use chrono::{DateTime, Utc};
use itertools::Itertools;

use super::batch::{Batch, batches};
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::cell::{Cell, CellKind};
use crate::facts::Provenance;

pub(super) struct ParquetFile {
    path: PathBuf,
    name: String,
    listing: Listing,
}

impl ParquetFile {
    pub fn new(path: &Path, listing: Listing) -> Self {
        Self {
            path: path.to_owned(),
            name: path.display().to_string(),
            listing,
        }
    }

    fn failure(&self, cause: impl std::fmt::Display) -> Error {
        let problem = Diagnostic::error(format!("this Parquet file cannot be read: {cause}"))
            .in_file(&self.name);
        problem
            .advise("check that it is whole; Snappy, gzip, Zstandard and LZ4 are read")
            .into()
    }

    fn read(&self, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let failed = |cause| self.failure(cause);
        let file = File::open(&self.path).map_err(|cause| Error::io("read", &self.path, &cause))?;
        let reader = SerializedFileReader::new(file).map_err(failed)?;
        let schema = reader.metadata().file_metadata().schema();
        let names = schema
            .get_fields()
            .iter()
            .map(|field| field.name().to_owned())
            .collect_vec();
        let provenance = Provenance::table(&self.name, &self.listing.name);
        let positions = request.positions(&names, &provenance, receiver.warnings())?;

        let fields = positions
            .iter()
            .map(|&position| schema.get_fields()[position].clone())
            .collect_vec();
        let projection = Type::group_type_builder(schema.name())
            .with_fields(fields.clone())
            .build()
            .map_err(failed)?;
        // With no column there would be no rows to count.
        let rows = reader
            .get_row_iter((!fields.is_empty()).then_some(projection))
            .map_err(failed)?;
        let mut rows = (1..).zip(rows);
        let add_row = |batch: &mut Batch| {
            let Some((number, row)) = rows.next() else {
                return Ok(false);
            };
            for ((_, value), field) in row.map_err(failed)?.get_column_iter().zip(&fields) {
                batch.push(cell(value, field.get_basic_info().logical_type_ref()));
            }
            batch.end_row(number);
            Ok(true)
        };
        receiver.rows(provenance, &mut batches(add_row))
    }
}

impl Source for ParquetFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn tables(&self, _: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        Ok(vec![self.listing.clone()])
    }

    /// The crate panics on some damaged files.
    fn scan(&self, _: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let outcome = catch_unwind(AssertUnwindSafe(|| self.read(request, receiver)));
        outcome.unwrap_or_else(|_| Err(self.failure("it is damaged")))
    }
}

/// Numbers are spelled as SQLite's are, and times as in SQL.
fn cell<'a>(value: &'a Field, logical_type: Option<&LogicalType>) -> Option<Cell<'a>> {
    if let Some(time) = time_text(value, logical_type) {
        return Some(Cell::written(time));
    }
    Some(match value {
        Field::Null => return None,
        Field::Str(text) => Cell::new(CellKind::Text, text),
        Field::Byte(_) | Field::Short(_) | Field::Int(_) | Field::Long(_) => {
            Cell::new(CellKind::Integer, value.to_string())
        }
        Field::Double(number) if number.is_finite() => Cell::real(*number),
        Field::Double(number) => Cell::written(format!("{number:?}")),
        Field::Float(number) => Cell::written(format!("{number:?}")),
        Field::Decimal(_) => Cell::written(value.to_string().trim_end_matches('.').to_owned()),
        Field::Bytes(bytes) if bytes.len() == 16 && logical_type == Some(&LogicalType::Uuid) => {
            Cell::written(uuid_text(bytes.data()))
        }
        Field::Bytes(bytes) => Cell::blob(bytes.data()),
        _ => Cell::written(value.to_string()),
    })
}

/// In UTC. `None` if the value is no date or time.
fn time_text(value: &Field, logical_type: Option<&LogicalType>) -> Option<String> {
    const SECONDS_A_DAY: i64 = 86_400;
    let time: DateTime<Utc> = match (value, logical_type) {
        (&Field::Date(days), _) => {
            let midnight = DateTime::from_timestamp(i64::from(days) * SECONDS_A_DAY, 0)?;
            return Some(midnight.format("%Y-%m-%d").to_string());
        }
        (&Field::TimestampMillis(count), _) => DateTime::from_timestamp_millis(count)?,
        (&Field::TimestampMicros(count), _) => DateTime::from_timestamp_micros(count)?,
        (&Field::Long(count), Some(LogicalType::Timestamp(timestamp))) => match timestamp.unit {
            TimeUnit::MILLIS => DateTime::from_timestamp_millis(count)?,
            TimeUnit::MICROS => DateTime::from_timestamp_micros(count)?,
            TimeUnit::NANOS => DateTime::from_timestamp_nanos(count),
        },
        _ => return None,
    };
    Some(time.format("%Y-%m-%d %H:%M:%S%.f").to_string())
}

fn uuid_text(bytes: &[u8]) -> String {
    let group = |range: std::ops::Range<usize>| {
        bytes[range]
            .iter()
            .map(|byte| format!("{byte:02x}"))
            .join("")
    };
    [0..4, 4..6, 6..8, 8..10, 10..16].map(group).join("-")
}
