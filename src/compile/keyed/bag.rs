//! A bag: the one tuple that a mandatory participation invents, and all that is known about it.

use std::collections::BTreeMap;

use super::label::{Algebra, Condition, Label};
use crate::base::error::Result;
use crate::language::schema::{DependencyId, RelationId};

/// A component of the invented tuple. One is the root; the others are unknown individuals.
pub(crate) type Slot = u8;

/// Slots in the order of a relationship's columns.
pub(crate) type Row = Vec<Slot>;

/// Every label here is a condition on the root, and only ever grows.
pub(crate) struct Bag {
    /// The demand: every `entity` is component `root` of some tuple of `relation`.
    pub demand: DependencyId,
    pub entity: RelationId,
    pub relation: RelationId,
    pub root: Slot,
    /// The relationships that hold of the tuple. Each row is a permutation of the slots.
    pub facts: BTreeMap<RelationId, BTreeMap<Row, Label>>,
    /// For each slot but the root, the entities it was put in. Not closed under is-a.
    pub types: Vec<BTreeMap<RelationId, Label>>,
    /// When two different slots are one individual. Holds both orders of a pair.
    pub same: BTreeMap<(Slot, Slot), Label>,
}

impl Bag {
    pub fn slots(&self) -> std::ops::Range<Slot> {
        0..self.types.len() as Slot
    }

    pub fn nulls(&self) -> impl Iterator<Item = Slot> + use<> {
        let root = self.root;
        self.slots().filter(move |&slot| slot != root)
    }

    pub fn rows(&self, relation: RelationId) -> impl Iterator<Item = (&Row, &Label)> {
        self.facts.get(&relation).into_iter().flatten()
    }

    /// The label under which the bag exists at all.
    pub fn exists(&self) -> Label {
        Condition::of(self.entity).citing(self.demand).into()
    }

    /// `label`, and slots `a` and `b` are one individual.
    pub fn and_same(&self, algebra: &Algebra, label: Label, a: Slot, b: Slot) -> Result<Label> {
        if a == b {
            return Ok(label);
        }
        self.same
            .get(&(a, b))
            .map_or(Ok(Label::default()), |same| algebra.product(&label, same))
    }

    /// When the unknown individual in `slot` is in `entity`.
    pub fn type_of(&self, algebra: &Algebra, slot: Slot, entity: RelationId) -> Result<Label> {
        let types = &self.types[usize::from(slot)];
        algebra.budget.spend(2 + types.len())?;
        let mut label = match self.same.get(&(slot, self.root)) {
            Some(is_root) => algebra.product(is_root, &Condition::of(entity).into())?,
            None => Label::default(),
        };
        for (&given, when) in types
            .iter()
            .filter(|&(&given, _)| algebra.hierarchy.is_a(given, entity))
        {
            algebra.extend(&mut label, &when.lifted(given, entity))?;
        }
        Ok(label)
    }

    /// What the root needs for `condition` to hold of `slot`.
    pub fn meets(&self, algebra: &Algebra, slot: Slot, condition: &Condition) -> Result<Label> {
        if slot == self.root {
            return Ok(condition.clone().into());
        }
        let mut needs = None;
        for &entity in &condition.entities {
            let typed = self.type_of(algebra, slot, entity)?;
            if typed.is_false() {
                return Ok(typed);
            }
            needs = Some(algebra.product(
                &needs.unwrap_or_else(|| algebra.restating(condition)),
                &typed,
            )?);
        }
        Ok(needs.unwrap_or_else(|| algebra.restating(condition)))
    }

    /// What the root needs for `label` to hold of `slot`.
    pub fn at(&self, algebra: &Algebra, slot: Slot, label: &Label) -> Result<Label> {
        let mut needs = Label::default();
        for condition in label.conditions() {
            algebra.extend(&mut needs, &self.meets(algebra, slot, condition)?)?;
        }
        Ok(needs)
    }

    /// When `relation` holds of any row of slots, repeats allowed.
    pub fn holds(&self, algebra: &Algebra, relation: RelationId, row: &[Slot]) -> Result<Label> {
        let mut holds = Label::default();
        for (stored, when) in self.rows(relation) {
            algebra.budget.spend(10 + row.len())?;
            let mut pairs = row.iter().zip(stored);
            let label = pairs.try_fold(when.clone(), |label, (&a, &b)| {
                self.and_same(algebra, label, a, b)
            })?;
            algebra.extend(&mut holds, &label)?;
        }
        Ok(holds)
    }
}
