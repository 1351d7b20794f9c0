//! Finds the predicates whose facts can change no answer, and only have keys to be checked.

use fixedbitset::FixedBitSet;
use foldhash::HashMap;
use itertools::Itertools;

use super::{Datalog, Role, Rule};
use crate::language::schema::RelationId;

/// All that a program does with the facts of such a predicate.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct CheckedUse {
    pub keys: Vec<Vec<usize>>,
    /// Each predicate that gets a fact from them, and from which columns.
    pub implied: Vec<(RelationId, Vec<usize>)>,
}

impl CheckedUse {
    pub fn covers(&self, other: &Self) -> bool {
        other.keys.iter().all(|key| self.keys.contains(key))
            && other.implied.iter().all(|fact| self.implied.contains(fact))
    }
}

/// The columns that a rule such as `employee(X) :- emp_name(X, V)` copies.
fn copied(rule: &Rule) -> Option<Vec<usize>> {
    let ([atom], []) = (&rule.clause.body[..], &rule.clause.tests[..]) else {
        return None;
    };
    let has_distinct_variables = atom.variables().unique().count() == atom.terms.len();
    if !has_distinct_variables {
        return None;
    }
    rule.clause
        .head
        .iter()
        .map(|term| atom.terms.iter().position(|in_body| in_body == term))
        .collect()
}

pub(crate) fn only_checked(program: &Datalog) -> HashMap<RelationId, CheckedUse> {
    let needed = program.needed();
    let by_head = program.rules_by_head();
    // What a check depends on through some rule is needed in full, to trace its conflicts.
    let mut is_traced = FixedBitSet::with_capacity(program.relations.len());
    let mut pending = program
        .checks
        .iter()
        .map(|check| check.relation)
        .collect_vec();
    while let Some(relation) = pending.pop() {
        let read = by_head[relation.index()]
            .iter()
            .flat_map(|&rule| program.rules[rule].clause.relations());
        pending.extend(read.filter(|relation| !is_traced.put(relation.index())));
    }
    let is_free = |id: &RelationId| by_head[id.index()].is_empty() && !is_traced[id.index()];
    let mut found: HashMap<_, _> = program
        .needed_as(Role::Input)
        .into_iter()
        .filter(is_free)
        .map(|id| (id, CheckedUse::default()))
        .collect();
    for id in program.exported.iter().chain(&program.supporting) {
        found.remove(id);
    }
    for rule in program
        .rules
        .iter()
        .filter(|rule| needed[rule.relation.index()])
    {
        let copied_columns = copied(rule).filter(|_| program[rule.relation].role == Role::Input);
        for id in rule.clause.relations() {
            match (&copied_columns, found.get_mut(&id)) {
                (Some(columns), Some(its_use)) => {
                    its_use.implied.push((rule.relation, columns.clone()))
                }
                _ => drop(found.remove(&id)),
            }
        }
    }
    for check in program.checks.iter().chain(&program.implied_checks) {
        if let Some(its_use) = found.get_mut(&check.relation) {
            its_use.keys.extend(check.key.clone());
        }
    }
    found
}
