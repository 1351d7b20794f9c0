//! The keyed method: apply the keys inside the dummy chase, once, when the program is compiled.
//!
//! 1. [`saturate`] chases one [`bag`] for each mandatory participation, and gives each dummy fact
//!    the [`label`] under which it exists.
//! 2. [`ground`] turns the bags into rules that derive every certain fact about named constants.
//! 3. [`witness`] finds the parts of a query that unknown individuals can match, and [`union`]
//!    or [`views`] writes the rules that use them; [`partial`] does so for partial answers.
//!
//! `docs/methods.md` explains each step on the running example. The lemmas that the rules name are
//! in `docs/proof.md`.

pub(crate) mod bag;
pub(crate) mod empty;
pub(crate) mod ground;
pub(crate) mod implications;
pub(crate) mod keys;
pub(crate) mod label;
mod partial;
pub(crate) mod saturate;
mod union;
mod unique;
mod views;
pub(crate) mod witness;

use super::datalog::{Datalog, Section};
use super::options::CompileOptions;
use super::simplify::{self, Reasoner};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::language::query::Query;
use crate::language::query::attributes::known_values_only;
use crate::language::rule::{Conjunction, Term, Test};
use saturate::KeyedChase;

/// Adds the rules of the queries to a program that has those of the schema.
pub(crate) fn add_queries(
    chase: &KeyedChase,
    queries: &[Query],
    options: &CompileOptions,
    program: &mut Datalog,
) -> Result<()> {
    let mut reasoner = (!options.unsimplified).then(|| simplify::drop_redundant_rules(program));
    for query in queries.iter().enumerate() {
        chase.algebra.budget.restart();
        reasoner.iter().for_each(Reasoner::refresh);
        match options.partial {
            true => partial::rewrite(
                chase,
                query,
                program,
                reasoner.as_ref().unwrap_or(&Reasoner::idle()),
            )?,
            false => rewrite(chase, query, program, reasoner.as_mut())?,
        }
    }
    if !options.unsimplified {
        simplify::drop_unused_rules(program);
        simplify::project_early(program)?;
    }
    if options.depth.is_some() {
        program.warnings.push(Diagnostic::warning(
            "the depth is ignored: the keyed method is exact without one",
        ));
    }
    Ok(())
}

/// Adds the rules of the query at `index`. Without a reasoner they are left unsimplified.
fn rewrite(
    chase: &KeyedChase,
    (index, query): (usize, &Query),
    program: &mut Datalog,
    mut reasoner: Option<&mut Reasoner>,
) -> Result<()> {
    let minimal = |rule: Conjunction, reasoner: &Option<&mut Reasoner>| match reasoner {
        Some(reasoner) => reasoner.without_implied_atoms(rule),
        None => rule,
    };
    let mut rules = Vec::new();
    for rule in &query.rules {
        for case in known_values_only(chase.model, &minimal(rule.clone(), &reasoner))? {
            let case = minimal(case, &reasoner);
            // Compared variables are named, and must outlast the rewriting, just like those of the
            // head.
            let tested = case.tests.iter().flat_map(Test::terms).cloned();
            let tests = case.tests.clone();
            let case = Conjunction {
                head: case.head.iter().cloned().chain(tested).collect(),
                tests: Vec::new(),
                ..case
            };
            let witnesses = witness::find(chase, &case, &[])?;
            let job = Rewriting {
                chase,
                rule: &case,
                witnesses: &witnesses,
                query: &query.name,
                section: Section::Query(index),
            };
            let plain = match &mut reasoner {
                Some(reasoner) => union::rewrite(&job, program, reasoner)?,
                None => None,
            };
            let mut rewritten = match plain {
                Some(rules) => rules,
                None => vec![views::rewrite(&job, program)?],
            };
            for rule in &mut rewritten {
                rule.cite(case.cites.iter().copied());
                let terms = rule.head.split_off(query.columns.len());
                let compare = |(test, pair): (&Test, &[Term])| match test {
                    Test::Compare(_, operator, _) => {
                        Some(Test::Compare(pair[0].clone(), *operator, pair[1].clone()))
                    }
                    _ => None,
                };
                rule.tests = tests
                    .iter()
                    .zip(terms.chunks(2))
                    .filter_map(compare)
                    .collect();
            }
            rules.append(&mut rewritten);
            crate::base::limits::RULES.check(rules.len())?;
        }
    }
    if let Some(reasoner) = reasoner {
        rules = reasoner.without_subsumed(rules);
    }
    rules
        .into_iter()
        .try_for_each(|rule| program.add(Section::Query(index), program.answers[index], rule))
}

/// One query rule and its witnesses, ready to be written as Datalog.
struct Rewriting<'a> {
    chase: &'a KeyedChase<'a>,
    rule: &'a Conjunction,
    witnesses: &'a [witness::Witness],
    query: &'a str,
    section: Section,
}
