//! The warnings about references that name no row.

use std::collections::BTreeMap;

use super::MappedTables;
use super::foreign_key::{KeyValue, Miss};
use super::reference_id::ReferenceId;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::facts::{Facts, Origin};

/// The rows in which one reference misses in one way.
struct MissingRows {
    count: usize,
    first_origin: Origin,
    first_value: String,
}

#[derive(Default)]
pub(crate) struct Misses(BTreeMap<(ReferenceId, Miss), MissingRows>);

impl Misses {
    pub fn note(&mut self, reference: ReferenceId, miss: Miss, value: &KeyValue, origin: Origin) {
        let cell_at_fault = match miss {
            Miss::NullMarker => value.null_marker(),
            Miss::CannotHold => value.non_integer(),
            Miss::Ambiguous | Miss::InDoubt => None,
        };
        let first = || MissingRows {
            count: 0,
            first_origin: origin,
            first_value: cell_at_fault.map_or_else(|| value.to_string(), String::from),
        };
        self.0.entry((reference, miss)).or_insert_with(first).count += 1;
    }

    /// Adds the misses of later rows.
    pub fn append(&mut self, later: Self) {
        for (kind, rows) in later.0 {
            self.0
                .entry(kind)
                .and_modify(|earlier| earlier.count += rows.count)
                .or_insert(rows);
        }
    }

    pub fn warnings(&self, mapping: &MappedTables, facts: &Facts) -> Vec<Diagnostic> {
        let mut warnings = Vec::new();
        for (&(reference, miss), rows) in &self.0 {
            let value = &rows.first_value;
            let parent = reference.parent_name(mapping);
            let cause = match miss {
                Miss::NullMarker => format!("`{value}` is no number"),
                Miss::CannotHold => format!("the key of {parent} cannot hold `{value}`"),
                Miss::Ambiguous => format!("`{value}` matches several rows"),
                Miss::InDoubt => {
                    format!("the database may take `{value}` for equal to a key of {parent}")
                }
            };
            let fate = if miss == Miss::InDoubt {
                "may be wrongly taken as lost"
            } else {
                "is read as unknown"
            };
            let message = format!(
                "{} {fate} in {}: {cause}",
                reference.name(mapping),
                counted(rows.count, "row")
            );
            let warning = Diagnostic::warning(message).in_file(facts.place(rows.first_origin));
            warnings.push(match miss {
                Miss::Ambiguous => warning.advise("make the parent's key unique"),
                Miss::InDoubt => warning.advise("its type or collation is followed only in part"),
                Miss::NullMarker | Miss::CannotHold => offer_null(warning, value),
            });
        }
        warnings
    }
}

/// Adds the hint that a value can be declared to refer to nothing.
pub(crate) fn offer_null(warning: Diagnostic, value: &str) -> Diagnostic {
    let hint = format!(
        "if it means none, add `null = [{value:?}]` to the column in the mapping, or declare it when you import"
    );
    warning.offer(hint, &[Remedy::Null])
}
