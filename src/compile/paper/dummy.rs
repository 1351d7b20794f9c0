//! The paper's dummy chase: one made-up fact for each predicate, chased with the inclusions alone.

use foldhash::HashMap;
use itertools::Itertools;

use super::bounds::Bounds;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::compile::chase::{Chase, Individual};
use crate::language::schema::{DependencyId, Model, Origin};

/// A nest of Skolem functions around •, as a position in [`SkolemChase::functions`]. • itself is
/// [`PLAIN`].
pub(crate) type Annotation = usize;

pub(crate) const PLAIN: Annotation = 0;

/// f with a dependency and a column, applied to another annotation.
type Application = (DependencyId, usize, Annotation);

pub(crate) struct SkolemChase<'a> {
    pub chase: Chase<'a>,
    /// The outermost function of each annotation but •.
    pub functions: Vec<Option<Application>>,
    /// For each individual, its Skolem term: an annotation, and the constant inside it.
    pub terms: Vec<(Annotation, Individual)>,
}

impl<'a> SkolemChase<'a> {
    /// Chases to `depth` levels or, without one, to the end. Fails if there is no end.
    pub fn build(model: &'a Model, depth: Option<usize>) -> Result<Self> {
        let mut numbers = 1..;
        let database = model
            .ids()
            .map(|id| {
                (
                    id,
                    numbers
                        .by_ref()
                        .take(model[id].arity)
                        .map(|number| format!("c{number}"))
                        .collect(),
                )
            })
            .collect_vec();
        // Unknown attribute values are removed from the queries instead.
        let is_used = |id: DependencyId| {
            model[id].inclusion().is_some()
                && (!model[id].origin.invents() || model[id].origin == Origin::AtLeastOnce)
        };
        let chase = Chase::new::<String>(model, is_used, &database)?;
        let terms = (0..chase.constants.len())
            .map(|constant| (PLAIN, constant))
            .collect();
        let mut dummy = Self {
            chase,
            functions: vec![None],
            terms,
        };
        let mut known = HashMap::default();
        while dummy.chase.step(depth.unwrap_or(usize::MAX))? {
            for invention in
                &dummy.chase.inventions[dummy.terms.len() - dummy.chase.constants.len()..]
            {
                let (inner, constant) = dummy.terms[invention.parent];
                let function = (invention.dependency, invention.column, inner);
                // What grows below a Skolem term depends on its outermost function alone, so one
                // repeat repeats for ever.
                if depth.is_none()
                    && dummy.nest(inner).any(|(dependency, column, _)| {
                        (dependency, column) == (function.0, function.1)
                    })
                {
                    return Err(endless(model, invention.dependency).into());
                }
                let annotation = *known.entry(function).or_insert(dummy.functions.len());
                if annotation == dummy.functions.len() {
                    crate::base::limits::ANNOTATIONS.check(annotation)?;
                    dummy.functions.push(Some(function));
                }
                dummy.terms.push((annotation, constant));
            }
        }
        Ok(dummy)
    }

    /// The functions of an annotation, from the outside in.
    fn nest(&self, annotation: Annotation) -> impl Iterator<Item = Application> + '_ {
        std::iter::successors(self.functions[annotation], |&(_, _, inner)| {
            self.functions[inner]
        })
    }

    /// The annotation around `core` in the paper's notation: `f_{σ10,2}(•)`.
    pub fn spell(&self, annotation: Annotation, core: &str) -> String {
        let functions = self
            .nest(annotation)
            .map(|(dependency, column, _)| format!("f_{{{dependency},{}}}(", column + 1))
            .collect_vec();
        format!(
            "{}{core}{}",
            functions.concat(),
            ")".repeat(functions.len())
        )
    }

    /// `works_in^{•,f_{σ10,2}(•)}`.
    pub fn annotated(&self, predicate: &str, annotations: &[Annotation]) -> String {
        format!(
            "{predicate}^{{{}}}",
            annotations
                .iter()
                .map(|&annotation| self.spell(annotation, "•"))
                .join(",")
        )
    }

    pub fn annotations(&self, row: &[Individual]) -> Vec<Annotation> {
        row.iter()
            .map(|&individual| self.terms[individual].0)
            .collect()
    }
}

fn endless(model: &Model, dependency: DependencyId) -> Diagnostic {
    let hint = format!(
        "give a depth for answers that may be incomplete (the paper needs more than δ_C = {} levels), or use the default method, which is exact",
        Bounds::new(model, &[]).schema_part()
    );
    model
        .source
        .error(
            model[dependency].span,
            "the paper's dummy chase never ends: this participation calls for itself again",
        )
        .offer(hint, &[Remedy::Depth, Remedy::KeyedMethod])
}
