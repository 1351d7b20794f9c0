//! Turns the rows of sources into facts.
//!
//! The addresses become [`inputs`]. The [`assignment`] says which entries of the mapping each of
//! their tables feeds. The `passes` then scan the tables: first for the keys that are referred to,
//! and then for the facts.

pub(crate) mod assignment;
mod clauses;
mod clean_rows;
mod convert;
mod fact_files;
pub(crate) mod inputs;
mod key_hashes;
mod notation;
mod passes;
mod plan;
pub(crate) mod references;
mod triples;
mod unreadable;

use std::path::PathBuf;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use crate::base::diagnostic::{Diagnostic, fold_repeats};
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::compile::datalog::CheckedUse;
use crate::facts::{Facts, FeedingTable};
use crate::language::schema::{Kind, Model, RelationId};
use crate::mapping::MappedTables;
use crate::mapping::terms::Terms;
use inputs::{Inputs, Settings};
use references::tally::Tally;
use triples::Axioms;

/// Some facts, and what must be remembered from one load to the next.
#[derive(Clone)]
pub(crate) struct Loader {
    pub facts: Facts,
    /// Every file that was read, so that none is overwritten.
    pub files: Vec<PathBuf>,
    pub warnings: Vec<Diagnostic>,
    /// For each foreign key that was followed.
    pub tallies: Vec<Tally>,
    /// Whether the sources give only some of their rows, so that the tallies say nothing.
    is_sample: bool,
    /// The predicates for which a source must give all facts, or else stop the work.
    pub needed: FixedBitSet,
    /// For each predicate, how many of its first columns can change an answer or hide a conflict.
    columns_that_matter: Vec<usize>,
    /// The predicates whose facts need not be stored if their keys hold.
    checkable: HashMap<RelationId, CheckedUse>,
    /// Whether no more facts may be added, since the last load left some out.
    is_closed: bool,
    rows_read: convert::RowCounts,
    /// Those of the last mapping that had any.
    terms: Option<Arc<Terms>>,
    rdf_files: triples::FilesRead,
}

impl Loader {
    pub fn new(model: &Arc<Model>) -> Self {
        Self {
            facts: Facts::new(model),
            files: Vec::new(),
            warnings: Vec::new(),
            tallies: Vec::new(),
            is_sample: false,
            needed: (0..model.predicates.len()).collect(),
            columns_that_matter: model
                .predicates
                .iter()
                .map(|predicate| predicate.arity)
                .collect(),
            checkable: HashMap::default(),
            is_closed: false,
            rows_read: Default::default(),
            terms: None,
            rdf_files: Default::default(),
        }
    }

    /// Holds the assertions of the ontology that the mapping was made for, and reads later RDF
    /// through that mapping.
    pub fn of_ontology(mapping: &MappedTables, ontology: &SourceText) -> Result<Self> {
        let mut loader = Self::new(&mapping.model);
        loader.note_mapping(mapping)?;
        triples::load(&mut loader, ontology, Axioms::Imported)?;
        Ok(loader)
    }

    /// Stores only the facts of `needed`, of which queries read `asked`, and those whose types must
    /// be checked.
    pub fn keep_only(&mut self, needed: &[RelationId], asked: &HashSet<RelationId>) {
        self.facts.kept.clear();
        let model = &self.facts.model;
        let typed = model.ids().filter(|&id| model.is_typed(id));
        self.facts.kept.extend(typed.map(RelationId::index));
        self.columns_that_matter.fill(0);
        let identifying: HashSet<_> = model.identifier_parts().map(|part| part.relation).collect();
        for id in needed {
            let predicate = &self.facts.model[*id];
            // The value of an attribute that nothing reads is only tested for being the only one.
            let is_value_unread = matches!(predicate.kind, Kind::Attribute { .. })
                && !asked.contains(id)
                && !identifying.contains(id);
            self.facts.kept.insert(id.index());
            self.columns_that_matter[id.index()] = predicate.arity - usize::from(is_value_unread);
        }
    }

    /// Lets the last load check these predicates without storing them.
    pub fn allow_only_checking(&mut self, predicates: HashMap<RelationId, CheckedUse>) {
        self.checkable = predicates;
        self.checkable
            .retain(|&id, _| !self.facts.model.is_typed(id));
    }

    pub fn insert(&mut self, predicate: &str, values: &[&str]) -> Result<()> {
        self.require_open()?;
        let predicate = self.facts.model.predicate_of(predicate, values.len())?;
        self.facts.insert(predicate, values)?;
        self.facts.respell_only(predicate)
    }

    pub fn add_clauses(&mut self, text: &SourceText) -> Result<()> {
        self.require_open()?;
        let outcome = clauses::load(&mut self.facts, text);
        outcome.and(self.facts.respell())
    }

    /// With no addresses and no frames, those that the mapping lists are read. `is_last` promises
    /// that no facts follow.
    pub fn load(
        &mut self,
        addresses: &[PathBuf],
        mapping: Option<&MappedTables>,
        settings: &Settings,
        is_last: bool,
    ) -> Result<()> {
        self.require_open()?;
        let mut addresses = addresses;
        if let Some(mapping) = mapping {
            self.note_mapping(mapping)?;
            if addresses.is_empty() && settings.frames.is_empty() {
                addresses = &mapping.data;
            }
        }
        let mut inputs = Inputs::open(addresses, &self.facts.model, mapping, settings)?;
        self.files.extend_from_slice(&inputs.files);
        let before = inputs.may_change().then(|| self.clone());
        let outcome = inputs.in_one_state(|inputs| {
            if let Some(before) = &before {
                self.clone_from(before);
            }
            passes::read(self, inputs, is_last)
        });
        if let Some(mapping) = mapping
            && mapping.terms.is_some()
            && addresses != mapping.data
            && outcome.is_ok()
        {
            self.files.extend_from_slice(&mapping.data);
            self.warnings
                .extend(self.rdf_files.passed_over(&mapping.data));
        }
        self.warnings = fold_repeats(std::mem::take(&mut self.warnings));
        outcome.and(self.facts.respell())
    }

    /// Reads inputs that are open already, and that give only some of their rows.
    pub fn load_sample(&mut self, inputs: &Inputs) -> Result<()> {
        self.is_sample = true;
        self.note_mapping(&inputs.mapping)?;
        passes::read(self, inputs, false)?;
        self.warnings = fold_repeats(std::mem::take(&mut self.warnings));
        self.facts.respell()
    }

    fn note_mapping(&mut self, mapping: &MappedTables) -> Result<()> {
        self.facts.require(&mapping.model, std::iter::empty())?;
        self.files.extend(mapping.file.clone());
        self.terms = mapping.terms.clone().or(self.terms.take());
        self.warnings.extend_from_slice(&mapping.warnings);
        for table in &mapping.tables {
            let feed = &table.feed;
            let names_behind =
                |&argument: &usize| feed.names_of(&feed.columns_behind(&feed.arguments[argument]));
            for fact in &feed.facts {
                let columns: Vec<_> = fact.arguments.iter().map(names_behind).collect();
                let labels = match columns.last().map(Vec::as_slice) {
                    Some([column]) => table.ordered_labels(column, mapping.dialect),
                    _ => Vec::new(),
                };
                self.facts
                    .fed_by
                    .entry(fact.predicate)
                    .or_insert(FeedingTable {
                        name: table.name.clone(),
                        columns,
                        labels,
                    });
            }
        }
        Ok(())
    }

    fn require_open(&self) -> Result<()> {
        if self.is_closed {
            let problem = Diagnostic::error("the last facts of this data were added already");
            return Err(problem
                .advise("say that sources are the last only for the last call")
                .into());
        }
        Ok(())
    }

    /// Reads the inputs that no entry of the mapping reads: files of facts, and tables named after
    /// a predicate.
    pub fn load_unmapped(&mut self, tables: &assignment::Assignment) -> Result<()> {
        passes::read_unmapped(self, tables)
    }
}
