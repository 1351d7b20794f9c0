//! Chases the supporting facts until the query matches, and writes out the steps that the match
//! needs.

use foldhash::HashMap;
use itertools::Itertools;
use serde_json::{Value, json};
use unicode_width::UnicodeWidthStr;

use super::matching;
use super::support::Support;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::limits::{self, Budget};
use crate::base::text::{call, constant};
use crate::compile::chase::{Cause, Chase, FactId, Individual};
use crate::facts::Facts;
use crate::language::rule::Conjunction;
use crate::language::schema::DependencyId;

struct Step {
    statement: String,
    reason: String,
    /// The numbers of earlier steps.
    from: Vec<usize>,
    line: Option<usize>,
}

#[derive(Default)]
pub(super) struct Proof {
    steps: Vec<Step>,
    /// The input facts and the schema lines that are used.
    pub facts: Vec<Value>,
    pub lines: Vec<usize>,
    /// The step for each atom of the query. Empty if the steps between were too many to find.
    pub matched: Vec<usize>,
    /// Each mandatory participation or attribute that the steps apply to named individuals, and
    /// those individuals.
    pub inventions: Vec<(DependencyId, Vec<String>)>,
}

pub(super) fn build(data: &Facts, rules: &[Conjunction], support: &Support) -> Result<Proof> {
    let model = &*data.model;
    if support.facts.len() > limits::CHASE_FACTS.most / 2 {
        return Ok(outline(data, support));
    }
    let given = support
        .facts
        .iter()
        .map(|&(predicate, row)| (predicate, data.texts(predicate, row)))
        .collect_vec();
    // Inventing only where the rules say that it matters keeps the chase small. A long list of
    // citations may be cut, though.
    let is_cited = |id: DependencyId| !model[id].origin.invents() || support.cited.contains(&id);
    for is_used in [&is_cited as &dyn Fn(DependencyId) -> bool, &|_| true] {
        match Chase::new(model, is_used, &given).and_then(|chase| chase_until_match(chase, rules)) {
            Ok(Some((chase, matched))) => {
                return Ok(Narrator::new(data, support, &chase).write(&matched));
            }
            Ok(None) => {}
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(outline(data, support)),
            Err(error) => return Err(error),
        }
    }
    Err(Error::internal(
        "the chase does not confirm an answer of the program",
    ))
}

fn chase_until_match<'a>(
    mut chase: Chase<'a>,
    rules: &[Conjunction],
) -> Result<Option<(Chase<'a>, Vec<FactId>)>> {
    let budget = Budget::new(limits::LISTING_STEPS);
    let mut steps = 0_usize;
    loop {
        let has_applied = chase.step(usize::MAX)?;
        steps += 1;
        if steps.is_power_of_two() || !has_applied {
            match matching::find(&chase, rules, &budget)? {
                Some(matched) => return Ok(Some((chase, matched))),
                None if !has_applied => return Ok(None),
                None => {}
            }
        }
    }
}

/// An outline has a step for so many of its facts.
const OUTLINED: usize = 20;

/// The facts and lines without the steps between them.
fn outline(data: &Facts, support: &Support) -> Proof {
    let mut proof = Proof::default();
    let (shown, others) = support.facts.split_at(support.facts.len().min(OUTLINED));
    shown
        .iter()
        .for_each(|&(predicate, row)| proof.add_given(data, predicate, row));
    proof.facts.extend(
        others
            .iter()
            .map(|&(predicate, row)| data.cite(predicate, row).json()),
    );
    proof.lines = support
        .cited
        .iter()
        .map(|&id| data.model[id].span.line)
        .sorted()
        .dedup()
        .collect();
    proof
}

impl Proof {
    fn add_given(
        &mut self,
        data: &Facts,
        predicate: crate::language::schema::RelationId,
        row: usize,
    ) {
        let cited = data.cite(predicate, row);
        self.steps.push(Step {
            statement: cited.atom(),
            reason: format!("given at {}", cited.place()),
            from: Vec::new(),
            line: None,
        });
        self.facts.push(cited.json());
    }

    pub fn json_steps(&self) -> Vec<Value> {
        (1..)
            .zip(&self.steps)
            .map(|(number, step)| {
                json!({
                    "step": number,
                    "statement": step.statement,
                    "reason": step.reason,
                    "from": step.from,
                    "line": step.line,
                })
            })
            .collect()
    }

    pub fn text_lines(&self) -> Vec<String> {
        const WIDEST: usize = 56;
        let width = self
            .steps
            .iter()
            .map(|step| step.statement.width())
            .max()
            .unwrap_or(0)
            .min(WIDEST);
        let line = |(number, step): (usize, &Step)| {
            let from = if step.from.is_empty() {
                String::new()
            } else {
                format!("from {}", step.from.iter().join(" and "))
            };
            let line = step.line.map_or(String::new(), |line| {
                format!(": {} (line {line})", step.reason)
            });
            let reason = if step.from.is_empty() {
                step.reason.clone()
            } else {
                from + &line
            };
            format!(
                "{number:>3}. {}{:padding$}  {reason}",
                step.statement,
                "",
                padding = width.saturating_sub(step.statement.width())
            )
        };
        let ending = match self.matched.iter().unique().collect_vec()[..] {
            [] => format!(
                "The steps are too many to spell out. It follows from {} input facts, which the JSON form lists, and schema lines such as {}.",
                self.facts.len(),
                self.lines.iter().take(20).join(", ")
            ),
            [only] => format!("The query matches step {only}."),
            ref several => format!("The query matches steps {}.", several.iter().join(", ")),
        };
        (1..).zip(&self.steps).map(line).chain([ending]).collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Event {
    Fact(FactId),
    Merge(usize),
}

struct Narrator<'a> {
    data: &'a Facts,
    support: &'a Support,
    chase: &'a Chase<'a>,
    proof: Proof,
    numbers: HashMap<Event, usize>,
    /// What each unknown individual is called, and how many of each kind there are.
    names: HashMap<Individual, String>,
    kinds: HashMap<&'a str, usize>,
}

impl<'a> Narrator<'a> {
    fn new(data: &'a Facts, support: &'a Support, chase: &'a Chase<'a>) -> Self {
        Self {
            data,
            support,
            chase,
            proof: Proof::default(),
            numbers: HashMap::default(),
            names: HashMap::default(),
            kinds: HashMap::default(),
        }
    }

    fn premises(&self, event: Event) -> Vec<Event> {
        match event {
            Event::Merge(merge) => self.chase.merges[merge]
                .clash
                .facts
                .iter()
                .rev()
                .copied()
                .map(Event::Fact)
                .collect(),
            Event::Fact(fact) => match self.chase.facts[fact].cause {
                Cause::Given(_) => Vec::new(),
                Cause::Inclusion(_, from) => vec![Event::Fact(from)],
                Cause::Merge(merge, older) => vec![Event::Fact(older), Event::Merge(merge)],
            },
        }
    }

    /// Each step comes right after those that it needs.
    fn write(mut self, matched: &[FactId]) -> Proof {
        let mut pending = matched.iter().rev().copied().map(Event::Fact).collect_vec();
        while let Some(&event) = pending.last() {
            let premises = self.premises(event);
            match premises
                .iter()
                .find(|premise| !self.numbers.contains_key(premise))
            {
                Some(&premise) => pending.push(premise),
                None if self.numbers.contains_key(&event) => pending.truncate(pending.len() - 1),
                None => {
                    self.add_step(
                        event,
                        premises
                            .iter()
                            .map(|premise| self.numbers[premise])
                            .sorted()
                            .collect(),
                    );
                    self.numbers.insert(event, self.proof.steps.len());
                }
            }
        }
        let is_open = |fact: &FactId| {
            self.chase.facts[*fact]
                .row
                .iter()
                .any(|&individual| self.chase.fresh(individual).is_some())
        };
        // Otherwise keys have named all that the match shows.
        if !matched.iter().any(is_open) {
            self.proof.inventions.clear();
        }
        self.proof.matched = matched
            .iter()
            .map(|&fact| self.numbers[&Event::Fact(fact)])
            .collect();
        self.proof.lines = self
            .proof
            .steps
            .iter()
            .filter_map(|step| step.line)
            .sorted()
            .dedup()
            .collect();
        self.proof
    }

    fn add_step(&mut self, event: Event, from: Vec<usize>) {
        let chase = self.chase;
        let model = &self.data.model;
        let (statement, dependency) = match event {
            Event::Merge(merge) => {
                let merge = &chase.merges[merge];
                (
                    format!("{} is {}", self.name(merge.replaced), self.name(merge.by)),
                    Some(merge.clash.dependency),
                )
            }
            Event::Fact(fact) => {
                let fact = &chase.facts[fact];
                let statement = call(
                    &model[fact.relation].name,
                    fact.row.iter().map(|&individual| self.name(individual)),
                );
                match fact.cause {
                    Cause::Given(position) => {
                        return self.proof.add_given(
                            self.data,
                            self.support.facts[position].0,
                            self.support.facts[position].1,
                        );
                    }
                    Cause::Inclusion(dependency, from) => {
                        let owner = chase.facts[from]
                            .row
                            .iter()
                            .map(|&individual| chase.constants.get(individual).cloned())
                            .collect::<Option<_>>();
                        self.proof.inventions.extend(
                            owner
                                .filter(|_| model[dependency].origin.invents())
                                .map(|owner| (dependency, owner)),
                        );
                        (statement, Some(dependency))
                    }
                    Cause::Merge(..) => (statement, None),
                }
            }
        };
        let reason =
            dependency.map_or("the two are one individual".into(), |id| model.sentence(id));
        self.proof.steps.push(Step {
            statement,
            reason,
            from,
            line: dependency.map(|id| model[id].span.line),
        });
    }

    /// A constant, or "some Dept", "some Dept #2" and so on.
    fn name(&mut self, individual: Individual) -> String {
        let Some(fresh) = self.chase.fresh(individual) else {
            return constant(&self.chase.constants[individual]);
        };
        let invention = self.chase.inventions[fresh];
        let model = &self.data.model;
        let name = self.names.entry(individual).or_insert_with(|| {
            let kind = model.column_titles(model[invention.dependency].form.relations()[1])
                [invention.column];
            match self
                .kinds
                .entry(kind)
                .and_modify(|count| *count += 1)
                .or_insert(1)
            {
                1 => format!("some {kind}"),
                count => format!("some {kind} #{count}"),
            }
        });
        name.clone()
    }
}
