//! One relation during evaluation: distinct rows in the order of their arrival.
//!
//! Rows are only ever appended, so "what is new since then" is a range of row numbers.
//!
//! Duplicates are found through the chain of rows that share a first value. To add `(e, d)`:
//! compare it with the first few rows that start with `e`, which for a key is one row;
//! if `e` has more than those, look the whole row up in a hash table of such crowded rows.

use std::borrow::Cow;
use std::hash::BuildHasher;

use fixedbitset::FixedBitSet;
use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::index::{Index, Link};
use crate::base::error::Result;
use crate::base::limits::{self, out_of_memory};
use crate::facts::Value;

/// So many rows with one first value are compared one by one; the rest are hashed.
const SHORT_CHAIN: usize = 6;

pub(crate) struct Table<'d> {
    pub arity: usize,
    len: usize,
    /// Borrows the data until a row is added or dropped.
    cells: Cow<'d, [Value]>,
    bound: usize,
    /// The members of a unary relation.
    members: FixedBitSet,
    /// The same, while they are too few to be worth a bit for every value.
    few: foldhash::HashSet<Value>,
    /// From arity two on, the first is on column 0, and finds duplicates together with `crowded`.
    pub(super) indexes: Vec<Index>,
    crowded: HashTable<Link>,
    /// The number of rows that came from the data. They are the first.
    pub given: usize,
    /// The position in the data of each given row. Empty if the data had no duplicates.
    positions: Vec<u32>,
    /// Where each batch of derived rows ends, and when it came. Kept only on request.
    pub(super) dates: Vec<(u32, u32)>,
    /// For each column, the last count of its distinct values and the length at that time.
    distinct: Vec<(usize, usize)>,
}

/// Where a row stands on the chain of its first value, or where it would go.
enum Spot {
    Found(Link),
    /// No row has that first value.
    NewChain,
    /// The chain is short, and ends at this link.
    After(Link),
    /// The short part of the chain is full, and ends at this link.
    Crowded(Link),
}

fn hash(row: &[Value]) -> u64 {
    FixedState::default().hash_one(Index::key(row.iter().copied()))
}

/// Comparing a few numbers directly beats the call that slice equality makes.
#[inline]
fn same(a: &[Value], b: &[Value]) -> bool {
    a.iter().zip(b).all(|(a, b)| a == b)
}

impl<'d> Table<'d> {
    /// `bound` is above every value.
    pub fn new(arity: usize, given: &'d [Value], bound: usize) -> Result<Self> {
        let indexes = (arity > 1)
            .then(|| Index::new(vec![0], given.chunks_exact(arity), bound))
            .into_iter()
            .collect();
        let members = FixedBitSet::new();
        let crowded = HashTable::new();
        let distinct = vec![(0, 0); arity];
        let mut table = Self {
            arity,
            len: 0,
            cells: given.into(),
            bound,
            members,
            few: Default::default(),
            indexes,
            crowded,
            given: 0,
            positions: Vec::new(),
            dates: Vec::new(),
            distinct,
        };
        for (position, row) in (0..).zip(given.chunks_exact(arity.max(1))) {
            if matches!(table.cells, Cow::Owned(_)) {
                if table.insert(row)? {
                    table.positions.push(position);
                }
            } else if table.claim(row)? {
                table.len += 1;
            } else {
                table.cells = given[..table.len * arity].to_vec().into();
                table.positions = (0..position).collect();
            }
        }
        table.given = table.len;
        Ok(table)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn row(&self, number: usize) -> &[Value] {
        &self.cells[number * self.arity..][..self.arity]
    }

    pub fn cells(&self) -> &[Value] {
        &self.cells[..self.len * self.arity]
    }

    pub fn into_cells(self) -> Vec<Value> {
        self.cells.into_owned()
    }

    /// Where a given row stands in the data.
    pub(super) fn position_in_data(&self, number: usize) -> usize {
        self.positions
            .get(number)
            .map_or(number, |&position| position as usize)
    }

    #[inline]
    pub fn has_member(&self, value: Value) -> bool {
        self.members.contains(value as usize) || !self.few.is_empty() && self.few.contains(&value)
    }

    /// One cell of the row that each link names, or anything for no link.
    #[inline]
    pub(super) fn cells_at(&self, links: &[Link], column: usize) -> impl Iterator<Item = Value> {
        let cells = self.cells();
        let arity = self.arity;
        links.iter().map(move |&link| {
            cells
                .get(link.saturating_sub(1) as usize * arity + column)
                .copied()
                .unwrap_or(0)
        })
    }

    /// Needs arity two.
    #[inline(always)]
    fn locate(&self, row: &[Value]) -> Spot {
        let is_row = |link: Link| same(self.row(link as usize - 1), row);
        let mut next = self.indexes[0].starts.get(u64::from(row[0]));
        if next == 0 {
            return Spot::NewChain;
        }
        let mut last = next;
        for _ in 0..SHORT_CHAIN {
            if next == 0 {
                return Spot::After(last);
            }
            if is_row(next) {
                return Spot::Found(next);
            }
            last = next;
            next = self.indexes[0].after(last);
        }
        match self.crowded.find(hash(row), |&link| is_row(link)) {
            Some(&link) => Spot::Found(link),
            None => Spot::Crowded(last),
        }
    }

    /// The number of a row of arity two or more.
    #[inline]
    pub fn find(&self, row: &[Value]) -> Option<usize> {
        match self.locate(row) {
            Spot::Found(link) => Some(link as usize - 1),
            _ => None,
        }
    }

    pub fn contains(&self, row: &[Value]) -> bool {
        match *row {
            [] => self.len > 0,
            [value] => self.has_member(value),
            _ => self.find(row).is_some(),
        }
    }

    /// Makes [`Self::number`] work for a unary relation too.
    pub(super) fn prepare_numbers(&mut self) {
        if self.arity == 1 {
            self.index(&[0]);
        }
    }

    pub(super) fn number(&self, row: &[Value]) -> Option<usize> {
        match *row {
            [] => Some(0),
            [value] => self.indexes[0].chain(u64::from(value)).next(),
            _ => self.find(row),
        }
    }

    /// When a row was derived, or 0 if it was given. A row is younger than all that it first came
    /// from.
    pub fn date(&self, number: usize) -> u32 {
        let batch = self.dates.get(
            self.dates
                .partition_point(|&(end, _)| end as usize <= number),
        );
        batch
            .filter(|_| number >= self.given)
            .map_or(0, |&(_, date)| date)
    }

    /// If the row is new, records that it will be the next, and returns true.
    #[inline(always)]
    fn claim(&mut self, row: &[Value]) -> Result<bool> {
        let link = self.len as Link + 1;
        match *row {
            [] => return Ok(self.len == 0),
            [value] if self.members.is_empty() => return Ok(self.claim_among_few(value)),
            [value] => return Ok(!self.members.put(value as usize)),
            _ => {}
        }
        match self.locate(row) {
            Spot::Found(_) => return Ok(false),
            Spot::NewChain => self.indexes[0].push_front(u64::from(row[0]), link),
            Spot::After(last) => self.indexes[0].insert_after(last, link),
            Spot::Crowded(last) => {
                self.indexes[0].insert_after(last, link);
                let rehash = |&link: &Link| {
                    hash(&self.cells[(link as usize - 1) * self.arity..][..self.arity])
                };
                self.crowded.try_reserve(1, rehash).map_err(out_of_memory)?;
                self.crowded.insert_unique(hash(row), link, rehash);
            }
        }
        Ok(true)
    }

    #[cold]
    fn claim_among_few(&mut self, value: Value) -> bool {
        if self.len * 512 + 4096 < self.bound {
            return self.few.insert(value);
        }
        self.members.grow(self.bound);
        self.members.extend(
            std::mem::take(&mut self.few)
                .into_iter()
                .map(|member| member as usize),
        );
        !self.members.put(value as usize)
    }

    /// Returns whether the row is new.
    #[inline]
    pub fn insert(&mut self, row: &[Value]) -> Result<bool> {
        if !self.claim(row)? {
            return Ok(false);
        }
        self.len += 1;
        let cells = self.cells.to_mut();
        if cells.capacity() - cells.len() < row.len() {
            limits::TUPLES.check(self.len)?;
            cells.try_reserve(row.len()).map_err(out_of_memory)?;
            for index in self
                .indexes
                .iter_mut()
                .filter(|index| !index.next.is_empty())
            {
                index
                    .next
                    .try_reserve_exact(cells.capacity() / row.len() - index.next.len())
                    .map_err(out_of_memory)?;
            }
        }
        row.iter().for_each(|&value| cells.push(value));
        for index in self.indexes.iter_mut().skip(usize::from(self.arity > 1)) {
            index.push_front(index.key_of(row), self.len as Link);
        }
        Ok(true)
    }

    pub(super) fn existing_index(&self, columns: &[usize]) -> Option<usize> {
        self.indexes
            .iter()
            .position(|index| index.columns == columns)
    }

    /// The position of the index on `columns`, which is built if need be and then kept up to date.
    pub(super) fn index(&mut self, columns: &[usize]) -> usize {
        self.existing_index(columns).unwrap_or_else(|| {
            let mut index = Index::new(
                columns.to_vec(),
                self.cells().chunks_exact(self.arity.max(1)),
                self.bound,
            );
            for number in (0..self.len).rev() {
                index.push_front(index.key_of(self.row(number)), number as Link + 1);
            }
            self.indexes.push(index);
            self.indexes.len() - 1
        })
    }

    /// The number of distinct values in a column, as of the last time that the table doubled.
    pub(super) fn distinct(&mut self, column: usize) -> usize {
        let (count, at_length) = self.distinct[column];
        if self.arity == 1 || self.indexes[0].next.is_empty() && column == 0 {
            return self.len;
        }
        if self.len <= 2 * at_length {
            return count;
        }
        let values = self
            .cells
            .iter()
            .skip(column)
            .step_by(self.arity)
            .map(|&value| value as usize);
        let count = if self.len * 256 < self.bound {
            values.collect::<foldhash::HashSet<_>>().len()
        } else {
            let mut seen = FixedBitSet::with_capacity(self.bound);
            values.filter(|&value| !seen.put(value)).count()
        };
        self.distinct[column] = (count, self.len);
        count
    }

    /// Whether some key of an index has so many rows that a join should look for a shorter way.
    pub(super) fn has_hub(&self, index: usize) -> bool {
        const MANY: usize = 64;
        let index = &self.indexes[index];
        let mut keys = (0..index.next.len())
            .filter(|&number| {
                index.next[number] != 0 && hash(&[number as Value]).is_multiple_of(MANY as u64 / 4)
            })
            .map(|number| index.key_of(self.row(number)));
        keys.any(|key| index.chain(key).nth(MANY).is_some())
    }

    /// Pairs of row numbers that agree on `key`: each later row with the first of its key, in
    /// order.
    pub fn key_violations(&mut self, key: &[usize]) -> Vec<(usize, usize)> {
        let index = self.index(key);
        let index = &self.indexes[index];
        let mut pairs = Vec::new();
        for number in (0..index.next.len()).filter(|&number| index.next[number] != 0) {
            let hashed = index.key_of(self.row(number));
            if index.starts.get(hashed) as usize != number + 1 {
                continue;
            }
            let mut chain: Vec<_> = index.chain(hashed).collect();
            let values = |&number: &usize| {
                let row = self.row(number);
                key.iter().map(move |&column| row[column])
            };
            chain.sort_unstable_by(|a, b| values(a).cmp(values(b)).then(a.cmp(b)));
            for group in chain.chunk_by(|a, b| values(a).eq(values(b))) {
                pairs.extend(group[1..].iter().map(|&later| (group[0], later)));
            }
        }
        pairs.sort_unstable();
        pairs
    }
}
