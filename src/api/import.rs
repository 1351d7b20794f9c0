//! [`import`] and [`import_all`].

use std::fmt;
use std::path::Path;

use super::schema::Schema;
use crate::base::error::Result;
use crate::import::{self, ImportOptions, Tally};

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
        let Tally { tables, foreign_keys } = self.tally;
        write!(f, "kept {} of {} tables and {} of {} foreign keys", tables.0, tables.1, foreign_keys.0, foreign_keys.1)
    }
}

/// [`import_all`] for one source.
pub fn import(source: impl AsRef<Path>, folder: impl AsRef<Path>, options: &ImportOptions) -> Result<Schema> {
    Ok(import_all([source], folder, options)?.schema)
}

/// Writes `schema.eer` and `mapping.toml` into `folder`. The sources are one SQLite file, one
/// PostgreSQL URL, or SQL files and folders of them, which are read in order as one script.
pub fn import_all(
    sources: impl IntoIterator<Item = impl AsRef<Path>>,
    folder: impl AsRef<Path>,
    options: &ImportOptions,
) -> Result<Imported> {
    let sources: Vec<_> = sources.into_iter().map(|source| source.as_ref().to_owned()).collect();
    let (model, warnings, tally) = import::import(&sources, folder.as_ref(), options)?;
    Ok(Imported { schema: Schema::new(model, warnings), tally })
}
