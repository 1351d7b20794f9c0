//! Reads a CSV or TSV file.

use std::collections::VecDeque;
use std::path::Path;

use rayon::prelude::*;

use super::columns::Sheet;
use super::header::Need;
use super::ingest::{ingest, needed};
use super::layout::{self, Layout};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::base::text::decode::LineDecoder;
use crate::base::text::source_text::place_in_line;
use crate::data::Facts;
use crate::mapping::feed::Feed;
use crate::source::batch::Batch;
use crate::source::csv::blocks::Text;
use crate::source::csv::grid::Grid;
use crate::source::csv::records::{Quoting, Records};
use crate::source::form::Form;

/// `usual` is the delimiter that the file's name suggests.
pub(crate) fn load(data: &mut Facts, path: &Path, usual: u8, form: Form, feeds: &[&Feed]) -> Result<()> {
    let file = path.display().to_string();
    let text = Text::new(path, form.charset, form.header_line.unwrap_or(0).saturating_add(1000), &mut data.warnings)?;
    let Some(layout) = layout::settle(&file, &text, usual, form, &Need::of(&data.model, feeds))? else {
        let empty = Diagnostic::warning("the file is empty; it has not even a header").in_file(&file);
        data.warnings.extend(form.has_header().then_some(empty));
        return Ok(());
    };
    let sheet =
        Sheet { file: &file, layout: &layout, has_header: form.has_header(), is_told: form.header_line.is_some() };
    data.warnings.extend(sheet.title_warning());
    let source = data.new_source(&file, None);
    let mut doubts = Vec::new();
    for feed in feeds {
        let columns = sheet.columns(&data.model, feed, &mut data.warnings)?;
        let (positions, mut blocks) =
            (needed(data, feed, &columns.positions), text.blocks(layout.punctuation, layout.line_end)?);
        let (mut ready, mut remarks, mut has_ended) = (VecDeque::new(), Remarks::default(), false);
        let reading = Reading {
            sheet: &sheet,
            positions: &positions,
            padding: columns.padding,
            tells_empty: tells_empty(&sheet, &text.head),
        };
        ingest(data, feed, source, |batch| {
            if ready.is_empty() {
                // Each core reads a block and splits it while that is in its cache.
                let wanted = 16 * rayon::current_num_threads().min(8);
                let wave = std::iter::from_fn(|| blocks.next().transpose()).take(wanted).par_bridge();
                let mut wave = wave
                    .map(|block| block.map(|block| (block.first_line, reading.split(block.first_line, &block.bytes))))
                    .collect::<Result<Vec<_>>>()?;
                wave.sort_unstable_by_key(|&(line, _)| line);
                has_ended = wave.len() < wanted;
                ready.extend(wave.into_iter().map(|(_, rows)| rows));
            }
            if let Some((rows, more)) = ready.pop_front() {
                remarks.append(more);
                *batch = rows;
                batch.is_followed = Some(!(has_ended && ready.is_empty() || remarks.problems.is_full()));
            }
            Ok(())
        })?;
        doubts = remarks.finish(&sheet, text.is_declared)?;
    }
    data.warnings.append(&mut doubts);
    Ok(())
}

/// A writer that leaves the header bare quotes only where it must, so its `""` is no null.
fn tells_empty(sheet: &Sheet, head: &str) -> bool {
    let mut records = Records::new(head, sheet.layout.punctuation, sheet.layout.line_end);
    for _ in 0..sheet.layout.skipped {
        records.advance();
    }
    sheet.has_header && !records.raw.contains('"')
}

/// What is wrong or doubtful in some rows. Each number is the first line that shows it.
#[derive(Default)]
struct Remarks {
    problems: Problems,
    repeated_header: Option<usize>,
    swallowed: Option<usize>,
    decoder: LineDecoder,
    /// The line of the last row, and whether that looks like a total.
    last: Option<(usize, bool)>,
}

impl Remarks {
    fn append(&mut self, later: Self) {
        self.problems.append(later.problems);
        (self.repeated_header, self.swallowed) =
            (self.repeated_header.or(later.repeated_header), self.swallowed.or(later.swallowed));
        self.decoder.append(later.decoder);
        self.last = later.last.or(self.last);
    }

    /// Fails with the malformed rows, or else gives what was doubtful.
    fn finish(self, sheet: &Sheet, is_declared: bool) -> Result<Vec<Diagnostic>> {
        let legacy = self.decoder.finish(sheet.file, is_declared)?;
        self.problems.finish()?;
        let at = |line: usize, message: &str| Diagnostic::warning(message).on_line(sheet.file, line);
        let total = self.last.filter(|&(line, is_total)| is_total && line > sheet.layout.first.line);
        let quotes = "not every quote in this file encloses a field, so all quotes are read as part of the values";
        let doubts = [
            legacy,
            self.repeated_header.map(|line| at(line, "rows that repeat the header are skipped")),
            self.swallowed.map(|line| {
                at(line, "a quoted value here runs over lines that look like rows")
                    .advise("a `.facts` file has no quoting")
            }),
            (!sheet.layout.punctuation.has_quotes).then(|| Diagnostic::warning(quotes).in_file(sheet.file)),
            total.map(|(line, _)| {
                at(line, "the last row looks like a total, and is read as data").advise("remove it if it is one")
            }),
        ];
        Ok(doubts.into_iter().flatten().collect())
    }
}

struct Reading<'a> {
    sheet: &'a Sheet<'a>,
    positions: &'a [usize],
    padding: usize,
    tells_empty: bool,
}

impl Reading<'_> {
    fn split(&self, line: usize, bytes: &[u8]) -> (Batch, Remarks) {
        let (layout, mut remarks) = (self.sheet.layout, Remarks::default());
        let text = remarks.decoder.text(bytes, line);
        if let Some((batch, last)) = self.split_regular(line, &text) {
            return (batch, Remarks { last, ..remarks });
        }
        let (records, mut batch) =
            (Records::new(&text, layout.punctuation, layout.line_end).starting_on(line), Batch::default());
        let mut scan = Scan { sheet: self.sheet, records, padding: self.padding, remarks };
        while scan.next_row() {
            for position in self.positions {
                let is_value =
                    |cell: &&str| !cell.is_empty() || self.tells_empty && scan.records.quoted_empty.contains(position);
                batch.push(Some(&*scan.records.fields[*position]).filter(is_value));
            }
            batch.end_row(scan.records.line);
        }
        scan.remarks.last = (scan.records.line > 0).then(|| (scan.records.line, is_total(scan.records.raw)));
        (batch, scan.remarks)
    }

    /// The rows and [`Remarks::last`], unless some row is one that [`Scan`] would skip or report.
    fn split_regular(&self, line: usize, text: &str) -> Option<(Batch, Option<(usize, bool)>)> {
        let Layout { first, punctuation, line_end, .. } = self.sheet.layout;
        let width = first.cells.len();
        let grid = (*line_end == b'\n').then(|| Grid::new(text, *punctuation, width))??;
        let rows = (first.line + usize::from(self.sheet.has_header)).saturating_sub(line)..grid.len();
        let last = rows.clone().next_back()?;
        let mut batch = Batch::with_room(rows.len(), self.positions.len(), text.len() * self.positions.len() / width);
        for row in rows {
            let (start, fields) = (grid.field(row, 0).0, || (0..width).map(|column| grid.field(row, column).0));
            let is_visible = start.as_bytes().first().is_some_and(u8::is_ascii_graphic);
            if !is_visible && fields().all(|field| field.trim_start().is_empty())
                || start == first.cells[0] && fields().eq(first.cells.iter().map(|cell| &**cell))
                || (self.padding..width).any(|column| !grid.field(row, column).0.is_empty())
            {
                return None;
            }
            for &position in self.positions {
                if let Some(cell) = grid.plain(row, position) {
                    batch.push(Some(&text[cell]));
                    continue;
                }
                let (cell, is_quoted) = grid.field(row, position);
                batch.push(Some(&*cell).filter(|cell| !cell.is_empty() || self.tells_empty && is_quoted));
            }
            batch.end_row(line + row);
        }
        Some((batch, Some((line + last, is_total(grid.text_from(last))))))
    }
}

fn is_total(row: &str) -> bool {
    row.trim_start_matches('"').get(..5).is_some_and(|start| start.eq_ignore_ascii_case("total"))
}

/// One pass over the rows of a block, which sets aside those that are malformed.
struct Scan<'a> {
    sheet: &'a Sheet<'a>,
    records: Records<'a>,
    padding: usize,
    remarks: Remarks,
}

impl Scan<'_> {
    #[inline]
    fn next_row(&mut self) -> bool {
        let Layout { first, punctuation, .. } = self.sheet.layout;
        while !self.remarks.problems.is_full() && self.records.advance() {
            let (fields, line, is_broken) =
                (&self.records.fields, self.records.line, self.records.quoting == Quoting::Broken);
            if line < first.line + usize::from(self.sheet.has_header) {
                if is_broken && self.records.raw.trim_end().contains('\n') {
                    self.report();
                }
            } else if fields.len() != first.cells.len()
                || is_broken
                || fields[self.padding..].iter().any(|field| !field.is_empty())
                || self.has_doubtful_line_end()
            {
                self.report();
            } else if self.sheet.has_header && *fields == first.cells {
                self.remarks.repeated_header.get_or_insert(line);
            } else {
                if punctuation.delimiter == b'\t'
                    && fields.iter().any(|field| field.contains('\n') && field.contains('\t'))
                {
                    self.remarks.swallowed.get_or_insert(line);
                }
                return true;
            }
        }
        false
    }

    /// In a single column, no count of fields would show that lines end in two ways.
    fn has_doubtful_line_end(&self) -> bool {
        matches!(&self.records.fields[..], [only] if !self.records.raw.starts_with('"') && only.contains(['\r', '\n']))
    }

    fn report(&mut self) {
        let (records, layout) = (&self.records, self.sheet.layout);
        let problem = if records.quoting == Quoting::Broken {
            Diagnostic::error("a quoted field in this row is not closed where the field ends")
                .advise("write a quote inside a quoted field as two quotes")
        } else if self.has_doubtful_line_end() {
            Diagnostic::error("this row holds a line end of another kind; it could be one value or two rows")
                .advise("save the file with one kind of line end, or put the value in double quotes")
        } else {
            let width =
                if records.fields.len() == layout.first.cells.len() { self.padding } else { layout.first.cells.len() };
            let delimiter = char::from(layout.punctuation.delimiter).escape_default();
            let hint = format!("put double quotes around a value that holds `{delimiter}`, or name another delimiter");
            Diagnostic::error(format!(
                "this row has {}, but the table has {width}",
                counted(records.fields.len(), "field")
            ))
            .offer(hint, &[Remedy::Delimiter])
        };
        let first_line = records.raw.split(['\r', '\n']).next().unwrap_or_default();
        self.remarks
            .problems
            .report(|| problem.at(place_in_line(self.sheet.file, records.line, first_line, 0..first_line.len())));
    }
}
