//! Opens the sources that are whole databases, once, so that every pass over them sees one state.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::text::decode::Charset;
use crate::catalog::same_name;
use crate::mapping::MappedTables;
use crate::source::postgres;
use crate::source::script::files::is_script;
use crate::source::script::{self, Dump, Settings};
use crate::source::sqlite::file::{Database, is_database};

/// The rows of a script or of a live database.
pub(super) struct Rows {
    pub dump: Dump,
    /// How it is called in messages.
    pub name: String,
    pub is_live: bool,
}

/// Reads the scripts among the paths as one, and each live database. Takes them out of the paths.
pub(super) fn dumps(
    paths: &mut Vec<PathBuf>,
    mapping: Option<&MappedTables>,
    charset: Option<Charset>,
) -> Result<Vec<Rows>> {
    let tables = || mapping.iter().flat_map(|mapping| &mapping.tables);
    let mut found = Vec::new();
    let is_wanted = |name: &str| {
        let fits = |own: &str| same_name(own, name) || own.split_once('.').is_some_and(|(_, own)| same_name(own, name));
        mapping.is_none() || tables().any(|table| fits(&table.name))
    };
    for path in paths.extract_if(.., |path| postgres::url(path).is_some()) {
        let url = path.to_string_lossy();
        let name = postgres::without_password(&url);
        found.push(Rows { dump: postgres::read(&url, &name, Some(&is_wanted))?, name, is_live: true });
    }
    let scripts = paths.extract_if(.., |path| is_script(path) && !path.is_dir() && !is_database(path)).collect_vec();
    if let Some(last) = scripts.last() {
        let known =
            tables().filter(|table| !table.columns.is_empty()).map(|table| (table.name.clone(), table.columns.clone()));
        let settings = Settings {
            usual: mapping.and_then(|mapping| mapping.dialect),
            charset,
            wants_rows: true,
            known: known.collect(),
            dialect: None,
        };
        found.push(Rows { dump: script::read(&scripts, settings)?, name: last.display().to_string(), is_live: false });
    }
    Ok(found)
}

pub(super) type Open<'a> = (&'a Path, &'a Database);

/// Does `work` with all SQLite files among the paths open. Like [`Database::read`], it may do it again.
pub(super) fn with_databases(
    paths: &[PathBuf],
    open: &[Open],
    work: &mut dyn FnMut(&[Open]) -> Result<()>,
) -> Result<()> {
    let Some(at) = paths.iter().position(|path| is_database(path)) else { return work(open) };
    Database::read(&paths[at], |database| {
        with_databases(&paths[at + 1..], &[open, &[(&paths[at], database)]].concat(), work)
    })
}
