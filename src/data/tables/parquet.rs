//! Reads a Parquet file.

use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::Arc;

use ::parquet::basic::{LogicalType, TimeUnit};
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::record::Field;
use ::parquet::schema::types::Type;
use chrono::DateTime;
use itertools::Itertools;

use super::ingest::ingest;
use super::titles;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::text::blob;
use crate::data::Facts;
use crate::mapping::feed::Feed;

fn failure(path: &Path, cause: impl std::fmt::Display) -> Error {
    let problem = Diagnostic::error(format!("this Parquet file cannot be read: {cause}")).in_file(path.display());
    problem.advise("check that it is whole; Snappy, gzip, Zstandard and LZ4 are read").into()
}

/// The crate panics on some damaged files.
pub(crate) fn load(data: &mut Facts, path: &Path, feed: &Feed) -> Result<()> {
    catch_unwind(AssertUnwindSafe(|| read(data, path, feed))).unwrap_or_else(|_| Err(failure(path, "it is damaged")))
}

fn read(data: &mut Facts, path: &Path, feed: &Feed) -> Result<()> {
    let failed = |cause| failure(path, cause);
    let reader = SerializedFileReader::new(File::open(path).map_err(|cause| Error::io("read", path, &cause))?)
        .map_err(failed)?;
    let schema = reader.metadata().file_metadata().schema();
    let names = schema.get_fields().iter().map(|field| field.name().to_owned()).collect_vec();
    let source = data.new_source(path.display(), Some(&path.file_stem().unwrap_or_default().to_string_lossy()));
    let positions = titles::positions(data, feed, &names, source)?;
    let fields: Vec<Arc<Type>> = positions.iter().map(|&at| schema.get_fields()[at].clone()).collect();
    let wanted = Type::group_type_builder(schema.name()).with_fields(fields.clone()).build().map_err(failed)?;
    let mut rows = (1..).zip(reader.get_row_iter(Some(wanted).filter(|_| !fields.is_empty())).map_err(failed)?);
    ingest(data, feed, source, |batch| {
        while !batch.is_full()
            && let Some((number, row)) = rows.next()
        {
            for ((_, value), field) in row.map_err(failed)?.into_columns().into_iter().zip(&fields) {
                batch.push(text(value, field.get_basic_info().logical_type_ref()).as_deref());
            }
            batch.end_row(number);
        }
        Ok(())
    })
}

/// Numbers are spelled as SQLite's are, and times as in SQL, in UTC.
fn text(value: Field, kind: Option<&LogicalType>) -> Option<String> {
    let spelled =
        |time: Option<DateTime<_>>, form: &str| time.map(|time: DateTime<chrono::Utc>| time.format(form).to_string());
    let moment = |time| spelled(time, "%Y-%m-%d %H:%M:%S%.f");
    let special = match (&value, kind) {
        (Field::Null, _) => return None,
        (Field::Str(text), _) => Some(text.clone()),
        (Field::Float(number), _) => Some(format!("{number:?}")),
        (Field::Double(number), _) => Some(format!("{number:?}")),
        (Field::Decimal(_), _) => Some(value.to_string().trim_end_matches('.').to_owned()),
        (Field::Bytes(bytes), Some(LogicalType::Uuid)) if bytes.len() == 16 => {
            Some([2..10, 10..14, 14..18, 18..22, 22..34].map(|part| blob(bytes.data())[part].to_owned()).join("-"))
        }
        (Field::Bytes(bytes), _) => Some(blob(bytes.data())),
        (&Field::Date(days), _) => spelled(DateTime::from_timestamp(i64::from(days) * 86_400, 0), "%Y-%m-%d"),
        (&Field::TimestampMillis(count), _) => moment(DateTime::from_timestamp_millis(count)),
        (&Field::TimestampMicros(count), _) => moment(DateTime::from_timestamp_micros(count)),
        (&Field::Long(count), Some(LogicalType::Timestamp(kind))) => moment(match kind.unit {
            TimeUnit::MILLIS => DateTime::from_timestamp_millis(count),
            TimeUnit::MICROS => DateTime::from_timestamp_micros(count),
            TimeUnit::NANOS => Some(DateTime::from_timestamp_nanos(count)),
        }),
        _ => None,
    };
    special.or_else(|| Some(value.to_string()))
}
