//! The result of a query, and how it differs from SQLite's.

use std::fmt;
use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use super::value::Value;
use crate::analysis::conflicts::repairs::Repaired;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::decode::{Decoder, guess_warning};
use crate::base::text::{counted, grouped};

#[derive(Clone, Debug, Default)]
pub(crate) struct Outcome {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// For each row, whether SQLite's result lacks it.
    pub is_added: Vec<bool>,
    /// If they were asked for: for each row, the stored rows and constraints behind it.
    pub reasons: Option<Vec<Vec<String>>>,
    /// How many rows the whole result has, and how many SQLite's.
    pub counts: [usize; 2],
    pub added: usize,
    /// What makes it computed, and not certain.
    pub computed: Option<&'static str>,
    pub skipped: usize,
    pub undecided: usize,
    /// The tables of the query that have holes.
    pub incomplete: Vec<String>,
    pub has_foreign_keys: bool,
    pub repaired: Repaired,
    pub warnings: Vec<Diagnostic>,
    pub inputs: Vec<PathBuf>,
}

/// For each row, whether the plain result has no copy of it left.
pub(super) fn added(rows: &[Vec<Value>], plain: &[Vec<Value>]) -> Vec<bool> {
    let mut left: HashMap<_, usize> = plain.iter().counts().into_iter().collect();
    rows.iter().map(|row| left.get_mut(row).filter(|count| **count > 0).map(|count| *count -= 1).is_none()).collect()
}

impl Outcome {
    /// SQLite holds any bytes as a text. After this, every text of the result is UTF-8.
    pub(super) fn decode_texts(&mut self) {
        let mut decoder = Decoder::default();
        for (number, row) in (1..).zip(&mut self.rows) {
            for value in row {
                if let Value::Text(bytes) = value
                    && let std::borrow::Cow::Owned(decoded) = decoder.text(bytes, number)
                {
                    *value = Value::text(&decoded);
                }
            }
        }
        if let Some(row) = decoder.first_guess() {
            self.warnings.push(guess_warning().in_file(format!("the result, row {row}")));
        }
    }
    /// The rows of SQLite's result that this one lacks.
    pub fn missing(&self) -> usize {
        self.counts[1] + self.added - self.counts[0]
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [count, plain] = self.counts;
        match self.computed {
            None => write!(f, "{}, {}certain.", counted(count, "row"), if count == 1 { "" } else { "all " })?,
            Some(why) => {
                write!(f, "{}, computed from the rows known to exist: the query has {why}.", counted(count, "row"))?
            }
        }
        if self.added + self.missing() == 0 {
            write!(f, " SQLite alone finds the same.")?;
        } else {
            let (missing, tables) = (self.missing(), self.incomplete.join(", "));
            let gone = if missing > 0 { format!(", {} of them not here", grouped(missing)) } else { String::new() };
            write!(
                f,
                " SQLite alone finds {}{gone}; holes in {tables} account for {} more.",
                grouped(plain),
                grouped(self.added)
            )?;
        }
        for (count, what) in [(self.skipped, "Aggregates skipped"), (self.undecided, "Conditions could not decide on")]
            .into_iter()
            .filter(|own| own.0 > 0)
        {
            write!(f, " {what} {}.", counted(count, "unknown cell"))?;
        }
        if self.repaired.facts_in_conflict > 0 {
            write!(f, " Left out for being in a conflict: {}.", counted(self.repaired.facts_in_conflict, "fact"))?;
        }
        if self.has_foreign_keys {
            Ok(())
        } else {
            write!(f, " The database declares no foreign key, so none shows a lost row.")
        }
    }
}
