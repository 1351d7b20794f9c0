//! Finds the parts of a query that can match among the unknown individuals below one individual.
//!
//! A match grows from one atom in one bag. Each atom that touches an unknown individual must then
//! lie in the same bag, or in a smaller witness below that individual. Partial matches that agree
//! on what is still open are merged, so no subset of the query is ever enumerated for its own sake.
//!
//! For `q(X) :- works_in(X, Y), dept(Y).` in the bag `works_in(x, α)`, the first atom puts Y on α.
//! That makes `dept(Y)` a duty, which the type of α meets.
//! Nothing is left open, so the two atoms are a witness, with the boundary X and the label
//! "employee".

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::bag::{Bag, Slot};
use super::label::{Algebra, Label};
use super::saturate::KeyedChase;
use crate::base::error::Result;
use crate::base::limits;
use crate::language::query::attributes::free_variables;
use crate::language::rule::{Conjunction, Term, Variable};

/// Some atoms of a query hold if all of their boundary is one individual that meets the label.
/// With no boundary, any individual that meets it will do.
#[derive(Clone)]
pub(crate) struct Witness {
    /// Positions in the body.
    pub atoms: FixedBitSet,
    /// The terms of these atoms that are named, or that other atoms use.
    pub boundary: Vec<Term>,
    /// Their other variables. There is at least one.
    pub inner: Vec<Variable>,
    pub label: Label,
}

/// The `visible` variables are free, but it matters whether they are named. One that is, is in the
/// boundary. Lemma 9.
pub(crate) fn find(
    chase: &KeyedChase,
    rule: &Conjunction,
    visible: &[Variable],
) -> Result<Vec<Witness>> {
    let mut search = WitnessSearch::new(chase, rule);
    for node in &mut search.nodes {
        node.is_visible = node.is_free
            && node
                .term
                .as_variable()
                .is_some_and(|variable| visible.contains(&variable));
    }
    if !search.nodes.iter().any(|node| node.is_free) {
        return Ok(Vec::new());
    }
    let floating = search.floating_nodes();
    let bags = if floating.is_empty() {
        rule.body
            .iter()
            .flat_map(|atom| &chase.holders[atom.relation.index()])
            .copied()
            .sorted_unstable()
            .dedup()
            .collect_vec()
    } else {
        (0..chase.bags.len()).collect()
    };
    loop {
        let mut grew = false;
        for &bag in &bags {
            for (extent, label) in search.matches_in(&chase.bags[bag], &floating)? {
                grew |= search.record(extent, &label)?;
            }
        }
        if !grew {
            return Ok(search
                .found
                .into_iter()
                .map(|(witness, _)| witness)
                .collect());
        }
    }
}

/// A distinct term of the body.
struct Node {
    term: Term,
    is_free: bool,
    is_visible: bool,
    atoms: FixedBitSet,
}

/// A match under way in one bag. Matches with fewer atoms sort first.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Partial {
    size: usize,
    matched: FixedBitSet,
    /// Where the nodes lie that still have an unmatched atom, or are visible and on the root.
    places: BTreeMap<usize, Slot>,
}

/// What identifies a witness: its atoms, and the visible nodes on its root that no other atom has.
type Extent = (FixedBitSet, Vec<usize>);

/// An atom that must match too, because its `node` lies on the unknown individual in `slot`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Duty {
    atom: usize,
    node: usize,
    slot: Slot,
}

struct WitnessSearch<'a> {
    chase: &'a KeyedChase<'a>,
    algebra: &'a Algebra<'a>,
    rule: &'a Conjunction,
    nodes: Vec<Node>,
    /// The node in each column of each atom.
    columns: Vec<Vec<usize>>,
    /// Each witness with the nodes of its boundary.
    found: Vec<(Witness, Vec<usize>)>,
    by_extent: BTreeMap<Extent, usize>,
    /// For each node, the witnesses that can hang below it.
    below: Vec<Vec<usize>>,
}

impl<'a> WitnessSearch<'a> {
    fn new(chase: &'a KeyedChase<'a>, rule: &'a Conjunction) -> Self {
        let free = free_variables(chase.model, rule);
        let mut nodes = Vec::<Node>::new();
        let mut numbers = BTreeMap::new();
        let mut node_of = |term: &'a Term, atom: usize| {
            let number = *numbers.entry(term).or_insert(nodes.len());
            if number == nodes.len() {
                let is_free = term.as_variable().is_some_and(|variable| free[variable]);
                nodes.push(Node {
                    term: term.clone(),
                    is_free,
                    is_visible: false,
                    atoms: FixedBitSet::with_capacity(rule.body.len()),
                });
            }
            nodes[number].atoms.insert(atom);
            number
        };
        let columns = rule
            .body
            .iter()
            .enumerate()
            .map(|(position, atom)| {
                atom.terms
                    .iter()
                    .map(|term| node_of(term, position))
                    .collect()
            })
            .collect();
        let below = vec![Vec::new(); nodes.len()];
        Self {
            chase,
            algebra: &chase.algebra,
            rule,
            nodes,
            columns,
            found: Vec::new(),
            by_extent: BTreeMap::new(),
            below,
        }
    }

    /// The nodes of the connected parts that have no named term, and so can match at any depth.
    fn floating_nodes(&self) -> Vec<usize> {
        let mut parts = crate::base::graph::Partition::new(self.nodes.len());
        self.columns
            .iter()
            .flat_map(|nodes| nodes.iter().tuple_windows())
            .for_each(|(&a, &b)| parts.join(a, b));
        let is_floating = |part: &Vec<usize>| part.iter().all(|&node| self.nodes[node].is_free);
        parts
            .groups(0..self.nodes.len())
            .into_iter()
            .filter(is_floating)
            .flatten()
            .collect()
    }

    /// The atom sets that match with some node on an unknown individual of `bag`.
    fn matches_in(&self, bag: &Bag, floating: &[usize]) -> Result<Vec<(Extent, Label)>> {
        let mut open = self.starts(bag, floating)?;
        let mut done = Vec::new();
        while let Some((partial, label)) = open.pop_first() {
            let Some(duty) = self.next_duty(bag, &partial) else {
                let shown = partial
                    .places
                    .into_keys()
                    .filter(|&node| self.nodes[node].atoms.is_subset(&partial.matched))
                    .collect();
                done.push(((partial.matched, shown), label));
                continue;
            };
            let mut ways = self.on_the_tuple(bag, &partial, duty.atom)?;
            ways.append(&mut self.on_one_slot(bag, &partial, duty)?);
            for (next, needs) in ways {
                self.queue(bag, &mut open, next, &self.algebra.product(&label, &needs)?)?;
            }
            limits::MATCHES.check(open.len() + done.len())?;
        }
        Ok(done)
    }

    /// A match starts from one atom on the tuple, or from a floating node on an unknown individual.
    /// Lemma 9.
    fn starts(&self, bag: &Bag, floating: &[usize]) -> Result<BTreeMap<Partial, Label>> {
        let empty = Partial {
            size: 0,
            matched: FixedBitSet::with_capacity(self.columns.len()),
            places: BTreeMap::new(),
        };
        let mut open = BTreeMap::new();
        for atom in 0..self.columns.len() {
            for (next, label) in self.on_the_tuple(bag, &empty, atom)? {
                if next.places.values().any(|&slot| slot != bag.root) {
                    self.queue(bag, &mut open, next, &label)?;
                }
            }
        }
        for (&node, slot) in floating.iter().cartesian_product(bag.nulls().collect_vec()) {
            self.queue(
                bag,
                &mut open,
                Partial {
                    places: BTreeMap::from([(node, slot)]),
                    ..empty.clone()
                },
                &bag.exists(),
            )?;
        }
        Ok(open)
    }

    fn next_duty(&self, bag: &Bag, partial: &Partial) -> Option<Duty> {
        let first_of = |(&node, &slot): (&usize, &Slot)| {
            let atom = self.nodes[node].atoms.difference(&partial.matched).next()?;
            Some(Duty { atom, node, slot })
        };
        partial
            .places
            .iter()
            .filter(|&(_, &slot)| slot != bag.root)
            .filter_map(first_of)
            .min()
    }

    /// Forgets the nodes that have no atom left, so that matches which differ only there become
    /// one.
    fn queue(
        &self,
        bag: &Bag,
        open: &mut BTreeMap<Partial, Label>,
        mut partial: Partial,
        label: &Label,
    ) -> Result<()> {
        self.algebra.budget.spend(100 + 5 * partial.places.len())?;
        partial.places.retain(|&node, &mut slot| {
            self.nodes[node].is_visible && slot == bag.root
                || !self.nodes[node].atoms.is_subset(&partial.matched)
        });
        partial.size = partial.matched.count_ones(..);
        if !label.is_false() {
            self.algebra
                .extend(open.entry(partial).or_default(), label)?;
        }
        Ok(())
    }

    /// The ways to match `atom` on the bag's own tuple. Lemma 9.
    fn on_the_tuple(
        &self,
        bag: &Bag,
        partial: &Partial,
        atom: usize,
    ) -> Result<Vec<(Partial, Label)>> {
        let mut ways = Vec::new();
        self.algebra.budget.spend(2)?;
        for (row, label) in bag.rows(self.rule.body[atom].relation) {
            let mut current = vec![(partial.clone(), label.clone())];
            for (&node, &slot) in self.columns[atom].iter().zip(row) {
                let mut extended = Vec::new();
                for (partial, label) in current {
                    for place in self.places_for(bag, &partial, node, slot) {
                        self.algebra.budget.spend(40 + 2 * partial.places.len())?;
                        let mut next = partial.clone();
                        next.places.insert(node, place);
                        next.matched.insert(atom);
                        extended.push((
                            next,
                            bag.and_same(self.algebra, label.clone(), place, slot)?,
                        ));
                    }
                }
                limits::MATCHES.check(ways.len() + extended.len())?;
                current = extended;
            }
            ways.append(&mut current);
        }
        Ok(ways)
    }

    /// Where `node` can lie if its column of the tuple is `slot`.
    fn places_for(&self, bag: &Bag, partial: &Partial, node: usize, slot: Slot) -> Vec<Slot> {
        // Equal slots are alike in all but one respect: only the root is seen from outside.
        let mut places = match partial.places.get(&node) {
            Some(&place) => vec![place],
            None if self.nodes[node].is_free && slot != bag.root => vec![slot, bag.root],
            None => vec![bag.root],
        };
        places.retain(|&place| place == slot || bag.same.contains_key(&(place, slot)));
        places
    }

    /// The ways to meet a duty away from the tuple: by a type, by a loop, or by a witness further
    /// down. Lemma 9.
    fn on_one_slot(
        &self,
        bag: &Bag,
        partial: &Partial,
        Duty { atom, node, slot }: Duty,
    ) -> Result<Vec<(Partial, Label)>> {
        // A node may lie on another slot already, if that can be the same individual.
        let fits = |nodes: &[usize]| {
            let may_be_here = |&place: &Slot| {
                place == slot || place != bag.root && bag.same.contains_key(&(place, slot))
            };
            nodes.iter().all(|node| {
                self.nodes[*node].is_free && partial.places.get(node).is_none_or(may_be_here)
            })
        };
        let gathered = |nodes: &[usize], label: &Label| {
            let mut places = nodes.iter().filter_map(|node| partial.places.get(node));
            places.try_fold(bag.at(self.algebra, slot, label)?, |label, &place| {
                bag.and_same(self.algebra, label, place, slot)
            })
        };
        let extended = |nodes: &[usize], atoms: &mut dyn Iterator<Item = usize>| {
            let mut next = partial.clone();
            next.places.extend(nodes.iter().map(|&node| (node, slot)));
            next.matched.extend(atoms);
            next
        };
        let relation = self.rule.body[atom].relation;
        let nodes = &self.columns[atom];
        let mut ways = Vec::new();
        if nodes.len() == 1 {
            ways.push((
                extended(nodes, &mut [atom].into_iter()),
                bag.type_of(self.algebra, slot, relation)?,
            ));
        } else if let Some(label) = self.chase.loops.get(&relation)
            && fits(nodes)
        {
            ways.push((
                extended(nodes, &mut [atom].into_iter()),
                gathered(nodes, label)?,
            ));
        }
        self.algebra.budget.spend(self.below[node].len())?;
        for (witness, boundary) in self.below[node]
            .iter()
            .map(|&position| &self.found[position])
        {
            if witness.atoms.contains(atom)
                && witness.atoms.is_disjoint(&partial.matched)
                && fits(boundary)
            {
                ways.push((
                    extended(boundary, &mut witness.atoms.ones()),
                    gathered(boundary, &witness.label)?,
                ));
            }
        }
        Ok(ways)
    }

    /// Returns whether anything is new. Lemma 9.
    fn record(&mut self, extent: Extent, label: &Label) -> Result<bool> {
        let position = match self.by_extent.get(&extent) {
            Some(&position) => position,
            None => self.open_witness(extent)?,
        };
        let (witness, boundary) = &mut self.found[position];
        let mut fresh = label.conditions().to_vec();
        let mut grew = false;
        while let Some(condition) = fresh.pop() {
            if !self.algebra.add(&mut witness.label, &condition)? {
                continue;
            }
            grew = true;
            // With no boundary, it is enough that some unknown individual further down meets the
            // label.
            for bag in if boundary.is_empty() {
                self.chase.bags_that_may_meet(&condition)?
            } else {
                Vec::new()
            } {
                let bag = &self.chase.bags[bag];
                for slot in bag.nulls() {
                    fresh
                        .extend_from_slice(bag.meets(self.algebra, slot, &condition)?.conditions());
                }
            }
        }
        Ok(grew)
    }

    fn open_witness(&mut self, (atoms, shown): Extent) -> Result<usize> {
        let position = self.found.len();
        limits::WITNESSES.check(position + 1)?;
        let touched = atoms
            .ones()
            .flat_map(|atom| &self.columns[atom])
            .copied()
            .sorted_unstable()
            .dedup();
        let (inner, boundary): (Vec<_>, Vec<_>) = touched.partition(|&node| {
            self.nodes[node].is_free
                && self.nodes[node].atoms.is_subset(&atoms)
                && !shown.contains(&node)
        });
        boundary
            .iter()
            .for_each(|&node| self.below[node].push(position));
        let witness = Witness {
            atoms: atoms.clone(),
            boundary: boundary
                .iter()
                .map(|&node| self.nodes[node].term.clone())
                .collect(),
            inner: inner
                .iter()
                .filter_map(|&node| self.nodes[node].term.as_variable())
                .collect(),
            label: Label::default(),
        };
        self.by_extent.insert((atoms, shown), position);
        self.found.push((witness, boundary));
        Ok(position)
    }
}
