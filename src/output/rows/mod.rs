//! Writes the result of a SQL query as text, as a [`sqlite`] table or as Parquet.

#[cfg_attr(not(feature = "parquet"), path = "no_parquet.rs")]
pub(crate) mod parquet;
pub(crate) mod sqlite;
mod table;
mod types;

use std::borrow::Cow;
use std::io::{self, Write};

use itertools::Itertools;
use rusqlite::types::ValueRef;
use serde_json::json;

use super::format::{Format, WriteOptions, csv_field, spreadsheet_field};
use super::grid::{self, Cell};
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::{blob, escape_field};
use crate::facts::UNKNOWN;
use crate::source::server::ResultType;
use crate::sql::{Change, Outcome, Value};
use table::Table;

/// `None` for NULL and for an unknown cell.
fn text(value: &Value) -> Option<Cow<'_, str>> {
    Some(match value.as_ref() {
        ValueRef::Text(bytes) => String::from_utf8_lossy(bytes),
        ValueRef::Blob(bytes) if value.mark().is_none() => blob(bytes).into(),
        ValueRef::Integer(_) | ValueRef::Real(_) => value.spelled()?.into(),
        _ => return None,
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
    let table = Table::new(outcome);
    let form = match options.format {
        Format::Json => return json(outcome, out),
        Format::Table => {
            let rows = table.rows().map(|row| row.iter().map(cell).collect());
            return grid::write(&table.names(), rows, options.color, out);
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
    form.write(&table, out)
}

impl Delimited<'_> {
    fn write(&self, table: &Table, out: &mut dyn Write) -> io::Result<()> {
        let names = table.names();
        let header = names.iter().map(|name| (self.escape)(name));
        writeln!(out, "{}", header.format(self.separator))?;
        for row in table.rows() {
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

fn json_row(outcome: &Outcome, row: &[Value]) -> String {
    let cell = |(column, value)| json_cell(value, outcome.native_type(column));
    format!("[{}]", row.iter().enumerate().map(cell).format(","))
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
        write!(out, "{separator}\n  {}", json_row(outcome, row))?;
    }
    write!(out, "\n]")?;
    let mut fields = vec![
        ("certain", json!(outcome.is_certain())),
        ("added", json!(outcome.comparison.added_count)),
        ("missing", json!(outcome.comparison.missing_count())),
        ("skipped", json!(outcome.skipped)),
        ("undecided", json!(outcome.undecided)),
        ("unknown_groups", json!(outcome.unknown_groups)),
        ("references", json!(outcome.orphans)),
    ];
    if let Some(reasons) = &outcome.reasons {
        fields.push(("why", json!(reasons)));
    }
    for (name, value) in fields {
        write!(out, ", \"{name}\": {value}")?;
    }
    if let Some(changes) = &outcome.changes {
        let object = |change: &Change| {
            let plain = json_row(outcome, &change.plain);
            format!("\n  {{\"row\": {}, \"plain\": {plain}}}", json!(change.row))
        };
        write!(
            out,
            ", \"changes\": [{}\n]",
            changes.iter().map(object).format(",")
        )?;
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
