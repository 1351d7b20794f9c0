//! From a relational database to an EER schema and a mapping.
//!
//! [`shapes`] says what each table of a catalog is, and [`translate`] gives it its definitions and
//! its facts. [`document`] makes a mapping of those, which [`text`] writes.

mod document;
mod entry;
mod inheritance;
mod keys;
mod shapes;
mod text;
mod translate;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::ImportOptions;
use super::folder::{Folder, SCHEMA_FILE};
use super::names::RENAMED;
use crate::base::diagnostic::{Diagnostic, Place};
use crate::base::error::{Error, Result};
use crate::catalog::Catalog;
use crate::language::schema::Model;
use crate::language::schema::draft::Draft;
use crate::mapping::MappedTables;
use crate::source::form::Form;
use crate::source::{Source, Standing, address, open};
use translate::Translation;

/// An import that is not written yet.
pub(crate) struct Import {
    source: Box<dyn Source>,
    /// The files of the database, or its URL.
    pub addresses: Vec<PathBuf>,
    /// What messages call the database.
    name: String,
    catalog: Catalog,
    translation: Translation,
    pub model: Arc<Model>,
    /// Whether the user declared a key or a NOT NULL that the database does not enforce.
    pub has_new_keys: bool,
    null_markers: Vec<String>,
    /// What was doubtful in the catalog.
    warnings: Vec<Diagnostic>,
}

impl Import {
    /// The `form` and the `null_markers` are those of table files whose types must be inferred.
    pub fn read(
        given: &[PathBuf],
        options: &ImportOptions,
        form: Form,
        null_markers: &[String],
    ) -> Result<Self> {
        let name = given.iter().map(|given| address::shown(given)).join(", ");
        let null_markers = [null_markers, &options.null_markers].concat();
        let (mut source, addresses) = open_definitions(given, options, form, null_markers)?;
        let mut warnings = Vec::new();
        let mut catalog = source.catalog(&mut warnings);
        if source.lock_if_changed()? {
            warnings.clear();
            catalog = source.catalog(&mut warnings);
        }
        let mut catalog = catalog?;
        let has_keyed_views = !catalog.views.is_empty() && options.declares_keys();
        if catalog.tables.is_empty() && !has_keyed_views {
            let found = catalog
                .unexpressed
                .iter()
                .map(|item| format!("\n- {item}"))
                .join("");
            let problem =
                Diagnostic::error(format!("there is no table here{found}")).in_file(&name);
            return Err(problem
                .advise("give a SQLite file, a PostgreSQL URL, SQL with CREATE TABLE statements, a folder of CSV or Parquet files, or the files of a model")
                .into());
        }
        let has_new_keys = keys::add(&mut catalog, options, &mut warnings).map_err(|error| {
            // A file or a column that was left out may be the cause.
            let doubts = warnings
                .iter()
                .map(|warning| warning.message().to_owned())
                .collect_vec();
            error.map_diagnostics(|problem| problem.notes(doubts.clone()))
        })?;
        let translation = translate::translate(&catalog);
        let model = Arc::new(schema_of(&translation)?);
        Ok(Self {
            source,
            addresses,
            name,
            catalog,
            translation,
            model,
            has_new_keys,
            null_markers: options.null_markers.clone(),
            warnings,
        })
    }

    /// The mapping, with no data. It is in no file, so its messages name the database.
    pub fn mapping(&self) -> Result<MappedTables> {
        self.mapping_of(&self.catalog, &self.translation, &self.model)
    }

    /// Like [`Self::mapping`], without the tables whose rows the source refuses. `None` unless a
    /// foreign key leads to one.
    pub fn mapping_of_readable(&self) -> Result<Option<MappedTables>> {
        let listings = self.source.tables(&mut Vec::new())?;
        let refused = listings.iter().filter(|listing| {
            listing.refusal.is_some() && listing.standing == Standing::InDatabase
        });
        let refused = refused.map(|listing| listing.position).collect_vec();
        let mut foreign_keys = self
            .catalog
            .tables
            .iter()
            .flat_map(|table| &table.foreign_keys);
        if !foreign_keys.any(|key| key.parent.is_some_and(|parent| refused.contains(&parent))) {
            return Ok(None);
        }
        let mut catalog = self.catalog.clone();
        catalog.keep_tables(
            &(0..catalog.tables.len())
                .filter(|table| !refused.contains(table))
                .collect_vec(),
        );
        let translation = translate::translate(&catalog);
        self.mapping_of(&catalog, &translation, &Arc::new(schema_of(&translation)?))
            .map(Some)
    }

    fn mapping_of(
        &self,
        catalog: &Catalog,
        translation: &Translation,
        model: &Arc<Model>,
    ) -> Result<MappedTables> {
        let place = Place {
            file: self.name.clone(),
            line: None,
            excerpt: None,
        };
        let document = document::document(catalog, &translation.entries, &self.null_markers);
        MappedTables::check(model, document, &|_| place.clone()).map_err(Error::internal)
    }

    /// What a command that asks for rows should say of the schema.
    pub fn warnings_for_queries(&self) -> Vec<Diagnostic> {
        let dead_ends = self.list_warning(
            "these foreign keys show no lost row:",
            &self.translation.dead_ends,
        );
        self.warnings.iter().cloned().chain(dead_ends).collect()
    }

    /// Writes the two files. Returns the warnings about them.
    pub fn write(&self, folder: &Path, options: &ImportOptions) -> Result<Vec<Diagnostic>> {
        let folder = Folder::new(folder, &self.addresses, options.force)?;
        // No mapping is written that could not be read.
        self.mapping()?;
        let mut warnings = self.warnings.clone();
        let mut document =
            document::document(&self.catalog, &self.translation.entries, &self.null_markers);
        if self.source.has_rows(&mut warnings)
            && self
                .addresses
                .iter()
                .all(|address| open::can_reopen(address))
        {
            document.data = folder.data(&self.addresses);
        }
        folder.write(&self.model.source.text, &text::text(&document)?)?;

        warnings.extend(self.list_warning(RENAMED, &self.translation.renamed));
        warnings.extend(self.unexpressed_warning());
        Ok(warnings)
    }

    /// How much of the database the schema has, in words.
    pub fn tally(&self) -> String {
        let tables = &self.catalog.tables;
        let foreign_keys = tables
            .iter()
            .flat_map(|table| &table.foreign_keys)
            .filter(|key| !key.is_inherited)
            .count();
        let kept_tables = tables.len();
        let all_tables = kept_tables + self.catalog.left_out;
        let kept_keys = foreign_keys - self.translation.dead_ends.len();
        format!(
            "kept {kept_tables} of {all_tables} tables and {kept_keys} of {foreign_keys} foreign keys"
        )
    }

    fn unexpressed_warning(&self) -> Option<Diagnostic> {
        let Translation {
            dead_ends,
            unexpressed,
            entries,
            ..
        } = &self.translation;
        let items = [
            &dead_ends[..],
            unexpressed,
            &document::unknown_collations(&self.catalog, entries),
        ]
        .concat();
        let hint = "answers are certain under the schema as written; what is listed here is not checked, and adds none";
        Some(
            self.list_warning("the schema does not express:", &items)?
                .advise(hint),
        )
    }

    fn list_warning(&self, title: &str, items: &[String]) -> Option<Diagnostic> {
        Some(Diagnostic::listing(title, items)?.in_file(&self.name))
    }
}

/// Also returns the addresses that it consists of. The table files in a folder are the database if no
/// script there defines a table.
fn open_definitions(
    given: &[PathBuf],
    options: &ImportOptions,
    form: Form,
    null_markers: Vec<String>,
) -> Result<(Box<dyn Source>, Vec<PathBuf>)> {
    let settings = open::Settings {
        dialect: options.dialect,
        ..Default::default()
    };
    let (source, addresses) = open::definitions(given, settings)?;
    if let [folder] = given
        && folder.is_dir()
        && source.catalog(&mut Vec::new())?.tables.is_empty()
        && let Some(tables) = open::table_folder(folder, form, null_markers)?
    {
        return Ok((tables, given.to_vec()));
    }
    Ok((source, addresses))
}

fn schema_of(translation: &Translation) -> Result<Model> {
    let mut draft = Draft::default();
    draft.comment("Written by `eer2dl import`.");
    for entry in &translation.entries {
        draft.blank_line();
        entry
            .definitions
            .iter()
            .for_each(|definition| draft.define(definition));
    }
    draft.finish(SCHEMA_FILE)
}
