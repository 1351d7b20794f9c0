//! The keyed dummy chase: bags with their conditions, and the witnesses of queries.

use itertools::Itertools;
use serde_json::{Value, json};

use super::Tree;
use crate::base::error::Result;
use crate::base::report::Report;
use crate::base::text::call;
use crate::compile::keyed::bag::{Bag, Slot};
use crate::compile::keyed::implications::Consequence;
use crate::compile::keyed::label::Label;
use crate::compile::keyed::saturate::{KeyedChase, saturate};
use crate::compile::keyed::witness;
use crate::language::query::Query;
use crate::language::query::attributes::known_values_only;
use crate::language::rule::Conjunction;
use crate::language::schema::Model;

pub(crate) fn show(model: &Model, queries: &[Query]) -> Result<Report> {
    let chase = saturate(model)?;
    let mut page = Page {
        model,
        tree: Tree::default(),
    };
    if chase.bags.is_empty() {
        page.tree.add(
            0,
            "There is no bag: the schema has no mandatory participation.",
        );
    }
    let bags = chase.bags.iter().map(|bag| page.bag(bag)).collect_vec();
    let implications = page.implications(&chase);
    let witnesses = queries
        .iter()
        .map(|query| page.witnesses(&chase, query))
        .flatten_ok()
        .collect::<Result<Vec<_>>>()?;
    Ok(Report {
        text: page.tree.draw(),
        json: json!({
            "method": "keyed",
            "bags": bags,
            "implications": implications,
            "queries": witnesses,
        }),
    })
}

/// Each method draws its part of the tree and returns the same as JSON.
struct Page<'a> {
    model: &'a Model,
    tree: Tree,
}

impl Page<'_> {
    /// One line: `fact`, if `subject` meets the label.
    fn conditional(&mut self, fact: String, subject: &str, label: &Label) -> Value {
        let names = |entities: &[_]| {
            entities
                .iter()
                .map(|&entity: &crate::language::schema::RelationId| {
                    self.model[entity].name.as_str()
                })
                .collect_vec()
        };
        let conditions = label
            .conditions()
            .iter()
            .map(|condition| names(&condition.entities))
            .collect_vec();
        let spelled = conditions
            .iter()
            .map(|all| {
                all.iter()
                    .map(|entity| format!("{entity}({subject})"))
                    .join(" and ")
            })
            .join(", or ");
        self.tree.add(1, format!("{fact:<28}  if {spelled}"));
        json!({"fact": fact, "if": conditions})
    }

    fn bag(&mut self, bag: &Bag) -> Value {
        let model = self.model;
        let slot = |slot: Slot| {
            if slot == bag.root {
                "x".to_owned()
            } else {
                format!("α{}", slot + 1)
            }
        };
        let demand = model.notation(bag.demand);
        let line = model[bag.demand].span.line;
        self.tree
            .add(0, format!("bag of {}: {demand} (line {line})", bag.demand));
        let mut facts = Vec::new();
        for (&relation, rows) in &bag.facts {
            facts.extend(rows.iter().map(|(row, label)| {
                self.conditional(
                    call(
                        &model[relation].name,
                        row.iter().map(|&member| slot(member)),
                    ),
                    "x",
                    label,
                )
            }));
        }
        for (typed_slot, types) in bag.slots().zip(&bag.types) {
            facts.extend(types.iter().map(|(&entity, label)| {
                self.conditional(call(&model[entity].name, [slot(typed_slot)]), "x", label)
            }));
        }
        for (&(a, b), label) in bag.same.iter().filter(|((a, b), _)| a < b) {
            facts.push(self.conditional(format!("{} = {}", slot(a), slot(b)), "x", label));
        }
        json!({
            "demand": demand,
            "name": bag.demand.to_string(),
            "line": line,
            "slots": bag.slots().map(slot).collect_vec(),
            "facts": facts,
        })
    }

    fn implications(&mut self, chase: &KeyedChase) -> Vec<Value> {
        if !chase.implications.all.is_empty() {
            self.tree.add(0, "for every individual x");
        }
        let line =
            |(condition, consequence): &(crate::compile::keyed::label::Condition, Consequence)| {
                let fact = match *consequence {
                    Consequence::Entity(entity) => call(&self.model[entity].name, ["x"]),
                    Consequence::Conflict(broken) => format!("a conflict with {broken}"),
                };
                self.conditional(fact, "x", &condition.clone().into())
            };
        chase.implications.all.iter().map(line).collect()
    }

    fn witnesses(&mut self, chase: &KeyedChase, query: &Query) -> Result<Vec<Value>> {
        let model = self.model;
        let mut shown = Vec::new();
        for rule in query
            .rules
            .iter()
            .map(|rule| known_values_only(model, rule))
            .flatten_ok()
        {
            let rule: Conjunction = rule?;
            let atom = |position: usize| rule.show_atom(model, &rule.body[position]);
            let text = rule.show_rule(model, &query.name);
            self.tree.add(0, format!("witnesses of {text}"));
            let mut witnesses = Vec::new();
            for witness in witness::find(chase, &rule, &[])? {
                let boundary = witness
                    .boundary
                    .iter()
                    .map(|term| rule.show_term(term))
                    .collect_vec();
                let subject = if boundary.is_empty() {
                    "_".to_owned()
                } else {
                    boundary.join(" = ")
                };
                let line = self.conditional(
                    witness.atoms.ones().map(atom).join(", "),
                    &subject,
                    &witness.label,
                );
                let inner = witness
                    .inner
                    .iter()
                    .map(|&variable| &rule.names[variable])
                    .collect_vec();
                witnesses.push(json!({
                    "atoms": witness.atoms.ones().map(atom).collect_vec(),
                    "boundary": boundary,
                    "unknown": inner,
                    "if": line["if"],
                }));
            }
            if witnesses.is_empty() {
                self.tree.add(1, "none");
            }
            shown.push(json!({"rule": text, "witnesses": witnesses}));
        }
        Ok(shown)
    }
}
