//! Files of RDF: RDF/XML, Turtle and N-Triples. They give triples, and no tables.

#[cfg(not(feature = "rdf"))]
mod absent;
pub(crate) mod document;
#[cfg(feature = "rdf")]
mod parse;
#[cfg(feature = "rdf")]
mod plain;
pub(crate) mod vocabulary;
#[cfg(feature = "rdf")]
mod xml;

#[cfg(feature = "rdf")]
pub(crate) use parse::parse;

#[cfg(not(feature = "rdf"))]
pub(crate) use absent::parse;
