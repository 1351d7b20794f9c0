//! Runs a plan: nested loops over indexes.

use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;

use foldhash::HashSet;

use super::index::Index;
use super::plan::{Access, Plan, Step};
use super::table::Table;
use crate::data::Value;

/// What a join writes to. One serves many joins, so a small round allocates nothing.
#[derive(Default)]
pub(super) struct Scratch {
    pub registers: Vec<Value>,
    row: Vec<Value>,
    seen: HashSet<(usize, u128)>,
}

impl Scratch {
    /// Forgetting is safe: it costs repeated work, never answers.
    const MOST_SEEN: usize = 1 << 20;

    #[inline]
    pub fn reset(&mut self, plan: &Plan) {
        self.registers.clear();
        plan.registers.iter().for_each(|&value| self.registers.push(value));
        if !self.seen.is_empty() {
            self.seen = HashSet::default();
        }
    }
}

pub(super) struct Join<'a, F> {
    pub plan: &'a Plan,
    pub tables: &'a [Table<'a>],
    pub scratch: &'a mut Scratch,
    /// Gets the registers of each match, and may end the join.
    pub found: F,
}

/// Whether the steps from some depth on matched, or the order to stop.
type Outcome = ControlFlow<(), bool>;

impl<F: FnMut(&[Value]) -> ControlFlow<()>> Join<'_, F> {
    /// Takes the first step, a scan, over some rows only.
    #[inline]
    pub fn run_over(&mut self, rows: Range<usize>) {
        let _ = self.rows(0, &self.plan.steps[0], rows);
    }

    pub fn run(&mut self) {
        let _ = self.step(0);
    }

    fn step(&mut self, depth: usize) -> Outcome {
        let step = &self.plan.steps[depth];
        let table = &self.tables[step.relation];
        let Scratch { registers, row, .. } = &mut *self.scratch;
        match &step.access {
            Access::Scan => self.rows(depth, step, 0..table.len()),
            Access::Lookup(index, key) => {
                let key = Index::key(key.iter().map(|&register| registers[register]));
                self.rows(depth, step, table.indexes[*index].chain(key))
            }
            Access::Test(columns) => {
                let holds = if let [only] = columns[..] {
                    table.has_member(registers[only])
                } else {
                    row.clear();
                    row.extend(columns.iter().map(|&register| registers[register]));
                    table.find(row).is_some()
                };
                if holds { self.go_on(depth, step) } else { Continue(false) }
            }
        }
    }

    #[inline]
    fn rows(&mut self, depth: usize, step: &Step, numbers: impl Iterator<Item = usize>) -> Outcome {
        let table = &self.tables[step.relation];
        let mut has_matched = false;
        for number in numbers {
            let (row, registers) = (table.row(number), &mut self.scratch.registers);
            step.binds.iter().for_each(|&(column, register)| registers[register] = row[column]);
            if step.tests.iter().all(|&(column, register)| registers[register] == row[column]) {
                has_matched |= self.go_on(depth, step)?;
                if step.is_probe || has_matched && step.is_tail {
                    break;
                }
            }
        }
        Continue(has_matched)
    }

    #[inline]
    fn go_on(&mut self, depth: usize, step: &Step) -> Outcome {
        if let Some(live) = &step.distinct_on {
            let Scratch { registers, seen, .. } = &mut *self.scratch;
            if seen.len() >= Scratch::MOST_SEEN {
                seen.clear();
            }
            if !seen.insert((
                depth,
                live.iter().fold(0, |packed, &register| packed << 32 | u128::from(registers[register])),
            )) {
                return Continue(false);
            }
        }
        if depth + 1 < self.plan.steps.len() {
            return self.step(depth + 1);
        }
        (self.found)(&self.scratch.registers)?;
        Continue(true)
    }
}
