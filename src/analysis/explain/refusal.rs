//! For a tuple that is not certain, finds the atom at which the match of each rule stops.

use itertools::{Either, Itertools};
use serde_json::json;

use super::goal::Goal;
use crate::analysis::run::run;
use crate::base::error::Result;
use crate::base::report::Report;
use crate::compile::compile;
use crate::compile::simplify::order_from;
use crate::facts::Facts;
use crate::language::query::Query;
use crate::language::rule::{Atom, Conjunction, Test};
use crate::language::schema::Model;

/// A rule's atoms from the tuple's values outwards, with each comparison as early as it can stand.
struct Attempt<'a> {
    rule: &'a Conjunction,
    steps: Vec<Either<&'a Atom, &'a Test>>,
}

impl<'a> Attempt<'a> {
    fn new(rule: &'a Conjunction) -> Self {
        let mut steps = Vec::new();
        let mut tests = rule.tests.iter().collect_vec();
        let mut bound = Vec::new();
        for position in order_from(rule, None, &Default::default()) {
            steps.push(Either::Left(&rule.body[position]));
            bound.extend(rule.body[position].variables());
            steps.extend(
                tests
                    .extract_if(.., |test| {
                        test.variables().all(|variable| bound.contains(&variable))
                    })
                    .map(Either::Right),
            );
        }
        Self { rule, steps }
    }

    fn prefix(&self, length: usize) -> Conjunction {
        let (body, tests) = self.steps[..length]
            .iter()
            .partition_map(|step| step.cloned());
        Conjunction {
            tests,
            ..self.rule.sibling(Vec::new(), body)
        }
    }

    fn show(&self, model: &Model, step: usize) -> String {
        self.steps[step].either(
            |atom| self.rule.show_atom(model, atom),
            |test| self.rule.show_comparison(test).unwrap_or_default(),
        )
    }
}

pub(super) fn explain(data: &Facts, goal: &Goal) -> Result<Report> {
    let model = &*data.model;
    let ordered = goal
        .rules
        .iter()
        .flat_map(|(_, bound)| bound)
        .map(Attempt::new)
        .collect_vec();
    let mut stops = ordered.iter().zip(certain_prefixes(data, &ordered)?);
    let mut text = format!("{} is not certain.\n", goal.text);
    let mut rules = Vec::new();
    for (written, bound) in &goal.rules {
        let source = written.show_rule(model, &goal.name);
        text += &format!("In {source}\n");
        let Some((rule, length)) = bound.as_ref().and_then(|_| stops.next()) else {
            text += "  the head does not fit this tuple\n";
            rules.push(json!({"rule": source, "matched": [], "stops_at": null}));
            continue;
        };
        let matched = (0..length).map(|step| rule.show(model, step)).collect_vec();
        let stop = rule.show(model, length);
        if length > 0 {
            text += &format!("  certain so far:      {}\n", matched.join(", "));
        }
        text += &format!("  the match stops at:  {stop}\n");
        rules.push(json!({"rule": source, "matched": matched, "stops_at": stop}));
    }
    Ok(Report {
        text,
        json: json!({"tuple": goal.text, "certain": false, "rules": rules}),
    })
}

/// For each rule, how many of its first steps are certain together. All of them are not, so
/// narrowing finds it. One evaluation tests several lengths of every rule, since most of its cost
/// is the schema's rules.
fn certain_prefixes(data: &Facts, rules: &[Attempt]) -> Result<Vec<usize>> {
    const AT_ONCE: usize = 8;
    let mut bounds = rules.iter().map(|rule| (0, rule.steps.len())).collect_vec();
    loop {
        let lengths = |(rule, &(certain, uncertain)): (usize, &(usize, usize))| {
            (certain + 1..uncertain)
                .step_by((uncertain - certain).div_ceil(AT_ONCE))
                .map(move |length| (rule, length))
        };
        let tests = bounds.iter().enumerate().flat_map(lengths).collect_vec();
        if tests.is_empty() {
            return Ok(bounds.into_iter().map(|(certain, _)| certain).collect());
        }
        let prefix =
            |&(rule, length): &(usize, usize)| Query::boolean(vec![rules[rule].prefix(length)]);
        let program = compile(
            &data.model,
            &tests.iter().map(prefix).collect_vec(),
            &Default::default(),
        )?;
        for ((rule, length), answer) in tests
            .into_iter()
            .zip(run(&program, data, &Default::default())?.sets)
        {
            let (certain, uncertain) = &mut bounds[rule];
            if answer.is_empty() {
                *uncertain = length.min(*uncertain)
            } else {
                *certain = length
            }
        }
    }
}
