//! Decides what a data path is, and which predicate each file feeds.

use std::path::{Path, PathBuf};

use itertools::Itertools;

use super::{Data, clauses, fact_files};
use crate::diagnostic::Diagnostic;
use crate::error::{Error, Problems, Result};
use crate::limits;
use crate::text::{Source, nearest, suggest};

pub(super) fn load(data: &mut Data, path: &Path) -> Result<()> {
    let is_folder = path.metadata().map_err(|cause| Error::io("read", path, &cause))?.is_dir();
    if !is_folder && extension(path) != "facts" {
        data.files.push(path.to_owned());
        let source = Source::read(path, limits::TEXT_BYTES, &mut data.warnings)?;
        return clauses::load(data, &source);
    }
    let (mut matched, mut unread, mut problems) = (Vec::new(), Vec::new(), Problems::default());
    for file in if is_folder { entries(path)? } else { vec![path.to_owned()] } {
        let (model, stem) = (&data.schema.model, stem(&file));
        match model.find(&stem) {
            _ if extension(&file) != "facts" => unread.push(file),
            Some(id) => matched.push((id, file)),
            // A near miss in a folder is most likely a slip that would lose answers.
            None if !is_folder || nearest(&stem, model.names()).is_some() => problems.report(|| {
                let hint = suggest(&stem, model.names(), "name the file after a predicate of the schema");
                Diagnostic::error(format!("the schema has no predicate `{stem}` for this file"))
                    .in_file(file.display())
                    .hint(hint)
            }),
            None => unread.push(file),
        }
    }
    if !unread.is_empty() {
        let names =
            unread.iter().filter_map(|file| file.file_name()).map(|name| format!("`{}`", name.display())).join(", ");
        let hint = "in a folder, only files named `<predicate>.facts` are read";
        data.warnings.push(
            Diagnostic::warning(format!("not read, for matching no predicate: {names}"))
                .in_file(path.display())
                .hint(hint),
        );
    }
    data.files.extend(matched.iter().map(|(_, file)| file.clone()));
    fact_files::load(data, &matched, &mut problems)?;
    problems.finish()
}

/// What a folder holds, sorted, without hidden files.
fn entries(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let entries = listed.map_err(|cause| Error::io("read", folder, &cause))?;
    Ok(entries
        .iter()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
        .map(|entry| entry.path())
        .sorted()
        .collect())
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().trim().to_lowercase()
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().to_string_lossy().trim().to_owned()
}
