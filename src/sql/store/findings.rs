//! What the copied cells of a column have shown.

use crate::base::diagnostic::Diagnostic;

#[derive(Clone, Default)]
pub(in crate::sql) struct Findings {
    /// For a query that reads the column: the first cell of each kind that it would misread.
    pub warnings: Vec<Diagnostic>,
    /// Whether a cell was taken as NULL, for being no value of its type.
    pub has_dropped_cells: bool,
    /// Whether some text has a letter whose weight is not known.
    pub has_unknown_letters: bool,
    /// Whether some time has a zone, whether some has one other than UTC, and whether some has none.
    pub has_zone: bool,
    pub has_offset: bool,
    pub has_local_time: bool,
    pub has_infinite_time: bool,
    /// Whether some integer is too large for SQLite.
    pub has_wide_integers: bool,
    /// The length to which the source has padded the texts, if it has.
    pub padded_length: Option<usize>,
}

impl Findings {
    pub fn add(&mut self, other: &Self) {
        self.warnings.extend_from_slice(&other.warnings);
        self.has_dropped_cells |= other.has_dropped_cells;
        self.has_unknown_letters |= other.has_unknown_letters;
        self.has_zone |= other.has_zone;
        self.has_offset |= other.has_offset;
        self.has_local_time |= other.has_local_time;
        self.has_infinite_time |= other.has_infinite_time;
        self.has_wide_integers |= other.has_wide_integers;
        self.padded_length = self.padded_length.or(other.padded_length);
    }
}
