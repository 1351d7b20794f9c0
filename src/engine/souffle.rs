//! Runs Soufflé on a program and its facts.

use std::path::PathBuf;

use foldhash::HashMap;
use rayon::prelude::*;

use super::external::{Job, inputs, write_numbers};
use super::suitability::may_take_many_rounds;
use super::{Found, Outcome};
use crate::base::error::Result;
use crate::compile::Compiled;
use crate::emit::lowered::Lowered;
use crate::emit::souffle::{file_stem, names, render};
use crate::emit::{EmitOptions, Target, Values};
use crate::facts::{Facts, Vocabulary};

pub(super) fn run(
    executable: PathBuf,
    program: &Compiled,
    data: &Facts,
    vocabulary: &Vocabulary,
    compiled: bool,
) -> Result<Outcome> {
    let values = Values::Numbers(vocabulary);
    let lowered = Lowered::new(program, Target::Souffle, values)?;
    let datalog = &lowered.program.datalog;
    let text = render(
        &lowered,
        &EmitOptions {
            compiled,
            ..EmitOptions::default()
        },
        values,
    )?;
    let job = Job::new(executable)?;
    // Soufflé does not test its writes, so the files are held against the sizes that it prints.
    let names = names(datalog);
    job.write("program.dl", |out| {
        out.write_all(text.as_bytes())?;
        let mut outputs = datalog
            .answers
            .iter()
            .map(|id| names[id.index()].as_str())
            .chain(["conflicts"]);
        outputs.try_for_each(|name| writeln!(out, ".printsize {name}"))
    })?;
    inputs(&lowered, data, vocabulary)
        .into_par_iter()
        .try_for_each(|(id, cells)| {
            job.write(&(file_stem(datalog, id, values) + ".facts"), |out| {
                write_numbers(&cells, datalog[id].columns.len(), ["", "\t", "\n"], out)
            })
        })?;

    let threads = if may_take_many_rounds(datalog) {
        1
    } else {
        rayon::current_num_threads()
    };
    let mut command = job.command();
    command
        .arg("--no-preprocessor")
        .arg(format!("--jobs={threads}"));
    let printed = job.run(
        command
            .args(compiled.then_some("--compile"))
            .arg("program.dl"),
        &[0],
    )?;
    let sizes = printed.lines().filter_map(|line| line.split_once('\t'));
    let sizes: HashMap<_, usize> = sizes
        .filter_map(|(name, size)| Some((name, size.parse().ok()?)))
        .collect();
    if sizes.get("conflicts").is_some_and(|&size| size > 0) {
        return Ok(Outcome::Inconsistent);
    }
    job.verify(
        "conflicts",
        job.read("conflicts.csv")?.lines().count(),
        sizes.get("conflicts").copied(),
    )?;
    let answers = datalog.answers.par_iter().map(|&id| {
        let arity = datalog[id].columns.len();
        let mut found = Found::default();
        let text = job.read(&(file_stem(datalog, id, values) + ".csv"))?;
        // A last line without its end may be cut inside a number.
        for line in text[..text.rfind('\n').map_or(0, |end| end + 1)].lines() {
            job.add_row(
                &mut found,
                line.split('\t').filter(|_| arity > 0),
                arity,
                vocabulary,
            )?;
        }
        job.verify(
            &datalog[id].name,
            found.len,
            sizes.get(names[id.index()].as_str()).copied(),
        )?;
        Ok(found)
    });
    Ok(Outcome::Answers(answers.collect::<Result<_>>()?))
}
