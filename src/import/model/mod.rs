//! From a model in another notation to a schema: Mermaid, PlantUML's Chen notation, or OWL.
//!
//! Each notation fills a [`sketch`], and notes in its [`summary`] what it cannot keep. That may
//! lose answers, and never adds one.

mod chen;
mod mapping;
mod mermaid;
pub(crate) mod notation;
mod owl;
mod scanner;
mod sketch;
mod summary;
mod types;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use itertools::Itertools;

use super::ImportOptions;
use super::folder::{Folder, MAPPING_FILE, SCHEMA_FILE};
use super::names::RENAMED;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::SourceText;
use crate::base::text::abridged;
use crate::language::schema::Model;
use crate::load::Loader;
use crate::mapping::MappedTables;
use mapping::Listed;
use notation::Notation;
use sketch::{Lines, Sketch};

/// A model that is translated, and not written yet.
pub(crate) struct Translation {
    files: Vec<SourceText>,
    sketch: Sketch,
    listed: Listed,
}

/// A model that is used as it is. Messages cite its own lines.
pub(crate) struct InPlace {
    pub model: Arc<Model>,
    /// The schema that an import would write.
    pub text: String,
    /// For an ontology: its own assertions, and the terms by which other RDF is read.
    pub loader: Option<Loader>,
}

impl std::fmt::Debug for InPlace {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("InPlace").finish_non_exhaustive()
    }
}

impl Translation {
    /// The files must be of one notation. `None` if none of them is of any.
    pub fn read(paths: &[PathBuf]) -> Result<Option<Self>> {
        let mut warnings = Vec::new();
        let files: Vec<_> = paths
            .iter()
            .map(|path| notation::read(path, &mut warnings))
            .try_collect()?;
        let notations = files.iter().map(Notation::of).collect_vec();
        let Some(&notation) = notations.iter().flatten().next() else {
            return Ok(None);
        };
        if let Some(other) = notations
            .iter()
            .position(|&of_file| of_file != Some(notation))
        {
            let problem = Diagnostic::error("this is not in the notation of the other files");
            return Err(problem
                .in_file(&files[other].name)
                .advise("import it alone")
                .into());
        }
        let mut translation = Self::new(notation, files)?;
        translation.sketch.summary.remarks.splice(0..0, warnings);
        Ok(Some(translation))
    }

    /// There is at least one file.
    pub fn new(notation: Notation, files: Vec<SourceText>) -> Result<Self> {
        let (sketch, listed) = match notation {
            Notation::Mermaid => (mermaid::translate(&files)?, Listed::default()),
            Notation::Chen => (chen::translate(&files)?, Listed::default()),
            Notation::Owl => owl::translate(&files)?,
        };
        if sketch.is_empty() {
            let problem = Diagnostic::error("this model defines nothing").in_file(&files[0].name);
            return Err(problem.advise("check that this is the right file").into());
        }
        Ok(Self {
            files,
            sketch,
            listed,
        })
    }

    /// "kept 7 of 8 constraints".
    pub fn tally(&self) -> String {
        self.sketch.summary.tally()
    }

    /// Writes the two files. `paths` are those that were read.
    pub fn write(
        &self,
        paths: &[PathBuf],
        folder: &Path,
        options: &ImportOptions,
    ) -> Result<(Model, Vec<Diagnostic>)> {
        if options.dialect.is_some() || options.declares_keys() || !options.nulls.is_empty() {
            let problem = Diagnostic::error(
                "a dialect, foreign keys and nulls are for a database, and this is a model",
            );
            return Err(problem
                .in_file(&self.files[0].name)
                .advise("leave them out")
                .into());
        }
        let model = self
            .sketch
            .draft(&self.files, Lines::OfSchema)
            .finish(SCHEMA_FILE)?;
        let folder = Folder::new(folder, paths, options.force)?;
        let with_assertions = self
            .listed
            .files_with_assertions
            .iter()
            .map(|&file| paths[file].clone());
        let (data, pipes): (Vec<_>, Vec<_>) = with_assertions.partition(|path| path.is_file());
        let mapping = self.listed.text(&folder.data(&data))?;
        folder.write(&model.source.text, &mapping)?;

        let mut warnings = self.warnings(usize::MAX);
        warnings.extend(pipes.iter().map(|pipe| {
            let warning = Diagnostic::warning(
                "its assertions cannot be read again, so the mapping does not name them",
            );
            warning.in_file(pipe.display()).advise("give them as data")
        }));
        Ok((model, warnings))
    }

    /// For a translation of one file.
    pub fn in_place(mut self, warnings: &mut Vec<Diagnostic>) -> Result<InPlace> {
        const MOST_LISTED: usize = 5;
        warnings.extend(self.warnings(MOST_LISTED));
        let draft = self.sketch.draft(&self.files, Lines::OfModel);
        let (text, model) = draft.finish_citing(self.files.swap_remove(0))?;
        let model = Arc::new(model);
        let mapping = SourceText::new(MAPPING_FILE, &self.listed.text(&[])?);
        let mapping = MappedTables::parse(&model, &mapping).map_err(Error::internal)?;
        let mut loader = None;
        if mapping.terms.is_some() {
            let loader = loader.insert(Loader::of_ontology(&mapping, &model.source)?);
            warnings.append(&mut loader.warnings);
        }
        Ok(InPlace {
            model,
            text,
            loader,
        })
    }

    fn warnings(&self, most_listed: usize) -> Vec<Diagnostic> {
        let names = self.files.iter().map(|file| &file.name).join(", ");
        let listing = |title: &str, items: Vec<String>| {
            let items = abridged(items, most_listed, "more, which an import lists");
            Some(Diagnostic::listing(title, &items)?.in_file(&names))
        };
        let hint = "every answer is certain, but those that follow only from what is listed here are not found";
        let losses = listing(
            "these constraints are not kept:",
            self.sketch.summary.losses(&self.files),
        );
        let mut warnings = self.sketch.summary.remarks.clone();
        warnings.extend(listing(RENAMED, self.sketch.names.renamed.clone()));
        warnings.extend(losses.map(|warning| warning.advise(hint)));
        warnings
    }
}
