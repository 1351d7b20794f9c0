//! Translates OWL 2 QL with functional properties.
//!
//! The triples form a [`graph`]. Its [`axioms`] are brought into a [`normal_form`], and
//! [`definitions`] writes that as a schema.

mod axioms;
mod definitions;
mod expression;
mod graph;
mod normal_form;
mod placement;
mod signature;

use indexmap::IndexMap;

use super::mapping::Listed;
use super::sketch::Sketch;
use super::summary::Cite;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::source::rdf::vocabulary::{NAMED_INDIVIDUAL, THING};
use graph::{Graph, NodeId};
use normal_form::Axiom;
use signature::Signature;

/// All the files are one ontology.
pub(super) fn translate(files: &[SourceText]) -> Result<(Sketch, Listed)> {
    let graph = Graph::read(files)?;
    let mut sketch = Sketch::default();
    if graph.triples.is_empty() {
        return Ok((sketch, Listed::default()));
    }
    let axioms = axioms::read(&graph, &mut sketch.summary);
    let signature = Signature::new(&graph, axioms.keys());
    let names = definitions::define(&graph, &signature, &axioms, &mut sketch);
    sketch
        .summary
        .remarks
        .extend(unique_names(&graph, &axioms, files));

    let iri = |node: NodeId| graph.iri(node).unwrap_or_default().to_owned();
    let by_iri = |(node, name): (NodeId, String)| (iri(node), name.to_lowercase());
    let of_thing =
        [THING, NAMED_INDIVIDUAL].map(|iri| (iri.to_owned(), names.thing.to_lowercase()));
    let listed = Listed {
        classes: of_thing
            .into_iter()
            .chain(names.classes.into_iter().map(by_iri))
            .collect(),
        properties: names.properties.into_iter().map(by_iri).collect(),
        annotations: signature.annotations.into_iter().map(iri).collect(),
        files_with_assertions: signature.files_with_assertions.into_iter().collect(),
    };
    Ok((sketch, listed))
}

/// Only `sameAs` and functional properties can make two IRIs one thing.
fn unique_names(
    graph: &Graph,
    axioms: &IndexMap<Axiom, Cite>,
    files: &[SourceText],
) -> Option<Diagnostic> {
    let functional = axioms
        .iter()
        .find(|(axiom, _)| matches!(axiom, Axiom::Functional(_)));
    let same_as = graph
        .triples
        .iter()
        .find(|triple| graph.built_in(triple.predicate) == Some("sameAs"));
    let cite = functional
        .map(|(_, &cite)| cite)
        .or(same_as.map(|triple| triple.cite))?;
    let message = "OWL does not assume that different IRIs are different things, and eer2dl does";
    let hint = "with unique names, two values of a functional property are a conflict, and `sameAs` is not followed";
    Some(
        Diagnostic::warning(message)
            .on_line(&files[cite.file].name, cite.span.line)
            .advise(hint),
    )
}
