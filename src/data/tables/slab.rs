//! Some rows of a table, cleaned and filtered, by column.

use std::borrow::Cow;

use itertools::Itertools;

use super::job::Job;
use crate::mapping::template::Cells;
use crate::source::batch::Batch;

pub(super) struct Slab<'t> {
    /// For each of the feed's columns. One that is not read is empty.
    pub columns: Vec<Vec<Option<&'t str>>>,
    pub lines: &'t [usize],
    /// Each row's number in its table, from 1.
    pub numbers: Vec<usize>,
}

impl<'t> Slab<'t> {
    pub fn new(job: &Job, batch: &'t Batch, numbers: Vec<usize>) -> Self {
        let (feed, mut columns) = (job.feed, vec![Vec::new(); job.width]);
        for (position, &at) in job.columns.iter().enumerate() {
            columns[at] = batch.column(position);
            for cell in columns[at].iter_mut().filter(|_| feed.rules.is_none() && !feed.has_empty_value) {
                cell.take_if(|cell| cell.is_empty() || feed.nulls.iter().any(|null| null == cell));
            }
        }
        Self { columns, lines: &batch.lines, numbers }
    }

    pub fn len(&self) -> usize {
        self.lines.len()
    }
}

/// The rows after cleaning that pass the filter, and the number of each. `dropped` gets the others, with their lines.
pub(super) fn prepared<'b>(
    job: &Job,
    batch: &'b Batch,
    rows_before: usize,
    mut dropped: impl FnMut(&Cells, usize),
) -> (Cow<'b, Batch>, Vec<usize>) {
    let feed = job.feed;
    let cleanings = feed.rules.as_ref().map(|rules| job.columns.iter().map(|&at| &rules.cleaning[at]).collect_vec());
    let cleanings = cleanings.filter(|all| all.iter().any(|own| own.changes() || own.split.is_some()));
    if cleanings.is_none() && feed.filter.is_empty() {
        return (Cow::Borrowed(batch), (rows_before + 1..).take(batch.lines.len()).collect());
    }
    let (mut kept, mut numbers) = (Batch::default(), Vec::new());
    let mut offer = |cells: &Cells, row: usize| {
        if !feed.admits(cells) {
            return dropped(cells, batch.lines[row]);
        }
        job.columns.iter().for_each(|&at| kept.push(cells[at]));
        kept.end_row(batch.lines[row]);
        numbers.push(rows_before + row + 1);
    };
    let mut cells = vec![None; job.width];
    for row in 0..batch.lines.len() {
        let Some(cleanings) = &cleanings else {
            job.columns.iter().zip(batch.row(row)).for_each(|(&at, cell)| cells[at] = cell);
            offer(&cells, row);
            continue;
        };
        // A cell that is split makes several rows of one.
        let choices = batch.row(row).zip(cleanings).map(|(cell, own)| {
            match (cell.filter(|cell| !own.nulls.iter().any(|null| null == cell)), &own.split) {
                (Some(cell), Some(mark)) => cell.split(mark.as_str()).map(|part| own.clean(part)).collect(),
                (cell, _) => vec![cell.and_then(|cell| own.clean(cell))],
            }
        });
        for choice in choices.multi_cartesian_product() {
            let mut cells = vec![None; job.width];
            job.columns.iter().zip(&choice).for_each(|(&at, cell): (_, &Option<Cow<str>>)| cells[at] = cell.as_deref());
            offer(&cells, row);
        }
    }
    (Cow::Owned(kept), numbers)
}
