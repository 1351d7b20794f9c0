//! Finds the tuples that others fill in.
//!
//! A tuple fills in another if they differ only where the other is unknown. Of tuples that fill in
//! each other, the first stays: of `(1, ?a)`, `(1, ?b)`, `(2, ?c)` and `(2, x)`, the first and the last.

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::value::Value;
use crate::base::error::Result;
use crate::base::limits::{self, Budget};

pub(super) fn filled_in(mut tuples: Vec<Vec<Value>>) -> Result<HashSet<Vec<Value>>> {
    let budget = Budget::new(limits::FILLING_STEPS);
    let gaps = |tuple: &[Value]| tuple.iter().map(|cell| cell.mark().is_some()).collect_vec();
    let mut groups: HashMap<Vec<bool>, Vec<Vec<Value>>> = HashMap::default();
    tuples.drain(..).for_each(|tuple| groups.entry(gaps(&tuple)).or_default().push(tuple));
    let mut dropped = HashSet::default();
    for (pattern, own) in groups.iter().filter(|(pattern, _)| pattern.contains(&true)) {
        let mut open = own.iter().into_group_map_by(|tuple| known(tuple, pattern));
        let is_fuller =
            |other: &Vec<bool>| other != pattern && other.iter().zip(pattern).all(|(theirs, ours)| theirs <= ours);
        budget.spend(groups.len())?;
        for fuller in groups.iter().filter(|(other, _)| is_fuller(other)).map(|(_, tuples)| tuples) {
            budget.spend(fuller.len())?;
            dropped.extend(fuller.iter().filter_map(|tuple| open.remove(&known(tuple, pattern))).flatten().cloned());
        }
        for alike in open.into_values() {
            dropped.extend(alike.into_iter().sorted().dedup().skip(1).cloned());
        }
    }
    Ok(dropped)
}

fn known<'a>(tuple: &'a [Value], gaps: &[bool]) -> Vec<&'a Value> {
    tuple.iter().zip(gaps).filter(|(_, is_gap)| !**is_gap).map(|(cell, _)| cell).collect()
}
