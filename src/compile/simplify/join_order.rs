//! Orders each body so that every atom is bound by those before it. Soufflé joins in written order.
//!
//! `q(Z) :- emp_name(X, Z), dept_name(Y, toys), manages(X, Y).` starts from the constant and
//! goes on with `manages`. A recursive rule starts from a recursive atom, where the new facts are.

use std::cmp::Reverse;

use foldhash::HashSet;
use itertools::Itertools;

use crate::compile::datalog::{Datalog, strata};
use crate::language::rule::Conjunction;
use crate::language::schema::RelationId;

pub(crate) fn order_bodies(program: &mut Datalog) {
    // Soufflé drops a repeated atom, and then warns of the variables that occur only once.
    for rule in program
        .rules
        .iter_mut()
        .filter(|rule| rule.clause.body.len() > 1)
    {
        rule.clause.body = rule.clause.body.drain(..).unique().collect();
    }
    let keys = program.single_keys();
    for stratum in strata(program) {
        for &rule in &stratum.rules {
            let first = stratum.recursive_atoms(program, rule).first().copied();
            let clause = &mut program.rules[rule].clause;
            if clause.body.len() > 1 {
                clause.body = order_from(clause, first, &keys)
                    .into_iter()
                    .map(|atom| clause.body[atom].clone())
                    .collect();
            }
        }
    }
}

/// The positions of the body in a good order that begins with `first`, if that is given.
pub(crate) fn order_from(
    rule: &Conjunction,
    mut first: Option<usize>,
    keys: &HashSet<(RelationId, usize)>,
) -> Vec<usize> {
    let occurrences = rule.occurrences();
    let mut is_bound = vec![false; rule.names.len()];
    let mut order = Vec::new();
    let mut left = (0..rule.body.len()).collect::<Vec<_>>();
    loop {
        let merit = |&position: &usize| {
            let atom = &rule.body[position];
            let known = || {
                (0..atom.terms.len()).filter(|&column| {
                    atom.terms[column]
                        .as_variable()
                        .is_none_or(|variable| is_bound[variable])
                })
            };
            let is_test = atom
                .variables()
                .all(|variable| is_bound[variable] || occurrences[variable] == 1);
            let is_lookup = known().any(|column| keys.contains(&(atom.relation, column)));
            let is_joined = atom.variables().any(|variable| is_bound[variable]);
            let is_filtered = rule.tests.iter().any(|test| {
                test.absent().is_none()
                    && test
                        .variables()
                        .all(|variable| atom.variables().contains(&variable))
            });
            (
                is_test,
                is_lookup,
                is_joined,
                known().count(),
                is_filtered,
                Reverse(position),
            )
        };
        let Some(next) = first
            .take()
            .or_else(|| left.iter().copied().max_by_key(merit))
        else {
            return order;
        };
        rule.body[next]
            .variables()
            .for_each(|variable| is_bound[variable] = true);
        left.retain(|&position| position != next);
        order.push(next);
    }
}
