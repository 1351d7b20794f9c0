//! A database with its schema and mapping: imported in memory, or read from the folder that `import` wrote.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostic::{Diagnostic, Place};
use crate::base::error::Result;
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::base::text::source_text::SourceText;
use crate::data::Facts;
use crate::data::sources::{self, Request};
use crate::data::tables::memory::MemoryTable;
use crate::import::{self, FILES, ImportOptions};
use crate::language::schema::Model;
use crate::mapping::MappedTables;
use crate::source::form::Form;
use crate::source::postgres;
use crate::source::script::files::is_script;
use crate::source::sqlite::file::is_database;

pub(crate) struct Opened {
    pub model: Arc<Model>,
    pub mapping: MappedTables,
    /// Where the rows are.
    pub paths: Vec<PathBuf>,
    pub tables: Vec<Arc<MemoryTable>>,
    pub form: Form,
    pub allow_missing: bool,
    /// Whether the schema says no more than the source of the rows declares.
    pub is_as_declared: bool,
    pub warnings: Vec<Diagnostic>,
    /// The files that must not be overwritten.
    pub files: Vec<PathBuf>,
}

impl Opened {
    /// With `data`, or tables in the request, the rows come from there.
    pub fn new(
        source: &Path,
        data: &[PathBuf],
        options: &ImportOptions,
        Request { form, allow_missing, tables, .. }: Request,
    ) -> Result<Self> {
        let has_own_rows = data.is_empty() && tables.is_empty();
        let [schema, mapping] = FILES.map(|name| source.join(name));
        let (mut warnings, mut is_as_declared) = (Vec::new(), false);
        let (mapping, mut files) = if schema.exists() || mapping.exists() {
            if !options.foreign_keys.is_empty() || !options.nulls.is_empty() {
                let problem = Diagnostic::error("keys and nulls cannot be declared for a folder that has its schema")
                    .in_file(source.display());
                return Err(problem.advise("edit its schema and mapping, or declare them when you import").into());
            }
            let model = Arc::new(Model::parse(SourceText::read(&schema, limits::SOURCE_BYTES, &mut warnings)?)?);
            (MappedTables::read(&model, &mapping)?, vec![schema, mapping])
        } else if source
            .extension()
            .is_some_and(|end| ["eer", "toml", "csv", "tsv", "parquet"].iter().any(|own| end == *own))
        {
            let hint = "give a SQLite file, a SQL script, a PostgreSQL URL, or the folder that an import wrote";
            return Err(Diagnostic::error("this file defines no tables").in_file(source.display()).advise(hint).into());
        } else {
            let draft = import::draft(&[source.to_owned()], options)?;
            let mut mapping = draft.mapping(&[])?.1;
            // This mapping is in no file that a message could point into.
            let place = Place { file: import::shown(source), line: None, excerpt: None };
            mapping.tables.iter_mut().for_each(|table| table.place = place.clone());
            mapping.data = if draft.files.is_empty() { vec![source.to_owned()] } else { draft.files.clone() };
            if has_own_rows
                && !mapping.data.iter().all(|path| {
                    postgres::url(path).is_some() || path.is_file() && (is_script(path) || is_database(path))
                })
            {
                let problem = Diagnostic::error("rows are read only from a script whose name ends in `.sql`")
                    .in_file(source.display());
                return Err(problem.offer("rename it, or say where the rows are", &[Remedy::DataPath]).into());
            }
            warnings = draft.key_warnings();
            is_as_declared = has_own_rows && !draft.has_new_keys;
            (mapping, draft.files)
        };
        let paths = if has_own_rows { &mapping.data } else { data }.to_vec();
        files.extend_from_slice(&paths);
        Ok(Self {
            model: mapping.model.clone(),
            mapping,
            paths,
            tables,
            form,
            allow_missing,
            is_as_declared,
            warnings,
            files,
        })
    }

    /// Reads the rows through a mapping.
    pub fn load(&self, facts: &mut Facts, mapping: &MappedTables) -> Result<()> {
        sources::load(
            facts,
            self.paths.clone(),
            &Request {
                mapping: Some(mapping),
                form: self.form,
                allow_missing: self.allow_missing,
                is_last: false,
                tables: self.tables.clone(),
            },
        )
    }
}
