//! The built-in engine: semi-naive evaluation by strata, over interned values.
//!
//! It is our own because the fast Datalog crates compile their rules with the Rust program, and
//! ours are made at run time.

pub(crate) mod filling;
mod filter;
mod heads;
mod index;
mod join;
mod plan;
mod provenance;
mod queue;
mod read_ahead;
mod table;

use std::collections::VecDeque;
use std::ops::Range;

use foldhash::HashMap;
use rayon::prelude::*;

use super::Found;
use crate::base::error::Result;
use crate::base::limits::{self, Limit};
use crate::compile::datalog::{Check, Datalog, Role, Rule, Section, Stratum, strata};
use crate::facts::{Value, Vocabulary};
use crate::language::rule::{Conjunction, Test};
use crate::language::schema::RelationId;
use heads::Heads;
use join::JoinState;
use plan::order::Purpose;
use plan::{Access, Plan};
use read_ahead::ReadAhead;

pub(crate) use provenance::Fact;
pub(crate) use table::Table;

/// How to evaluate.
#[derive(Clone, Copy)]
pub(crate) struct Tuning {
    /// A scan is cut into pieces of so many rows for the cores to share.
    pub piece: usize,
    /// Whether [`Table::date`] must work.
    pub is_dated: bool,
    /// On the rows that one rule finds.
    pub limit: Limit,
}

impl Tuning {
    pub fn dated() -> Self {
        Self {
            is_dated: true,
            ..Self::default()
        }
    }
}

impl Default for Tuning {
    fn default() -> Self {
        Self {
            piece: 1 << 13,
            is_dated: false,
            limit: limits::TUPLES,
        }
    }
}

/// Everything that a program derives from some facts.
pub(crate) struct Evaluation<'a> {
    pub program: &'a Datalog,
    pub vocabulary: &'a Vocabulary,
    pub tables: Vec<Table<'a>>,
    scratch: JoinState,
    heads: Heads,
    /// Counts the batches of derived rows, if their order is wanted.
    clock: Option<u32>,
    tuning: Tuning,
    /// The strata that are still to be evaluated.
    pending: Vec<Stratum>,
    justifiers: provenance::Justifiers,
}

/// A check and the rows that break it: two that share a key, or one, given twice, that must not
/// exist.
pub(crate) type Violated<'a> = (&'a Check, Vec<(usize, usize)>);

/// A recursive rule, read from one of its recursive atoms.
struct Version {
    rule: usize,
    atom: usize,
    /// The rows of that atom up to here have been joined with everything.
    done: usize,
    plan: Option<Plan>,
    is_queued: bool,
    /// Which list of versions reads the head.
    wakes: usize,
}

impl<'a> Evaluation<'a> {
    /// `facts` has the cells of each predicate.
    pub fn run(
        program: &'a Datalog,
        vocabulary: &'a Vocabulary,
        facts: &[&'a [Value]],
    ) -> Result<Self> {
        Self::run_with(program, vocabulary, facts, Tuning::default())
    }

    pub fn run_with(
        program: &'a Datalog,
        vocabulary: &'a Vocabulary,
        facts: &[&'a [Value]],
        tuning: Tuning,
    ) -> Result<Self> {
        let mut evaluation = Self::start(program, vocabulary, facts, tuning)?;
        evaluation.finish()?;
        Ok(evaluation)
    }

    /// Evaluates what [`Self::start`] left.
    pub fn finish(&mut self) -> Result<()> {
        std::mem::take(&mut self.pending)
            .iter()
            .try_for_each(|stratum| self.saturate(stratum))
    }

    /// Evaluates all but the queries' own rules, which on contradictory data could find far too
    /// much.
    pub fn start(
        program: &'a Datalog,
        vocabulary: &'a Vocabulary,
        facts: &[&'a [Value]],
        tuning: Tuning,
    ) -> Result<Self> {
        let needed = program.needed();
        let table = |(number, relation): (usize, &crate::compile::datalog::Relation)| {
            let given = facts
                .get(number)
                .filter(|_| needed[number])
                .copied()
                .unwrap_or_default();
            Table::new(relation.columns.len(), given, vocabulary.bound())
        };
        let tables = program
            .relations
            .par_iter()
            .with_max_len(1)
            .enumerate()
            .map(table)
            .collect::<Result<_>>()?;
        let is_of_query = |stratum: &Stratum| {
            matches!(program.rules[stratum.rules[0]].section, Section::Query(_))
        };
        let (pending, first): (Vec<_>, Vec<_>) = strata(program).into_iter().partition(is_of_query);
        let mut evaluation = Self {
            program,
            vocabulary,
            tables,
            scratch: JoinState::default(),
            heads: Heads::new(tuning.limit),
            clock: tuning.is_dated.then_some(0),
            tuning,
            pending,
            justifiers: Default::default(),
        };
        first
            .iter()
            .try_for_each(|stratum| evaluation.saturate(stratum))?;
        Ok(evaluation)
    }

    /// Runs each rule once in full, and after that only from new rows. A match is found at the
    /// latest when its newest row is read, since all its other rows exist by then.
    fn saturate(&mut self, stratum: &Stratum) -> Result<()> {
        let program = self.program;
        let slots: HashMap<_, _> = stratum.relations.iter().copied().zip(0..).collect();
        let mut versions = Vec::new();
        let mut readers = vec![Vec::new(); slots.len()];
        let (recursive, plain): (Vec<_>, Vec<_>) = stratum
            .rules
            .iter()
            .partition(|&&rule| !stratum.recursive_atoms(program, rule).is_empty());
        for number in plain.into_iter().chain(recursive) {
            let rule = &program.rules[number];
            for atom in stratum.recursive_atoms(program, number) {
                let read = rule.clause.body[atom].relation;
                readers[slots[&read]].push(versions.len());
                versions.push(Version {
                    rule: number,
                    atom,
                    done: self.tables[read.index()].len(),
                    plan: None,
                    is_queued: true,
                    wakes: slots[&rule.relation],
                });
            }
            if let [Test::Unfilled(fillers, _)] = &rule.clause.tests[..] {
                self.copy_unfilled(rule, fillers.relation)?;
            } else if can_match(&rule.clause, &self.tables) {
                let plan = Plan::new(
                    &rule.clause,
                    Purpose::Derive,
                    self.vocabulary,
                    &mut self.tables,
                );
                let first = &plan.steps[0];
                let rows = matches!(first.access, Access::Scan)
                    .then(|| 0..self.tables[first.relation].len());
                self.fire(rule, &plan, rows)?;
            }
        }
        let mut read_ahead = None;
        let mut narrow_rounds = 0;
        let patience = ReadAhead::patience(self.vocabulary.bound());
        let mut queue: VecDeque<_> = (0..versions.len()).collect();
        while let Some(number) = queue.pop_front() {
            let version = &mut versions[number];
            let rule = &program.rules[version.rule];
            let end = self.tables[rule.clause.body[version.atom].relation.index()].len();
            let rows = std::mem::replace(&mut version.done, end)..end;
            version.is_queued = false;
            if rows.is_empty() || version.plan.is_none() && !can_match(&rule.clause, &self.tables) {
                continue;
            }
            // Sizes may have changed since the last plan, and against so many rows a new one is
            // cheap.
            version.plan.take_if(|_| rows.len() > self.tuning.piece);
            let plan = version.plan.get_or_insert_with(|| {
                Plan::new(
                    &rule.clause,
                    Purpose::DeriveFrom(version.atom),
                    self.vocabulary,
                    &mut self.tables,
                )
            });
            let is_narrow = rows.len() == 1;
            if self.fire(rule, plan, Some(rows))? {
                for &reader in &readers[version.wakes] {
                    if !std::mem::replace(&mut versions[reader].is_queued, true) {
                        queue.push_back(reader);
                    }
                }
                narrow_rounds += usize::from(is_narrow);
                if is_narrow && narrow_rounds > patience {
                    let plans = versions.iter().filter_map(|version| version.plan.as_ref());
                    let read_ahead = read_ahead.get_or_insert_with(|| {
                        ReadAhead::new(plans, &self.tables, self.vocabulary.bound())
                    });
                    let table = &self.tables[rule.relation.index()];
                    read_ahead.follow(table.row(table.len() - 1), &self.tables);
                }
            }
        }
        Ok(())
    }

    fn copy_unfilled(&mut self, rule: &Rule, fillers: RelationId) -> Result<()> {
        let source = &self.tables[rule.clause.body[0].relation.index()];
        let is_filled = filling::filled(
            source.cells(),
            self.tables[fillers.index()].cells(),
            source.arity,
            self.vocabulary.unknown(),
        );
        let kept = source
            .cells()
            .chunks(source.arity)
            .zip(is_filled)
            .filter(|(_, is_filled)| !is_filled);
        kept.for_each(|(row, _)| self.heads.push(row));
        self.heads
            .drain_into(&mut self.tables[rule.relation.index()], &mut self.clock)
    }

    /// Joins and inserts. `rows` is the range of the plan's first step, if that is a scan.
    /// Returns whether the head relation grew.
    #[inline]
    fn fire(&mut self, rule: &Rule, plan: &Plan, rows: Option<Range<usize>>) -> Result<bool> {
        let target = rule.relation.index();
        let before = self.tables[target].len();
        let size = self.tuning.piece;
        match rows {
            Some(rows) if rows.len() > size => {
                // Inserting after each wave bounds the memory that duplicates take.
                let pieces: Vec<_> = rows
                    .clone()
                    .step_by(size)
                    .map(|start| start..rows.end.min(start + size))
                    .collect();
                for wave in pieces.chunks(8 * rayon::current_num_threads().min(16)) {
                    let tables = (&self.tables[..], self.vocabulary);
                    let join = |scratch: &mut JoinState, piece: &Range<usize>| {
                        let mut heads = Heads::of_piece(self.tuning.limit);
                        heads.collect(plan, tables, target, Some(piece.clone()), scratch);
                        heads
                    };
                    let state = || JoinState::with_queues(plan, &self.tables, self.tuning.piece);
                    for mut heads in wave.par_iter().map_init(state, join).collect::<Vec<_>>() {
                        heads.drain_into(&mut self.tables[target], &mut self.clock)?;
                    }
                }
            }
            rows => {
                self.heads.collect(
                    plan,
                    (&self.tables, self.vocabulary),
                    target,
                    rows,
                    &mut self.scratch,
                );
                self.heads
                    .drain_into(&mut self.tables[target], &mut self.clock)?;
            }
        }
        Ok(self.tables[target].len() > before)
    }

    /// The checks of the program that are broken. None is, exactly if the data is consistent.
    pub fn violations(&mut self) -> Vec<Violated<'a>> {
        self.violations_of(&self.program.checks)
    }

    pub fn violations_of(&mut self, checks: &'a [Check]) -> Vec<Violated<'a>> {
        let test = |check: &'a Check| {
            let table = &mut self.tables[check.relation.index()];
            let pairs = match &check.key {
                Some(key) => table.key_violations(key),
                None => (0..table.len()).map(|row| (row, row)).collect(),
            };
            (!pairs.is_empty()).then_some((check, pairs))
        };
        checks.iter().filter_map(test).collect()
    }

    /// The rows of each query. Everything else is freed.
    pub fn into_answers(self) -> Vec<Found> {
        let is_answer = self
            .program
            .relations
            .iter()
            .map(|relation| relation.role == Role::Answer);
        let tables = self
            .tables
            .into_iter()
            .zip(is_answer)
            .filter_map(|(table, is_answer)| is_answer.then_some(table));
        tables
            .map(|table| Found {
                len: table.len(),
                cells: table.into_cells(),
            })
            .collect()
    }
}

fn can_match(rule: &Conjunction, tables: &[Table]) -> bool {
    rule.body
        .iter()
        .all(|atom| tables[atom.relation.index()].len() > 0)
}
