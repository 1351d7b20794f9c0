//! Settles how a CSV or TSV file is read: its delimiter, and its header. Once for the whole file.
//!
//! Each possible delimiter splits the first records in its own way. A split fits if it has a header
//! that the scans can use, and all records below are as wide. Two splits that fit are an error.

use std::cmp::Reverse;

use itertools::Itertools;

use super::blocks::Text;
use super::header::{Header, Need, Row};
use super::records::{Punctuation, Quoting, Records, line_end};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::source::form::Form;

/// Records that are looked at to decide.
const SAMPLE: usize = 100;

pub(super) struct Layout {
    pub punctuation: Punctuation,
    pub line_end: u8,
    /// The records above the header, without a line that declares the delimiter.
    pub titles: Vec<Row>,
    /// The header or, in a file with none, the first row. It sets the width.
    pub first: Row,
    pub second: Option<Row>,
    pub records_before_data: usize,
}

impl Layout {
    pub fn width(&self) -> usize {
        self.first.cells.len()
    }

    /// A writer that leaves the header bare quotes only where it must. `head` is the start of the
    /// file's text.
    pub fn has_quoted_header(&self, head: &str) -> bool {
        let mut records = Records::new(head, self.punctuation, self.line_end);
        for _ in 0..self.records_before_data {
            records.advance();
        }
        records.raw.contains('"')
    }
}

/// The first records under one delimiter.
struct Split {
    punctuation: Punctuation,
    rows: Vec<Row>,
    /// In a file with no header, the first row.
    header: Header,
}

impl Split {
    fn table(&self) -> &[Row] {
        &self.rows[self.header.row..]
    }

    fn is_regular(&self) -> bool {
        self.table().iter().all(|row| {
            row.cells.len() == self.table()[0].cells.len() && row.quoting != Quoting::Broken
        })
    }

    fn merit(&self, need: &Need, has_header: bool) -> Merit {
        let first = &self.table()[0];
        let has_columns = need.is_met_by(first, has_header);
        if has_columns && self.is_regular() {
            let is_clean = self.table().iter().all(|row| row.quoting == Quoting::Clean);
            return Merit::Fits {
                is_clean,
                titles: Reverse(self.header.row),
            };
        }
        let alike = self
            .table()
            .iter()
            .filter(|row| row.cells.len() == first.cells.len() && row.cells.len() > 1);
        Merit::Fails {
            has_columns,
            named: need.columns_in(first),
            alike: alike.count(),
        }
    }
}

/// Higher is better. Of splits that fail, the best is the one in which the error is told.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Merit {
    Fails {
        has_columns: bool,
        named: usize,
        alike: usize,
    },
    Fits {
        is_clean: bool,
        titles: Reverse<usize>,
    },
}

/// `usual` is the delimiter that the file's name suggests. `None` for a file with no row at all.
pub(super) fn settle(
    file: &str,
    text: &Text,
    usual: u8,
    form: Form,
    need: &Need,
) -> Result<Option<Layout>> {
    let line_end = line_end(&text.head);
    let declared = declared_delimiter(&text.head);
    let delimiters = match form.delimiter.or(declared) {
        Some(only) => vec![only],
        None => [usual, b',', b';', b'\t', b'|']
            .into_iter()
            .unique()
            .collect(),
    };
    let mut splits = Vec::new();
    for &delimiter in &delimiters {
        // Spreadsheets quote in TSV, and most other programs do not.
        let may_lack_quotes = delimiter == b'\t' && (usual == b'\t' || delimiters.len() == 1);
        let has_quotes = !may_lack_quotes || is_well_quoted(text, line_end)?;
        let punctuation = Punctuation {
            delimiter,
            has_quotes,
        };
        let records = Records::new(&text.head, punctuation, line_end);
        let rows = sample(records, declared.is_some(), form.header_line.unwrap_or(0));
        if rows.is_empty() {
            return Ok(None);
        }
        let header = match form.header_line {
            None => need.find_header(&rows),
            Some(0) => Header::at(0),
            Some(line) => Header::at(
                rows.iter()
                    .position(|row| row.line == line)
                    .ok_or_else(|| no_record(file, line))?,
            ),
        };
        // A delimiter that the header lacks, or that a single column does not need, is part of the
        // values.
        let has_role =
            rows[header.row].cells.len() > 1 && (form.has_header() || !need.is_single_column());
        if splits.is_empty() || has_role {
            splits.push(Split {
                punctuation,
                rows,
                header,
            });
        }
    }
    let Some(Split {
        punctuation,
        rows: mut titles,
        header,
    }) = best(file, splits, form, need)?
    else {
        return Ok(None);
    };
    if let Some(rival) = header.rival {
        return Err(two_headers(
            file,
            &titles[header.row.min(rival)],
            &titles[header.row.max(rival)],
        )
        .into());
    }
    let records_before_data =
        usize::from(declared.is_some()) + header.row + usize::from(form.has_header());
    let mut table = titles.split_off(header.row).into_iter();
    let Some(first) = table.next() else {
        return Ok(None);
    };
    Ok(Some(Layout {
        punctuation,
        line_end,
        titles,
        first,
        second: table.next(),
        records_before_data,
    }))
}

/// Spreadsheets honour a first line such as `sep=;`.
fn declared_delimiter(text: &str) -> Option<u8> {
    let first_line = text.split(['\r', '\n']).next()?;
    match *first_line.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', delimiter] => Some(delimiter),
        _ => None,
    }
}

/// The first of `splits` has the delimiter that the file's name suggests.
fn best(file: &str, mut splits: Vec<Split>, form: Form, need: &Need) -> Result<Option<Split>> {
    // With no header to name them, columns are better found than not.
    if !form.has_header()
        && splits.iter().skip(1).any(Split::is_regular)
        && splits[0].rows[0].cells.len() == 1
    {
        splits.remove(0);
    }
    let best = splits
        .into_iter()
        .max_set_by_key(|split| split.merit(need, form.has_header()));
    if let [a, b, ..] = &best[..]
        && matches!(a.merit(need, form.has_header()), Merit::Fits { .. })
    {
        return Err(two_delimiters(file, a, b).into());
    }
    Ok(best.into_iter().next())
}

fn sample(mut records: Records, has_preamble: bool, header_line: usize) -> Vec<Row> {
    let rows = std::iter::from_fn(|| {
        records.advance().then(|| Row {
            line: records.line,
            cells: records
                .fields
                .iter()
                .map(|field| field.to_string())
                .collect(),
            quoting: records.quoting,
        })
    });
    rows.skip(has_preamble.into())
        .take(header_line.saturating_add(SAMPLE))
        .collect()
}

fn is_well_quoted(text: &Text, line_end: u8) -> Result<bool> {
    let punctuation = Punctuation {
        delimiter: b'\t',
        has_quotes: true,
    };
    let mut blocks = text.blocks(punctuation, line_end)?;
    while let Some(block) = blocks.next()? {
        if !block.bytes.contains(&b'"') {
            continue;
        }
        // Only the punctuation matters here.
        let text = String::from_utf8_lossy(&block.bytes);
        let mut records = Records::new(&text, punctuation, line_end);
        while records.advance() {
            if records.quoting == Quoting::Broken {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn no_record(file: &str, line: usize) -> Diagnostic {
    Diagnostic::error("no row starts on this line, so it cannot be the header")
        .on_line(file, line)
        .offer("lines count from 1", &[Remedy::HeaderLine])
}

fn two_delimiters(file: &str, a: &Split, b: &Split) -> Diagnostic {
    let name = |split: &Split| char::from(split.punctuation.delimiter).escape_default();
    let reading = |split: &Split| {
        format!(
            "with `{}` the row is {:.200}",
            name(split),
            format!("{:?}", split.table()[0].cells)
        )
    };
    Diagnostic::error(format!(
        "either `{}` or `{}` could be the delimiter",
        name(a),
        name(b)
    ))
    .on_line(file, a.table()[0].line)
    .notes(vec![reading(a), reading(b)])
    .offer(
        "say which, in the mapping's `delimiter` or for all files",
        &[Remedy::Delimiter],
    )
}

fn two_headers(file: &str, upper: &Row, lower: &Row) -> Diagnostic {
    let reading = |row: &Row| format!("line {} is {:.200}", row.line, format!("{:?}", row.cells));
    Diagnostic::error(format!(
        "either line {} or line {} could be the header",
        upper.line, lower.line
    ))
    .on_line(file, upper.line)
    .notes(vec![reading(upper), reading(lower)])
    .offer(
        "say which, in the mapping's `header_line` or for all files",
        &[Remedy::HeaderLine],
    )
}
