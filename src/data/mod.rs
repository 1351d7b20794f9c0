//! The facts, as rows of interned values, and where each came from.

mod citation;
pub(crate) mod clauses;
pub(crate) mod connected;
mod fact_files;
mod loader;
mod rows;
mod shard;
pub(crate) mod sources;
mod symbols;
pub(crate) mod tables;
mod whole;

use std::path::PathBuf;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use foldhash::{HashMap, HashSet};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::datalog::Duties;
use crate::language::schema::{Kind, Model, RelationId};
use citation::Provenance;

pub(crate) use citation::Citation;
pub(crate) use rows::Rows;
pub(crate) use symbols::{Symbols, UNKNOWN, Value, Vocabulary};

/// The ground facts of one schema.
#[derive(Clone)]
pub(crate) struct Facts {
    pub model: Arc<Model>,
    pub symbols: Arc<Symbols>,
    /// The rows of each predicate, duplicates included.
    pub rows: Vec<Rows>,
    pub sources: Vec<Provenance>,
    /// Every file that was read, so that none is overwritten.
    pub files: Vec<PathBuf>,
    /// The predicates whose facts are stored. The others are only checked.
    pub kept: FixedBitSet,
    /// The attributes whose values reach no answer. They are only tested for being functional.
    pub unasked: FixedBitSet,
    /// For a predicate that a mapping feeds: the first such table, and the columns behind each argument.
    pub fed_by: HashMap<RelationId, (String, Vec<Vec<String>>)>,
    pub warnings: Vec<Diagnostic>,
    /// While it is set, the rows of tables go here and yield no facts: each batch with its entry and its source.
    pub captured: Option<Vec<(usize, usize, crate::source::batch::Batch)>>,
    /// By entry of the mapping and name, the columns in which a script left cells for the database to compute.
    pub uncomputed: Vec<(usize, String)>,
    /// The predicates whose facts need not be stored if their keys hold. After a load that used this, those whose facts were not.
    pub only_checked: HashMap<RelationId, Duties>,
    /// Whether no more facts may be added, since the last load left some out.
    pub is_closed: bool,
    screen: Option<tables::screen::Screen>,
    /// The keys of the mapping that is being read.
    registry: tables::registry::Registry,
    /// For each entry of a mapping, by its position and name, so that row numbers go on from source to source.
    rows_read: HashMap<(usize, String), usize>,
}

impl Facts {
    pub fn new(model: &Arc<Model>) -> Self {
        let mut kept = FixedBitSet::with_capacity(model.predicates.len());
        kept.insert_range(..);
        let rows = model.predicates.iter().map(|predicate| Rows::new(predicate.arity)).collect();
        Self {
            model: model.clone(),
            symbols: Arc::default(),
            rows,
            sources: Vec::new(),
            files: Vec::new(),
            kept,
            unasked: FixedBitSet::new(),
            fed_by: HashMap::default(),
            warnings: Vec::new(),
            captured: None,
            uncomputed: Vec::new(),
            only_checked: HashMap::default(),
            is_closed: false,
            screen: None,
            registry: Default::default(),
            rows_read: HashMap::default(),
        }
    }

    /// Stores only the facts of `needed`, of which queries read `asked`.
    pub fn keep_only(&mut self, needed: &[RelationId], asked: &HashSet<RelationId>) {
        self.kept.clear();
        self.kept.extend(needed.iter().map(|id| id.index()));
        let is_unasked =
            |id: &&RelationId| matches!(self.model[**id].kind, Kind::Attribute { .. }) && !asked.contains(id);
        self.unasked = needed.iter().filter(is_unasked).map(|id| id.index()).collect();
    }

    /// How many of a predicate's first columns can change an answer or hide a conflict.
    pub fn columns_that_matter(&self, id: RelationId) -> usize {
        if self.kept[id.index()] { self.model[id].arity - usize::from(self.unasked.contains(id.index())) } else { 0 }
    }

    pub fn insert(&mut self, id: RelationId, values: &[&str]) -> Result<()> {
        const INSERTED: &str = "inserted";
        if self.sources.last().is_none_or(|source| source.file != INSERTED) {
            self.new_source(INSERTED, None);
        }
        self.push(id, values.iter().copied(), self.sources.len() - 1, self.rows[id.index()].len() + 1)
    }

    /// Duplicates and facts that were not stored count too.
    pub fn fact_count(&self) -> usize {
        self.rows.iter().map(|rows| rows.len() + rows.skipped).sum()
    }

    /// Fails unless the facts are for `model` and all of `predicates` are stored.
    pub fn require(&self, model: &Arc<Model>, mut predicates: impl Iterator<Item = RelationId>) -> Result<()> {
        if !Arc::ptr_eq(model, &self.model) && model.source.text != self.model.source.text {
            return Err(Diagnostic::error("the data was loaded for another schema")
                .advise("pass this schema to `Data::new`")
                .into());
        }
        match predicates.find(|id| !self.kept[id.index()] || self.is_closed && self.only_checked.contains_key(id)) {
            Some(id) => Err(Diagnostic::error(format!("the facts of `{}` were not stored", model[id].name))
                .advise("load the data with `Data::new`")
                .into()),
            None => Ok(()),
        }
    }

    pub fn require_open(&self) -> Result<()> {
        let refusal = || {
            Diagnostic::error("the last facts of this data were added already")
                .advise("say that sources are the last only for the last call")
        };
        if self.is_closed { Err(refusal().into()) } else { Ok(()) }
    }

    pub fn texts(&self, predicate: RelationId, row: usize) -> Vec<&str> {
        let rows = &self.rows[predicate.index()];
        rows.cells[row * rows.arity..][..rows.arity].iter().map(|&value| self.symbols.text(value)).collect()
    }

    /// The same sources and values, with only some of the facts.
    pub fn filtered(&self, is_kept: impl Fn(RelationId, &[Value]) -> bool) -> Self {
        let rows = self.model.ids().zip(&self.rows).map(|(id, rows)| rows.filtered(|row| is_kept(id, row))).collect();
        Self { rows, ..self.clone() }
    }

    /// The cells of each predicate.
    pub fn cells(&self) -> Vec<&[Value]> {
        self.rows.iter().map(|rows| rows.cells.as_slice()).collect()
    }

    pub fn intern(&mut self, text: &str) -> Result<Value> {
        Arc::make_mut(&mut self.symbols).intern(text)
    }

    pub fn add(&mut self, id: RelationId, row: &[Value], (source, line): (usize, usize)) -> Result<()> {
        interrupt::check()?;
        let rows = &mut self.rows[id.index()];
        rows.note_origin(rows.len(), source, line);
        rows.cells.extend(row);
        crate::base::limits::TUPLES.check(rows.len())
    }

    pub fn new_source(&mut self, file: impl std::fmt::Display, table: Option<&str>) -> usize {
        self.sources.push(Provenance { file: file.to_string(), table: table.map(str::to_owned) });
        self.sources.len() - 1
    }

    fn push<'a>(
        &mut self,
        id: RelationId,
        values: impl Iterator<Item = &'a str>,
        source: usize,
        line: usize,
    ) -> Result<()> {
        if !self.kept[id.index()] {
            self.rows[id.index()].skipped += 1;
            return Ok(());
        }
        let row = values.map(|value| self.intern(value)).collect::<Result<Vec<_>>>()?;
        self.add(id, &row, (source, line))
    }
}
