//! [`Views`].

use std::fmt;
use std::path::Path;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::files;
use crate::views::Written;

/// The script that [`Database::views`](crate::Database::views) wrote. Its text is the SQL.
#[derive(Clone, Debug)]
pub struct Views(pub(super) Written);

impl Views {
    /// What was doubtful in the database, and the foreign keys along which a join may still lose
    /// rows.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.0.warnings
    }

    /// The file is replaced whole or not at all, and is never one that was read.
    pub fn write_file(&self, path: impl AsRef<Path>) -> Result<()> {
        files::replace(path.as_ref(), &self.0.inputs, |out| write!(out, "{self}"))
    }
}

impl fmt::Display for Views {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.text)
    }
}
