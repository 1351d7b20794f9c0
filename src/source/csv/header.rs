//! Finds the header among the first records of a file.

use std::collections::BTreeSet;

use itertools::Itertools;

use super::records::Quoting;
use crate::base::text::loosely;
use crate::source::titles::Titles;
use crate::source::{Columns, Request};

/// In rows.
const LONGEST_TITLE: usize = 5;

/// One of the first records.
pub(super) struct Row {
    pub line: usize,
    pub cells: Vec<String>,
    pub quoting: Quoting,
}

impl Row {
    /// The cells up to the last that is not empty.
    pub fn filled(&self) -> &[String] {
        &self.cells[..self
            .cells
            .iter()
            .rposition(|cell| !cell.trim().is_empty())
            .map_or(0, |last| last + 1)]
    }

    /// The number of cells that are not empty.
    fn weight(&self) -> usize {
        self.cells
            .iter()
            .filter(|cell| !cell.trim().is_empty())
            .count()
    }

    /// Whether it is as full as a row of the table that has this header.
    pub fn is_as_full_as(&self, header: &Row) -> bool {
        self.cells.len() == header.cells.len() && self.weight() >= header.weight()
    }
}

/// The position of the header among the first records.
#[derive(Clone, Copy)]
pub(super) struct Header {
    pub row: usize,
    /// Another row that could as well be it.
    pub rival: Option<usize>,
}

impl Header {
    pub fn at(row: usize) -> Self {
        Self { row, rival: None }
    }
}

/// What the scans of a file ask of its header.
pub(super) enum Need {
    /// These columns, in their loose spelling.
    Names(BTreeSet<String>),
    /// So many columns, for one predicate.
    Arity(Titles),
    /// Whichever it has.
    Any,
}

impl Need {
    pub fn of(request: &Request) -> Self {
        match request.columns {
            Columns::OfPredicate(model, predicate) => Self::Arity(Titles::new(model, predicate)),
            Columns::Named(_) => Self::of_names(request.header_names),
        }
    }

    pub fn of_names(names: &[String]) -> Self {
        match names {
            [] => Self::Any,
            _ => Self::Names(names.iter().map(|name| loosely(name)).collect()),
        }
    }

    pub fn is_single_column(&self) -> bool {
        matches!(self, Self::Arity(titles) if titles.arity() == 1)
    }

    /// How many of the columns that are needed by name the row has.
    pub fn columns_in(&self, row: &Row) -> usize {
        let Self::Names(names) = self else { return 0 };
        row.cells
            .iter()
            .map(|cell| loosely(cell))
            .filter(|cell| names.contains(cell))
            .unique()
            .count()
    }

    pub fn is_met_by(&self, first: &Row, is_header: bool) -> bool {
        match self {
            Self::Any => first.cells.len() > 1,
            Self::Names(names) if is_header => self.columns_in(first) == names.len(),
            Self::Names(numbers) => numbers
                .iter()
                .flat_map(|number| number.parse::<usize>())
                .all(|number| number <= first.cells.len()),
            Self::Arity(titles) => {
                let has_width =
                    (first.filled().len()..=first.cells.len()).contains(&titles.arity());
                has_width || is_header && titles.order(&first.cells).is_some()
            }
        }
    }

    pub fn find_header(&self, rows: &[Row]) -> Header {
        match self {
            Self::Names(_) => self.by_names(rows),
            Self::Arity(titles) => by_arity(rows, titles),
            Self::Any => below_titles(rows),
        }
    }

    /// The header has the most of the columns. A title may have them too, but the row below it is
    /// then fuller.
    fn by_names(&self, rows: &[Row]) -> Header {
        let candidates = (0..rows.len()).max_set_by_key(|&row| self.columns_in(&rows[row]));
        let mut header = candidates[0];
        for &next in candidates[1..]
            .iter()
            .filter(|&&next| self.columns_in(&rows[next]) > 0)
        {
            let upper = &rows[header];
            let lower = &rows[next];
            let has_data_between = rows[header + 1..next]
                .iter()
                .any(|row| row.is_as_full_as(upper) && row.weight() > 1);
            if upper.cells == lower.cells || has_data_between {
                break;
            }
            let is_apart = follows_blank_line(rows, next);
            let is_upper_a_title = upper.weight() == 1 && (lower.weight() > 1 || is_apart);
            if is_upper_a_title || upper.cells.len() < lower.cells.len() {
                header = next;
            } else if lower.is_as_full_as(upper) && (next == header + 1 || is_apart) {
                return Header {
                    row: header,
                    rival: Some(next),
                };
            }
        }
        Header::at(header)
    }
}

/// A title has one cell, where the header and all rows below it have the same number of several.
fn below_titles(rows: &[Row]) -> Header {
    let is_table =
        |&row: &usize| rows[row..].iter().map(|row| row.cells.len()).all_equal() || row == 0;
    let first_full = rows
        .iter()
        .take(LONGEST_TITLE + 1)
        .position(|row| row.filled().len() > 1);
    Header::at(first_full.filter(is_table).unwrap_or(0))
}

/// The first row counts as following one.
fn follows_blank_line(rows: &[Row], row: usize) -> bool {
    row == 0 || rows[row].line > rows[row - 1].line + 1
}

/// A title has one cell where the table has several, or is prose above a row that is surely the
/// header.
fn by_arity(rows: &[Row], titles: &Titles) -> Header {
    let arity = titles.arity();
    let top = &rows[..rows.len().min(LONGEST_TITLE + 1)];
    let is_exact = |row: &Row| titles.order(&row.cells).is_some();
    let is_sure = |row: &Row| {
        row.filled().len() == arity && titles.is_surely_header(row.filled())
            || arity > 1 && is_exact(row)
    };
    let stands_out = |row: usize| follows_blank_line(top, row) || is_exact(&top[row]);
    // In a single column, only a blank row sets a title apart from a header or a value.
    let Some(sure) = top
        .iter()
        .positions(is_sure)
        .find(|&row| arity > 1 || stands_out(row))
    else {
        let first_full = top
            .iter()
            .position(|row| row.filled().len() >= arity.min(2));
        return Header::at(first_full.unwrap_or(0));
    };
    let is_prose = |row: &Row| row.cells.iter().any(|cell| cell.contains([' ', ':']));
    if let Some(above) = top[..sure]
        .iter()
        .position(|row| row.is_as_full_as(&top[sure]) && !is_prose(row))
    {
        return Header {
            row: sure,
            rival: (!stands_out(sure)).then_some(above),
        };
    }
    let is_next_better = top.get(sure + 1).is_some_and(|next| {
        is_exact(next) && next.cells != top[sure].cells && !is_exact(&top[sure])
    });
    Header {
        row: sure,
        rival: is_next_better.then_some(sure + 1),
    }
}
