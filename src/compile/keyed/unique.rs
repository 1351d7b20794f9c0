//! `unique` on an entity, or on several components, changes no answer: it is only a check on the
//! certain facts. Lemmas 13 and 14.

use std::sync::Arc;

use itertools::Itertools;

use super::saturate::KeyedChase;
use crate::base::error::Result;
use crate::compile::datalog::{Check, Datalog, Section};
use crate::language::rule::{Atom, Conjunction};
use crate::language::schema::{DependencyId, IdentifierPart, Kind, Model, RelationId};

/// `unique: (name, born)` on `Person` gives a relation whose last two columns must be a key:
/// `person_by_name_born(X, Name, Born) :- name(X, Name), born(X, Born).`
pub(super) fn add_identifier(
    model: &Model,
    program: &mut Datalog,
    dependency: DependencyId,
    entity: RelationId,
    parts: &[IdentifierPart],
) -> Result<()> {
    let part_names = parts
        .iter()
        .map(|&part| model.part_title(part).to_lowercase())
        .collect_vec();
    let name = format!("{}_by_{}", model[entity].name, part_names.join("_"));
    let meaning = format!(
        "Each {} with the values that identify it.",
        model[entity].title
    );
    let columns = [vec![model[entity].name.clone()], part_names.clone()].concat();
    let relation = program.helper(&name, columns, meaning);

    let mut body = Vec::new();
    for (value, part) in (1..).zip(parts) {
        let terms = if part.column == 0 {
            [0, value]
        } else {
            [value, 0]
        };
        body.push(Atom::new(part.relation, terms));
    }
    let is_own = |part: &IdentifierPart| matches!(model[part.relation].kind, Kind::Attribute { owner, .. } if owner == entity);
    if !parts.iter().any(is_own) {
        body.push(Atom::new(entity, [0]));
    }
    let mut rule = Conjunction::over(1 + parts.len(), 0..=parts.len(), body, vec![dependency]);
    rule.names = Arc::new([vec!["X".to_owned()], part_names].concat());
    program.checks.push(Check {
        relation,
        key: Some((1..=parts.len()).collect()),
        dependency,
        is_indirect: false,
    });
    program.add(Section::Conflicts, relation, rule)
}

/// Fails if an invented tuple of `relation` could share several individuals with another tuple.
/// A key on several columns would then have to merge them.
pub(super) fn require_no_symmetry(
    chase: &KeyedChase,
    key: DependencyId,
    relation: RelationId,
) -> Result<()> {
    let model = chase.model;
    let mut bags = chase.holders[relation.index()]
        .iter()
        .map(|&bag| &chase.bags[bag]);
    let Some(bag) = bags.find(|bag| !bag.same.is_empty() || bag.rows(relation).count() > 1) else {
        return Ok(());
    };
    let message = format!(
        "`unique` on several components of `{}` cannot be kept beside an is-a that permutes them",
        model[relation].title
    );
    let note = format!(
        "line {} invents a tuple, which then has equal components or stands in several orders: {}",
        model[bag.demand].span.line,
        model.sentence(bag.demand)
    );
    let refusal = model
        .source
        .error(model[key].span, message)
        .notes(vec![note])
        .advise("leave out the `unique`, the permuting is-a, or that mandatory participation");
    Err(refusal.into())
}
