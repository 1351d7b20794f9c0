//! The one place that asks which kind of source an address leads to.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::csv::CsvFile;
use super::folder::TableFolder;
use super::form::Form;
use super::script::Script;
use super::script::files::{self, is_script};
use super::sqlite::{SqliteFile, is_sqlite_file};
use super::{Source, address};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::text::loosely;

pub(crate) use super::script::{KnownTable, Settings};

/// Whether it is a SQLite file, a connection string, or is named like a script.
pub(crate) fn is_database(address: &Path) -> bool {
    is_whole_database(address) || is_script(address) && !address.is_dir()
}

fn is_whole_database(address: &Path) -> bool {
    address::connection_string(address).is_some() || is_sqlite_file(address)
}

fn whole_database(address: &Path) -> Result<Box<dyn Source>> {
    match address::connection_string(address) {
        Some(url) => postgres(url, address::shown(address)),
        None => Ok(Box::new(SqliteFile::open(address)?)),
    }
}

/// Opens the addresses that [are databases](is_database). All the scripts among them are one
/// source.
pub(crate) fn databases(addresses: &[PathBuf], settings: Settings) -> Result<Vec<Box<dyn Source>>> {
    let (whole, scripts): (Vec<_>, Vec<_>) = addresses
        .iter()
        .cloned()
        .partition(|address| is_whole_database(address));
    let mut sources: Vec<Box<dyn Source>> = Vec::new();
    if !scripts.is_empty() {
        sources.push(Box::new(Script::new(scripts, settings)));
    }
    for address in whole {
        sources.push(whole_database(&address)?);
    }
    Ok(sources)
}

/// Opens one database for its catalog: a whole one, or a script of any files and folders.
/// Also returns the addresses that it consists of.
pub(crate) fn definitions(
    addresses: &[PathBuf],
    settings: Settings,
) -> Result<(Box<dyn Source>, Vec<PathBuf>)> {
    if let Some(whole) = addresses.iter().find(|address| is_whole_database(address)) {
        if addresses.len() > 1 {
            let problem = Diagnostic::error("this is a whole database, and no part of a script");
            return Err(problem
                .in_file(address::shown(whole))
                .advise("import it alone")
                .into());
        }
        return Ok((whole_database(whole)?, addresses.to_vec()));
    }
    let files_of = |path: &PathBuf| {
        if path.is_dir() {
            files::in_folder(path)
        } else {
            Ok(vec![path.clone()])
        }
    };
    let files: Vec<_> = addresses.iter().map(files_of).flatten_ok().try_collect()?;
    Ok((Box::new(Script::new(files.clone(), settings)), files))
}

/// The CSV, TSV and Parquet files in a folder, as one database. `None` if there are none.
pub(crate) fn table_folder(
    folder: &Path,
    form: Form,
    null_markers: Vec<String>,
) -> Result<Option<Box<dyn Source>>> {
    let listed = folder
        .read_dir()
        .and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
    let paths: Vec<PathBuf> = listed.map_err(|cause| Error::io("read", folder, &cause))?;
    let is_table = |path: &&PathBuf| {
        let name = FileName::of(path);
        name.has_extension(&["csv", "tsv", "tab", "parquet"]) && !name.whole.starts_with('.')
    };
    let tables = paths.iter().filter(is_table).sorted();
    let files: Vec<_> = tables
        .map(|path| table_file(path, Vec::new()))
        .try_collect()?;
    if files.is_empty() {
        return Ok(None);
    }
    Ok(Some(Box::new(TableFolder {
        name: folder.display().to_string(),
        files,
        form,
        null_markers,
    })))
}

/// Whether a later command, given this address, would read the same database again.
pub(crate) fn can_reopen(address: &Path) -> bool {
    is_whole_database(address) || is_script(address) && address.is_file() || address.is_dir()
}

/// The parts of a file's name, without `.gz`.
pub(crate) struct FileName {
    pub whole: String,
    pub stem: String,
    /// In lower case.
    pub extension: String,
}

impl FileName {
    pub fn of(path: &Path) -> Self {
        let text = |part: Option<&std::ffi::OsStr>| {
            part.unwrap_or_default().to_string_lossy().into_owned()
        };
        let is_gzipped = path
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("gz"));
        let inner = path
            .file_stem()
            .filter(|_| is_gzipped)
            .map_or(path, Path::new);
        let extension = loosely(&text(inner.extension()));
        if extension != "parquet" && path.is_dir() && has_parquet_parts(path) {
            let whole = text(path.file_name());
            return Self {
                stem: whole.clone(),
                whole,
                extension: "parquet".into(),
            };
        }
        Self {
            whole: text(path.file_name()),
            stem: text(inner.file_stem()),
            extension,
        }
    }

    pub fn has_extension(&self, extensions: &[&str]) -> bool {
        extensions.contains(&self.extension.as_str())
    }

    /// Whether the extension is one that only tables have.
    pub fn is_table(&self) -> bool {
        self.has_extension(&["csv", "tsv", "tab", "txt", "parquet"])
    }
}

/// Whether a file in the folder, or in its partitions, starts as Parquet does. Hive's have no
/// extension.
fn has_parquet_parts(folder: &Path) -> bool {
    let is_part = |path: PathBuf| {
        if path.is_dir() {
            return path
                .file_name()
                .is_some_and(|name| name.as_encoded_bytes().contains(&b'='))
                && has_parquet_parts(&path);
        }
        let mut start = [0; 4];
        path.is_file()
            && File::open(path)
                .and_then(|mut file| file.read_exact(&mut start))
                .is_ok()
            && start == *b"PAR1"
    };
    folder
        .read_dir()
        .into_iter()
        .flatten()
        .flatten()
        .map(|entry| entry.path())
        .any(is_part)
}

/// A file or a folder that holds one table, which a mapping may call by `aliases`.
pub(crate) fn table_file(path: &Path, aliases: Vec<String>) -> Result<Box<dyn Source>> {
    let name = FileName::of(path);
    let listing = super::Listing {
        aliases,
        ..super::Listing::named(&name.stem)
    };
    if name.has_extension(&["parquet"]) {
        return parquet(path, listing);
    }
    let usual_delimiter = if name.has_extension(&["tsv", "tab", "txt"]) {
        b'\t'
    } else {
        b','
    };
    Ok(Box::new(CsvFile::new(path, listing, usual_delimiter)))
}

#[cfg(feature = "postgres")]
fn postgres(url: &str, name: String) -> Result<Box<dyn Source>> {
    Ok(Box::new(super::postgres::Snapshot::open(url, name)?))
}

#[cfg(not(feature = "postgres"))]
fn postgres(_: &str, name: String) -> Result<Box<dyn Source>> {
    let problem = Diagnostic::error("this build cannot connect to PostgreSQL").in_file(name);
    Err(problem
        .advise("build it with the feature `postgres`, or give a dump")
        .into())
}

#[cfg(feature = "parquet")]
fn parquet(path: &Path, listing: super::Listing) -> Result<Box<dyn Source>> {
    Ok(Box::new(super::parquet::ParquetTable::new(path, listing)))
}

#[cfg(not(feature = "parquet"))]
fn parquet(path: &Path, _: super::Listing) -> Result<Box<dyn Source>> {
    let problem = Diagnostic::error("this build cannot read Parquet").in_file(path.display());
    Err(problem.advise("build it with the feature `parquet`").into())
}
