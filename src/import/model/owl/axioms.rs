//! Finds the axioms among the triples. Each is kept in normal form, or named as lost.

use foldhash::HashSet;
use indexmap::IndexMap;
use itertools::Itertools;

use super::expression::{CONSTRUCTORS, Class, Role, is_part};
use super::graph::{Graph, NodeId, Triple};
use super::normal_form::{Axiom, Basic, NormalForm};
use crate::import::model::summary::{Cite, Summary};
use crate::source::rdf::vocabulary::{Purpose, RULE_PART, is_annotation};

pub(super) fn read(graph: &Graph, summary: &mut Summary) -> IndexMap<Axiom, Cite> {
    let mut reader = Reader {
        graph,
        given_ontologies: given_ontologies(graph),
        form: NormalForm::default(),
    };
    for &triple in &graph.triples {
        if !states_axiom(graph, triple) {
            continue;
        }
        let kept_before = reader.form.axioms.len();
        reader.form.cite = triple.cite;
        if reader.axiom(triple).is_none() {
            reader
                .form
                .left_out
                .push("what is malformed, or uses an annotation or a built-in property");
        }
        let left_out = reader.form.left_out.drain(..).unique().join("; ");
        if left_out.is_empty() {
            summary.keep();
            continue;
        }
        let [subject, predicate, object] =
            [triple.subject, triple.predicate, triple.object].map(|node| graph.shown(node));
        let object = graph
            .iri(triple.object)
            .filter(|_| predicate == "imports")
            .unwrap_or(object);
        let is_kept_in_part = reader.form.axioms.len() > kept_before;
        let extent = if is_kept_in_part { ", in part" } else { "" };
        summary.lose(
            triple.cite,
            format!("`{subject} {predicate} {object}`{extent}: {left_out}"),
        );
    }
    reader.form.axioms
}

/// The IRIs by which an import may name the files that were given, without a `#` or `/` at the end.
fn given_ontologies(graph: &Graph) -> HashSet<&str> {
    let named = graph.triples.iter().filter_map(|triple| {
        match (
            graph.built_in(triple.predicate)?,
            graph.built_in(triple.object),
        ) {
            ("type", Some("Ontology")) => Some((triple.subject, triple.cite.file)),
            ("versionIRI", _) => Some((triple.object, triple.cite.file)),
            _ => None,
        }
    });
    // An editor may declare what a file imports as an ontology in that very file.
    let imported: HashSet<_> = graph
        .triples
        .iter()
        .filter(|triple| graph.built_in(triple.predicate) == Some("imports"))
        .map(|triple| (triple.object, triple.cite.file))
        .collect();
    named
        .filter(|ontology| !imported.contains(ontology))
        .filter_map(|(ontology, _)| ontology_name(graph, ontology))
        .collect()
}

fn ontology_name(graph: &Graph, node: NodeId) -> Option<&str> {
    Some(graph.iri(node)?.trim_end_matches(['#', '/']))
}

/// Whether an axiom starts at this triple. Those about annotations mean nothing.
fn states_axiom(graph: &Graph, triple: Triple) -> bool {
    let is_only_describing =
        |node| graph.is_annotation(node) || graph.built_in(node).is_some_and(is_annotation);
    if Purpose::of(graph.spelled(triple)) != Purpose::Axiom {
        return false;
    }
    match graph.built_in(triple.predicate).unwrap_or_default() {
        "subPropertyOf" => !is_only_describing(triple.object),
        "domain" | "range" => !is_only_describing(triple.subject),
        // These describe a blank node, and say something of a named one.
        name if name == "inverseOf" || CONSTRUCTORS.contains(&name) => {
            !graph.is_blank(triple.subject)
        }
        name => !is_part(name) && name != RULE_PART,
    }
}

struct Reader<'a> {
    graph: &'a Graph,
    given_ontologies: HashSet<&'a str>,
    form: NormalForm,
}

const BEYOND_QL: &str = "beyond OWL 2 QL";

impl Reader<'_> {
    /// `None` if it is malformed.
    fn axiom(&mut self, triple: Triple) -> Option<()> {
        let Triple {
            subject, object, ..
        } = triple;
        let graph = self.graph;
        let form = &mut self.form;
        let roles = || graph.role(subject).zip(graph.role(object));
        match graph.built_in(triple.predicate)? {
            "type" => self.typing(subject, object)?,
            "subClassOf" => form.subclass(&graph.class(subject), &graph.class(object)),
            "equivalentClass" => form.equivalent(&graph.class(subject), &graph.class(object)),
            name if CONSTRUCTORS.contains(&name) => {
                form.equivalent(&graph.class(subject), &graph.definition(subject))
            }
            "disjointWith" => form.disjoint(&[graph.class(subject), graph.class(object)]),
            "disjointUnionOf" => {
                let members = classes(graph, object)?;
                form.disjoint(&members);
                form.equivalent(&graph.class(subject), &Class::Or(members));
            }
            "domain" => form.subclass(&having(graph.role(subject)?), &graph.class(object)),
            "range" => {
                let role = graph.role(subject)?;
                form.subclass(&having(role.inverse()), &graph.values(role, object));
            }
            "subPropertyOf" => match (graph.built_in(subject), graph.built_in(object)) {
                (Some("bottomObjectProperty" | "bottomDataProperty"), _)
                | (_, Some("topObjectProperty" | "topDataProperty")) => {}
                (_, Some("bottomObjectProperty" | "bottomDataProperty")) => {
                    form.add(Axiom::IsA(
                        Basic::Having(graph.role(subject)?),
                        Basic::Nothing,
                    ));
                }
                _ => roles().map(|(sub, sup)| form.add(Axiom::SubRole(sub, sup)))?,
            },
            "equivalentProperty" => roles().map(|(one, other)| self.equate(one, other))?,
            "inverseOf" => roles().map(|(one, other)| self.equate(one, other.inverse()))?,
            "propertyDisjointWith" => {
                form.disjoint_roles(&[graph.role(subject)?, graph.role(object)?])
            }
            "differentFrom" => {}
            "sameAs" => form
                .left_out
                .push("different IRIs are different things here"),
            "imports"
                if self
                    .given_ontologies
                    .contains(ontology_name(graph, object)?) => {}
            "imports" => form
                .left_out
                .push("nothing is fetched, so import its file together with this one"),
            "propertyChainAxiom" | "hasKey" => form.left_out.push(BEYOND_QL),
            _ => form.left_out.push("no term of OWL 2"),
        }
        Some(())
    }

    fn typing(&mut self, subject: NodeId, class: NodeId) -> Option<()> {
        let graph = self.graph;
        let form = &mut self.form;
        let Some(name) = graph.built_in(class) else {
            form.left_out.push("an individual's class must have a name");
            return Some(());
        };
        let role = graph.role(subject);
        match name {
            "FunctionalProperty" => form.add(Axiom::Functional(role?)),
            "InverseFunctionalProperty" => form.add(Axiom::Functional(role?.inverse())),
            "SymmetricProperty" => form.add(Axiom::SubRole(role?, role?.inverse())),
            "AsymmetricProperty" => form.disjoint_roles(&[role?, role?.inverse()]),
            "AllDisjointClasses" => {
                form.disjoint(&classes(graph, graph.object(subject, "members")?)?)
            }
            "AllDisjointProperties" => {
                let members = graph.list(graph.object(subject, "members")?)?;
                let roles: Vec<_> = members
                    .into_iter()
                    .map(|member| graph.role(member))
                    .collect::<Option<_>>()?;
                form.disjoint_roles(&roles);
            }
            "AllDifferent" => {}
            "ReflexiveProperty" | "IrreflexiveProperty" => {
                form.left_out
                    .push("a schema cannot speak of an individual's link to itself");
            }
            "TransitiveProperty" | "NegativePropertyAssertion" | "Imp" | "Nothing" => {
                form.left_out.push(BEYOND_QL)
            }
            _ => form.left_out.push("no term of OWL 2"),
        }
        Some(())
    }

    fn equate(&mut self, one: Role, other: Role) {
        self.form.add(Axiom::SubRole(one, other));
        self.form.add(Axiom::SubRole(other, one));
    }
}

fn having(role: Role) -> Class {
    Class::Some(role, Box::new(Class::Thing))
}

fn classes(graph: &Graph, list: NodeId) -> Option<Vec<Class>> {
    Some(
        graph
            .list(list)?
            .into_iter()
            .map(|member| graph.class(member))
            .collect(),
    )
}
