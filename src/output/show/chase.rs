//! The chase of the user's data.

use itertools::Itertools;
use serde_json::json;

use crate::base::error::Result;
use crate::base::limits;
use crate::base::report::Report;
use crate::base::text::{call, constant};
use crate::compile::chase::{Cause, Chase, FactId, Individual};
use crate::facts::Facts;
use crate::language::schema::{DependencyId, Model, Origin};

pub(crate) fn show(data: &Facts, last_level: usize) -> Result<Report> {
    let model = &*data.model;
    data.require(&data.model, model.ids())?;
    limits::CHASE_FACTS.check(data.fact_count())?;
    let given = model
        .ids()
        .flat_map(|id| (0..data.rows[id.index()].len()).map(move |row| (id, data.texts(id, row))))
        .collect_vec();
    let mut chase = Chase::new(model, |_| true, &given)?;
    while chase.step(last_level)? {}
    if chase.failure.is_none() {
        chase.failure = chase.shared_identifier()?;
    }
    let names = Names {
        model,
        chase: &chase,
    };

    let mut text = String::new();
    let mut facts = Vec::new();
    let mut level = None;
    for (id, fact) in chase
        .live_facts()
        .sorted_by_key(|(_, fact)| (fact.level, &model[fact.relation].name, &fact.row))
    {
        if level.replace(fact.level) != Some(fact.level) {
            text += &format!("level {}\n", fact.level);
        }
        let (by, from) = origin(&chase, id)
            .map(|(dependency, from)| (dependency.to_string(), names.fact(from)))
            .unzip();
        let cause = by
            .as_ref()
            .zip(from.as_ref())
            .map_or(String::new(), |(by, from)| format!("by {by} from {from}"));
        text += format!("  {:<30} {cause}", names.fact(id)).trim_end();
        text += "\n";
        facts.push(json!({"fact": names.fact(id), "level": fact.level, "by": by, "from": from}));
    }
    let mut merges = Vec::new();
    text += if chase.merges.is_empty() {
        ""
    } else {
        "key merges\n"
    };
    for merge in &chase.merges {
        let [a, b] = merge.clash.facts.map(|fact| names.fact(fact));
        let [replaced, by] =
            [merge.replaced, merge.by].map(|individual| names.individual(individual));
        text += &format!(
            "  {:<30} by {} on {a} and {b}\n",
            format!("{replaced} = {by}"),
            merge.clash.dependency
        );
        merges.push(json!({
            "replaced": replaced,
            "with": by,
            "by": merge.clash.dependency.to_string(),
            "facts": [a, b],
        }));
    }
    let failure = chase
        .failure
        .map(|clash| (clash.dependency, clash.facts.map(|fact| names.fact(fact))));
    let (status, mut ending) = match &failure {
        Some((id, [a, b])) => (
            "failed",
            format!(
                "The chase fails: {a} and {b} break {id}, {}.",
                model.notation(*id)
            ),
        ),
        None if chase.is_cut => (
            "cut",
            format!(
                "The chase is cut after level {last_level}. A later merge may still change these facts."
            ),
        ),
        None => ("complete", "The chase is complete.".into()),
    };
    if model
        .dependencies
        .iter()
        .any(|dependency| dependency.origin == Origin::Covering)
    {
        ending += " It tries no case of `covered_by`.";
    }
    let failure = failure.map(|(id, facts)| json!({"by": id.to_string(), "facts": facts}));
    Ok(Report {
        text: format!("{text}{ending}\n"),
        json: json!({"status": status, "facts": facts, "merges": merges, "failure": failure}),
    })
}

/// The inclusion that first made a fact, before any merge.
fn origin(chase: &Chase, mut fact: FactId) -> Option<(DependencyId, FactId)> {
    loop {
        match chase.facts[fact].cause {
            Cause::Given(_) => return None,
            Cause::Inclusion(dependency, from) => return Some((dependency, from)),
            Cause::Merge(_, older) => fact = older,
        }
    }
}

struct Names<'a> {
    model: &'a Model,
    chase: &'a Chase<'a>,
}

impl Names<'_> {
    /// A constant that looks like a fresh one is quoted, so the two cannot be confused.
    fn individual(&self, individual: Individual) -> String {
        self.chase.fresh(individual).map_or_else(
            || constant(&self.chase.constants[individual]),
            |number| format!("α{}", number + 1),
        )
    }

    fn fact(&self, id: FactId) -> String {
        let fact = &self.chase.facts[id];
        call(
            &self.model[fact.relation].name,
            fact.row
                .iter()
                .map(|&individual| self.individual(individual)),
        )
    }
}
