//! Splits blocks of text into batches of rows.

use std::collections::VecDeque;

use rayon::prelude::*;

use super::blocks::{Block, Blocks};
use super::columns::{Picked, Sheet};
use super::grid::Grid;
use super::records::{Quoting, Records};
use super::remarks::{LastRow, Remarks};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::place_in_line;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::catalog::cell::CellKind;
use crate::source::batch::{Batch, wave_size};

/// What one block comes to.
struct SplitBlock {
    first_line: usize,
    batch: Batch,
    remarks: Remarks,
}

/// A batch for each block of a file. It ends early if too many rows are malformed.
pub(super) struct SplitBlocks<'a> {
    splitter: &'a Splitter<'a>,
    blocks: Blocks<'a>,
    ready: VecDeque<SplitBlock>,
    /// Those of the batches that were given out.
    pub remarks: Remarks,
}

impl<'a> SplitBlocks<'a> {
    pub fn new(splitter: &'a Splitter, blocks: Blocks<'a>) -> Self {
        Self {
            splitter,
            blocks,
            ready: VecDeque::new(),
            remarks: Remarks::default(),
        }
    }

    /// Each core reads a block and splits it while that is in its cache.
    fn split_wave(&mut self) -> Result<()> {
        let blocks = std::iter::from_fn(|| self.blocks.next().transpose()).take(wave_size());
        let split = |block: Result<Block>| Ok(self.splitter.split(&block?));
        let mut wave: Vec<_> = blocks.par_bridge().map(split).collect::<Result<_>>()?;
        wave.sort_unstable_by_key(|block| block.first_line);
        self.ready = wave.into();
        Ok(())
    }
}

impl Iterator for SplitBlocks<'_> {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.remarks.problems.is_full() {
            return None;
        }
        if self.ready.is_empty()
            && let Err(error) = self.split_wave()
        {
            return Some(Err(error));
        }
        let block = self.ready.pop_front()?;
        self.remarks.append(block.remarks);
        Some(Ok(block.batch))
    }
}

pub(super) struct Splitter<'a> {
    sheet: &'a Sheet<'a>,
    columns: Picked,
    /// Whether `""` is the empty text, and no null.
    tells_empty_from_null: bool,
}

impl<'a> Splitter<'a> {
    /// `head` is the start of the file's text.
    pub fn new(sheet: &'a Sheet, columns: Picked, head: &str) -> Self {
        let tells_empty_from_null = sheet.has_header() && !sheet.layout.has_quoted_header(head);
        Self {
            sheet,
            columns,
            tells_empty_from_null,
        }
    }

    fn split(&self, block: &Block) -> SplitBlock {
        let first_line = block.first_line;
        let mut remarks = Remarks::default();
        let text = remarks.decoder.text(&block.bytes, first_line);
        let batch = match self.split_regular(&text, first_line, &mut remarks) {
            Some(batch) => batch,
            None => self.split_any(&text, first_line, &mut remarks),
        };
        SplitBlock {
            first_line,
            batch,
            remarks,
        }
    }

    #[inline]
    fn push_field(&self, batch: &mut Batch, field: &str, is_quoted: impl Fn() -> bool) {
        if !field.is_empty() || self.tells_empty_from_null && is_quoted() {
            batch.push_text(CellKind::Written, field);
        } else {
            batch.push(None);
        }
    }

    /// The fast way. `None` if the text is no [`Grid`], or has a row that must be skipped or
    /// reported.
    fn split_regular(&self, text: &str, first_line: usize, remarks: &mut Remarks) -> Option<Batch> {
        let layout = self.sheet.layout;
        if layout.line_end != b'\n' {
            return None;
        }
        let grid = Grid::new(text, layout.punctuation, layout.width())?;
        let rows = self.sheet.first_data_line().saturating_sub(first_line)..grid.len();
        let last = rows.clone().next_back()?;
        let positions = &self.columns.positions;
        let mut batch = Batch::with_capacity(
            rows.len(),
            positions.len(),
            text.len() * positions.len() / layout.width(),
        );
        for row in rows {
            if !self.is_plain_row(&grid, row) {
                return None;
            }
            for &position in positions {
                if let Some(field) = grid.plain(row, position) {
                    batch.push_text(CellKind::Written, field);
                } else {
                    let (field, is_quoted) = grid.field(row, position);
                    self.push_field(&mut batch, &field, || is_quoted);
                }
            }
            batch.end_row(first_line + row);
        }
        remarks.last_row = Some(LastRow::new(first_line + last, grid.text_from(last)));
        Some(batch)
    }

    /// False if the row is blank, is like the header, or has something in the columns that must be
    /// empty.
    #[inline]
    fn is_plain_row(&self, grid: &Grid, row: usize) -> bool {
        let header = &self.sheet.layout.first.cells;
        let field = |column: usize| grid.field(row, column).0;
        let fields = || (0..header.len()).map(field);
        let first = field(0);
        let starts_visibly = first.as_bytes().first().is_some_and(u8::is_ascii_graphic);
        let is_blank = !starts_visibly && fields().all(|field| field.trim_start().is_empty());
        let is_like_header = first == header[0] && fields().eq(header.iter().map(String::as_str));
        let overflows =
            (self.columns.used_width..header.len()).any(|column| !field(column).is_empty());
        !is_blank && !is_like_header && !overflows
    }

    fn split_any(&self, text: &str, first_line: usize, remarks: &mut Remarks) -> Batch {
        let layout = self.sheet.layout;
        let mut records =
            Records::new(text, layout.punctuation, layout.line_end).starting_on(first_line);
        let mut batch = Batch::default();
        while !remarks.problems.is_full() && records.advance() {
            remarks.last_row = Some(LastRow::new(records.line, records.raw));
            if !self.is_data(&records, remarks) {
                continue;
            }
            for position in &self.columns.positions {
                self.push_field(&mut batch, &records.fields[*position], || {
                    records.quoted_empty.contains(position)
                });
            }
            batch.end_row(records.line);
        }
        batch
    }

    /// Whether the current record is a sound row of the table. Notes what is wrong or doubtful in
    /// it.
    fn is_data(&self, records: &Records, remarks: &mut Remarks) -> bool {
        let layout = self.sheet.layout;
        let fields = &records.fields;
        if records.line < self.sheet.first_data_line() {
            // An open quote in a title would swallow the rows below it.
            if records.quoting == Quoting::Broken && records.raw.trim_end().contains('\n') {
                remarks
                    .problems
                    .report(|| self.located(open_quote(), records));
            }
            return false;
        }
        if let Some(problem) = self.malformation(records) {
            remarks.problems.report(|| self.located(problem, records));
            return false;
        }
        if self.sheet.has_header() && *fields == layout.first.cells {
            remarks.repeated_header.get_or_insert(records.line);
            return false;
        }
        let is_tsv = layout.punctuation.delimiter == b'\t';
        if is_tsv
            && fields
                .iter()
                .any(|field| field.contains('\n') && field.contains('\t'))
        {
            remarks.swallowed_rows.get_or_insert(records.line);
        }
        true
    }

    fn malformation(&self, records: &Records) -> Option<Diagnostic> {
        let fields = &records.fields;
        if records.quoting == Quoting::Broken {
            return Some(open_quote());
        }
        // In a single column, no count of fields would show that lines end in two ways.
        if matches!(&fields[..], [only] if !records.raw.starts_with('"') && only.contains(['\r', '\n']))
        {
            let problem = Diagnostic::error(
                "this row holds a line end of another kind; it could be one value or two rows",
            );
            return Some(problem.advise(
                "save the file with one kind of line end, or put the value in double quotes",
            ));
        }
        if fields.len() != self.sheet.layout.width() {
            return Some(self.wrong_width(fields.len(), self.sheet.layout.width()));
        }
        let overflows = fields[self.columns.used_width..]
            .iter()
            .any(|field| !field.is_empty());
        overflows.then(|| self.wrong_width(fields.len(), self.columns.used_width))
    }

    fn wrong_width(&self, count: usize, width: usize) -> Diagnostic {
        let delimiter = char::from(self.sheet.layout.punctuation.delimiter).escape_default();
        let hint = format!(
            "put double quotes around a value that holds `{delimiter}`, or name another delimiter"
        );
        let message = format!(
            "this row has {}, but the table has {width}",
            counted(count, "field")
        );
        Diagnostic::error(message).offer(hint, &[Remedy::Delimiter])
    }

    fn located(&self, problem: Diagnostic, records: &Records) -> Diagnostic {
        let first_line = records.raw.split(['\r', '\n']).next().unwrap_or_default();
        problem.at(place_in_line(
            self.sheet.file,
            records.line,
            first_line,
            0..first_line.len(),
        ))
    }
}

fn open_quote() -> Diagnostic {
    Diagnostic::error("a quoted field in this row is not closed where the field ends")
        .advise("write a quote inside a quoted field as two quotes")
}
