//! What version 2 of the mapping does to a row before its facts are built.

use std::borrow::Cow;

use super::foreign_key::Reference;
use super::template::Template;
use crate::catalog::cell::Cell;
use crate::catalog::matching::shortest_number;

/// How the cells of one column are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cleaning {
    pub is_trimmed: bool,
    pub is_number: bool,
    /// What separates several values in one cell.
    pub split: Option<String>,
    pub nulls: Vec<String>,
}

impl Cleaning {
    /// Whether [`Self::clean`] changes some cells.
    pub fn changes(&self) -> bool {
        self.is_trimmed || self.is_number || !self.nulls.is_empty()
    }

    /// `None` for a null. A cell that changes is no longer of its source's type.
    pub fn clean<'a>(&self, cell: &'a Cell) -> Option<Cell<'a>> {
        let text = self.clean_text(&cell.text)?;
        Some(if text == cell.text {
            cell.borrowed()
        } else {
            Cell::written(text)
        })
    }

    /// The values in a cell: one, unless it is split.
    pub fn values<'a>(&self, cell: Option<&'a Cell>) -> Vec<Option<Cell<'a>>> {
        match (cell, &self.split) {
            (Some(cell), _) if self.is_null(&cell.text) => vec![None],
            (Some(cell), Some(separator)) => {
                let parts = cell.text.split(separator.as_str());
                parts
                    .map(|part| self.clean_text(part).map(Cell::written))
                    .collect()
            }
            (cell, _) => vec![cell.and_then(|cell| self.clean(cell))],
        }
    }

    fn is_null(&self, text: &str) -> bool {
        self.nulls.iter().any(|null| null == text)
    }

    fn clean_text<'a>(&self, given: &'a str) -> Option<Cow<'a, str>> {
        let text = if self.is_trimmed { given.trim() } else { given };
        let is_emptied =
            text.is_empty() && (self.is_number || self.split.is_some() || !given.is_empty());
        if is_emptied || self.is_null(text) {
            return None;
        }
        let number = if self.is_number {
            shortest_number(text)
        } else {
            None
        };
        Some(number.unwrap_or(text.into()))
    }
}

/// Where the identifier of a row comes from.
#[derive(Clone, Debug, Default)]
pub(crate) enum Id {
    #[default]
    None,
    Cells(Template),
    /// The row's number follows this text.
    Numbered(String),
    /// It is that of the row which this reference finds.
    Reference(usize),
}

/// A key under which a row is found, and the row's columns in the order of that key's.
#[derive(Clone, Debug)]
pub(crate) struct RowKey {
    /// A position among the mapping's keys.
    pub key: usize,
    pub columns: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct RowRules {
    /// The entry's position in the mapping, and its name.
    pub entry: usize,
    pub table: String,
    /// For each column of the feed.
    pub cleaning: Vec<Cleaning>,
    pub id: Id,
    pub references: Vec<Reference>,
    /// The keys under which its rows are found: its own, and those of the tables that it is part
    /// of.
    pub keys: Vec<RowKey>,
}
