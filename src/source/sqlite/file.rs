//! Opens a SQLite file so that it is never changed, and is seen in one state.
//!
//! To lock a database in WAL mode, SQLite makes two files beside it, and a reader cannot remove
//! them. So one that nobody has open is read without locks. If a writer comes meanwhile, it is
//! locked and read again.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use itertools::Itertools;
use rusqlite::{Connection, OpenFlags};

use crate::base::error::{Error, Result};
use crate::base::sqlite::{failure, make_interruptible};

pub(crate) struct SqliteFile {
    pub(super) name: String,
    /// It is in a transaction.
    pub(super) connection: Connection,
    /// Without links.
    real_path: PathBuf,
    /// How the file was when it was opened without locks.
    unlocked_at: Option<Stamp>,
}

#[derive(PartialEq)]
struct Stamp {
    size: u64,
    modified: SystemTime,
}

fn header(path: &Path) -> Option<[u8; 20]> {
    if !path.is_file() {
        return None;
    }
    let mut start = [0; 20];
    std::fs::File::open(path)
        .ok()?
        .read_exact(&mut start)
        .ok()?;
    start.starts_with(b"SQLite format 3\0").then_some(start)
}

/// Goes by the file's first bytes. A pipe is never one, and is left unread.
pub(crate) fn is_sqlite_file(path: &Path) -> bool {
    header(path).is_some()
}

/// `None` unless the database is in WAL mode and nobody has it open, which shows by its having no
/// log.
fn stamp_at_rest(path: &Path) -> Option<Stamp> {
    const WRITE_VERSION: usize = 18;
    const WAL: u8 = 2;
    let metadata = path.metadata().ok()?;
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    if header(path)?[WRITE_VERSION] != WAL || Path::new(&log).exists() {
        return None;
    }
    Some(Stamp {
        size: metadata.len(),
        modified: metadata.modified().ok()?,
    })
}

fn connect(path: &Path, is_locked: bool) -> rusqlite::Result<Connection> {
    let escaped = path
        .as_os_str()
        .as_encoded_bytes()
        .iter()
        .map(|byte| format!("%{byte:02X}"))
        .join("");
    let uri = format!("file:{escaped}?immutable={}", u8::from(!is_locked));
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY
        | OpenFlags::SQLITE_OPEN_URI
        | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let mut connection = Connection::open_with_flags(uri, flags)?;
    make_interruptible(&mut connection)?;
    connection.execute_batch("begin")?;
    // The transaction starts with its first read.
    connection.query_row("select count(*) from sqlite_schema", [], |_| Ok(()))?;
    Ok(connection)
}

impl SqliteFile {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let real_path = path
            .canonicalize()
            .map_err(|cause| Error::io("read", path, &cause))?;
        let mut unlocked_at = stamp_at_rest(&real_path);
        let mut connection = connect(&real_path, unlocked_at.is_none());
        if unlocked_at.is_some() && stamp_at_rest(&real_path) != unlocked_at {
            unlocked_at = None;
            connection = connect(&real_path, true);
        }
        let connection = connection.map_err(|cause| failure(&name, &cause))?;
        Ok(Self {
            name,
            connection,
            real_path,
            unlocked_at,
        })
    }

    pub(super) fn is_locked(&self) -> bool {
        self.unlocked_at.is_none()
    }

    pub(super) fn has_changed(&self) -> bool {
        !self.is_locked() && stamp_at_rest(&self.real_path) != self.unlocked_at
    }

    pub(super) fn lock(&mut self) -> Result<()> {
        self.connection =
            connect(&self.real_path, true).map_err(|cause| failure(&self.name, &cause))?;
        self.unlocked_at = None;
        Ok(())
    }
}
