//! [`import`] and [`import_all`].

use std::fmt;
use std::path::Path;

use crate::api::schema::Schema;
use crate::base::error::Result;
use crate::import::ImportOptions;
use crate::import::original::Original;

/// What [`import_all`] wrote. Its text says how many tables and foreign keys, or how many
/// constraints of a model, were kept.
#[derive(Clone, Debug)]
pub struct Imported {
    schema: Schema,
    tally: String,
}

impl Imported {
    /// Its warnings list what it cannot express, and the names that had to change.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.tally)
    }
}

/// [`import_all`] for one source.
pub fn import(
    source: impl AsRef<Path>,
    folder: impl AsRef<Path>,
    options: &ImportOptions,
) -> Result<Schema> {
    Ok(import_all([source], folder, options)?.schema)
}

/// Writes `schema.eer` and `mapping.toml` into `folder`. The sources are one SQLite file, one
/// PostgreSQL URL, or SQL files and folders of them, which are read in order as one script; or
/// the files of one model, of a kind that [`Schema::read`] takes.
pub fn import_all(
    sources: impl IntoIterator<Item = impl AsRef<Path>>,
    folder: impl AsRef<Path>,
    options: &ImportOptions,
) -> Result<Imported> {
    let sources: Vec<_> = sources
        .into_iter()
        .map(|source| source.as_ref().to_owned())
        .collect();
    let folder = folder.as_ref();
    let (model, warnings, tally) = match Original::read(&sources, options)? {
        Original::Database(import) => {
            let warnings = import.write(folder, options)?;
            (import.model.clone(), warnings, import.tally())
        }
        Original::Model(translation) => {
            let (model, warnings) = translation.write(&sources, folder, options)?;
            (model.into(), warnings, translation.tally())
        }
    };
    Ok(Imported {
        schema: Schema::new(model, warnings),
        tally,
    })
}
