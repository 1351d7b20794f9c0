//! Estimates how many matches the steps of a join leave.
//!
//! The estimate is the classic one: joining on a variable divides by the larger of the two counts
//! of distinct values.

use crate::engine::builtin::table::Table;
use crate::language::rule::{Conjunction, Test};

/// An atom of the body, and about how many partial matches there are after it.
pub(crate) type Ordered = Vec<(usize, f64)>;

/// For each variable that is bound, about how many values it takes.
pub(crate) type Spread = Vec<Option<f64>>;

pub(crate) struct Estimator<'a> {
    pub rule: &'a Conjunction,
    pub tables: &'a [Table<'a>],
    pub distinct: Vec<Vec<f64>>,
    /// A plan that runs many times earns back any index.
    pub runs_once: bool,
}

pub(crate) struct Estimate {
    /// Matches for each partial match so far.
    pub fanout: f64,
    /// The price of an index that does not exist yet.
    pub setup: f64,
    pub is_scan: bool,
}

impl Estimator<'_> {
    pub fn step(&self, position: usize, spread: &Spread) -> Estimate {
        let atom = &self.rule.body[position];
        let table = &self.tables[atom.relation.index()];
        let size = table.len().max(1) as f64;
        let mut fanout = size;
        let mut columns = Vec::new();
        for (column, term) in atom.terms.iter().enumerate() {
            if let Some(values) = term
                .as_variable()
                .map_or(Some(1.0), |variable| spread[variable])
            {
                fanout /= values.max(self.distinct[position][column]);
                columns.push(column);
            }
        }
        // A comparison that this atom completes is taken to keep a third.
        let is_known = |variable: usize| spread[variable].is_some();
        let completes = |test: &&Test| {
            !test.variables().all(is_known)
                && test
                    .variables()
                    .all(|tested| is_known(tested) || atom.variables().any(|other| other == tested))
        };
        fanout /= 3_f64.powi(self.rule.tests.iter().filter(completes).count().min(3) as i32);
        let is_test = columns.len() == atom.terms.len();
        let needs_index = self.runs_once
            && !is_test
            && !columns.is_empty()
            && table.existing_index(&columns).is_none();
        Estimate {
            fanout: if is_test {
                fanout.clamp(0.001, 1.0)
            } else {
                fanout
            },
            setup: if needs_index { size } else { 0.0 },
            is_scan: columns.is_empty() && !is_test,
        }
    }

    pub fn bind(&self, position: usize, spread: &mut Spread) {
        for (column, term) in self.rule.body[position].terms.iter().enumerate() {
            if let Some(variable) = term.as_variable() {
                spread[variable] = Some(
                    spread[variable]
                        .unwrap_or(f64::MAX)
                        .min(self.distinct[position][column]),
                );
            }
        }
    }

    /// Always goes on with the atom that leaves the fewest matches. Returns the cost too.
    pub fn greedy(&self, start: usize, mut spread: Spread) -> (f64, Ordered) {
        let mut left: Vec<_> = (0..self.rule.body.len()).collect();
        let mut order = Vec::new();
        let mut cost = 0.0;
        let mut matches = 1.0_f64;
        let mut next = Some(start);
        while let Some(position) = next {
            let Estimate { fanout, setup, .. } = self.step(position, &spread);
            cost += setup + matches;
            matches = (matches * fanout).clamp(1.0, 1e30);
            cost += matches;
            self.bind(position, &mut spread);
            order.push((position, matches));
            left.retain(|&other| other != position);
            let estimates = left.iter().map(|&other| (other, self.step(other, &spread)));
            next = estimates
                .min_by(|(_, a), (_, b)| {
                    a.is_scan
                        .cmp(&b.is_scan)
                        .then(a.fanout.total_cmp(&b.fanout))
                })
                .map(|(other, _)| other);
        }
        (cost, order)
    }
}
