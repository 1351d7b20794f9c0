//! A Parquet file, or a folder of [`parts`].

mod column;
mod nested;
mod panics;
mod parts;
mod types;
mod values;

use std::fs::File;
use std::path::{Path, PathBuf};

use ::parquet::basic::Type as Physical;
use ::parquet::errors::ParquetError;
use ::parquet::file::reader::{FileReader, SerializedFileReader};
use ::parquet::schema::types::Type;
use itertools::Itertools;

use super::batch::{Batch, batches};
use super::form::Form;
use super::table_file::{FileFormat, TableFile};
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::Column;
use crate::catalog::affinity::whole_number;
use crate::catalog::cell::{Cell, CellKind};
use crate::catalog::column_type::ColumnType;
use crate::catalog::family::Family;
use crate::facts::Provenance;
use column::Cells;
use panics::catch_quietly;
use parts::Part;

pub(super) struct ParquetTable {
    path: PathBuf,
    name: String,
    listing: Listing,
}

fn failure(file: &Path, cause: impl std::fmt::Display) -> Error {
    let cause = cause.to_string().replace("Parquet error: ", "");
    Diagnostic::error(format!("this Parquet file cannot be read: {cause}"))
        .in_file(file.display())
        .advise("check that it is whole; every compression but LZO is read")
        .into()
}

fn open(part: &Part) -> Result<SerializedFileReader<File>> {
    let file = File::open(&part.file).map_err(|cause| Error::io("read", &part.file, &cause))?;
    SerializedFileReader::new(file).map_err(|cause| failure(&part.file, cause))
}

/// The crate panics on some damaged files.
fn guarded<T>(part: &Part, work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_quietly(work).unwrap_or_else(|| Err(failure(&part.file, "it is damaged")))
}

impl ParquetTable {
    pub fn new(path: &Path, listing: Listing) -> Self {
        Self {
            path: path.to_owned(),
            name: path.display().to_string(),
            listing,
        }
    }

    fn read(&self, part: &Part, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let failed = |cause| failure(&part.file, cause);
        let file = open(part)?;
        let metadata = file.metadata().file_metadata();
        let stored_names = metadata
            .schema()
            .get_fields()
            .iter()
            .map(|field| field.name().to_owned())
            .collect_vec();
        let is_stored = |name: &String| {
            stored_names
                .iter()
                .any(|stored| stored.eq_ignore_ascii_case(name))
        };
        let partitions = part
            .partitions
            .iter()
            .filter(|(name, _)| !is_stored(name))
            .collect_vec();
        let names = stored_names
            .iter()
            .chain(partitions.iter().map(|(name, _)| name))
            .cloned()
            .collect_vec();
        let provenance = Provenance::table(&part.file.display().to_string(), &self.listing.name);
        let positions = request.positions(&names, &provenance, receiver.warnings())?;

        for (&position, declared) in positions.iter().zip(request.types()) {
            if let Some(stored) = metadata.schema().get_fields().get(position)
                && is_duration(stored, declared)
            {
                let message = format!(
                    "`{}` holds integers, and their unit is not read",
                    stored.name()
                );
                let warning = Diagnostic::warning(message).in_file(&provenance);
                receiver
                    .warnings()
                    .push(warning.advise("declare it as `bigint`, or write it as text"));
            }
        }

        let mut columns: Vec<Cells> = Vec::new();
        for (position, declared) in positions.into_iter().zip(request.types()) {
            let cells: Cells = match position.checked_sub(stored_names.len()) {
                Some(partition) => {
                    let cell = partitions[partition].1.clone().map(Cell::written);
                    Box::new(std::iter::repeat_with(move || Ok(cell.clone())))
                }
                None => stored_cells(&file, position, declared).map_err(failed)?,
            };
            columns.push(cells);
        }
        let mut numbers = 1..=file
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.num_rows() as usize)
            .sum();
        let add_row = |batch: &mut Batch| {
            let Some(number) = numbers.next() else {
                return Ok(false);
            };
            for cells in &mut columns {
                let cell = cells
                    .next()
                    .ok_or_else(|| failure(&part.file, "a column ends too soon"))?;
                batch.push(cell.map_err(failed)?);
            }
            batch.end_row(number);
            Ok(true)
        };
        receiver.rows(provenance, &mut batches(add_row))
    }
}

/// Parquet has no type for one. Arrow writes a plain integer, and notes the unit for itself.
fn is_duration(stored: &Type, declared: Option<ColumnType>) -> bool {
    declared.is_some_and(|declared| declared.family == Family::Composite)
        && stored.is_primitive()
        && stored.get_physical_type() == Physical::INT64
        && stored.get_basic_info().logical_type_ref().is_none()
}

fn stored_cells(
    file: &dyn FileReader,
    position: usize,
    declared: Option<ColumnType>,
) -> Result<Cells<'_>, ParquetError> {
    let is_text =
        declared.is_some_and(|declared| matches!(declared.family, Family::Text | Family::Padded));
    let cells = column::cells(file, position, is_text)?;
    let field = &file.metadata().file_metadata().schema().get_fields()[position];
    let physical_type = field.is_primitive().then(|| field.get_physical_type());
    let family = declared
        .filter(|declared| !declared.is_untyped())
        .map(|declared| declared.family);
    let convert: fn(Cell<'static>) -> Cell<'static> = match (physical_type, family) {
        (Some(Physical::BOOLEAN), Some(Family::Integer | Family::Decimal | Family::Float)) => {
            |cell| Cell::integer((cell.text == "true").into())
        }
        // pandas keeps days as timestamps.
        (Some(Physical::INT64 | Physical::INT96), Some(Family::Date)) => {
            |cell| match cell.text.strip_suffix(" 00:00:00") {
                Some(day) => Cell::written(day.to_owned()),
                None => cell,
            }
        }
        (Some(Physical::FLOAT | Physical::DOUBLE), None | Some(Family::Text | Family::Padded))
            if were_integers(file, position)? =>
        {
            |cell| integer_in(&cell).map_or(cell, Cell::integer)
        }
        _ => return Ok(cells),
    };
    Ok(Box::new(cells.map_ok(move |cell| cell.map(convert))))
}

fn integer_in(cell: &Cell) -> Option<i64> {
    cell.text
        .parse()
        .ok()
        .filter(|_| cell.kind != CellKind::Blob)
        .and_then(whole_number)
}

/// pandas keeps integers as floats once one is missing, even after that row is dropped.
fn were_integers(file: &dyn FileReader, position: usize) -> Result<bool, ParquetError> {
    let mut notes = file
        .metadata()
        .file_metadata()
        .key_value_metadata()
        .into_iter()
        .flatten();
    let mut is_explained = notes.any(|note| note.key == "pandas");
    for cell in column::cells(file, position, false)? {
        match cell? {
            Some(cell) if integer_in(&cell).is_none() => return Ok(false),
            Some(_) => {}
            None => is_explained = true,
        }
    }
    Ok(is_explained)
}

impl Source for ParquetTable {
    fn name(&self) -> &str {
        &self.name
    }

    fn tables(&self, _: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        Ok(vec![self.listing.clone()])
    }

    /// A folder has the columns of its first part.
    fn table_file(&self, _: Form, _: &[String]) -> Result<Option<TableFile>> {
        let parts = parts::parts(&self.path)?;
        let Some(first) = parts.first() else {
            return Ok(None);
        };
        let file = guarded(first, || open(first))?;
        let mut columns = types::columns(file.metadata().file_metadata().schema_descr());
        for (name, _) in &first.partitions {
            if Column::find(&columns, name).is_none() {
                columns.push(Column {
                    name: name.clone(),
                    is_exact: true,
                    ..Column::default()
                });
            }
        }
        Ok(Some(TableFile {
            path: self.path.clone(),
            columns,
            format: FileFormat::Parquet {
                parts: parts.into_iter().map(|part| part.file).collect(),
            },
        }))
    }

    fn scan(&self, _: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let parts = parts::parts(&self.path)?;
        if parts.is_empty() {
            receiver.warnings().push(
                Diagnostic::warning("this folder has no parts, so its table is empty")
                    .in_file(&self.name),
            );
        }
        parts
            .iter()
            .try_for_each(|part| guarded(part, || self.read(part, request, receiver)))
    }
}
