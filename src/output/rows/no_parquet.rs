//! Stands in for the writer of Parquet in a build without it.

use std::io::{self, Write};

use crate::base::diagnostic::Diagnostic;
use crate::sql::Outcome;

pub(crate) fn write(_: &Outcome, _: &mut dyn Write) -> io::Result<Vec<Diagnostic>> {
    Err(io::Error::other(
        "this build lacks the Cargo feature `parquet`",
    ))
}
