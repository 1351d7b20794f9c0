//! Checks the keys of wide tables without storing their facts.
//!
//! Take a predicate that no answer depends on, and that one fact of the mapping feeds. Two of its facts
//! can break a key only if two rows agree on that key's arguments: mostly on the row's identifier, which
//! serves all columns at once. So only a hash of those is kept. If some hash repeats, the sources are
//! read again, and the rows that have it yield all their facts.

use std::hash::{BuildHasher, Hasher};

use foldhash::quality::RandomState;
use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rayon::prelude::*;

use crate::compile::datalog::Duties;
use crate::language::schema::RelationId;
use crate::mapping::feed::Feed;

#[derive(Clone, Default)]
pub(crate) struct Screen {
    /// The predicates that are only checked.
    pub predicates: HashMap<RelationId, Duties>,
    /// For each entry, by the first such predicate that it feeds: its hashes, and then those that repeat.
    pub hashes: HashMap<RelationId, Vec<u64>>,
    pub repeated: HashMap<RelationId, HashSet<u64>>,
    pub is_second_look: bool,
    hasher: RandomState,
}

impl Screen {
    /// Takes those of the `candidates` whose implied facts the same row yields anyway.
    pub fn new<'a>(candidates: &HashMap<RelationId, Duties>, feeds: impl Iterator<Item = &'a Feed>) -> Self {
        let facts = feeds.flat_map(|feed| feed.facts.iter().map(move |(id, arguments)| (*id, (feed, arguments))));
        let screened = |(id, sources): (RelationId, Vec<(&Feed, &Vec<usize>)>)| {
            let (duties, (feed, arguments)) = (candidates.get(&id)?, sources.into_iter().exactly_one().ok()?);
            let is_given = |(head, columns): &(RelationId, Vec<usize>)| {
                feed.facts.contains(&(*head, columns.iter().map(|&at| arguments[at]).collect()))
            };
            let is_split = feed.rules.iter().flat_map(|rules| &rules.cleaning).any(|own| own.split.is_some());
            (!is_split && duties.implied.iter().all(is_given)).then(|| (id, duties.clone()))
        };
        Self { predicates: facts.into_group_map().into_iter().filter_map(screened).collect(), ..Self::default() }
    }

    /// `salt` tells the keys of a table apart.
    pub fn hasher(&self, salt: usize) -> impl Hasher + use<> {
        let mut hasher = self.hasher.build_hasher();
        hasher.write_usize(salt);
        hasher
    }

    /// Returns whether some hash has come twice.
    pub fn finds_repeats(&mut self) -> bool {
        let all = std::mem::take(&mut self.hashes);
        for (table, mut hashes) in all {
            hashes.par_sort_unstable();
            let repeats: HashSet<_> = hashes.windows(2).filter(|pair| pair[0] == pair[1]).map(|pair| pair[0]).collect();
            self.repeated.extend((!repeats.is_empty()).then_some((table, repeats)));
        }
        self.is_second_look = !self.repeated.is_empty();
        self.is_second_look
    }
}
