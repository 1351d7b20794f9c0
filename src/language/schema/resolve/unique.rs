//! Translates `unique`, on entities and on relationships.

use itertools::Itertools;

use super::Resolver;
use crate::base::limits;
use crate::base::text::suggest;
use crate::language::schema::{Form, Hierarchy, IdentifierPart, Kind, Origin, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::schema::{Component, Listed, Part, Participation};

impl Resolver<'_> {
    /// With one component this is `participates(<=1)`. With all of them it always holds.
    pub(super) fn unique_components(
        &mut self,
        relation: RelationId,
        clause: &Listed<Component>,
        hierarchy: &Hierarchy,
    ) {
        let column_of =
            |&component: &Component| self.reading(hierarchy).column(relation, component);
        let Some(mut columns) = clause
            .items
            .iter()
            .map(column_of)
            .collect::<Option<Vec<_>>>()
        else {
            return;
        };
        if !columns.iter().all_unique() {
            return self.refuse(clause.span, "a component is listed twice", "list each once");
        }
        columns.sort_unstable();
        let origin = match columns.len() {
            1 => Origin::AtMostOnce,
            count if count < self.predicates[relation.index()].arity => Origin::UniqueComponents,
            _ => return,
        };
        self.state(origin, clause.span, Form::Key { relation, columns });
    }

    pub(super) fn identifier(
        &mut self,
        entity: RelationId,
        clause: &Listed<Part>,
        hierarchy: &Hierarchy,
    ) {
        if clause.items.len() > limits::ARITY.most {
            return self.problems.report(|| {
                limits::ARITY
                    .diagnostic()
                    .at(self.source.place(clause.span))
            });
        }
        let found = clause
            .items
            .iter()
            .map(|part| self.part(entity, part, hierarchy))
            .collect_vec();
        let Some(parts) = found.into_iter().collect::<Option<Vec<_>>>() else {
            return;
        };
        if !parts.iter().all_unique() {
            return self.refuse(clause.span, "a part is listed twice", "list each once");
        }
        let is_attribute = |part: &IdentifierPart| {
            matches!(
                self.predicates[part.relation.index()].kind,
                Kind::Attribute { .. }
            )
        };
        if !parts.iter().any(is_attribute) {
            let hint = "add one; to say that each partner has one instance at most, put `participates(<=1)` on the partner; \
                an instance that several partners identify is a relationship among them";
            return self.refuse(
                clause.span,
                "an identifier needs at least one attribute",
                hint,
            );
        }
        self.state(
            Origin::Identifier,
            clause.span,
            Form::Identifier { entity, parts },
        );
    }

    fn part(
        &mut self,
        entity: RelationId,
        part: &Part,
        hierarchy: &Hierarchy,
    ) -> Option<IdentifierPart> {
        let relation = self.find_part(entity, &part.name, hierarchy)?;
        let predicate = &self.predicates[relation.index()];
        let name = &predicate.title;
        let title = |id: RelationId| &self.predicates[id.index()].title;
        let (message, hint) = match predicate.kind {
            Kind::Relationship { .. } if predicate.arity == 2 => {
                let participation = Participation {
                    relationship: part.name,
                    component: part.component,
                    at_least: false,
                    at_most: false,
                };
                let column = self
                    .reading(hierarchy)
                    .component(entity, relation, &participation)?;
                return Some(IdentifierPart { relation, column });
            }
            // Its own definition had an error.
            Kind::Attribute { .. } if predicate.arity == 0 => return None,
            Kind::Attribute { owner, .. } if !hierarchy.is_a(entity, owner) => (
                format!(
                    "`{name}` is an attribute of `{}`, not of `{}`",
                    title(owner),
                    title(entity)
                ),
                "use an attribute of the entity, or of one above it",
            ),
            Kind::Attribute { .. } if part.component.is_some() => (
                format!("`{name}` is an attribute, and has no components"),
                "write its name alone",
            ),
            Kind::Attribute { .. } => {
                return Some(IdentifierPart {
                    relation,
                    column: 0,
                });
            }
            Kind::Relationship { .. } | Kind::Entity => (
                format!("`{name}` cannot be part of an identifier"),
                "a part is an attribute, or a binary relationship, which stands for the partner in it",
            ),
        };
        self.refuse(part.name.span, &message, hint);
        None
    }

    /// An attribute that several owners have is that of the lowest one at or above the entity.
    fn find_part(
        &mut self,
        entity: RelationId,
        word: &Word,
        hierarchy: &Hierarchy,
    ) -> Option<RelationId> {
        let name = word.text.to_lowercase();
        if let Some(&id) = self.by_name.get(&name) {
            return Some(id);
        }
        let attribute_of = |owner: RelationId| {
            let id = *self
                .by_name
                .get(&format!("{}_{name}", self.predicates[owner.index()].name))?;
            self.predicates[id.index()]
                .is_one_of_several(&name)
                .then_some((owner, id))
        };
        let owned = hierarchy
            .ancestors([entity])
            .into_iter()
            .filter_map(attribute_of)
            .collect_vec();
        let is_lowest =
            |owner: RelationId| owned.iter().all(|&(other, _)| hierarchy.is_a(owner, other));
        if let Some(&(_, id)) = owned.iter().find(|&&(owner, _)| is_lowest(owner)) {
            return Some(id);
        }
        let title = &self.predicates[entity.index()].title;
        if owned.is_empty() {
            let message = format!("`{title}` has no attribute or relationship `{}`", word.text);
            self.problems.report(|| {
                let names = self
                    .predicates
                    .iter()
                    .map(|predicate| predicate.name.as_str());
                let hint = suggest(word.text, names, "define it anywhere in this file");
                self.source.error(word.span, message).advise(hint)
            });
        } else {
            let message = format!("`{title}` inherits several attributes `{}`", word.text);
            let names = owned
                .iter()
                .map(|(_, id)| format!("`{}`", self.predicates[id.index()].name));
            let hint = format!("write {}", names.format(" or "));
            self.refuse(word.span, &message, &hint);
        }
        None
    }
}
