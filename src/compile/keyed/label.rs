//! Labels: the conditions on an individual under which a dummy fact exists.

use std::rc::Rc;

use foldhash::HashMap;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::language::rule::{Atom, Term};
use crate::language::schema::{DependencyId, Hierarchy, MOST_CITED, Model, Origin, RelationId};

/// One step behind a condition. An is-a path is looked up only if a rule comes to cite it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Dependency(DependencyId),
    IsA(RelationId, RelationId),
}

/// "The individual is in all of these entities."
#[derive(Clone, Debug, Default)]
pub(crate) struct Condition {
    /// Sorted, and none is-a another.
    pub entities: Vec<RelationId>,
    reasons: Rc<[Reason]>,
}

impl Condition {
    pub fn of(entity: RelationId) -> Self {
        Self {
            entities: vec![entity],
            reasons: Rc::default(),
        }
    }

    fn with(&self, more: impl IntoIterator<Item = Reason>) -> Self {
        let reasons = self
            .reasons
            .iter()
            .copied()
            .merge(more)
            .dedup()
            .take(MOST_CITED)
            .collect();
        Self {
            entities: self.entities.clone(),
            reasons,
        }
    }

    pub fn citing(&self, dependency: DependencyId) -> Self {
        self.with([Reason::Dependency(dependency)])
    }

    /// The condition as atoms about `term`.
    pub fn atoms(&self, term: &Term) -> Vec<Atom> {
        self.entities
            .iter()
            .map(|&relation| Atom {
                relation,
                terms: vec![term.clone()],
            })
            .collect()
    }
}

/// "One of these conditions holds." No condition implies another. The empty label is false.
#[derive(Clone, Debug, Default)]
pub(crate) struct Label(Vec<Condition>);

impl Label {
    pub fn is_false(&self) -> bool {
        self.0.is_empty()
    }

    pub fn conditions(&self) -> &[Condition] {
        &self.0
    }

    pub fn citing(&self, dependency: DependencyId) -> Self {
        Self(
            self.0
                .iter()
                .map(|condition| condition.citing(dependency))
                .collect(),
        )
    }

    /// The same label, for a fact about `sup` that follows from one about `sub`.
    pub fn lifted(&self, sub: RelationId, sup: RelationId) -> Self {
        let step = (sub != sup).then_some(Reason::IsA(sub, sup));
        Self(
            self.0
                .iter()
                .map(|condition| condition.with(step))
                .collect(),
        )
    }
}

impl From<Condition> for Label {
    fn from(condition: Condition) -> Self {
        Self(vec![condition])
    }
}

/// "And" and "or" on labels, modulo is-a. All of the method's work is charged to its budget.
pub(crate) struct Algebra<'a> {
    pub hierarchy: &'a Hierarchy,
    pub budget: Budget,
    isa: HashMap<(RelationId, RelationId), DependencyId>,
}

/// What making a condition costs, in steps of about one is-a test.
const ALLOCATION: usize = 25;

impl<'a> Algebra<'a> {
    pub fn new(model: &'a Model) -> Self {
        let isa = model
            .numbered_dependencies()
            .filter_map(|(id, dependency)| {
                dependency
                    .inclusion_from(Origin::EntityIsa)
                    .map(|inclusion| ((inclusion.sub, inclusion.sup), id))
            });
        Self {
            hierarchy: &model.hierarchy,
            budget: Budget::new(limits::COMPILE_STEPS),
            isa: isa.collect(),
        }
    }

    pub fn entails(&self, condition: &Condition, entity: RelationId) -> bool {
        condition
            .entities
            .iter()
            .any(|&required| self.hierarchy.is_a(required, entity))
    }

    pub fn implies(&self, stronger: &Condition, weaker: &Condition) -> bool {
        weaker
            .entities
            .iter()
            .all(|&entity| self.entails(stronger, entity))
    }

    /// Returns whether the label grew.
    pub fn add(&self, label: &mut Label, condition: &Condition) -> Result<bool> {
        self.budget
            .spend(ALLOCATION + 2 * label.0.len() * condition.entities.len())?;
        if label.0.iter().any(|known| self.implies(condition, known)) {
            return Ok(false);
        }
        label.0.retain(|known| !self.implies(known, condition));
        label.0.push(condition.clone());
        limits::LABEL.check(label.0.len())?;
        Ok(true)
    }

    /// "Or". Returns whether the label grew.
    pub fn extend(&self, label: &mut Label, more: &Label) -> Result<bool> {
        if label.is_false() {
            self.budget.spend(ALLOCATION * more.0.len())?;
            label.clone_from(more);
            return Ok(!more.is_false());
        }
        more.0.iter().try_fold(false, |grew, condition| {
            Ok(self.add(label, condition)? || grew)
        })
    }

    /// "And".
    pub fn product(&self, left: &Label, right: &Label) -> Result<Label> {
        let mut product = Label::default();
        for (a, b) in left.0.iter().cartesian_product(&right.0) {
            self.add(&mut product, &self.both(a, b)?)?;
        }
        Ok(product)
    }

    pub fn both(&self, a: &Condition, b: &Condition) -> Result<Condition> {
        self.budget.spend(
            ALLOCATION + a.entities.len() * b.entities.len() + a.reasons.len() + b.reasons.len(),
        )?;
        let mut both = a.with(b.reasons.iter().copied());
        let mut steps = Vec::new();
        for &entity in &b.entities {
            if let Some(&lower) = both
                .entities
                .iter()
                .find(|&&lower| self.hierarchy.is_a(lower, entity))
            {
                if lower != entity {
                    steps.push(Reason::IsA(lower, entity));
                }
                continue;
            }
            let implied = both
                .entities
                .extract_if(.., |upper| self.hierarchy.is_a(entity, *upper));
            steps.extend(implied.map(|upper| Reason::IsA(entity, upper)));
            both.entities.push(entity);
        }
        both.entities.sort_unstable();
        Ok(if steps.is_empty() {
            both
        } else {
            both.with(steps.into_iter().sorted())
        })
    }

    /// No entities, but the reasons of `condition`: the start of a product that restates it.
    pub fn restating(&self, condition: &Condition) -> Label {
        Condition {
            entities: Vec::new(),
            reasons: condition.reasons.clone(),
        }
        .into()
    }

    /// The dependencies behind a condition, sorted. Of very many, only some.
    pub fn cites(&self, condition: &Condition) -> Result<Vec<DependencyId>> {
        let mut cited = Vec::new();
        for reason in condition.reasons.iter() {
            match *reason {
                _ if cited.len() >= 2 * MOST_CITED => break,
                Reason::Dependency(id) => cited.push(id),
                Reason::IsA(sub, sup) => cited.extend(
                    self.hierarchy
                        .path(sub, sup)
                        .iter()
                        .filter_map(|step| self.isa.get(step)),
                ),
            }
        }
        self.budget.spend(4 * cited.len())?;
        Ok(cited
            .into_iter()
            .sorted_unstable()
            .dedup()
            .take(MOST_CITED)
            .collect())
    }
}
