//! A SQLite file, opened so that it is never changed and is seen in one state.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, ErrorCode, OpenFlags, Params, Row};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::interrupt;
use crate::base::text::decode::{Decoder, guess_warning};

pub(crate) struct Database {
    pub connection: Connection,
    pub file: String,
    /// Without locks, the file must not change; see [`Database::read`].
    pub is_locked: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TableKind {
    Table,
    View,
    Virtual,
    /// A virtual table's own storage.
    Shadow,
}

fn header(path: &Path) -> Option<[u8; 20]> {
    let mut start = [0; 20];
    let mut file = std::fs::File::open(Some(path).filter(|path| path.is_file())?).ok()?;
    file.read_exact(&mut start).ok().filter(|()| start.starts_with(b"SQLite format 3\0")).map(|()| start)
}

/// Goes by the file's first bytes. A pipe is never one, and is left unread.
pub(crate) fn is_database(path: &Path) -> bool {
    header(path).is_some()
}

pub(crate) fn make_interruptible(connection: &mut Connection) -> rusqlite::Result<()> {
    const INSTRUCTIONS: i32 = 100_000;
    connection.progress_handler(INSTRUCTIONS, Some(interrupt::is_raised))
}

pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

/// A name from the catalog. SQLite stores any bytes; [`names_warning`] tells of those that are not UTF-8.
pub(crate) fn name_at(row: &Row, column: usize) -> rusqlite::Result<Option<String>> {
    let ValueRef::Text(bytes) = row.get_ref(column)? else { return Ok(None) };
    Ok(Some(Decoder::default().text(bytes, 0).into_owned()))
}

/// A warning if some definition in the database is not UTF-8.
pub(crate) fn names_warning(connection: &Connection, file: &str) -> Option<Diagnostic> {
    let mut definitions = connection.prepare("select sql from main.sqlite_schema").ok()?;
    let mut rows = definitions.query([]).ok()?;
    let mut decoder = Decoder::default();
    while let Ok(Some(row)) = rows.next() {
        if let Ok(ValueRef::Text(bytes)) = row.get_ref(0) {
            decoder.text(bytes, 0);
        }
    }
    decoder.first_guess()?;
    let warning = guess_warning().in_file(format!("{file}, table sqlite_schema"));
    Some(warning.advise("check the names of its tables and columns"))
}

/// `PRIMARY KEY (k COLLATE nocase)` decides what a foreign key finds, whatever the column says.
pub(crate) fn primary_collation(connection: &Connection, table: &str, column: &str) -> Option<String> {
    let sql = "select x.coll from pragma_index_list(?1, 'main') l, pragma_index_xinfo(l.name) x where l.origin = 'pk' and x.key and x.name = ?2";
    connection.prepare_cached(sql).ok()?.query_row([table, column], |row| row.get(0)).ok()
}

/// The size and date of a database in WAL mode that nobody has open, which shows by its having no log.
fn at_rest(path: &Path) -> Option<(u64, SystemTime)> {
    let mut log = path.as_os_str().to_owned();
    log.push("-wal");
    let found = path
        .metadata()
        .ok()
        .filter(|_| header(path).is_some_and(|start| start[18] == 2) && !PathBuf::from(log).exists())?;
    Some((found.len(), found.modified().ok()?))
}

impl Database {
    /// Does `work` in one transaction.
    ///
    /// To lock a database in WAL mode, SQLite makes two files beside it, and a reader cannot remove
    /// them. So one at rest is read without locks; if a writer came meanwhile, `work` is done again.
    pub fn read<T>(path: &Path, mut work: impl FnMut(&Self) -> Result<T>) -> Result<T> {
        let real = path.canonicalize().map_err(|cause| Error::io("read", path, &cause))?;
        if let Some(before) = at_rest(&real) {
            let result = Self::open(path, &real, false).and_then(|database| work(&database));
            if at_rest(&real) == Some(before) {
                return result;
            }
        }
        work(&Self::open(path, &real, true)?)
    }

    fn open(path: &Path, real: &Path, is_locked: bool) -> Result<Self> {
        let file = path.display().to_string();
        let escaped: String = real.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02X}")).collect();
        let uri = format!("file:{escaped}?immutable={}", u8::from(!is_locked));
        let connect = || {
            let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI | OpenFlags::SQLITE_OPEN_NO_MUTEX;
            let mut connection = Connection::open_with_flags(uri, flags)?;
            make_interruptible(&mut connection)?;
            connection.execute_batch("begin")?;
            connection.query_row("select count(*) from sqlite_schema", [], |_| Ok(()))?;
            Ok(connection)
        };
        Ok(Self { connection: connect().map_err(|cause| failure(&file, &cause))?, file, is_locked })
    }

    pub fn query<T>(
        &self,
        sql: &str,
        parameters: impl Params,
        read: impl FnMut(&Row) -> rusqlite::Result<T>,
    ) -> Result<Vec<T>> {
        let rows =
            self.connection.prepare(sql).and_then(|mut statement| statement.query_map(parameters, read)?.collect());
        rows.map_err(|cause| failure(&self.file, &cause))
    }

    /// All that can be selected from, in the order of its making.
    pub fn tables(&self) -> Result<Vec<(String, TableKind)>> {
        let sql = r"select l.name, l.type, s.sql from sqlite_schema s join pragma_table_list l on l.name = s.name and l.schema = 'main'
            where s.type in ('table', 'view') and s.name not like 'sqlite\_%' escape '\' order by s.rowid";
        let listed = self.query(sql, [], |row| {
            let [name, kind, sql] = [0, 1, 2].map(|column| name_at(row, column).map(Option::unwrap_or_default));
            Ok((name?, kind?, sql?))
        })?;
        let virtuals = || listed.iter().filter(|(_, kind, _)| kind == "virtual");
        let kind_of = |name: &str, kind: &str| match kind {
            "view" => TableKind::View,
            "virtual" => TableKind::Virtual,
            "shadow" if virtuals().any(|(own, _, sql)| name.starts_with(own.as_str()) && may_make(sql, name)) => {
                TableKind::Shadow
            }
            _ => TableKind::Table,
        };
        Ok(listed.iter().map(|(name, kind, _)| (name.clone(), kind_of(name, kind))).collect())
    }

    /// SQLite will not scan a table with a collation that it lacks. A scan compares nothing, so any will do.
    pub fn tolerate_collations(&self) -> Result<()> {
        let stand_in = |connection: &Connection, name: &str| connection.create_collation(name, |a, b| a.cmp(b));
        self.connection.collation_needed(stand_in).map_err(|cause| failure(&self.file, &cause))
    }

    /// The names of the columns that `select *` gives.
    pub fn columns(&self, table: &str) -> Result<Vec<String>> {
        let sql = "select name from pragma_table_xinfo(?1, 'main') where hidden <> 1 order by cid";
        let names = self.query(sql, [table], |row| Ok(name_at(row, 0)?.unwrap_or_default()))?;
        if names.is_empty() {
            let problem =
                Diagnostic::error(format!("the name of the table `{table}` is not UTF-8")).in_file(&self.file);
            return Err(problem.advise("rename the table, or make a view of it").into());
        }
        Ok(names)
    }
}

/// Whether creating a virtual table makes the table `name`. SQLite calls a table a shadow by its name alone.
fn may_make(virtual_table: &str, name: &str) -> bool {
    let made = Connection::open_in_memory().and_then(|trial| {
        trial.execute(virtual_table, [])?;
        trial.table_exists(None, name)
    });
    made.unwrap_or(!name.ends_with("_content"))
}

pub(crate) fn failure(place: &str, cause: &rusqlite::Error) -> Error {
    let hint = match cause.sqlite_error_code() {
        Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly) => {
            "a database with a `-wal` or `-journal` file beside it needs a writable folder; copy those files to one"
        }
        _ => "check that the file is whole and that no other program holds a lock on it",
    };
    Diagnostic::error(format!("SQLite cannot read this: {cause}")).in_file(place).advise(hint).into()
}
