//! Checks the keys of wide tables without storing their facts.
//!
//! Take a predicate that no answer depends on, and that one fact of the mapping feeds. Two of its
//! facts can break a key only if two rows agree on that key's arguments: mostly on the row's
//! identifier, which serves all columns at once. So only a hash of those is kept. If some hash
//! repeats, the sources are read again, and the rows that have it yield all their facts.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rayon::prelude::*;

use crate::base::error::Result;
use crate::base::limits::out_of_memory;
use crate::compile::datalog::CheckedUse;
use crate::language::schema::RelationId;
use crate::mapping::MappedTables;
use crate::mapping::feed::{FactPattern, Feed};

/// Its maps are by a feed's first predicate among those that are only checked. No other feed has
/// that one.
#[derive(Default)]
pub(super) struct KeyHashes {
    /// The predicates that are only checked.
    pub predicates: HashMap<RelationId, CheckedUse>,
    hashes: HashMap<RelationId, Vec<u64>>,
    /// Empty until the first reading is over.
    pub repeated: HashMap<RelationId, HashSet<u64>>,
    hasher: RandomState,
}

impl KeyHashes {
    /// Takes those of the `candidates` for which hashes are enough.
    pub fn new(candidates: &HashMap<RelationId, CheckedUse>, mapping: &MappedTables) -> Self {
        let all_facts = mapping
            .feeds()
            .flat_map(|feed| feed.facts.iter().map(move |fact| (feed, fact)));
        let mut predicates = HashMap::default();
        for (predicate, feeders) in all_facts.into_group_map_by(|(_, fact)| fact.predicate) {
            if let (Some(its_use), [(feed, fact)]) = (candidates.get(&predicate), &feeders[..])
                && !feed.splits_cells()
                && yields_implied_facts(feed, fact, its_use)
            {
                predicates.insert(predicate, its_use.clone());
            }
        }
        Self {
            predicates,
            ..Self::default()
        }
    }

    pub fn is_second_reading(&self) -> bool {
        !self.repeated.is_empty()
    }

    /// `key` tells the keys of one feed apart.
    pub fn hasher(&self, key: usize) -> impl Hasher + use<> {
        let mut hasher = self.hasher.build_hasher();
        hasher.write_usize(key);
        hasher
    }

    pub fn add(&mut self, feed: RelationId, more: Vec<u64>) -> Result<()> {
        let hashes = self.hashes.entry(feed).or_default();
        hashes.try_reserve(more.len()).map_err(out_of_memory)?;
        hashes.extend(more);
        Ok(())
    }

    /// Ends the first reading. Returns whether some hash has come twice.
    pub fn find_repeats(&mut self) -> bool {
        for (feed, mut hashes) in std::mem::take(&mut self.hashes) {
            hashes.par_sort_unstable();
            let repeats: HashSet<_> = hashes
                .windows(2)
                .filter(|pair| pair[0] == pair[1])
                .map(|pair| pair[0])
                .collect();
            if !repeats.is_empty() {
                self.repeated.insert(feed, repeats);
            }
        }
        self.is_second_reading()
    }
}

/// Whether a row yields by itself all that the program would derive from this fact of it.
fn yields_implied_facts(feed: &Feed, fact: &FactPattern, its_use: &CheckedUse) -> bool {
    its_use.implied.iter().all(|(predicate, columns)| {
        let arguments = columns
            .iter()
            .map(|&column| fact.arguments[column])
            .collect();
        feed.facts.contains(&FactPattern {
            predicate: *predicate,
            arguments,
        })
    })
}
