//! Interned values. Each distinct text is stored once and stands for a small number.
//!
//! The table is split by hash into shards that threads fill side by side. Which number a text gets
//! depends on timing, so no output may depend on the order of the numbers.

use std::hash::BuildHasher;
use std::sync::{Arc, Mutex, PoisonError};

use foldhash::HashMap;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::error::Result;
use crate::limits::{self, out_of_memory};

/// The position in a shard times [`SHARDS`], plus the shard. Values are nearly dense, so they can index arrays.
pub(crate) type Value = u32;

const SHARDS: usize = 32;

#[derive(Clone)]
struct Shard {
    table: HashTable<u32>,
    text: String,
    /// Value i is `text[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<u32>,
}

fn slice<'a>(text: &'a str, bounds: &[u32], position: u32) -> &'a [u8] {
    &text.as_bytes()[bounds[position as usize] as usize..bounds[position as usize + 1] as usize]
}

impl Shard {
    fn find(&self, value: &str, hash: u64) -> Option<u32> {
        self.table.find(hash, |&position| slice(&self.text, &self.bounds, position) == value.as_bytes()).copied()
    }

    #[inline]
    fn intern(&mut self, value: &str, hash: u64, hasher: &RandomState) -> Result<u32> {
        if let Some(position) = self.find(value, hash) {
            return Ok(position);
        }
        let position = self.table.len() as u32;
        if self.table.len() == self.table.capacity() {
            self.grow(hasher)?;
        }
        let end = u32::try_from(self.text.len() + value.len()).map_err(out_of_memory)?;
        self.text.try_reserve(value.len()).map_err(out_of_memory)?;
        self.text.push_str(value);
        self.bounds.push(end);
        self.table.insert_unique(hash, position, |&known| hasher.hash_one(slice(&self.text, &self.bounds, known)));
        Ok(position)
    }

    /// Hashes the texts again in stored order, which is kinder to the cache than the table's own growth.
    #[cold]
    fn grow(&mut self, hasher: &RandomState) -> Result<()> {
        let count = self.table.len();
        limits::VALUES.check(count * SHARDS)?;
        let hash = |&position: &u32| hasher.hash_one(slice(&self.text, &self.bounds, position));
        let mut table = HashTable::new();
        table.try_reserve(2 * count + 8, hash).map_err(out_of_memory)?;
        for position in 0..count as u32 {
            table.insert_unique(hash(&position), position, hash);
        }
        self.table = table;
        self.bounds.try_reserve_exact(self.table.capacity() - count).map_err(out_of_memory)
    }
}

/// The table itself uses the lowest and the highest bits of the hash.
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
        let shard = Shard { table: HashTable::new(), text: String::new(), bounds: vec![0] };
        Self { shards: vec![shard; SHARDS], hasher: RandomState::default() }
    }
}

impl Symbols {
    pub fn intern(&mut self, text: &str) -> Result<Value> {
        let hash = self.hasher.hash_one(text.as_bytes());
        Ok(value_at(shard_of(hash), self.shards[shard_of(hash)].intern(text, hash, &self.hasher)?))
    }

    pub fn find(&self, text: &str) -> Option<Value> {
        let hash = self.hasher.hash_one(text.as_bytes());
        Some(value_at(shard_of(hash), self.shards[shard_of(hash)].find(text, hash)?))
    }

    pub fn text(&self, value: Value) -> &str {
        let (shard, position) = (&self.shards[value as usize % SHARDS], value as usize / SHARDS);
        &shard.text[shard.bounds[position] as usize..shard.bounds[position + 1] as usize]
    }

    /// Every value is below this.
    pub fn bound(&self) -> usize {
        self.shards.iter().map(|shard| shard.table.len()).max().unwrap_or(0) * SHARDS
    }

    pub fn shared(&mut self) -> Interner<'_> {
        Interner { shards: self.shards.iter_mut().map(Mutex::new).collect(), hasher: &self.hasher }
    }
}

/// Lets several threads intern at once.
pub(crate) struct Interner<'a> {
    shards: Vec<Mutex<&'a mut Shard>>,
    hasher: &'a RandomState,
}

impl Interner<'_> {
    /// Sorts the texts by shard, so that each lock is taken once.
    pub fn intern_all(&self, texts: &[&str]) -> Result<Vec<Value>> {
        let mut queues: Vec<_> = (0..SHARDS).map(|_| Vec::with_capacity(texts.len() / SHARDS * 5 / 4)).collect();
        for (position, text) in texts.iter().enumerate() {
            let hash = self.hasher.hash_one(text.as_bytes());
            queues[shard_of(hash)].push((position, hash));
        }
        let mut values = vec![0; texts.len()];
        let mut waiting: std::collections::VecDeque<_> = (0..SHARDS).map(|shard| (shard, false)).collect();
        while let Some((number, was_busy)) = waiting.pop_front() {
            let mut shard = match self.shards[number].try_lock() {
                Ok(shard) => shard,
                Err(_) if was_busy => self.shards[number].lock().unwrap_or_else(PoisonError::into_inner),
                Err(_) => {
                    waiting.push_back((number, true));
                    continue;
                }
            };
            for &(position, hash) in &queues[number] {
                values[position] = value_at(number, shard.intern(texts[position], hash, self.hasher)?);
            }
        }
        Ok(values)
    }
}

/// The values of some data, and after them the constants of a program that the data lacks.
#[derive(Clone)]
pub(crate) struct Vocabulary {
    symbols: Arc<Symbols>,
    first_extra: usize,
    extra: Vec<String>,
    constants: HashMap<String, Value>,
}

impl Vocabulary {
    pub fn new<'a>(symbols: &Arc<Symbols>, constants: impl Iterator<Item = &'a str>) -> Self {
        let mut this = Self {
            symbols: symbols.clone(),
            first_extra: symbols.bound(),
            extra: Vec::new(),
            constants: HashMap::default(),
        };
        for text in constants {
            if !this.constants.contains_key(text) {
                let value = symbols.find(text).unwrap_or_else(|| {
                    this.extra.push(text.to_owned());
                    this.bound() as Value - 1
                });
                this.constants.insert(text.to_owned(), value);
            }
        }
        this
    }

    /// The value of one of the program's constants.
    pub fn constant(&self, text: &str) -> Value {
        self.constants[text]
    }

    pub fn text(&self, value: Value) -> &str {
        match (value as usize).checked_sub(self.first_extra) {
            Some(position) => &self.extra[position],
            None => self.symbols.text(value),
        }
    }

    /// Whether a number that came back from another engine is a value.
    pub fn contains(&self, value: Value) -> bool {
        let in_shard = || (value as usize / SHARDS) < self.symbols.shards[value as usize % SHARDS].table.len();
        (self.first_extra..self.bound()).contains(&(value as usize)) || in_shard()
    }

    /// Every value is below this.
    pub fn bound(&self) -> usize {
        self.first_extra + self.extra.len()
    }
}
