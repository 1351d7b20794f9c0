//! The files of a script: a folder's in the order of their versions, each perhaps compressed.

use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use crate::base::text::bytes::open_unzipped;
use crate::base::text::decode;

/// The dialect is guessed from so many bytes at the start of each file.
const HEAD: u64 = 4 << 20;

pub(crate) fn is_script(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    [".sql", ".ddl", ".psql", ".pgsql", ".dump"].iter().any(|end| name.trim_end_matches(".gz").ends_with(end))
}

/// The scripts below a folder, without those that undo a migration. Numbers sort by their value.
pub(crate) fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = folder.read_dir().and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let named = |entry: std::fs::DirEntry| (entry.file_name().to_string_lossy().into_owned(), entry);
    let entries = listed.map_err(|cause| Error::io("read", folder, &cause))?.into_iter().map(named);
    let mut files = Vec::new();
    for (name, entry) in
        entries.sorted_by_cached_key(|(name, _)| (name.starts_with("R__"), version(name), name.clone()))
    {
        let is_undo = name.contains("__")
            && name.strip_prefix('U').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        if name.starts_with('.') || is_undo || name == "down.sql" || name.ends_with(".down.sql") {
        } else if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(in_folder(&entry.path())?);
        } else if is_script(&entry.path()) {
            files.push(entry.path());
        }
    }
    Ok(files)
}

fn version(name: &str) -> Vec<(bool, usize, String)> {
    let parts = name.split("__").next().unwrap_or(name).trim_end_matches(".sql").chars().chunk_by(char::is_ascii_digit);
    let parts = parts.into_iter().map(|(is_number, part)| match String::from_iter(part) {
        digits if is_number => (true, digits.trim_start_matches('0').len(), digits.trim_start_matches('0').to_owned()),
        text => (false, 0, text.replace('.', "_")),
    });
    parts.collect()
}

/// The start of the text, and a reader of the rest.
pub(crate) fn open(path: &Path) -> Result<(Vec<u8>, Box<dyn Read>)> {
    let failed = |cause| Error::io("read", path, &cause);
    let mut rest: Box<dyn Read> = open_unzipped(path)?;
    let mut head = Vec::new();
    rest.by_ref().take(HEAD).read_to_end(&mut head).map_err(failed)?;
    if head.starts_with(b"PGDMP") {
        let problem = Diagnostic::error("this is an archive of pg_dump, and no script").in_file(path.display());
        return Err(problem.advise("pg_restore turns it into one").into());
    }
    if decode::needs_whole_file(&head) {
        rest.by_ref().take(limits::TEXT_BYTES.most as u64).read_to_end(&mut head).map_err(failed)?;
        limits::TEXT_BYTES.check(head.len())?;
        head = decode::decode_file(&path.display().to_string(), head, None, &mut Vec::new())?.into_bytes();
    }
    Ok((head, rest))
}
