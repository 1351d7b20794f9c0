//! Checks one rule of a query. `X = Y` is settled here, by writing one term for both.

use foldhash::HashMap;

use crate::base::decimal::Decimal;
use crate::base::error::Problems;
use crate::base::input::source_text::SourceText;
use crate::base::text::suggest;
use crate::language::comparison::{Operator, Sign};
use crate::language::rule::{Atom, Conjunction, Term, Test};
use crate::language::schema::Model;
use crate::language::syntax::clause::{self, Clause};

/// `None` if the rule equates two constants, and so never holds.
pub(super) fn check(
    model: &Model,
    source: &SourceText,
    clause: &Clause,
    problems: &mut Problems,
    is_query: impl Fn(&str) -> bool,
) -> Option<Conjunction> {
    let mut rule = Conjunction::default();
    let mut numbers = HashMap::default();
    for atom in &clause.body {
        let terms = atom.terms.iter().map(|term| match term {
            clause::Term::Constant(value, _) => Term::constant(value),
            clause::Term::Variable(word) if word.text == "_" => rule.new_variable("_"),
            clause::Term::Variable(word) => numbers
                .entry(word.text)
                .or_insert_with(|| rule.new_variable(word.text))
                .clone(),
        });
        let terms: Vec<_> = terms.collect();
        match model.predicate_of(atom.name.text, terms.len()) {
            Ok(relation) => rule.body.push(Atom { relation, terms }),
            Err(mut problem) => {
                if is_query(atom.name.text) {
                    problem =
                        problem.advise("a body uses only the schema's predicates; copy the other query's atoms here");
                }
                problems.report(|| problem.at(source.place(atom.name.span)));
            }
        }
    }
    let mut known = |term: &clause::Term| match term {
        clause::Term::Constant(value, _) => Term::constant(value),
        clause::Term::Variable(word) => numbers.get(word.text).cloned().unwrap_or_else(|| {
            let others = numbers.keys().copied().filter(|_| word.text.len() > 2);
            let hint = suggest(
                word.text,
                others,
                "use it in the body's atoms, or put it in double quotes if it is a value",
            );
            problems.report(|| {
                source
                    .error(
                        word.span,
                        format!("`{}` does not occur in any atom", word.text),
                    )
                    .advise(hint)
            });
            Term::constant("")
        }),
    };
    rule.head = clause.head.terms.iter().map(&mut known).collect();
    let comparisons: Vec<_> = clause
        .comparisons
        .iter()
        .map(|(left, sign, right)| (known(left), *sign, known(right)))
        .collect();
    let equal = comparisons
        .iter()
        .filter(|(_, sign, _)| sign.is_none())
        .map(|(left, _, right)| (left.clone(), right.clone()));
    for ((left, sign, right), (written_left, _, written_right)) in
        comparisons.iter().zip(&clause.comparisons)
    {
        let Some(sign) = *sign else { continue };
        let by_kind = sign != Sign::Unequal
            && !is_text(clause, written_left)
            && !is_text(clause, written_right);
        rule.tests.push(Test::Compare(
            left.clone(),
            Operator { sign, by_kind },
            right.clone(),
        ));
    }
    if equal.clone().next().is_none() {
        Some(rule)
    } else {
        rule.unified(equal)
    }
}

/// Whether the term is a word or a quoted string, or is said to equal one.
fn is_text(clause: &Clause, term: &clause::Term) -> bool {
    let mut pending = vec![term];
    let mut seen = Vec::new();
    while let Some(term) = pending.pop() {
        let name = match term {
            clause::Term::Constant(value, is_quoted) => {
                return *is_quoted || Decimal::parse(value).is_none();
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
