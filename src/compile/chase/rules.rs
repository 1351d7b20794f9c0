//! The dependencies that a chase uses, listed by the relation that sets them off.

use itertools::Itertools;

use crate::language::schema::{DependencyId, Form, Inclusion, Model, RelationId};

#[derive(Clone, Default)]
pub(super) struct RulesOf<'a> {
    /// The place of the relation's name in the alphabet.
    pub rank: usize,
    /// The full-width inclusions, then the others, each in lexicographic order.
    pub inclusions: [Vec<(DependencyId, &'a Inclusion)>; 2],
    pub keys: Vec<(DependencyId, &'a [usize])>,
    pub disjoint: Vec<(DependencyId, RelationId)>,
    /// The lists of columns by which facts of this relation are looked up.
    pub lookups: Vec<&'a [usize]>,
}

pub(super) fn by_relation(
    model: &Model,
    is_used: impl Fn(DependencyId) -> bool,
) -> Vec<RulesOf<'_>> {
    let mut rules = vec![RulesOf::default(); model.predicates.len()];
    for (rank, id) in model.ids().sorted_by_key(|&id| &model[id].name).enumerate() {
        rules[id.index()].rank = rank;
    }
    for (id, dependency) in model
        .numbered_dependencies()
        .filter(|&(id, _)| is_used(id))
        .sorted_by_cached_key(|&(id, _)| model.notation(id))
    {
        match &dependency.form {
            Form::Inclusion(inclusion) => {
                let is_full_width = [inclusion.sub, inclusion.sup]
                    .iter()
                    .all(|&side| model[side].arity == inclusion.from.len());
                rules[inclusion.sub.index()].inclusions[usize::from(!is_full_width)]
                    .push((id, inclusion));
                rules[inclusion.sup.index()].lookups.push(&inclusion.to);
            }
            Form::Key { relation, columns } => {
                rules[relation.index()].keys.push((id, columns));
                rules[relation.index()].lookups.push(columns);
            }
            &Form::Disjoint(a, b) => {
                rules[a.index()].disjoint.push((id, b));
                rules[b.index()].disjoint.push((id, a));
            }
            Form::Identifier { .. } | Form::Covering { .. } => {}
        }
    }
    for of_relation in &mut rules {
        of_relation.lookups.sort_unstable();
        of_relation.lookups.dedup();
    }
    rules
}
