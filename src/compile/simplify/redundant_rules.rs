//! Drops the schema's rules that its other rules imply, tautologies among them.
//!
//! `dept(Y) :- manages(_, Y).` goes, since `manages` is-a `works_in`, which has the same rule.

use super::Reasoner;
use crate::compile::datalog::Datalog;
use crate::language::rule::Atom;

/// Returns a reasoner that knows the rules that stay.
pub(crate) fn drop_redundant_rules(program: &mut Datalog) -> Reasoner {
    let mut reasoner = Reasoner::new(program);
    let mut rule_counts: Vec<_> = program.rules_by_head().iter().map(Vec::len).collect();
    let mut is_kept = vec![true; program.rules.len()];
    // Derived rules come last and go first, so that what the schema states is what stays.
    for (position, rule) in program.rules.iter().enumerate().rev() {
        let head = Atom {
            relation: rule.relation,
            terms: rule.clause.head.clone(),
        };
        let is_tautology = rule.clause.body.contains(&head);
        if !is_tautology && rule_counts[rule.relation.index()] == 1 {
            continue;
        }
        let known = reasoner.rule_mut(position).take();
        if is_tautology || reasoner.closure(&rule.clause.body).contains(&head) {
            is_kept[position] = false;
            rule_counts[rule.relation.index()] -= 1;
        } else {
            *reasoner.rule_mut(position) = known;
        }
    }
    let mut is_kept = is_kept.into_iter();
    program.rules.retain(|_| is_kept.next() == Some(true));
    reasoner
}
