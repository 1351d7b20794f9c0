//! Writes the result of a SQL query as text, or as a SQLite table.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;
use rusqlite::types::ValueRef;
use serde_json::json;

use super::format::{Format, WriteOptions, csv_field, spreadsheet_field};
use super::grid::{self, Cell};
use crate::base::cleanup::Scratch;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::sqlite::quoted;
use crate::base::text::{Namer, blob, escape_field};
use crate::facts::UNKNOWN;
use crate::source::server::ResultType;
use crate::sql::{Outcome, Value};

/// `None` for NULL and for an unknown cell.
fn text(value: &Value) -> Option<Cow<'_, str>> {
    Some(match value.as_ref() {
        ValueRef::Text(bytes) => String::from_utf8_lossy(bytes),
        ValueRef::Blob(bytes) if value.mark().is_none() => blob(bytes).into(),
        ValueRef::Integer(_) | ValueRef::Real(_) => value.spelled()?.into(),
        _ => return None,
    })
}

/// With a last column for the reasons, if there are any.
fn column_names(outcome: &Outcome) -> Vec<String> {
    let mut names = outcome.columns.clone();
    if outcome.reasons.is_some() {
        names.push("why".into());
    }
    names
}

fn rows_with_reasons(outcome: &Outcome) -> impl Iterator<Item = Cow<'_, [Value]>> + Clone {
    outcome.rows.iter().enumerate().map(|(number, row)| {
        let Some(reasons) = &outcome.reasons else {
            return Cow::from(row);
        };
        let why = match &reasons[number][..] {
            [] => Value::Null,
            reasons => Value::text(&reasons.join("; ")),
        };
        Cow::from([&row[..], &[why]].concat())
    })
}

/// How CSV or TSV writes its fields.
struct Delimited<'a> {
    separator: &'static str,
    null: &'static str,
    unknown: Cow<'a, str>,
    escape: fn(&str) -> Cow<str>,
}

pub(crate) fn write(
    outcome: &Outcome,
    options: &WriteOptions,
    out: &mut dyn Write,
) -> io::Result<()> {
    let unknown = match options.marker() {
        "" => "".into(),
        marker => csv_field(marker),
    };
    let csv = Delimited {
        separator: ",",
        null: "",
        unknown,
        escape: csv_field,
    };
    let form = match options.format {
        Format::Json => return json(outcome, out),
        Format::Table => {
            let rows = rows_with_reasons(outcome).map(|row| row.iter().map(cell).collect());
            return grid::write(&column_names(outcome), rows, options.color, out);
        }
        Format::Tsv => Delimited {
            separator: "\t",
            null: r"\N",
            unknown: UNKNOWN.into(),
            escape: escape_field,
        },
        Format::Csv => csv,
        Format::SpreadsheetCsv => Delimited {
            escape: spreadsheet_field,
            ..csv
        },
    };
    form.write(outcome, out)
}

impl Delimited<'_> {
    fn write(&self, outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
        let names = column_names(outcome);
        let header = names.iter().map(|name| (self.escape)(name));
        writeln!(out, "{}", header.format(self.separator))?;
        for row in rows_with_reasons(outcome) {
            for (column, value) in row.iter().enumerate() {
                if column > 0 {
                    out.write_all(self.separator.as_bytes())?;
                }
                match text(value) {
                    Some(text) => out.write_all((self.escape)(&text).as_bytes())?,
                    None if value.is_null() => out.write_all(self.null.as_bytes())?,
                    None => out.write_all(self.unknown.as_bytes())?,
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }
}

fn cell(value: &Value) -> Cell<'static> {
    match text(value) {
        None => Cell::mark(if value.is_null() { "NULL" } else { "?" }),
        Some(text) if ["?", "NULL"].contains(&&*text) => Cell::plain(format!("\"{text}\"")),
        Some(text) => Cell::plain(text.into_owned()),
    }
}

/// PostgreSQL's numbers keep all their digits.
fn json_of_native(text: &str, native_type: ResultType) -> Option<String> {
    match native_type {
        ResultType::Boolean => Some((text == "t").to_string()),
        ResultType::Decimal | ResultType::Float if text != "NaN" => {
            Some(text.replace("Infinity", "9e999"))
        }
        _ => None,
    }
}

fn json_cell(value: &Value, native_type: Option<ResultType>) -> String {
    if value.mark().is_some() {
        return json!({"unknown": true}).to_string();
    }
    match value.as_ref() {
        ValueRef::Null => "null".into(),
        ValueRef::Integer(number) => number.to_string(),
        // JSON has no infinity, but its readers take this for one.
        ValueRef::Real(number) => format!("{number:?}").replace("inf", "9e999"),
        ValueRef::Text(bytes) => {
            let text = String::from_utf8_lossy(bytes);
            let native = native_type.and_then(|native_type| json_of_native(&text, native_type));
            native.unwrap_or_else(|| json!(text).to_string())
        }
        ValueRef::Blob(bytes) => {
            let digits = bytes.iter().map(|byte| format!("{byte:02x}")).join("");
            json!({"blob": digits}).to_string()
        }
    }
}

/// It is written a row at a time, and each row has a line.
fn json(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    write!(
        out,
        "{{\"columns\": {}, \"rows\": [",
        json!(outcome.columns)
    )?;
    for (number, row) in outcome.rows.iter().enumerate() {
        let separator = if number > 0 { "," } else { "" };
        write!(
            out,
            "{separator}\n  [{}]",
            row.iter()
                .enumerate()
                .map(|(column, value)| json_cell(value, outcome.native_type(column)))
                .format(",")
        )?;
    }
    write!(out, "\n]")?;
    let mut fields = vec![
        ("certain", json!(outcome.is_certain())),
        ("added", json!(outcome.comparison.added_count)),
        ("missing", json!(outcome.comparison.missing_count())),
        ("skipped", json!(outcome.skipped)),
        ("undecided", json!(outcome.undecided)),
    ];
    if let Some(reasons) = &outcome.reasons {
        fields.push(("why", json!(reasons)));
    }
    for (name, value) in fields {
        write!(out, ", \"{name}\": {value}")?;
    }
    writeln!(out, "}}")
}

/// Only in CSV can a value or a NULL look like an unknown cell.
pub(crate) fn warnings(outcome: &Outcome, options: &WriteOptions) -> Vec<Diagnostic> {
    let marker = options.marker();
    let looks_unknown =
        |value: &Value| value.mark().is_none() && text(value).unwrap_or_default() == marker;
    let is_csv = matches!(options.format, Format::Csv | Format::SpreadsheetCsv);
    if !is_csv || !outcome.rows.iter().flatten().any(looks_unknown) {
        return Vec::new();
    }
    let message = format!("a cell is written as {marker:?}, which also marks an unknown cell");
    vec![
        Diagnostic::warning(message)
            .offer("choose another marker, or JSON", &[Remedy::UnknownMarker]),
    ]
}

/// A database with the table `result`. An unknown cell is NULL there, and a last column lists the
/// names of those.
pub(crate) fn write_database(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let scratch = Scratch::new_in(&std::env::temp_dir())?;
    let path = scratch.path().join("result");
    create_database(outcome, &path).map_err(io::Error::other)?;
    io::copy(&mut std::fs::File::open(path)?, out)?;
    Ok(())
}

fn create_database(outcome: &Outcome, path: &Path) -> rusqlite::Result<()> {
    let mut wishes = column_names(outcome);
    wishes.push("unknown".into());
    let mut namer = Namer::default();
    let names = wishes.iter().map(|wish| namer.fresh(wish)).collect_vec();

    let connection = rusqlite::Connection::open(path)?;
    let columns = names.iter().map(|name| quoted(name)).join(", ");
    connection.execute_batch(&format!("BEGIN; CREATE TABLE result ({columns})"))?;
    let parameters = names.iter().map(|_| "?").join(", ");
    let mut insert = connection.prepare(&format!("INSERT INTO result VALUES ({parameters})"))?;
    for row in rows_with_reasons(outcome) {
        let mut cells = row.into_owned();
        let mut unknown_names = Vec::new();
        for (column, (cell, name)) in cells.iter_mut().zip(&names).enumerate() {
            if let Some(number) = outcome.native_number(column, cell) {
                *cell = number;
            } else if cell.mark().is_some() {
                *cell = Value::Null;
                unknown_names.push(name);
            }
        }
        cells.push(if unknown_names.is_empty() {
            Value::Null
        } else {
            Value::text(&json!(unknown_names).to_string())
        });
        insert.execute(rusqlite::params_from_iter(cells))?;
    }
    connection.execute_batch("COMMIT")
}
