//! Chooses the order of a join from the real sizes of its relations.

use super::estimate::{Estimator, Ordered, Spread};
use super::locality;
use crate::engine::builtin::table::Table;
use crate::language::rule::Conjunction;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Every head that the body gives.
    Derive,
    /// The same for a range of rows of one atom.
    DeriveFrom(usize),
    /// Every match of the body, given the head.
    Justify,
    /// Some matches of the body, given the head; at least one if there is any.
    Exemplify,
}

impl Purpose {
    /// The atom that the join must start from.
    pub fn first(self) -> Option<usize> {
        if let Self::DeriveFrom(atom) = self {
            Some(atom)
        } else {
            None
        }
    }
}

/// `is_bound` marks the variables that have a value from the start.
pub(crate) fn choose(
    rule: &Conjunction,
    is_bound: &[bool],
    purpose: Purpose,
    tables: &mut [Table],
) -> Ordered {
    const MOST_STARTS: usize = 12;
    if rule.body.len() == 1 {
        return vec![(0, 1.0)];
    }
    let distinct: Vec<Vec<f64>> = rule
        .body
        .iter()
        .map(|atom| {
            (0..atom.terms.len())
                .map(|column| tables[atom.relation.index()].distinct(column).max(1) as f64)
                .collect()
        })
        .collect();
    let estimator = Estimator {
        rule,
        tables,
        distinct,
        runs_once: purpose == Purpose::Derive,
    };
    let spread: Spread = is_bound
        .iter()
        .map(|&is_bound| is_bound.then_some(1.0))
        .collect();
    let mut starts = purpose
        .first()
        .map_or_else(|| (0..rule.body.len()).collect(), |first| vec![first]);
    starts.sort_by(|&a, &b| {
        estimator
            .step(a, &spread)
            .fanout
            .total_cmp(&estimator.step(b, &spread).fanout)
    });
    let plans = starts
        .into_iter()
        .take(MOST_STARTS)
        .map(|start| estimator.greedy(start, spread.clone()));
    let order = plans
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, order)| order)
        .unwrap_or_default();
    if estimator.runs_once {
        locality::improved(&estimator, &spread, order)
    } else {
        order
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::facts::Value;
    use crate::language::rule::Atom;
    use crate::language::schema::RelationId;

    /// The order chosen for a body that has one atom of each binary relation.
    fn order_of(cells: &[Vec<Value>], variables: &[[usize; 2]], bound: Value) -> Vec<usize> {
        let mut tables: Vec<_> = cells
            .iter()
            .map(|cells| Table::new(2, cells, bound as usize).unwrap())
            .collect();
        let body = (0..)
            .zip(variables)
            .map(|(relation, &pair)| Atom::new(RelationId(relation), pair))
            .collect();
        let rule = Conjunction {
            body,
            ..Conjunction::default()
        };
        let is_bound = vec![false; 2 * variables.len()];
        choose(&rule, &is_bound, Purpose::Derive, &mut tables)
            .into_iter()
            .map(|(atom, _)| atom)
            .collect()
    }

    #[test]
    fn a_large_join_reads_its_largest_relations_in_sequence() {
        // Items, each with an order and a supplier; orders and suppliers, each with a land.
        let items = 4 << 18;
        let orders = 1 << 18;
        let suppliers = 1000;
        let lands = 25;
        let order = items;
        let supplier = items + orders;
        let land = items + orders + suppliers;
        let mut random = fastrand::Rng::with_seed(1);
        let cells: [Vec<Value>; 4] = [
            (0..items).flat_map(|at| [at, order + at / 4]).collect(),
            (0..items)
                .flat_map(|at| [at, supplier + random.u32(..suppliers)])
                .collect(),
            (0..orders)
                .flat_map(|at| [order + at, land + random.u32(..lands)])
                .collect(),
            (0..suppliers)
                .flat_map(|at| [supplier + at, land + random.u32(..lands)])
                .collect(),
        ];
        assert_eq!(
            order_of(&cells, &[[0, 1], [0, 2], [1, 3], [2, 3]], land + lands),
            [2, 0, 1, 3]
        );
    }

    #[test]
    fn a_large_relation_is_not_reached_by_long_chains_from_a_small_one() {
        // Items, each with a supplier and a part; suppliers, each with a land; parts, each with a
        // size; lands' names.
        let items = 4 << 18;
        let parts = 1 << 18;
        let suppliers = 1000;
        let lands = 25;
        let part = items;
        let supplier = items + parts;
        let land = items + parts + suppliers;
        let mut random = fastrand::Rng::with_seed(1);
        let cells: [Vec<Value>; 5] = [
            (0..items)
                .flat_map(|at| [at, supplier + random.u32(..suppliers)])
                .collect(),
            (0..items)
                .flat_map(|at| [at, part + random.u32(..parts)])
                .collect(),
            (0..suppliers)
                .flat_map(|at| [supplier + at, land + random.u32(..lands)])
                .collect(),
            (0..parts)
                .flat_map(|at| [part + at, random.u32(..50)])
                .collect(),
            (0..lands).flat_map(|at| [land + at, at]).collect(),
        ];
        let first = order_of(
            &cells,
            &[[0, 1], [0, 2], [1, 3], [2, 4], [3, 5]],
            land + lands,
        )[0];
        assert!(first < 2, "it starts from {first}");
    }
}
