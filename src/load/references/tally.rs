//! For each foreign key, how many rows refer to something, and which of their keys no row has.

use std::cmp::Reverse;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::{counted, grouped, is_null_marker};
use crate::catalog::Column;
use crate::mapping::MappedTables;
use crate::mapping::misses::{MissingKey, offer_null};
use crate::mapping::reference_id::ReferenceId;

#[derive(Clone, Debug)]
pub(crate) struct Tally {
    pub table: String,
    /// In the order of the table's, as are the cells of the missing keys.
    pub columns: Vec<String>,
    pub parent: String,
    /// Those with no NULL in the foreign key, and no value that refers to nothing.
    pub rows: usize,
    /// The one that most rows refer to comes first.
    pub missing: Vec<MissingKey>,
}

impl Tally {
    /// The cells of the `missing` keys are in the order of the reference's columns.
    pub fn new(
        mapping: &MappedTables,
        reference: ReferenceId,
        rows: usize,
        mut missing: Vec<MissingKey>,
    ) -> Self {
        let table = &mapping.tables[reference.entry];
        let names = reference.column_names(mapping);
        let place_in_table = |&part: &usize| Column::position(&table.columns, &names[part]);
        let order = (0..names.len()).sorted_by_key(place_in_table).collect_vec();
        let in_order =
            |texts: &[String]| order.iter().map(|&part| texts[part].clone()).collect_vec();
        for key in &mut missing {
            key.cells = in_order(&key.cells);
        }
        // Shorter texts come first, so that numbers are in their order.
        let length = |key: &MissingKey| key.cells.iter().map(String::len).sum::<usize>();
        missing.sort_by(|a, b| {
            (Reverse(a.rows), length(a), &a.cells).cmp(&(Reverse(b.rows), length(b), &b.cells))
        });
        Self {
            table: table.name.clone(),
            columns: in_order(&names),
            parent: reference.parent_name(mapping).to_owned(),
            rows,
            missing,
        }
    }

    /// `track(album)`.
    pub fn name(&self) -> String {
        format!("{}({})", self.table, self.columns.join(", "))
    }

    pub fn orphans(&self) -> usize {
        self.missing.iter().map(|key| key.rows).sum()
    }

    /// A warning if most references to lost rows are one value such as 0, which may stand for none. That a value
    /// is common shows nothing: one lost airport has many flights.
    pub fn placeholder_warning(&self) -> Option<Diagnostic> {
        const WORDS: [&str; 6] = ["-", "?", "unknown", "unk", "missing", "undefined"];
        let mut lost = self.missing.iter().filter(|key| key.is_held);
        let total = lost.clone().map(|key| key.rows).sum();
        let commonest = lost.next()?;
        let [value] = &commonest.cells[..] else {
            return None;
        };
        let digits = value.replace('-', "");
        let has_only =
            |digit: char| !digits.is_empty() && digits.chars().all(|other| other == digit);
        let is_suspect = has_only('0')
            || value == "-1"
            || has_only('9') && (digits.len() > 2 || value.starts_with('-'))
            || is_null_marker(value)
            || WORDS.contains(&value.to_lowercase().as_str());
        if !is_suspect || 2 * commonest.rows <= total {
            return None;
        }
        let share = format!(
            "{} of {}",
            grouped(commonest.rows),
            counted(total, "reference")
        );
        let message = format!("`{value}` is {share} to a lost row in {}", self.name());
        Some(offer_null(Diagnostic::warning(message), value))
    }
}
