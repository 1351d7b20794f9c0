//! The keys that the user declares for a database: one by one in [`flags`], or in a [`manifest`] of
//! dbt. The database enforces none of them.

mod dbt;
mod declare;
mod flags;
mod manifest;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::catalog::Catalog;
use crate::import::ImportOptions;
use declare::Declarer;

/// Returns whether the catalog now has a key or a NOT NULL that the rows need not keep.
pub(super) fn add(
    catalog: &mut Catalog,
    options: &ImportOptions,
    warnings: &mut Vec<Diagnostic>,
) -> Result<bool> {
    let mut declarer = Declarer::new(catalog);
    if let Some(path) = &options.keys {
        dbt::add(&mut declarer, path, warnings)?;
    }
    flags::add_foreign_keys(&mut declarer, &options.foreign_keys)?;
    flags::add_nulls(&mut declarer, &options.nulls)?;
    Ok(declarer.has_unchecked_constraints)
}
