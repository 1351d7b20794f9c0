//! Tells a model from a database.

use std::path::PathBuf;

use super::ImportOptions;
use super::database::Import;
use super::model::Translation;
use super::model::notation::Notation;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::source::{address, open};

/// What is being imported.
pub(crate) enum Original {
    Database(Box<Import>),
    Model(Box<Translation>),
}

impl Original {
    pub fn read(sources: &[PathBuf], options: &ImportOptions) -> Result<Self> {
        let is_database = |path: &&PathBuf| path.is_dir() || open::is_database(path);
        let database = sources.iter().find(is_database);
        let mut files = sources.iter().filter(|path| !is_database(path));
        if files.any(|path| Notation::by_name(path).is_some()) {
            if let Some(database) = database {
                let problem = Diagnostic::error("this is no part of a model")
                    .in_file(address::shown(database));
                return Err(problem
                    .advise("import a database and a model each on its own")
                    .into());
            }
            if let Some(translation) = Translation::read(sources)? {
                return Ok(Self::Model(translation.into()));
            }
        }
        match Import::read(sources, options, Default::default(), &[]) {
            Ok(import) => Ok(Self::Database(import.into())),
            // A script may have any name, so it comes first.
            Err(error) if database.is_none() && sources.iter().all(|path| path.is_file()) => Ok(
                Self::Model(Translation::read(sources)?.ok_or(error)?.into()),
            ),
            Err(error) => Err(error),
        }
    }
}
