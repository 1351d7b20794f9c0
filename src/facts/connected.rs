//! How far the facts hang together, which the bounds of the paper depend on.

use super::Facts;
use crate::base::graph::Partition;

/// λ_D: the most facts that are linked through shared constants.
pub(crate) fn largest_connected_part(data: &Facts) -> usize {
    let facts: foldhash::HashSet<_> = data
        .rows
        .iter()
        .enumerate()
        .flat_map(|(predicate, rows)| {
            rows.cells
                .chunks(rows.arity)
                .map(move |row| (predicate, row))
        })
        .collect();
    let mut parts = Partition::new(data.symbols.bound());
    for (_, row) in &facts {
        row.iter()
            .for_each(|&value| parts.join(row[0] as usize, value as usize));
    }
    let mut sizes = vec![0; data.symbols.bound()];
    facts
        .iter()
        .for_each(|(_, row)| sizes[parts.find(row[0] as usize)] += 1);
    sizes.into_iter().max().unwrap_or(0)
}
