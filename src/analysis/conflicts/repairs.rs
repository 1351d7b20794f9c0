//! The answers that are certain in every repair: every maximal consistent subset of the facts.
//!
//! 1. Trace the violations back, and settle which facts are really in some conflict.
//! 2. Evaluate the other facts. They are in every repair, so their answers need no search.
//! 3. Try the remaining answers on two repairs, which refute most, and search for the rest.

use itertools::Itertools;

use super::doubt::{Doubt, without};
use super::judge::{Judge, ground_doubtful_answers};
use super::partial;
use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::compile::datalog::{Datalog, Section};
use crate::compile::simplify::{cut_into_stages, needs_stages};
use crate::engine::Found;
use crate::engine::builtin::{Evaluation, Fact, Violated};
use crate::facts::{Facts, Value};

/// What answering over contradictory data cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Repaired {
    /// The distinct input facts that some repair leaves out.
    pub facts_in_conflict: usize,
    /// The answers that the rules derive from all the facts together, but some repair does not
    /// give.
    pub answers_withheld: usize,
}

/// For each query, the rows that are certain and those that are withheld.
pub(crate) struct Ruling {
    pub rows: Vec<(Found, Found)>,
    pub facts_in_conflict: usize,
}

/// `whole` is an evaluation of all the data that has been started.
pub(crate) fn answers(
    data: &Facts,
    whole: &mut Evaluation,
    violated: &[Violated],
    is_partial: bool,
) -> Result<Ruling> {
    let budget = Budget::new(limits::REPAIR_STEPS);
    let doubt = Doubt::trace(whole, violated, &budget)?;
    let rows = with_safe_facts(data, whole, &doubt, is_partial, |whole, safe| {
        if is_partial {
            return partial::decide(data, safe, &doubt, &budget);
        }
        let (graph, candidates) = ground_doubtful_answers(whole, &safe, &budget)?;
        let mut judge = Judge::new(&graph, &doubt, &budget)?;
        let decide = |(mut certain, goals): (Found, Vec<_>)| {
            let mut withheld = Found::default();
            judge.restart();
            for goal in goals {
                if judge.is_certain(goal)? {
                    &mut certain
                } else {
                    &mut withheld
                }
                .push(whole.values(graph.nodes[goal].fact));
            }
            Ok((certain, withheld))
        };
        safe.into_answers()
            .into_iter()
            .zip(candidates)
            .map(decide)
            .collect()
    })?;
    Ok(Ruling {
        rows,
        facts_in_conflict: doubt.doubtful.len(),
    })
}

/// How the one Boolean query of a program fares over the repairs.
pub(crate) struct Standing {
    /// Without these facts the data is consistent, and has the answer exactly if every repair has
    /// it.
    pub left_out: Vec<Fact>,
    /// The facts of the conflicts that touch it. Empty if the safe facts give it, or no facts do.
    pub conflicts: Vec<Fact>,
}

pub(crate) fn standing(
    data: &Facts,
    whole: &mut Evaluation,
    violated: &[Violated],
    most_listed: usize,
) -> Result<Standing> {
    let budget = Budget::new(limits::REPAIR_STEPS);
    let doubt = Doubt::trace(whole, violated, &budget)?;
    with_safe_facts(data, whole, &doubt, false, |whole, safe| {
        let (graph, candidates) = ground_doubtful_answers(whole, &safe, &budget)?;
        let Some(&goal) = candidates.iter().flatten().next() else {
            return Ok(Standing {
                left_out: doubt.doubtful.clone(),
                conflicts: Vec::new(),
            });
        };
        let mut judge = Judge::new(&graph, &doubt, &budget)?;
        let repairs = judge
            .counterexample(goal)?
            .map_or(doubt.samples.to_vec(), |repair| vec![repair]);
        let conflicts = repairs
            .iter()
            .map(|repair| judge.conflicts_behind(goal, repair, most_listed))
            .flatten_ok()
            .try_collect()?;
        let left_out = doubt
            .graph
            .given()
            .filter(|&node| !repairs[0][node])
            .map(|node| doubt.graph.nodes[node].fact)
            .collect();
        Ok(Standing {
            left_out,
            conflicts,
        })
    })
}

/// The input facts that some repair leaves out.
pub(crate) fn facts_in_conflict(
    whole: &mut Evaluation,
    violated: &[Violated],
) -> Result<Vec<Fact>> {
    Ok(Doubt::trace(whole, violated, &Budget::new(limits::REPAIR_STEPS))?.doubtful)
}

/// Calls `work` with an evaluation of all the facts and one of the safe facts, by a program whose
/// derivations are few enough to list. Given facts have the same numbers in every evaluation of all
/// the data. For partial answers the first is only started.
fn with_safe_facts<T>(
    data: &Facts,
    whole: &mut Evaluation,
    doubt: &Doubt,
    is_partial: bool,
    work: impl FnOnce(&mut Evaluation, Evaluation) -> Result<T>,
) -> Result<T> {
    let filtered = without(data, whole, &doubt.doubtful);
    let cells: Vec<&[Value]> = filtered
        .iter()
        .zip(data.cells())
        .map(|(filtered, all)| filtered.as_deref().unwrap_or(all))
        .collect();
    let program = whole.program;
    let vocabulary = whole.vocabulary;
    let mut safe = Evaluation::run(program, vocabulary, &cells)?;
    if is_partial {
        let staged = with_stages(&mut safe, |_| true)?;
        return work(
            whole,
            staged.as_ref().map_or(Ok(safe), |staged| {
                Evaluation::run(staged, vocabulary, &cells)
            })?,
        );
    }
    whole.finish()?;
    let is_doubtful = program
        .answers
        .iter()
        .map(|id| whole.tables[id.index()].len() > safe.tables[id.index()].len())
        .collect_vec();
    match with_stages(whole, |query| is_doubtful[query])? {
        Some(staged) => work(
            &mut Evaluation::run(&staged, vocabulary, &data.cells())?,
            Evaluation::run(&staged, vocabulary, &cells)?,
        ),
        None => work(whole, safe),
    }
}

/// The program with the long rules of some queries cut into stages, if it has any such rule.
fn with_stages(
    evaluation: &mut Evaluation,
    is_wanted: impl Fn(usize) -> bool,
) -> Result<Option<Datalog>> {
    let program = evaluation.program;
    let mut staged = None;
    for (position, rule) in program.rules.iter().enumerate() {
        if matches!(rule.section, Section::Query(query) if is_wanted(query))
            && needs_stages(&rule.clause)
        {
            cut_into_stages(
                staged.get_or_insert_with(|| program.clone()),
                position,
                &evaluation.join_order(&rule.clause),
            )?;
        }
    }
    Ok(staged)
}
