//! The chase as the paper defines it, with the cause of every fact.
//!
//! Keys apply for as long as they can; then one inclusion applies, full-width ones first, on the
//! first fact of the lowest level. A merge retires each fact that held the replaced individual and
//! adds it anew, so the list of facts is a history.

mod identifiers;
mod rules;

use std::collections::BTreeSet;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits;
use crate::language::schema::{DependencyId, Model, RelationId};
use rules::RulesOf;

/// Constants come first, in lexicographic order, and then fresh constants by age.
pub(crate) type Individual = usize;
pub(crate) type FactId = usize;

/// Where a fresh constant came from.
#[derive(Clone, Copy)]
pub(crate) struct Invention {
    pub dependency: DependencyId,
    pub column: usize,
    /// The first individual of the fact that called for it.
    pub parent: Individual,
}

#[derive(Clone, Copy)]
pub(crate) enum Cause {
    /// A position in the facts that the chase started from.
    Given(usize),
    Inclusion(DependencyId, FactId),
    /// An older fact, after the merge with this number.
    Merge(usize, FactId),
}

pub(crate) struct Fact {
    pub relation: RelationId,
    pub row: Vec<Individual>,
    pub level: usize,
    pub cause: Cause,
    pub is_retired: bool,
}

/// Two facts that a key or a disjointness does not allow together.
#[derive(Clone, Copy)]
pub(crate) struct Clash {
    pub dependency: DependencyId,
    pub facts: [FactId; 2],
}

pub(crate) struct Merge {
    pub clash: Clash,
    pub replaced: Individual,
    pub by: Individual,
}

/// A fact whose inclusions of one width are still to be tried, from `next` on. Fields are in the
/// order of priority.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Task {
    width: usize,
    level: usize,
    rank: usize,
    row: Vec<Individual>,
    fact: FactId,
    next: usize,
}

/// A relation, some of its columns, and the individuals in them.
type Lookup<'a> = (RelationId, &'a [usize], Vec<Individual>);

pub(crate) struct Chase<'a> {
    model: &'a Model,
    rules: Vec<RulesOf<'a>>,
    pub constants: Vec<String>,
    pub inventions: Vec<Invention>,
    pub facts: Vec<Fact>,
    pub merges: Vec<Merge>,
    /// Set when the chase does not exist.
    pub failure: Option<Clash>,
    /// Whether an inclusion was left unapplied for its level.
    pub is_cut: bool,
    by_row: HashMap<(RelationId, Vec<Individual>), FactId>,
    by_columns: HashMap<Lookup<'a>, Vec<FactId>>,
    /// The facts that each fresh constant occurs in.
    occurrences: Vec<Vec<FactId>>,
    /// Facts whose keys are still to be tried, by level.
    unchecked: BTreeSet<(usize, FactId)>,
    tasks: BTreeSet<Task>,
}

fn project(row: &[Individual], columns: &[usize]) -> Vec<Individual> {
    columns.iter().map(|&column| row[column]).collect()
}

impl<'a> Chase<'a> {
    pub fn new<S: AsRef<str>>(
        model: &'a Model,
        is_used: impl Fn(DependencyId) -> bool,
        given: &[(RelationId, Vec<S>)],
    ) -> Result<Self> {
        let constants = given
            .iter()
            .flat_map(|(_, row)| row)
            .map(AsRef::as_ref)
            .sorted_unstable()
            .dedup()
            .map(str::to_owned)
            .collect();
        let mut chase = Self {
            model,
            rules: rules::by_relation(model, is_used),
            constants,
            inventions: Vec::new(),
            facts: Vec::new(),
            merges: Vec::new(),
            failure: None,
            is_cut: false,
            by_row: HashMap::default(),
            by_columns: HashMap::default(),
            occurrences: Vec::new(),
            unchecked: BTreeSet::new(),
            tasks: BTreeSet::new(),
        };
        for (position, (relation, values)) in given.iter().enumerate() {
            let row = values
                .iter()
                .filter_map(|value| chase.constant(value.as_ref()))
                .collect();
            chase.add(*relation, row, 0, Cause::Given(position))?;
        }
        Ok(chase)
    }

    pub fn constant(&self, text: &str) -> Option<Individual> {
        self.constants
            .binary_search_by(|known| known.as_str().cmp(text))
            .ok()
    }

    /// The position in `inventions`, for a fresh constant.
    pub fn fresh(&self, individual: Individual) -> Option<usize> {
        individual.checked_sub(self.constants.len())
    }

    pub fn live_facts(&self) -> impl Iterator<Item = (FactId, &Fact)> {
        self.facts
            .iter()
            .enumerate()
            .filter(|(_, fact)| !fact.is_retired)
    }

    /// Applies one rule, making no fact above `last_level`. Returns false if none applies.
    pub fn step(&mut self, last_level: usize) -> Result<bool> {
        while self.failure.is_none() {
            let has_applied = if let Some((_, fact)) = self.unchecked.pop_first() {
                self.apply_key(fact)?
            } else if let Some(task) = self.tasks.pop_first() {
                self.apply_inclusion(task, last_level)?
            } else {
                break;
            };
            if has_applied {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn add(
        &mut self,
        relation: RelationId,
        row: Vec<Individual>,
        level: usize,
        cause: Cause,
    ) -> Result<()> {
        let id = *self
            .by_row
            .entry((relation, row.clone()))
            .or_insert(self.facts.len());
        let rules = &self.rules[relation.index()];
        match self.facts.get_mut(id) {
            Some(known) if known.level <= level => return Ok(()),
            Some(known) => known.level = level,
            None => {
                limits::CHASE_FACTS.check(id + 1)?;
                for &columns in &rules.lookups {
                    self.by_columns
                        .entry((relation, columns, project(&row, columns)))
                        .or_default()
                        .push(id);
                }
                for fresh in row
                    .iter()
                    .filter_map(|individual| individual.checked_sub(self.constants.len()))
                {
                    self.occurrences[fresh].push(id);
                }
                let clash = |&(dependency, other): &(DependencyId, RelationId)| {
                    Some(Clash {
                        dependency,
                        facts: [*self.by_row.get(&(other, row.clone()))?, id],
                    })
                };
                self.failure = self
                    .failure
                    .or_else(|| rules.disjoint.iter().find_map(clash));
                if !rules.keys.is_empty() {
                    self.unchecked.insert((level, id));
                }
                self.facts.push(Fact {
                    relation,
                    row: row.clone(),
                    level,
                    cause,
                    is_retired: false,
                });
            }
        }
        let widths = (0..2).filter(|&width| !rules.inclusions[width].is_empty());
        self.tasks.extend(widths.map(|width| Task {
            width,
            level,
            rank: rules.rank,
            row: row.clone(),
            fact: id,
            next: 0,
        }));
        Ok(())
    }

    fn apply_inclusion(&mut self, mut task: Task, last_level: usize) -> Result<bool> {
        let fact = &self.facts[task.fact];
        let inclusions = &self.rules[fact.relation.index()].inclusions[task.width][task.next..];
        let unmet = inclusions.iter().find_position(|(_, inclusion)| {
            !self.by_columns.contains_key(&(
                inclusion.sup,
                &inclusion.to[..],
                project(&fact.row, &inclusion.from),
            ))
        });
        let Some((skipped, &(dependency, inclusion))) = unmet.filter(|_| !fact.is_retired) else {
            return Ok(false);
        };
        if fact.level >= last_level {
            self.is_cut = true;
            return Ok(false);
        }
        let row = inclusion.image(&fact.row, self.model[inclusion.sup].arity, |column| {
            self.inventions.push(Invention {
                dependency,
                column,
                parent: fact.row[0],
            });
            self.occurrences.push(Vec::new());
            self.constants.len() + self.inventions.len() - 1
        });
        self.add(
            inclusion.sup,
            row,
            fact.level + 1,
            Cause::Inclusion(dependency, task.fact),
        )?;
        task.next += skipped + 1;
        self.tasks.insert(task);
        Ok(true)
    }

    /// Merges one pair of individuals. What remains of the two facts is checked again.
    fn apply_key(&mut self, id: FactId) -> Result<bool> {
        let fact = &self.facts[id];
        let rival = self.rules[fact.relation.index()]
            .keys
            .iter()
            .filter(|_| !fact.is_retired)
            .find_map(|&(dependency, columns)| {
                let alike =
                    self.by_columns
                        .get(&(fact.relation, columns, project(&fact.row, columns)))?;
                let other = *alike
                    .iter()
                    .find(|&&other| other != id && !self.facts[other].is_retired)?;
                let pair = fact
                    .row
                    .iter()
                    .zip(&self.facts[other].row)
                    .filter(|(a, b)| a != b)
                    .map(|(&a, &b)| (a.max(b), a.min(b)))
                    .min()?;
                Some((
                    Clash {
                        dependency,
                        facts: [other.min(id), other.max(id)],
                    },
                    pair,
                ))
            });
        let Some((clash, (replaced, by))) = rival else {
            return Ok(false);
        };
        let Some(fresh) = self.fresh(replaced) else {
            self.failure = Some(clash);
            return Ok(false);
        };
        self.unchecked.insert((fact.level, id));
        self.merges.push(Merge {
            clash,
            replaced,
            by,
        });
        for old in std::mem::take(&mut self.occurrences[fresh]) {
            let fact = &mut self.facts[old];
            if !std::mem::replace(&mut fact.is_retired, true) {
                let row = fact
                    .row
                    .iter()
                    .map(|&individual| {
                        if individual == replaced {
                            by
                        } else {
                            individual
                        }
                    })
                    .collect();
                let relation = fact.relation;
                let level = fact.level;
                self.add(
                    relation,
                    row,
                    level,
                    Cause::Merge(self.merges.len() - 1, old),
                )?;
            }
        }
        Ok(true)
    }
}
