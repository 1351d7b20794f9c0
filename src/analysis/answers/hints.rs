//! Points out a likely typing slip when a query has no answers.

use itertools::Itertools;
use rayon::prelude::*;

use super::ResultSet;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::{constant, nearest};
use crate::facts::Facts;
use crate::language::query::Query;
use crate::language::rule::Term;

/// Each costs a pass over all values.
const MOST_HINTS: usize = 8;

/// A warning for each constant of an empty query that no fact holds.
pub(super) fn absent_constants(
    queries: &[Query],
    answers: &[ResultSet],
    data: &Facts,
) -> Vec<Diagnostic> {
    let empty = queries
        .iter()
        .zip(answers)
        .filter(|(_, answer)| answer.is_empty() && data.fact_count() > 0);
    let constants = empty.flat_map(|(query, _)| {
        let terms = query
            .rules
            .iter()
            .flat_map(|rule| &rule.body)
            .flat_map(|atom| &atom.terms);
        terms
            .filter_map(Term::as_constant)
            .unique()
            .map(move |value| (query, value))
    });
    let place = if data.rows.iter().any(|rows| rows.skipped > 0) {
        "the data that the queries depend on"
    } else {
        "the data"
    };
    let warn = |(query, value): (&Query, &str)| {
        let message = format!(
            "`{}` has no answers, and its constant {} appears nowhere in {place}",
            query.name,
            constant(value)
        );
        let hint = nearest_value(value, data).map_or("no value is near it".into(), |near| {
            format!("the nearest value is {:.200}", constant(near))
        });
        Diagnostic::warning(message).advise(hint)
    };
    constants
        .filter(|(_, value)| data.symbols.find(value).is_none())
        .take(MOST_HINTS)
        .map(warn)
        .collect()
}

/// An identifier such as `Employee/7` for `7`, else a near spelling, else the shortest value that
/// holds it.
fn nearest_value<'d>(wanted: &str, data: &'d Facts) -> Option<&'d str> {
    let suffix = format!("/{wanted}");
    let values = || data.symbols.by_shard().flat_map_iter(|shard| shard);
    let shortest = |accept: &(dyn Fn(&str) -> bool + Sync)| {
        values()
            .filter(|value| accept(value))
            .min_by_key(|&value| (value.len(), value))
    };
    shortest(&|value| value.ends_with(&suffix))
        .or_else(|| {
            nearest(
                wanted,
                data.symbols
                    .by_shard()
                    .filter_map(|shard| nearest(wanted, shard))
                    .collect::<Vec<_>>(),
            )
        })
        .or_else(|| {
            shortest(&|value| {
                value
                    .as_bytes()
                    .windows(wanted.len().max(1))
                    .any(|part| part.eq_ignore_ascii_case(wanted.as_bytes()))
            })
        })
}
