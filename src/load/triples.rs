//! Reads facts from RDF. An individual is its IRI, and a literal is its text.

use std::hash::BuildHasher;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::fast::FixedState;
use indexmap::IndexMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::Loader;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::remedy::Remedy;
use crate::base::text::{abridged, counted};
use crate::catalog::cell::CellKind;
use crate::facts::{Interner, Provenance, Value};
use crate::language::schema::RelationId;
use crate::mapping::terms::Terms;
use crate::source::batch::Batch;
use crate::source::rdf::document::{Part, Term, Triple, base_iri};
use crate::source::rdf::parse;
use crate::source::rdf::vocabulary::{Purpose, built_in};

/// Whether the schema was imported from the file, so that its axioms are accounted for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Axioms {
    Imported,
    Unread,
}

/// The files that were read, by their IRIs and the hashes of their texts. One that is read again
/// has the same blank nodes.
#[derive(Clone, Default)]
pub(super) struct FilesRead(IndexMap<(String, u64), Axioms>);

impl FilesRead {
    /// Returns the file's number, and what its first reading said of its axioms.
    fn note(&mut self, file: &SourceText, axioms: Axioms) -> (usize, Axioms) {
        let hash = FixedState::default().hash_one(&file.text);
        let entry = self.0.entry((base_iri(Path::new(&file.name)), hash));
        (entry.index() + 1, *entry.or_insert(axioms))
    }

    /// The warnings for the ontologies that a mapping names, and that other data has replaced.
    /// Their assertions are easily taken for a part of the schema.
    pub fn passed_over(&self, ontologies: &[PathBuf]) -> Vec<Diagnostic> {
        let is_read = |path: &Path| self.0.keys().map(|(iri, _)| iri).contains(&base_iri(path));
        let unread = ontologies
            .iter()
            .filter(|path| path.is_file() && !is_read(path));
        let warning = |path: &PathBuf| {
            Diagnostic::warning(
                "the assertions in this file are not read, since other data is given",
            )
            .in_file(path.display())
            .offer("give it as data too", &[Remedy::DataPath])
        };
        unread.map(warning).collect()
    }
}

/// Why a triple needs a word.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Oddity {
    /// The mapping lacks this class or property.
    Unlisted(String),
    SameAs,
    Axiom,
    BlankNode,
}

struct Sighting {
    first_line: usize,
    triples: usize,
}

/// What a part of a file yields.
#[derive(Default)]
struct Block {
    /// The predicate and the line of each fact.
    facts: Vec<(RelationId, usize)>,
    /// The values of the facts whose predicates are kept.
    cells: Vec<Value>,
    oddities: IndexMap<Oddity, Sighting>,
}

pub(super) fn load(loader: &mut Loader, text: &SourceText, axioms: Axioms) -> Result<()> {
    let Some(terms) = loader.terms.clone() else {
        return Err(needs_mapping().in_file(&text.name).into());
    };
    let (file_number, axioms) = loader.rdf_files.note(text, axioms);
    let facts = &mut loader.facts;
    let source = facts.new_source(Provenance::file(&text.name));
    let reader = Reader {
        terms: &terms,
        kept: &facts.kept,
        interner: Arc::make_mut(&mut facts.symbols).shared(),
        file_number,
    };
    let parts = Part::whole(text).cut();
    let blocks: Vec<_> = parts
        .into_par_iter()
        .map(|part| reader.read(part))
        .collect();
    drop(reader);

    let mut oddities = IndexMap::<Oddity, Sighting>::new();
    for block in blocks {
        let block = block?;
        let mut cells = &block.cells[..];
        for (predicate, line) in block.facts {
            let rows = &mut facts.rows[predicate.index()];
            if facts.kept[predicate.index()] {
                let row;
                (row, cells) = cells.split_at(rows.arity);
                facts.add(predicate, row, source.at(line))?;
            } else {
                rows.skipped += 1;
            }
        }
        for (oddity, seen) in block.oddities {
            note(&mut oddities, oddity, seen);
        }
    }
    if axioms == Axioms::Imported {
        oddities.retain(|oddity, _| !matches!(oddity, Oddity::Axiom | Oddity::SameAs));
    }
    loader.warnings.extend(warnings(&oddities, &text.name));
    Ok(())
}

/// The caller adds the place.
pub(super) fn needs_mapping() -> Diagnostic {
    let hint = "give the ontology as the schema, or the mapping that its import wrote";
    Diagnostic::error("RDF is read only through a mapping that lists its classes and properties")
        .offer(hint, &[Remedy::Mapping])
}

fn note(oddities: &mut IndexMap<Oddity, Sighting>, oddity: Oddity, seen: Sighting) {
    let before = oddities
        .entry(oddity)
        .or_insert(Sighting { triples: 0, ..seen });
    before.triples += seen.triples;
}

struct Reader<'a> {
    terms: &'a Terms,
    kept: &'a FixedBitSet,
    interner: Interner<'a>,
    /// It keeps the blank nodes of two files apart.
    file_number: usize,
}

impl Reader<'_> {
    fn read(&self, part: Part) -> Result<Block> {
        /// So many values are interned at once.
        const BATCH: usize = 1 << 14;
        let mut block = Block::default();
        let mut pending = Batch::default();
        parse(part, |triple| {
            if let Some(oddity) = self.add(triple, &mut block, &mut pending) {
                let seen = Sighting {
                    first_line: triple.line,
                    triples: 1,
                };
                note(&mut block.oddities, oddity, seen);
            }
            if pending.len() >= BATCH {
                block
                    .cells
                    .extend(self.intern(std::mem::take(&mut pending))?);
            }
            Ok(())
        })?;
        block.cells.extend(self.intern(pending)?);
        Ok(block)
    }

    fn intern(&self, values: Batch) -> Result<Vec<Value>> {
        self.interner
            .intern_all(&values.texts(0).into_iter().flatten().collect_vec())
    }

    /// Adds the triple's fact, if it has one. Each of its values is a row of `pending`.
    fn add(&self, triple: Triple, block: &mut Block, pending: &mut Batch) -> Option<Oddity> {
        let both = [triple.subject, triple.object];
        let (listed, iri, values) = match Purpose::of(triple) {
            Purpose::Membership(class) => (&self.terms.classes, class, &both[..1]),
            Purpose::Property => (&self.terms.properties, triple.predicate, &both[..]),
            // A mapping may give `rdfs:label` a predicate.
            _ if self.terms.properties.contains_key(triple.predicate) => {
                (&self.terms.properties, triple.predicate, &both[..])
            }
            Purpose::Description => return None,
            Purpose::Axiom => return unread_axiom(triple),
        };
        let Some(&predicate) = listed.get(iri) else {
            let is_known = self.terms.annotations.contains(iri) || built_in(iri).is_some();
            return (!is_known).then(|| Oddity::Unlisted(iri.to_owned()));
        };
        block.facts.push((predicate, triple.line));
        if !self.kept[predicate.index()] {
            return None;
        }
        for value in values {
            match value {
                Term::Iri(text) | Term::Literal(text) => pending.push_text(CellKind::Text, text),
                Term::Blank(label) => {
                    pending.push_text(CellKind::Text, &format!("_:{}.{label}", self.file_number))
                }
            }
            pending.end_row(triple.line);
        }
        let has_blank = values.iter().any(|value| matches!(value, Term::Blank(_)));
        has_blank.then_some(Oddity::BlankNode)
    }
}

fn unread_axiom(triple: Triple) -> Option<Oddity> {
    match built_in(triple.predicate) {
        Some("sameAs") => Some(Oddity::SameAs),
        // Data names its ontology so, and different IRIs are different things anyway.
        Some("imports" | "differentFrom") => None,
        _ => Some(Oddity::Axiom),
    }
}

fn warnings(oddities: &IndexMap<Oddity, Sighting>, file: &str) -> Vec<Diagnostic> {
    const MOST_LISTED: usize = 20;
    let mut warnings = Vec::new();
    let mut unlisted = Vec::new();
    for (oddity, seen) in oddities {
        let triples = counted(seen.triples, "triple");
        let (message, hint) = match oddity {
            Oddity::Unlisted(iri) => {
                unlisted.push(format!(
                    "line {}: <{}>, in {triples}",
                    seen.first_line,
                    iri.escape_debug()
                ));
                continue;
            }
            Oddity::SameAs => (
                format!("`sameAs` is not followed, in {triples}"),
                "different IRIs are different things here; give each thing one IRI",
            ),
            Oddity::Axiom => (
                format!("the axioms and lists in this file are not read, in {triples}"),
                "data gives only facts; import the file together with the ontology",
            ),
            Oddity::BlankNode => (
                format!("blank nodes are read as individuals of their own, in {triples}"),
                "each gets a name that starts with `_:`; an answer that holds one, or a conflict or a `!=` that tells it from another, is not certain",
            ),
        };
        warnings.push(
            Diagnostic::warning(message)
                .on_line(file, seen.first_line)
                .advise(hint),
        );
    }
    let unlisted = abridged(unlisted, MOST_LISTED, "more");
    let hint = "declare them in the ontology, or list them in the mapping";
    let listing = Diagnostic::listing("not read, since no predicate stands for them:", &unlisted);
    warnings.extend(listing.map(|warning| warning.in_file(file).advise(hint)));
    warnings
}
