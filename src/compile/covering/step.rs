//! Follows one step through a program: an instance that is in none of the covering sub-entities
//! is put into one. Lemma 17.
//!
//! Say a person becomes an adult. The relation `adult` gains a fact, and all that is known of it
//! is that its individual was a person before. The rule `person(X) :- adult(X).` then gives only
//! what was there already, so `person` gains nothing. The rule `q(X) :- adult(X).` makes `q` gain.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::datalog::Datalog;
use crate::compile::simplify::{Closure, Reasoner};
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::{Form, Model, RelationId};

/// What a step may do on some data.
pub(super) struct Effect {
    /// The relations that may gain a fact.
    pub gaining: HashSet<RelationId>,
    /// Whether it may break a check.
    pub may_conflict: bool,
    /// Whether that check may be a key, which unknown individuals would meet by becoming one.
    pub may_merge: bool,
}

/// What is known of every fact that a relation gains. The variables are its columns.
#[derive(Clone, PartialEq)]
struct Gain {
    /// These held before the step. They also hold of each fact that the relation had already.
    held: Vec<Atom>,
    /// The columns that have the instance which the step is about.
    with_instance: Vec<usize>,
}

pub(super) struct Stepper<'a> {
    program: &'a Datalog,
    rules: Vec<(RelationId, Conjunction)>,
    /// For each relation, the rules that read it and the position at which they do.
    readers: HashMap<RelationId, Vec<(usize, usize)>>,
    reasoner: Reasoner,
    /// The relations that must stay empty, those that are checked at all, and those with a key.
    forbidden: HashSet<RelationId>,
    checked: HashSet<RelationId>,
    keyed: HashSet<RelationId>,
    effort: usize,
}

impl<'a> Stepper<'a> {
    pub fn new(model: &Model, program: &'a Datalog) -> Self {
        let rules = positive_rules(program);
        let mut reasoner = Reasoner::idle();
        let mut readers = HashMap::<_, Vec<_>>::default();
        for (number, (relation, clause)) in rules.iter().enumerate() {
            reasoner.learn(*relation, clause);
            for (position, atom) in clause.body.iter().enumerate() {
                readers
                    .entry(atom.relation)
                    .or_default()
                    .push((number, position));
            }
        }
        let relations_of = |is_wanted: fn(&Form) -> bool| {
            let checks = program.checks.iter();
            let wanted = checks.filter(|check| is_wanted(&model[check.dependency].form));
            wanted.map(|check| check.relation).collect()
        };
        Self {
            program,
            rules,
            readers,
            reasoner,
            forbidden: relations_of(|form| matches!(form, Form::Disjoint(..))),
            checked: relations_of(|_| true),
            keyed: relations_of(|form| matches!(form, Form::Key { .. })),
            effort: 0,
        }
    }

    /// Past a bound on the effort for all steps, a step may do anything.
    pub fn effect(
        &mut self,
        parent: RelationId,
        members: &[RelationId],
        chosen: RelationId,
    ) -> Result<Effect> {
        const MOST_EFFORT: usize = 30_000_000;
        if self.effort > MOST_EFFORT {
            return Ok(Effect {
                gaining: HashSet::default(),
                may_conflict: true,
                may_merge: true,
            });
        }
        self.reasoner.refresh();
        let mut step = Step {
            stepper: self,
            members,
            gains: HashMap::default(),
            pending: VecDeque::new(),
        };
        let instance = Term::Variable(0);
        step.derive(
            &Atom::new(chosen, [0]),
            &[Atom::new(parent, [0])],
            &[instance],
        );
        step.follow()?;
        let gaining: HashSet<_> = step.gains.into_keys().collect();
        self.effort += self.reasoner.spent();
        Ok(Effect {
            may_conflict: gaining
                .iter()
                .any(|relation| self.checked.contains(relation)),
            may_merge: gaining.iter().any(|relation| self.keyed.contains(relation)),
            gaining,
        })
    }
}

/// Every rule, with each kind of comparison as a relation of its own that never gains a fact.
/// Negation only drops partial rows that others fill in, so it is left out.
fn positive_rules(program: &Datalog) -> Vec<(RelationId, Conjunction)> {
    let mut operators = IndexSet::new();
    let mut rules = Vec::new();
    for rule in program.rules.iter().chain(&program.unused) {
        let mut clause = rule.clause.clone();
        for test in std::mem::take(&mut clause.tests) {
            if let Test::Compare(left, operator, right) = test {
                let (number, _) = operators.insert_full(operator);
                clause.body.push(Atom {
                    relation: RelationId((program.relations.len() + number) as u32),
                    terms: vec![left, right],
                });
            }
        }
        rules.push((rule.relation, clause));
    }
    rules
}

struct Step<'s> {
    stepper: &'s Stepper<'s>,
    members: &'s [RelationId],
    gains: HashMap<RelationId, Gain>,
    /// The relations of whose gain less is known than when their readers were last tried.
    pending: VecDeque<RelationId>,
}

impl Step<'_> {
    fn follow(&mut self) -> Result<()> {
        let stepper = self.stepper;
        while let Some(relation) = self.pending.pop_front() {
            for &(rule, position) in stepper.readers.get(&relation).into_iter().flatten() {
                interrupt::check()?;
                let (head, clause) = &stepper.rules[rule];
                let gained = &clause.body[position];
                let columns = self.gains[&relation].with_instance.iter();
                let instances = columns
                    .map(|&column| gained.terms[column].clone())
                    .collect_vec();
                let held = clause
                    .body
                    .iter()
                    .flat_map(|atom| self.held_before(atom))
                    .collect_vec();
                let head = Atom {
                    relation: *head,
                    terms: clause.head.clone(),
                };
                self.derive(&head, &held, &instances);
            }
        }
        Ok(())
    }

    /// What held before the step, if the atom holds after it.
    fn held_before(&self, atom: &Atom) -> Vec<Atom> {
        match self.gains.get(&atom.relation) {
            Some(gain) => gain
                .held
                .iter()
                .map(|known| applied(known, &atom.terms))
                .collect(),
            None => vec![atom.clone()],
        }
    }

    /// Notes that `head` may follow where `held` held before. `instances` are the terms that stand
    /// for the instance.
    fn derive(&mut self, head: &Atom, held: &[Atom], instances: &[Term]) {
        let before = self.stepper.reasoner.closure(held);
        if before.contains(head) || self.is_impossible(&before, instances) {
            return;
        }
        let earlier = self.gains.get(&head.relation);
        let mut gain = earlier
            .cloned()
            .unwrap_or_else(|| self.strongest_gain(head.relation));
        gain.held
            .retain(|known| before.contains(&applied(known, &head.terms)));
        gain.with_instance
            .retain(|&column| instances.contains(&head.terms[column]));
        if earlier != Some(&gain) {
            self.gains.insert(head.relation, gain);
            self.pending.push_back(head.relation);
        }
    }

    /// Before the step the data was consistent, and the instance was in no sub-entity.
    fn is_impossible(&self, before: &Closure, instances: &[Term]) -> bool {
        before.facts().any(|fact| {
            self.stepper.forbidden.contains(&fact.relation)
                || self.members.contains(&fact.relation) && instances.contains(&fact.terms[0])
        })
    }

    fn strongest_gain(&self, relation: RelationId) -> Gain {
        let arity = self.stepper.program[relation].columns.len();
        let implied = self
            .stepper
            .reasoner
            .closure([&Atom::new(relation, 0..arity)]);
        Gain {
            held: implied.facts().cloned().collect(),
            with_instance: (0..arity).collect(),
        }
    }
}

/// An atom about the columns of a relation, said of one of its rows.
fn applied(atom: &Atom, row: &[Term]) -> Atom {
    let term = |term: &Term| {
        term.as_variable()
            .map_or(term, |column| &row[column])
            .clone()
    };
    Atom {
        relation: atom.relation,
        terms: atom.terms.iter().map(term).collect(),
    }
}
