//! Writes out the queries that a rule uses, so that every body has only the schema's predicates.
//!
//! With `place(X, D) :- works_in(X, D).`, the rule `q(X) :- place(X, D), dept(D).` becomes
//! `q(X) :- works_in(X, D), dept(D).` So an unknown department passes through `place`, though it is
//! no answer of it. A union gives one rule for each of its own.

use std::sync::Arc;

use itertools::Itertools;

use super::Query;
use super::types::ColumnTypes;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::source_text::{SourceText, Span};
use crate::base::limits::{self, Limit};
use crate::base::text::Namer;
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::value_type::ValueType;

/// A rule as it is written.
pub(super) struct Written<'q> {
    /// All but the body.
    pub rule: Conjunction,
    pub body: Vec<Literal<'q>>,
    pub equalities: Vec<(Term, Term)>,
    pub span: Span,
}

pub(super) enum Literal<'q> {
    Atom(Atom),
    Call(Call<'q>),
}

/// An atom of another query, whose rules are written out already.
pub(super) struct Call<'q> {
    pub query: &'q Query,
    pub arguments: Vec<Term>,
    /// Of the arguments.
    pub types: ColumnTypes,
    pub span: Span,
}

/// One way to choose a rule for each call so far.
#[derive(Clone)]
struct Case {
    rule: Conjunction,
    equalities: Vec<(Term, Term)>,
}

pub(super) struct Unfolder<'a> {
    pub source: &'a SourceText,
    /// How many atoms and comparisons have been copied, for the whole file.
    pub copied: usize,
}

impl Unfolder<'_> {
    /// Leaves out each rule that equates two constants, and so never holds.
    pub fn rules(&mut self, written: Written) -> Result<Vec<Conjunction>> {
        let mut cases = vec![Case {
            rule: written.rule,
            equalities: written.equalities,
        }];
        for literal in &written.body {
            match literal {
                Literal::Atom(atom) => {
                    for case in &mut cases {
                        case.rule.body.push(atom.clone());
                    }
                }
                Literal::Call(call) => cases = self.with_call(&cases, call)?,
            }
        }
        let mut rules = Vec::new();
        for Case { rule, equalities } in cases {
            self.check(limits::QUERY_ATOMS, size(&rule), written.span)?;
            if equalities.is_empty() {
                rules.push(rule);
            } else {
                rules.extend(rule.unified(equalities));
            }
        }
        Ok(rules)
    }

    fn with_call(&mut self, cases: &[Case], call: &Call) -> Result<Vec<Case>> {
        let mut longer = Vec::new();
        for (case, used) in cases.iter().cartesian_product(&call.query.rules) {
            self.copied += size(&case.rule) + size(used);
            self.check(limits::UNFOLDED_ATOMS, self.copied, call.span)?;
            let head = self.spelled_head(call, used)?;
            longer.push(case.clone().extended(call, &head, used));
        }
        Ok(longer)
    }

    /// A constant in the head of the used rule takes the type of the argument that it meets.
    fn spelled_head(&self, call: &Call, used: &Conjunction) -> Result<Vec<Term>, Diagnostic> {
        let spell = |(term, value_type): (&Term, _)| match (term.as_constant(), value_type) {
            (Some(text), &Some(value_type)) => self.spelled(call, text, value_type),
            _ => Ok(term.clone()),
        };
        used.head.iter().zip(&call.types).map(spell).collect()
    }

    fn spelled(&self, call: &Call, text: &str, value_type: ValueType) -> Result<Term, Diagnostic> {
        let value = value_type.spell(text).ok_or_else(|| {
            let note = format!("it is a constant in the head of `{}`", call.query.name);
            let place = self.source.place(call.span);
            value_type.refusal(text).at(place).notes(vec![note])
        })?;
        Ok(Term::constant(&value))
    }

    fn check(&self, limit: Limit, count: usize, span: Span) -> Result<(), Error> {
        if count > limit.most {
            return Err(limit.passed_at(|refusal| refusal.at(self.source.place(span))));
        }
        Ok(())
    }
}

fn size(rule: &Conjunction) -> usize {
    rule.body.len() + rule.tests.len()
}

impl Case {
    /// Adds the body of `used` under new variables, with its `head` equal to the call's arguments.
    fn extended(mut self, call: &Call, head: &[Term], used: &Conjunction) -> Self {
        let mut namer = Namer::avoiding(self.rule.names.iter().map(String::as_str));
        let mut copies = vec![Term::Unknown; used.names.len()];
        for variable in used.terms().filter_map(Term::as_variable).unique() {
            copies[variable] = match used.names[variable].as_str() {
                "_" => self.rule.new_variable("_"),
                name => self.rule.new_variable(&namer.fresh(name)),
            };
        }
        let copy = |term: &Term| term.as_variable().map_or(term, |at| &copies[at]).clone();
        for atom in &used.body {
            self.rule.body.push(Atom {
                relation: atom.relation,
                terms: atom.terms.iter().map(copy).collect(),
            });
        }
        for test in &used.tests {
            if let Test::Compare(left, operator, right) = test {
                let test = Test::Compare(copy(left), *operator, copy(right));
                self.rule.tests.push(test);
            }
        }
        for (argument, column) in call.arguments.iter().zip(head.iter().map(copy)) {
            self.name_if_anonymous(argument, &column);
            self.equalities.push((argument.clone(), column));
        }
        self
    }

    /// A `_` may come to occur twice, so it takes the name of the variable that it stands for.
    fn name_if_anonymous(&mut self, argument: &Term, column: &Term) {
        if let (Term::Variable(argument), Term::Variable(column)) = (argument, column)
            && self.rule.names[*argument] == "_"
        {
            let names = Arc::make_mut(&mut self.rule.names);
            names[*argument] = names[*column].clone();
        }
    }
}
