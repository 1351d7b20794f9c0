//! Finds the tuples that others fill in.
//!
//! A tuple fills in another if they differ only where the other is unknown. Of tuples that fill in
//! each other, the first stays: of `(1, ?a)`, `(1, ?b)`, `(2, ?c)` and `(2, x)`, the first and the
//! last.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::sql::value::Value;

/// For each cell of a tuple, whether it is unknown.
type Gaps = Vec<bool>;

pub(super) fn filled_in(tuples: Vec<Vec<Value>>) -> Result<HashSet<Vec<Value>>> {
    let budget = Budget::new(limits::FILLING_STEPS);
    let mut groups: HashMap<Gaps, Vec<Vec<Value>>> = HashMap::default();
    for tuple in tuples {
        let gaps = tuple.iter().map(|cell| cell.mark().is_some()).collect();
        groups.entry(gaps).or_default().push(tuple);
    }
    let mut filled = HashSet::default();
    for (gaps, group) in groups.iter().filter(|(gaps, _)| gaps.contains(&true)) {
        budget.spend(groups.len())?;
        let mut unfilled = group.iter().into_group_map_by(|tuple| outside(gaps, tuple));
        for (_, fuller_group) in groups.iter().filter(|(other, _)| is_fuller(other, gaps)) {
            budget.spend(fuller_group.len())?;
            for fuller in fuller_group {
                filled.extend(
                    unfilled
                        .remove(&outside(gaps, fuller))
                        .into_iter()
                        .flatten()
                        .cloned(),
                );
            }
        }
        for alike in unfilled.into_values() {
            filled.extend(alike.into_iter().sorted().dedup().skip(1).cloned());
        }
    }
    Ok(filled)
}

/// Whether `gaps` are only some of `other`.
fn is_fuller(gaps: &Gaps, other: &Gaps) -> bool {
    gaps != other
        && gaps
            .iter()
            .zip(other)
            .all(|(&is_gap, &is_other_gap)| is_other_gap || !is_gap)
}

/// The cells of a tuple that are not in the gaps.
fn outside<'a>(gaps: &Gaps, tuple: &'a [Value]) -> Vec<&'a Value> {
    tuple
        .iter()
        .zip(gaps)
        .filter(|&(_, &is_gap)| !is_gap)
        .map(|(cell, _)| cell)
        .collect()
}
