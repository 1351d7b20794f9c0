//! Drops the atoms of a body that its other atoms imply.
//!
//! `q(X) :- manages(X, Y), dept(Y).` becomes `q(X) :- manages(X, Y).`

use itertools::Itertools;

use super::Reasoner;
use crate::language::rule::{Conjunction, Term};

impl Reasoner {
    pub fn without_implied_atoms(&self, mut rule: Conjunction) -> Conjunction {
        // Narrow atoms go first: one relationship is better to keep than the entities that imply
        // it.
        let candidates = rule
            .body
            .iter()
            .rev()
            .cloned()
            .sorted_by_key(|atom| atom.terms.len())
            .collect_vec();
        for atom in candidates {
            if rule.body.len() == 1 || !self.spend(rule.body.len()) {
                break;
            }
            let Some(position) = rule.body.iter().rposition(|other| *other == atom) else {
                continue;
            };
            rule.body.remove(position);
            // A variable that only this atom has may take any value.
            let binding = rule
                .occurrences()
                .iter()
                .enumerate()
                .map(|(variable, &count)| (count > 0).then_some(Term::Variable(variable)))
                .collect();
            match self.justify(
                &self.closure(&rule.body),
                std::slice::from_ref(&atom),
                &binding,
            ) {
                Some(cited) => rule.cite(cited),
                None => rule.body.insert(position, atom),
            }
        }
        rule
    }
}
