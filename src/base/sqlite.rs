//! What every use of SQLite needs.

use rusqlite::limits::Limit;
use rusqlite::{Connection, ErrorCode, Params, Row, ffi};

use super::diagnostic::Diagnostic;
use super::error::Error;
use super::interrupt;

/// A name as SQL writes it.
pub(crate) fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

pub(crate) fn make_interruptible(connection: &mut Connection) -> rusqlite::Result<()> {
    const INSTRUCTIONS: i32 = 100_000;
    connection.progress_handler(INSTRUCTIONS, Some(interrupt::is_raised))
}

/// A new database. It is on disk once it is large, and goes with the process. It can attach no
/// other.
pub(crate) fn temporary() -> rusqlite::Result<Connection> {
    let mut connection = Connection::open("")?;
    make_interruptible(&mut connection)?;
    connection.set_limit(Limit::SQLITE_LIMIT_ATTACHED, 0)?;
    connection.execute_batch("pragma foreign_keys = off")?;
    Ok(connection)
}

/// What `read` makes of each row of a query.
pub(crate) fn query<T>(
    connection: &Connection,
    sql: &str,
    parameters: impl Params,
    read: impl FnMut(&Row) -> rusqlite::Result<T>,
) -> rusqlite::Result<Vec<T>> {
    connection
        .prepare_cached(sql)?
        .query_map(parameters, read)?
        .collect()
}

/// `None` unless a write has failed. Only temporary files are ever written.
pub(crate) fn no_room(cause: &rusqlite::Error) -> Option<Error> {
    let code = cause.sqlite_error()?.extended_code;
    let problem = match code.get() {
        ffi::SQLITE_FULL => "the temporary folder is full",
        ffi::SQLITE_IOERR_WRITE => {
            "the temporary folder is full, or takes no more for another reason"
        }
        _ => return None,
    };
    let hint = "free some space, or name a larger folder in `TMPDIR`; without that, SQLite tries `/var/tmp` first";
    Some(Error::out_of_room(Diagnostic::error(problem).advise(hint)))
}

pub(crate) fn failure(place: &str, cause: &rusqlite::Error) -> Error {
    if let Some(error) = no_room(cause) {
        return error;
    }
    let hint = match cause.sqlite_error_code() {
        Some(ErrorCode::CannotOpen | ErrorCode::ReadOnly) => {
            "a database with a `-wal` or `-journal` file beside it needs a writable folder; copy those files to one"
        }
        _ => "check that the file is whole and that no other program holds a lock on it",
    };
    Diagnostic::error(format!("SQLite cannot read this: {cause}"))
        .in_file(place)
        .advise(hint)
        .into()
}
