//! Parts of the data, in which each fact still knows where it came from.

use foldhash::HashSet;

use crate::engine::builtin::{Evaluation, Fact};
use crate::facts::Facts;

/// The facts are given ones of `whole`. Their duplicates go with them.
fn filtered(data: &Facts, whole: &Evaluation, facts: &[Fact], are_kept: bool) -> Facts {
    let listed: HashSet<_> = facts
        .iter()
        .map(|&fact| (fact.relation, whole.values(fact)))
        .collect();
    data.filtered(|predicate, row| listed.contains(&(predicate, row)) == are_kept)
}

pub(crate) fn without(data: &Facts, whole: &Evaluation, facts: &[Fact]) -> Facts {
    filtered(data, whole, facts, false)
}

pub(crate) fn only(data: &Facts, whole: &Evaluation, facts: &[Fact]) -> Facts {
    filtered(data, whole, facts, true)
}
