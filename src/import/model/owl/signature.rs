//! The classes and properties of an ontology: those that it declares, and those that it only uses.

use std::collections::BTreeSet;

use super::graph::{Graph, NodeId};
use super::normal_form::{Axiom, Basic};
use crate::source::rdf::vocabulary::Purpose;

/// Each set is in the order in which the files first name its members.
#[derive(Default)]
pub(super) struct Signature {
    pub classes: BTreeSet<NodeId>,
    pub properties: BTreeSet<NodeId>,
    /// The properties that only describe the ontology and its terms.
    pub annotations: BTreeSet<NodeId>,
    /// The files that say something of individuals.
    pub files_with_assertions: BTreeSet<usize>,
}

impl Signature {
    pub fn new<'a>(graph: &Graph, axioms: impl Iterator<Item = &'a Axiom>) -> Self {
        let mut signature = Self::default();
        axioms.for_each(|axiom| signature.add_used(axiom));
        signature.add_declared(graph);
        signature.add_asserted(graph);
        signature
    }

    fn add_used(&mut self, axiom: &Axiom) {
        let basics = match *axiom {
            Axiom::IsA(sub, sup) => vec![sub, sup],
            Axiom::HasSome {
                class,
                role,
                filler,
            } => vec![class, Basic::Having(role), filler],
            Axiom::Disjoint(ref members) => members.clone(),
            // Is-a names them all.
            Axiom::Covering(..) => Vec::new(),
            Axiom::SubRole(one, other) | Axiom::DisjointRoles(one, other) => {
                vec![Basic::Having(one), Basic::Having(other)]
            }
            Axiom::Functional(role) => vec![Basic::Having(role)],
        };
        for basic in basics {
            match basic {
                Basic::Named(class) => self.classes.insert(class),
                Basic::Having(role) => self.properties.insert(role.property),
                _ => false,
            };
        }
    }

    fn add_declared(&mut self, graph: &Graph) {
        for triple in graph
            .triples
            .iter()
            .filter(|triple| graph.is_own(triple.subject))
        {
            let subject = triple.subject;
            let set = match (
                graph.built_in(triple.predicate),
                graph.built_in(triple.object),
            ) {
                (Some("type"), Some("AnnotationProperty")) if graph.is_annotation(subject) => {
                    &mut self.annotations
                }
                _ if graph.is_annotation(subject) || graph.is_datatype(subject) => continue,
                (Some("type"), Some("Class" | "Restriction")) | (Some("subClassOf"), _) => {
                    &mut self.classes
                }
                (Some("type"), Some(name)) if name.ends_with("Property") => &mut self.properties,
                (Some("domain" | "range" | "subPropertyOf"), _) => &mut self.properties,
                _ => continue,
            };
            set.insert(subject);
        }
    }

    /// A property that is not declared is an annotation, unless an individual has it.
    fn add_asserted(&mut self, graph: &Graph) {
        let mut describing = BTreeSet::new();
        for &triple in &graph.triples {
            match Purpose::of(graph.spelled(triple)) {
                Purpose::Membership(_) if graph.is_own(triple.object) => {
                    self.classes.insert(triple.object);
                }
                Purpose::Membership(_) => {}
                Purpose::Property if self.properties.contains(&triple.predicate) => {}
                Purpose::Property if self.annotations.contains(&triple.predicate) => continue,
                Purpose::Property if self.is_individual(graph, triple.subject) => {
                    self.properties.insert(triple.predicate);
                }
                Purpose::Property => {
                    describing.insert(triple.predicate);
                    continue;
                }
                Purpose::Description | Purpose::Axiom => continue,
            }
            self.files_with_assertions.insert(triple.cite.file);
        }
        self.annotations
            .extend(describing.difference(&self.properties));
    }

    fn is_individual(&self, graph: &Graph, node: NodeId) -> bool {
        let is_term = self.classes.contains(&node)
            || self.properties.contains(&node)
            || graph.built_in(node).is_some()
            || graph.types(node).next().is_some();
        let is_declared = graph
            .types(node)
            .any(|name| matches!(name, "NamedIndividual" | "Thing"))
            || graph.is_in_own_class(node);
        is_declared || !is_term
    }
}
