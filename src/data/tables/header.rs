//! Finds the header among the first records of a file.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::titles::Expected;
use crate::language::schema::Model;
use crate::mapping::feed::{Feed, loosely};
use crate::source::csv::records::Quoting;

/// One of the first records.
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    pub quoting: Quoting,
}

impl Row {
    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> &[String] {
        &self.cells[..self.cells.iter().rposition(|cell| !cell.trim().is_empty()).map_or(0, |last| last + 1)]
    }

    fn weight(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.trim().is_empty()).count()
    }

    /// Whether it is as full as a row of the table that has this header.
    pub fn is_as_full_as(&self, header: &Row) -> bool {
        self.cells.len() == header.cells.len() && self.weight() >= header.weight()
    }
}

/// What the feeds of a file ask of its header.
pub(super) enum Need {
    /// These columns, in their loose spelling.
    Names(BTreeSet<String>),
    /// So many columns, for one predicate.
    Arity(usize, Expected),
}

impl Need {
    pub fn of(model: &Model, feeds: &[&Feed]) -> Self {
        match feeds.iter().find_map(|feed| feed.by_position) {
            Some(predicate) => Self::Arity(model[predicate].arity, Expected::new(model, predicate)),
            None => Self::Names(feeds.iter().flat_map(|feed| &feed.columns).map(|column| loosely(column)).collect()),
        }
    }

    pub fn is_single_column(&self) -> bool {
        matches!(self, Self::Arity(1, _))
    }

    /// How many of the columns that are needed by name the row has.
    pub fn columns_in(&self, row: &Row) -> usize {
        let Self::Names(names) = self else { return 0 };
        row.cells.iter().map(|cell| loosely(cell)).filter(|cell| names.contains(cell)).unique().count()
    }

    pub fn is_met_by(&self, first: &Row, is_header: bool) -> bool {
        match self {
            Self::Names(names) if is_header => self.columns_in(first) == names.len(),
            Self::Names(numbers) => {
                numbers.iter().flat_map(|number| number.parse::<usize>()).all(|number| number <= first.cells.len())
            }
            Self::Arity(arity, expected) => {
                (first.filled().len()..=first.cells.len()).contains(arity)
                    || is_header && expected.order(&first.cells).is_some()
            }
        }
    }

    /// The position of the header, and of another row that could as well be it.
    pub fn find_header(&self, rows: &[Row]) -> (usize, Option<usize>) {
        match self {
            Self::Names(_) => self.by_names(rows),
            Self::Arity(arity, expected) => by_arity(rows, *arity, expected),
        }
    }

    /// The header has the most of the columns. A title may have them too, but the row below it is then fuller.
    fn by_names(&self, rows: &[Row]) -> (usize, Option<usize>) {
        let candidates = (0..rows.len()).max_set_by_key(|&row| self.columns_in(&rows[row]));
        let mut header = candidates[0];
        for &next in candidates[1..].iter().filter(|&&next| self.columns_in(&rows[next]) > 0) {
            let (upper, lower) = (&rows[header], &rows[next]);
            if upper.cells == lower.cells
                || rows[header + 1..next].iter().any(|row| row.is_as_full_as(upper) && row.weight() > 1)
            {
                break;
            }
            let is_apart = lower.line > rows[next - 1].line + 1;
            if upper.weight() == 1 && (lower.weight() > 1 || is_apart) || upper.cells.len() < lower.cells.len() {
                header = next;
            } else if lower.is_as_full_as(upper) && (next == header + 1 || is_apart) {
                return (header, Some(next));
            }
        }
        (header, None)
    }
}

/// A title has one cell where the table has several, or is prose above a row that is surely the header.
fn by_arity(rows: &[Row], arity: usize, expected: &Expected) -> (usize, Option<usize>) {
    const LONGEST_TITLE: usize = 5;
    let top = &rows[..rows.len().min(LONGEST_TITLE + 1)];
    let is_exact = |row: &Row| expected.order(&row.cells).is_some();
    let is_sure = |row: &Row| {
        row.filled().len() == arity && expected.is_surely_header(row.filled()) || arity > 1 && is_exact(row)
    };
    let is_apart = |row: usize| row == 0 || rows[row].line > rows[row - 1].line + 1;
    let first_full = top.iter().position(|row| row.filled().len() >= arity.min(2)).unwrap_or(0);
    // In a single column, only a blank row sets a title apart from a header or a value.
    let Some(sure) = top.iter().positions(is_sure).find(|&row| arity > 1 || is_apart(row) || is_exact(&top[row]))
    else {
        return (first_full, None);
    };
    let is_prose = |row: &Row| row.cells.iter().any(|cell| cell.contains([' ', ':']));
    if let Some(above) = top[..sure].iter().position(|row| row.is_as_full_as(&top[sure]) && !is_prose(row)) {
        return if is_apart(sure) || is_exact(&top[sure]) { (sure, None) } else { (sure, Some(above)) };
    }
    match top.get(sure + 1) {
        Some(next) if is_exact(next) && next.cells != top[sure].cells && !is_exact(&top[sure]) => {
            (sure, Some(sure + 1))
        }
        _ => (sure, None),
    }
}
