//! Checks the names of a parsed schema and translates it to dependencies.

mod covering;
mod names;
mod reading;
mod types;
mod unique;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::{
    Dependency, DependencyId, Form, Hierarchy, Inclusion, Kind, Model, Origin, Predicate,
    RelationId,
};
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::{SourceText, Span};
use crate::base::limits;
use crate::language::syntax::Word;
use crate::language::syntax::schema::{Member, Parent, Participation, Statement, parse};
use crate::language::value_type::ValueType;
use names::{Defined, Wanted};
use reading::Reading;

/// What some statements mean. Their words may stand in any text.
pub(super) struct Meaning {
    predicates: Vec<Predicate>,
    dependencies: Vec<Dependency>,
    needless: Vec<Dependency>,
    hierarchy: Hierarchy,
    by_name: HashMap<String, RelationId>,
}

impl Meaning {
    /// The spans of the statements are in `source`.
    pub fn of(statements: &[Statement], source: &SourceText) -> Result<Self> {
        limits::DEFINITIONS.check(statements.len())?;
        let mut resolver = Resolver::new(source);
        let defined = resolver.declare_all(statements);
        resolver.structure(&defined);
        let mut hierarchy = hierarchy_of(resolver.predicates.len(), &resolver.dependencies)?;
        for &(id, statement) in &defined {
            resolver.constrain(id, statement, &hierarchy)?;
        }
        for statement in statements {
            if let Statement::Disjoint(names) = statement {
                resolver.disjoint(names)?;
            }
        }
        resolver.assign_types(&defined);
        let Resolver {
            mut predicates,
            by_name,
            mut dependencies,
            problems,
            ..
        } = resolver;
        problems.in_line_order().finish()?;
        let needless = types::take_needless(&mut dependencies, &predicates);
        let stated = dependencies.len();
        covering::add_shared_properties(&mut dependencies)?;
        if dependencies.len() > stated {
            hierarchy = hierarchy_of(predicates.len(), &dependencies)?;
        }
        let dependencies = in_the_papers_order(dependencies, &mut predicates);
        Ok(Self {
            predicates,
            dependencies,
            needless,
            hierarchy,
            by_name,
        })
    }

    pub fn into_model(self, source: SourceText) -> Model {
        let Self {
            predicates,
            dependencies,
            needless,
            hierarchy,
            by_name,
        } = self;
        let is_typed = |predicate: &Predicate| predicate.value_type != ValueType::Text;
        Model {
            has_types: predicates.iter().any(is_typed),
            source,
            predicates,
            dependencies,
            needless,
            hierarchy,
            by_name,
        }
    }
}

pub(super) fn resolve(source: SourceText) -> Result<Model> {
    let mut problems = Problems::default();
    let statements = parse(&source, &mut problems);
    // After a syntax error, definitions are missing and every use of them would be reported too.
    problems.finish()?;
    Ok(Meaning::of(&statements, &source)?.into_model(source))
}

fn hierarchy_of(predicates: usize, dependencies: &[Dependency]) -> Result<Hierarchy> {
    let mut parents = vec![Vec::new(); predicates];
    for dependency in dependencies {
        if let Some(isa) = dependency.inclusion_from(Origin::EntityIsa) {
            parents[isa.sub.index()].push(isa.sup);
        }
    }
    Hierarchy::new(parents)
}

/// Sorts by rule and then by position, but attributes by name, and drops what is said twice.
fn in_the_papers_order(
    mut dependencies: Vec<Dependency>,
    predicates: &mut [Predicate],
) -> Vec<Dependency> {
    dependencies.sort_by_key(|dependency| {
        let attribute = dependency
            .inclusion()
            .filter(|_| dependency.origin < Origin::Component);
        (
            dependency.origin,
            attribute.map(|inclusion| &predicates[inclusion.sub.index()].name),
        )
    });
    let mut seen = HashSet::default();
    dependencies.retain(|dependency| seen.insert(dependency.form.clone()));
    for (id, dependency) in (0..).map(DependencyId).zip(&dependencies) {
        if let Some(inclusion) = dependency.inclusion()
            && let Kind::Attribute { mandatory, .. } = &mut predicates[inclusion.sup.index()].kind
        {
            *mandatory = Some(id);
        }
    }
    dependencies
}

struct Resolver<'a> {
    source: &'a SourceText,
    predicates: Vec<Predicate>,
    by_name: HashMap<String, RelationId>,
    dependencies: Vec<Dependency>,
    disjoint_pairs: usize,
    problems: Problems,
}

impl<'a> Resolver<'a> {
    fn new(source: &'a SourceText) -> Self {
        Self {
            source,
            predicates: Vec::new(),
            by_name: HashMap::default(),
            dependencies: Vec::new(),
            disjoint_pairs: 0,
            problems: Problems::default(),
        }
    }

    fn include(
        &mut self,
        origin: Origin,
        span: Span,
        (sub, from): (RelationId, Vec<usize>),
        (sup, to): (RelationId, Vec<usize>),
    ) {
        self.state(
            origin,
            span,
            Form::Inclusion(Inclusion { sub, from, sup, to }),
        );
    }

    fn refuse(&mut self, span: Span, message: &str, hint: &str) {
        self.problems
            .report(|| self.source.error(span, message).advise(hint));
    }

    fn state(&mut self, origin: Origin, span: Span, form: Form) {
        self.dependencies.push(Dependency {
            form,
            origin,
            span,
            is_by_cases: false,
        });
    }

    /// Resolves components, owners and is-a between entities.
    fn structure(&mut self, defined: &[Defined]) {
        for &(id, statement) in defined {
            match statement {
                Statement::Entity { isa, .. } => {
                    for word in isa {
                        let Some(parent) = self.find(word, Wanted::Entity) else {
                            continue;
                        };
                        self.include(
                            Origin::EntityIsa,
                            word.span,
                            (id, vec![0]),
                            (parent, vec![0]),
                        );
                    }
                }
                Statement::Relationship { name, among, .. } => self.components(id, name, among),
                Statement::Attribute {
                    of,
                    functional,
                    mandatory,
                    ..
                } => self.attribute(id, of, *functional, *mandatory),
                Statement::Disjoint(_) => {}
            }
        }
    }

    /// Leaves the components empty if any is wrong, so that no second error follows from it.
    fn components(&mut self, id: RelationId, name: &Word, among: &[Member]) {
        if among.len() < 2 {
            let hint = "list two or more entities after `among`; a set of individuals is an entity";
            return self.problems.report(|| {
                self.source
                    .error(name.span, "a relationship needs at least two components")
                    .advise(hint)
            });
        }
        if among.len() > limits::ARITY.most {
            return self
                .problems
                .report(|| limits::ARITY.diagnostic().at(self.source.place(name.span)));
        }
        self.predicates[id.index()].roles = self.roles(among);
        let found = among
            .iter()
            .map(|member| self.find(&member.entity, Wanted::Entity))
            .collect_vec();
        let Some(components) = found.into_iter().collect::<Option<Vec<_>>>() else {
            return;
        };
        for (column, (&entity, member)) in components.iter().zip(among).enumerate() {
            self.include(
                Origin::Component,
                member.entity.span,
                (id, vec![column]),
                (entity, vec![0]),
            );
        }
        self.predicates[id.index()].kind = Kind::Relationship { components };
    }

    fn roles(&mut self, among: &[Member]) -> Vec<Option<String>> {
        let written = among.iter().filter_map(|member| member.role);
        for role in written.duplicates_by(|role| role.text.to_lowercase()) {
            let message = format!("two components have the role `{}`", role.text);
            let hint = "a role names one component, and ignores letter case";
            self.refuse(role.span, &message, hint);
        }
        among
            .iter()
            .map(|member| member.role.map(|role| role.text.to_owned()))
            .collect()
    }

    fn attribute(
        &mut self,
        id: RelationId,
        of: &Word,
        functional: Option<Span>,
        mandatory: Option<Span>,
    ) {
        let Some(owner) = self.find(of, Wanted::Either) else {
            return;
        };
        let columns = (0..self.predicates[owner.index()].arity).collect_vec();
        let [owned, at_least, at_most] = if self.predicates[owner.index()].kind == Kind::Entity {
            [
                Origin::EntityAttribute,
                Origin::MandatoryEntityAttribute,
                Origin::FunctionalEntityAttribute,
            ]
        } else {
            [
                Origin::RelationshipAttribute,
                Origin::MandatoryRelationshipAttribute,
                Origin::FunctionalRelationshipAttribute,
            ]
        };
        self.predicates[id.index()].kind = Kind::Attribute {
            owner,
            mandatory: None,
        };
        self.predicates[id.index()].arity = columns.len() + 1;
        self.include(
            owned,
            self.predicates[id.index()].span,
            (id, columns.clone()),
            (owner, columns.clone()),
        );
        if let Some(span) = mandatory {
            self.include(
                at_least,
                span,
                (owner, columns.clone()),
                (id, columns.clone()),
            );
        }
        if let Some(span) = functional {
            self.state(
                at_most,
                span,
                Form::Key {
                    relation: id,
                    columns,
                },
            );
        }
    }

    fn reading<'r>(&'r mut self, hierarchy: &'r Hierarchy) -> Reading<'r> {
        Reading {
            source: self.source,
            predicates: &self.predicates,
            hierarchy,
            problems: &mut self.problems,
        }
    }

    /// Translates the clauses whose reading depends on the hierarchy.
    fn constrain(
        &mut self,
        id: RelationId,
        statement: &Statement,
        hierarchy: &Hierarchy,
    ) -> Result<()> {
        match statement {
            Statement::Entity {
                participations,
                unique,
                coverings,
                ..
            } => {
                for clause in participations {
                    self.participation(id, clause, hierarchy);
                }
                for clause in unique {
                    self.identifier(id, clause, hierarchy);
                }
                for clause in coverings {
                    self.covering(id, clause, hierarchy);
                }
            }
            Statement::Relationship { isa, unique, .. } => {
                for clause in isa {
                    self.parent(id, clause, hierarchy);
                }
                for clause in unique {
                    self.unique_components(id, clause, hierarchy);
                }
            }
            Statement::Attribute { .. } | Statement::Disjoint(_) => {}
        }
        limits::DEPENDENCIES.check(self.dependencies.len())
    }

    fn participation(&mut self, entity: RelationId, clause: &Participation, hierarchy: &Hierarchy) {
        let Some(relation) = self.find(&clause.relationship, Wanted::Relationship) else {
            return;
        };
        let Some(column) = self.reading(hierarchy).component(entity, relation, clause) else {
            return;
        };
        let span = clause.relationship.span;
        if clause.at_least {
            self.include(
                Origin::AtLeastOnce,
                span,
                (entity, vec![0]),
                (relation, vec![column]),
            );
        }
        if clause.at_most {
            let columns = vec![column];
            self.state(Origin::AtMostOnce, span, Form::Key { relation, columns });
        }
    }

    fn parent(&mut self, sub: RelationId, clause: &Parent, hierarchy: &Hierarchy) {
        let Some(sup) = self.find(&clause.name, Wanted::Relationship) else {
            return;
        };
        let Some(to) = self.reading(hierarchy).permutation(sub, sup, clause) else {
            return;
        };
        let from = (0..to.len()).collect();
        self.include(
            Origin::RelationshipIsa,
            clause.name.span,
            (sub, from),
            (sup, to),
        );
    }

    fn disjoint(&mut self, names: &[Word]) -> Result<()> {
        let hint =
            "`disjoint` lists two or more entities, or two or more relationships of one arity";
        if let [only] = names {
            self.problems.report(|| {
                self.source
                    .error(only.span, "nothing is listed for it to be disjoint from")
                    .advise(hint)
            });
        }
        self.disjoint_pairs += names.len().saturating_mul(names.len() - 1) / 2;
        limits::DISJOINT_PAIRS.check(self.disjoint_pairs)?;
        let mut members: Vec<RelationId> = Vec::new();
        for word in names {
            let Some(id) = self.find(word, Wanted::Either) else {
                continue;
            };
            let first = &self.predicates[members.first().unwrap_or(&id).index()];
            let fault = if members.contains(&id) {
                format!("`{}` is listed twice", word.text)
            } else if first.arity != self.predicates[id.index()].arity {
                format!("`{}` and `{}` differ in arity", first.title, word.text)
            } else {
                let pair = |&other: &RelationId| Dependency {
                    form: Form::Disjoint(other.min(id), other.max(id)),
                    origin: Origin::Disjointness,
                    span: word.span,
                    is_by_cases: false,
                };
                self.dependencies.extend(members.iter().map(pair));
                members.push(id);
                continue;
            };
            self.problems
                .report(|| self.source.error(word.span, fault).advise(hint));
        }
        limits::DEPENDENCIES.check(self.dependencies.len())
    }
}
