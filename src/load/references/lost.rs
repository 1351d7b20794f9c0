//! The rows that are referred to and not stored.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use indexmap::IndexMap;
use itertools::Itertools;

use super::tally::Tally;
use crate::catalog::cell::Cell;
use crate::facts::{Origin, Value};
use crate::mapping::MappedTables;
use crate::mapping::misses::{Misses, MissingKey};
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
    /// How many stored rows refer to something, found or not.
    referring_rows: BTreeMap<ReferenceId, usize>,
    /// The references whose cells were all read.
    pub tallied: BTreeSet<ReferenceId>,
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
        for (reference, count) in later.referring_rows {
            self.note_rows(reference, count);
        }
        self.misses.append(later.misses);
    }

    /// Notes that `count` more stored rows refer to something.
    pub fn note_rows(&mut self, reference: ReferenceId, count: usize) {
        *self.referring_rows.entry(reference).or_default() += count;
    }

    /// One for each foreign key that is tallied, with the first orphan of its commonest
    /// lost key. The rows of a partition count for its table.
    pub fn tallies(&self, mapping: &MappedTables) -> Vec<(Tally, Option<Origin>)> {
        let by_whole_table = self
            .tallied
            .iter()
            .map(|&part| (part.of_whole_table(mapping), part));
        let mut tallies = Vec::new();
        for (reference, parts) in by_whole_table.into_group_map().into_iter().sorted() {
            let mut missing = IndexMap::<&str, MissingKey>::new();
            let mut add = |normal_form, key: MissingKey| {
                missing
                    .entry(normal_form)
                    .and_modify(|known| known.rows += key.rows)
                    .or_insert(key);
            };
            let referrers = parts
                .iter()
                .flat_map(|&part| self.referrers.range((part, 0)..=(part, usize::MAX)));
            for (&(_, row), referrers) in referrers.clone() {
                let row = &self.rows[row];
                let cells = row.cells.iter().map(|cell| cell.text.to_string()).collect();
                add(
                    row.normal_form.as_str(),
                    MissingKey {
                        cells,
                        rows: referrers.count,
                        is_held: true,
                    },
                );
            }
            for (normal_form, key) in parts.iter().flat_map(|&part| self.misses.unheld_keys(part)) {
                add(normal_form, key.clone());
            }
            let rows = parts
                .iter()
                .filter_map(|part| self.referring_rows.get(part))
                .sum();
            let commonest = referrers
                .map(|(_, referrers)| referrers)
                .max_by_key(|referrers| referrers.count);
            let tally = Tally::new(mapping, reference, rows, missing.into_values().collect());
            tallies.push((tally, commonest.map(|referrers| referrers.first)));
        }
        tallies
    }
}
