//! Translates `covered_by`, and gives the parent what all of its sub-entities share.
//!
//! If every Adult and every Child lives in a town, and they cover Person, then every Person does.
//! That holds in every model, and needs no reasoning by cases later.

use foldhash::HashMap;
use indexmap::IndexSet;
use itertools::Itertools;

use super::Resolver;
use super::names::Wanted;
use crate::base::error::Result;
use crate::base::limits::{self, Budget};
use crate::language::schema::{Dependency, Form, Hierarchy, Inclusion, Origin, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::schema::Listed;

impl Resolver<'_> {
    pub(super) fn covering(
        &mut self,
        entity: RelationId,
        clause: &Listed<Word>,
        hierarchy: &Hierarchy,
    ) {
        let mut members = Vec::new();
        for word in &clause.items {
            let Some(member) = self.find(word, Wanted::Entity) else {
                continue;
            };
            let parent = &self.predicates[entity.index()].title;
            if member == entity {
                let hint = "list its sub-entities, as in `covered_by: Adult, Child`";
                self.refuse(word.span, &format!("`{parent}` cannot cover itself"), hint);
            } else if !hierarchy.is_a(member, entity) {
                let message = format!("`{}` is no sub-entity of `{parent}`", word.text);
                let hint = format!("add `isa: {parent}` to it");
                self.refuse(word.span, &message, &hint);
            } else {
                members.push(member);
            }
        }
        let members = members.into_iter().unique().collect();
        self.state(
            Origin::Covering,
            clause.span,
            Form::Covering { entity, members },
        );
    }
}

/// What is true of every instance of an entity.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Property {
    IsA(RelationId),
    /// It stands in this column of some tuple of the relationship.
    Participates(RelationId, usize),
    IsNo(RelationId),
}

/// Adds what the coverings give to their parents, until they give nothing more. Lemma 16.
pub(super) fn add_shared_properties(dependencies: &mut Vec<Dependency>) -> Result<()> {
    let is_covering = |dependency: &&Dependency| dependency.origin == Origin::Covering;
    let coverings = dependencies
        .iter()
        .filter(is_covering)
        .cloned()
        .collect_vec();
    if coverings.is_empty() {
        return Ok(());
    }
    let mut known = Knowledge {
        consequences: HashMap::default(),
        budget: Budget::new(limits::COMPILE_STEPS),
    };
    dependencies
        .iter()
        .for_each(|dependency| known.learn(dependency));
    loop {
        let count_before = dependencies.len();
        // Parents are mostly defined first, so this order needs few rounds.
        for covering in coverings.iter().rev() {
            dependencies.extend(known.learn_shared(covering)?);
            limits::DEPENDENCIES.check(dependencies.len())?;
        }
        if dependencies.len() == count_before {
            return Ok(());
        }
    }
}

struct Knowledge {
    /// What follows from a property in one step.
    consequences: HashMap<Property, Vec<Property>>,
    budget: Budget,
}

impl Knowledge {
    fn learn(&mut self, dependency: &Dependency) {
        let mut link = |from, to| self.consequences.entry(from).or_default().push(to);
        match (&dependency.form, dependency.origin) {
            (Form::Inclusion(isa), Origin::EntityIsa) => {
                link(Property::IsA(isa.sub), Property::IsA(isa.sup));
            }
            (Form::Inclusion(demand), Origin::AtLeastOnce) => {
                link(
                    Property::IsA(demand.sub),
                    Property::Participates(demand.sup, demand.to[0]),
                );
            }
            (Form::Inclusion(isa), Origin::RelationshipIsa) => {
                for (&from, &to) in isa.from.iter().zip(&isa.to) {
                    link(
                        Property::Participates(isa.sub, from),
                        Property::Participates(isa.sup, to),
                    );
                }
            }
            (&Form::Disjoint(a, b), _) => {
                link(Property::IsA(a), Property::IsNo(b));
                link(Property::IsA(b), Property::IsNo(a));
            }
            _ => {}
        }
    }

    /// The property and all that follows from it, nearest first.
    fn closure(&self, start: Property) -> Result<IndexSet<Property>> {
        let mut found = IndexSet::from([start]);
        let mut next = 0;
        while let Some(property) = found.get_index(next) {
            let consequences = self
                .consequences
                .get(property)
                .map_or(&[][..], Vec::as_slice);
            self.budget.spend(20 * (1 + consequences.len()))?;
            found.extend(consequences);
            next += 1;
        }
        Ok(found)
    }

    /// Returns the dependencies that it has learnt.
    fn learn_shared(&mut self, covering: &Dependency) -> Result<Vec<Dependency>> {
        let Form::Covering { entity, members } = &covering.form else {
            return Ok(Vec::new());
        };
        let of_members: Vec<_> = members
            .iter()
            .map(|&member| self.closure(Property::IsA(member)))
            .try_collect()?;
        let mut of_parent = self.closure(Property::IsA(*entity))?;
        let mut learnt = Vec::new();
        for &property in of_members.first().into_iter().flatten() {
            let is_shared = of_members.iter().all(|its| its.contains(&property));
            if !is_shared || of_parent.contains(&property) || property == Property::IsNo(*entity) {
                continue;
            }
            let dependency = stating(*entity, property, covering);
            self.learn(&dependency);
            of_parent.extend(self.closure(property)?);
            learnt.push(dependency);
        }
        Ok(learnt)
    }
}

fn stating(entity: RelationId, property: Property, covering: &Dependency) -> Dependency {
    let inclusion = |sup, column| {
        Form::Inclusion(Inclusion {
            sub: entity,
            from: vec![0],
            sup,
            to: vec![column],
        })
    };
    let (origin, form) = match property {
        Property::IsA(parent) => (Origin::EntityIsa, inclusion(parent, 0)),
        Property::Participates(relation, column) => {
            (Origin::AtLeastOnce, inclusion(relation, column))
        }
        Property::IsNo(other) => (
            Origin::Disjointness,
            Form::Disjoint(entity.min(other), entity.max(other)),
        ),
    };
    Dependency {
        form,
        origin,
        span: covering.span,
        is_by_cases: true,
    }
}
