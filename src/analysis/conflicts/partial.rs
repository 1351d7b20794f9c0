//! Partial answers over repairs. If `m` works in `a` or in `b`, the answer is `(m, ?)`.
//!
//! A row may be dropped early only if a row from safe facts fills it in, since that one is in every
//! repair. What remains holds each repair's answers. A tuple is certain if every repair has a row
//! that covers it. If one has none, any certain tuple below it also lies below one of that repair's
//! rows, so its meets with the other rows are tried next.

use std::collections::BTreeSet;

use foldhash::HashMap;
use itertools::Itertools;

use super::doubt::Doubt;
use super::graph::NodeId;
use super::judge::{Judge, ground_doubtful_answers};
use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::compile::datalog::Datalog;
use crate::engine::Found;
use crate::engine::builtin::filling::{covers, filled};
use crate::engine::builtin::{Evaluation, Table, Tuning};
use crate::facts::{Facts, Value};
use crate::language::rule::Test;
use crate::language::schema::RelationId;

/// For each query, its certain rows and the rows that are withheld.
pub(super) fn decide(
    data: &Facts,
    safe: Evaluation,
    doubt: &Doubt,
    budget: &Budget,
) -> Result<Vec<(Found, Found)>> {
    let (program, copies) = pruned_by_safe_rows(safe.program);
    let mut cells = data.cells();
    cells.resize(safe.tables.len(), &[]);
    cells.extend(copies.iter().map(|id| safe.tables[id.index()].cells()));
    let largest = safe.tables.iter().map(Table::len).max().unwrap_or(0);
    let tuning = Tuning {
        limit: limits::PARTIAL_ROWS.raised_by(4 * largest + data.fact_count()),
        ..Tuning::default()
    };
    let mut whole = Evaluation::run_with(&program, safe.vocabulary, &cells, tuning)?;
    let (graph, candidates) = ground_doubtful_answers(&mut whole, &safe, budget)?;
    let mut judge = Judge::new(&graph, doubt, budget)?;
    let sample = judge.state_in(&doubt.samples[0])?;
    let decide = |(id, goals): (&RelationId, Vec<NodeId>)| {
        judge.restart();
        let safe = &safe.tables[id.index()];
        let unknown = whole.vocabulary.unknown();
        let rows = goals
            .iter()
            .map(|&goal| whole.values(graph.nodes[goal].fact))
            .collect_vec();
        if safe.arity == 0 {
            let holds = safe.len() > 0 || !goals.is_empty() && judge.is_any_certain(&goals)?;
            return Ok([holds, !holds && !goals.is_empty()]
                .map(|has_row| Found {
                    cells: Vec::new(),
                    len: has_row.into(),
                })
                .into());
        }
        let start = goals
            .iter()
            .zip(&rows)
            .filter(|(goal, _)| sample.holds(**goal))
            .map(|(_, row)| row.to_vec())
            .collect();
        let descent = Descent::new(&goals, &rows, safe.arity, unknown);
        let certain = descent.most_filled(&descent.certain_below(start, safe, &mut judge, budget)?);
        let candidates = descent.most_filled(&rows.concat());
        let kept = Table::new(safe.arity, &certain, whole.vocabulary.bound())?;
        let withheld = descent.uncovered(&candidates, &kept);
        Ok((
            Found::of(certain.clone(), safe.arity),
            Found::of(withheld, safe.arity),
        ))
    };
    program.answers.iter().zip(candidates).map(decide).collect()
}

/// The program with each negation reading a new relation, and the relations that those must be
/// copies of.
fn pruned_by_safe_rows(program: &Datalog) -> (Datalog, Vec<RelationId>) {
    let mut pruned = program.clone();
    let negated = program
        .rules
        .iter()
        .flat_map(|rule| &rule.clause.tests)
        .filter_map(Test::absent);
    let copied = negated.map(|atom| atom.relation).unique().collect_vec();
    let mut copy =
        |id: RelationId| pruned.helper("safe", program[id].columns.clone(), String::new());
    let copy_of: HashMap<_, _> = copied.iter().map(|&id| (id, copy(id))).collect();
    for test in pruned
        .rules
        .iter_mut()
        .flat_map(|rule| &mut rule.clause.tests)
    {
        if let Test::Absent(atom) | Test::Unfilled(atom, _) = test {
            atom.relation = copy_of[&atom.relation];
        }
    }
    (pruned, copied)
}

/// The doubtful rows of one query.
struct Descent<'a> {
    goals: &'a [NodeId],
    rows: &'a [&'a [Value]],
    arity: usize,
    unknown: Value,
    /// The positions of the rows with a value in a column.
    by_cell: HashMap<(usize, Value), Vec<usize>>,
}

impl<'a> Descent<'a> {
    fn new(goals: &'a [NodeId], rows: &'a [&'a [Value]], arity: usize, unknown: Value) -> Self {
        let mut by_cell = HashMap::<_, Vec<_>>::default();
        for (position, row) in rows.iter().enumerate() {
            row.iter()
                .copied()
                .enumerate()
                .filter(|&(_, value)| value != unknown)
                .for_each(|cell| by_cell.entry(cell).or_default().push(position));
        }
        Self {
            goals,
            rows,
            arity,
            unknown,
            by_cell,
        }
    }

    fn unfilled(&self, rows: &[Value], fillers: &[Value]) -> Vec<Value> {
        let rows = rows
            .chunks(self.arity)
            .zip(filled(rows, fillers, self.arity, self.unknown));
        rows.filter(|(_, is_filled)| !is_filled)
            .flat_map(|(row, _)| row)
            .copied()
            .collect()
    }

    fn most_filled(&self, rows: &[Value]) -> Vec<Value> {
        self.unfilled(rows, rows)
    }

    /// The rows that the table neither has nor fills in.
    fn uncovered(&self, rows: &[Value], table: &Table) -> Vec<Value> {
        self.unfilled(rows, table.cells())
            .chunks(self.arity)
            .filter(|row| !table.contains(row))
            .flatten()
            .copied()
            .collect()
    }

    /// The safe rows, and the most filled certain tuples at or below some rows.
    fn certain_below(
        &self,
        start: BTreeSet<Vec<Value>>,
        safe: &Table,
        judge: &mut Judge,
        budget: &Budget,
    ) -> Result<Vec<Value>> {
        let mut pending = start.clone();
        let mut seen = start;
        let mut found = Vec::new();
        while !pending.is_empty() {
            budget.spend(safe.len())?;
            let round = self.uncovered(
                &std::mem::take(&mut pending)
                    .into_iter()
                    .flatten()
                    .collect_vec(),
                safe,
            );
            for tuple in self.unfilled(&round, &found).chunks(self.arity) {
                let sharing = self.sharing_a_cell(tuple, budget)?;
                let (fillers, others): (Vec<_>, Vec<_>) = sharing
                    .into_iter()
                    .partition(|&row| covers(self.rows[row], tuple, self.unknown));
                if judge
                    .is_any_certain(&fillers.iter().map(|&row| self.goals[row]).collect_vec())?
                {
                    found.extend_from_slice(tuple);
                    continue;
                }
                let meet = |row: &[Value]| {
                    tuple
                        .iter()
                        .zip(row)
                        .map(|(&cell, &other)| if cell == other { cell } else { self.unknown })
                        .collect_vec()
                };
                let meets = others
                    .into_iter()
                    .map(|row| meet(self.rows[row]))
                    .chain([vec![self.unknown; self.arity]])
                    .unique()
                    .concat();
                pending.extend(
                    self.most_filled(&meets)
                        .chunks(self.arity)
                        .map(<[Value]>::to_vec)
                        .filter(|below| seen.insert(below.clone())),
                );
            }
        }
        Ok([safe.cells(), &found].concat())
    }

    /// A tuple with no known cell is covered by every row.
    fn sharing_a_cell(&self, tuple: &[Value], budget: &Budget) -> Result<Vec<usize>> {
        let mut rows = tuple
            .iter()
            .copied()
            .enumerate()
            .filter_map(|cell| self.by_cell.get(&cell))
            .flatten()
            .copied()
            .collect_vec();
        if tuple.iter().all(|&value| value == self.unknown) {
            rows.extend(0..self.rows.len());
        }
        budget.spend(rows.len() * (4 + self.arity))?;
        Ok(rows.into_iter().sorted_unstable().dedup().collect())
    }
}
