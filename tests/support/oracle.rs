//! A plain chase, cut off at a depth. It shares no code with the library, not even a parser.

use std::collections::{BTreeSet, HashMap, HashSet};

use itertools::Itertools;

use super::random::{Atom, CONSTANTS, Case, term};

/// The rows of each query, or `None` for inconsistent data.
pub type Verdict = Option<Vec<BTreeSet<Vec<String>>>>;

const MOST_FACTS: usize = 2500;

#[derive(Clone)]
pub struct Chase<'a> {
    case: &'a Case,
    facts: Vec<BTreeSet<Vec<usize>>>,
    /// Of each individual. Constants are the first, at depth 0.
    depths: Vec<usize>,
    has_failed: bool,
    /// Whether a key replaced an invented individual, and whether by another of the same tuple.
    pub has_merged: bool,
    pub has_equal_slots: bool,
    /// The inclusions, by position, that may not invent. Any part of a chase is sound.
    pub idle: Vec<usize>,
}

pub const UNKNOWN: &str = r"\?";

pub fn fills(filler: &[String], row: &[String]) -> bool {
    row.iter()
        .zip(filler)
        .all(|(cell, other)| cell == other || cell == UNKNOWN)
}

/// The rows that no other fills in.
pub fn most_filled(rows: &BTreeSet<Vec<String>>) -> BTreeSet<Vec<String>> {
    rows.iter()
        .filter(|row| !rows.iter().any(|other| other != *row && fills(other, row)))
        .cloned()
        .collect()
}

fn project(row: &[usize], columns: &[usize]) -> Vec<usize> {
    columns.iter().map(|&column| row[column]).collect()
}

impl<'a> Chase<'a> {
    pub fn new(case: &'a Case, given: &[Atom]) -> Self {
        let mut facts = vec![BTreeSet::new(); case.arity.len()];
        for (predicate, row) in given {
            facts[*predicate].insert(row.clone());
        }
        Self {
            case,
            facts,
            depths: vec![0; CONSTANTS],
            has_failed: false,
            has_merged: false,
            has_equal_slots: false,
            idle: Vec::new(),
        }
    }

    /// Goes on until no individual above `depth` lacks a tuple. Returns false if the chase grew too
    /// large.
    pub fn deepen(&mut self, depth: usize) -> bool {
        while !self.has_failed && (self.merge() || self.include(None) || self.include(Some(depth)))
        {
            if self.facts.iter().map(BTreeSet::len).sum::<usize>() > MOST_FACTS {
                return false;
            }
        }
        self.has_failed |= self
            .case
            .disjoint
            .iter()
            .any(|&(a, b)| !self.facts[a].is_disjoint(&self.facts[b]));
        true
    }

    /// Applies the inclusions that invent nothing or, given a depth, one that does.
    fn include(&mut self, depth: Option<usize>) -> bool {
        let mut grew = false;
        for (position, (sub, from, sup, to)) in self.case.inclusions.iter().enumerate() {
            if (to.len() < self.case.arity[*sup]) != depth.is_some()
                || depth.is_some() && (grew || self.idle.contains(&position))
            {
                continue;
            }
            let mut present: HashSet<_> = self.facts[*sup]
                .iter()
                .map(|row| project(row, to))
                .collect();
            for values in self.facts[*sub]
                .iter()
                .map(|row| project(row, from))
                .collect_vec()
            {
                let own_depth = values
                    .iter()
                    .map(|&value| self.depths[value])
                    .max()
                    .unwrap();
                if depth.is_none_or(|depth| own_depth < depth) && present.insert(values.clone()) {
                    let row = (0..self.case.arity[*sup]).map(|column| {
                        match to.iter().position(|&c| c == column) {
                            Some(pair) => values[pair],
                            None => {
                                self.depths.push(own_depth + 1);
                                self.depths.len() - 1
                            }
                        }
                    });
                    let row = row.collect();
                    grew |= self.facts[*sup].insert(row);
                }
            }
        }
        grew
    }

    fn merge(&mut self) -> bool {
        let mut replacement = HashMap::new();
        let resolve = |replacement: &HashMap<usize, usize>, value: usize| {
            std::iter::successors(Some(value), |v| replacement.get(v).copied())
                .last()
                .unwrap()
        };
        for (predicate, key) in &self.case.keys {
            let mut first = HashMap::new();
            for row in &self.facts[*predicate] {
                for (&a, &b) in first
                    .entry(project(row, key))
                    .or_insert(row)
                    .iter()
                    .zip(row)
                {
                    let a = resolve(&replacement, a);
                    let b = resolve(&replacement, b);
                    if a != b {
                        self.has_failed |= a.max(b) < CONSTANTS;
                        self.has_merged |= a.max(b) >= CONSTANTS;
                        self.has_equal_slots |=
                            a.max(b) >= CONSTANTS && row.contains(&a) && row.contains(&b);
                        self.depths[a.min(b)] = self.depths[a].min(self.depths[b]);
                        replacement.insert(a.max(b), a.min(b));
                    }
                }
            }
        }
        for (a, b) in self.instances_with_one_identifier() {
            let [a, b] = [a, b].map(|instance| resolve(&replacement, instance));
            if a != b {
                self.has_failed |= a.max(b) < CONSTANTS;
                replacement.insert(a.max(b), a.min(b));
            }
        }
        for rows in self.facts.iter_mut().filter(|_| !replacement.is_empty()) {
            *rows = rows
                .iter()
                .map(|row| {
                    row.iter()
                        .map(|&value| resolve(&replacement, value))
                        .collect()
                })
                .collect();
        }
        !replacement.is_empty()
    }

    /// An identifier merges here, as a key does, though the library holds that it never needs to.
    fn instances_with_one_identifier(&self) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for (entity, parts) in &self.case.identifiers {
            let sharing = |&(predicate, column): &(usize, usize)| -> BTreeSet<(usize, usize)> {
                let rows = self.facts[predicate].iter();
                let owners = rows
                    .map(|row| (row[1 - column], row[column]))
                    .into_group_map();
                let groups = owners
                    .into_values()
                    .map(|owners| owners.into_iter().sorted());
                groups
                    .flat_map(|owners| owners.array_combinations().map(|[a, b]| (a, b)))
                    .collect()
            };
            let in_all_parts = parts.iter().map(sharing).reduce(|a, b| &a & &b).unwrap();
            let is_instance = |individual: usize| self.facts[*entity].contains(&vec![individual]);
            pairs.extend(
                in_all_parts
                    .into_iter()
                    .filter(|&(a, b)| is_instance(a) && is_instance(b)),
            );
        }
        pairs
    }

    /// One chase for each sub-entity that an uncovered instance could be in. None if the chase has
    /// failed, or if every instance is covered.
    pub fn cases(&self) -> Vec<Self> {
        let uncovered = self.case.coverings.iter().flat_map(|(parent, members)| {
            let is_covered = |row: &Vec<usize>| {
                members
                    .iter()
                    .any(|&member| self.facts[member].contains(row))
            };
            let rows = self.facts[*parent]
                .iter()
                .filter(move |row| !is_covered(row));
            rows.map(move |row| (row, members))
        });
        let Some((row, members)) = uncovered.min().filter(|_| !self.has_failed) else {
            return Vec::new();
        };
        let with = |&member: &usize| {
            let mut chase = self.clone();
            chase.facts[member].insert(row.clone());
            chase
        };
        members.iter().map(with).collect()
    }

    /// Whether it has failed, or no inclusion lacks a tuple at any depth.
    pub fn is_finished(&self) -> bool {
        self.has_failed || !self.clone().include(Some(usize::MAX))
    }

    pub fn atoms(&self) -> Vec<Atom> {
        self.facts
            .iter()
            .enumerate()
            .flat_map(|(predicate, rows)| rows.iter().map(move |row| (predicate, row.clone())))
            .collect()
    }

    /// The verdict if only the facts about constants counted.
    pub fn verdict_without_unknowns(&self) -> Verdict {
        let named = self
            .atoms()
            .into_iter()
            .filter(|(_, row)| row.iter().all(|&value| value < CONSTANTS));
        Self {
            has_failed: self.has_failed,
            ..Self::new(self.case, &named.collect_vec())
        }
        .verdict()
    }

    pub fn verdict(&self) -> Verdict {
        let answers = |rules: &Vec<(Vec<usize>, Vec<Atom>)>| {
            most_filled(
                &rules
                    .iter()
                    .flat_map(|(head, body)| self.answers(head, body))
                    .collect(),
            )
        };
        (!self.has_failed).then(|| self.case.queries.iter().map(answers).collect())
    }

    /// Joins atom by atom, and forgets each variable after its last use.
    fn answers(&self, head: &[usize], body: &[Atom]) -> Vec<Vec<String>> {
        const FREE: usize = usize::MAX;
        let terms = body.iter().flat_map(|(_, terms)| terms).max().unwrap() + 1;
        let mut partial = HashSet::from([(0..terms)
            .map(|t| if t < CONSTANTS { t } else { FREE })
            .collect_vec()]);
        for (position, (predicate, terms)) in body.iter().enumerate() {
            let is_live = |t: usize| {
                t < CONSTANTS
                    || head.contains(&t)
                    || body[position + 1..]
                        .iter()
                        .any(|(_, later)| later.contains(&t))
            };
            let dead = terms.iter().copied().filter(|&t| !is_live(t)).collect_vec();
            let is_finished = |t: &usize| {
                !body[position + 1..]
                    .iter()
                    .any(|(_, later)| later.contains(t))
            };
            let finished = terms
                .iter()
                .copied()
                .filter(|t| head.contains(t) && is_finished(t))
                .collect_vec();
            let Some(sample) = partial.iter().next() else {
                break;
            };
            let bound = (0..terms.len())
                .filter(|&column| sample[terms[column]] != FREE)
                .collect_vec();
            let index = self.facts[*predicate]
                .iter()
                .into_group_map_by(|row| project(row, &bound));
            let mut next = HashSet::new();
            for binding in &partial {
                for row in index
                    .get(&project(binding, &project(terms, &bound)))
                    .into_iter()
                    .flatten()
                {
                    let mut binding = binding.clone();
                    let fits = |(&t, &value): (&usize, &usize)| {
                        (value < CONSTANTS || self.case.is_partial || !head.contains(&t))
                            && [FREE, value].contains(&std::mem::replace(&mut binding[t], value))
                    };
                    if terms.iter().zip(*row).all(fits) {
                        dead.iter().for_each(|&t| binding[t] = FREE);
                        finished
                            .iter()
                            .for_each(|&t| binding[t] = binding[t].min(CONSTANTS));
                        next.insert(binding);
                    }
                }
            }
            partial = next;
        }
        partial
            .iter()
            .map(|binding| {
                head.iter()
                    .map(|&t| {
                        if binding[t] < CONSTANTS {
                            term(binding[t])
                        } else {
                            UNKNOWN.into()
                        }
                    })
                    .collect()
            })
            .collect()
    }
}
