//! Warns where times of different zones are ordered by their bytes.

use crate::base::diagnostic::Diagnostic;
use crate::base::text::constant;
use crate::catalog::moment::{Moment, is_infinity};
use crate::compile::Compiled;
use crate::facts::Facts;
use crate::language::comparison::Sign;
use crate::language::rule::{Conjunction, Term, Test};
use crate::language::schema::Kind;

pub(crate) fn warnings(program: &Compiled, data: &Facts) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for query in program.queries.iter() {
        for (rule, test) in query
            .rules
            .iter()
            .flat_map(|rule| rule.tests.iter().map(move |test| (rule, test)))
        {
            let Test::Compare(left, operator, right) = test else {
                continue;
            };
            let mut times = [left, right]
                .into_iter()
                .flat_map(|term| zoned_times(data, rule, term));
            if operator.sign != Sign::Unequal
                && let Some((first, zone)) = times.next()
                && let Some((other, _)) = times.find(|(_, other_zone)| *other_zone != zone)
            {
                let comparison = rule.show_comparison(test).unwrap_or_default();
                let message = format!(
                    "in `{}`, {comparison} compares bytes, and {} and {} are in different zones",
                    query.name,
                    constant(first),
                    constant(other)
                );
                warnings.push(
                    Diagnostic::warning(message)
                        .advise("give the times in UTC; for a live database, set PGTZ=UTC"),
                );
            }
        }
    }
    warnings
}

/// The constant, or the values of the attribute that the term stands for, up to the first that is
/// no time. Each has its zone.
fn zoned_times<'a>(
    data: &'a Facts,
    rule: &'a Conjunction,
    term: &'a Term,
) -> impl Iterator<Item = (&'a str, i32)> {
    let mut atoms = rule
        .body
        .iter()
        .filter(|atom| matches!(data.model[atom.relation].kind, Kind::Attribute { .. }));
    let attribute = atoms
        .find(|atom| atom.terms.last() == Some(term))
        .map(|atom| &data.rows[atom.relation.index()]);
    let stored = attribute
        .into_iter()
        .flat_map(|rows| rows.cells.chunks(rows.arity).filter_map(<[_]>::last));
    let texts = term
        .as_constant()
        .into_iter()
        .chain(stored.map(|&value| data.symbols.text(value)));
    texts
        .filter(|text| !is_infinity(text))
        .map_while(|text| Some((text, Moment::parse(text)?.zone?)))
}
