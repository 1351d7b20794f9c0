//! Writes the result of a SQL query as text, or as a SQLite table.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use itertools::Itertools;
use rusqlite::types::ValueRef;

use super::format::{Format, WriteOptions, csv_field, spreadsheet_field};
use super::grid::{self, Cell};
use crate::base::cleanup::Scratch;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::sqlite::quoted;
use crate::base::text::{Namer, blob, escape_field};
use crate::facts::UNKNOWN;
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

/// The names and the rows, with a last column for the reasons if there are any.
fn with_reasons(
    outcome: &Outcome,
) -> (Vec<String>, impl Iterator<Item = Cow<'_, [Value]>> + Clone) {
    let names = outcome
        .columns
        .iter()
        .cloned()
        .chain(outcome.reasons.as_ref().map(|_| "why".into()))
        .collect();
    let row = |at: usize| match &outcome.reasons {
        Some(all) => [
            &outcome.rows[at][..],
            &[if all[at].is_empty() {
                Value::Null
            } else {
                Value::text(&all[at].join("; "))
            }],
        ]
        .concat()
        .into(),
        None => Cow::from(&outcome.rows[at]),
    };
    (names, (0..outcome.rows.len()).map(row))
}

pub(crate) fn write(
    outcome: &Outcome,
    options: &WriteOptions,
    out: &mut dyn Write,
) -> io::Result<()> {
    let (names, mut rows) = with_reasons(outcome);
    let marker = csv_field(options.marker());
    let (separator, null, unknown, field): (_, _, &str, fn(&str) -> Cow<str>) = match options.format
    {
        Format::Json => return json(outcome, out),
        Format::Table => {
            return grid::write(
                &names,
                rows.map(|row| row.iter().map(cell).collect()),
                options.color,
                out,
            );
        }
        Format::Tsv => ("\t", r"\N", UNKNOWN, escape_field),
        Format::Csv => (
            ",",
            "",
            if options.marker().is_empty() {
                ""
            } else {
                &marker
            },
            csv_field,
        ),
        Format::SpreadsheetCsv => (
            ",",
            "",
            if options.marker().is_empty() {
                ""
            } else {
                &marker
            },
            spreadsheet_field,
        ),
    };
    writeln!(
        out,
        "{}",
        names.iter().map(|name| field(name)).format(separator)
    )?;
    rows.try_for_each(|row| {
        for (at, value) in row.iter().enumerate() {
            out.write_all(if at > 0 { separator.as_bytes() } else { b"" })?;
            match text(value) {
                Some(text) => out.write_all(field(&text).as_bytes())?,
                None => out.write_all(if value.is_null() { null } else { unknown }.as_bytes())?,
            }
        }
        writeln!(out)
    })
}

fn cell(value: &Value) -> Cell<'static> {
    match text(value) {
        None => Cell::mark(if value.is_null() { "NULL" } else { "?" }),
        Some(text) if ["?", "NULL"].contains(&&*text) => Cell::plain(format!("\"{text}\"")),
        Some(text) => Cell::plain(text.into_owned()),
    }
}

fn json(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let cell = |value: &Value| match value.as_ref() {
        _ if value.mark().is_some() => r#"{"unknown":true}"#.to_owned(),
        ValueRef::Text(bytes) => {
            serde_json::Value::from(String::from_utf8_lossy(bytes)).to_string()
        }
        ValueRef::Blob(bytes) => format!(
            r#"{{"blob":"{}"}}"#,
            blob(bytes).trim_start_matches('x').trim_matches('\'')
        ),
        _ => value
            .spelled()
            .map_or("null".into(), |number| number.replace("inf", "9e999")),
    };
    write!(
        out,
        "{{\"columns\": {}, \"rows\": [",
        serde_json::to_string(&outcome.columns)?
    )?;
    for (number, row) in outcome.rows.iter().enumerate() {
        write!(
            out,
            "{}\n  [{}]",
            if number > 0 { "," } else { "" },
            row.iter().map(cell).format(",")
        )?;
    }
    write!(
        out,
        "\n], \"certain\": {}, \"added\": {}, \"missing\": {}",
        outcome.computed.is_none(),
        outcome.comparison.added_count,
        outcome.comparison.missing_count()
    )?;
    write!(
        out,
        ", \"skipped\": {}, \"undecided\": {}",
        outcome.skipped, outcome.undecided
    )?;
    if let Some(reasons) = &outcome.reasons {
        write!(out, ", \"why\": {}", serde_json::to_string(reasons)?)?;
    }
    writeln!(out, "}}")
}

/// Only in CSV can a value or a NULL look like an unknown cell.
pub(crate) fn warnings(outcome: &Outcome, options: &WriteOptions) -> Vec<Diagnostic> {
    let is_alike = |value: &Value| {
        value.mark().is_none() && text(value).unwrap_or_default() == options.marker()
    };
    let is_doubtful = matches!(options.format, Format::Csv | Format::SpreadsheetCsv)
        && outcome.rows.iter().flatten().any(is_alike);
    let warning = Diagnostic::warning(format!(
        "a cell is written as {:?}, which also marks an unknown cell",
        options.marker()
    ));
    Vec::from_iter(
        is_doubtful
            .then(|| warning.offer("choose another marker, or JSON", &[Remedy::UnknownMarker])),
    )
}

/// A database with the table `result`. An unknown cell is NULL there, and a last column lists the
/// names of those.
pub(crate) fn write_database(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let scratch = Scratch::new_in(&std::env::temp_dir())?;
    let (names, rows) = with_reasons(outcome);
    let mut namer = Namer::default();
    let names = names
        .iter()
        .map(String::as_str)
        .chain(["unknown"])
        .map(|name| namer.fresh(name))
        .collect_vec();
    let fill = |path: &Path| {
        let connection = rusqlite::Connection::open(path)?;
        connection.execute_batch(&format!(
            "BEGIN; CREATE TABLE result ({})",
            names.iter().map(|name| quoted(name)).join(", ")
        ))?;
        let mut insert = connection.prepare(&format!(
            "INSERT INTO result VALUES ({})",
            names.iter().map(|_| "?").join(", ")
        ))?;
        for row in rows {
            let unknown = row
                .iter()
                .zip(&names)
                .filter(|(value, _)| value.mark().is_some())
                .map(|(_, name)| name)
                .collect_vec();
            let list = if unknown.is_empty() {
                Value::Null
            } else {
                Value::text(&serde_json::json!(unknown).to_string())
            };
            insert.execute(rusqlite::params_from_iter(
                row.iter()
                    .map(|value| {
                        if value.mark().is_some() {
                            &Value::Null
                        } else {
                            value
                        }
                    })
                    .chain([&list]),
            ))?;
        }
        connection.execute_batch("COMMIT")
    };
    fill(&scratch.path().join("result")).map_err(io::Error::other)?;
    io::copy(
        &mut std::fs::File::open(scratch.path().join("result"))?,
        out,
    )
    .map(drop)
}
