//! Where the rows of a copy came from.

use crate::facts::Origin;

/// Rows are numbered from 0. Those that follow each other in their source share one entry.
#[derive(Clone, Default)]
pub(in crate::sql) struct Origins {
    /// The first row of each run, and its origin.
    runs: Vec<(usize, Origin)>,
    count: usize,
}

impl Origins {
    pub fn len(&self) -> usize {
        self.count
    }

    pub fn push(&mut self, origin: Origin) {
        let next_of_last_run = self.runs.last().map(|&run| in_run(run, self.count));
        if next_of_last_run != Some(origin) {
            self.runs.push((self.count, origin));
        }
        self.count += 1;
    }

    pub fn get(&self, row: usize) -> Option<Origin> {
        let runs_started = self.runs.partition_point(|&(first, _)| first <= row);
        let run = self.runs[..runs_started].last()?;
        (row < self.count).then(|| in_run(*run, row))
    }
}

fn in_run((first, origin): (usize, Origin), row: usize) -> Origin {
    origin.source.at(origin.position.wrapping_add(row - first))
}
