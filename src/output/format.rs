//! Writes answers as a table, TSV, CSV or JSON.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::grid::{self, Cell};
use super::pieces;
use crate::analysis::answers::ResultSet;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::files::Staging;
use crate::base::remedy::Remedy;
use crate::base::text::{counted, escape_field, grouped};
use crate::facts::UNKNOWN;

/// How [`Answers::write`](crate::Answers::write) lays the answers out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Aligned columns, for people.
    #[default]
    Table,
    /// Tab-separated. Backslash, tab and line breaks in a value are written `\\`, `\t`, `\n` and
    /// `\r`.
    Tsv,
    /// Comma-separated, quoted where needed. Values are exact.
    Csv,
    /// Like `Csv`, with `'` before each value that a spreadsheet would run as a formula.
    SpreadsheetCsv,
    /// `{"query": {"columns": […], "rows": [[…]]}}`.
    Json,
}

/// Settings of [`Answers::write_with`](crate::Answers::write_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The default is a table.
    pub format: Format,
    /// In a table, dim the unknown cells with ANSI codes.
    pub color: bool,
    /// What stands for an unknown cell in CSV. The default is `\?`.
    pub unknown: Option<String>,
}

impl WriteOptions {
    pub(super) fn marker(&self) -> &str {
        self.unknown.as_deref().unwrap_or(UNKNOWN)
    }
}

pub(crate) fn write(
    sets: &[&ResultSet],
    options: &WriteOptions,
    out: &mut dyn Write,
) -> io::Result<()> {
    let marker = if options.marker().is_empty() {
        "".into()
    } else {
        csv_field(options.marker())
    };
    match options.format {
        Format::Table => sets.iter().enumerate().try_for_each(|(number, answer)| {
            out.write_all(if number > 0 { b"\n" } else { b"" })?;
            table(answer, options.color, out)
        }),
        Format::Json => json(sets, out),
        Format::Tsv => TSV.write(sets, out),
        Format::Csv => Separated {
            separator: b',',
            unknown: &marker,
            field: csv_field,
        }
        .write(sets, out),
        Format::SpreadsheetCsv => Separated {
            separator: b',',
            unknown: &marker,
            field: spreadsheet_field,
        }
        .write(sets, out),
    }
}

/// Only in CSV can a value look like an unknown cell.
pub(crate) fn warnings(sets: &[&ResultSet], options: &WriteOptions) -> Vec<Diagnostic> {
    let is_csv = matches!(options.format, Format::Csv | Format::SpreadsheetCsv);
    let has_marker = |set: &&&ResultSet| {
        set.cells
            .iter()
            .any(|&value| set.vocabulary.known(value) == Some(options.marker()))
    };
    let warn = |set: &&ResultSet| {
        Diagnostic::warning(format!(
            "`{}` has the value {:?}, which also marks an unknown cell",
            set.name,
            options.marker()
        ))
        .offer("choose another marker, or JSON", &[Remedy::UnknownMarker])
    };
    sets.iter()
        .filter(|set| is_csv && set.is_partial)
        .filter(has_marker)
        .map(warn)
        .collect()
}

pub(crate) fn write_files(sets: &[&ResultSet], folder: &Path, inputs: &[PathBuf]) -> Result<()> {
    let mut staging = Staging::new(folder, inputs)?;
    for answer in sets {
        staging.write(format!("{}.tsv", answer.name), |out| {
            TSV.rows(answer, None, out)
        })?;
    }
    staging.commit()
}

/// A format with one line for each row.
struct Separated<'a> {
    separator: u8,
    unknown: &'a str,
    field: fn(&str) -> Cow<str>,
}

const TSV: Separated = Separated {
    separator: b'\t',
    unknown: UNKNOWN,
    field: escape_field,
};

impl Separated<'_> {
    fn write(&self, sets: &[&ResultSet], out: &mut dyn Write) -> io::Result<()> {
        let [only] = sets else {
            return sets
                .iter()
                .try_for_each(|set| self.rows(set, Some(&set.name), out));
        };
        let mut first = Vec::new();
        if only.columns.is_empty() {
            self.line([Some(truth(only))].into_iter(), &mut first);
            return out.write_all(&first);
        }
        self.line(
            only.columns.iter().map(|column| Some(column.as_str())),
            &mut first,
        );
        out.write_all(&first)?;
        self.rows(only, None, out)
    }

    /// A `name` is the first cell of each row.
    fn rows(&self, answer: &ResultSet, name: Option<&str>, out: &mut dyn Write) -> io::Result<()> {
        pieces::write(answer, out, |_, cells, text| {
            self.line(
                name.map(Some).into_iter().chain(cells.iter().copied()),
                text,
            );
            Ok(())
        })
    }

    fn line<'c>(&self, cells: impl Iterator<Item = Option<&'c str>>, text: &mut Vec<u8>) {
        for (column, cell) in cells.enumerate() {
            if column > 0 {
                text.push(self.separator);
            }
            text.extend_from_slice(cell.map_or(self.unknown.into(), self.field).as_bytes());
        }
        text.push(b'\n');
    }
}

fn json(sets: &[&ResultSet], out: &mut dyn Write) -> io::Result<()> {
    write!(out, "{{")?;
    for (number, answer) in sets.iter().enumerate() {
        let name = serde_json::to_string(&answer.name)?;
        let columns = serde_json::to_string(&answer.columns)?;
        write!(
            out,
            "{}\n  {name}: {{\"columns\": {columns}, \"rows\": [",
            if number > 0 { "," } else { "" }
        )?;
        pieces::write(answer, out, |row, cells, text| {
            text.extend_from_slice(if row > 0 { b",\n    [" } else { b"\n    [" });
            for (column, cell) in cells.iter().enumerate() {
                if column > 0 {
                    text.push(b',');
                }
                match cell {
                    Some(value) => serde_json::to_writer(&mut *text, value)?,
                    None => text.extend_from_slice(br#"{"unknown":true}"#),
                }
            }
            text.write_all(b"]")
        })?;
        write!(out, "{}]", if answer.is_empty() { "" } else { "\n  " })?;
        if let Some(warning) = &answer.warning {
            write!(out, ", \"warning\": {}", serde_json::to_string(warning)?)?;
        }
        write!(out, "}}")?;
    }
    writeln!(out, "\n}}")
}

fn truth(answer: &ResultSet) -> &'static str {
    if answer.is_empty() { "false" } else { "true" }
}

/// The empty value is quoted, or a row of one would be a blank line.
pub(super) fn csv_field(value: &str) -> Cow<'_, str> {
    if value.is_empty() || value.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", value.replace('"', "\"\"")).into()
    } else {
        value.into()
    }
}

pub(super) fn spreadsheet_field(value: &str) -> Cow<'_, str> {
    let is_number =
        value.starts_with('-') && value[1..].chars().all(|c| c.is_ascii_digit() || c == '.');
    if value
        .trim_start_matches(' ')
        .starts_with(['=', '+', '-', '@', '\t', '\r', '\n'])
        && !is_number
    {
        csv_field(&format!("'{value}")).into_owned().into()
    } else {
        csv_field(value)
    }
}

fn table(answer: &ResultSet, color: bool, out: &mut dyn Write) -> io::Result<()> {
    if answer.columns.is_empty() {
        return writeln!(out, "{}: {}", answer.name, truth(answer));
    }
    let partial = if answer.is_partial {
        format!(", {} partial", grouped(answer.partial_count()))
    } else {
        String::new()
    };
    writeln!(
        out,
        "{}: {}{partial}",
        answer.name,
        counted(answer.len, "answer")
    )?;
    if answer.is_empty() {
        return Ok(());
    }
    let rows = (0..answer.len).map(|row| {
        answer
            .cells_of(row)
            .map(|cell| Cell::of(cell, answer.is_partial))
            .collect()
    });
    grid::write(&answer.columns, rows, color, out)
}
