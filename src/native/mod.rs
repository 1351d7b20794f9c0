//! Work that a live PostgreSQL does itself, so that its rows stay there: counting [`holes`], and a
//! query on the completed tables.

pub(crate) mod holes;
#[cfg(feature = "postgres")]
mod query;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::database::Database;
use crate::sql::{Outcome, SqlOptions};

#[cfg_attr(not(feature = "postgres"), allow(unused_variables))]
pub(crate) fn run(
    database: &Database,
    query: &SourceText,
    options: &SqlOptions,
) -> Result<Outcome> {
    #[cfg(feature = "postgres")]
    if let Some(connection_string) = database.connection_string() {
        return query::run(database, connection_string, query, options);
    }
    let problem =
        Diagnostic::error("a query is native only on a live PostgreSQL").in_file(database.name());
    let hint = "give its URL; or write a script of views, and run that in your database";
    Err(problem.advise(hint).into())
}
