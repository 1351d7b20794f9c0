//! The files of a script: a folder's in the order of their versions, each perhaps compressed.

use std::io::Read;
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::bytes::open_unzipped;
use crate::base::input::decode;
use crate::base::limits;

/// The dialect is guessed from so many bytes at the start of each file.
pub(super) const HEAD_BYTES: usize = 4 << 20;

pub(crate) fn is_script(path: &Path) -> bool {
    let name = path.to_string_lossy().to_lowercase();
    [".sql", ".ddl", ".psql", ".pgsql", ".dump"]
        .iter()
        .any(|end| name.trim_end_matches(".gz").ends_with(end))
}

/// The scripts below a folder, without those that undo a migration.
pub(crate) fn in_folder(folder: &Path) -> Result<Vec<PathBuf>> {
    let listed = folder
        .read_dir()
        .and_then(|entries| entries.collect::<Result<Vec<_>, _>>());
    let mut entries = listed.map_err(|cause| Error::io("read", folder, &cause))?;
    entries.sort_by_cached_key(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        let is_repeatable = name.starts_with("R__");
        (is_repeatable, version(&name), name)
    });
    let mut files = Vec::new();
    for entry in entries {
        let name = entry.file_name().to_string_lossy().into_owned();
        if name.starts_with('.') || is_undo(&name, folder) {
            continue;
        }
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            files.extend(in_folder(&entry.path())?);
        } else if is_script(&entry.path()) && !is_of_views(&entry.path()) {
            files.push(entry.path());
        }
    }
    Ok(files)
}

/// Whether `views` wrote it, perhaps beside the tables that it is about.
fn is_of_views(path: &Path) -> bool {
    let mut start = Vec::new();
    let read = std::fs::File::open(path).and_then(|file| file.take(200).read_to_end(&mut start));
    read.is_ok() && String::from_utf8_lossy(&start).contains("Written by eer2dl views.")
}

/// Such as `U2__drop.sql`, `2.down.sql`, `2_down.sql` beside `2_up.sql`, or Sqitch's folders.
fn is_undo(name: &str, folder: &Path) -> bool {
    let is_numbered_undo = name
        .strip_prefix('U')
        .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    let has_undo_part = name
        .to_lowercase()
        .split('.')
        .any(|part| ["down", "undo", "rollback"].contains(&part));
    let has_sibling = |end: &str, other_end: &str| {
        name.strip_suffix(end)
            .is_some_and(|start| folder.join(format!("{start}{other_end}")).exists())
    };
    let is_paired = has_sibling("down.sql", "up.sql")
        || has_sibling("revert", "deploy")
        || has_sibling("verify", "deploy");
    is_numbered_undo && name.contains("__") || has_undo_part || is_paired
}

/// A stretch of a version. Numbers sort by their value, at any length.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum VersionPart {
    Text(String),
    Number { length: usize, digits: String },
}

fn version(name: &str) -> Vec<VersionPart> {
    let version = name
        .split("__")
        .next()
        .unwrap_or(name)
        .trim_end_matches(".sql");
    let mut parts = Vec::new();
    for (is_number, characters) in &version.chars().chunk_by(char::is_ascii_digit) {
        let text = String::from_iter(characters);
        parts.push(if is_number {
            let digits = text.trim_start_matches('0').to_owned();
            VersionPart::Number {
                length: digits.len(),
                digits,
            }
        } else {
            VersionPart::Text(text.replace('.', "_"))
        });
    }
    parts
}

pub(super) struct OpenFile {
    /// The start of the text.
    pub head: Vec<u8>,
    pub rest: Box<dyn Read>,
}

pub(super) fn open(path: &Path) -> Result<OpenFile> {
    let failed = |cause| Error::io("read", path, &cause);
    let mut rest: Box<dyn Read> = open_unzipped(path)?;
    let mut head = Vec::new();
    rest.by_ref()
        .take(HEAD_BYTES as u64)
        .read_to_end(&mut head)
        .map_err(failed)?;
    if head.starts_with(b"PGDMP") {
        let problem = Diagnostic::error("this is an archive of pg_dump, and no script")
            .in_file(path.display());
        return Err(problem.advise("pg_restore turns it into one").into());
    }
    if decode::needs_whole_file(&head) {
        rest.by_ref()
            .take(limits::TEXT_BYTES.most as u64)
            .read_to_end(&mut head)
            .map_err(failed)?;
        limits::TEXT_BYTES.check(head.len())?;
        head = decode::decode_file(&path.display().to_string(), head, None, &mut Vec::new())?
            .into_bytes();
    }
    Ok(OpenFile { head, rest })
}
