//! The triples of an ontology's files, as one graph.

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;
use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::input::source_text::{SourceText, Span};
use crate::import::model::summary::Cite;
use crate::source::rdf;
use crate::source::rdf::document::{Part, Term};
use crate::source::rdf::vocabulary::{built_in, local_name};

index_vec::define_index_type! {
    pub(super) struct NodeId = usize;
}

#[derive(PartialEq, Eq, Hash)]
enum Node {
    Iri(String),
    Blank { file: usize, label: String },
    Literal(String),
}

#[derive(Clone, Copy)]
pub(super) struct Triple {
    pub subject: NodeId,
    pub predicate: NodeId,
    pub object: NodeId,
    pub cite: Cite,
}

#[derive(Default)]
pub(super) struct Graph {
    /// In the order in which they are first named.
    nodes: IndexSet<Node>,
    first_mentions: IndexVec<NodeId, Cite>,
    /// Each stands here once.
    pub triples: Vec<Triple>,
    descriptions: HashMap<NodeId, Description>,
}

/// What the predicates that are built in say of one subject.
#[derive(Default)]
struct Description {
    cite: Cite,
    /// By the predicate's local name. Of the types, only those that are built in are here.
    objects: HashMap<String, IndexSet<NodeId>>,
    is_in_own_class: bool,
}

impl Graph {
    pub fn read(files: &[SourceText]) -> Result<Self> {
        let mut graph = Self::default();
        let mut seen = HashSet::default();
        for (file, source) in files.iter().enumerate() {
            let starts = line_starts(&source.text);
            rdf::parse(Part::whole(source), |read| {
                let start = starts
                    .get(read.line - 1)
                    .copied()
                    .unwrap_or(source.text.len());
                let span = Span {
                    start,
                    end: start,
                    line: read.line,
                };
                let triple = graph.intern(read, Cite { file, span });
                if seen.insert((triple.subject, triple.predicate, triple.object)) {
                    graph.add(triple);
                }
                Ok(())
            })?;
        }
        Ok(graph)
    }

    fn intern(&mut self, read: rdf::document::Triple, mut cite: Cite) -> Triple {
        let [subject, predicate, object] = [read.subject, Term::Iri(read.predicate), read.object]
            .map(|term| self.node(term, cite));
        // A triple is complete only at the end of its nested object.
        if self.is_blank(object) {
            cite = self.first_mentions[object];
        }
        Triple {
            subject,
            predicate,
            object,
            cite,
        }
    }

    fn node(&mut self, term: Term, cite: Cite) -> NodeId {
        let node = match term {
            Term::Iri(iri) => Node::Iri(iri.to_owned()),
            Term::Blank(label) => Node::Blank {
                file: cite.file,
                label: label.to_owned(),
            },
            Term::Literal(text) => Node::Literal(text.to_owned()),
        };
        let (position, is_new) = self.nodes.insert_full(node);
        if is_new {
            self.first_mentions.push(cite);
        }
        NodeId::new(position)
    }

    fn add(&mut self, triple: Triple) {
        self.triples.push(triple);
        let Some(name) = self.built_in(triple.predicate).map(String::from) else {
            return;
        };
        let is_own_class = name == "type" && self.built_in(triple.object).is_none();
        let description = self
            .descriptions
            .entry(triple.subject)
            .or_insert(Description {
                cite: triple.cite,
                ..Description::default()
            });
        if is_own_class {
            description.is_in_own_class = true;
        } else {
            description
                .objects
                .entry(name)
                .or_default()
                .insert(triple.object);
        }
    }

    pub fn term(&self, id: NodeId) -> Term<'_> {
        match &self.nodes[id.index()] {
            Node::Iri(iri) => Term::Iri(iri),
            Node::Blank { label, .. } => Term::Blank(label),
            Node::Literal(text) => Term::Literal(text),
        }
    }

    /// The triple with its terms.
    pub fn spelled(&self, triple: Triple) -> rdf::document::Triple<'_> {
        rdf::document::Triple {
            subject: self.term(triple.subject),
            predicate: self.iri(triple.predicate).unwrap_or_default(),
            object: self.term(triple.object),
            line: triple.cite.span.line,
        }
    }

    pub fn iri(&self, id: NodeId) -> Option<&str> {
        match self.term(id) {
            Term::Iri(iri) => Some(iri),
            _ => None,
        }
    }

    pub fn is_blank(&self, id: NodeId) -> bool {
        matches!(self.term(id), Term::Blank(_))
    }

    pub fn built_in(&self, id: NodeId) -> Option<&str> {
        built_in(self.iri(id)?)
    }

    /// Whether it is an IRI that the ontology itself gives a meaning.
    pub fn is_own(&self, id: NodeId) -> bool {
        self.iri(id).is_some_and(|iri| built_in(iri).is_none())
    }

    /// What a message calls it.
    pub fn shown(&self, id: NodeId) -> &str {
        self.iri(id).map_or("[…]", local_name)
    }

    /// Where it is first described, or else first named.
    pub fn declaration(&self, id: NodeId) -> Cite {
        let description = self.descriptions.get(&id);
        description.map_or(self.first_mentions[id], |description| description.cite)
    }

    /// `predicate` is the local name of one that is built in.
    fn object_set(&self, subject: NodeId, predicate: &str) -> Option<&IndexSet<NodeId>> {
        self.descriptions.get(&subject)?.objects.get(predicate)
    }

    pub fn objects(&self, subject: NodeId, predicate: &str) -> impl Iterator<Item = NodeId> {
        self.object_set(subject, predicate)
            .into_iter()
            .flatten()
            .copied()
    }

    pub fn has(&self, subject: NodeId, predicate: &str, object: NodeId) -> bool {
        self.object_set(subject, predicate)
            .is_some_and(|objects| objects.contains(&object))
    }

    pub fn is_in_own_class(&self, subject: NodeId) -> bool {
        self.descriptions
            .get(&subject)
            .is_some_and(|description| description.is_in_own_class)
    }

    pub fn object(&self, subject: NodeId, predicate: &str) -> Option<NodeId> {
        self.objects(subject, predicate).next()
    }

    /// The local names of its types that are built in.
    pub fn types(&self, subject: NodeId) -> impl Iterator<Item = &str> {
        self.objects(subject, "type")
            .filter_map(|class| self.built_in(class))
    }

    pub fn has_type(&self, subject: NodeId, name: &str) -> bool {
        self.types(subject).any(|class| class == name)
    }

    /// `None` if the list is broken, forks or runs in a circle.
    pub fn list(&self, mut cell: NodeId) -> Option<Vec<NodeId>> {
        let mut members = Vec::new();
        let mut cells = HashSet::default();
        while self.built_in(cell) != Some("nil") {
            if !cells.insert(cell) {
                return None;
            }
            members.push(self.objects(cell, "first").exactly_one().ok()?);
            cell = self.objects(cell, "rest").exactly_one().ok()?;
        }
        Some(members)
    }
}

/// Where the text of each line starts, after its indentation.
fn line_starts(text: &str) -> Vec<usize> {
    let mut starts = Vec::new();
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        starts.push(end - line.trim_start_matches([' ', '\t']).len());
    }
    starts
}
