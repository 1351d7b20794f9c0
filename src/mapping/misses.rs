//! The warnings about references that name no row.

use std::collections::BTreeMap;

use super::MappedTables;
use super::foreign_key::{KeyValue, Miss};
use super::reference_id::ReferenceId;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::facts::{Facts, Origin};

/// A key that some rows refer to, and that the parent lacks.
#[derive(Clone, Debug)]
pub(crate) struct MissingKey {
    pub cells: Vec<String>,
    pub rows: usize,
    /// Whether the key can hold it, so that it shows a lost row.
    pub is_held: bool,
}

/// The rows in which one reference misses in one way.
struct MissingRows {
    count: usize,
    first_origin: Origin,
    first_value: String,
    /// By their normal forms, those that the parent's key cannot hold.
    unheld_keys: BTreeMap<String, MissingKey>,
}

impl MissingRows {
    fn add_unheld(&mut self, normal_form: String, key: MissingKey) {
        self.unheld_keys
            .entry(normal_form)
            .and_modify(|known| known.rows += key.rows)
            .or_insert(key);
    }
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
            unheld_keys: BTreeMap::new(),
        };
        let rows = self.0.entry((reference, miss)).or_insert_with(first);
        rows.count += 1;
        if matches!(miss, Miss::NullMarker | Miss::CannotHold) {
            let cells = value
                .lost_cells()
                .into_iter()
                .map(|cell| cell.text.into())
                .collect();
            rows.add_unheld(
                value.normal_form().into(),
                MissingKey {
                    cells,
                    rows: 1,
                    is_held: false,
                },
            );
        }
    }

    /// Adds the misses of later rows.
    pub fn append(&mut self, later: Self) {
        for (kind, rows) in later.0 {
            let Some(earlier) = self.0.get_mut(&kind) else {
                self.0.insert(kind, rows);
                continue;
            };
            earlier.count += rows.count;
            for (normal_form, key) in rows.unheld_keys {
                earlier.add_unheld(normal_form, key);
            }
        }
    }

    /// The values of one reference that its parent's key cannot hold, each after its normal form.
    pub fn unheld_keys(&self, reference: ReferenceId) -> impl Iterator<Item = (&str, &MissingKey)> {
        let kinds = self
            .0
            .range((reference, Miss::NullMarker)..=(reference, Miss::CannotHold));
        kinds
            .flat_map(|(_, rows)| &rows.unheld_keys)
            .map(|(normal_form, key)| (normal_form.as_str(), key))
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
