//! Says why a tuple is a certain answer, or where the attempt to show it stops.
//!
//! The Datalog program only picks the input facts that matter ([`support`]). The [`proof`] comes
//! from a real chase of those few facts, so it speaks of the schema and not of the rewriting.

mod goal;
mod known;
mod matching;
mod proof;
mod refusal;
pub(super) mod support;

use itertools::Itertools;
use serde_json::json;

use super::conflicts::repairs::{self, Standing};
use super::conflicts::report::{USUALLY_LISTED, inconsistent};
use super::conflicts::subset;
use super::run::{self, OnConflict, RunOptions};
use crate::base::error::Result;
use crate::base::report::Report;
use crate::base::text::{call, constant, grouped};
use crate::compile::{CompileOptions, Compiled, compile};
use crate::engine;
use crate::engine::builtin::{Evaluation, Fact, Tuning};
use crate::facts::Facts;
use crate::language::query::Query;
use crate::language::rule::{Conjunction, Term};
use goal::Goal;

/// Settings of [`Queries::explain_with`](crate::Queries::explain_with).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ExplainOptions {
    /// What to do if the data contradicts the schema.
    pub on_conflict: OnConflict,
}

pub(crate) fn explain(
    queries: &[Query],
    data: &Facts,
    tuple: &str,
    options: &ExplainOptions,
) -> Result<Report> {
    let goal = Goal::parse(&data.model, queries, tuple)?;
    let boolean = |rule: &Conjunction| rule.with(Vec::new(), rule.body.clone());
    let rules = goal
        .rules
        .iter()
        .flat_map(|(_, bound)| bound)
        .map(boolean)
        .collect();
    let program = compile(&data.model, &[Query::boolean(rules)], &Default::default())?;
    options.on_conflict.require_possible(&program)?;
    let vocabulary = engine::vocabulary(&program, data)?;
    let mut evaluation = Evaluation::start(
        &program.datalog,
        &vocabulary,
        &data.cells(),
        Tuning::dated(),
    )?;
    let violations = evaluation.violations();
    let mut report = match options.on_conflict {
        _ if violations.is_empty() => on_consistent_data(&program, &goal, data, evaluation)?,
        OnConflict::Fail => {
            return Err(inconsistent(
                data,
                &mut evaluation,
                violations,
                USUALLY_LISTED,
            ));
        }
        OnConflict::Repairs => {
            let standing = repairs::standing(data, &mut evaluation, &violations, USUALLY_LISTED)?;
            over_repairs(&program, &goal, data, &evaluation, &standing)?
        }
    };
    if report.json["certain"] == true && goal.cells.contains(&Term::Unknown) {
        note_filler(&goal, data, options, &mut report)?;
    }
    if report.json["certain"] == false {
        note_doubt(&program, &mut report);
    }
    Ok(report)
}

/// A tuple that has no proof here may have one by cases.
fn note_doubt(program: &Compiled, report: &mut Report) {
    let model = &program.model;
    if let Some(covering) = program.doubts.cause(program.datalog.answers[0]) {
        let warning = format!(
            "this may be incomplete: reasoning by cases could still show it, since {} (line {})",
            model.sentence(covering),
            model[covering].span.line
        );
        report.text += &format!("But {warning}.\n");
        report.json["warning"] = warning.into();
    }
}

fn on_consistent_data(
    program: &Compiled,
    goal: &Goal,
    data: &Facts,
    mut evaluation: Evaluation,
) -> Result<Report> {
    evaluation.finish()?;
    let answer = program.datalog.answers[0];
    if evaluation.tables[answer.index()].len() == 0 {
        return refusal::explain(data, goal);
    }
    let support = support::find(&mut evaluation, Fact::new(answer, 0))?;
    drop(evaluation);
    let proof = known::proof_with_known_values(program, data, support)?;
    let text = format!(
        "{} is certain.\n{}",
        goal.text,
        abridged(proof.text_lines())
    );
    let mut json = json!({
        "tuple": goal.text,
        "certain": true,
        "steps": proof.json_steps(),
        "lines": proof.lines,
        "match": proof.matched,
    });
    json["facts"] = proof.facts.into();
    Ok(Report { text, json })
}

/// Explains on consistent facts that decide the matter, and adds the conflicts that touch it.
fn over_repairs(
    program: &Compiled,
    goal: &Goal,
    data: &Facts,
    whole: &Evaluation,
    standing: &Standing,
) -> Result<Report> {
    let kept = subset::without(data, whole, &standing.left_out);
    let evaluation = Evaluation::start(
        &program.datalog,
        whole.vocabulary,
        &kept.cells(),
        Tuning::dated(),
    )?;
    let Report { text, mut json } = on_consistent_data(program, goal, &kept, evaluation)?;
    let failure = run::check(
        program,
        &subset::only(data, whole, &standing.conflicts),
        USUALLY_LISTED,
    )
    .err();
    let conflicts = failure.as_ref().and_then(|failure| failure.conflicts());
    let (verdict, rest) = text.split_once('\n').unwrap_or_default();
    let (verdict, ending) = match (json["certain"] == true, conflicts) {
        (true, None) => (
            verdict.to_owned(),
            "These facts are in no conflict, so every repair has them.",
        ),
        (false, None) => (
            verdict.to_owned(),
            "No repair gives it. The match above uses the facts that are in no conflict.",
        ),
        (true, Some(_)) => (
            format!("{verdict} In one repair:"),
            "The other repairs give it too, however these conflicts are settled:",
        ),
        (false, Some(_)) => (
            format!("{} is withheld: some repair does not give it.", goal.text),
            "That repair leaves out a fact of each of these conflicts:",
        ),
    };
    json["withheld"] = (json["certain"] == false && conflicts.is_some()).into();
    json["conflicts"] =
        conflicts.map_or(json!([]), |conflicts| conflicts.json["constraints"].clone());
    let listed = failure
        .iter()
        .flat_map(|failure| failure.diagnostics().iter().dropping_back(1));
    let listed = listed
        .map(|conflict| {
            format!(
                "  {}\n",
                conflict.details().join("\n").replace('\n', "\n    ")
            )
        })
        .join("");
    Ok(Report {
        text: format!("{verdict}\n{rest}{ending}\n{listed}"),
        json,
    })
}

/// A certain tuple with an unknown cell is an answer only if none fills it in.
fn note_filler(
    goal: &Goal,
    data: &Facts,
    options: &ExplainOptions,
    report: &mut Report,
) -> Result<()> {
    let rules = goal
        .rules
        .iter()
        .flat_map(|(_, bound)| bound.clone())
        .collect();
    let query = Query {
        columns: vec![String::new(); goal.cells.len()],
        ..Query::boolean(rules)
    };
    let program = compile(
        &data.model,
        &[query],
        &CompileOptions {
            partial: true,
            ..CompileOptions::default()
        },
    )?;
    let results = run::run(
        &program,
        data,
        &RunOptions {
            on_conflict: options.on_conflict,
            ..RunOptions::default()
        },
    )?;
    let first = results
        .sets
        .iter()
        .filter(|set| !set.is_empty())
        .flat_map(|set| set.cells_of(0));
    let filler = Some(call(
        &goal.name,
        first.map(|cell| cell.map_or("?".into(), constant)),
    ))
    .filter(|filler| *filler != goal.text);
    if let Some(filler) = &filler {
        report.text +=
            &format!("It is not among the partial answers, since {filler} fills it in.\n");
    }
    report.json["filled_in_by"] = filler.into();
    Ok(())
}

fn abridged(mut lines: Vec<String>) -> String {
    const AT_EACH_END: usize = 60;
    if lines.len() > 3 * AT_EACH_END {
        let hidden = AT_EACH_END..lines.len() - AT_EACH_END;
        lines.splice(
            hidden.clone(),
            [format!(
                "  … {} more lines; the JSON form has them all",
                grouped(hidden.len())
            )],
        );
    }
    lines.into_iter().map(|line| line + "\n").collect()
}
