//! [`Rows`], and their [`Cell`]s.

use std::borrow::Cow;
use std::fmt;
use std::io::{self, Write};
use std::path::Path;

use rusqlite::types::ValueRef;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::files;
use crate::output::format::WriteOptions;
use crate::output::rows;
use crate::sql::{Outcome, Value, native_number};

/// One cell of the result of a SQL query.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell<'a> {
    /// SQL's NULL.
    Null,
    /// The row exists, but this cell of it is lost.
    Unknown,
    /// An integer.
    Integer(i64),
    /// A floating-point number.
    Real(f64),
    /// A text. One that is not UTF-8 is read as Windows-1252, with a warning.
    Text(Cow<'a, str>),
    /// Bytes.
    Blob(&'a [u8]),
}

fn cell(value: &Value) -> Cell<'_> {
    match value.as_ref() {
        _ if value.mark().is_some() => Cell::Unknown,
        ValueRef::Null => Cell::Null,
        ValueRef::Integer(number) => Cell::Integer(number),
        ValueRef::Real(number) => Cell::Real(number),
        ValueRef::Text(bytes) => Cell::Text(String::from_utf8_lossy(bytes)),
        ValueRef::Blob(bytes) => Cell::Blob(bytes),
    }
}

/// The result of [`Database::query`](crate::Database::query). Its text is a summary of how it
/// differs from SQLite's.
#[derive(Clone, Debug)]
pub struct Rows(pub(crate) Outcome);

impl Rows {
    /// The names that SQLite gives the columns.
    pub fn columns(&self) -> &[String] {
        &self.0.columns
    }

    /// The rows. In those of a native query, a boolean is 1 or 0, and a decimal is a float unless it is
    /// whole. An integer that is too long is a text. [`Rows::write`] keeps every digit.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Vec<Cell<'_>>> {
        self.0.rows.iter().map(|row| self.cells(row))
    }

    fn cells<'a>(&self, row: &'a [Value]) -> Vec<Cell<'a>> {
        let typed = |(column, value)| match native_number(self.0.native_type(column), value) {
            Some(Value::Integer(number)) => Cell::Integer(number),
            Some(Value::Real(bits)) => Cell::Real(f64::from_bits(bits)),
            _ => cell(value),
        };
        row.iter().enumerate().map(typed).collect()
    }

    /// With [`SqlOptions::compare`](crate::SqlOptions::compare): the rows that only the plain result
    /// has. Each comes after the position of the row that it has become, unless it is gone.
    pub fn changes(&self) -> impl Iterator<Item = (Option<usize>, Vec<Cell<'_>>)> {
        let changes = self.0.changes.iter().flatten();
        changes.map(|change| (change.row, self.cells(&change.plain)))
    }

    /// Whether each row holds in every completion. If not, the result is computed from the rows
    /// known to exist. That of a native query is never certain.
    pub fn is_certain(&self) -> bool {
        self.0.is_certain()
    }

    /// For each row, whether SQLite alone misses it.
    pub fn added(&self) -> &[bool] {
        &self.0.comparison.is_added
    }

    /// With [`SqlOptions::why`](crate::SqlOptions::why): for each row, the stored rows and
    /// constraints behind it.
    pub fn reasons(&self) -> Option<&[Vec<String>]> {
        self.0.reasons.as_deref()
    }

    /// What was doubtful in the database or the query.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// What a reader of the output should know, such as that a value looks like an unknown cell.
    pub fn write_warnings(&self, options: &WriteOptions) -> Vec<Diagnostic> {
        rows::warnings(&self.0, options)
    }

    /// Writes a header and the rows. NULL is an empty field in CSV, and `\N` in TSV.
    pub fn write(&self, options: &WriteOptions, out: &mut dyn Write) -> io::Result<()> {
        rows::write(&self.0, options, out)
    }

    /// Like [`Rows::write`], to a file. It is replaced whole or not at all, and is never one that
    /// was read.
    pub fn write_file(&self, options: &WriteOptions, path: impl AsRef<Path>) -> Result<()> {
        files::replace(path.as_ref(), &self.0.inputs, |out| {
            self.write(options, out)
        })
    }

    /// Writes a new SQLite database with the table `result`, whose columns have types. An unknown cell
    /// is NULL there, and the column `unknown` lists the names of those in JSON. Fails if the file
    /// exists.
    pub fn write_database(&self, path: impl AsRef<Path>) -> Result<()> {
        if path.as_ref().metadata().is_ok_and(|found| found.len() > 0) {
            let problem = Diagnostic::error(format!(
                "`{}` exists, and may hold other tables",
                path.as_ref().display()
            ));
            return Err(problem.advise("remove it, or choose another name").into());
        }
        files::replace(path.as_ref(), &self.0.inputs, |out| {
            rows::sqlite::write(&self.0, out)
        })
    }

    /// Writes a Parquet file with the columns of that table, as [`Rows::write_file`] does. Returns a
    /// warning for each column with cells of several types, which become texts.
    pub fn write_parquet(&self, path: impl AsRef<Path>) -> Result<Vec<Diagnostic>> {
        let mut warnings = Vec::new();
        files::replace(path.as_ref(), &self.0.inputs, |out| {
            warnings = rows::parquet::write(&self.0, out)?;
            Ok(())
        })?;
        Ok(warnings)
    }
}

impl fmt::Display for Rows {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
