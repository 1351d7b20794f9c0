//! Warns where a comparison is false because a number meets a value that is none.

use itertools::Itertools;

use crate::base::decimal::Decimal;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::text::{constant, counted};
use crate::compile::{Compiled, compile};
use crate::engine::builtin::Evaluation;
use crate::facts::{Facts, Vocabulary};
use crate::language::comparison::{Operator, Sign};
use crate::language::query::Query;
use crate::language::rule::{Conjunction, Term, Test};
use crate::language::schema::{Kind, RelationId};

/// A query of its own finds the values that reach each comparison, so the count is the same on
/// every engine.
pub(crate) fn warnings(program: &Compiled, data: &Facts) -> Result<Vec<Diagnostic>> {
    let mut searches = Vec::new();
    let mut labels = Vec::new();
    for (query, rule) in program
        .queries
        .iter()
        .flat_map(|query| query.rules.iter().map(move |rule| (query, rule)))
    {
        for test in &rule.tests {
            let Test::Compare(left, Operator { by_kind: true, .. }, right) = test else {
                continue;
            };
            let may_be = |term: &Term, is_number: bool| may_be_of_kind(data, rule, term, is_number);
            if may_be(left, false) && may_be(right, true)
                || may_be(right, false) && may_be(left, true)
            {
                let mut search = rule.with(vec![left.clone(), right.clone()], rule.body.clone());
                search.tests.retain(|other| {
                    !matches!(other, Test::Compare(_, Operator { by_kind: true, .. }, _))
                });
                search.tests.push(Test::Compare(
                    left.clone(),
                    Operator {
                        sign: Sign::Unlike,
                        by_kind: true,
                    },
                    right.clone(),
                ));
                searches.push(Query {
                    columns: vec![String::new(); 2],
                    ..Query::boolean(vec![search])
                });
                labels.push(format!(
                    "in `{}`, {}",
                    query.name,
                    rule.show_comparison(test).unwrap_or_default()
                ));
            }
        }
    }
    if searches.is_empty() {
        return Ok(Vec::new());
    }
    let search = compile(&program.model, &searches, &Default::default())?.datalog;
    let vocabulary = Vocabulary::new(&data.symbols, search.constants());
    let found = Evaluation::run(&search, &vocabulary, &data.cells())?.into_answers();
    let warn = |(label, found): (String, crate::engine::Found)| {
        let texts = found
            .cells
            .iter()
            .unique()
            .map(|&value| vocabulary.text(value))
            .filter(|text| Decimal::parse(text).is_none());
        let texts = texts.collect_vec();
        let message = format!(
            "{label} is false for {} that cannot be read as a number, such as {:.200}",
            counted(texts.len(), "value"),
            constant(texts.iter().min()?)
        );
        Some(
            Diagnostic::warning(message)
                .advise("a number is digits with at most a sign and a point; to compare bytes, quote the constant"),
        )
    };
    Ok(labels.into_iter().zip(found).filter_map(warn).collect())
}

/// Whether the stored facts have a value of this kind where the term could get one. This spares
/// most searches.
fn may_be_of_kind(data: &Facts, rule: &Conjunction, term: &Term, is_number: bool) -> bool {
    let is_of_kind = |text: &str| Decimal::parse(text).is_some() == is_number;
    if let Some(text) = term.as_constant() {
        return is_of_kind(text);
    }
    let is_attribute = |id: RelationId| matches!(data.model[id].kind, Kind::Attribute { .. });
    let as_value = rule
        .body
        .iter()
        .find(|atom| is_attribute(atom.relation) && atom.terms.last() == Some(term));
    data.model.ids().zip(&data.rows).any(|(id, rows)| {
        let owners = rows.arity - usize::from(is_attribute(id));
        let columns = match as_value {
            Some(atom) if atom.relation == id => owners..rows.arity,
            Some(_) => return false,
            None => 0..owners,
        };
        rows.cells
            .chunks(rows.arity)
            .flat_map(|row| &row[columns.clone()])
            .any(|&value| is_of_kind(data.symbols.text(value)))
    })
}
