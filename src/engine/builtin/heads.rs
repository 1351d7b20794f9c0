//! The heads that one join finds, held until the join has let go of the tables.

use std::ops::{ControlFlow, Range};

use super::join::{Join, JoinState};
use super::plan::Plan;
use super::table::Table;
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::limits::{Limit, out_of_memory};
use crate::facts::{Value, Vocabulary};

pub(super) struct Heads {
    limit: Limit,
    cells: Vec<Value>,
    count: usize,
    /// From so many on, repeats are thrown out before more room is taken.
    patience: usize,
    failure: Option<Box<Error>>,
}

impl Heads {
    pub fn new(limit: Limit) -> Self {
        Self {
            limit,
            cells: Vec::new(),
            count: 0,
            patience: 1 << 20,
            failure: None,
        }
    }

    /// For one piece of a scan. Many of these are held at once, so each looks for repeats sooner.
    pub fn of_piece(limit: Limit) -> Self {
        Self {
            patience: 1 << 15,
            ..Self::new(limit)
        }
    }

    pub fn push(&mut self, row: &[Value]) {
        self.cells.extend_from_slice(row);
        self.count += 1;
    }

    /// Runs `plan` for the relation `target`. `rows` is the range of its first step, if that is a
    /// scan.
    #[inline]
    pub fn collect(
        &mut self,
        plan: &Plan,
        (tables, vocabulary): (&[Table], &Vocabulary),
        target: usize,
        rows: Option<Range<usize>>,
        scratch: &mut JoinState,
    ) {
        scratch.reset(plan);
        let target = &tables[target];
        let found = |registers: &[Value]| {
            if !matches!(plan.head[..], [only] if target.has_member(registers[only])) {
                if self.cells.capacity() - self.cells.len() < plan.head.len() {
                    self.make_room(target)?;
                }
                plan.head
                    .iter()
                    .for_each(|&register| self.cells.push(registers[register]));
                self.count += 1;
            }
            ControlFlow::Continue(())
        };
        let mut join = Join {
            plan,
            tables,
            vocabulary,
            scratch,
            found,
        };
        match rows {
            Some(rows) => join.run_over(rows),
            None => join.run(),
        }
    }

    #[cold]
    fn make_room(&mut self, target: &Table) -> ControlFlow<()> {
        let arity = target.arity;
        if self.count >= self.patience {
            let before = self.count;
            let mut seen = foldhash::HashSet::default();
            let new = self
                .cells
                .chunks(arity)
                .filter(|&row| seen.insert(row) && !target.contains(row));
            let kept: Vec<_> = new.flatten().copied().collect();
            self.count = kept.len() / arity;
            self.patience = self.patience.max(if 2 * self.count > before {
                8 * before
            } else {
                2 * self.count
            });
            self.cells.clear();
            self.cells.extend(kept);
        }
        let room = self
            .limit
            .check(self.count)
            .and_then(|()| self.cells.try_reserve(arity).map_err(out_of_memory));
        self.failure = room.err().map(Box::new);
        if self.failure.is_some() {
            ControlFlow::Break(())
        } else {
            ControlFlow::Continue(())
        }
    }

    #[inline]
    pub fn drain_into(&mut self, table: &mut Table, clock: &mut Option<u32>) -> Result<()> {
        interrupt::check()?;
        if let Some(failure) = self.failure.take() {
            return Err(*failure);
        }
        let arity = table.arity;
        let before = table.len();
        for number in 0..std::mem::take(&mut self.count) {
            table.insert(&self.cells[number * arity..][..arity])?;
        }
        if let Some(clock) = clock.as_mut()
            && table.len() > before
        {
            *clock = clock.saturating_add(1);
            table.dates.push((table.len() as u32, *clock));
        }
        self.cells.clear();
        Ok(())
    }
}
