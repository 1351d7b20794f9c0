//! Writes a program for another engine, with the fact files beside it.
//!
//! The modules here decide everything; the files in `templates/` only lay it out.

pub(crate) mod clingo;
mod facts;
mod listing;
pub(crate) mod lowered;
mod ordering;
mod settling;
pub(crate) mod souffle;
mod spark;
mod spark_mapping;
mod typing;
pub(crate) mod unread;

use std::path::{Path, PathBuf};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::files::{self, Staging};
use crate::base::remedy::Remedy;
use crate::compile::Compiled;
use crate::facts::{Facts, Vocabulary};
use crate::mapping::MappedTables;
use lowered::Lowered;

/// The system that an emitted program is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Target {
    /// A Datalog program for Soufflé.
    #[default]
    Souffle,
    /// A logic program for clingo.
    Clingo,
    /// A PySpark job for `spark-submit`.
    Spark,
}

/// Settings of [`Program::emit`](crate::Program::emit) and
/// [`Program::write`](crate::Program::write).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// The default is Soufflé.
    pub target: Target,
    /// Also output every certain fact of every predicate. Needs the keyed method.
    pub all_facts: bool,
    /// For Soufflé: write a component of this name, with no input or output of its own.
    /// Its predicates hold every certain fact. Needs the keyed method.
    pub component: Option<String>,
    /// For Soufflé: write backslash, tab and line breaks in values as `\\`, `\t`, `\n` and `\r`, in
    /// the facts and the program alike. Without this, a value that a fact file cannot hold is an
    /// error.
    pub escape: bool,
    /// For Soufflé: the program is for `souffle -c`, so relations may be wider than the interpreter
    /// allows.
    pub compiled: bool,
    /// For Soufflé: it is a build with words of 64 bits. Otherwise an integer that needs more than
    /// 32 is an error.
    pub has_64_bit_words: bool,
    /// For a component: pairs of an entity or an attribute, and the type that the host has for it.
    /// That type is a kind of `number` for an `integer`, and else of `symbol`.
    pub types: Vec<(String, String)>,
}

/// How a program spells values.
#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    Text,
    /// As their interned numbers. We run other engines this way: it is faster, and loses nothing.
    Numbers(&'a Vocabulary),
}

/// The text of the program. `facts` is the file that a clingo program includes.
pub(crate) fn render(
    program: &Compiled,
    mapping: Option<&MappedTables>,
    options: &EmitOptions,
    facts: Option<String>,
) -> Result<String> {
    let is_for_souffle = options.component.is_some()
        || options.escape
        || options.compiled
        || options.has_64_bit_words;
    if options.target != Target::Souffle && is_for_souffle {
        return Err(Diagnostic::error(
            "components, escaping, compiling and word sizes are for Soufflé",
        )
        .offer("leave them out, or change the target", &[Remedy::Target])
        .into());
    }
    if options.component.is_none() && !options.types.is_empty() {
        let refusal = Diagnostic::error("only a component can have the types of a host");
        return Err(refusal
            .advise("name a component, or leave the types out")
            .into());
    }
    let wants_facts = options.all_facts || options.component.is_some();
    let widened = wants_facts.then(|| program.with_all_facts()).transpose()?;
    let program = widened.as_ref().unwrap_or(program);
    match options.target {
        Target::Souffle => souffle::render(
            &Lowered::new(program, Target::Souffle, Values::Text)?,
            options,
            Values::Text,
        ),
        Target::Clingo => clingo::render(
            &Lowered::new(program, Target::Clingo, Values::Text)?,
            Values::Text,
            facts,
        ),
        Target::Spark => spark::render(program, mapping),
    }
}

/// Writes the program to `path` and its facts beside it, and never over one of `inputs`.
pub(crate) fn write(
    program: &Compiled,
    mapping: Option<&MappedTables>,
    path: &Path,
    data: Option<&Facts>,
    options: &EmitOptions,
    inputs: &[PathBuf],
) -> Result<()> {
    if files::is_stream(path) {
        if data.is_some() {
            let refusal = Diagnostic::error(format!(
                "the facts cannot be put beside `{}`",
                path.display()
            ));
            return Err(refusal.advise("write the program to a plain file").into());
        }
        let text = render(program, mapping, options, None)?;
        return files::replace(path, inputs, |out| out.write_all(text.as_bytes()));
    }
    let anchor = clingo::anchor(path);
    let text = render(
        program,
        mapping,
        options,
        Some(format!("{anchor}/../{}", clingo::FACTS)),
    )?;
    let model = &program.model;
    let (folder, name) = files::split(path)?;
    if let Some(data) = data {
        data.require(model, model.ids())?;
        facts::check_values(data, options, program.options.partial)?;
        facts::check_integers(data, options)?;
    }
    let mut staging = Staging::new(folder, inputs)?;
    if options.target == Target::Souffle {
        let predicates = model.names().filter(|_| options.all_facts);
        let mut results = program
            .queries
            .iter()
            .map(|query| query.name.as_str())
            .chain(predicates)
            .chain(["conflicts"])
            .map(|name| format!("{name}.csv"));
        if let Some(result) =
            results.find(|result| staging.is_input(result) || name == result.as_str())
        {
            let message = format!(
                "running the program would overwrite `{}`",
                staging.destination(&result).display()
            );
            return Err(Diagnostic::error(message)
                .advise("write the program to another place")
                .into());
        }
    }
    staging.write(name, |out| out.write_all(text.as_bytes()))?;
    if options.target == Target::Clingo {
        staging.make_folder(&anchor)?;
        staging.write(Path::new(&anchor).join("README"), |out| {
            out.write_all(clingo::ANCHOR_NOTE.as_bytes())
        })?;
    }
    let fact_files = match options.target {
        _ if options.component.is_some() => Vec::new(),
        Target::Souffle => model
            .ids()
            .map(|id| (format!("{}.facts", model[id].name), Some(id)))
            .collect(),
        Target::Spark => model
            .ids()
            .map(|id| {
                (
                    format!("{}.facts", spark::file_stem(&model[id].name)),
                    Some(id),
                )
            })
            .collect(),
        Target::Clingo => vec![(clingo::FACTS.to_owned(), None)],
    };
    for (name, predicate) in fact_files {
        match (data, predicate) {
            (Some(data), Some(id)) => {
                staging.write(name, |out| facts::write(data, id, options, out))?
            }
            (Some(data), None) => {
                let lowered = Lowered::new(program, options.target, Values::Text)?;
                staging.write(name, |out| clingo::write_facts(&lowered, data, out))?
            }
            (None, _) if staging.destination(&name).exists() => {}
            (None, _) => staging.write(name, |_| Ok(()))?,
        }
    }
    staging.commit()
}
