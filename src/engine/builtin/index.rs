//! Finding rows by the values in some of their columns.

use std::slice::ChunksExact;

use foldhash::HashMap;
use itertools::Itertools;

use crate::facts::Value;

/// A row number plus one, or 0 for none.
pub(super) type Link = u32;

/// A link for each value. It is an array where enough of the values have one.
#[derive(Clone)]
pub(super) enum ChainStarts {
    Sparse(HashMap<u64, Link>),
    /// For the keys from `first` on. The rows of one table get neighbouring values, so a short
    /// array often has them all.
    Dense {
        first: u64,
        links: Vec<Link>,
    },
}

impl ChainStarts {
    /// An array costs at most this many links for each one in use.
    const SPARSEST: usize = 24;

    /// `values` are those to come first, and `bound` is above every value.
    fn for_values(values: impl ExactSizeIterator<Item = Value>, bound: usize) -> Self {
        let room = values.len() * Self::SPARSEST;
        if room > bound {
            return Self::Dense {
                first: 0,
                links: vec![0; bound],
            };
        }
        match values
            .minmax()
            .into_option()
            .map(|(least, most)| (least, (most - least) as usize + 1))
        {
            Some((least, span)) if room > span => Self::Dense {
                first: least.into(),
                links: vec![0; span],
            },
            _ => Self::Sparse(HashMap::default()),
        }
    }

    #[inline]
    pub fn get(&self, key: u64) -> Link {
        match self {
            Self::Dense { first, links } => links
                .get(key.wrapping_sub(*first) as usize)
                .copied()
                .unwrap_or(0),
            Self::Sparse(links) => links.get(&key).copied().unwrap_or(0),
        }
    }

    /// Replaces `found` by the link of each value. The loop is short, so that many cache misses
    /// overlap.
    #[inline]
    pub fn get_all(&self, values: impl Iterator<Item = Value>, found: &mut Vec<Link>) {
        found.clear();
        match self {
            Self::Dense { first, links } => {
                let first = *first as Value;
                let links = &links[..];
                found.extend(values.map(|value| {
                    links
                        .get(value.wrapping_sub(first) as usize)
                        .copied()
                        .unwrap_or(0)
                }))
            }
            Self::Sparse(_) => found.extend(values.map(|value| self.get(value.into()))),
        }
    }

    /// Returns the link that was there. `bound` is above every key, or `None` if the keys are
    /// hashes.
    #[inline]
    fn replace(&mut self, key: u64, link: Link, bound: Option<usize>) -> Link {
        match self {
            Self::Dense { first, links } => {
                match links.get_mut(key.wrapping_sub(*first) as usize) {
                    Some(place) => std::mem::replace(place, link),
                    None => self.widen(key, link),
                }
            }
            Self::Sparse(links) => {
                let old = links.insert(key, link).unwrap_or(0);
                if let Some(bound) = bound.filter(|&bound| links.len() * Self::SPARSEST > bound) {
                    let mut dense = vec![0; bound];
                    links
                        .iter()
                        .for_each(|(&key, &link)| dense[key as usize] = link);
                    *self = Self::Dense {
                        first: 0,
                        links: dense,
                    };
                }
                old
            }
        }
    }

    /// Adds a key that lies outside the array. This happens once, since the next array is for all
    /// values.
    #[cold]
    fn widen(&mut self, key: u64, link: Link) -> Link {
        if let Self::Dense { first, links } = self {
            let used = (*first..)
                .zip(links.iter().copied())
                .filter(|&(_, link)| link != 0);
            *self = Self::Sparse(used.chain([(key, link)]).collect());
        }
        0
    }
}

/// Chains the rows that have the same key. With several columns the key is a hash, so a chain
/// may hold other rows too, and readers compare the values.
#[derive(Clone)]
pub(super) struct Index {
    pub columns: Vec<usize>,
    pub starts: ChainStarts,
    /// The next link of each row. It ends after the last row that has one, so a key costs nothing
    /// here.
    pub next: Vec<Link>,
    bound: Option<usize>,
}

impl Index {
    /// An empty index with room for `rows`. `bound` is above every value.
    pub fn new(columns: Vec<usize>, rows: ChunksExact<Value>, bound: usize) -> Self {
        let (starts, bound) = match columns[..] {
            [only] => (
                ChainStarts::for_values(rows.map(|row| row[only]), bound),
                Some(bound),
            ),
            _ => (ChainStarts::Sparse(HashMap::default()), None),
        };
        Self {
            columns,
            starts,
            next: Vec::new(),
            bound,
        }
    }

    /// Whether it is on one column, in which no value repeats.
    pub fn is_key(&self) -> bool {
        self.columns.len() == 1 && self.next.is_empty()
    }

    /// The key of a single value is that value.
    #[inline]
    pub fn key(values: impl Iterator<Item = Value>) -> u64 {
        values.fold(0, |key: u64, value| {
            key.wrapping_mul(0x9E37_79B9_7F4A_7C15).rotate_left(32) ^ u64::from(value)
        })
    }

    #[inline]
    pub fn key_of(&self, row: &[Value]) -> u64 {
        Self::key(self.columns.iter().map(|&column| row[column]))
    }

    #[inline]
    pub fn after(&self, link: Link) -> Link {
        self.next.get(link as usize - 1).copied().unwrap_or(0)
    }

    /// The row numbers on the chain of `key`.
    pub fn chain(&self, key: u64) -> impl Iterator<Item = usize> + Clone + '_ {
        let live = |link: Link| (link != 0).then_some(link);
        std::iter::successors(live(self.starts.get(key)), move |&link| {
            live(self.after(link))
        })
        .map(|link| link as usize - 1)
    }

    /// Puts a row first on its chain.
    #[inline]
    pub fn push_front(&mut self, key: u64, link: Link) {
        let old = self.starts.replace(key, link, self.bound);
        self.set_next(link, old);
    }

    #[inline]
    pub fn insert_after(&mut self, before: Link, link: Link) {
        self.set_next(link, self.after(before));
        self.set_next(before, link);
    }

    #[inline]
    fn set_next(&mut self, link: Link, next: Link) {
        if next != 0 {
            if self.next.len() < link as usize {
                self.next.resize(link as usize, 0);
            }
            self.next[link as usize - 1] = next;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chains_stay_whole_while_keys_leave_the_first_array() {
        let given = [5000, 5002, 5000, 5007];
        let bound = 10_000;
        let mut index = Index::new(vec![0], given.chunks_exact(1), bound);
        let mut chains = vec![Vec::new(); bound];
        let mut random = fastrand::Rng::with_seed(1);
        let mut lengths = Vec::new();
        let later = std::iter::repeat_with(|| random.u32(..bound as Value)).take(600);
        for (number, key) in given
            .into_iter()
            .chain([5003, 4999])
            .chain(later)
            .enumerate()
        {
            index.push_front(key.into(), number as Link + 1);
            chains[key as usize].insert(0, number);
            assert!(
                (0..)
                    .zip(&chains)
                    .all(|(key, rows)| index.chain(key).eq(rows.iter().copied()))
            );
            lengths.push(if let ChainStarts::Dense { links, .. } = &index.starts {
                Some(links.len())
            } else {
                None
            });
        }
        lengths.dedup();
        assert_eq!(lengths, [Some(8), None, Some(bound)]);
    }
}
