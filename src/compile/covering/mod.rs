//! What a program may miss because it does not reason by cases.
//!
//! `covered_by` puts each instance into one of some sub-entities, and the data may not say which.
//! A [`step`] puts one such instance into one of them, and finds the relations of the program that
//! may gain a fact by that. Theorem 3 says when steps that gain nothing show the program exact.

mod step;

use foldhash::{HashMap, HashSet};

use super::datalog::Datalog;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::language::query::Query;
use crate::language::rule::{Atom, Term};
use crate::language::schema::{DependencyId, Form, Model, RelationId};
use step::{Effect, Stepper};

/// Each doubt names a covering that causes it. Without coverings there is none.
#[derive(Clone, Default)]
pub(crate) struct Doubts {
    /// Each of its sub-entities may be impossible for some instance.
    without_safe_step: Option<DependencyId>,
    /// The relations that each safe step of one covering may add to.
    forced: HashMap<RelationId, DependencyId>,
    /// The relations that some step may add to.
    touched: HashMap<RelationId, DependencyId>,
    /// One of its steps may make two individuals one, which can add to any relation.
    merging: Option<DependencyId>,
    /// The queries that are exact whatever the steps add to them.
    cleared: HashSet<RelationId>,
}

impl Doubts {
    pub fn find(model: &Model, program: &Datalog) -> Result<Self> {
        let mut doubts = Self::default();
        let mut stepper = None;
        for (id, dependency) in model.numbered_dependencies() {
            let Form::Covering { entity, members } = &dependency.form else {
                continue;
            };
            let stepper = stepper.get_or_insert_with(|| Stepper::new(model, program));
            let effects: Vec<_> = members
                .iter()
                .map(|&member| stepper.effect(*entity, members, member))
                .collect::<Result<_>>()?;
            doubts.add(id, &effects);
        }
        Ok(doubts)
    }

    fn add(&mut self, covering: DependencyId, effects: &[Effect]) {
        for effect in effects {
            for &relation in &effect.gaining {
                self.touched.entry(relation).or_insert(covering);
            }
            if effect.may_merge {
                self.merging.get_or_insert(covering);
            }
        }
        let safe: Vec<_> = effects
            .iter()
            .filter(|effect| !effect.may_conflict)
            .collect();
        let Some(first) = safe.first() else {
            self.without_safe_step.get_or_insert(covering);
            return;
        };
        for relation in &first.gaining {
            if safe.iter().all(|effect| effect.gaining.contains(relation)) {
                self.forced.entry(*relation).or_insert(covering);
            }
        }
    }

    /// Queries whose one rule has every variable in its head. Each atom of an answer is then certain
    /// by itself, so the query lacks no answer if its predicates lack no fact.
    pub fn clear_plain_joins(&mut self, queries: &[Query], answers: &[RelationId]) {
        for (query, &answer) in queries.iter().zip(answers) {
            let [rule] = &query.rules[..] else {
                continue;
            };
            let is_exact = |atom: &Atom| {
                let is_shown = |variable| rule.head.contains(&Term::Variable(variable));
                self.cause(atom.relation).is_none() && atom.variables().all(is_shown)
            };
            if self.cause(answer).is_some() && rule.body.iter().all(is_exact) {
                self.cleared.insert(answer);
            }
        }
    }

    /// A covering by which the relation may lack certain facts.
    pub fn cause(&self, relation: RelationId) -> Option<DependencyId> {
        if self.cleared.contains(&relation) {
            return None;
        }
        if let Some(&covering) = self.forced.get(&relation) {
            return Some(covering);
        }
        // Safe steps that add nothing would lead to a model. Without them any step may be needed.
        self.without_safe_step?;
        self.touched.get(&relation).copied().or(self.merging)
    }

    /// A warning if a query or a predicate may lack answers.
    pub fn of_answers(
        &self,
        model: &Model,
        program: &Datalog,
        relation: RelationId,
    ) -> Option<Diagnostic> {
        let covering = self.cause(relation)?;
        let message = format!(
            "the answers of `{}` may be incomplete: reasoning by cases could add some, since {}",
            program[relation].name,
            model.sentence(covering)
        );
        let hint = "each answer that is given is certain; this is said of the schema and the query, whatever the data";
        let place = model.source.place(model[covering].span);
        Some(Diagnostic::warning(message).at(place).advise(hint))
    }

    /// A warning if data may pass all checks and still have no model.
    pub fn of_conflicts(&self, model: &Model) -> Option<Diagnostic> {
        let covering = self.without_safe_step?;
        let message = format!(
            "conflicts that take reasoning by cases are not found: {}, and an instance may fit none of those",
            model.sentence(covering)
        );
        let hint = "this is said of the schema, whatever the data; the holes list the named instances that are in no sub-entity";
        let place = model.source.place(model[covering].span);
        Some(Diagnostic::warning(message).at(place).advise(hint))
    }

    /// Repairs are exact only if every conflict is found.
    pub fn allow_repairs(&self, model: &Model) -> Result<()> {
        let Some(covering) = self.without_safe_step else {
            return Ok(());
        };
        let message = "repairs need every conflict, and this `covered_by` may hide some, which only reasoning by cases finds";
        let hint = "leave the clause out of the schema, or do without repairs";
        Err(model
            .source
            .error(model[covering].span, message)
            .advise(hint)
            .into())
    }
}
