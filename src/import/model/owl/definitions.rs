//! Writes the axioms in normal form as a schema.
//!
//! `Novel ⊑ ∃writtenBy.Person` becomes a relationship `writtenBy_to_Person` that is-a `writtenBy`,
//! and in which each novel takes part.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use itertools::Itertools;

use super::expression::Role;
use super::graph::{Graph, NodeId};
use super::normal_form::{Axiom, Basic};
use super::placement::Placement;
use super::signature::Signature;
use crate::import::model::sketch::Sketch;
use crate::import::model::summary::Cite;
use crate::language::schema::draft::{Clause, Definition, Times};
use crate::language::value_type::ValueType;

/// What the schema calls the ontology's terms.
pub(super) struct TermNames {
    pub thing: String,
    pub classes: IndexMap<NodeId, String>,
    pub properties: IndexMap<NodeId, String>,
}

/// A definition that the ontology has no name for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Helper {
    Class(Basic),
    /// The entity of the values of data properties.
    Literal,
    /// The part of a role that leads to a class.
    Narrowed(Role, Basic),
    Inverse(NodeId),
}

pub(super) fn define(
    graph: &Graph,
    signature: &Signature,
    axioms: &IndexMap<Axiom, Cite>,
    sketch: &mut Sketch,
) -> TermNames {
    let mut name_all = |terms: &std::collections::BTreeSet<NodeId>| {
        let named = terms.iter().map(|&term| {
            let iri = format!("<{}>", graph.iri(term).unwrap_or_default().escape_debug());
            (term, sketch.names.fresh(graph.shown(term), &iri))
        });
        named.collect()
    };
    let names = TermNames {
        classes: name_all(&signature.classes),
        properties: name_all(&signature.properties),
        thing: sketch.names.fresh("Thing", "owl:Thing"),
    };
    let mut definer = Definer {
        graph,
        placement: Placement::new(graph, axioms.keys()),
        sketch,
        names,
        helpers: HashMap::default(),
        individuals: IndexMap::new(),
        children: HashMap::default(),
        cite: graph
            .triples
            .first()
            .map(|triple| triple.cite)
            .unwrap_or_default(),
    };
    definer.define_classes();
    definer.define_properties(axioms);
    for (axiom, &cite) in axioms {
        definer.cite = cite;
        definer.state(axiom);
    }
    definer.put_all_under_thing();
    definer.names
}

struct Definer<'a> {
    graph: &'a Graph,
    placement: Placement<'a>,
    sketch: &'a mut Sketch,
    names: TermNames,
    helpers: HashMap<Helper, String>,
    /// The entities of individuals, which all but those of literals are.
    individuals: IndexMap<String, Cite>,
    children: HashMap<String, Vec<String>>,
    /// Where what is now written comes from.
    cite: Cite,
}

impl Definer<'_> {
    fn define_classes(&mut self) {
        self.sketch.entity(&self.names.thing, self.cite);
        for (&class, name) in &self.names.classes {
            let cite = self.graph.declaration(class);
            self.sketch.entity(name, cite);
            self.individuals.insert(name.clone(), cite);
        }
    }

    fn define_properties(&mut self, axioms: &IndexMap<Axiom, Cite>) {
        for (property, name) in self.names.properties.clone() {
            let role = Role::of(property);
            self.cite = self.graph.declaration(property);
            let subject = self.component(role);
            if self.placement.is_attribute(property) {
                let functional = axioms.get(&Axiom::Functional(role));
                let definition = Definition::Attribute {
                    name,
                    of: subject,
                    functional: functional.is_some(),
                    mandatory: false,
                    value_type: ValueType::Text,
                };
                self.sketch
                    .define(definition, *functional.unwrap_or(&self.cite));
            } else {
                let among = vec![subject, self.component(role.inverse())];
                self.sketch.relationship(&name, among, self.cite);
            }
        }
    }

    fn state(&mut self, axiom: &Axiom) {
        match *axiom {
            Axiom::IsA(sub, sup) => {
                let [sub, sup] = [sub, sup].map(|class| self.entity(class));
                self.is_a(&sub, sup);
            }
            Axiom::HasSome {
                class,
                role,
                filler,
            } => {
                let entity = self.entity(class);
                let component = self.component(role);
                let relationship = match filler {
                    Basic::Thing => self.property(role),
                    _ => self.helper(Helper::Narrowed(role, filler)),
                };
                if component != self.names.thing || !self.individuals.contains_key(&entity) {
                    self.is_a(&entity, component);
                }
                self.add(
                    &entity,
                    Clause::Participates(Times::AtLeastOnce, (relationship, role.column())),
                );
            }
            Axiom::Disjoint(ref members) => {
                let members = members.iter().map(|&member| self.entity(member)).collect();
                self.sketch.define(Definition::Disjoint(members), self.cite);
            }
            Axiom::Covering(parent, ref members) => {
                let members = members
                    .iter()
                    .unique()
                    .map(|member| self.names.classes[member].clone())
                    .collect();
                self.add(
                    &self.names.classes[&parent].clone(),
                    Clause::CoveredBy(members),
                );
            }
            Axiom::SubRole(sub, sup) if sub == sup => {}
            Axiom::SubRole(sub, sup) => {
                let is_swapped = sub.is_inverse != sup.is_inverse;
                self.add(&self.property(sub), parent(self.property(sup), is_swapped));
            }
            Axiom::DisjointRoles(one, other) => {
                let other = if one.is_inverse == other.is_inverse {
                    self.property(other)
                } else {
                    self.helper(Helper::Inverse(other.property))
                };
                self.sketch.define(
                    Definition::Disjoint(vec![self.property(one), other]),
                    self.cite,
                );
            }
            Axiom::Functional(role) if self.placement.is_attribute(role.property) => {}
            Axiom::Functional(role) => {
                let entity = self.component(role);
                self.add(
                    &entity,
                    Clause::Participates(Times::AtMostOnce, (self.property(role), role.column())),
                );
            }
        }
    }

    fn add(&mut self, owner: &str, clause: Clause) {
        self.sketch.add(owner, clause, self.cite);
    }

    fn is_a(&mut self, sub: &str, sup: String) {
        if sub != sup {
            self.children
                .entry(sup.clone())
                .or_default()
                .push(sub.to_owned());
            self.add(sub, Clause::IsA(sup));
        }
    }

    fn property(&self, role: Role) -> String {
        self.names.properties[&role.property].clone()
    }

    fn is_of_literals(&self, role: Role) -> bool {
        role.is_inverse && self.placement.is_for_data(role.property)
    }

    /// The entity in which a role starts.
    fn component(&mut self, role: Role) -> String {
        match self.placement.component(role) {
            Some(class @ Basic::Having(_)) => self.helper(Helper::Class(class)),
            Some(class) => self.entity(class),
            None if self.is_of_literals(role) => self.helper(Helper::Literal),
            None => self.names.thing.clone(),
        }
    }

    /// For all that have a value of a role, it may hold more; but then no more is said of them.
    fn entity(&mut self, class: Basic) -> String {
        match class {
            Basic::Thing => self.names.thing.clone(),
            Basic::Named(node) => self.names.classes[&node].clone(),
            Basic::Having(role) => self.component(role),
            Basic::Nothing | Basic::Filler(..) => self.helper(Helper::Class(class)),
        }
    }

    /// Defines it if it is new.
    fn helper(&mut self, helper: Helper) -> String {
        if let Some(name) = self.helpers.get(&helper) {
            return name.clone();
        }
        let name = match helper {
            Helper::Class(class) => self.define_class(class),
            Helper::Literal => self.define_entity("Literal", true),
            Helper::Narrowed(role, filler) => {
                let property = self.property(role);
                let mut among = vec![self.component(role), self.entity(filler)];
                let direction = if role.is_inverse { "from" } else { "to" };
                let name = self
                    .sketch
                    .names
                    .unused(&format!("{property}_{direction}_{}", among[1]));
                among.rotate_left(role.column());
                self.sketch.relationship(&name, among, self.cite);
                self.add(&name, parent(property, false));
                name
            }
            Helper::Inverse(property) => {
                let role = Role::of(property);
                let name = self
                    .sketch
                    .names
                    .unused(&format!("{}_inverse", self.property(role)));
                let among = vec![self.component(role.inverse()), self.component(role)];
                self.sketch.relationship(&name, among, self.cite);
                self.add(&self.property(role), parent(name.clone(), true));
                name
            }
        };
        self.helpers.insert(helper, name.clone());
        name
    }

    fn define_class(&mut self, class: Basic) -> String {
        match class {
            Basic::Having(role) => {
                let end = if role.is_inverse { "object" } else { "subject" };
                self.define_entity(
                    &format!("{}_{end}", self.property(role)),
                    self.is_of_literals(role),
                )
            }
            Basic::Filler(role, _) => {
                let wish = format!("{}_filler", self.property(role));
                self.define_entity(&wish, self.is_of_literals(role.inverse()))
            }
            // It is below Thing and disjoint from it.
            _ => {
                let name = self.define_entity("Nothing", false);
                let pair = vec![name.clone(), self.names.thing.clone()];
                self.sketch.define(Definition::Disjoint(pair), self.cite);
                name
            }
        }
    }

    fn define_entity(&mut self, wish: &str, is_of_literals: bool) -> String {
        let name = self.sketch.names.unused(wish);
        self.sketch.entity(&name, self.cite);
        if !is_of_literals {
            self.individuals.insert(name.clone(), self.cite);
        }
        name
    }

    /// Adds is-a where none leads to Thing yet: first to the entities with no parent, and then to
    /// one of each cycle.
    fn put_all_under_thing(&mut self) {
        let thing = self.names.thing.clone();
        let has_parent: HashSet<_> = self.children.values().flatten().cloned().collect();
        let mut is_under = HashSet::default();
        self.mark_down_from(&thing, &mut is_under);
        let entities = std::mem::take(&mut self.individuals).into_iter();
        for (entity, cite) in entities.sorted_by_key(|(entity, _)| has_parent.contains(entity)) {
            if !is_under.contains(&entity) {
                self.sketch.add(&entity, Clause::IsA(thing.clone()), cite);
                self.mark_down_from(&entity, &mut is_under);
            }
        }
    }

    fn mark_down_from(&self, top: &String, marked: &mut HashSet<String>) {
        let mut pending = vec![top];
        while let Some(entity) = pending.pop() {
            if marked.insert(entity.clone()) {
                pending.extend(self.children.get(entity).into_iter().flatten());
            }
        }
    }
}

fn parent(relationship: String, is_swapped: bool) -> Clause {
    let columns = if is_swapped { vec![1, 0] } else { vec![0, 1] };
    Clause::Parent((relationship, columns))
}
