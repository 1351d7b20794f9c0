//! Interned values. Each distinct text is stored once and stands for a small number.
//!
//! The table is split by hash into shards that threads fill side by side. Which number a text gets
//! depends on timing, so no output may depend on the order of the numbers.

use std::collections::VecDeque;
use std::hash::BuildHasher;
use std::sync::{Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use rayon::prelude::*;

use super::shard::{SHARDS, Shard};
use crate::base::error::Result;

/// The position in a shard times [`SHARDS`], plus the shard. Values are nearly dense, so they can
/// index arrays.
pub(crate) type Value = u32;

/// A shard itself uses the lowest and the highest bits of the hash.
fn shard_of(hash: u64) -> usize {
    (hash >> 40) as usize % SHARDS
}

fn value_at(shard: usize, position: u32) -> Value {
    position * SHARDS as u32 + shard as u32
}

#[derive(Clone)]
pub(crate) struct Symbols {
    shards: Vec<Shard>,
    hasher: RandomState,
}

impl Default for Symbols {
    fn default() -> Self {
        Self {
            shards: vec![Shard::new(); SHARDS],
            hasher: RandomState::default(),
        }
    }
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Result<Value> {
        let hash = self.hasher.hash_one(text.as_bytes());
        Ok(value_at(
            shard_of(hash),
            self.shards[shard_of(hash)].intern(text, hash, &self.hasher)?,
        ))
    }

    pub fn find(&self, text: &str) -> Option<Value> {
        let hash = self.hasher.hash_one(text.as_bytes());
        Some(value_at(
            shard_of(hash),
            self.shards[shard_of(hash)].find(text, hash).ok()?,
        ))
    }

    #[inline]
    pub fn text(&self, value: Value) -> &str {
        self.shards[value as usize % SHARDS].text(value as usize / SHARDS)
    }

    /// Brings the texts of these values into the processor's cache. Their cache misses overlap
    /// here, which they do not in a loop that works on each text.
    pub fn warm(&self, values: impl Iterator<Item = Value>) {
        let texts: Vec<&[u8]> = values
            .map(|value| self.shards[value as usize % SHARDS].bytes(value as usize / SHARDS))
            .collect();
        let first_bytes = texts.iter().map(|text| text.first().unwrap_or(&0));
        std::hint::black_box(first_bytes.fold(0, |sum, byte| sum ^ byte));
    }

    pub fn contains(&self, value: Value) -> bool {
        (value as usize / SHARDS) < self.shards[value as usize % SHARDS].len()
    }

    /// Every value is below this.
    pub fn bound(&self) -> usize {
        self.shards.iter().map(Shard::len).max().unwrap_or(0) * SHARDS
    }

    /// All texts, in parts that threads can share.
    pub fn by_shard(&self) -> impl ParallelIterator<Item = impl Iterator<Item = &str> + Send> {
        self.shards
            .par_iter()
            .map(|shard| (0..shard.len()).map(|position| shard.text(position)))
    }

    /// Makes the texts of [`Interner::append_all`] findable. One that has a twin must be replaced
    /// by it wherever it is used.
    pub fn list_appended(&mut self) -> Result<HashMap<Value, Value>> {
        let waiting = self
            .shards
            .iter_mut()
            .enumerate()
            .filter(|(_, shard)| shard.has_appended())
            .collect::<Vec<_>>();
        let list = |(number, shard): (usize, &mut Shard)| {
            let twins = shard.list_appended(&self.hasher)?.into_iter();
            Ok(twins.map(move |(twin, first)| (value_at(number, twin), value_at(number, first))))
        };
        Ok(waiting
            .into_par_iter()
            .map(list)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect())
    }

    pub fn shared(&mut self) -> Interner<'_> {
        Interner {
            shards: self.shards.iter_mut().map(Mutex::new).collect(),
            hasher: &self.hasher,
        }
    }
}

/// Lets several threads intern at once.
pub(crate) struct Interner<'a> {
    shards: Vec<Mutex<&'a mut Shard>>,
    hasher: &'a RandomState,
}

impl<'a> Interner<'a> {
    fn lock(&self, shard: usize) -> MutexGuard<'_, &'a mut Shard> {
        self.shards[shard]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub fn intern(&self, text: &str) -> Result<Value> {
        let hash = self.hasher.hash_one(text.as_bytes());
        let position = self.lock(shard_of(hash)).intern(text, hash, self.hasher)?;
        Ok(value_at(shard_of(hash), position))
    }

    pub fn append_text(&self, value: Value, out: &mut String) {
        out.push_str(
            self.lock(value as usize % SHARDS)
                .text(value as usize / SHARDS),
        );
    }

    pub fn intern_all(&self, texts: &[&str]) -> Result<Vec<Value>> {
        self.in_shards(texts, true, |shard, text, hash| {
            shard.intern(text, hash, self.hasher)
        })
    }

    /// Gives each text a new value without looking it up. For texts that are mostly new, that and
    /// [`Symbols::list_appended`], which must follow, are much faster: the search is then within
    /// one shard at a time.
    pub fn append_all(&self, texts: &[&str]) -> Result<Vec<Value>> {
        self.in_shards(texts, false, |shard, text, _| shard.append(text))
    }

    /// Sorts the texts by shard, so that each lock is taken once.
    fn in_shards(
        &self,
        texts: &[&str],
        is_search: bool,
        place: impl Fn(&mut Shard, &str, u64) -> Result<u32>,
    ) -> Result<Vec<Value>> {
        /// The memory that is read ahead for so many texts is still in the cache when they are
        /// placed.
        const BATCH: usize = 128;
        let mut queues: Vec<_> = (0..SHARDS)
            .map(|_| Vec::with_capacity(texts.len() / SHARDS * 5 / 4))
            .collect();
        for (position, text) in texts.iter().enumerate() {
            let hash = self.hasher.hash_one(text.as_bytes());
            queues[shard_of(hash)].push((position, hash));
        }
        let mut values = vec![0; texts.len()];
        let mut batch_texts = Vec::new();
        let mut waiting: VecDeque<_> = (0..SHARDS)
            .filter(|&shard| !queues[shard].is_empty())
            .collect();
        let mut was_busy = [false; SHARDS];
        while let Some(number) = waiting.pop_front() {
            // A shard that another thread holds is put off once.
            let mut shard = match self.shards[number].try_lock() {
                Ok(shard) => shard,
                Err(_) if was_busy[number] => self.lock(number),
                Err(_) => {
                    was_busy[number] = true;
                    waiting.push_back(number);
                    continue;
                }
            };
            for batch in queues[number].chunks(BATCH) {
                // They lie far apart in `texts`, and in a loop of their own the cache misses
                // overlap.
                batch_texts.clear();
                batch_texts.extend(batch.iter().map(|&(position, _)| texts[position]));
                std::hint::black_box(
                    batch_texts
                        .iter()
                        .fold(0, |all, text| all ^ text.as_bytes().first().unwrap_or(&0)),
                );
                if is_search {
                    shard.warm(batch.iter().map(|&(_, hash)| hash));
                }
                for (&(position, hash), text) in batch.iter().zip(&batch_texts) {
                    values[position] = value_at(number, place(&mut shard, text, hash)?);
                }
            }
        }
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_text_has_one_value_however_it_came() {
        let mut symbols = Symbols::default();
        let mut known = HashMap::default();
        let mut random = fastrand::Rng::with_seed(1);
        for round in 1..60 {
            let mut given = Vec::new();
            for _ in 0..4 {
                let texts: Vec<_> = (0..random.usize(..400))
                    .map(|_| random.usize(..300 * round).to_string())
                    .collect();
                let parts = texts.iter().map(String::as_str).collect::<Vec<_>>();
                let interner = symbols.shared();
                let is_appended = random.bool();
                let values = if is_appended {
                    interner.append_all(&parts)
                } else {
                    interner.intern_all(&parts)
                };
                given.extend(
                    texts
                        .into_iter()
                        .zip(values.unwrap())
                        .map(|(text, value)| (text, value, is_appended)),
                );
            }
            let twins = symbols.list_appended().unwrap();
            for (text, value, is_appended) in given {
                let value = twins
                    .get(&value)
                    .filter(|_| is_appended)
                    .map_or(value, |&twin| twin);
                assert_eq!(symbols.text(value), text);
                assert_eq!(*known.entry(text).or_insert(value), value);
            }
            assert!(
                known
                    .iter()
                    .all(|(text, &value)| symbols.find(text) == Some(value))
            );
        }
    }
}
