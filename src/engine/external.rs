//! What running any other engine takes: a temporary folder, numbers in files, and its errors.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use super::Found;
use crate::base::cleanup::{self, Scratch};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files::write_file;
use crate::base::remedy::Remedy;
use crate::compile::datalog::Role;
use crate::emit::lowered::Lowered;
use crate::facts::{Facts, Value, Vocabulary};
use crate::language::schema::RelationId;

/// One run of one executable.
pub(super) struct Job {
    executable: PathBuf,
    folder: Scratch,
}

impl Job {
    pub fn new(executable: PathBuf) -> Result<Self> {
        let parent = std::env::temp_dir();
        let folder = Scratch::new_in(&parent)
            .map_err(|cause| Error::io("make a temporary folder in", &parent, &cause))?;
        let executable = std::path::absolute(&executable).unwrap_or(executable);
        Ok(Self { executable, folder })
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        write_file(&self.path(name), fill)
            .map_err(|cause| Error::io("write", &self.path(name), &cause))
    }

    /// The executable, set to keep all its files in the temporary folder.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.executable);
        command
            .current_dir(self.folder.path())
            .env("TMPDIR", self.folder.path());
        command
    }

    /// Returns what the engine printed. Fails with its own words unless it exits with one of
    /// `good`.
    pub fn run(&self, command: &mut Command, good: &[i32]) -> Result<String> {
        let done = cleanup::run(command)
            .map_err(|cause| self.failure(&format!("could not be run: {cause}")))?;
        if !done.status.code().is_some_and(|code| good.contains(&code)) {
            let said = String::from_utf8_lossy(&done.stderr);
            return Err(self.failure(format!("failed ({})\n{said:.2000}", done.status).trim_end()));
        }
        String::from_utf8(done.stdout)
            .map_err(|_| self.failure("printed something that is not text"))
    }

    /// Fails unless the rows that came back are as many as the engine counted.
    pub fn verify(&self, name: &str, read: usize, counted: Option<usize>) -> Result<()> {
        match counted {
            Some(counted) if counted == read => Ok(()),
            Some(counted) => Err(self.failure(&format!(
                "found {counted} rows of `{name}`, but wrote {read}; the disk of {} may be full",
                std::env::temp_dir().display()
            ))),
            None => Err(self.failure(&format!("did not say how many rows `{name}` has"))),
        }
    }

    pub fn read(&self, name: &str) -> Result<String> {
        std::fs::read_to_string(self.path(name))
            .map_err(|cause| self.failure(&format!("left no readable `{name}`: {cause}")))
    }

    /// Adds a row that the engine printed, which must have `arity` known values.
    pub fn add_row<'a>(
        &self,
        found: &mut Found,
        fields: impl Iterator<Item = &'a str>,
        arity: usize,
        vocabulary: &Vocabulary,
    ) -> Result<()> {
        for field in fields {
            let value = field
                .parse::<Value>()
                .ok()
                .filter(|&value| vocabulary.contains(value));
            found.cells.push(
                value.ok_or_else(|| {
                    self.failure(&format!("gave the unknown value `{field:.40}`"))
                })?,
            );
        }
        found.len += 1;
        if found.cells.len() == found.len * arity {
            Ok(())
        } else {
            Err(self.failure("gave a row of the wrong width"))
        }
    }

    pub fn failure(&self, what: &str) -> Error {
        let problem = Diagnostic::error(format!("`{}` {what}", self.executable.display()));
        Error::new(
            ErrorKind::Engine,
            problem.offer(
                "the built-in engine needs no other program",
                &[Remedy::BuiltinEngine],
            ),
        )
    }
}

/// Writes each row between `before` and `after`, with `between` between its numbers.
pub(super) fn write_numbers(
    cells: &[Value],
    arity: usize,
    [before, between, after]: [&str; 3],
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut digits = itoa::Buffer::new();
    let mut text = String::new();
    for piece in cells.chunks(arity << 12) {
        text.clear();
        for row in piece.chunks_exact(arity) {
            for (column, &value) in row.iter().enumerate() {
                text.push_str(if column == 0 { before } else { between });
                text.push_str(digits.format(value));
            }
            text.push_str(after);
        }
        out.write_all(text.as_bytes())?;
    }
    Ok(())
}

/// The cells of each relation that an engine reads.
pub(super) fn inputs<'a>(
    lowered: &Lowered,
    data: &'a Facts,
    vocabulary: &Vocabulary,
) -> Vec<(RelationId, Cow<'a, [Value]>)> {
    let datalog = &lowered.program.datalog;
    let stored = datalog
        .needed_as(Role::Input)
        .into_iter()
        .map(|id| (id, data.rows[id.index()].cells[..].into()));
    let ranks = lowered
        .ordering
        .into_iter()
        .flat_map(|ordering| ordering.ranks(datalog, data, vocabulary));
    stored
        .chain(ranks.map(|(id, cells)| (id, cells.into())))
        .collect()
}
