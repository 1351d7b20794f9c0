//! Runs a program on data, with the engine of the caller's choice.

pub(crate) mod builtin;
mod external;
mod souffle;

use std::fmt;

use crate::answers::{Answers, Found};
use crate::conflicts;
use crate::data::{Data, Value, Vocabulary};
use crate::datalog::Role;
use crate::diagnostic::Diagnostic;
use crate::emit::souffle::check_arity;
use crate::error::{Error, ErrorKind, Result};
use crate::program::Program;
use builtin::Evaluation;

/// What evaluates the Datalog. All engines give the same answers in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Soufflé if it is on the `PATH` and can run the program, else the built-in engine.
    Auto,
    /// The engine inside this crate.
    #[default]
    Builtin,
    /// The `souffle` command.
    Souffle,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Builtin => "builtin",
            Self::Souffle => "souffle",
        })
    }
}

/// Settings of [`Program::run_with`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The default is the built-in engine.
    pub engine: Engine,
    /// Let Soufflé compile the program to C++ first. That needs a C++ compiler and takes many seconds.
    pub compiled: bool,
}

/// What another engine reports.
enum Outcome {
    Answers(Vec<Found>),
    Inconsistent,
}

impl Program {
    /// Finds the certain answers with the built-in engine.
    /// Fails with [`ErrorKind::Inconsistent`] if the data contradicts the schema.
    pub fn run(&self, data: &Data) -> Result<Answers> {
        self.run_with(data, &RunOptions::default())
    }

    /// Like [`Program::run`], with settings. The work is spread over the current `rayon` thread pool.
    pub fn run_with(&self, data: &Data, options: &RunOptions) -> Result<Answers> {
        data.require(self.schema(), self.datalog.needed_as(Role::Input).into_iter())?;
        let vocabulary = Vocabulary::new(&data.symbols, self.datalog.constants());
        let engine = match options.engine {
            Engine::Auto
                if which::which("souffle").is_ok() && (options.compiled || check_arity(&self.datalog).is_ok()) =>
            {
                Engine::Souffle
            }
            Engine::Auto => Engine::Builtin,
            chosen => chosen,
        };
        let outcome = match engine {
            Engine::Souffle => Some(souffle::run(locate(engine)?, self, data, &vocabulary, options)?),
            Engine::Auto | Engine::Builtin => None,
        };
        let found = match outcome {
            Some(Outcome::Answers(found)) => found,
            // Conflicts are always traced by the built-in engine, so that all engines report alike.
            outcome => {
                let mut evaluation = Evaluation::run(&self.datalog, &vocabulary, &data.cells())?;
                if !evaluation.is_consistent() {
                    return Err(Error::inconsistent(conflicts::find(data, &mut evaluation)?));
                }
                if outcome.is_some() {
                    return Err(Error::internal(format!(
                        "{engine} reports a conflict that the built-in engine does not find"
                    )));
                }
                evaluation.into_answers()
            }
        };
        Ok(Answers::new(self, data, found, vocabulary, engine))
    }
}

impl Data {
    pub(crate) fn cells(&self) -> Vec<&[Value]> {
        self.rows.iter().map(|rows| rows.cells.as_slice()).collect()
    }
}

fn locate(engine: Engine) -> Result<std::path::PathBuf> {
    which::which(engine.to_string()).map_err(|_| {
        let hint = "install it (for Soufflé, see https://souffle-lang.github.io/install), or use `--engine builtin`";
        Error::new(ErrorKind::Engine, Diagnostic::error(format!("`{engine}` is not on the PATH")).hint(hint))
    })
}
