//! The completed tables as a script for the user's own database.
//!
//! The [`plan`] says which foreign keys are followed, and in which order. A [`script`] spells that
//! for one engine, and names the keys that stay [`uncovered`].

pub(crate) mod options;
pub(crate) mod plan;
pub(crate) mod script;
pub(crate) mod uncovered;

use std::collections::BTreeMap;
use std::path::PathBuf;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::text::abridged;
use crate::database::Database;
use options::{ViewsOptions, ViewsTarget};
use plan::Plan;
use plan::tables::Table;

#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub text: String,
    pub warnings: Vec<Diagnostic>,
    /// The files that must not be overwritten.
    pub inputs: Vec<PathBuf>,
}

pub(crate) fn write(database: &Database, options: &ViewsOptions) -> Result<Written> {
    require_usable_schema(options)?;
    let plan = Plan::new(&database.mapping, &options.placeholders)?;
    let mut warnings = [&database.warnings[..], &database.mapping.warnings].concat();
    let files = match options.target {
        ViewsTarget::Duckdb => database.table_files(&mut warnings)?,
        _ => BTreeMap::new(),
    };
    let is_in_file = |table: &Table| files.contains_key(&table.entry);
    let uncovered = uncovered::uncovered(
        &plan,
        plan.tables.links.indices(),
        options.target,
        is_in_file,
    );
    let text = script::write(database, &plan, options, &files, &uncovered)?;

    if !options.drop {
        warnings.extend(database.keyless_warning());
        warnings.extend(own_views_warning(database));
        warnings.extend(uncovered::warning(uncovered));
    }
    let mut inputs = [&database.files[..], &database.mapping.data].concat();
    inputs.extend(files.into_values().flatten().map(|file| file.path));
    Ok(Written {
        text,
        warnings,
        inputs,
    })
}

/// A view is bound to its tables when it is made.
fn own_views_warning(database: &Database) -> Option<Diagnostic> {
    const MOST_NAMED: usize = 5;
    let views = database
        .mapping
        .views
        .iter()
        .filter(|view| !view.sql.contains("eer2dl_stored"));
    let names = abridged(
        views.map(|view| view.name.clone()).collect(),
        MOST_NAMED,
        "more",
    );
    let message = format!(
        "these views go on reading the stored tables: {}",
        names.join(", ")
    );
    let hint = "make them again on the completed tables, to have the lost rows in them";
    (!names.is_empty()).then(|| Diagnostic::warning(message).advise(hint))
}

fn require_usable_schema(options: &ViewsOptions) -> Result<(), Diagnostic> {
    match options.schema.as_deref() {
        Some(_) if options.target == ViewsTarget::Sqlite => Err(Diagnostic::error(
            "SQLite's views are temporary, and in no schema",
        )
        .advise("name none")),
        Some("") => {
            Err(Diagnostic::error("the schema for the views has no name").advise("give one"))
        }
        _ => Ok(()),
    }
}
