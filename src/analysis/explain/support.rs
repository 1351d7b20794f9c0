//! Follows one derivation of a fact down to the input.

use std::collections::BTreeSet;
use std::ops::ControlFlow;

use foldhash::HashSet;

use crate::base::error::{Error, Result};
use crate::engine::builtin::{Evaluation, Fact};
use crate::language::schema::{DependencyId, RelationId};

pub(super) struct Support {
    /// Input facts that suffice, each as its predicate and its position in the data.
    pub facts: Vec<(RelationId, usize)>,
    /// What the rules on the way cite.
    pub cited: BTreeSet<DependencyId>,
}

impl Support {
    pub fn add(&mut self, mut more: Self) {
        self.facts.append(&mut more.facts);
        self.facts.sort_unstable();
        self.facts.dedup();
        self.cited.append(&mut more.cited);
    }
}

pub(super) fn find(evaluation: &mut Evaluation, goal: Fact) -> Result<Support> {
    let mut support = Support {
        facts: Vec::new(),
        cited: BTreeSet::new(),
    };
    let mut pending = vec![goal];
    let mut seen = HashSet::from_iter([goal]);
    while let Some(fact) = pending.pop() {
        if evaluation.is_given(fact) {
            support
                .facts
                .push((fact.relation, evaluation.position_in_data(fact)));
            continue;
        }
        let (rule, body) = derivation(evaluation, fact)?;
        support
            .cited
            .extend(&evaluation.program.rules[rule].clause.cites);
        pending.extend(body.into_iter().filter(|&premise| seen.insert(premise)));
    }
    support.facts.sort_unstable();
    Ok(support)
}

/// One input fact near the end of a derivation: its predicate, and its position in the data.
pub(crate) fn first_given(
    evaluation: &mut Evaluation,
    mut fact: Fact,
) -> Result<(RelationId, usize)> {
    while !evaluation.is_given(fact) {
        let (_, body) = derivation(evaluation, fact)?;
        let age =
            |premise: &Fact| evaluation.tables[premise.relation.index()].date(premise.row as usize);
        fact = body
            .into_iter()
            .min_by_key(age)
            .ok_or_else(|| Error::internal("a rule has no body"))?;
    }
    Ok((fact.relation, evaluation.position_in_data(fact)))
}

/// A fact was first derived from facts that are older, so following those always ends.
/// Of the first few such derivations, the one from the oldest facts is taken: it tends to be short.
fn derivation(evaluation: &mut Evaluation, fact: Fact) -> Result<(usize, Vec<Fact>)> {
    const CANDIDATES: usize = 64;
    let mut candidates = Vec::new();
    evaluation.some_derivations(fact, |tables, rule, body| {
        let date = |fact: &Fact| tables[fact.relation.index()].date(fact.row as usize);
        let newest = body.iter().map(date).max().unwrap_or(0);
        if newest < date(&fact) {
            candidates.push((newest, body.len(), rule, body.to_vec()));
        }
        if candidates.len() < CANDIDATES {
            ControlFlow::Continue(())
        } else {
            ControlFlow::Break(())
        }
    });
    let (_, _, rule, body) = candidates
        .into_iter()
        .min()
        .ok_or_else(|| Error::internal("a derived fact has no derivation"))?;
    Ok((rule, body))
}
