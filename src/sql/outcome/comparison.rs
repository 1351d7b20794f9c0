//! The result on the completed tables against the plain one, which the engine alone gives.

use foldhash::HashMap;

use crate::sql::value::Value;

#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    /// For each row that is shown, whether the plain result lacks it.
    pub is_added: Vec<bool>,
    pub(super) completed_count: usize,
    pub(super) plain_count: usize,
    pub added_count: usize,
    /// The rows that only the plain result has, until they become changes.
    pub missing_rows: Vec<Vec<Value>>,
}

impl Comparison {
    pub fn new(plain_rows: Vec<Vec<Value>>, completed_rows: &[Vec<Value>]) -> Self {
        let is_added = lacking_in(&plain_rows, completed_rows);
        let mut comparison = Self {
            added_count: is_added.iter().filter(|&&is_added| is_added).count(),
            is_added,
            completed_count: completed_rows.len(),
            plain_count: plain_rows.len(),
            missing_rows: Vec::new(),
        };
        if comparison.missing_count() > 0 {
            let is_missing = lacking_in(completed_rows, &plain_rows);
            comparison.missing_rows = plain_rows;
            keep_marked(&mut comparison.missing_rows, &is_missing);
        }
        comparison
    }

    pub fn of_equal_results(count: usize) -> Self {
        Self {
            is_added: vec![false; count],
            completed_count: count,
            plain_count: count,
            ..Self::default()
        }
    }

    /// How many rows of the plain result the completed one lacks.
    pub fn missing_count(&self) -> usize {
        self.plain_count + self.added_count - self.completed_count
    }
}

/// For each of `rows`, whether `others` lack it. Of equal rows, they have the first ones.
fn lacking_in(others: &[Vec<Value>], rows: &[Vec<Value>]) -> Vec<bool> {
    let mut copies_left: HashMap<&[Value], usize> = HashMap::default();
    for row in others {
        *copies_left.entry(row).or_default() += 1;
    }
    let is_lacking = |row: &Vec<Value>| match copies_left.get_mut(&row[..]) {
        Some(copies @ 1..) => {
            *copies -= 1;
            false
        }
        _ => true,
    };
    rows.iter().map(is_lacking).collect()
}

pub(super) fn keep_marked<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut marks = is_kept.iter();
    items.retain(|_| marks.next() == Some(&true));
}
