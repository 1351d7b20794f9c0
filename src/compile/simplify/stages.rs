//! Cuts a long join into stages, each of which forgets the variables that it uses last.
//!
//! `q(A, D) :- r(A, B), r(B, C), r(C, D).` becomes `q_a_c(A, C) :- r(A, B), r(B, C).` and
//! `q(A, D) :- q_a_c(A, C), r(C, D).` An answer may have exponentially many matches, but a fact of
//! a stage has at most one derivation for each row of that stage's last atom.

use itertools::Itertools;

use crate::base::error::Result;
use crate::compile::datalog::{Datalog, Section};
use crate::language::rule::{Atom, Conjunction, Term};

/// Whether a rule has so many variables outside its head that its matches may far outnumber its
/// heads.
pub(crate) fn needs_stages(rule: &Conjunction) -> bool {
    let hides = |atom: &&Atom| {
        atom.variables()
            .any(|variable| !rule.head_variables().contains(&variable))
    };
    rule.body.iter().filter(hides).count() > 3
}

/// Replaces the rule at `position` by stages that join its atoms in `order`.
pub(crate) fn cut_into_stages(
    program: &mut Datalog,
    position: usize,
    order: &[usize],
) -> Result<()> {
    let rule = program.rules[position].clause.clone();
    let section = program.rules[position].section;
    let Section::Query(query) = section else {
        return Ok(());
    };
    let name = program[program.answers[query]].name.clone();
    let mut last_use = vec![0; rule.names.len()];
    for (step, &atom) in order.iter().enumerate() {
        rule.body[atom]
            .variables()
            .for_each(|variable| last_use[variable] = step);
    }
    rule.head_variables()
        .chain(rule.tested_variables())
        .for_each(|variable| last_use[variable] = order.len());
    let mut body = Vec::new();
    for (step, &atom) in order.iter().enumerate() {
        body.push(rule.body[atom].clone());
        if step + 1 < order.len()
            && rule.body[atom]
                .variables()
                .any(|variable| last_use[variable] == step)
        {
            let live = body
                .iter()
                .flat_map(Atom::variables)
                .unique()
                .filter(|&variable| last_use[variable] > step);
            let terms = live.map(Term::Variable).collect_vec();
            let stage = rule.sibling(terms.clone(), body);
            let relation = program.helper_for(&name, &stage);
            program.add(section, relation, stage)?;
            body = vec![Atom { relation, terms }];
        }
    }
    program.rules[position].clause.body = body;
    Ok(())
}
