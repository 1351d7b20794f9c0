//! The result of a query, and how it differs from SQLite's.

mod changes;
mod comparison;
mod orphans;
mod summary;

use std::borrow::Cow;
use std::path::PathBuf;

use itertools::Itertools;

use super::value::Value;
use crate::analysis::conflicts::repairs::Repaired;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::{Decoder, guess_warning};
use crate::source::server::ResultType;
use comparison::keep_marked;

pub(crate) use changes::Change;
pub(crate) use comparison::Comparison;
pub(crate) use orphans::{Counts, Orphans, nearest_orphans};

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub columns: Vec<String>,
    /// Set if PostgreSQL ran the query. Its decimals, floats and booleans are then texts.
    pub native_types: Option<Vec<ResultType>>,
    /// If SQLite ran it: for each column that is a stored one, its declared type.
    pub stored_types: Vec<Option<ResultType>>,
    pub rows: Vec<Vec<Value>>,
    pub comparison: Comparison,
    /// If they were asked for: the rows that only the plain result has.
    pub changes: Option<Vec<Change>>,
    /// If they were asked for: for each row, the stored rows and constraints behind it.
    pub reasons: Option<Vec<Vec<String>>>,
    /// What makes it computed, and not certain.
    pub computed: Option<&'static str>,
    /// How many unknown cells the aggregates skipped.
    pub skipped: usize,
    /// On how many unknown cells a condition could not be decided.
    pub undecided: usize,
    /// How many unknown cells were a group of their own.
    pub unknown_groups: usize,
    pub orphans: Vec<Orphans>,
    /// The tables of the query that have holes.
    pub incomplete: Vec<String>,
    pub has_foreign_keys: bool,
    pub repaired: Repaired,
    pub warnings: Vec<Diagnostic>,
    /// The files that must not be overwritten.
    pub inputs: Vec<PathBuf>,
}

impl Outcome {
    /// A placeholder is no certain value.
    pub fn is_certain(&self) -> bool {
        self.computed.is_none() && self.native_types.is_none()
    }

    pub fn native_type(&self, column: usize) -> Option<ResultType> {
        self.native_types.as_ref()?.get(column).copied()
    }

    pub fn declared_type(&self, column: usize) -> Option<ResultType> {
        self.native_type(column)
            .or_else(|| *self.stored_types.get(column)?)
    }

    /// The last step of a query.
    pub fn finish(&mut self, shows_only_added: bool, shows_changes: bool) {
        if shows_only_added {
            self.keep_only_added();
        }
        if !shows_changes {
            self.comparison.missing_rows = Vec::new();
        }
        self.decode_texts();
        if shows_changes {
            let missing = std::mem::take(&mut self.comparison.missing_rows);
            let added = self
                .comparison
                .is_added
                .iter()
                .positions(|&is_added| is_added);
            let added = added.map(|row| (row, &self.rows[row][..])).collect_vec();
            self.changes = Some(changes::pair(missing, &added));
        }
    }

    fn keep_only_added(&mut self) {
        keep_marked(&mut self.rows, &self.comparison.is_added);
        if let Some(reasons) = &mut self.reasons {
            keep_marked(reasons, &self.comparison.is_added);
        }
        self.comparison.is_added = vec![true; self.rows.len()];
    }

    /// SQLite holds any bytes as a text. After this, every text of the result is UTF-8.
    fn decode_texts(&mut self) {
        let mut decoder = Decoder::default();
        let rows = self
            .rows
            .iter_mut()
            .chain(&mut self.comparison.missing_rows);
        for (number, row) in (1..).zip(rows) {
            for value in row {
                if let Value::Text(bytes) = value
                    && let Cow::Owned(decoded) = decoder.text(bytes, number)
                {
                    *value = Value::text(&decoded);
                }
            }
        }
        if let Some(row) = decoder.first_guess() {
            self.warnings
                .push(guess_warning().in_file(format!("the result, row {row}")));
        }
    }
}

/// The number that a text of PostgreSQL's stands for. A fraction may lose digits. `None` for an
/// integer that would, and for any other cell.
pub(crate) fn native_number(native_type: Option<ResultType>, value: &Value) -> Option<Value> {
    let Value::Text(bytes) = value else {
        return None;
    };
    let text = str::from_utf8(bytes).ok()?;
    let is_whole = text
        .bytes()
        .all(|byte| byte == b'-' || byte.is_ascii_digit());
    match native_type? {
        ResultType::Boolean => Some(Value::Integer((text == "t").into())),
        ResultType::Decimal if is_whole => text.parse().ok().map(Value::Integer),
        ResultType::Decimal | ResultType::Float => text
            .parse()
            .ok()
            .map(|real: f64| Value::Real(real.to_bits())),
        _ => None,
    }
}
