//! Checks one rule of a query. `X = Y` is settled here, by writing one term for both.

use foldhash::HashMap;

use super::Query;
use super::types::{ColumnTypes, VariableTypes};
use super::unfold::{Call, Literal, Written};
use crate::base::decimal::Decimal;
use crate::base::error::Problems;
use crate::base::input::source_text::SourceText;
use crate::base::text::suggest;
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::{Model, RelationId};
use crate::language::syntax::Word;
use crate::language::syntax::clause::{self, Clause, Comparison};
use crate::language::value_type::ValueType;

/// What the name of an atom stands for.
#[derive(Clone, Copy)]
pub(super) enum Target<'q> {
    Predicate(RelationId),
    Query(&'q Query),
}

/// A clause whose atoms are known, with the types of its variables.
pub(super) struct TypedRule<'a, 'q> {
    source: &'a SourceText,
    pub clause: &'a Clause<'a>,
    /// For each atom.
    targets: Vec<Target<'q>>,
    columns: Vec<ColumnTypes>,
    pub types: VariableTypes<'a>,
}

impl<'a, 'q> TypedRule<'a, 'q> {
    pub fn new(
        model: &Model,
        source: &'a SourceText,
        clause: &'a Clause<'a>,
        targets: Vec<Target<'q>>,
        problems: &mut Problems,
    ) -> Self {
        let column_types = |target: &Target| match *target {
            Target::Predicate(id) => model.column_types(id).into_iter().map(Some).collect(),
            Target::Query(query) => query.types.clone(),
        };
        let columns: Vec<_> = targets.iter().map(column_types).collect();
        Self {
            source,
            clause,
            types: VariableTypes::infer(source, clause, &columns, problems),
            targets,
            columns,
        }
    }

    /// Numbers the variables and spells the constants. `head` has the types of the query's columns.
    pub fn write(&self, head: &ColumnTypes, problems: &mut Problems) -> Written<'q> {
        let mut terms = Terms {
            source: self.source,
            problems,
            rule: Conjunction::default(),
            variables: HashMap::default(),
        };
        let body = (0..self.targets.len())
            .map(|position| self.literal(position, &mut terms))
            .collect();
        let written_head = self.clause.head.terms.iter().zip(head);
        terms.rule.head = written_head
            .map(|(term, &column)| terms.bound(term, column))
            .collect();
        let mut equalities = Vec::new();
        for comparison @ (left, sign, right) in &self.clause.comparisons {
            let left_term = terms.bound(left, self.types.beside(right, *sign));
            let right_term = terms.bound(right, self.types.beside(left, *sign));
            let Some(sign) = *sign else {
                equalities.push((left_term, right_term));
                continue;
            };
            let by_kind = self.is_by_kind(comparison);
            let test = Test::Compare(left_term, Operator { sign, by_kind }, right_term);
            terms.rule.tests.push(test);
        }
        Written {
            rule: terms.rule,
            body,
            equalities,
            span: self.clause.head.span,
        }
    }

    fn literal(&self, position: usize, terms: &mut Terms<'a, '_>) -> Literal<'q> {
        let atom = &self.clause.body[position];
        let typed_terms = atom.terms.iter().zip(&self.columns[position]);
        let arguments = typed_terms
            .map(|(term, &column)| terms.binding(term, column))
            .collect();
        match self.targets[position] {
            Target::Predicate(relation) => Literal::Atom(Atom {
                relation,
                terms: arguments,
            }),
            Target::Query(query) => Literal::Call(Call {
                query,
                arguments,
                types: atom.terms.iter().map(|term| self.types.of(term)).collect(),
                span: atom.span,
            }),
        }
    }

    fn is_by_kind(&self, (left, sign, right): &Comparison) -> bool {
        let types = [left, right].map(|term| self.types.of(term).unwrap_or_default());
        if *sign == Some(Sign::Unequal) || types == [ValueType::Date; 2] {
            return false;
        }
        types.into_iter().any(ValueType::is_numeric)
            || !is_text(self.clause, left) && !is_text(self.clause, right)
    }
}

/// Turns written terms into those of a rule.
struct Terms<'a, 'p> {
    source: &'a SourceText,
    problems: &'p mut Problems,
    rule: Conjunction,
    variables: HashMap<&'a str, Term>,
}

impl<'a> Terms<'a, '_> {
    /// A term of an atom, in which a variable may be new.
    fn binding(&mut self, term: &clause::Term<'a>, column: Option<ValueType>) -> Term {
        match term {
            clause::Term::Variable(word) if word.text == "_" => self.rule.new_variable("_"),
            clause::Term::Variable(word) => self
                .variables
                .entry(word.text)
                .or_insert_with(|| self.rule.new_variable(word.text))
                .clone(),
            clause::Term::Constant(constant) => self.constant(constant, column),
        }
    }

    /// A term of the head or of a comparison.
    fn bound(&mut self, term: &clause::Term, column: Option<ValueType>) -> Term {
        match term {
            clause::Term::Variable(word) => match self.variables.get(word.text) {
                Some(variable) => variable.clone(),
                None => self.unbound(word),
            },
            clause::Term::Constant(constant) => self.constant(constant, column),
        }
    }

    fn constant(&mut self, constant: &clause::Constant, column: Option<ValueType>) -> Term {
        match constant.spelled(self.source, column.unwrap_or_default()) {
            Ok(value) => Term::constant(&value),
            Err(problem) => {
                self.problems.report(|| problem);
                Term::constant(&constant.value)
            }
        }
    }

    fn unbound(&mut self, word: &Word) -> Term {
        let others = self.variables.keys().copied();
        let hint = suggest(
            word.text,
            others.filter(|_| word.text.len() > 2),
            "use it in the body's atoms, or put it in double quotes if it is a value",
        );
        let message = format!("`{}` does not occur in any atom", word.text);
        self.problems
            .report(|| self.source.error(word.span, message).advise(hint));
        Term::constant("")
    }
}

/// Whether the term is a word or a quoted string, or is said to equal one.
fn is_text(clause: &Clause, term: &clause::Term) -> bool {
    let mut pending = vec![term];
    let mut seen = Vec::new();
    while let Some(term) = pending.pop() {
        let name = match term {
            clause::Term::Constant(constant) => {
                return constant.is_quoted || Decimal::parse(&constant.value).is_none();
            }
            clause::Term::Variable(word) if seen.contains(&word.text) => continue,
            clause::Term::Variable(word) => word.text,
        };
        seen.push(name);
        let equalities = clause
            .comparisons
            .iter()
            .filter(|(_, sign, _)| sign.is_none());
        let pairs = equalities.flat_map(|(left, _, right)| [(left, right), (right, left)]);
        pending.extend(
            pairs
                .filter(
                    |(side, _)| matches!(side, clause::Term::Variable(word) if word.text == name),
                )
                .map(|(_, other)| other),
        );
    }
    false
}
