//! Writes "no other row fills this one in" as plain rules with negation.
//!
//! Comparing all pairs would be quadratic, and blanking each subset of a row exponential. Instead,
//! the open columns are taken from left to right. Each cell is kept or blanked, as long as some row
//! starts that way:
//!
//! `q_blank_y(X, ?, Z) :- q_all(X, Y, Z), q_all(X, ?, _), Y != ?.`
//!
//! No rule joins more than two atoms, because clingo picks its own join order, and may pick the
//! worst.

use std::sync::Arc;

use crate::base::error::Result;
use crate::compile::datalog::{Datalog, Section};
use crate::language::comparison::Operator;
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::RelationId;

pub(super) fn lower(datalog: &mut Datalog) -> Result<()> {
    for position in 0..datalog.rules.len() {
        let rule = &datalog.rules[position];
        let [
            Test::Unfilled(
                Atom {
                    relation: all,
                    terms,
                },
                open,
            ),
        ] = &rule.clause.tests.clone()[..]
        else {
            continue;
        };
        let name = datalog[rule.relation].name.clone();
        let section = rule.section;
        let filled = Settling {
            datalog,
            section,
            all: *all,
            arity: terms.len(),
        }
        .add_steps(&name, open)?;
        let absent = filled.map(|relation| {
            Test::Absent(Atom {
                relation,
                terms: terms.clone(),
            })
        });
        datalog.rules[position].clause.tests = absent.into_iter().collect();
    }
    Ok(())
}

struct Settling<'a> {
    datalog: &'a mut Datalog,
    section: Section,
    all: RelationId,
    arity: usize,
}

impl Settling<'_> {
    /// Adds a relation for each of the `open` columns, which ascend. The last has the rows that are
    /// filled in.
    fn add_steps(mut self, name: &str, open: &[usize]) -> Result<Option<RelationId>> {
        let all = self.datalog[self.all].name.clone();
        let columns = self.datalog[self.all].columns.clone();
        let mut blanked = None;
        for (done, &column) in open.iter().enumerate() {
            let cell = &columns[column];
            let later = &open[done + 1..];
            let (name, meaning) = match later {
                [] => (
                    format!("{name}_filled"),
                    format!("The rows of {all} that another fills in."),
                ),
                _ => (
                    format!("{name}_blank_{}", cell.to_lowercase()),
                    format!(
                        "The rows of {all} with some cells up to {cell} blanked, where one of them starts so."
                    ),
                ),
            };
            let step = self.datalog.helper(&name, columns.clone(), meaning);
            for source in [self.all].into_iter().chain(blanked) {
                self.add_rule(step, source, Some(column), later)?;
            }
            if let Some(source) = blanked.replace(step) {
                self.add_rule(step, source, None, later)?;
            }
        }
        Ok(blanked)
    }

    /// Copies the rows of `source`, perhaps with a known cell blanked, that agree with some row on
    /// all but the `later` columns.
    fn add_rule(
        &mut self,
        step: RelationId,
        source: RelationId,
        blank: Option<usize>,
        later: &[usize],
    ) -> Result<()> {
        let source = Atom::new(source, 0..self.arity);
        let mut head = source.terms.clone();
        let mut tests = Vec::new();
        if let Some(column) = blank {
            let cell = std::mem::replace(&mut head[column], Term::Unknown);
            tests.push(Test::Compare(cell, Operator::UNEQUAL, Term::Unknown));
        }
        let mut start = Atom {
            relation: self.all,
            terms: head.clone(),
        };
        for &column in later {
            start.terms[column] = Term::Variable(self.arity + column);
        }
        let names = Arc::new(
            (1..=2 * self.arity)
                .map(|number| format!("X{number}"))
                .collect(),
        );
        let rule = Conjunction {
            head,
            body: vec![source, start],
            tests,
            names,
            cites: Vec::new(),
        };
        self.datalog.add(self.section, step, rule)
    }
}
