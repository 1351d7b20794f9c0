//! From what people have to an EER schema and a mapping: from a [`database`], or from a [`model`]
//! in another notation.

pub(crate) mod database;
pub(crate) mod folder;
pub(crate) mod model;
mod names;
pub(crate) mod original;
mod toml;

use std::path::PathBuf;

use crate::catalog::dialect::Dialect;

/// Settings of [`import`](crate::import).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ImportOptions {
    /// By default it is guessed from the text.
    pub dialect: Option<Dialect>,
    /// Replace `schema.eer` and `mapping.toml` if they exist.
    pub force: bool,
    /// Foreign keys that the database does not declare: `track.album=album.id`, or
    /// `line(a, b)=sale(a, b)`. Without the parent's columns, its primary key is meant.
    pub foreign_keys: Vec<String>,
    /// Values that refer to nothing: `0` in every foreign key, or `track.album=0` in one.
    pub nulls: Vec<String>,
    /// A `manifest.json` of dbt. Its tests and constraints declare keys, on tables or on views.
    pub keys: Option<PathBuf>,
    /// The texts that stand for no value in a folder of CSV files, such as `NA`.
    pub null_markers: Vec<String>,
}

impl ImportOptions {
    pub(crate) fn declares_keys(&self) -> bool {
        !self.foreign_keys.is_empty() || self.keys.is_some()
    }
}
