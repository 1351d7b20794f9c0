//! Says which row of the result a row of the plain one has become.
//!
//! Nothing ties the two, so they are paired by the columns that identify most of them: in a report
//! those are its groups, and not its figures.

use foldhash::HashMap;
use itertools::Itertools;

use crate::sql::value::Value;

/// A row that only the plain result has.
#[derive(Clone, Debug)]
pub(crate) struct Change {
    pub plain: Vec<Value>,
    /// The position of the row that it has become. `None` if it is gone.
    pub row: Option<usize>,
}

/// `added` are the rows that the plain result lacks, each with its position.
pub(super) fn pair(missing: Vec<Vec<Value>>, added: &[(usize, &[Value])]) -> Vec<Change> {
    let count = |partners: &[Option<usize>]| partners.iter().flatten().count();
    let mut best = vec![None; missing.len()];
    for columns in candidates(&missing) {
        if count(&best) == missing.len().min(added.len()) {
            break;
        }
        let partners = partners(&missing, added, &columns);
        if count(&partners) > count(&best) {
            best = partners;
        }
    }
    let change = |(plain, row)| Change { plain, row };
    missing.into_iter().zip(best).map(change).collect()
}

/// The sets of columns that may identify a row, the likelier first. Texts come before numbers, and
/// the left before the right.
fn candidates(rows: &[Vec<Value>]) -> Vec<Vec<usize>> {
    let width = rows.first().map_or(0, Vec::len);
    let has_no_text =
        |&column: &usize| !rows.iter().any(|row| matches!(row[column], Value::Text(_)));
    let order = (0..width).sorted_by_key(has_no_text).collect_vec();
    let first_columns = (0..width).rev().map(|length| order[..length].to_vec());
    let all_but = |&left_out: &usize| {
        order
            .iter()
            .copied()
            .filter(|&column| column != left_out)
            .collect()
    };
    let all_but_one = order.iter().rev().map(all_but);
    let only_one = order.iter().map(|&column| vec![column]);
    itertools::chain!(first_columns, all_but_one, only_one)
        .unique()
        .collect()
}

/// For each missing row, the added one that has the same cells in these columns, if no third has.
fn partners(
    missing: &[Vec<Value>],
    added: &[(usize, &[Value])],
    columns: &[usize],
) -> Vec<Option<usize>> {
    fn key<'v>(row: &'v [Value], columns: &[usize]) -> Vec<&'v Value> {
        columns.iter().map(|&column| &row[column]).collect()
    }
    let missing_counts = missing.iter().map(|row| key(row, columns)).counts();
    let mut only_added: HashMap<_, Option<usize>> = HashMap::default();
    for &(position, row) in added {
        let entry = only_added.entry(key(row, columns));
        entry
            .and_modify(|only| *only = None)
            .or_insert(Some(position));
    }
    let partner = |row: &Vec<Value>| {
        let key = key(row, columns);
        only_added
            .get(&key)
            .copied()?
            .filter(|_| missing_counts[&key] == 1)
    };
    missing.iter().map(partner).collect()
}
