//! Decides what stands for each property: an attribute or a relationship, and of which entities.

use foldhash::{HashMap, HashSet};

use super::expression::Role;
use super::graph::{Graph, NodeId};
use super::normal_form::{Axiom, Basic};

pub(super) struct Placement<'a> {
    graph: &'a Graph,
    /// For each role, the axioms about all that have a value of it.
    about_having: HashMap<Role, Vec<&'a Axiom>>,
    /// The properties of which the axioms say more than an attribute can.
    related: HashSet<NodeId>,
}

impl<'a> Placement<'a> {
    pub fn new(graph: &'a Graph, axioms: impl Iterator<Item = &'a Axiom>) -> Self {
        let mut placement = Self {
            graph,
            about_having: HashMap::default(),
            related: HashSet::default(),
        };
        axioms.for_each(|axiom| placement.note(axiom));
        placement
    }

    fn note(&mut self, axiom: &'a Axiom) {
        let (subjects, roles) = match axiom {
            Axiom::IsA(sub, _) => (std::slice::from_ref(sub), vec![]),
            Axiom::HasSome { class, role, .. } => (std::slice::from_ref(class), vec![role]),
            Axiom::Disjoint(members) => (&members[..], vec![]),
            Axiom::SubRole(one, other) | Axiom::DisjointRoles(one, other) => {
                (&[][..], vec![one, other])
            }
            Axiom::Functional(role) if role.is_inverse => (&[][..], vec![role]),
            Axiom::Functional(_) | Axiom::Covering(..) => return,
        };
        for subject in subjects {
            if let &Basic::Having(role) = subject {
                self.about_having.entry(role).or_default().push(axiom);
            }
        }
        self.related
            .extend(roles.into_iter().map(|role| role.property));
    }

    /// Whether the values of the property are literals.
    pub fn is_for_data(&self, property: NodeId) -> bool {
        let graph = self.graph;
        let has_datatype = graph
            .objects(property, "range")
            .any(|range| graph.is_datatype(range));
        graph.has_type(property, "DatatypeProperty")
            || has_datatype && !graph.has_type(property, "ObjectProperty")
    }

    pub fn is_attribute(&self, property: NodeId) -> bool {
        let has_range = self
            .about_having
            .contains_key(&Role::of(property).inverse());
        self.is_for_data(property) && !has_range && !self.related.contains(&property)
    }

    /// The class of the component in which a role starts; `None` if it may be anything.
    ///
    /// A component must be all that the axioms say of it. So that is its one domain, or else an
    /// entity of its own.
    pub fn component(&self, role: Role) -> Option<Basic> {
        match self.about_having.get(&role)?[..] {
            [&Axiom::IsA(_, only)] => Some(only),
            _ => Some(Basic::Having(role)),
        }
    }
}
