//! Finds the rows that others fill in: those that differ from another only where they are unknown.
//!
//! A row with a known cell can be filled in only by rows that have the same cell. So the rows are
//! split by one column after another, the most varied first, until few are left to compare.

use std::cmp::Reverse;

use foldhash::HashSet;
use itertools::{Either, Itertools};

use crate::facts::Value;

/// Whether `filler` has every known cell of `row`.
pub(crate) fn covers(filler: &[Value], row: &[Value], unknown: Value) -> bool {
    row.iter()
        .zip(filler)
        .all(|(&cell, &other)| cell == other || cell == unknown)
}

/// For each of the distinct `rows`, whether some other row of `fillers` covers it. Both are cells,
/// row after row.
pub(crate) fn filled(rows: &[Value], fillers: &[Value], arity: usize, unknown: Value) -> Vec<bool> {
    const SAMPLE: usize = 1 << 10;
    let mut sieve = Sieve {
        rows,
        fillers,
        arity,
        unknown,
        is_filled: vec![false; rows.len() / arity],
    };
    let partial = (0..)
        .zip(rows.chunks(arity))
        .filter(|(_, row)| row.contains(&unknown))
        .map(|(number, _)| number)
        .collect_vec();
    let variety = |column: usize| {
        let sample = partial
            .iter()
            .step_by(partial.len().div_ceil(SAMPLE).max(1));
        sample
            .map(|&row| rows[row as usize * arity + column])
            .unique()
            .count()
    };
    let columns = (0..arity)
        .sorted_by_cached_key(|&column| Reverse(variety(column)))
        .collect_vec();
    sieve.mark(
        &partial,
        &(0..(fillers.len() / arity) as u32).collect_vec(),
        &columns,
    );
    sieve.is_filled
}

struct Sieve<'a> {
    rows: &'a [Value],
    fillers: &'a [Value],
    arity: usize,
    unknown: Value,
    is_filled: Vec<bool>,
}

impl Sieve<'_> {
    fn mark(&mut self, rows: &[u32], fillers: &[u32], columns: &[usize]) {
        const FEW: usize = 4;
        let Some((&column, rest)) = columns
            .split_first()
            .filter(|_| rows.len().min(fillers.len()) > FEW)
        else {
            return self.compare_all(rows, fillers);
        };
        let cell = |cells: &[Value], row: u32| cells[row as usize * self.arity + column];
        let (mut known, open): (Vec<_>, Vec<_>) =
            rows.iter()
                .partition_map(|&row| match cell(self.rows, row) {
                    value if value == self.unknown => Either::Right(row),
                    value => Either::Left((value, row)),
                });
        let values: HashSet<_> = known.iter().map(|&(value, _)| value).collect();
        let mut alike = fillers
            .iter()
            .map(|&row| (cell(self.fillers, row), row))
            .filter(|(value, _)| values.contains(value))
            .collect_vec();
        known.sort_unstable();
        alike.sort_unstable();
        let mut left = &alike[..];
        for group in known.chunk_by(|a, b| a.0 == b.0) {
            let same;
            (same, left) = left.split_at(
                left.iter()
                    .take_while(|(value, _)| *value == group[0].0)
                    .count(),
            );
            let [rows, fillers] =
                [group, same].map(|pairs| pairs.iter().map(|&(_, row)| row).collect_vec());
            self.mark(&rows, &fillers, rest);
        }
        self.mark(&open, fillers, rest);
    }

    fn compare_all(&mut self, rows: &[u32], fillers: &[u32]) {
        for &number in rows {
            let row = &self.rows[number as usize * self.arity..][..self.arity];
            let mut fillers = fillers
                .iter()
                .map(|&filler| &self.fillers[filler as usize * self.arity..][..self.arity]);
            self.is_filled[number as usize] =
                fillers.any(|filler| covers(filler, row, self.unknown) && filler != row);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn splitting_finds_what_comparing_all_pairs_finds() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (arity, values) in (1..8).cartesian_product([2, 4, 30]) {
            let rows = (0..300)
                .map(|_| (0..arity).map(|_| rng.u32(..values)).collect_vec())
                .unique()
                .collect_vec();
            let expected = rows.iter().map(|row| {
                rows.iter()
                    .any(|other| other != row && covers(other, row, 0))
            });
            assert_eq!(
                filled(&rows.concat(), &rows.concat(), arity, 0),
                expected.collect_vec()
            );
        }
    }
}
