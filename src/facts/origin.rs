//! Where facts came from.

use std::fmt;

/// A file, a table or a text that facts came from.
#[derive(Clone, Debug)]
pub(crate) struct Provenance {
    pub file: String,
    /// Set for a table whose positions are rows rather than lines.
    pub table: Option<String>,
}

impl Provenance {
    pub fn file(file: impl fmt::Display) -> Self {
        Self {
            file: file.to_string(),
            table: None,
        }
    }

    pub fn table(file: &str, table: &str) -> Self {
        Self {
            file: file.to_owned(),
            table: Some(table.to_owned()),
        }
    }

    /// `staff.csv:7`, or `staff.db, table staff, row 7`.
    pub fn at(&self, position: usize) -> String {
        // A row id can be negative.
        if self.table.is_some() {
            format!("{self}, row {}", position as i64)
        } else {
            format!("{self}:{position}")
        }
    }
}

impl fmt::Display for Provenance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.table {
            Some(table) => write!(f, "{}, table {table}", self.file),
            None => f.write_str(&self.file),
        }
    }
}

/// A [`Provenance`] among those of some facts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct SourceId(pub(super) u32);

/// The line or the row that a fact came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Origin {
    pub source: SourceId,
    pub position: usize,
}

impl SourceId {
    pub fn at(self, position: usize) -> Origin {
        Origin {
            source: self,
            position,
        }
    }
}
