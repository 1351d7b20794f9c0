//! The paper's dummy chase as a forest.

use itertools::Itertools;
use serde_json::json;

use super::Tree;
use crate::base::error::Result;
use crate::base::limits;
use crate::base::report::Report;
use crate::base::text::call;
use crate::compile::chase::Cause;
use crate::compile::paper::dummy::SkolemChase;
use crate::language::schema::Model;

pub(crate) fn show(model: &Model, depth: Option<usize>) -> Result<Report> {
    let dummy = SkolemChase::build(model, depth)?;
    let chase = &dummy.chase;
    // A line is as long as its fact is deep.
    limits::SHOWN_LEVELS.check(chase.facts.iter().map(|fact| fact.level).sum())?;
    let arc = |fact: usize| match chase.facts[fact].cause {
        Cause::Inclusion(dependency, parent) => Some((dependency, parent)),
        _ => None,
    };
    let mut children = (0..chase.facts.len())
        .rev()
        .into_group_map_by(|&fact| arc(fact).map(|(_, parent)| parent));
    let mut pending = children.remove(&None).unwrap_or_default();
    let mut tree = Tree::default();
    let mut facts = Vec::new();
    while let Some(id) = pending.pop() {
        let fact = &chase.facts[id];
        let name = &model[chase.facts[id].relation].name;
        let terms = fact.row.iter().map(|&individual| dummy.terms[individual]);
        let atom = call(
            name,
            terms
                .clone()
                .map(|(annotation, constant)| dummy.spell(annotation, &chase.constants[constant])),
        );
        let annotated = call(
            &dummy.annotated(name, &dummy.annotations(&fact.row)),
            terms.map(|(_, constant)| &chase.constants[constant]),
        );
        let (by, parent) = arc(id)
            .map(|(dependency, parent)| (dependency.to_string(), parent))
            .unzip();
        tree.add(
            fact.level,
            by.as_ref()
                .map_or(atom.clone(), |by| format!("{atom}   by {by}")),
        );
        facts.push(json!({
            "id": id,
            "parent": parent,
            "level": fact.level,
            "by": by,
            "fact": atom,
            "annotated": annotated,
        }));
        pending.extend(children.remove(&Some(id)).unwrap_or_default());
    }
    let ending = if chase.is_cut {
        "The dummy chase goes on; it is cut here."
    } else {
        "The dummy chase ends by itself."
    };
    Ok(Report {
        text: format!("{}\n{ending}\n", tree.draw()),
        json: json!({"method": "paper", "complete": !chase.is_cut, "facts": facts}),
    })
}
