//! Finds the entities and relationships that can have no instance.

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::compile::datalog::Datalog;
use crate::compile::simplify::Reasoner;
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::{DependencyId, Kind, Model, Origin, RelationId};

/// Tries one made-up instance of each. `program` holds the schema's rules and checks.
pub(crate) fn warnings(model: &Model, program: &Datalog) -> Vec<Diagnostic> {
    const MOST_SHOWN: usize = 50;
    const MOST_EFFORT: usize = 3_000_000;
    // Keys alone never rule out an instance: they can at worst make its components equal.
    if model
        .dependencies
        .iter()
        .all(|dependency| dependency.origin != Origin::Disjointness)
    {
        return Vec::new();
    }
    let reasoner = Reasoner::new(program);
    let checks = program
        .checks
        .iter()
        .into_group_map_by(|check| check.relation)
        .into_iter()
        .collect();
    let mut is_possible = vec![false; program.relations.len()];
    let mut empty = Vec::new();
    let mut untested = 0;
    let mut effort = 0;
    // The most specific go first, since their instances prove all that they imply.
    let definitions = model
        .ids()
        .filter(|&id| !matches!(model[id].kind, Kind::Attribute { .. }));
    for id in
        definitions.sorted_by_key(|&id| (model[id].kind == Kind::Entity, model.hierarchy.rank(id)))
    {
        if is_possible[id.index()] {
            continue;
        }
        if effort > MOST_EFFORT {
            untested += 1;
            continue;
        }
        reasoner.refresh();
        let outcome = instance(&reasoner, &checks, id, model[id].arity);
        effort += reasoner.spent();
        match outcome {
            Err(broken) => empty.push((id, broken)),
            Ok(_) if !reasoner.spend(0) => untested += 1,
            Ok(implied) => implied
                .iter()
                .for_each(|relation| is_possible[relation.index()] = true),
        }
    }
    empty.sort();
    let mut warnings = empty
        .iter()
        .take(MOST_SHOWN)
        .map(|&(id, broken)| {
            let hint = format!(
                "one would break line {}: {}",
                model[broken].span.line,
                model.sentence(broken)
            );
            Diagnostic::warning(format!("`{}` can have no instance", model[id].title))
                .at(model.source.place(model[id].span))
                .advise(hint)
        })
        .collect_vec();
    if empty.len() > MOST_SHOWN {
        warnings.push(Diagnostic::warning(format!(
            "{} more definitions can have no instance",
            empty.len() - MOST_SHOWN
        )));
    }
    if untested > 0 {
        let message = format!(
            "the schema is too large to test whether {untested} of its definitions can have an instance"
        );
        warnings
            .push(Diagnostic::warning(message).advise("answers and conflicts are not affected"));
    }
    warnings
}

/// The relations that one instance fills, or the disjointness that it breaks.
fn instance(
    reasoner: &Reasoner,
    checks: &HashMap<RelationId, Vec<&crate::compile::datalog::Check>>,
    id: RelationId,
    arity: usize,
) -> Result<Vec<RelationId>, DependencyId> {
    let mut sample = Conjunction::over(arity, [], vec![Atom::new(id, 0..arity)], Vec::new());
    loop {
        let closure = reasoner.closure(&sample.body);
        let mut by_key = HashMap::default();
        let mut equal: Vec<(Term, Term)> = Vec::new();
        for fact in closure.facts() {
            for check in checks.get(&fact.relation).into_iter().flatten() {
                let key = check
                    .key
                    .as_ref()
                    .ok_or(check.dependency)?
                    .iter()
                    .map(|&column| &fact.terms[column])
                    .collect_vec();
                let first: &Atom = by_key.entry((check.dependency, key)).or_insert(fact);
                equal.extend(
                    first
                        .terms
                        .iter()
                        .cloned()
                        .zip(fact.terms.iter().cloned())
                        .filter(|(a, b)| a != b),
                );
            }
        }
        match sample
            .clone()
            .unified(equal)
            .filter(|merged| merged.body != sample.body)
        {
            Some(merged) => sample = merged,
            None => return Ok(closure.facts().map(|fact| fact.relation).collect()),
        }
    }
}
