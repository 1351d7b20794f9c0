//! Drops the rules of a union whose answers another of its rules finds too.
//!
//! Beside `working(X) :- employee(X).`, the rule `working(X) :- works_in(X, Y).` adds nothing.

use itertools::Itertools;

use super::Reasoner;
use super::reasoner::bind;
use crate::language::rule::Conjunction;

impl Reasoner {
    pub fn without_subsumed(&self, rules: Vec<Conjunction>) -> Vec<Conjunction> {
        let rules = rules
            .into_iter()
            .unique_by(Conjunction::shape)
            .collect_vec();
        let mut is_kept = vec![true; rules.len()];
        // Of two equivalent rules the longer goes.
        for position in (0..rules.len())
            .sorted_by_key(|&position| (rules[position].body.len(), position))
            .rev()
        {
            if rules.len() == 1 || !self.spend(rules.len() / 4) {
                break;
            }
            let rule = &rules[position];
            let closure = self.closure(&rule.body);
            let subsumes = |other: &Conjunction| {
                let mut binding = vec![None; other.names.len()];
                other.tests.is_empty()
                    && bind(&other.head, &rule.head, &mut binding)
                    && self.justify(&closure, &other.body, &binding).is_some()
            };
            is_kept[position] = !(0..rules.len())
                .any(|other| other != position && is_kept[other] && subsumes(&rules[other]));
        }
        rules
            .into_iter()
            .zip(is_kept)
            .filter_map(|(rule, is_kept)| is_kept.then_some(rule))
            .collect()
    }
}
