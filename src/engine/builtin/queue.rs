//! Partial matches that wait before a step into a large relation.
//!
//! Nested loops look up one key at a time, and wait for memory at each. Here some hundred matches
//! gather first, and the memory for all their lookups is read in short loops, whose cache misses
//! overlap. They go on in the order in which they came, so the join finds the same matches in the
//! same order.

use super::index::{Index, Link};
use super::plan::{Access, Plan, Step};
use super::table::Table;
use crate::facts::Value;

/// Copying more for each match would cost what the queue saves.
const MOST_REGISTERS: usize = 48;

pub(super) struct Queue {
    /// All registers of each match.
    cells: Vec<Value>,
    width: usize,
    most: usize,
    links: Vec<Link>,
}

impl Queue {
    /// For each step but the first, the queue before it, if it has one. Sizes are in terms of a
    /// scan's `piece`.
    pub fn all_for(plan: &Plan, tables: &[Table], piece: usize) -> Vec<Option<Self>> {
        let width = plan.registers.len();
        let most = (piece / 32).max(2);
        let queue = |pair: &[Step]| {
            let is_far = !matches!(pair[1].access, Access::Scan)
                && tables[pair[1].relation].len() / 4 >= piece;
            // A step of the tail must hear at once whether those after it matched.
            (is_far && !pair[0].is_tail && (1..=MOST_REGISTERS).contains(&width)).then(|| Self {
                cells: Vec::new(),
                width,
                most,
                links: Vec::new(),
            })
        };
        plan.steps.windows(2).map(queue).collect()
    }

    /// Returns whether the queue is full.
    #[inline]
    pub fn push(&mut self, registers: &[Value]) -> bool {
        self.cells.extend_from_slice(registers);
        self.cells.len() >= self.most * self.width
    }

    pub fn matches(&self) -> impl Iterator<Item = &[Value]> {
        self.cells.chunks_exact(self.width)
    }

    pub fn clear(&mut self) {
        self.cells.clear();
    }

    /// Reads the first row that `step` will read for each match.
    pub fn warm(&mut self, step: &Step, table: &Table) {
        let matches = self.cells.chunks_exact(self.width);
        let (index, key) = match &step.access {
            Access::Lookup(index, key) => (&table.indexes[*index], &key[..]),
            Access::Test(columns) if columns.len() > 1 => (&table.indexes[0], &columns[..1]),
            Access::Test(columns) if columns.len() == 1 => {
                std::hint::black_box(
                    matches
                        .filter(|registers| table.has_member(registers[columns[0]]))
                        .count(),
                );
                return;
            }
            _ => return,
        };
        if let [only] = *key {
            index
                .starts
                .get_all(matches.map(|registers| registers[only]), &mut self.links);
        } else {
            self.links.clear();
            self.links.extend(matches.map(|registers| {
                index
                    .starts
                    .get(Index::key(key.iter().map(|&at| registers[at])))
            }));
        }
        let later = self
            .links
            .iter()
            .filter(|_| !index.next.is_empty())
            .map(|&link| index.after(link.max(1)));
        std::hint::black_box(
            table
                .cells_at(&self.links, 0)
                .chain(later)
                .fold(0, |all, value| all ^ value),
        );
    }
}
