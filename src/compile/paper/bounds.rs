//! The number of levels that the paper proves to be enough.

use crate::base::text::grouped;
use crate::language::query::Query;
use crate::language::schema::Model;

/// Kept as floats, since W! outgrows every integer type.
pub(crate) struct Bounds {
    /// δ_C = |R| · (1 + |R| · W!), for |R| predicates of arity at most W.
    delta_c: f64,
    /// |q|, of the longest rule.
    atoms: usize,
}

fn spell(number: f64) -> String {
    if number < 1e15 {
        grouped(number as usize)
    } else {
        format!("{number:.2e}")
    }
}

impl Bounds {
    pub fn new(model: &Model, queries: &[Query]) -> Self {
        let predicates = model.predicates.len() as f64;
        let width = model
            .predicates
            .iter()
            .map(|predicate| predicate.arity)
            .max()
            .unwrap_or(0);
        let permutations: f64 = (1..=width).map(|factor| factor as f64).product();
        let atoms = queries
            .iter()
            .flat_map(|query| &query.rules)
            .map(|rule| rule.body.len())
            .max()
            .unwrap_or(1);
        Self {
            delta_c: predicates * (1.0 + predicates * permutations),
            atoms,
        }
    }

    pub fn schema_part(&self) -> String {
        spell(self.delta_c)
    }

    /// `lambda` is λ_D, if the data is known.
    pub fn describe(&self, lambda: Option<usize>) -> String {
        let delta_c = self.schema_part();
        let atoms = self.atoms;
        let Some(lambda) = lambda else {
            return format!(
                "δ_C = {delta_c}, and δ_M = δ_C · (λ_D + {}) levels, where λ_D counts the facts in the largest connected part of the data",
                atoms - 1
            );
        };
        format!(
            "δ_C = {delta_c}, λ_D = {}, δ_M = {} levels",
            grouped(lambda),
            spell(self.delta_c * (lambda + atoms - 1) as f64)
        )
    }
}
