//! The closure of is-a between entities, in space that is linear for trees and chains.

use std::ops::RangeInclusive;

use foldhash::HashSet;

use super::RelationId;
use crate::base::error::Result;
use crate::base::graph;
use crate::base::limits::{self, Budget};

#[derive(Debug)]
pub(crate) struct Hierarchy {
    parents: Vec<Vec<RelationId>>,
    /// Entities on one is-a cycle share a rank; a sub-entity never ranks above its parent.
    rank: Vec<u32>,
    /// For each rank, the ranks at or below it, as sorted disjoint ranges.
    below: Vec<Vec<RangeInclusive<u32>>>,
}

impl Hierarchy {
    pub fn new(parents: Vec<Vec<RelationId>>) -> Result<Self> {
        let budget = Budget::new(limits::COMPILE_STEPS);
        let mut children = vec![Vec::new(); parents.len()];
        for (child, above) in parents.iter().enumerate() {
            above
                .iter()
                .for_each(|parent| children[parent.index()].push(child));
        }
        let tops = (0..parents.len()).filter(|&entity| parents[entity].is_empty());
        let mut rank = vec![0; parents.len()];
        let mut below: Vec<Vec<RangeInclusive<u32>>> = Vec::new();
        for (cycle_rank, cycle) in
            (0..).zip(graph::components(&children, tops.chain(0..parents.len())))
        {
            cycle.iter().for_each(|&entity| rank[entity] = cycle_rank);
            let mut ranges = vec![cycle_rank..=cycle_rank];
            for &child in cycle.iter().flat_map(|&entity| &children[entity]) {
                let inherited = below
                    .get(rank[child] as usize)
                    .map_or(&[][..], Vec::as_slice);
                budget.spend(8 * inherited.len())?;
                ranges.extend_from_slice(inherited);
            }
            below.push(merged(ranges));
        }
        Ok(Self {
            parents,
            rank,
            below,
        })
    }

    /// Whether every `sub` is a `sup`, by zero or more is-a steps.
    pub fn is_a(&self, sub: RelationId, sup: RelationId) -> bool {
        let rank = self.rank(sub);
        let ranges = self.ranks_below(sup);
        ranges
            .get(ranges.partition_point(|range| *range.end() < rank))
            .is_some_and(|range| range.contains(&rank))
    }

    pub fn rank(&self, entity: RelationId) -> u32 {
        self.rank[entity.index()]
    }

    pub fn ranks_below(&self, entity: RelationId) -> &[RangeInclusive<u32>] {
        &self.below[self.rank(entity) as usize]
    }

    /// The entities and all above them, nearest first.
    pub fn ancestors(&self, entities: impl IntoIterator<Item = RelationId>) -> Vec<RelationId> {
        let mut seen = HashSet::default();
        let mut found: Vec<_> = entities
            .into_iter()
            .filter(|&entity| seen.insert(entity))
            .collect();
        let mut next = 0;
        while let Some(entity) = found.get(next) {
            found.extend(
                self.parents[entity.index()]
                    .iter()
                    .filter(|&&parent| seen.insert(parent)),
            );
            next += 1;
        }
        found
    }

    /// The (child, parent) steps of a shortest way up from `sub` to `sup`.
    pub fn path(&self, sub: RelationId, sup: RelationId) -> Vec<(RelationId, RelationId)> {
        let mut seen = HashSet::from_iter([sub]);
        let mut reached = vec![(sub, 0)];
        let mut at = 0;
        while let Some(&(entity, _)) = reached.get(at).filter(|(entity, _)| *entity != sup) {
            let useful = |&&parent: &&RelationId| self.is_a(parent, sup) && seen.insert(parent);
            reached.extend(
                self.parents[entity.index()]
                    .iter()
                    .filter(useful)
                    .map(|&parent| (parent, at)),
            );
            at += 1;
        }
        let mut steps = Vec::new();
        while let Some(&(parent, from)) = reached.get(at)
            && at != 0
        {
            steps.push((reached[from].0, parent));
            at = from;
        }
        steps
    }
}

fn merged(mut ranges: Vec<RangeInclusive<u32>>) -> Vec<RangeInclusive<u32>> {
    ranges.sort_by_key(|range| *range.start());
    ranges.dedup_by(|next, last| {
        let touches = *next.start() <= last.end() + 1;
        if touches {
            *last = *last.start()..=*last.end().max(next.end());
        }
        touches
    });
    ranges.shrink_to_fit();
    ranges
}
