//! The files of a table that is a folder, as Spark, Hive and pyarrow write it.

use std::path::{Path, PathBuf};

use itertools::Itertools;
use percent_encoding::percent_decode_str;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};

const NULL: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(Clone)]
pub(super) struct Part {
    pub file: PathBuf,
    /// The columns that its folders name, as in `year=2024`, each with the cell of all its rows.
    pub partitions: Vec<(String, Option<String>)>,
}

/// In the order of their paths. A file is its own only part.
pub(super) fn parts(path: &Path) -> Result<Vec<Part>> {
    let mut parts = Vec::new();
    gather(
        Part {
            file: path.to_owned(),
            partitions: Vec::new(),
        },
        &mut parts,
    )?;
    Ok(parts)
}

fn gather(place: Part, parts: &mut Vec<Part>) -> Result<()> {
    if !place.file.is_dir() {
        parts.push(place);
        return Ok(());
    }
    let listed = place
        .file
        .read_dir()
        .and_then(|entries| entries.map_ok(|entry| entry.path()).collect());
    let entries: Vec<PathBuf> = listed.map_err(|cause| Error::io("read", &place.file, &cause))?;
    for file in entries.into_iter().sorted() {
        let name = file
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        if ["_delta_log", ".hoodie"].contains(&name.as_str()) || name.ends_with(".metadata.json") {
            let problem = Diagnostic::error(
                "this table has a log, as in Delta Lake, Hudi or Iceberg, so its files may hold deleted rows",
            );
            return Err(problem
                .in_file(file.display())
                .advise("write its present rows as plain Parquet")
                .into());
        }
        let partition = name.split_once('=').filter(|_| file.is_dir());
        // Writers keep their own notes under such names.
        if name.starts_with('.') || name.starts_with('_') && partition.is_none() {
            continue;
        }
        let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
        let mut partitions = place.partitions.clone();
        partitions.extend(
            partition
                .map(|(column, value)| (decoded(column), (value != NULL).then(|| decoded(value)))),
        );
        gather(Part { file, partitions }, parts)?;
    }
    Ok(())
}
