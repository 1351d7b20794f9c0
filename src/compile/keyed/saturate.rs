//! Chases every bag to a fixpoint.
//!
//! Tuples that a key would merge receive each other's facts instead, which no conjunctive query
//! can tell from merging. A bag is chased again only when something that it reads has grown.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use itertools::Itertools;

use super::bag::{Bag, Row, Slot};
use super::implications::{Consequence, Implications};
use super::keys;
use super::label::{Algebra, Condition, Label};
use crate::base::error::Result;
use crate::base::limits;
use crate::language::schema::{DependencyId, Form, Inclusion, Kind, Model, Origin, RelationId};

/// For one key column of one relationship: the bags whose tuple is *the* tuple of their root there,
/// with the row at which it stands and the label under which that is so.
type Anchors = BTreeMap<(usize, Row), Label>;

/// The finished bags, and what they say about every individual.
pub(crate) struct KeyedChase<'a> {
    pub model: &'a Model,
    pub algebra: Algebra<'a>,
    pub bags: Vec<Bag>,
    pub implications: Implications,
    pub anchors: BTreeMap<(RelationId, usize), Anchors>,
    /// When a relationship holds of one individual in every column.
    pub loops: BTreeMap<RelationId, Label>,
    /// For each relation, its key columns that no other key implies.
    pub keys: Vec<Vec<(usize, DependencyId)>>,
    /// For each relation, the bags that have a fact of it.
    pub holders: Vec<Vec<usize>>,
    /// The rank of an entity, and a bag that has put an unknown individual in it.
    typed: BTreeSet<(u32, usize)>,
}

impl KeyedChase<'_> {
    /// The bags in which an unknown individual may meet `condition`.
    pub fn bags_that_may_meet(&self, condition: &Condition) -> Result<Vec<usize>> {
        let ranks = condition
            .entities
            .first()
            .map_or(&[][..], |&first| self.model.hierarchy.ranks_below(first));
        let found = ranks.iter().flat_map(|ranks| {
            self.typed
                .range((*ranks.start(), 0)..=(*ranks.end(), usize::MAX))
        });
        let bags = found.map(|&(_, bag)| bag).collect_vec();
        self.algebra.budget.spend(4 * (ranks.len() + bags.len()))?;
        Ok(bags.into_iter().sorted_unstable().dedup().collect())
    }
}

/// Lemma 1.
pub(crate) fn saturate(model: &Model) -> Result<KeyedChase<'_>> {
    let mut run = Saturation::new(model)?;
    while let Some(bag) = run.pending.pop_front() {
        run.is_pending[bag] = false;
        run.chase_bag(bag)?;
    }
    Ok(run.chase)
}

struct Saturation<'a> {
    chase: KeyedChase<'a>,
    /// For each relationship, its is-a clauses and its component types.
    inclusions: Vec<Vec<(DependencyId, &'a Inclusion)>>,
    /// For each relationship, those that it is disjoint from.
    disjoint: Vec<Vec<(DependencyId, RelationId)>>,
    pending: VecDeque<usize>,
    is_pending: Vec<bool>,
    fact_count: usize,
}

impl<'a> Saturation<'a> {
    fn new(model: &'a Model) -> Result<Self> {
        let relations = model.predicates.len();
        let chase = KeyedChase {
            model,
            algebra: Algebra::new(model),
            bags: Vec::new(),
            implications: Implications::default(),
            anchors: BTreeMap::new(),
            loops: BTreeMap::new(),
            keys: keys::independent(model),
            holders: vec![Vec::new(); relations],
            typed: BTreeSet::new(),
        };
        let inclusions = vec![Vec::new(); relations];
        let disjoint = vec![Vec::new(); relations];
        let mut run = Self {
            chase,
            inclusions,
            disjoint,
            pending: VecDeque::new(),
            is_pending: Vec::new(),
            fact_count: 0,
        };
        for (id, dependency) in model.numbered_dependencies() {
            match (&dependency.form, dependency.origin) {
                (Form::Inclusion(demand), Origin::AtLeastOnce) => run.open_bag(id, demand),
                (Form::Inclusion(inclusion), Origin::Component | Origin::RelationshipIsa) => {
                    run.inclusions[inclusion.sub.index()].push((id, inclusion));
                }
                (&Form::Disjoint(a, b), _) if model[a].kind == Kind::Entity => {
                    let both = run
                        .chase
                        .algebra
                        .both(&Condition::of(a), &Condition::of(b))?;
                    run.chase
                        .implications
                        .push(both.citing(id), Consequence::Conflict(id));
                }
                (&Form::Disjoint(a, b), _) => {
                    run.disjoint[a.index()].push((id, b));
                    run.disjoint[b.index()].push((id, a));
                }
                _ => {}
            }
        }
        run.chase.implications.stated = run.chase.implications.all.len();
        for bag in 0..run.chase.bags.len() {
            let contents = &run.chase.bags[bag];
            run.add_fact(
                bag,
                contents.relation,
                contents.slots().collect(),
                contents.exists(),
            )?;
        }
        Ok(run)
    }

    /// Lemma 2.
    fn open_bag(&mut self, demand: DependencyId, inclusion: &Inclusion) {
        self.pending.push_back(self.chase.bags.len());
        self.is_pending.push(true);
        self.chase.bags.push(Bag {
            demand,
            entity: inclusion.sub,
            relation: inclusion.sup,
            root: inclusion.to[0] as Slot,
            facts: BTreeMap::new(),
            types: vec![BTreeMap::new(); self.chase.model[inclusion.sup].arity],
            same: BTreeMap::new(),
        });
    }

    fn wake(&mut self, bag: usize) {
        if !std::mem::replace(&mut self.is_pending[bag], true) {
            self.pending.push_back(bag);
        }
    }

    /// One pass of every rule. Whatever grows wakes the bag for another. Lemmas 2 and 3.
    fn chase_bag(&mut self, bag: usize) -> Result<()> {
        let is_constrained = |relation: RelationId| {
            !self.chase.keys[relation.index()].is_empty()
                || !self.disjoint[relation.index()].is_empty()
        };
        let contents = &self.chase.bags[bag];
        self.chase.algebra.budget.spend(50 + contents.facts.len())?;
        let relations = contents
            .facts
            .keys()
            .copied()
            .filter(|&relation| is_constrained(relation));
        let facts = relations
            .flat_map(|relation| {
                contents
                    .rows(relation)
                    .map(move |(row, label)| (relation, row.clone(), label.clone()))
            })
            .collect_vec();
        for (relation, row, label) in facts {
            for (column, key) in self.chase.keys[relation.index()].clone() {
                let label = label.citing(key);
                self.publish_anchor(bag, (relation, column), &row, &label)?;
                self.merge_anchors(bag, (relation, column), &row, &label)?;
                self.merge_with_itself(bag, (relation, column), &row, &label)?;
            }
            for (id, other) in self.disjoint[relation.index()].clone() {
                let clash = self.chase.bags[bag].holds(&self.chase.algebra, other, &row)?;
                self.imply(
                    &self.chase.algebra.product(&label, &clash)?.citing(id),
                    Consequence::Conflict(id),
                )?;
            }
        }
        self.apply_implications(bag)?;
        if !self.chase.bags[bag].same.is_empty() {
            self.share_between_equal_slots(bag)?;
            self.publish_loops(bag)?;
        }
        Ok(())
    }

    /// Adds a fact, with the facts and types that inclusions make of it. Lemma 3, C1.
    fn add_fact(&mut self, bag: usize, relation: RelationId, row: Row, label: Label) -> Result<()> {
        let mut fresh = VecDeque::from([(relation, row, label)]);
        while let Some((relation, row, label)) =
            fresh.pop_front().filter(|(_, _, label)| !label.is_false())
        {
            let rows = self.chase.bags[bag].facts.entry(relation).or_default();
            if rows.is_empty() {
                self.chase.holders[relation.index()].push(bag);
            }
            let known = rows.entry(row.clone()).or_default();
            self.fact_count += usize::from(known.is_false());
            limits::BAG_FACTS.check(self.fact_count)?;
            if !self.chase.algebra.extend(known, &label)? {
                continue;
            }
            self.wake(bag);
            for (id, inclusion) in self.inclusions[relation.index()].clone() {
                self.chase.algebra.budget.spend(50)?;
                match inclusion.from[..] {
                    [column] => self.give(
                        bag,
                        row[column],
                        Consequence::Entity(inclusion.sup),
                        &label.citing(id),
                    )?,
                    _ => fresh.push_back((
                        inclusion.sup,
                        inclusion.full_image(&row),
                        label.citing(id),
                    )),
                }
            }
        }
        Ok(())
    }

    /// Puts a slot in an entity. A contradiction in any slot is one for the root. Lemmas 2 and 3.
    fn give(
        &mut self,
        bag: usize,
        slot: Slot,
        consequence: Consequence,
        label: &Label,
    ) -> Result<()> {
        let contents = &mut self.chase.bags[bag];
        match consequence {
            Consequence::Entity(entity) if slot != contents.root && !label.is_false() => {
                if self.chase.algebra.extend(
                    contents.types[usize::from(slot)].entry(entity).or_default(),
                    label,
                )? {
                    self.chase
                        .typed
                        .insert((self.chase.model.hierarchy.rank(entity), bag));
                    self.wake(bag);
                }
                Ok(())
            }
            _ => self.imply(label, consequence),
        }
    }

    /// Lemma 1.
    fn imply(&mut self, label: &Label, consequence: Consequence) -> Result<()> {
        for condition in label.conditions() {
            if !self
                .chase
                .implications
                .covers(&self.chase.algebra, condition, consequence)?
            {
                self.chase.implications.push(condition.clone(), consequence);
                limits::RULES.check(self.chase.implications.all.len())?;
                self.chase
                    .bags_that_may_meet(condition)?
                    .into_iter()
                    .for_each(|bag| self.wake(bag));
            }
        }
        Ok(())
    }

    /// Lemmas 2 and 5.
    fn publish_anchor(
        &mut self,
        bag: usize,
        key: (RelationId, usize),
        row: &Row,
        label: &Label,
    ) -> Result<()> {
        let KeyedChase {
            algebra,
            bags,
            anchors,
            holders,
            ..
        } = &mut self.chase;
        let label = bags[bag].and_same(algebra, label.clone(), row[key.1], bags[bag].root)?;
        if !label.is_false()
            && algebra.extend(
                anchors
                    .entry(key)
                    .or_default()
                    .entry((bag, row.clone()))
                    .or_default(),
                &label,
            )?
        {
            algebra.budget.spend(holders[key.0.index()].len())?;
            holders[key.0.index()]
                .clone()
                .into_iter()
                .for_each(|holder| self.wake(holder));
        }
        Ok(())
    }

    /// The individual in the key column has one tuple here, so its demands are met by this one.
    /// Lemma 3, C4; Lemma 4.
    fn merge_anchors(
        &mut self,
        bag: usize,
        key: (RelationId, usize),
        row: &Row,
        label: &Label,
    ) -> Result<()> {
        let KeyedChase {
            algebra,
            bags,
            anchors,
            ..
        } = &self.chase;
        let mut merged = Vec::new();
        for ((other, other_row), when) in anchors.get(&key).into_iter().flatten() {
            let label = algebra.product(label, &bags[bag].at(algebra, row[key.1], when)?)?;
            if !label.is_false() {
                merged.push((bags[*other].relation, anchored_image(other_row, row), label));
            }
        }
        merged
            .into_iter()
            .try_for_each(|(relation, image, label)| self.add_fact(bag, relation, image, label))
    }

    /// Two rows of one bag that agree on a key make their slots equal. This needs arity three.
    /// Lemma 3, C2.
    fn merge_with_itself(
        &mut self,
        bag: usize,
        key: (RelationId, usize),
        row: &Row,
        label: &Label,
    ) -> Result<()> {
        let algebra = &self.chase.algebra;
        let contents = &self.chase.bags[bag];
        let mut equal = Vec::new();
        for (other, when) in contents.rows(key.0).filter(|(other, _)| *other > row) {
            algebra.budget.spend(10)?;
            let both = algebra.product(
                label,
                &contents.and_same(algebra, when.clone(), row[key.1], other[key.1])?,
            )?;
            equal.extend(row.iter().zip(other).map(|(&a, &b)| (a, b, both.clone())));
        }
        equal
            .into_iter()
            .try_for_each(|(a, b, label)| self.equate(bag, a, b, &label))
    }

    fn equate(&mut self, bag: usize, a: Slot, b: Slot, label: &Label) -> Result<()> {
        for pair in [(a, b), (b, a)] {
            if a != b
                && !label.is_false()
                && self
                    .chase
                    .algebra
                    .extend(self.chase.bags[bag].same.entry(pair).or_default(), label)?
            {
                self.wake(bag);
            }
        }
        Ok(())
    }

    /// Lemma 3, C3.
    fn apply_implications(&mut self, bag: usize) -> Result<()> {
        for slot in self.chase.bags[bag].nulls() {
            let types = self.chase.bags[bag].types[usize::from(slot)]
                .keys()
                .copied();
            for position in self.chase.implications.near(&self.chase.algebra, types)? {
                let (condition, consequence) = &self.chase.implications.all[position];
                let label = self.chase.bags[bag].meets(&self.chase.algebra, slot, condition)?;
                self.give(bag, slot, *consequence, &label)?;
            }
        }
        Ok(())
    }

    /// Equality is transitive, and equal slots have the same types. What the root gives to its
    /// equals is not stored: [`Bag::type_of`] adds it. Lemma 3.
    fn share_between_equal_slots(&mut self, bag: usize) -> Result<()> {
        for ((a, b), label) in self.chase.bags[bag].same.clone() {
            for c in self.chase.bags[bag].slots().filter(|&c| c != a && c != b) {
                let through =
                    self.chase.bags[bag].and_same(&self.chase.algebra, label.clone(), b, c)?;
                self.equate(bag, a, c, &through)?;
            }
            for (entity, when) in self.chase.bags[bag].types[usize::from(a)].clone() {
                self.give(
                    bag,
                    b,
                    Consequence::Entity(entity),
                    &self.chase.algebra.product(&label, &when)?,
                )?;
            }
        }
        Ok(())
    }

    /// Tuples that collapse onto one individual are equal with no key between them, so two bags
    /// can clash in disjoint relationships although they never merge. Lemmas 2 and 7.
    fn publish_loops(&mut self, bag: usize) -> Result<()> {
        let contents = &self.chase.bags[bag];
        let row = vec![contents.root; contents.types.len()];
        for relation in contents.facts.keys().copied().collect_vec() {
            let KeyedChase {
                algebra,
                bags,
                loops,
                ..
            } = &mut self.chase;
            let label = bags[bag].holds(algebra, relation, &row)?;
            if label.is_false() || !algebra.extend(loops.entry(relation).or_default(), &label)? {
                continue;
            }
            for (id, other) in self.disjoint[relation.index()].clone() {
                if let Some(clash) = self.chase.loops.get(&other) {
                    self.imply(
                        &self.chase.algebra.product(&label, clash)?.citing(id),
                        Consequence::Conflict(id),
                    )?;
                }
            }
        }
        Ok(())
    }
}

/// A bag's own tuple, given that its slots stand at `anchor` in a tuple that reads `row`.
pub(super) fn anchored_image<T: Clone>(anchor: &[Slot], row: &[T]) -> Vec<T> {
    let mut image = row.to_vec();
    for (&slot, item) in anchor.iter().zip(row) {
        image[usize::from(slot)] = item.clone();
    }
    image
}
