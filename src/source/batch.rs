//! Some rows of a table, with only the columns that were asked for.

use crate::base::error::Result;
use crate::catalog::cell::{Cell, CellKind};

/// A full batch still fits a core's cache.
const FULL_SIZE: usize = 128 << 10;

/// Where a cell's text ends, with its kind in the low bits.
#[derive(Clone, Copy)]
struct CellEnd(usize);

impl CellEnd {
    const KIND_BITS: u32 = 3;
    const NULL: usize = (1 << Self::KIND_BITS) - 1;

    #[inline]
    fn new(offset: usize, kind: Option<CellKind>) -> Self {
        Self(offset << Self::KIND_BITS | kind.map_or(Self::NULL, |kind| kind as usize))
    }

    #[inline]
    fn offset(self) -> usize {
        self.0 >> Self::KIND_BITS
    }

    /// `None` for a null.
    #[inline]
    fn kind(self) -> Option<CellKind> {
        CellKind::ALL.get(self.0 & Self::NULL).copied()
    }
}

#[derive(Clone, Default)]
pub(crate) struct Batch {
    /// The texts of all cells, row after row.
    text: String,
    ends: Vec<CellEnd>,
    /// Where each row stands in its source: its line, or its number in a table.
    pub positions: Vec<usize>,
    /// Whether rows between these are left out, so that only its position numbers a row.
    pub is_sparse: bool,
}

impl Batch {
    pub fn with_capacity(rows: usize, width: usize, bytes: usize) -> Self {
        Self {
            text: String::with_capacity(bytes),
            ends: Vec::with_capacity(rows * width),
            positions: Vec::with_capacity(rows),
            is_sparse: false,
        }
    }

    /// Adds a cell that is not null to the current row.
    #[inline]
    pub fn push_text(&mut self, kind: CellKind, text: &str) {
        self.text.push_str(text);
        self.ends.push(CellEnd::new(self.text.len(), Some(kind)));
    }

    #[inline]
    pub fn push(&mut self, cell: Option<Cell>) {
        match cell {
            Some(cell) => self.push_text(cell.kind, &cell.text),
            None => self.ends.push(CellEnd::new(self.text.len(), None)),
        }
    }

    /// `write` appends the cell's text, or returns false for a null.
    #[inline]
    pub fn push_with(&mut self, kind: CellKind, write: impl FnOnce(&mut String) -> bool) {
        let is_value = write(&mut self.text);
        self.ends
            .push(CellEnd::new(self.text.len(), is_value.then_some(kind)));
    }

    #[inline]
    pub fn end_row(&mut self, position: usize) {
        self.positions.push(position);
    }

    /// Which of its table's rows one is, counted from 1.
    #[inline]
    pub fn number_of(&self, row: usize, rows_before: usize) -> usize {
        if self.is_sparse {
            self.positions[row]
        } else {
            rows_before + row + 1
        }
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.positions.len()
    }

    fn width(&self) -> usize {
        self.ends.len().checked_div(self.len()).unwrap_or(1)
    }

    fn is_full(&self) -> bool {
        self.text.len() + self.ends.len() + self.len() >= FULL_SIZE
    }

    /// `index` counts the cells of all rows.
    #[inline]
    fn text_at(&self, index: usize) -> &str {
        let start = index
            .checked_sub(1)
            .map_or(0, |before| self.ends[before].offset());
        &self.text[start..self.ends[index].offset()]
    }

    #[inline]
    fn cell_at(&self, index: usize) -> Option<Cell<'_>> {
        Some(Cell::new(self.ends[index].kind()?, self.text_at(index)))
    }

    /// `None` for a null.
    pub fn cell(&self, row: usize, column: usize) -> Option<Cell<'_>> {
        self.cell_at(row * self.width() + column)
    }

    pub fn row(&self, row: usize) -> impl Iterator<Item = Option<Cell<'_>>> {
        let width = self.width();
        (row * width..(row + 1) * width).map(|index| self.cell_at(index))
    }

    pub fn column(&self, column: usize) -> impl Iterator<Item = Option<Cell<'_>>> {
        let indexes = (column..self.ends.len()).step_by(self.width().max(1));
        indexes.map(|index| self.cell_at(index))
    }

    /// The text of each cell of a column.
    pub fn texts(&self, column: usize) -> Vec<Option<&str>> {
        let indexes = (column..self.ends.len()).step_by(self.width().max(1));
        indexes
            .map(|index| self.ends[index].kind().map(|_| self.text_at(index)))
            .collect()
    }
}

/// Gathers rows into batches. `add_row` adds the next row to a batch, or returns false at the end.
pub(super) fn batches(
    mut add_row: impl FnMut(&mut Batch) -> Result<bool>,
) -> impl Iterator<Item = Result<Batch>> {
    let mut has_more = true;
    let mut next_batch = move || {
        let mut batch = Batch::default();
        while has_more && !batch.is_full() {
            has_more = add_row(&mut batch)?;
        }
        Ok((batch.len() > 0).then_some(batch))
    };
    std::iter::from_fn(move || next_batch().transpose())
}

/// So many batches are worked on at once, by all cores.
pub(crate) fn wave_size() -> usize {
    16 * rayon::current_num_threads().min(8)
}
