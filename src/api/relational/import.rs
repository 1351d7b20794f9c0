//! [`import`] and [`import_all`].

use std::fmt;
use std::path::Path;

use crate::api::schema::Schema;
use crate::base::error::Result;
use crate::import::ImportOptions;
use crate::import::database::{Import, Tally};

/// What [`import_all`] wrote. Its text says how many tables and foreign keys were kept.
#[derive(Clone, Debug)]
pub struct Imported {
    schema: Schema,
    tally: Tally,
}

impl Imported {
    /// Its warnings list what it cannot express, and the names that had to change.
    pub fn schema(&self) -> &Schema {
        &self.schema
    }
}

impl fmt::Display for Imported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Tally {
            kept_tables,
            all_tables,
            kept_foreign_keys,
            all_foreign_keys,
        } = self.tally;
        write!(
            f,
            "kept {kept_tables} of {all_tables} tables and {kept_foreign_keys} of {all_foreign_keys} foreign keys"
        )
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
/// PostgreSQL URL, or SQL files and folders of them, which are read in order as one script.
pub fn import_all(
    sources: impl IntoIterator<Item = impl AsRef<Path>>,
    folder: impl AsRef<Path>,
    options: &ImportOptions,
) -> Result<Imported> {
    let sources: Vec<_> = sources
        .into_iter()
        .map(|source| source.as_ref().to_owned())
        .collect();
    let import = Import::read(&sources, options)?;
    let warnings = import.write(folder.as_ref(), options)?;
    Ok(Imported {
        tally: import.tally(),
        schema: Schema::new(import.model, warnings),
    })
}
