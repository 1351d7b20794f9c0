//! Runs a plan: nested loops over indexes.
//!
//! A chain has a round for each fact, so the calls of one small join count. That is why inlining is
//! forced here.

use std::ops::ControlFlow::{self, Continue};
use std::ops::Range;

use foldhash::HashSet;

use super::index::Index;
use super::plan::{Access, Plan, Step};
use super::queue::Queue;
use super::table::Table;
use crate::base::interrupt;
use crate::facts::{Value, Vocabulary};

/// What a join writes to. One serves many joins, so a small round allocates nothing.
#[derive(Default)]
pub(super) struct JoinState {
    pub registers: Vec<Value>,
    row: Vec<Value>,
    seen: HashSet<(usize, u128)>,
    /// By the step that they follow. Empty unless the join is large.
    queues: Vec<Option<Queue>>,
}

impl JoinState {
    /// Forgetting is safe: it costs repeated work, never answers.
    const MOST_SEEN: usize = 1 << 20;

    /// For the pieces of one large scan, and no other plan.
    pub fn with_queues(plan: &Plan, tables: &[Table], piece: usize) -> Self {
        Self {
            queues: Queue::all_for(plan, tables, piece),
            ..Self::default()
        }
    }

    #[inline]
    pub fn reset(&mut self, plan: &Plan) {
        self.registers.clear();
        plan.registers
            .iter()
            .for_each(|&value| self.registers.push(value));
        if !self.seen.is_empty() {
            self.seen = HashSet::default();
        }
    }

    /// Whether these registers have values that they have not had at this depth.
    #[inline(never)]
    fn is_first_visit(&mut self, depth: usize, live: &[usize]) -> bool {
        if self.seen.len() >= Self::MOST_SEEN {
            self.seen.clear();
        }
        let packed = live.iter().fold(0, |packed, &register| {
            packed << 32 | u128::from(self.registers[register])
        });
        self.seen.insert((depth, packed))
    }
}

pub(super) struct Join<'a, F> {
    pub plan: &'a Plan,
    pub tables: &'a [Table<'a>],
    pub vocabulary: &'a Vocabulary,
    pub scratch: &'a mut JoinState,
    /// Gets the registers of each match, and may end the join.
    pub found: F,
}

/// Whether the steps from some depth on matched, or the order to stop.
type Matched = ControlFlow<(), bool>;

impl<F: FnMut(&[Value]) -> ControlFlow<()>> Join<'_, F> {
    /// Takes the first step, a scan, over some rows only.
    #[inline]
    pub fn run_over(&mut self, rows: Range<usize>) {
        if self.rows(0, &self.plan.steps[0], rows).is_continue() {
            let _ = (0..self.scratch.queues.len()).try_for_each(|depth| self.release(depth));
        }
    }

    pub fn run(&mut self) {
        let _ = self.step(0);
    }

    fn step(&mut self, depth: usize) -> Matched {
        if interrupt::is_raised() {
            return ControlFlow::Break(());
        }
        let step = &self.plan.steps[depth];
        let table = &self.tables[step.relation];
        let JoinState { registers, row, .. } = &mut *self.scratch;
        match &step.access {
            Access::Scan => self.rows(depth, step, 0..table.len()),
            Access::Lookup(index, key) => {
                let key = Index::key(key.iter().map(|&register| registers[register]));
                let chain = table.indexes[*index].chain(key);
                if step.rivals.is_empty() {
                    self.rows(depth, step, chain)
                } else {
                    self.shortest(depth, step, chain)
                }
            }
            Access::Test(columns) => {
                let holds = if let [only] = columns[..] {
                    table.has_member(registers[only])
                } else {
                    row.clear();
                    row.extend(columns.iter().map(|&register| registers[register]));
                    table.find(row).is_some()
                };
                if holds && self.passes(step) {
                    self.go_on(depth, step)
                } else {
                    Continue(false)
                }
            }
        }
    }

    #[inline(always)]
    fn rows(&mut self, depth: usize, step: &Step, numbers: impl Iterator<Item = usize>) -> Matched {
        let table = &self.tables[step.relation];
        let mut has_matched = false;
        for number in numbers {
            let row = table.row(number);
            let registers = &mut self.scratch.registers;
            step.binds
                .iter()
                .for_each(|&(column, register)| registers[register] = row[column]);
            if step
                .tests
                .iter()
                .all(|&(column, register)| registers[register] == row[column])
                && self.passes(step)
            {
                has_matched |= self.go_on(depth, step)?;
                if step.is_probe || has_matched && step.is_tail {
                    break;
                }
            }
        }
        Continue(has_matched)
    }

    /// Walks the chains of a step and its rivals side by side until one ends, and takes that.
    #[inline(never)]
    fn shortest(
        &mut self,
        depth: usize,
        step: &Step,
        step_rows: impl Iterator<Item = usize> + Clone,
    ) -> Matched {
        let tables = self.tables;
        let registers = &self.scratch.registers;
        let chain = |rival: &Step| match &rival.access {
            Access::Lookup(index, key) => Some(
                tables[rival.relation].indexes[*index]
                    .chain(Index::key(key.iter().map(|&at| registers[at]))),
            ),
            _ => None,
        };
        let is_shorter = |most: usize| {
            step.rivals.iter().find_map(|rival| {
                chain(rival)
                    .filter(|rows| rows.clone().nth(most).is_none())
                    .map(|rows| (rival, rows))
            })
        };
        let mut lengths = (2..usize::BITS)
            .map(|power| 1 << power)
            .take_while(|&most| step_rows.clone().nth(most).is_some());
        let Some((rival, rows)) = lengths.find_map(is_shorter) else {
            return self.rows(depth, step, step_rows);
        };
        let mut has_matched = false;
        for row in rows.map(|number| tables[rival.relation].row(number)) {
            let JoinState {
                registers,
                row: wanted,
                ..
            } = &mut *self.scratch;
            rival
                .binds
                .iter()
                .for_each(|&(column, register)| registers[register] = row[column]);
            wanted.clear();
            wanted.extend(step.columns.iter().map(|&register| registers[register]));
            let fits = rival
                .tests
                .iter()
                .all(|&(column, register)| registers[register] == row[column]);
            if fits && tables[step.relation].contains(wanted) && self.passes(step) {
                has_matched |= self.go_on(depth, step)?;
                if has_matched && step.is_tail {
                    break;
                }
            }
        }
        Continue(has_matched)
    }

    /// Lets the matches that wait after a step go on. The last is the one that filled the queue,
    /// so the steps up to this one find their registers as they left them.
    #[inline(never)]
    fn release(&mut self, depth: usize) -> ControlFlow<()> {
        let Some(mut queue) = self.scratch.queues[depth].take() else {
            return Continue(());
        };
        let step = &self.plan.steps[depth + 1];
        queue.warm(step, &self.tables[step.relation]);
        let flow = queue.matches().try_for_each(|registers| {
            self.scratch.registers.copy_from_slice(registers);
            self.step(depth + 1).map_continue(drop)
        });
        queue.clear();
        self.scratch.queues[depth] = Some(queue);
        flow
    }

    #[inline(always)]
    fn passes(&self, step: &Step) -> bool {
        step.filters.is_empty()
            || step
                .filters
                .iter()
                .all(|filter| filter.passes(&self.scratch.registers, self.tables, self.vocabulary))
    }

    #[inline(always)]
    fn go_on(&mut self, depth: usize, step: &Step) -> Matched {
        if step
            .distinct_on
            .as_ref()
            .is_some_and(|live| !self.scratch.is_first_visit(depth, live))
        {
            return Continue(false);
        }
        if let Some(Some(queue)) = self.scratch.queues.get_mut(depth) {
            if queue.push(&self.scratch.registers) {
                self.release(depth)?;
            }
            return Continue(false);
        }
        if depth + 1 < self.plan.steps.len() {
            return self.step(depth + 1);
        }
        (self.found)(&self.scratch.registers)?;
        Continue(true)
    }
}
