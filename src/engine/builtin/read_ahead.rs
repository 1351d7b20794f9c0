//! Reads memory ahead of a recursion that finds one row a round.
//!
//! Such a round has no other work to do while it waits for memory, and each lookup needs the result
//! of the last. But it mostly follows keys, from a value to the only one that a row pairs it with.
//! So some values are made posts, and the keys are followed beforehand from each post to the next,
//! many at once. When the recursion comes to a post, the memory for the whole stretch is read in
//! one loop, whose cache misses overlap. No result depends on any of this.

use std::hint::black_box;

use itertools::Itertools;
use rayon::prelude::*;

use super::index::Link;
use super::plan::{Access, Plan};
use super::table::Table;
use crate::facts::Value;

/// The multiples of this are posts. A value's lowest bits come from the hash of its text, so they
/// lie at random.
const SPACING: usize = 128;
/// Ends the walk on a circle that has no post.
const LONGEST: usize = 8 * SPACING;
/// With more relations, reading ahead would cost more than it saves.
const MOST_RELATIONS: usize = 8;

/// A relation's index on a column in which no value repeats, and the column that it leads to.
struct Key {
    relation: usize,
    index: usize,
    to: usize,
}

pub(super) struct ReadAhead {
    /// For each post, the values that follow it, up to the next post. Empty if there are no keys.
    stretches: Vec<Box<[Value]>>,
    keys: Vec<Key>,
    /// All that the recursion reads.
    relations: Vec<usize>,
    last_post: Option<Value>,
    links: Vec<Link>,
}

impl ReadAhead {
    /// The rounds of one row after which this is worth its price. `bound` is above every value.
    pub fn patience(bound: usize) -> usize {
        bound / 64 + 64
    }

    pub fn new<'a>(
        plans: impl Iterator<Item = &'a Plan> + Clone,
        tables: &[Table],
        bound: usize,
    ) -> Self {
        const WALKERS: usize = 1 << 9;
        let steps = plans.flat_map(|plan| &plan.steps);
        let relations = steps
            .clone()
            .map(|step| step.relation)
            .unique()
            .take(MOST_RELATIONS + 1)
            .collect_vec();
        let lookups = steps.filter_map(|step| match step.access {
            Access::Lookup(index, _) => Some((step.relation, index)),
            _ => None,
        });
        let is_key = |&(relation, index): &(usize, usize)| {
            relations.len() <= MOST_RELATIONS && tables[relation].indexes[index].is_key()
        };
        let keys = directed(&lookups.filter(is_key).unique().collect_vec(), tables);
        let posts = if keys.is_empty() {
            Vec::new()
        } else {
            (0..bound as Value).step_by(SPACING).collect_vec()
        };
        let stretches = posts
            .par_chunks(WALKERS)
            .flat_map_iter(|posts| walk(posts, &keys, tables))
            .collect();
        Self {
            stretches,
            keys,
            relations,
            last_post: None,
            links: Vec::new(),
        }
    }

    #[inline]
    pub fn follow(&mut self, newest: &[Value], tables: &[Table]) {
        for &post in newest.iter().filter(|&&value| is_post(value)) {
            if self.last_post.replace(post) != Some(post) {
                self.warm(post, tables);
            }
        }
    }

    #[inline(never)]
    fn warm(&mut self, post: Value, tables: &[Table]) {
        let Some(stretch) = self.stretches.get(post as usize / SPACING) else {
            return;
        };
        for &relation in &self.relations {
            let table = &tables[relation];
            if table.arity == 1 {
                black_box(
                    stretch
                        .iter()
                        .filter(|&&value| table.has_member(value))
                        .count(),
                );
            }
            for (number, index) in table
                .indexes
                .iter()
                .enumerate()
                .filter(|(_, index)| index.columns.len() == 1)
            {
                index
                    .starts
                    .get_all(stretch.iter().copied(), &mut self.links);
                if self
                    .keys
                    .iter()
                    .any(|key| (key.relation, key.index) == (relation, number))
                {
                    black_box(
                        table
                            .cells_at(&self.links, 0)
                            .fold(0, |all, value| all ^ value),
                    );
                }
                black_box(&self.links);
            }
        }
    }
}

#[inline]
fn is_post(value: Value) -> bool {
    (value as usize).is_multiple_of(SPACING)
}

/// Each index leads to that other column of its relation whose values most often have a row in some
/// of the indexes.
fn directed(indexes: &[(usize, usize)], tables: &[Table]) -> Vec<Key> {
    const SAMPLES: usize = 64;
    let leads_on = |value: Value| {
        indexes
            .iter()
            .any(|&(relation, index)| tables[relation].indexes[index].starts.get(value.into()) != 0)
    };
    let direct = |&(relation, index): &(usize, usize)| {
        let table = &tables[relation];
        let rows = || {
            (0..table.len())
                .step_by(table.len() / SAMPLES + 1)
                .map(|number| table.row(number))
        };
        let others =
            (0..table.arity).filter(|column| !table.indexes[index].columns.contains(column));
        let to = others.max_by_key(|&column| rows().filter(|row| leads_on(row[column])).count())?;
        Some(Key {
            relation,
            index,
            to,
        })
    };
    indexes.iter().filter_map(direct).collect()
}

/// It follows the keys from one post, and has come to `value`.
struct Walker {
    stretch: usize,
    value: Value,
}

/// The stretch after each post. All walkers take one step before any takes the next.
fn walk(posts: &[Value], keys: &[Key], tables: &[Table]) -> Vec<Box<[Value]>> {
    let mut stretches = vec![Vec::new(); posts.len()];
    let mut walkers = posts
        .iter()
        .enumerate()
        .map(|(stretch, &value)| Walker { stretch, value })
        .collect_vec();
    let mut links = Vec::new();
    for _ in 0..LONGEST {
        let mut moved = Vec::with_capacity(walkers.len());
        for key in keys {
            let table = &tables[key.relation];
            table.indexes[key.index]
                .starts
                .get_all(walkers.iter().map(|walker| walker.value), &mut links);
            let next_values = table.cells_at(&links, key.to).collect_vec();
            // Those for which this key has no row try the next.
            let mut stuck = Vec::new();
            for (walker, &link, value) in itertools::izip!(walkers, &links, next_values) {
                if link == 0 {
                    stuck.push(walker)
                } else {
                    moved.push(Walker { value, ..walker })
                }
            }
            walkers = stuck;
        }
        for walker in &moved {
            stretches[walker.stretch].push(walker.value);
        }
        moved.retain(|walker| !is_post(walker.value));
        walkers = moved;
    }
    stretches.iter().map(|stretch| stretch[..].into()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stretch_ends_at_a_post_or_a_dead_end_and_is_cut_on_a_circle() {
        let posts = [0, 1, 2, 3].map(|number| number * SPACING as Value);
        let forward = [posts[0], 5, 7, posts[1], posts[1], 9, posts[2], 3, 3, 3];
        let backward = [7, 5];
        let mut tables =
            [&forward[..], &backward].map(|cells| Table::new(2, cells, 4 * SPACING).unwrap());
        let indexes = [(0, 0), (1, tables[1].index(&[1]))];
        let expected =
            [vec![5, 7, posts[1]], vec![9], vec![3; LONGEST], vec![]].map(Vec::into_boxed_slice);
        assert_eq!(
            walk(&posts, &directed(&indexes, &tables), &tables),
            expected
        );
    }

    #[test]
    fn a_key_of_a_wider_relation_is_followed_to_the_column_that_goes_on() {
        let cells = [0, 20, 5, 30, 5, 21, 7, 30, 7, 22, 9, 30];
        let tables = [Table::new(4, &cells, SPACING).unwrap()];
        assert_eq!(
            walk(&[0], &directed(&[(0, 0)], &tables), &tables),
            [[5, 7, 9].into()]
        );
    }
}
