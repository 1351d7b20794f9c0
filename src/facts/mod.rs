//! The facts, as rows of interned values, and where each came from.

mod citation;
pub(crate) mod connected;
mod origin;
mod rows;
mod shard;
mod spelling;
mod symbols;
mod vocabulary;

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::{interrupt, limits};
use crate::compile::datalog::CheckedUse;
use crate::language::schema::{Model, RelationId};

pub(crate) use citation::Citation;
pub(crate) use origin::{Origin, Provenance, SourceId};
pub(crate) use rows::Rows;
pub(crate) use symbols::{Interner, Symbols, Value};
pub(crate) use vocabulary::{UNKNOWN, Vocabulary, WARM_VALUES};

/// The ground facts of one schema.
#[derive(Clone)]
pub(crate) struct Facts {
    pub model: Arc<Model>,
    pub symbols: Arc<Symbols>,
    /// The rows of each predicate, duplicates included.
    pub rows: Vec<Rows>,
    sources: Vec<Provenance>,
    /// The predicates whose facts are stored. The others are only counted.
    pub kept: FixedBitSet,
    /// The predicates of which only the facts that might break a key are stored, and the use that
    /// this allows.
    pub only_checked: HashMap<RelationId, CheckedUse>,
    /// For a predicate that a mapping feeds, the first table that does.
    pub fed_by: HashMap<RelationId, FeedingTable>,
}

#[derive(Clone)]
pub(crate) struct FeedingTable {
    pub name: String,
    /// The columns behind each argument of the predicate.
    pub columns: Vec<Vec<String>>,
    /// If the last argument is an enumeration with an order of its own, its labels.
    pub labels: Vec<String>,
}

impl Facts {
    pub fn new(model: &Arc<Model>) -> Self {
        Self {
            model: model.clone(),
            symbols: Arc::default(),
            rows: model
                .predicates
                .iter()
                .map(|predicate| Rows::new(predicate.arity))
                .collect(),
            sources: Vec::new(),
            kept: (0..model.predicates.len()).collect(),
            only_checked: HashMap::default(),
            fed_by: HashMap::default(),
        }
    }

    /// Duplicates and facts that were not stored count too.
    pub fn fact_count(&self) -> usize {
        self.rows.iter().map(|rows| rows.len() + rows.skipped).sum()
    }

    /// Fails unless the facts are for `model` and all of `predicates` are stored.
    pub fn require(
        &self,
        model: &Arc<Model>,
        mut predicates: impl Iterator<Item = RelationId>,
    ) -> Result<()> {
        if !Arc::ptr_eq(model, &self.model) && model.source.text != self.model.source.text {
            let problem = Diagnostic::error("the data was loaded for another schema");
            return Err(problem.advise("pass this schema to `Data::new`").into());
        }
        if let Some(id) =
            predicates.find(|id| !self.kept[id.index()] || self.only_checked.contains_key(id))
        {
            let problem =
                Diagnostic::error(format!("the facts of `{}` were not stored", model[id].name));
            return Err(problem.advise("load the data with `Data::new`").into());
        }
        Ok(())
    }

    pub fn texts(&self, predicate: RelationId, row: usize) -> Vec<&str> {
        let rows = &self.rows[predicate.index()];
        rows.cells[row * rows.arity..][..rows.arity]
            .iter()
            .map(|&value| self.symbols.text(value))
            .collect()
    }

    /// The same sources and values, with only some of the facts.
    pub fn filtered(&self, is_kept: impl Fn(RelationId, &[Value]) -> bool) -> Self {
        let rows = self
            .model
            .ids()
            .zip(&self.rows)
            .map(|(id, rows)| rows.filtered(|row| is_kept(id, row)))
            .collect();
        Self {
            rows,
            ..self.clone()
        }
    }

    /// The cells of each predicate.
    pub fn cells(&self) -> Vec<&[Value]> {
        self.rows.iter().map(|rows| rows.cells.as_slice()).collect()
    }

    pub fn intern(&mut self, text: &str) -> Result<Value> {
        Arc::make_mut(&mut self.symbols).intern(text)
    }

    pub fn add(&mut self, predicate: RelationId, row: &[Value], origin: Origin) -> Result<()> {
        interrupt::check()?;
        let rows = &mut self.rows[predicate.index()];
        rows.note_origin(rows.len(), origin);
        rows.cells.extend(row);
        limits::TUPLES.check(rows.len())
    }

    /// Only counts the fact, unless its predicate is kept.
    pub fn add_texts(
        &mut self,
        predicate: RelationId,
        texts: &[&str],
        origin: Origin,
    ) -> Result<()> {
        if !self.kept[predicate.index()] {
            self.rows[predicate.index()].skipped += 1;
            return Ok(());
        }
        let row = texts
            .iter()
            .map(|text| self.intern(text))
            .collect::<Result<Vec<_>>>()?;
        self.add(predicate, &row, origin)
    }

    /// Adds a fact that comes from no file. Its place is its number among those of its predicate.
    pub fn insert(&mut self, predicate: RelationId, texts: &[&str]) -> Result<()> {
        const INSERTED: &str = "inserted";
        if self
            .sources
            .last()
            .is_none_or(|source| source.file != INSERTED)
        {
            self.new_source(Provenance::file(INSERTED));
        }
        let source = SourceId(self.sources.len() as u32 - 1);
        self.add_texts(
            predicate,
            texts,
            source.at(self.rows[predicate.index()].len() + 1),
        )
    }

    pub fn new_source(&mut self, provenance: Provenance) -> SourceId {
        self.sources.push(provenance);
        SourceId(self.sources.len() as u32 - 1)
    }

    pub fn provenance(&self, source: SourceId) -> &Provenance {
        &self.sources[source.0 as usize]
    }

    /// An origin in words.
    pub fn place(&self, origin: Origin) -> String {
        self.provenance(origin.source).at(origin.position)
    }
}
