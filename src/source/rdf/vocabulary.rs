//! The terms of RDF, RDFS and OWL, and what a triple that uses them is for.

use super::document::{Term, Triple};

pub(crate) const THING: &str = "http://www.w3.org/2002/07/owl#Thing";
pub(crate) const NAMED_INDIVIDUAL: &str = "http://www.w3.org/2002/07/owl#NamedIndividual";

const W3: &str = "http://www.w3.org/";
/// After [`W3`]. The last two are of the drafts of OWL 2.
const SCHEMA_NAMESPACES: [&str; 4] = [
    "2002/07/owl#",
    "2000/01/rdf-schema#",
    "2006/12/owl2#",
    "2006/12/owl11#",
];
/// RDF's other terms, such as `value` and `Bag`, are used like anyone's own.
const RDF_TERMS: [&str; 10] = [
    "type",
    "first",
    "rest",
    "nil",
    "List",
    "Property",
    "PlainLiteral",
    "XMLLiteral",
    "langString",
    "HTML",
];
/// What [`built_in`] calls each part of a rule of SWRL.
pub(crate) const RULE_PART: &str = "swrl";

const ANNOTATIONS: [&str; 12] = [
    "label",
    "comment",
    "seeAlso",
    "isDefinedBy",
    "versionInfo",
    "deprecated",
    "priorVersion",
    "backwardCompatibleWith",
    "incompatibleWith",
    "annotatedSource",
    "annotatedProperty",
    "annotatedTarget",
];
/// The types that say what something is, and constrain nothing.
const DECLARATIONS: [&str; 17] = [
    "Class",
    "Restriction",
    "Datatype",
    "DataRange",
    "Property",
    "ObjectProperty",
    "DatatypeProperty",
    "AnnotationProperty",
    "OntologyProperty",
    "DeprecatedClass",
    "DeprecatedProperty",
    "Ontology",
    "Axiom",
    "Annotation",
    "List",
    "Resource",
    RULE_PART,
];

/// The local name of a term of those languages. No two of them use one name for different things.
pub(crate) fn built_in(iri: &str) -> Option<&str> {
    let path = iri.strip_prefix(W3)?;
    if let Some(name) = path.strip_prefix("1999/02/22-rdf-syntax-ns#") {
        return RDF_TERMS.contains(&name).then_some(name);
    }
    if let Some(name) = path.strip_prefix("2003/11/swrl#") {
        return Some(if name == "Imp" { name } else { RULE_PART });
    }
    let name = SCHEMA_NAMESPACES
        .iter()
        .find_map(|namespace| path.strip_prefix(namespace))?;
    (!matches!(name, "member" | "Container")).then_some(name)
}

pub(crate) fn is_datatype(iri: &str) -> bool {
    iri.starts_with("http://www.w3.org/2001/XMLSchema#")
        || matches!(
            built_in(iri),
            Some(
                "Literal"
                    | "PlainLiteral"
                    | "XMLLiteral"
                    | "langString"
                    | "HTML"
                    | "real"
                    | "rational"
            )
        )
}

pub(crate) fn is_annotation(name: &str) -> bool {
    ANNOTATIONS.contains(&name)
}

/// What follows the last `#`, `/` or `:`.
pub(crate) fn local_name(iri: &str) -> &str {
    let marks = ['#', '/', ':'];
    iri.trim_end_matches(marks)
        .rsplit(marks)
        .next()
        .unwrap_or(iri)
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose<'a> {
    /// The subject is of this class.
    Membership(&'a str),
    /// Its predicate is one of the user's own.
    Property,
    /// It only describes or declares something.
    Description,
    /// It is a constraint, or a part of one.
    Axiom,
}

impl<'a> Purpose<'a> {
    pub fn of(triple: Triple<'a>) -> Self {
        match (built_in(triple.predicate), triple.object) {
            // A facet of a datatype, such as `xsd:minInclusive`.
            (None, _) if is_datatype(triple.predicate) => Self::Description,
            (None, _) => Self::Property,
            (Some("type"), Term::Iri(class)) => match built_in(class) {
                None | Some("Thing" | "NamedIndividual") => Self::Membership(class),
                Some(name) if DECLARATIONS.contains(&name) => Self::Description,
                Some(_) => Self::Axiom,
            },
            (Some(name), _) if is_annotation(name) || name == "versionIRI" => Self::Description,
            (Some(_), _) => Self::Axiom,
        }
    }
}
