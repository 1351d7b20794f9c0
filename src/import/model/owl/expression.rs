//! Reads class and property expressions from the graph.

use itertools::Itertools;

use super::graph::{Graph, NodeId};
use crate::source::rdf::document::Term;
use crate::source::rdf::vocabulary::{is_datatype, local_name};

/// A property, or its inverse.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Role {
    pub property: NodeId,
    pub is_inverse: bool,
}

impl Role {
    pub fn of(property: NodeId) -> Self {
        Self {
            property,
            is_inverse: false,
        }
    }

    pub fn inverse(self) -> Self {
        Self {
            is_inverse: !self.is_inverse,
            ..self
        }
    }

    /// The column of the property in which the role starts.
    pub fn column(self) -> usize {
        usize::from(self.is_inverse)
    }
}

#[derive(Clone)]
pub(super) enum Class {
    Thing,
    Nothing,
    Named(NodeId),
    /// Any of the datatypes of text.
    Text,
    And(Vec<Class>),
    Or(Vec<Class>),
    Not(Box<Class>),
    Some(Role, Box<Class>),
    Only(Role, Box<Class>),
    AtMostOne(Role),
    /// What no schema can say, in words.
    Beyond(&'static str),
}

const DATATYPE: Class = Class::Beyond("a datatype, since each literal is its text");
const MALFORMED: Class = Class::Beyond("a malformed expression");

/// The predicates that make their subject a class expression.
pub(super) const CONSTRUCTORS: [&str; 5] = [
    "intersectionOf",
    "unionOf",
    "complementOf",
    "oneOf",
    "onProperty",
];
const RESTRICTIONS: [&str; 10] = [
    "someValuesFrom",
    "allValuesFrom",
    "hasValue",
    "hasSelf",
    "minCardinality",
    "minQualifiedCardinality",
    "maxCardinality",
    "maxQualifiedCardinality",
    "cardinality",
    "qualifiedCardinality",
];
const OTHER_PARTS: [&str; 14] = [
    "first",
    "rest",
    "onClass",
    "onDataRange",
    "onProperties",
    "onDatatype",
    "withRestrictions",
    "datatypeComplementOf",
    "members",
    "distinctMembers",
    "sourceIndividual",
    "assertionProperty",
    "targetIndividual",
    "targetValue",
];

/// Whether a triple with this predicate is only a part of an expression, or of another axiom.
pub(super) fn is_part(predicate: &str) -> bool {
    RESTRICTIONS.contains(&predicate) || OTHER_PARTS.contains(&predicate)
}

impl Graph {
    /// Whether the property only describes things, so that OWL draws nothing from it.
    pub fn is_annotation(&self, property: NodeId) -> bool {
        let is_real = |name| matches!(name, "ObjectProperty" | "DatatypeProperty");
        self.has_type(property, "AnnotationProperty") && !self.types(property).any(is_real)
    }

    pub fn is_datatype(&self, node: NodeId) -> bool {
        self.iri(node).is_some_and(is_datatype)
            || self
                .types(node)
                .any(|name| matches!(name, "Datatype" | "DataRange"))
    }

    /// `None` for what is no property of the ontology, nor the inverse of one.
    pub fn role(&self, node: NodeId) -> Option<Role> {
        let role = if self.is_blank(node) {
            Role::of(self.objects(node, "inverseOf").exactly_one().ok()?).inverse()
        } else {
            Role::of(node)
        };
        (self.is_own(role.property) && !self.is_annotation(role.property)).then_some(role)
    }

    pub fn class(&self, node: NodeId) -> Class {
        Reader::new(self).class(node)
    }

    /// The class that is given for the values of a role.
    pub fn values(&self, role: Role, node: NodeId) -> Class {
        Reader::new(self).values(role, node)
    }

    /// The expression that the constructors on a named class make.
    pub fn definition(&self, node: NodeId) -> Class {
        Reader::new(self).expression(node)
    }
}

struct Reader<'a> {
    graph: &'a Graph,
    /// Expressions may share their parts, or contain themselves.
    expressions_left: usize,
}

impl<'a> Reader<'a> {
    fn new(graph: &'a Graph) -> Self {
        Self {
            graph,
            expressions_left: 200,
        }
    }

    fn class(&mut self, node: NodeId) -> Class {
        let graph = self.graph;
        match (graph.term(node), graph.built_in(node)) {
            (_, Some("Thing" | "Resource" | "Literal")) => Class::Thing,
            (_, Some("Nothing")) => Class::Nothing,
            (Term::Iri(iri), _)
                if is_datatype(iri)
                    && matches!(local_name(iri), "string" | "PlainLiteral" | "langString") =>
            {
                Class::Text
            }
            _ if graph.is_datatype(node) => DATATYPE,
            (_, Some(_)) => Class::Beyond("a class of OWL's own vocabulary"),
            (Term::Iri(_), None) => Class::Named(node),
            (Term::Blank(_), None) => self.expression(node),
            (Term::Literal(_), None) => MALFORMED,
        }
    }

    fn expression(&mut self, node: NodeId) -> Class {
        let graph = self.graph;
        if self.expressions_left == 0 {
            return Class::Beyond("an expression that is circular or very large");
        }
        self.expressions_left -= 1;
        let Some((constructor, operand)) = self.the_one_of(node, &CONSTRUCTORS) else {
            return MALFORMED;
        };
        let mut members = || {
            Some(
                graph
                    .list(operand)?
                    .into_iter()
                    .map(|member| self.class(member))
                    .collect(),
            )
        };
        match constructor {
            "intersectionOf" => members().map_or(MALFORMED, Class::And),
            "unionOf" => members().map_or(MALFORMED, Class::Or),
            "complementOf" => Class::Not(Box::new(self.class(operand))),
            "oneOf" => Class::Beyond("an enumeration of individuals"),
            _ => match graph.role(operand) {
                Some(role) => self.restriction(node, role).unwrap_or(MALFORMED),
                None => Class::Beyond("a restriction on an annotation or a built-in property"),
            },
        }
    }

    /// The one triple that a node has with any of these predicates.
    fn the_one_of(
        &self,
        node: NodeId,
        predicates: &[&'static str],
    ) -> Option<(&'static str, NodeId)> {
        let triples = predicates.iter().flat_map(|&predicate| {
            self.graph
                .objects(node, predicate)
                .map(move |object| (predicate, object))
        });
        triples.exactly_one().ok()
    }

    /// OWL 1 lets one node state several.
    fn restriction(&mut self, node: NodeId, role: Role) -> Option<Class> {
        let mut stated = Vec::new();
        for kind in RESTRICTIONS {
            let Some(value) = self.graph.objects(node, kind).at_most_one().ok()? else {
                continue;
            };
            stated.push(match kind {
                "someValuesFrom" => Class::Some(role, Box::new(self.filler(role, value))),
                "allValuesFrom" => Class::Only(role, Box::new(self.values(role, value))),
                "hasValue" => some_and(role, Class::Thing, "the value of `hasValue`"),
                "hasSelf" => some_and(role, Class::Thing, "the loop of `hasSelf`"),
                _ => self.cardinality(node, role, kind, value)?,
            });
        }
        stated
            .into_iter()
            .reduce(|one, other| Class::And(vec![one, other]))
    }

    fn cardinality(
        &mut self,
        node: NodeId,
        role: Role,
        kind: &str,
        number: NodeId,
    ) -> Option<Class> {
        let Term::Literal(digits) = self.graph.term(number) else {
            return None;
        };
        let count: u64 = digits.trim().parse().ok()?;
        let filler = match self.the_one_of(node, &["onClass", "onDataRange"]) {
            Some((_, filler)) => self.filler(role, filler),
            None if kind.to_lowercase().contains("qualified") => return None,
            None => Class::Thing,
        };
        let at_least = match count {
            0 => Class::Thing,
            1 => Class::Some(role, Box::new(filler.clone())),
            _ => some_and(role, filler.clone(), "a minimum above one"),
        };
        let at_most = match (count, filler) {
            (0, filler) => Class::Not(Box::new(Class::Some(role, Box::new(filler)))),
            (1, Class::Thing) => Class::AtMostOne(role),
            _ => Class::Beyond("a maximum above one, or for some values only"),
        };
        Some(match &kind[..3] {
            "min" => at_least,
            "max" => at_most,
            _ => Class::And(vec![at_least, at_most]),
        })
    }

    /// A filler that is the role's range says no more than `owl:Thing`.
    fn filler(&mut self, role: Role, node: NodeId) -> Class {
        let bound = if role.is_inverse { "domain" } else { "range" };
        if self.graph.has(role.property, bound, node) {
            return Class::Thing;
        }
        self.values(role, node)
    }

    /// For a data property, even an IRI that nothing declares is a datatype.
    fn values(&mut self, role: Role, node: NodeId) -> Class {
        match self.class(node) {
            Class::Named(_)
                if !role.is_inverse && self.graph.has_type(role.property, "DatatypeProperty") =>
            {
                DATATYPE
            }
            class => class,
        }
    }
}

/// A class that has some value of the role, and asks for more.
fn some_and(role: Role, filler: Class, more: &'static str) -> Class {
    Class::And(vec![
        Class::Some(role, Box::new(filler)),
        Class::Beyond(more),
    ])
}
