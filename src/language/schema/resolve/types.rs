//! Gives one type to all entities that can share an individual.

use foldhash::HashMap;

use super::Resolver;
use super::names::Defined;
use crate::base::graph::Partition;
use crate::language::schema::{Dependency, Form, Kind, Origin, Predicate, RelationId};
use crate::language::syntax::schema::{Statement, Typed};

impl Resolver<'_> {
    /// An entity that states no type has that of its family.
    pub(super) fn assign_types(&mut self, defined: &[Defined]) {
        self.find_families();
        let mut stated_by_family = HashMap::<RelationId, (RelationId, Typed)>::default();
        for &(id, statement) in defined {
            let (Statement::Entity { types, .. } | Statement::Attribute { types, .. }) = statement
            else {
                continue;
            };
            for &typed in types {
                let family = self.predicates[id.index()].family;
                let first = *stated_by_family.entry(family).or_insert((id, typed));
                if first.1.value_type != typed.value_type {
                    self.report_two_types(first, (id, typed));
                }
            }
        }
        for predicate in &mut self.predicates {
            if let Some((_, typed)) = stated_by_family.get(&predicate.family) {
                predicate.value_type = typed.value_type;
            }
        }
    }

    fn find_families(&mut self) {
        let mut families = Partition::new(self.predicates.len());
        for dependency in &self.dependencies {
            if let Some(isa) = dependency.inclusion_from(Origin::EntityIsa) {
                families.join(isa.sub.index(), isa.sup.index());
            }
            if let Some(isa) = dependency.inclusion_from(Origin::RelationshipIsa) {
                let lower = self.predicates[isa.sub.index()].kind.components();
                let upper = self.predicates[isa.sup.index()].kind.components();
                for (&from, &to) in isa.from.iter().zip(&isa.to) {
                    families.join(lower[from].index(), upper[to].index());
                }
            }
        }
        for (index, predicate) in self.predicates.iter_mut().enumerate() {
            predicate.family = RelationId(families.find(index) as u32);
        }
    }

    fn report_two_types(&mut self, first: (RelationId, Typed), second: (RelationId, Typed)) {
        let describe = |(id, typed): (RelationId, Typed)| {
            format!(
                "`{}` is `{}`",
                self.predicates[id.index()].title,
                typed.value_type
            )
        };
        let line = first.1.span.line;
        let message = format!(
            "{} here, but {} on line {line}",
            describe(second),
            describe(first)
        );
        let hint = if first.0 == second.0 {
            "keep one of the two"
        } else {
            "entities that can share an individual through is-a, of entities or of relationships, need one type"
        };
        self.problems
            .report(|| self.source.error(second.1.span, message).advise(hint));
    }
}

/// Takes out each disjointness between two types. Their values are different things, even where
/// they are spelled alike.
pub(super) fn take_needless(
    dependencies: &mut Vec<Dependency>,
    predicates: &[Predicate],
) -> Vec<Dependency> {
    let column_types = |id: RelationId| match &predicates[id.index()].kind {
        Kind::Relationship { components } => components
            .iter()
            .map(|entity| predicates[entity.index()].value_type)
            .collect(),
        _ => vec![predicates[id.index()].value_type],
    };
    let is_needless = |dependency: &mut Dependency| matches!(dependency.form, Form::Disjoint(a, b) if column_types(a) != column_types(b));
    dependencies.extract_if(.., is_needless).collect()
}
