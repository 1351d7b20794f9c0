//! The types of a host program, for the entities and attributes of a component.

use std::collections::BTreeMap;
use std::rc::Rc;

use itertools::Itertools;

use super::SouffleType;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::constant;
use crate::language::query::Query;
use crate::language::rule::Conjunction;
use crate::language::schema::{Kind, Model, RelationId};

/// `None` is Soufflé's own `number` or `symbol`.
type HostType = Option<Rc<str>>;

#[derive(Default)]
pub(crate) struct HostTypes {
    /// For each entity and attribute that has one.
    by_domain: BTreeMap<RelationId, Rc<str>>,
}

impl HostTypes {
    /// `given` pairs a name of the schema with a type. An entity that has none takes that of the
    /// nearest entity above it, or else that of the first in its family.
    pub fn new(model: &Model, given: &[(String, String)]) -> Result<Self, Diagnostic> {
        let mut stated = BTreeMap::<RelationId, HostType>::new();
        for (name, type_name) in given {
            let domain = domain(model, name)?;
            let host = host_type(model, domain, type_name)?;
            if stated
                .insert(domain, host.clone())
                .is_some_and(|earlier| earlier != host)
            {
                return Err(Diagnostic::error(format!("`{name}` is given two types"))
                    .advise("keep one of them"));
            }
        }
        let kinds = stated.iter().filter_map(|(&domain, host)| {
            Some((
                host.as_ref()?,
                SouffleType::of(model[domain].value_type, None).is_number,
            ))
        });
        if let Some(name) = kinds.unique().map(|(name, _)| name).duplicates().next() {
            let message = format!("`{name}` would have to be a kind of both `number` and `symbol`");
            return Err(Diagnostic::error(message)
                .advise("give it only to what has one type in the schema"));
        }
        let by_family = stated
            .iter()
            .into_group_map_by(|&(&domain, _)| model[domain].family);
        let mut by_domain = BTreeMap::new();
        for id in model.ids() {
            let Some(relatives) = by_family.get(&model[id].family) else {
                continue;
            };
            let ancestors = model.hierarchy.ancestors([id]);
            let nearest = ancestors.iter().find_map(|ancestor| stated.get(ancestor));
            if let Some(host) = nearest.unwrap_or(relatives[0].1) {
                by_domain.insert(id, host.clone());
            }
        }
        Ok(Self { by_domain })
    }

    pub fn is_empty(&self) -> bool {
        self.by_domain.is_empty()
    }

    pub(super) fn of(&self, domain: RelationId) -> HostType {
        self.by_domain.get(&domain).cloned()
    }

    /// What the host must declare, such as `Unit <: number`.
    pub fn expected(&self, model: &Model) -> Vec<String> {
        let declaration = |(&domain, name): (&RelationId, &Rc<str>)| {
            format!(
                "{name} <: {}",
                SouffleType::of(model[domain].value_type, None).name()
            )
        };
        self.by_domain.iter().map(declaration).unique().collect()
    }

    /// The type of the lowest entity that every rule of the query puts the column in.
    pub(super) fn of_column(&self, model: &Model, query: &Query, column: usize) -> HostType {
        let of_rules = query
            .rules
            .iter()
            .filter_map(|rule| self.lowest_domain(model, rule, column))
            .collect_vec();
        if let Ok(shared) = of_rules
            .iter()
            .map(|&domain| self.of(domain))
            .all_equal_value()
        {
            return shared;
        }
        let is_above_all = |above: &RelationId| {
            of_rules
                .iter()
                .all(|&domain| model.hierarchy.is_a(domain, *above))
        };
        let ancestors = model.hierarchy.ancestors(of_rules.first().copied());
        self.of(ancestors.into_iter().find(is_above_all)?)
    }

    /// `None` if the rule has a constant there. A domain with a type of the host's comes first.
    fn lowest_domain(
        &self,
        model: &Model,
        rule: &Conjunction,
        column: usize,
    ) -> Option<RelationId> {
        let variable = rule
            .head
            .get(column)
            .filter(|term| term.as_variable().is_some())?;
        let domains = rule
            .body
            .iter()
            .flat_map(|atom| atom.terms.iter().zip(model.column_domains(atom.relation)))
            .filter(|(term, _)| *term == variable)
            .map(|(_, domain)| domain);
        domains.reduce(|lowest, next| {
            let is_better = self.of(lowest).is_none() || model.hierarchy.is_a(next, lowest);
            if is_better && self.of(next).is_some() {
                next
            } else {
                lowest
            }
        })
    }
}

fn domain(model: &Model, name: &str) -> Result<RelationId, Diagnostic> {
    let id = model.find(name).ok_or_else(|| {
        Diagnostic::error(format!("the schema has no `{name}` to give a type to"))
            .advise(model.suggest(name, "name an entity or an attribute"))
    })?;
    if matches!(model[id].kind, Kind::Relationship { .. }) {
        return Err(Diagnostic::error(format!(
            "`{name}` is a relationship, and has no type of its own"
        ))
        .advise("give types to the entities of its components"));
    }
    Ok(id)
}

fn host_type(model: &Model, domain: RelationId, name: &str) -> Result<HostType, Diagnostic> {
    let own = SouffleType::of(model[domain].value_type, None);
    if name == own.name() {
        return Ok(None);
    }
    if ["number", "symbol", "unsigned", "float"].contains(&name) {
        let predicate = &model[domain];
        let message = format!(
            "`{}` is `{}`, so its type is a kind of `{}`",
            predicate.title,
            predicate.value_type,
            own.name()
        );
        let hint =
            "an `integer` of the schema is a `number` in Soufflé, and all else is a `symbol`";
        return Err(Diagnostic::error(message).advise(hint));
    }
    let is_identifier = |part: &str| {
        part.starts_with(|c: char| !c.is_ascii_digit())
            && part.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    };
    if !name.split('.').all(is_identifier) {
        return Err(
            Diagnostic::error(format!("{} cannot name a Soufflé type", constant(name))).advise(
                "use ASCII letters, digits and `_`, and a `.` after the name of an instance",
            ),
        );
    }
    Ok(Some(name.into()))
}
