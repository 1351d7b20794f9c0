//! Which of a feed's facts, references and columns one scan of its table needs.

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::key_hashes::KeyHashes;
use crate::language::schema::RelationId;
use crate::mapping::MappedTables;
use crate::mapping::feed::{Argument, FactPattern, Feed, position_in};

/// What becomes of one of a feed's facts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fate {
    Kept,
    /// It is only counted.
    Counted,
    /// It is kept for the rows in which the hash of a key repeats.
    Hashed,
    Unread,
}

/// Which facts one load must store.
#[derive(Clone, Copy)]
pub(super) struct Needs<'a> {
    pub kept: &'a FixedBitSet,
    /// Without these, every column is read.
    pub hashes: Option<&'a KeyHashes>,
}

impl Needs<'_> {
    fn fate(self, predicate: RelationId) -> Fate {
        match self.hashes {
            Some(hashes) if hashes.predicates.contains_key(&predicate) => Fate::Hashed,
            _ if self.kept[predicate.index()] => Fate::Kept,
            Some(_) => Fate::Unread,
            None => Fate::Counted,
        }
    }

    /// The arguments of each key that a feed's rows are hashed by.
    fn hashed_keys(self, feed: &Feed) -> Vec<Vec<usize>> {
        let mut keys = Vec::new();
        for fact in &feed.facts {
            let its_use = self
                .hashes
                .and_then(|hashes| hashes.predicates.get(&fact.predicate));
            for columns in its_use.iter().flat_map(|its_use| &its_use.keys) {
                position_in(
                    &mut keys,
                    columns
                        .iter()
                        .map(|&column| fact.arguments[column])
                        .collect(),
                );
            }
        }
        keys
    }
}

/// What one load does with one key of the mapping.
#[derive(Clone, Copy)]
pub(super) struct KeyUse {
    /// Whether a lost row with this key yields something that is needed.
    pub lost_rows_matter: bool,
    pub is_indexed: bool,
}

/// A scan for facts. Its lists are of positions in the feed's.
pub(super) struct Plan<'a> {
    pub feed: &'a Feed,
    /// For each fact.
    pub fates: Vec<Fate>,
    /// The facts that some row may yield.
    pub built: Vec<usize>,
    /// The arguments of each key that is hashed, and what [`KeyHashes`] calls this feed.
    pub hashed_keys: Vec<Vec<usize>>,
    pub hashed_as: Option<RelationId>,
    pub arguments: Vec<usize>,
    /// The references that are followed.
    pub references: Vec<usize>,
    /// The columns that are read.
    pub columns: Vec<usize>,
}

impl<'a> Plan<'a> {
    pub fn new(feed: &'a Feed, needs: Needs, key_uses: &[KeyUse]) -> Self {
        let fates = feed
            .facts
            .iter()
            .map(|fact| needs.fate(fact.predicate))
            .collect_vec();
        let hashed_keys = needs.hashed_keys(feed);
        let hashed_as = fates
            .iter()
            .position(|&fate| fate == Fate::Hashed)
            .map(|fact| feed.facts[fact].predicate);
        let has_repeats = needs
            .hashes
            .zip(hashed_as)
            .is_some_and(|(hashes, name)| hashes.repeated.contains_key(&name));
        let is_built = |&fate: &Fate| {
            matches!(fate, Fate::Kept | Fate::Counted) || fate == Fate::Hashed && has_repeats
        };
        let built = fates.iter().positions(is_built).collect_vec();

        let of_facts = built.iter().flat_map(|&fact| &feed.facts[fact].arguments);
        let arguments = of_facts
            .chain(hashed_keys.iter().flatten())
            .copied()
            .sorted()
            .dedup()
            .collect_vec();
        let is_followed = |&reference: &usize| {
            let is_argument = arguments
                .iter()
                .any(|&argument| feed.arguments[argument] == Argument::Parent(reference));
            is_argument || key_uses[feed.references()[reference].key].lost_rows_matter
        };
        let references = (0..feed.references().len())
            .filter(is_followed)
            .collect_vec();

        let columns = if needs.hashes.is_some() {
            let of_arguments = arguments
                .iter()
                .flat_map(|&argument| feed.columns_behind(&feed.arguments[argument]));
            let of_references = references
                .iter()
                .flat_map(|&reference| feed.references()[reference].columns.clone());
            with_filter_columns(feed, of_arguments.chain(of_references))
        } else {
            (0..feed.width()).collect()
        };
        Self {
            feed,
            fates,
            built,
            hashed_keys,
            hashed_as,
            arguments,
            references,
            columns,
        }
    }

    pub fn needs_row_ids(&self) -> bool {
        self.arguments
            .iter()
            .any(|&argument| self.feed.arguments[argument] == Argument::Row)
    }

    /// Whether a row that has only the cells of a key yields a fact that is kept, could break
    /// another key, or leads further.
    fn uses_lost_rows(&self, key: usize, key_uses: &[KeyUse]) -> bool {
        let feed = self.feed;
        let row_keys = feed
            .rules
            .iter()
            .flat_map(|rules| &rules.keys)
            .filter(|row_key| row_key.key == key);
        let known = row_keys
            .flat_map(|row_key| row_key.columns.clone())
            .collect_vec();
        let are_known = |columns: &[usize]| columns.iter().all(|column| known.contains(column));
        let columns_behind = |&argument: &usize| feed.columns_behind(&feed.arguments[argument]);
        let is_known = |argument: &usize| {
            feed.arguments[*argument] == Argument::Row || are_known(&columns_behind(argument))
        };

        let is_yielded = |(fact, &fate): (&FactPattern, &Fate)| {
            fate == Fate::Kept && fact.arguments.len() > 1 && fact.arguments.iter().all(is_known)
        };
        let could_be_broken = |hashed: &Vec<usize>| {
            let columns = hashed.iter().flat_map(columns_behind).collect_vec();
            hashed.iter().all(is_known) && !known.iter().all(|column| columns.contains(column))
        };
        let mut leading_on = feed
            .references()
            .iter()
            .filter(|reference| are_known(&reference.columns));
        feed.facts.iter().zip(&self.fates).any(is_yielded)
            || self.hashed_keys.iter().any(could_be_broken)
            || feed.shared_id().is_some()
            || leading_on.any(|reference| key_uses[reference.key].lost_rows_matter)
    }
}

/// The columns that a scan for a feed's keys reads.
pub(super) fn columns_for_indexing(feed: &Feed, key_uses: &[KeyUse]) -> Vec<usize> {
    let keys = feed
        .rules
        .iter()
        .flat_map(|rules| &rules.keys)
        .filter(|row_key| key_uses[row_key.key].is_indexed);
    let of_keys = keys.flat_map(|row_key| row_key.columns.clone());
    with_filter_columns(feed, of_keys.chain(feed.columns_behind(&Argument::Row)))
}

fn with_filter_columns(feed: &Feed, used: impl Iterator<Item = usize>) -> Vec<usize> {
    used.chain(feed.filter.iter().map(|condition| condition.column))
        .sorted()
        .dedup()
        .collect()
}

/// For each key of a mapping.
pub(super) fn key_uses(mapping: &MappedTables, needs: Needs) -> Vec<KeyUse> {
    let keys = &mapping.keys;
    let widths_in_table = |key: usize| {
        keys.iter()
            .filter(move |other| other.entry == keys[key].entry)
            .map(|other| other.columns.len())
    };
    // A lost row is looked up by the smaller keys among its columns, to learn which row it is.
    let first_guess = |key: usize| {
        let width = keys[key].columns.len();
        KeyUse {
            lost_rows_matter: needs.hashes.is_none()
                || widths_in_table(key).any(|other| other < width),
            is_indexed: widths_in_table(key).any(|other| other > width),
        }
    };
    let mut uses = (0..keys.len()).map(first_guess).collect_vec();
    let plans = loop {
        let plans = mapping
            .feeds()
            .map(|feed| Plan::new(feed, needs, &uses))
            .collect_vec();
        let comes_to_matter = |&key: &usize| {
            !uses[key].lost_rows_matter && plans[keys[key].entry].uses_lost_rows(key, &uses)
        };
        let more = (0..keys.len()).filter(comes_to_matter).collect_vec();
        if more.is_empty() {
            break plans;
        }
        for key in more {
            uses[key].lost_rows_matter = true;
        }
    };
    for key_use in &mut uses {
        key_use.is_indexed |= key_use.lost_rows_matter;
    }
    for plan in plans {
        for reference in plan.references.iter().copied().chain(plan.feed.shared_id()) {
            uses[plan.feed.references()[reference].key].is_indexed = true;
        }
    }
    uses
}
