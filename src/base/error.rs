//! The library's one error type.

use std::path::Path;
use std::{fmt, io};

use itertools::Itertools;

use super::diagnostic::Diagnostic;
use super::report::Report;
use super::text::concealed;

/// The result of every fallible function in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A file is missing, malformed or cannot be written.
    Input,
    /// The work would pass a stated limit.
    Limit,
    /// An external engine is absent or failed.
    Engine,
    /// The data contradicts the schema; see [`Error::conflicts`].
    Inconsistent,
    /// An [`Interrupt`](crate::Interrupt) was raised.
    Interrupted,
}

/// A failure, with everything that was found wrong in the same run.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
    conflicts: Option<Box<Report>>,
    is_out_of_room: bool,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostic: Diagnostic) -> Self {
        Self {
            kind,
            diagnostics: vec![diagnostic],
            conflicts: None,
            is_out_of_room: false,
        }
    }

    /// A write to a temporary database has failed, and may have left it corrupt.
    pub(crate) fn out_of_room(diagnostic: Diagnostic) -> Self {
        Self {
            is_out_of_room: true,
            ..Self::new(ErrorKind::Input, diagnostic)
        }
    }

    pub(crate) fn inconsistent(diagnostics: Vec<Diagnostic>, conflicts: Report) -> Self {
        Self {
            kind: ErrorKind::Inconsistent,
            diagnostics,
            conflicts: Some(Box::new(conflicts)),
            is_out_of_room: false,
        }
    }

    /// A failed file operation; `action` completes "cannot …".
    pub(crate) fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        let hint = match cause.kind() {
            io::ErrorKind::NotFound => "check the spelling of the path and the current folder",
            io::ErrorKind::IsADirectory => "give a file here, not a folder",
            io::ErrorKind::StorageFull => "free some disk space",
            _ => "check the path and its permissions",
        };
        let path = concealed(&path.to_string_lossy());
        Diagnostic::error(format!("cannot {action} `{path}`: {cause}"))
            .advise(hint)
            .into()
    }

    /// Two parts of this crate disagree. No input should lead here.
    pub(crate) fn internal(what: impl fmt::Display) -> Self {
        let hint = "this is a bug in eer2dl; please report it with the schema and queries";
        Self::new(
            ErrorKind::Engine,
            Diagnostic::error(what.to_string()).advise(hint),
        )
    }

    /// Whether the input is at fault, so that work on the rest of it can go on.
    pub(crate) fn is_bad_input(&self) -> bool {
        self.kind == ErrorKind::Input && !self.is_out_of_room
    }

    pub(crate) fn map_diagnostics(mut self, change: impl Fn(Diagnostic) -> Diagnostic) -> Self {
        self.diagnostics = self.diagnostics.into_iter().map(change).collect();
        self
    }

    /// Why the call failed.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The messages, in the order of their causes.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The conflicts in the data, if the kind is [`ErrorKind::Inconsistent`].
    pub fn conflicts(&self) -> Option<&Report> {
        self.conflicts.as_deref()
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::new(ErrorKind::Input, diagnostic)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.diagnostics.iter().format("\n\n"))
    }
}

impl std::error::Error for Error {}

/// Collects errors so that one run reports several.
#[derive(Default)]
pub(crate) struct Problems {
    shown: Vec<Diagnostic>,
    total: usize,
}

impl Problems {
    const MOST_SHOWN: usize = 20;

    /// Takes a closure because locating and spelling cost time, and most of a long list is not
    /// shown.
    pub fn report(&mut self, problem: impl FnOnce() -> Diagnostic) {
        self.total += 1;
        if self.total <= Self::MOST_SHOWN {
            self.shown.push(problem());
        }
    }

    /// Keeps bad input for later, and passes any other failure on.
    pub fn absorb(&mut self, result: Result<()>) -> Result<()> {
        match result {
            Err(error) if error.is_bad_input() => {
                error
                    .diagnostics
                    .into_iter()
                    .for_each(|problem| self.report(|| problem));
                Ok(())
            }
            other => other,
        }
    }

    pub fn append(&mut self, later: Self) {
        self.shown.extend(
            later
                .shown
                .into_iter()
                .take(Self::MOST_SHOWN.saturating_sub(self.total)),
        );
        self.total += later.total;
    }

    pub fn is_empty(&self) -> bool {
        self.total == 0
    }

    pub fn is_full(&self) -> bool {
        self.total > Self::MOST_SHOWN
    }

    /// Sorts by line, for the errors of one file that several passes found.
    pub fn in_line_order(mut self) -> Self {
        self.shown.sort_by_key(Diagnostic::line);
        self
    }

    pub fn finish(mut self) -> Result<()> {
        if self.is_empty() {
            return Ok(());
        }
        if self.is_full() {
            let message = format!(
                "more errors follow; only the first {} are shown",
                Self::MOST_SHOWN
            );
            self.shown.push(Diagnostic::error(message));
        }
        Err(Error {
            kind: ErrorKind::Input,
            diagnostics: self.shown,
            conflicts: None,
            is_out_of_room: false,
        })
    }
}
