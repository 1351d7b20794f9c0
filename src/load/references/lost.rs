//! The rows that are referred to and not stored.

use std::collections::BTreeMap;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::{counted, grouped, is_null_marker};
use crate::catalog::cell::Cell;
use crate::facts::{Facts, Origin, Value};
use crate::mapping::MappedTables;
use crate::mapping::misses::{Misses, offer_null};
use crate::mapping::reference_id::ReferenceId;

#[derive(Clone)]
pub(crate) struct LostRow {
    /// The key by which it was referred to, and its cells for that.
    pub key: usize,
    pub cells: Vec<Cell<'static>>,
    pub normal_form: String,
    pub id: Value,
    /// The first row that refers to it.
    pub origin: Origin,
}

/// The stored rows that refer to one lost row by one reference.
#[derive(Clone, Copy)]
struct Referrers {
    count: usize,
    first: Origin,
}

#[derive(Default)]
pub(crate) struct LostRows {
    pub rows: Vec<LostRow>,
    /// By key and normal form.
    positions: HashMap<(usize, String), usize>,
    /// By reference and lost row.
    referrers: BTreeMap<(ReferenceId, usize), Referrers>,
    pub misses: Misses,
}

impl LostRows {
    pub fn find(&self, key: usize, normal_form: &str) -> Option<usize> {
        self.positions.get(&(key, normal_form.to_owned())).copied()
    }

    /// Returns its position. The first spelling of a key stays.
    pub fn add(&mut self, row: LostRow) -> usize {
        *self
            .positions
            .entry((row.key, row.normal_form.clone()))
            .or_insert_with(|| {
                self.rows.push(row);
                self.rows.len() - 1
            })
    }

    /// Notes that `count` more stored rows, from `first` on, refer to a lost one.
    pub fn note_referrers(
        &mut self,
        reference: ReferenceId,
        row: usize,
        count: usize,
        first: Origin,
    ) {
        self.referrers
            .entry((reference, row))
            .or_insert(Referrers { count: 0, first })
            .count += count;
    }

    /// Adds what later rows have shown.
    pub fn append(&mut self, later: Self) {
        let positions = later
            .rows
            .into_iter()
            .map(|row| self.add(row))
            .collect_vec();
        for ((reference, row), referrers) in later.referrers {
            self.note_referrers(reference, positions[row], referrers.count, referrers.first);
        }
        self.misses.append(later.misses);
    }

    pub fn warnings(&self, mapping: &MappedTables, facts: &Facts) -> Vec<Diagnostic> {
        let mut warnings = self.misses.warnings(mapping, facts);
        for (reference, entries) in &self
            .referrers
            .iter()
            .chunk_by(|((reference, _), _)| *reference)
        {
            let referred = entries
                .map(|(&(_, row), &referrers)| (&self.rows[row], referrers))
                .collect_vec();
            warnings.extend(placeholder_warning(
                &reference.name(mapping),
                &referred,
                facts,
            ));
        }
        warnings
    }
}

/// A warning if most references to lost rows are one value such as 0, which may stand for none.
fn placeholder_warning(
    reference: &str,
    referred: &[(&LostRow, Referrers)],
    facts: &Facts,
) -> Option<Diagnostic> {
    const MANY: usize = 20;
    let total: usize = referred.iter().map(|(_, referrers)| referrers.count).sum();
    let &(commonest, Referrers { count, first }) = referred
        .iter()
        .max_by_key(|(_, referrers)| referrers.count)?;
    let [Cell { text: value, .. }] = &commonest.cells[..] else {
        return None;
    };
    let is_usual_placeholder =
        ["0", "-1", "-999", "999", "9999"].contains(&&**value) || is_null_marker(value);
    // Many references to a number such as 44 are just those of one lost parent.
    let is_ordinary_number = value.parse::<u64>().is_ok() && !value.starts_with("99");
    let is_suspect = is_usual_placeholder || count >= MANY && !is_ordinary_number;
    if !is_suspect || 2 * count <= total {
        return None;
    }
    let share = format!("{} of {}", grouped(count), counted(total, "reference"));
    let warning = Diagnostic::warning(format!("`{value}` is {share} to a lost row in {reference}"));
    Some(offer_null(warning.in_file(facts.place(first)), value))
}
