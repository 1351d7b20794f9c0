//! What follows for any individual, named or not, from the entities that it is in.

use foldhash::HashMap;

use super::label::{Algebra, Condition};
use crate::base::error::Result;
use crate::language::schema::{DependencyId, RelationId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Consequence {
    Entity(RelationId),
    /// A contradiction, which in the end breaks this disjointness.
    Conflict(DependencyId),
}

#[derive(Default)]
pub(crate) struct Implications {
    pub all: Vec<(Condition, Consequence)>,
    /// So many at the start are the schema's disjoint pairs; the chase found the others.
    pub stated: usize,
    /// Positions in `all`, by the first entity of the condition.
    by_first: HashMap<RelationId, Vec<usize>>,
}

impl Implications {
    pub fn push(&mut self, condition: Condition, consequence: Consequence) {
        if let Some(&first) = condition.entities.first() {
            self.by_first.entry(first).or_default().push(self.all.len());
            self.all.push((condition, consequence));
        }
    }

    /// The positions of the implications that may apply to an individual in `entities`.
    pub fn near(
        &self,
        algebra: &Algebra,
        entities: impl IntoIterator<Item = RelationId>,
    ) -> Result<Vec<usize>> {
        if self.all.is_empty() {
            return Ok(Vec::new());
        }
        let ancestors = algebra.hierarchy.ancestors(entities);
        let near: Vec<_> = ancestors
            .iter()
            .filter_map(|entity| self.by_first.get(entity))
            .flatten()
            .copied()
            .collect();
        algebra.budget.spend(4 * ancestors.len() + 2 * near.len())?;
        Ok(near)
    }

    /// Whether is-a or one known implication says as much already.
    pub fn covers(
        &self,
        algebra: &Algebra,
        condition: &Condition,
        consequence: Consequence,
    ) -> Result<bool> {
        if matches!(consequence, Consequence::Entity(entity) if algebra.entails(condition, entity))
        {
            return Ok(true);
        }
        Ok(self
            .near(algebra, condition.entities.iter().copied())?
            .into_iter()
            .any(|position| {
                let (known, result) = &self.all[position];
                let is_enough = match (*result, consequence) {
                    (Consequence::Conflict(_), _) => true,
                    (Consequence::Entity(sub), Consequence::Entity(sup)) => {
                        algebra.hierarchy.is_a(sub, sup)
                    }
                    (Consequence::Entity(_), Consequence::Conflict(_)) => false,
                };
                is_enough && algebra.implies(condition, known)
            }))
    }
}
