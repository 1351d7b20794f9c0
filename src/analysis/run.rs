//! Runs a program on data, and turns what the engine returns into answers or conflicts.

use std::num::NonZeroUsize;

use super::answers::{Results, mismatches, spellings};
use super::conflicts::repairs::{self, Ruling};
use super::conflicts::report::{self, USUALLY_LISTED};
use crate::base::error::{Error, Result};
use crate::base::report::Report;
use crate::compile::Compiled;
use crate::engine::builtin::{Evaluation, Tuning};
use crate::engine::{self, Delegation, Engine, Found, Outcome};
use crate::facts::Facts;

/// The two ways to treat data that contradicts its schema.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum OnConflict {
    /// Give no answers, since in logic every tuple would be one.
    #[default]
    Fail,
    /// Give the answers that are certain in every maximal consistent subset of the facts.
    /// On consistent data this changes nothing; otherwise the built-in engine takes over.
    Repairs,
}

impl OnConflict {
    pub(crate) fn require_possible(self, program: &Compiled) -> Result<()> {
        match self {
            Self::Fail => Ok(()),
            Self::Repairs => program.doubts.allow_repairs(&program.model),
        }
    }
}

/// Settings of [`Program::run_with`](crate::Program::run_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct RunOptions {
    /// The default is the built-in engine.
    pub engine: Engine,
    /// Let Soufflé compile the program to C++ first. That needs a C++ compiler and takes many
    /// seconds.
    pub compiled: bool,
    /// What to do if the data contradicts the schema.
    pub on_conflict: OnConflict,
    /// For tests: the built-in engine shares a scan among the cores from so many rows on.
    #[doc(hidden)]
    pub piece: Option<NonZeroUsize>,
}

pub(crate) fn run(program: &Compiled, data: &Facts, options: &RunOptions) -> Result<Results> {
    let mut results = answers(program, data, options)?;
    results
        .warnings
        .extend(mismatches::warnings(program, data)?);
    results.warnings.extend(spellings::warnings(program, data));
    Ok(results)
}

fn unopposed(found: Vec<Found>) -> Vec<(Found, Found)> {
    found
        .into_iter()
        .map(|found| (found, Found::default()))
        .collect()
}

fn answers(program: &Compiled, data: &Facts, options: &RunOptions) -> Result<Results> {
    options.on_conflict.require_possible(program)?;
    let vocabulary = engine::vocabulary(program, data)?;
    let Delegation { outcome, fallback } =
        engine::delegate(options.engine, options.compiled, program, data, &vocabulary)?;
    let accuser = match outcome {
        Some((engine, Outcome::Answers(found))) => {
            let results = Results::new(program, data, unopposed(found), vocabulary, engine, 0);
            return match results.sets.iter().find(|set| set.has_repeats()) {
                Some(set) => Err(Error::internal(format!(
                    "{engine} gave a row of `{}` twice",
                    set.name
                ))),
                None => Ok(results),
            };
        }
        Some((engine, Outcome::Inconsistent)) => Some(engine),
        None => None,
    };
    // Conflicts are always the built-in engine's work, so that all engines report alike.
    let tuning = options.piece.map_or_else(Tuning::default, |piece| Tuning {
        piece: piece.get(),
        ..Tuning::default()
    });
    let mut evaluation = Evaluation::start(&program.datalog, &vocabulary, &data.cells(), tuning)?;
    let violations = evaluation.violations();
    if let Some(engine) = accuser
        && violations.is_empty()
    {
        return Err(Error::internal(format!(
            "{engine} reports a conflict that the built-in engine does not find"
        )));
    }
    let Ruling {
        rows,
        facts_in_conflict,
    } = match options.on_conflict {
        _ if violations.is_empty() => {
            evaluation.finish()?;
            Ruling {
                rows: unopposed(evaluation.into_answers()),
                facts_in_conflict: 0,
            }
        }
        OnConflict::Fail => {
            return Err(report::inconsistent(
                data,
                &mut evaluation,
                violations,
                USUALLY_LISTED,
            ));
        }
        OnConflict::Repairs => {
            repairs::answers(data, &mut evaluation, &violations, program.options.partial)?
        }
    };
    let mut results = Results::new(
        program,
        data,
        rows,
        vocabulary,
        Engine::Builtin,
        facts_in_conflict,
    );
    results.warnings.extend(fallback);
    Ok(results)
}

pub(crate) fn check(program: &Compiled, data: &Facts, most_listed: usize) -> Result<Report> {
    let vocabulary = engine::vocabulary(program, data)?;
    let mut evaluation = Evaluation::start(
        &program.datalog,
        &vocabulary,
        &data.cells(),
        Tuning::default(),
    )?;
    report::require_consistent(data, &mut evaluation, most_listed)?;
    let doubt = program.doubts.of_conflicts(&program.model);
    Ok(report::consistent(data, doubt))
}
