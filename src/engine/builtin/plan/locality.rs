//! Improves the order of a large join by how its relations lie in memory.
//!
//! Values are numbered as they arrive, so the facts of one table are all in the order of its rows,
//! and often in that of a parent's too. A join that follows this order reads memory in sequence.
//! One that does not waits for it at each step, and takes several times as long for the same number
//! of matches.

use super::estimate::{Estimate, Estimator, Ordered, Spread};
use crate::engine::builtin::table::Table;

/// A smaller relation stays in the processor's cache.
const LARGE: usize = 1 << 18;
/// What a step out of sequence costs, in steps.
const FAR: f64 = 4.0;
/// The same for each row on a long chain. It is found only through the row before, so the waits
/// cannot overlap.
const FAR_ON_CHAIN: f64 = 12.0;
/// Every subset of the atoms is tried.
const MOST_ATOMS: usize = 10;

#[derive(Clone)]
struct Prefix {
    order: Ordered,
    cost: f64,
    spread: Spread,
    /// For each variable, whether its values come in sequence.
    is_in_sequence: Vec<bool>,
}

/// Whether neighbouring rows mostly have values that are close, compared with the whole column.
fn is_clustered(table: &Table, column: usize) -> bool {
    const SAMPLES: usize = 64;
    let value = |row: usize| table.row(row)[column];
    let rows = || (1..table.len()).step_by(table.len() / SAMPLES + 1);
    let span = rows().map(value).max().unwrap_or(0) - rows().map(value).min().unwrap_or(0);
    4 * rows()
        .filter(|&row| value(row).abs_diff(value(row - 1)) < span / 64)
        .count()
        > 3 * rows().count()
}

/// Returns `order`, unless another is clearly cheaper. Where matches multiply, early projection
/// decides the cost, and the estimates know nothing of that; so only a join that stays within the
/// size of its relations is changed.
pub(crate) fn improved(estimator: &Estimator, spread: &Spread, order: Ordered) -> Ordered {
    let body = &estimator.rule.body;
    let table = |atom: usize| &estimator.tables[body[atom].relation.index()];
    let largest = (0..body.len())
        .map(|atom| table(atom).len())
        .max()
        .unwrap_or(0);
    if largest < LARGE
        || body.len() > MOST_ATOMS
        || order
            .iter()
            .any(|&(_, matches)| matches > 2.0 * largest as f64)
    {
        return order;
    }
    let clustered: Vec<Vec<_>> = (0..body.len())
        .map(|atom| {
            (0..table(atom).arity)
                .map(|column| is_clustered(table(atom), column))
                .collect()
        })
        .collect();
    let extend = |prefix: &Prefix, atom: usize| {
        let Estimate {
            fanout,
            setup,
            is_scan,
        } = estimator.step(atom, &prefix.spread);
        let variables = || {
            body[atom]
                .terms
                .iter()
                .zip(&clustered[atom])
                .filter_map(|(term, &is_clustered)| Some((term.as_variable()?, is_clustered)))
        };
        let follows = prefix.order.is_empty()
            || variables()
                .any(|(variable, is_clustered)| is_clustered && prefix.is_in_sequence[variable]);
        let before = prefix.order.last().map_or(1.0, |&(_, matches)| matches);
        let mut next = prefix.clone();
        let matches = (before * fanout).clamp(1.0, 1e30);
        let is_near = follows || table(atom).len() < LARGE;
        let each_row = if fanout > FAR { FAR_ON_CHAIN } else { FAR };
        next.cost += setup
            + if is_near {
                before + matches
            } else {
                before * FAR + matches * each_row
            };
        for (variable, is_clustered) in
            variables().filter(|&(variable, _)| prefix.spread[variable].is_none())
        {
            next.is_in_sequence[variable] = follows && is_clustered;
        }
        estimator.bind(atom, &mut next.spread);
        next.order.push((atom, matches));
        (next, is_scan && !prefix.order.is_empty())
    };
    let start = Prefix {
        order: Vec::new(),
        cost: 0.0,
        spread: spread.clone(),
        is_in_sequence: vec![false; spread.len()],
    };
    let to_beat = 0.7
        * order
            .iter()
            .fold(start.clone(), |prefix, &(atom, _)| extend(&prefix, atom).0)
            .cost;
    // For each set of atoms, the cheapest way to join them.
    let mut best = vec![None; 1 << body.len()];
    best[0] = Some(start);
    for set in 0..best.len() - 1 {
        let Some(prefix) = best[set].take() else {
            continue;
        };
        for atom in (0..body.len()).filter(|atom| set & 1 << atom == 0) {
            let (next, is_product) = extend(&prefix, atom);
            let known = &mut best[set | 1 << atom];
            if !is_product && next.cost < known.as_ref().map_or(to_beat, |known| known.cost) {
                *known = Some(next);
            }
        }
    }
    best.pop().flatten().map_or(order, |whole| whole.order)
}
