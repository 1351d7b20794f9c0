//! Runs clingo on a program and its facts.

use std::path::PathBuf;

use foldhash::HashMap;
use itertools::Itertools;

use super::external::{Job, inputs, write_numbers};
use super::{Found, Outcome};
use crate::base::error::Result;
use crate::base::text::call;
use crate::compile::Compiled;
use crate::emit::lowered::Lowered;
use crate::emit::{Target, Values, clingo};
use crate::facts::{Facts, Vocabulary};

/// Statuses for "found a model": with more perhaps, with none more, and as clingo's Python build
/// exits.
const SATISFIED: [i32; 3] = [10, 30, 0];

pub(super) fn run(
    executable: PathBuf,
    program: &Compiled,
    data: &Facts,
    vocabulary: &Vocabulary,
) -> Result<Outcome> {
    let lowered = Lowered::new(program, Target::Clingo, Values::Numbers(vocabulary))?;
    let datalog = &lowered.program.datalog;
    let names = clingo::names(&lowered.program.datalog);
    let text = clingo::render(&lowered, Values::Numbers(vocabulary), None)?;
    let job = Job::new(executable)?;
    job.write("program.lp", |out| {
        out.write_all(text.as_bytes())?;
        for (query, id) in datalog.answers.iter().enumerate() {
            let terms = (0..datalog[*id].columns.len())
                .map(|column| format!("X{column}"))
                .collect_vec();
            let row = terms.join(",");
            let atom = call(&names[id.index()], &terms);
            writeln!(
                out,
                "#show ({query},N) : N = #count {{ ({row}) : {atom} }}."
            )?;
        }
        inputs(&lowered, data, vocabulary)
            .into_iter()
            .try_for_each(|(id, cells)| {
                write_numbers(
                    &cells,
                    datalog[id].columns.len(),
                    [&format!("{}(", names[id.index()]), ",", ").\n"],
                    out,
                )
            })
    })?;
    let printed = job.run(
        job.command()
            .args(["--verbose=0", "--out-ifs=\\n", "program.lp"]),
        &SATISFIED,
    )?;
    let atoms = printed
        .trim_end()
        .strip_suffix("SATISFIABLE")
        .filter(|atoms| !atoms.ends_with("UN"))
        .ok_or_else(|| job.failure("printed no model"))?;
    if atoms.lines().any(|atom| atom.starts_with("conflicts(")) {
        return Ok(Outcome::Inconsistent);
    }
    let mut found: Vec<_> = datalog.answers.iter().map(|_| Found::default()).collect();
    let queries: HashMap<_, _> = datalog
        .answers
        .iter()
        .enumerate()
        .map(|(query, id)| (names[id.index()].as_str(), query))
        .collect();
    let mut sizes = HashMap::default();
    for atom in atoms.split_whitespace() {
        if let Some((query, size)) = atom
            .strip_prefix('(')
            .and_then(|pair| pair.strip_suffix(')')?.split_once(','))
        {
            sizes.extend(query.parse::<usize>().ok().zip(size.parse::<usize>().ok()));
            continue;
        }
        let mut parts = atom.trim_end_matches(')').split(['(', ',']);
        let &query = parts
            .next()
            .and_then(|name| queries.get(name))
            .ok_or_else(|| job.failure(&format!("printed the unknown atom `{atom:.60}`")))?;
        job.add_row(
            &mut found[query],
            parts,
            datalog[datalog.answers[query]].columns.len(),
            vocabulary,
        )?;
    }
    for (query, (&id, found)) in datalog.answers.iter().zip(&found).enumerate() {
        job.verify(&datalog[id].name, found.len, sizes.get(&query).copied())?;
    }
    Ok(Outcome::Answers(found))
}
