//! The facts of one predicate.

use super::origin::{Origin, SourceId};
use super::symbols::Value;
use crate::base::error::Result;
use crate::base::limits::{self, out_of_memory};

/// From `first_row` on, the rows come from consecutive lines of one source. A clean file is one
/// run.
#[derive(Clone, Copy)]
struct Run {
    first_row: u32,
    source: SourceId,
    first_position: usize,
}

impl Run {
    /// A row id can be negative, so positions wrap.
    #[inline]
    fn origin_of(self, row: usize) -> Origin {
        self.source.at(self
            .first_position
            .wrapping_add(row - self.first_row as usize))
    }
}

#[derive(Clone)]
pub(crate) struct Rows {
    pub arity: usize,
    /// Row after row.
    pub cells: Vec<Value>,
    /// Facts that were counted but not stored.
    pub skipped: usize,
    /// So many cells at the start are known to have the spelling of their type.
    pub respelled: usize,
    runs: Vec<Run>,
}

impl Rows {
    pub fn new(arity: usize) -> Self {
        Self {
            arity,
            cells: Vec::new(),
            skipped: 0,
            respelled: 0,
            runs: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.cells.len() / self.arity
    }

    /// Rows must be noted in order.
    #[inline]
    pub fn note_origin(&mut self, row: usize, origin: Origin) {
        if self
            .runs
            .last()
            .is_none_or(|run| run.origin_of(row) != origin)
        {
            self.runs.push(Run {
                first_row: row as u32,
                source: origin.source,
                first_position: origin.position,
            });
        }
    }

    /// Notes the positions of the rows from the first on.
    pub fn note_origins(&mut self, source: SourceId, positions: impl Iterator<Item = usize>) {
        let mut expected = None;
        for (row, position) in positions.enumerate() {
            if expected != Some(position) {
                self.note_origin(row, source.at(position));
            }
            expected = Some(position.wrapping_add(1));
        }
    }

    pub fn origin(&self, row: usize) -> Origin {
        let runs_so_far = self
            .runs
            .partition_point(|run| run.first_row as usize <= row);
        self.runs[runs_so_far - 1].origin_of(row)
    }

    pub fn filtered(&self, is_kept: impl Fn(&[Value]) -> bool) -> Self {
        let mut kept = Self::new(self.arity);
        for (number, row) in self
            .cells
            .chunks(self.arity)
            .enumerate()
            .filter(|(_, row)| is_kept(row))
        {
            kept.note_origin(kept.len(), self.origin(number));
            kept.cells.extend_from_slice(row);
        }
        kept
    }

    /// Appends rows whose lines were counted from `lines_before`.
    pub fn append(&mut self, more: Rows, lines_before: usize) -> Result<()> {
        let start = self.len();
        limits::TUPLES.check(start + more.len())?;
        for run in more.runs {
            self.note_origin(
                start + run.first_row as usize,
                run.source.at(lines_before + run.first_position),
            );
        }
        self.cells
            .try_reserve(more.cells.len())
            .map_err(out_of_memory)?;
        self.cells.extend(more.cells);
        self.skipped += more.skipped;
        Ok(())
    }
}
