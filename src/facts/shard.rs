//! One shard of the interned values: texts end to end, and a hash table over them.
//!
//! The table is our own so that a batch can [`Shard::warm`] it. Loading is bound by cache misses,
//! and this lets the processor wait for many at once.

use std::hash::BuildHasher;
use std::ops::Range;

use foldhash::fast::RandomState;

use crate::base::error::Result;
use crate::base::limits::{self, out_of_memory};

pub(super) const SHARDS: usize = 32;

/// A slot is 0 if empty. Otherwise its low bits are a position plus one, and the rest a few bits of
/// the hash.
const POSITION: u32 = (1 << 25) - 1;

/// So many slots fit a core's cache.
const REGION: usize = 1 << 16;
const MOST_REGIONS: usize = 256;

const _: () = assert!(limits::VALUES.most / SHARDS < POSITION as usize);

fn tag(hash: u64) -> u32 {
    (hash >> 32) as u32 & !POSITION
}

#[derive(Clone)]
pub(super) struct Shard {
    /// Open addressing with linear probing. The length is a power of two, and some slot is always
    /// empty.
    slots: Vec<u32>,
    text: String,
    /// Text i is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
    /// The positions that were appended and wait for a slot.
    waiting: Vec<Range<usize>>,
    /// In order, those that got none, since their text had one already.
    twins: Vec<u32>,
}

impl Shard {
    pub fn new() -> Self {
        Self {
            slots: vec![0; 8],
            text: String::new(),
            bounds: vec![0],
            waiting: Vec::new(),
            twins: Vec::new(),
        }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    #[inline]
    fn range(&self, position: usize) -> Range<usize> {
        self.bounds[position] as usize..self.bounds[position + 1] as usize
    }

    #[inline]
    pub fn text(&self, position: usize) -> &str {
        &self.text[self.range(position)]
    }

    #[inline]
    pub fn bytes(&self, position: usize) -> &[u8] {
        &self.text.as_bytes()[self.range(position)]
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        hash as usize & (self.slots.len() - 1)
    }

    /// Reads the memory that looking up these hashes will most likely need. No load that may miss
    /// waits for a branch.
    pub fn warm(&self, hashes: impl Iterator<Item = u64> + Clone) {
        let slots = hashes
            .clone()
            .fold(0, |sum, hash| sum ^ self.slots[self.home(hash)]);
        let candidates: Vec<_> = hashes.map(|hash| self.first_tagged(hash)).collect();
        let starts: Vec<_> = candidates
            .into_iter()
            .map(|position| self.bounds[position as usize])
            .collect();
        let texts = starts.iter().fold(0, |sum, &start| {
            sum ^ self.text.as_bytes().get(start as usize).unwrap_or(&0)
        });
        std::hint::black_box((slots, texts));
    }

    /// The first position that [`Self::find`] would compare with, or else 0.
    #[inline]
    fn first_tagged(&self, hash: u64) -> u32 {
        let mut at = self.home(hash);
        while self.slots[at] != 0 && self.slots[at] & !POSITION != tag(hash) {
            at = self.home(at as u64 + 1);
        }
        (self.slots[at] & POSITION).saturating_sub(1)
    }

    /// The text's position, or else the empty slot where it belongs.
    #[inline]
    pub fn find(&self, text: &str, hash: u64) -> Result<u32, usize> {
        self.search(hash, |position| self.bytes(position) == text.as_bytes())
    }

    #[inline]
    fn search(&self, hash: u64, is_wanted: impl Fn(usize) -> bool) -> Result<u32, usize> {
        let mut at = self.home(hash);
        while let slot @ 1.. = self.slots[at] {
            let position = (slot & POSITION) - 1;
            if slot & !POSITION == tag(hash) && is_wanted(position as usize) {
                return Ok(position);
            }
            at = self.home(at as u64 + 1);
        }
        Err(at)
    }

    #[inline]
    pub fn intern(&mut self, text: &str, hash: u64, hasher: &RandomState) -> Result<u32> {
        let at = match self.find(text, hash) {
            Ok(position) => return Ok(position),
            Err(at) => at,
        };
        if self.slots_needed() > self.slots.len() {
            self.grow(hasher)?;
            return self.intern(text, hash, hasher);
        }
        let position = self.push(text)?;
        self.slots[at] = tag(hash) | (position + 1);
        Ok(position)
    }

    /// [`Self::find`] does not see the text until [`Self::list_appended`].
    #[inline]
    pub fn append(&mut self, text: &str) -> Result<u32> {
        let position = self.push(text)? as usize;
        match self.waiting.last_mut() {
            Some(run) if run.end == position => run.end += 1,
            _ => self.waiting.push(position..position + 1),
        }
        Ok(position as u32)
    }

    pub fn has_appended(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Returns the position of each appended text that was there already, and that of its twin.
    pub fn list_appended(&mut self, hasher: &RandomState) -> Result<Vec<(u32, u32)>> {
        if self.slots_needed() > self.slots.len() {
            self.grow(hasher)?;
        }
        let waiting = std::mem::take(&mut self.waiting);
        let pairs = self.list(&waiting, hasher);
        self.twins
            .extend(pairs.iter().map(|&(position, _)| position));
        Ok(pairs)
    }

    /// Gives slots to texts that have none, and returns those that have a twin, in order.
    /// A large table is filled a region at a time, which stays in the cache.
    fn list(&mut self, positions: &[Range<usize>], hasher: &RandomState) -> Vec<(u32, u32)> {
        let shift = REGION.max(self.slots.len() / MOST_REGIONS).ilog2();
        let count = self.slots.len().div_ceil(1 << shift);
        let total: usize = positions.iter().map(Range::len).sum();
        let mut regions: Vec<_> = (0..count)
            .map(|_| Vec::with_capacity(total / count * 9 / 8))
            .collect();
        for position in positions.iter().cloned().flatten() {
            let hash = hasher.hash_one(self.bytes(position));
            // The slot, above the bits that say where its home is.
            let entry = u64::from(tag(hash) | (position as u32 + 1)) << 32 | u64::from(hash as u32);
            regions[self.home(hash) >> shift].push(entry);
        }
        let mut pairs = Vec::new();
        for entries in regions.iter().flat_map(|region| region.chunks(256)) {
            std::hint::black_box(
                entries
                    .iter()
                    .fold(0, |sum, &entry| sum ^ self.slots[self.home(entry)]),
            );
            for &entry in entries {
                let slot = (entry >> 32) as u32;
                let position = (slot & POSITION) - 1;
                match self.search(entry, |other| {
                    self.bytes(other) == self.bytes(position as usize)
                }) {
                    Ok(twin) => pairs.push((position, twin)),
                    Err(at) => self.slots[at] = slot,
                }
            }
        }
        pairs.sort_unstable();
        pairs
    }

    #[inline]
    fn push(&mut self, text: &str) -> Result<u32> {
        limits::VALUES.check(self.len() * SHARDS)?;
        let end = u32::try_from(self.text.len() + text.len()).map_err(out_of_memory)?;
        self.text
            .try_reserve(text.len())
            .and(self.bounds.try_reserve(1))
            .map_err(out_of_memory)?;
        self.text.push_str(text);
        self.bounds.push(end);
        Ok(self.len() as u32 - 1)
    }

    /// For one text more.
    #[inline]
    fn slots_needed(&self) -> usize {
        ((self.len() + 1) * 8).div_ceil(5)
    }

    #[cold]
    fn grow(&mut self, hasher: &RandomState) -> Result<()> {
        let size = self.slots_needed().next_power_of_two();
        self.slots
            .try_reserve_exact(size - self.slots.len())
            .map_err(out_of_memory)?;
        self.slots.clear();
        self.slots.resize(size, 0);
        self.list(&self.listed_positions(), hasher);
        Ok(())
    }

    /// The positions that have a slot: all but the twins and those that wait.
    fn listed_positions(&self) -> Vec<Range<usize>> {
        let twins = self
            .twins
            .iter()
            .map(|&position| position as usize..position as usize + 1);
        let mut listed = Vec::new();
        let mut start = 0;
        for gap in twins.chain(self.waiting.iter().cloned()) {
            listed.push(start..gap.start);
            start = gap.end;
        }
        listed.push(start..self.len());
        listed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_of_several_regions_finds_every_text_and_every_twin() {
        let mut shard = Shard::new();
        let hasher = RandomState::default();
        let mut random = fastrand::Rng::with_seed(1);
        let mut first = foldhash::HashMap::default();
        for round in 1..4 {
            let mut twins = Vec::new();
            for _ in 0..round * REGION {
                let text = random.usize(..8 * REGION).to_string();
                let position = shard.append(&text).unwrap();
                let first_position = *first.entry(text).or_insert(position);
                if first_position != position {
                    twins.push((position, first_position));
                }
            }
            assert_eq!(shard.list_appended(&hasher).unwrap(), twins);
            assert!(
                first.iter().all(
                    |(text, &at)| shard.find(text, hasher.hash_one(text.as_bytes())) == Ok(at)
                )
            );
        }
        assert!(shard.slots.len() > 4 * REGION);
    }
}
