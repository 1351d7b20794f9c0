//! What version 2 of the mapping does to a row before its facts are built.

use std::borrow::Cow;

use super::template::Template;
use crate::catalog::matching::{Match, shortest_number};

/// How the cells of one column are read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cleaning {
    pub is_trimmed: bool,
    pub is_number: bool,
    pub split: Option<String>,
    pub nulls: Vec<String>,
}

impl Cleaning {
    pub fn changes(&self) -> bool {
        self.is_trimmed || self.is_number || !self.nulls.is_empty()
    }

    pub fn clean<'a>(&self, cell: &'a str) -> Option<Cow<'a, str>> {
        let text = if self.is_trimmed { cell.trim() } else { cell };
        let is_emptied = text.is_empty() && (self.is_number || self.split.is_some() || !cell.is_empty());
        let value = || self.is_number.then(|| shortest_number(text)).flatten().unwrap_or(text.into());
        (!is_emptied && !self.nulls.iter().any(|null| null == text)).then(value)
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

/// Some cells of a row, in the order of the columns of a [`Key`].
#[derive(Clone, Debug)]
pub(crate) struct KeyCells {
    pub key: usize,
    pub cells: Vec<usize>,
    /// For a reference, the values that refer to nothing.
    pub none: Vec<String>,
}

impl KeyCells {
    /// `0` and `0.0` are one marker.
    pub fn is_none(&self, cell: &str) -> bool {
        self.none
            .iter()
            .any(|none| none == cell || shortest_number(none).is_some_and(|none| shortest_number(cell) == Some(none)))
    }
}

/// Columns by which rows of a table are referred to.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    /// The table's position in the mapping.
    pub entry: usize,
    pub columns: Vec<String>,
    pub matches: Vec<Vec<Match>>,
}

/// A prepared row has the cells of its feed's columns, then its identifier, then that of each reference.
#[derive(Clone, Debug, Default)]
pub(crate) struct Rules {
    pub entry: usize,
    pub table: String,
    pub cleaning: Vec<Cleaning>,
    pub id: Id,
    pub references: Vec<KeyCells>,
    /// The keys under which its rows are found: its own, and those of the tables that it is part of.
    pub keys: Vec<KeyCells>,
}

impl Rules {
    /// The reference from which a row takes its identifier, if it does.
    pub fn shared_id(&self) -> Option<usize> {
        if let Id::Reference(own) = self.id { Some(own) } else { None }
    }

    /// The cells of the table that one cell of a prepared row is made from.
    pub fn behind(&self, cell: usize) -> Vec<usize> {
        match (cell.checked_sub(self.cleaning.len()), &self.id) {
            (None, _) => vec![cell],
            (Some(0), Id::Cells(template)) => template.columns().collect(),
            (Some(0), &Id::Reference(reference)) => self.references[reference].cells.clone(),
            (Some(0), _) => Vec::new(),
            (Some(next), _) => self.references[next - 1].cells.clone(),
        }
    }
}
