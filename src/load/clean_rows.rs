//! The rows of a batch after the mapping's cleaning and its filter, by column.

use std::borrow::Cow;

use itertools::Itertools;

use crate::catalog::cell::Cell;
use crate::mapping::feed::Feed;
use crate::mapping::rules::Cleaning;
use crate::source::batch::Batch;

/// The cells of one row, for each column of a feed. One that is not read is `None`.
pub(super) type RowCells<'a> = [Option<Cell<'a>>];

/// The rows that are left of a batch.
pub(super) struct CleanBatch<'a> {
    batch: Cow<'a, Batch>,
    /// Each row's number in its table, from 1.
    numbers: Vec<usize>,
}

impl<'a> CleanBatch<'a> {
    /// The batch has the feed's `columns`. `on_dropped` gets each row that the filter drops, with
    /// its position.
    pub fn new(
        feed: &Feed,
        columns: &[usize],
        batch: &'a Batch,
        rows_before: usize,
        mut on_dropped: impl FnMut(&RowCells, usize),
    ) -> Self {
        let cleanings = cleanings(feed, columns);
        if cleanings.is_none() && feed.filter.is_empty() {
            return Self::as_it_is(batch, rows_before);
        }
        let mut kept = Batch::default();
        let mut numbers = Vec::new();
        for (row, &position) in batch.positions.iter().enumerate() {
            let mut offer = |cleaned: Vec<Option<Cell>>| {
                let mut cells = vec![None; feed.width()];
                for (&column, cell) in columns.iter().zip(cleaned) {
                    cells[column] = cell;
                }
                if !feed.admits(|column| cells[column].as_ref().map(|cell| &*cell.text)) {
                    return on_dropped(&cells, position);
                }
                for &column in columns {
                    kept.push(cells[column].take());
                }
                kept.end_row(position);
                numbers.push(batch.number_of(row, rows_before));
            };
            let given = batch.row(row).collect_vec();
            match &cleanings {
                None => offer(given),
                // A cell that is split makes several rows of one.
                Some(cleanings) => {
                    let values = given
                        .iter()
                        .zip(cleanings)
                        .map(|(cell, cleaning)| cleaning.values(cell.as_ref()));
                    values.multi_cartesian_product().for_each(offer);
                }
            }
        }
        Self {
            batch: Cow::Owned(kept),
            numbers,
        }
    }

    pub fn as_it_is(batch: &'a Batch, rows_before: usize) -> Self {
        Self {
            batch: Cow::Borrowed(batch),
            numbers: (0..batch.len())
                .map(|row| batch.number_of(row, rows_before))
                .collect(),
        }
    }

    pub fn by_column(&self, feed: &Feed, columns: &[usize]) -> CleanRows<'_> {
        let mut texts = vec![Vec::new(); feed.width()];
        let mut places = vec![0; feed.width()];
        for (place, &column) in columns.iter().enumerate() {
            places[column] = place;
            texts[column] = self.batch.texts(place);
            if feed.rules.is_none() && !feed.keeps_empty_text {
                for text in &mut texts[column] {
                    text.take_if(|text| {
                        text.is_empty() || feed.nulls.iter().any(|null| null == text)
                    });
                }
            }
        }
        CleanRows {
            batch: &self.batch,
            places,
            texts,
            numbers: &self.numbers,
        }
    }
}

/// For each of the columns. `None` if no cell would change.
fn cleanings<'a>(feed: &'a Feed, columns: &[usize]) -> Option<Vec<&'a Cleaning>> {
    let rules = feed.rules.as_ref()?;
    let cleanings = columns
        .iter()
        .map(|&column| &rules.cleaning[column])
        .collect_vec();
    cleanings
        .iter()
        .any(|cleaning| cleaning.changes() || cleaning.split.is_some())
        .then_some(cleanings)
}

/// Columns are by their positions in the feed.
pub(super) struct CleanRows<'a> {
    batch: &'a Batch,
    /// Where each column that is read stands in the batch.
    places: Vec<usize>,
    /// Each column's cells. One that is not read has none.
    pub texts: Vec<Vec<Option<&'a str>>>,
    pub numbers: &'a [usize],
}

impl<'a> CleanRows<'a> {
    pub fn len(&self) -> usize {
        self.batch.len()
    }

    /// Where each row stands in its source.
    pub fn positions(&self) -> &'a [usize] {
        &self.batch.positions
    }

    pub fn cell(&self, row: usize, column: usize) -> Option<Cell<'a>> {
        self.batch.cell(row, self.places[column])
    }
}
