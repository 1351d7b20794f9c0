//! [`Data`].

use std::path::Path;

use super::holes::Holes;
use super::mapping::Mapping;
use super::program::Program;
use super::schema::Schema;
use super::table::Table;
use crate::analysis::holes::survey::{HolesOptions, survey};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::facts::Facts;
use crate::load::Loader;
use crate::load::inputs::Settings;
use crate::source::form::Form;

/// Settings of [`Data::add_paths`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// Without one, a table or CSV file feeds the predicate that it is named after.
    pub mapping: Option<Mapping>,
    /// CSV and TSV files have no header row. A mapping then calls their columns 1, 2, 3 and so on.
    pub no_header: bool,
    /// The line on which their header stands, counted from 1. By default it is found.
    pub header_line: Option<usize>,
    /// What separates their fields: one ASCII character, or `tab`. By default it is found.
    pub delimiter: Option<String>,
    /// The encoding of data files with no byte-order mark, such as `windows-1250`.
    pub encoding: Option<String>,
    /// The texts that stand for no value in CSV and TSV files, such as `NA`.
    pub null_markers: Vec<String>,
    /// What stands before the decimals in those files: `,` or `.`. Marks between thousands are then
    /// read too.
    pub decimal_mark: Option<String>,
    /// A table of the mapping that no source has is taken as wholly lost.
    pub allow_missing: bool,
    /// No facts will be added after these. With [`Data::for_program`] and a mapping, columns that
    /// can change no answer are then checked without being stored, which is far faster on wide
    /// tables.
    pub is_last: bool,
    /// Tables in memory, which are read besides the paths.
    pub tables: Vec<Table>,
}

impl LoadOptions {
    pub(super) fn settings(&self) -> Result<Settings> {
        let header_line = self.header_line.or(self.no_header.then_some(0));
        Ok(Settings {
            form: Form::new(
                self.delimiter.as_deref(),
                self.encoding.as_deref(),
                header_line,
                self.decimal_mark.as_deref(),
            )?,
            null_markers: self.null_markers.clone(),
            allow_missing: self.allow_missing,
            frames: self.tables.iter().map(|table| table.0.clone()).collect(),
        })
    }
}

/// Ground facts for the predicates of one schema. All values are given as text. Those of a column
/// with a type get its one spelling, and one that is not of that type is an error.
///
/// A call that fails may have added some of its facts.
#[derive(Clone)]
pub struct Data {
    schema: Schema,
    pub(super) loader: Loader,
}

impl Data {
    /// No facts yet, but for those that the schema [has itself](Schema::has_facts).
    pub fn new(schema: &Schema) -> Self {
        Self {
            schema: schema.clone(),
            loader: schema.loader(),
        }
    }

    pub(super) fn facts(&self) -> &Facts {
        &self.loader.facts
    }

    /// Like [`Data::new`], but facts that `program` never reads are checked and not stored.
    /// This is faster; a call that needs the other facts fails.
    pub fn for_program(program: &Program) -> Self {
        let mut data = Self::new(program.schema());
        data.loader.keep_only(&program.inputs(), &program.asked());
        data.loader.allow_only_checking(program.only_checked());
        data.loader.needed.intersect_with(&program.behind_answers());
        data
    }

    /// Like [`Data::new`], for [`Data::holes`] and [`Program::check`] alone: nothing is said of
    /// doubtful values that only a query could stumble on.
    pub fn for_checking(schema: &Schema) -> Self {
        let mut data = Self::new(schema);
        data.loader
            .keep_only(&schema.model.ids().collect::<Vec<_>>(), &Default::default());
        data.loader.needed.clear();
        data
    }

    /// Adds one fact.
    pub fn insert(&mut self, predicate: &str, values: &[&str]) -> Result<()> {
        self.loader.insert(predicate, values)
    }

    /// Adds the facts of a text such as `manager(m). works_in(m, "R&D").`
    pub fn add_facts(&mut self, text: &str) -> Result<()> {
        self.loader.add_clauses(&SourceText::new("facts", text))
    }

    /// Adds a `.dl` file of facts, a SQLite file, a SQL dump, a PostgreSQL URL; or a `.facts`, CSV,
    /// TSV or Parquet file, or a folder of those. RDF needs an ontology as the schema, or a mapping.
    pub fn add_path(&mut self, path: impl AsRef<Path>) -> Result<()> {
        self.add_paths([path], &LoadOptions::default())
    }

    /// Like [`Data::add_path`], for several sources and with settings. Each table of a mapping
    /// must be in one of them. With no paths and no tables, those that the mapping lists are read.
    pub fn add_paths(
        &mut self,
        paths: impl IntoIterator<Item = impl AsRef<Path>>,
        options: &LoadOptions,
    ) -> Result<()> {
        let addresses: Vec<_> = paths
            .into_iter()
            .map(|path| path.as_ref().to_owned())
            .collect();
        let mapping = options.mapping.as_ref().map(|mapping| &mapping.0);
        self.loader
            .load(&addresses, mapping, &options.settings()?, options.is_last)
    }

    /// What these facts lack and the schema guarantees.
    pub fn holes(&self, options: &HolesOptions) -> Result<Holes> {
        Holes::new(survey(self.facts(), options)?, None, options)
    }

    /// The schema whose predicates these are.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }

    /// The number of facts that were read, duplicates included.
    pub fn fact_count(&self) -> usize {
        self.facts().fact_count()
    }

    /// What was doubtful or left unread.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.loader.warnings
    }
}

impl std::fmt::Debug for Data {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Data")
            .field("facts", &self.fact_count())
            .finish_non_exhaustive()
    }
}
