//! What a result is, and how it differs from the plain one, in words.

use std::fmt;

use super::Outcome;
use crate::base::text::{counted, grouped};

impl Outcome {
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
            return match &self.incomplete[..] {
                [] => write!(f, " {engine} alone finds the same."),
                tables => write!(
                    f,
                    " {engine} alone finds the same, but there are holes in {}.",
                    tables.join(", ")
                ),
            };
        }
        write!(
            f,
            " {engine} alone finds {}",
            grouped(self.comparison.plain_count)
        )?;
        if let Some(changes) = &self.changes {
            let changed = changes.iter().filter(|change| change.row.is_some()).count();
            let [changed, added, missing] =
                [changed, added - changed, missing - changed].map(grouped);
            let tables = self.incomplete.join(", ");
            return write!(
                f,
                "; holes in {tables} change {changed}, add {added} and remove {missing}."
            );
        }
        if missing > 0 {
            write!(f, ", {} of them not here", grouped(missing))?;
        }
        if added == 0 {
            return write!(f, ".");
        }
        write!(
            f,
            "; holes in {} account for {} more.",
            self.incomplete.join(", "),
            grouped(added)
        )
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_count(f)?;
        self.write_comparison(f)?;
        // One cell may stand for many rows, so its count says little beside theirs.
        let cells = |count: usize| match self.orphans[..] {
            [] => counted(count, "unknown cell"),
            _ => "unknown cells".into(),
        };
        if self.skipped > 0 {
            write!(f, " Aggregates skipped {}.", cells(self.skipped))?;
        }
        if self.undecided > 0 {
            write!(
                f,
                " Conditions could not decide on {}.",
                cells(self.undecided)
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
        for of_key in &self.orphans {
            write!(f, "\n{}", of_key.sentence(&self.orphans))?;
        }
        Ok(())
    }
}
