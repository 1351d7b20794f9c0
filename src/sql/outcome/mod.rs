//! The result of a query, and how it differs from SQLite's.

use std::borrow::Cow;
use std::fmt;
use std::path::PathBuf;

use foldhash::HashMap;

use super::value::Value;
use crate::analysis::conflicts::repairs::Repaired;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::{Decoder, guess_warning};
use crate::base::text::{counted, grouped};
use crate::source::server::ResultType;

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub columns: Vec<String>,
    /// Set if PostgreSQL ran the query. Its decimals, floats and booleans are then texts.
    pub native_types: Option<Vec<ResultType>>,
    pub rows: Vec<Vec<Value>>,
    pub comparison: Comparison,
    /// If they were asked for: for each row, the stored rows and constraints behind it.
    pub reasons: Option<Vec<Vec<String>>>,
    /// What makes it computed, and not certain.
    pub computed: Option<&'static str>,
    /// How many unknown cells the aggregates skipped.
    pub skipped: usize,
    /// On how many unknown cells a condition could not be decided.
    pub undecided: usize,
    /// The tables of the query that have holes.
    pub incomplete: Vec<String>,
    pub has_foreign_keys: bool,
    pub repaired: Repaired,
    pub warnings: Vec<Diagnostic>,
    /// The files that must not be overwritten.
    pub inputs: Vec<PathBuf>,
}

/// The result on the completed tables against the plain one, which the engine alone gives.
#[derive(Clone, Debug, Default)]
pub(crate) struct Comparison {
    /// For each row that is shown, whether the plain result lacks it.
    pub is_added: Vec<bool>,
    completed_count: usize,
    plain_count: usize,
    pub added_count: usize,
}

impl Comparison {
    /// Of equal rows, the first ones are taken for those of the plain result.
    pub fn new(plain_rows: &[Vec<Value>], completed_rows: &[Vec<Value>]) -> Self {
        let mut copies_left: HashMap<&[Value], usize> = HashMap::default();
        for row in plain_rows {
            *copies_left.entry(row).or_default() += 1;
        }
        let mut is_added = Vec::new();
        for row in completed_rows {
            match copies_left.get_mut(&row[..]) {
                Some(copies @ 1..) => {
                    *copies -= 1;
                    is_added.push(false);
                }
                _ => is_added.push(true),
            }
        }
        Self {
            added_count: is_added.iter().filter(|&&is_added| is_added).count(),
            is_added,
            completed_count: completed_rows.len(),
            plain_count: plain_rows.len(),
        }
    }

    pub fn of_equal_results(count: usize) -> Self {
        Self {
            is_added: vec![false; count],
            completed_count: count,
            plain_count: count,
            added_count: 0,
        }
    }

    /// How many rows of the plain result the completed one lacks.
    pub fn missing_count(&self) -> usize {
        self.plain_count + self.added_count - self.completed_count
    }
}

impl Outcome {
    /// A placeholder is no certain value.
    pub fn is_certain(&self) -> bool {
        self.computed.is_none() && self.native_types.is_none()
    }

    pub fn native_type(&self, column: usize) -> Option<ResultType> {
        self.native_types.as_ref()?.get(column).copied()
    }

    /// The number that a text of PostgreSQL's stands for. A fraction may lose digits. `None` for an
    /// integer that would, and for any other cell.
    pub fn native_number(&self, column: usize, value: &Value) -> Option<Value> {
        let Value::Text(bytes) = value else {
            return None;
        };
        let text = str::from_utf8(bytes).ok()?;
        let is_whole = text
            .bytes()
            .all(|byte| byte == b'-' || byte.is_ascii_digit());
        match self.native_type(column)? {
            ResultType::Boolean => Some(Value::Integer((text == "t").into())),
            ResultType::Decimal if is_whole => text.parse().ok().map(Value::Integer),
            ResultType::Decimal | ResultType::Float => text
                .parse()
                .ok()
                .map(|real: f64| Value::Real(real.to_bits())),
            _ => None,
        }
    }

    pub fn keep_only_added(&mut self) {
        keep_marked(&mut self.rows, &self.comparison.is_added);
        if let Some(reasons) = &mut self.reasons {
            keep_marked(reasons, &self.comparison.is_added);
        }
        self.comparison.is_added = vec![true; self.rows.len()];
    }

    /// SQLite holds any bytes as a text. After this, every text of the result is UTF-8.
    pub(super) fn decode_texts(&mut self) {
        let mut decoder = Decoder::default();
        for (number, row) in (1..).zip(&mut self.rows) {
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

    fn write_count(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = self.comparison.completed_count;
        let rows = counted(count, "row");
        match self.computed {
            _ if self.native_types.is_some() => write!(f, "{rows} on the completed tables."),
            None if count == 1 => write!(f, "{rows}, certain."),
            None => write!(f, "{rows}, all certain."),
            Some(construct) => write!(
                f,
                "{rows}, computed from the rows known to exist: the query has {construct}."
            ),
        }
    }

    fn write_comparison(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let added = self.comparison.added_count;
        let missing = self.comparison.missing_count();
        let engine = if self.native_types.is_some() {
            "PostgreSQL"
        } else {
            "SQLite"
        };
        if added == 0 && missing == 0 {
            return write!(f, " {engine} alone finds the same.");
        }
        write!(
            f,
            " {engine} alone finds {}",
            grouped(self.comparison.plain_count)
        )?;
        if missing > 0 {
            write!(f, ", {} of them not here", grouped(missing))?;
        }
        write!(
            f,
            "; holes in {} account for {} more.",
            self.incomplete.join(", "),
            grouped(added)
        )
    }
}

fn keep_marked<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut marks = is_kept.iter();
    items.retain(|_| marks.next() == Some(&true));
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_count(f)?;
        self.write_comparison(f)?;
        if self.skipped > 0 {
            write!(
                f,
                " Aggregates skipped {}.",
                counted(self.skipped, "unknown cell")
            )?;
        }
        if self.undecided > 0 {
            write!(
                f,
                " Conditions could not decide on {}.",
                counted(self.undecided, "unknown cell")
            )?;
        }
        if self.repaired.facts_in_conflict > 0 {
            write!(
                f,
                " Left out for being in a conflict: {}.",
                counted(self.repaired.facts_in_conflict, "fact")
            )?;
        }
        if !self.has_foreign_keys {
            write!(
                f,
                " The database declares no foreign key, so none shows a lost row."
            )?;
        }
        Ok(())
    }
}
