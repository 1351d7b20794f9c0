//! A database with its schema and mapping: imported in memory, or read from the folder that
//! `import` wrote.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::base::remedy::Remedy;
use crate::import::ImportOptions;
use crate::import::database::Import;
use crate::import::folder::{MAPPING_FILE, SCHEMA_FILE};
use crate::language::schema::Model;
use crate::load::Loader;
use crate::load::assignment::Assignment;
use crate::load::inputs::{Inputs, Settings};
use crate::mapping::MappedTables;
use crate::source::open::{self, FileName};
use crate::source::table_file::TableFile;
use crate::source::{address, frame};

pub(crate) struct Database {
    /// Its `data` says where the rows are, unless they are in the frames of `settings`.
    pub mapping: MappedTables,
    pub settings: Settings,
    /// Whether the schema says no more than the source of the rows declares.
    pub is_as_declared: bool,
    /// Whether the schema comes from a file, which may say more than the tables do.
    pub may_be_edited: bool,
    /// The mapping without the tables that the source refuses, if foreign keys lead to those. All
    /// their rows would seem lost.
    readable_part: Option<MappedTables>,
    pub warnings: Vec<Diagnostic>,
    /// The files that define it.
    pub files: Vec<PathBuf>,
}

impl Database {
    /// With `data`, or frames in the settings, the rows come from there.
    pub fn open(
        source: &Path,
        data: &[PathBuf],
        options: &ImportOptions,
        settings: Settings,
    ) -> Result<Self> {
        let has_rows_elsewhere = !data.is_empty() || !settings.frames.is_empty();
        let is_imported = source.join(SCHEMA_FILE).exists() || source.join(MAPPING_FILE).exists();
        let mut database = if is_imported {
            Self::from_folder(source, options, settings)?
        } else {
            Self::import(source, options, settings)?
        };
        if has_rows_elsewhere {
            database.mapping.data = data.to_vec();
            database.is_as_declared = false;
            database.readable_part = None;
        } else if !is_imported
            && !database
                .mapping
                .data
                .iter()
                .all(|address| open::can_reopen(address))
        {
            let problem =
                Diagnostic::error("rows are read only from a script whose name ends in `.sql`");
            let hint = "rename it, or say where the rows are";
            return Err(problem
                .in_file(source.display())
                .offer(hint, &[Remedy::DataPath])
                .into());
        }
        Ok(database)
    }

    fn from_folder(folder: &Path, options: &ImportOptions, settings: Settings) -> Result<Self> {
        if options.declares_keys() || !options.nulls.is_empty() {
            let problem = Diagnostic::error(
                "keys and nulls cannot be declared for a folder that has its schema",
            );
            let hint = "edit its schema and mapping, or declare them when you import";
            return Err(problem.in_file(folder.display()).advise(hint).into());
        }
        let schema_file = folder.join(SCHEMA_FILE);
        let mapping_file = folder.join(MAPPING_FILE);
        let mut warnings = Vec::new();
        let schema = SourceText::read(&schema_file, limits::SOURCE_BYTES, &mut warnings)?;
        let mapping = MappedTables::read(&Arc::new(Model::parse(schema)?), &mapping_file)?;
        Ok(Self {
            mapping,
            settings,
            is_as_declared: false,
            may_be_edited: true,
            readable_part: None,
            warnings,
            files: vec![schema_file, mapping_file],
        })
    }

    fn import(source: &Path, options: &ImportOptions, settings: Settings) -> Result<Self> {
        if !source.is_dir()
            && FileName::of(source).has_extension(&["eer", "toml", "csv", "tsv", "parquet"])
        {
            let hint = "give a SQLite file, a SQL script, a PostgreSQL URL, a folder of CSV or Parquet files, or the folder that an import wrote";
            return Err(Diagnostic::error("this file defines no tables")
                .in_file(source.display())
                .advise(hint)
                .into());
        }
        let import = Import::read(
            &[source.to_owned()],
            options,
            settings.form,
            &settings.null_markers,
        )?;
        Ok(Self {
            mapping: MappedTables {
                data: import.addresses.clone(),
                ..import.mapping()?
            },
            settings,
            is_as_declared: !import.has_new_keys,
            may_be_edited: false,
            readable_part: import.mapping_of_readable()?,
            warnings: import.warnings_for_queries(),
            files: import
                .addresses
                .into_iter()
                .chain(options.keys.clone())
                .collect(),
        })
    }

    /// What messages call the source of its rows.
    pub fn name(&self) -> String {
        self.mapping
            .data
            .first()
            .map_or(frame::PLACE.into(), |first| address::shown(first))
    }

    /// `None` if it has a foreign key.
    pub fn keyless_warning(&self) -> Option<Diagnostic> {
        let warning = Diagnostic::warning("no foreign key is declared").in_file(self.name());
        let hint = "a foreign key can be declared without changing the database";
        self.mapping
            .keys
            .is_empty()
            .then(|| warning.offer(hint, &[Remedy::ForeignKey, Remedy::Keys]))
    }

    /// For each entry of the mapping whose rows are in CSV, TSV or Parquet files, those files.
    pub fn table_files(
        &self,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<BTreeMap<usize, Vec<TableFile>>> {
        let mapping = &self.mapping;
        let mut files = BTreeMap::<_, Vec<_>>::new();
        if mapping
            .data
            .iter()
            .all(|address| open::is_database(address))
        {
            return Ok(files);
        }
        let inputs = Inputs::open(&mapping.data, &mapping.model, Some(mapping), &self.settings)?;
        let mut problems = Problems::default();
        let assignment = Assignment::new(&inputs, &mut problems, warnings)?;
        problems.finish()?;
        assignment.require_all_tables(warnings)?;
        for table in &assignment.tables {
            for &entry in &table.entries {
                if let Some(file) = table.file()? {
                    files.entry(entry).or_default().push(file);
                }
            }
        }
        Ok(files)
    }

    /// `None` unless all its rows are in one live PostgreSQL.
    pub fn connection_string(&self) -> Option<&str> {
        match &self.mapping.data[..] {
            [only] if self.settings.frames.is_empty() => address::connection_string(only),
            _ => None,
        }
    }

    pub fn readable_mapping(&self) -> &MappedTables {
        self.readable_part.as_ref().unwrap_or(&self.mapping)
    }

    fn loader(&self) -> Loader {
        let mut loader = Loader::new(&self.readable_mapping().model);
        loader.needed.clear();
        loader.warnings.extend_from_slice(&self.warnings);
        loader.files.extend_from_slice(&self.files);
        loader
    }

    /// All its rows that can be read, as facts.
    pub fn load(&self) -> Result<Loader> {
        let mut loader = self.loader();
        loader.load(
            &self.mapping.data,
            Some(self.readable_mapping()),
            &self.settings,
            false,
        )?;
        Ok(loader)
    }

    /// The rows of inputs whose scans are narrowed.
    pub fn load_sample(&self, inputs: &Inputs) -> Result<Loader> {
        let mut loader = self.loader();
        loader.load_sample(inputs)?;
        Ok(loader)
    }
}
