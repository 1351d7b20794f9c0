//! Components and permutations: checks those that are written, and finds those left out.

use itertools::Itertools;

use crate::base::error::Problems;
use crate::base::input::source_text::{SourceText, Span};
use crate::base::text::{counted, suggest};
use crate::language::schema::{Hierarchy, Predicate, RelationId};
use crate::language::syntax::schema::{Component, Parent, Participation};

pub(super) struct Reading<'a> {
    pub source: &'a SourceText,
    pub predicates: &'a [Predicate],
    pub hierarchy: &'a Hierarchy,
    pub problems: &'a mut Problems,
}

impl<'a> Reading<'a> {
    fn fail<T>(&mut self, span: Span, message: String, hint: String) -> Option<T> {
        self.problems
            .report(|| self.source.error(span, message).advise(hint));
        None
    }

    fn title(&self, id: RelationId) -> &'a str {
        &self.predicates[id.index()].title
    }

    /// `None` if the relationship's own definition had an error.
    fn components(&self, id: RelationId) -> Option<&'a [RelationId]> {
        Some(self.predicates[id.index()].kind.components())
            .filter(|components| !components.is_empty())
    }

    /// "`Supervises` is among boss: Person, worker: Person".
    fn among(&self, relation: RelationId) -> String {
        let predicate = &self.predicates[relation.index()];
        let member = |(column, &entity): (usize, &RelationId)| match predicate.role(column) {
            Some(role) => format!("{role}: {}", self.title(entity)),
            None => self.title(entity).to_owned(),
        };
        let members = predicate.kind.components().iter().enumerate().map(member);
        format!("`{}` is among {}", predicate.title, members.format(", "))
    }

    /// The column that a number or a role stands for.
    pub fn column(&mut self, relation: RelationId, component: Component) -> Option<usize> {
        let arity = self.components(relation)?.len();
        let predicate = &self.predicates[relation.index()];
        let name = &predicate.title;
        let numbered = format!("{}, numbered 1 to {arity}", self.among(relation));
        match component {
            Component::Number(number, _) if (1..=arity).contains(&number) => Some(number - 1),
            Component::Number(number, span) => {
                let message = format!("component {number} is out of range for `{name}`");
                self.fail(span, message, numbered)
            }
            Component::Role(word) => predicate.column_of_role(word.text).or_else(|| {
                let roles = predicate.roles.iter().flatten().map(String::as_str);
                let message = format!("`{name}` has no role `{}`", word.text);
                self.fail(word.span, message, suggest(word.text, roles, &numbered))
            }),
        }
    }

    /// The column of `relation` in which `entity` participates.
    pub fn component(
        &mut self,
        entity: RelationId,
        relation: RelationId,
        clause: &Participation,
    ) -> Option<usize> {
        let components = self.components(relation)?;
        let predicate = &self.predicates[relation.index()];
        let entity_name = self.title(entity);
        let name = self.title(relation);
        let among = self.among(relation);
        let mut span = clause.relationship.span;
        let mut columns = (0..components.len()).collect_vec();
        let mut what = "a component".to_owned();
        if let Some(component) = clause.component {
            let column = self.column(relation, component)?;
            columns = vec![column];
            span = span.to(component.span());
            what = format!("component {}", predicate.component_name(column));
        }
        columns.retain(|&column| self.hierarchy.is_a(entity, components[column]));
        let Some(&inherited) = columns.first() else {
            let hint = format!("{among}; put the clause on the component's entity");
            return self.fail(
                span,
                format!("`{entity_name}` is not {what} of `{name}`"),
                hint,
            );
        };
        if clause.at_most {
            columns.retain(|&column| components[column] == entity);
        }
        match columns[..] {
            [column] => Some(column),
            [] => {
                let parent = self.title(components[inherited]);
                let message = format!(
                    "`participates(<=1)` in `{name}` must stand on `{parent}`, not on its sub-entity `{entity_name}`"
                );
                let hint = format!(
                    "to limit only `{entity_name}`, declare a sub-relationship of `{name}` with `{entity_name}` as its component, and put the clause on that"
                );
                self.fail(span, message, hint)
            }
            _ => {
                let options = columns
                    .iter()
                    .map(|&column| format!("`{name}:{}`", predicate.component_name(column)))
                    .join(" or ");
                self.fail(
                    span,
                    format!("`{entity_name}` fits several components of `{name}`"),
                    format!("write {options}"),
                )
            }
        }
    }

    /// For each column of `sub`, its column in `sup`.
    pub fn permutation(
        &mut self,
        sub: RelationId,
        sup: RelationId,
        clause: &Parent,
    ) -> Option<Vec<usize>> {
        let lower = self.components(sub)?;
        let upper = self.components(sup)?;
        let sub_name = self.title(sub);
        let name = self.title(sup);
        let arity = lower.len();
        if arity != upper.len() {
            let message = format!(
                "`{sub_name}` has {} but `{name}` has {}",
                counted(arity, "component"),
                upper.len()
            );
            return self.fail(
                clause.name.span,
                message,
                "is-a holds only between relationships of one arity".into(),
            );
        }
        let example = format!("`{name}[{}]`", (1..=arity).join(","));
        let Some((places, span)) = &clause.permutation else {
            let found = self
                .only_matching(lower, upper)
                .or_else(|| self.by_roles(sub, sup));
            return found.or_else(|| {
                let message = format!(
                    "the entities do not tell how the components of `{sub_name}` lie in `{name}`"
                );
                self.fail(
                    clause.name.span,
                    message,
                    format!("give the permutation, such as {example}"),
                )
            });
        };
        let column_of = |&place: &Component| match place {
            // One that is out of range makes it no permutation.
            Component::Number(number, _) => Some(number.wrapping_sub(1)),
            Component::Role(_) => self.column(sup, place),
        };
        let columns: Vec<_> = places.iter().map(column_of).collect::<Option<_>>()?;
        if !columns.iter().copied().sorted().eq(0..arity) {
            let hint = format!("list each component of `{name}` once, such as {example}");
            return self.fail(
                *span,
                format!("this is not a permutation of 1 to {arity}"),
                hint,
            );
        }
        Some(columns)
    }

    /// If both relationships have the same roles, each component lies on its namesake.
    fn by_roles(&self, sub: RelationId, sup: RelationId) -> Option<Vec<usize>> {
        let [lower, upper] = [sub, sup].map(|id| &self.predicates[id.index()]);
        let namesake = |column: usize| upper.column_of_role(lower.role(column)?);
        let columns: Vec<_> = (0..lower.arity).map(namesake).collect::<Option<_>>()?;
        (sub != sup && columns.iter().all_unique()).then_some(columns)
    }

    /// The one way to put each entity of `lower` on an entity above it in `upper`, if there is just
    /// one. When a matching is unique, some column always has a single place left.
    fn only_matching(&self, lower: &[RelationId], upper: &[RelationId]) -> Option<Vec<usize>> {
        let mut chosen = vec![None; lower.len()];
        for _ in 0..lower.len() {
            let (column, place) = (0..lower.len())
                .filter(|&column| chosen[column].is_none())
                .find_map(|column| {
                    let fits = |&place: &usize| {
                        !chosen.contains(&Some(place))
                            && self.hierarchy.is_a(lower[column], upper[place])
                    };
                    Some((column, (0..upper.len()).filter(fits).exactly_one().ok()?))
                })?;
            chosen[column] = Some(place);
        }
        chosen.into_iter().collect()
    }
}
