//! Says for each added row of a result which lost rows it rests on, and why those exist.

use std::collections::{BTreeMap, VecDeque};

use foldhash::HashMap;
use itertools::Itertools;

use super::complete::{Reason, RowId};
use super::outcome::Outcome;
use super::value::Value;

const MOST_NAMED: usize = 5;

/// Each of `traced_rows` is a row of the result, and then the numbers of the lost rows in its
/// match.
pub(super) fn of_rows(
    outcome: &Outcome,
    reasons: &BTreeMap<RowId, Reason>,
    traced_rows: Vec<Vec<Value>>,
) -> Vec<Vec<String>> {
    let mut matches = matches_by_row(traced_rows);
    // Where lost rows act only through a subquery, the match does not show them.
    let first_of_each_table = reasons.values().unique_by(|reason| reason.table);
    let guesses = first_of_each_table
        .map(|reason| format!("perhaps: {}", reason.text))
        .collect_vec();

    let mut all = Vec::new();
    for (row, &is_added) in outcome.rows.iter().zip(&outcome.comparison.is_added) {
        if !is_added {
            all.push(Vec::new());
        } else if let Some(lost_rows) = matches.get_mut(row).and_then(VecDeque::pop_front) {
            all.push(of_match(&lost_rows, reasons));
        } else {
            all.push(guesses.clone());
        }
    }
    all
}

/// For a row of the result, the lost rows in each of its matches that has some.
fn matches_by_row(traced_rows: Vec<Vec<Value>>) -> HashMap<Vec<Value>, VecDeque<Vec<RowId>>> {
    let mut matches: HashMap<_, VecDeque<_>> = HashMap::default();
    for mut row in traced_rows {
        let list = row.pop().unwrap_or_default();
        let numbers = list
            .as_ref()
            .as_str()
            .unwrap_or_default()
            .split(',')
            .flat_map(str::parse);
        let lost_rows = numbers.map(RowId::new).unique().collect_vec();
        if !lost_rows.is_empty() {
            matches.entry(row).or_default().push_back(lost_rows);
        }
    }
    matches
}

fn of_match(lost_rows: &[RowId], reasons: &BTreeMap<RowId, Reason>) -> Vec<String> {
    let texts = lost_rows
        .iter()
        .filter_map(|row| reasons.get(row))
        .map(|reason| reason.text.clone());
    let mut named = texts.unique().take(MOST_NAMED).collect_vec();
    if lost_rows.len() > MOST_NAMED {
        named.push(format!("{} lost rows in all", lost_rows.len()));
    }
    named
}
