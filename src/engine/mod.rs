//! Runs a program on data, with the engine of the caller's choice.

pub(crate) mod builtin;
mod clingo;
mod external;
mod souffle;
mod suitability;

use std::fmt;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::remedy::Remedy;
use crate::compile::Compiled;
use crate::compile::datalog::{Role, only_checked};
use crate::facts::{Facts, Value, Vocabulary};

/// What evaluates the Datalog. All engines give the same answers in the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// Soufflé if it is on the `PATH`. The built-in engine if not, or if Soufflé fails or would be
    /// far slower.
    Auto,
    /// The engine inside this crate.
    #[default]
    Builtin,
    /// The `souffle` command.
    Souffle,
    /// The `clingo` command.
    Clingo,
}

impl fmt::Display for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Auto => "auto",
            Self::Builtin => "builtin",
            Self::Souffle => "souffle",
            Self::Clingo => "clingo",
        })
    }
}

/// The distinct rows that an engine found for one query, in any order.
#[derive(Default)]
pub(crate) struct Found {
    pub cells: Vec<Value>,
    /// Kept apart because a row may have no columns.
    pub len: usize,
}

impl Found {
    pub fn of(cells: Vec<Value>, arity: usize) -> Self {
        Self {
            len: cells.len() / arity,
            cells,
        }
    }

    pub fn push(&mut self, row: &[Value]) {
        self.cells.extend_from_slice(row);
        self.len += 1;
    }
}

/// What another engine reports.
pub(crate) enum Outcome {
    Answers(Vec<Found>),
    Inconsistent,
}

/// The values of the data and of the program. Fails unless the data has all that the program reads.
pub(crate) fn vocabulary(program: &Compiled, data: &Facts) -> Result<Vocabulary> {
    let wanted = if data.only_checked.is_empty() {
        Default::default()
    } else {
        only_checked(&program.datalog)
    };
    let is_checked = |id: &_| match (data.only_checked.get(id), wanted.get(id)) {
        (Some(allowed), Some(wanted)) => allowed.covers(wanted),
        _ => false,
    };
    data.require(
        &program.model,
        program
            .datalog
            .needed_as(Role::Input)
            .into_iter()
            .filter(|id| !is_checked(id)),
    )?;
    Ok(Vocabulary::new(&data.symbols, program.datalog.constants()))
}

/// What came of asking for an engine.
pub(crate) struct Delegation {
    /// The other engine that ran, and its report. `None` leaves the work to the built-in engine.
    pub outcome: Option<(Engine, Outcome)>,
    /// Why [`Engine::Auto`] passed over an installed Soufflé.
    pub fallback: Option<Diagnostic>,
}

/// Settles which engine is meant, and runs it unless it is the built-in one.
pub(crate) fn delegate(
    wanted: Engine,
    compiled: bool,
    program: &Compiled,
    data: &Facts,
    vocabulary: &Vocabulary,
) -> Result<Delegation> {
    let on_souffle = || {
        Ok((
            Engine::Souffle,
            souffle::run(
                locate(Engine::Souffle)?,
                program,
                data,
                vocabulary,
                compiled,
            )?,
        ))
    };
    let outcome = match wanted {
        Engine::Souffle => Some(on_souffle()?),
        Engine::Clingo => Some((
            wanted,
            clingo::run(locate(wanted)?, program, data, vocabulary)?,
        )),
        Engine::Auto if locate(Engine::Souffle).is_ok() => {
            let cause = |error: Error| {
                error
                    .diagnostics()
                    .iter()
                    .map(Diagnostic::message)
                    .join("; ")
            };
            match suitability::objection(&program.datalog, compiled)
                .map_or_else(|| on_souffle().map_err(cause), Err)
            {
                Ok(outcome) => Some(outcome),
                Err(why) => {
                    let warning = Diagnostic::warning(format!(
                        "the built-in engine runs in place of Soufflé: {why}"
                    ));
                    let fallback = Some(warning.offer(
                        "name that engine to go straight to it",
                        &[Remedy::BuiltinEngine],
                    ));
                    return Ok(Delegation {
                        outcome: None,
                        fallback,
                    });
                }
            }
        }
        Engine::Auto | Engine::Builtin => None,
    };
    Ok(Delegation {
        outcome,
        fallback: None,
    })
}

fn locate(engine: Engine) -> Result<std::path::PathBuf> {
    which::which(engine.to_string()).map_err(|_| {
        let page = if engine == Engine::Clingo {
            "https://potassco.org/clingo"
        } else {
            "https://souffle-lang.github.io/install"
        };
        let hint = format!("install it from {page}, or use the built-in engine");
        Error::new(
            ErrorKind::Engine,
            Diagnostic::error(format!("`{engine}` is not on the PATH"))
                .offer(hint, &[Remedy::BuiltinEngine]),
        )
    })
}
