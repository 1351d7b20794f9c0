//! Finds the tuples that others fill in.
//!
//! A tuple fills in another if they differ only where the other is unknown. Of tuples that fill in
//! each other, the first stays: of `(1, ?a)`, `(1, ?b)`, `(2, ?c)` and `(2, x)`, the first and the
//! last.

use foldhash::fast::RandomState;
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::sql::value::Value;

/// For each cell of a tuple, whether it is unknown.
type Gaps = Vec<bool>;

/// The position of a cell among the distinct ones.
type Code = u32;

#[derive(Default)]
pub(super) struct Tuples {
    cells: IndexSet<Value, RandomState>,
    /// The tuples with the same gaps, one after the other.
    groups: HashMap<Gaps, Vec<Code>>,
    cell_count: usize,
}

impl Tuples {
    pub fn push(&mut self, tuple: Vec<Value>) -> Result<()> {
        self.cell_count += tuple.len();
        limits::SQL_CELLS.check(self.cell_count)?;
        let gaps = tuple.iter().map(|cell| cell.mark().is_some()).collect();
        let codes = tuple
            .into_iter()
            .map(|cell| self.cells.insert_full(cell).0 as Code);
        self.groups.entry(gaps).or_default().extend(codes);
        Ok(())
    }

    pub fn filled_in(self) -> Result<FilledTuples> {
        let budget = Budget::new(limits::FILLING_STEPS);
        let mut filled = HashSet::default();
        for (gaps, group) in self.groups.iter().filter(|(gaps, _)| gaps.contains(&true)) {
            budget.spend(self.groups.len())?;
            let tuples = group.chunks(gaps.len());
            let mut unfilled = tuples.into_group_map_by(|tuple| outside(gaps, tuple));
            for (_, fuller_group) in self
                .groups
                .iter()
                .filter(|(other, _)| is_fuller(other, gaps))
            {
                budget.spend(fuller_group.len() / gaps.len())?;
                for fuller in fuller_group.chunks(gaps.len()) {
                    let alike = unfilled.remove(&outside(gaps, fuller)).unwrap_or_default();
                    filled.extend(alike.into_iter().map(Box::from));
                }
            }
            for alike in unfilled.into_values() {
                let first = alike
                    .iter()
                    .min_by(|a, b| self.values(a).cmp(self.values(b)));
                let others = alike.iter().filter(|&tuple| Some(tuple) != first);
                filled.extend(others.map(|&tuple| Box::from(tuple)));
            }
        }
        Ok(FilledTuples {
            cells: self.cells,
            tuples: filled,
        })
    }

    fn values(&self, tuple: &[Code]) -> impl Iterator<Item = &Value> {
        tuple.iter().map(|&code| &self.cells[code as usize])
    }
}

pub(super) struct FilledTuples {
    cells: IndexSet<Value, RandomState>,
    tuples: HashSet<Box<[Code]>>,
}

impl FilledTuples {
    pub fn contains(&self, tuple: &[Value]) -> bool {
        let code = |cell| Some(self.cells.get_index_of(cell)? as Code);
        let codes: Option<Vec<_>> = tuple.iter().map(code).collect();
        codes.is_some_and(|codes| self.tuples.contains(&codes[..]))
    }
}

/// Whether `gaps` are only some of `other`.
fn is_fuller(gaps: &Gaps, other: &Gaps) -> bool {
    gaps != other
        && gaps
            .iter()
            .zip(other)
            .all(|(&is_gap, &is_other_gap)| is_other_gap || !is_gap)
}

/// The cells of a tuple that are not in the gaps.
fn outside(gaps: &Gaps, tuple: &[Code]) -> Vec<Code> {
    tuple
        .iter()
        .zip(gaps)
        .filter(|&(_, &is_gap)| !is_gap)
        .map(|(&cell, _)| cell)
        .collect()
}
