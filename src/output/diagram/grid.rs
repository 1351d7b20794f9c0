//! Puts entities and relationships on a grid, by simulated annealing from fixed seeds.
//!
//! It favours short upright and level lines, few crossings, and general definitions above special
//! ones.

use itertools::Itertools;
use rayon::prelude::*;

use super::figure::{Edge, Line};
use super::geometry::{Area, Point, crosses};

/// The column and row of each of the `nodes`, by its position in the figure. Others stay at the
/// origin.
pub(super) fn arrange(count: usize, nodes: &[usize], edges: &[&Edge]) -> Vec<Point> {
    const TRIES: u64 = 8;
    let tries: Vec<_> = (0..TRIES)
        .into_par_iter()
        .map(|seed| Board::new(count, nodes, edges).anneal(seed))
        .collect();
    tries
        .into_iter()
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, cells)| cells)
        .unwrap_or_default()
}

struct Board<'a> {
    nodes: &'a [usize],
    edges: &'a [&'a Edge],
    cells: Vec<Point>,
    /// For each node, the positions of its edges.
    incident: Vec<Vec<usize>>,
    side: usize,
}

impl<'a> Board<'a> {
    fn new(count: usize, nodes: &'a [usize], edges: &'a [&'a Edge]) -> Self {
        let side = (3 * nodes.len()).isqrt() + 2;
        let mut cells = vec![Point::default(); count];
        let mut incident = vec![Vec::new(); count];
        for (position, &node) in nodes.iter().enumerate() {
            cells[node] = Point((position % side) as f64, (position / side) as f64);
        }
        for (position, edge) in edges.iter().enumerate() {
            [edge.from, edge.to]
                .into_iter()
                .for_each(|end| incident[end].push(position));
        }
        Self {
            nodes,
            edges,
            cells,
            incident,
            side,
        }
    }

    /// The part of the cost that involves some nodes.
    fn cost(&self, moved: &[usize]) -> f64 {
        let ends = |edge: &Edge| [self.cells[edge.from], self.cells[edge.to]];
        let is_moved = |edge: &Edge| moved.contains(&edge.from) || moved.contains(&edge.to);
        let runs_over = |edge: &Edge, node: usize| {
            node != edge.from
                && node != edge.to
                && Area {
                    centre: self.cells[node],
                    half: Point(0.35, 0.3),
                }
                .is_cut_by(ends(edge))
        };
        let mut cost = 0.0;
        for edge in moved
            .iter()
            .flat_map(|&node| &self.incident[node])
            .sorted_unstable()
            .dedup()
            .map(|&position| self.edges[position])
        {
            let Point(across, down) = self.cells[edge.to] - self.cells[edge.from];
            cost += across * across + down * down + if across * down == 0.0 { 0.0 } else { 0.7 };
            cost += if matches!(edge.line, Line::IsA | Line::Total) && down >= 0.0 {
                1.5
            } else {
                0.0
            };
            cost += self
                .edges
                .iter()
                .filter(|other| crosses(ends(edge), ends(other)))
                .map(|other| if is_moved(other) { 4.0 } else { 8.0 })
                .sum::<f64>();
            cost += 30.0
                * self
                    .nodes
                    .iter()
                    .filter(|&&node| runs_over(edge, node))
                    .count() as f64;
        }
        for &node in moved {
            let off_centre = self.cells[node] - Point(self.side as f64, self.side as f64) * 0.5;
            cost += 0.02 * off_centre.0.abs() + 0.01 * off_centre.1.abs();
            cost += 30.0
                * self
                    .edges
                    .iter()
                    .filter(|edge| !is_moved(edge) && runs_over(edge, node))
                    .count() as f64;
        }
        cost
    }

    fn anneal(mut self, seed: u64) -> (f64, Vec<Point>) {
        const WORK: usize = 6_000_000;
        let mut rng = fastrand::Rng::with_seed(seed);
        let size = self.nodes.len()
            + self.edges.len() * (1 + self.edges.len() / (1 + 2 * self.nodes.len()));
        let moves = (4000 * self.nodes.len()).min(WORK / size.max(1));
        for step in 0..moves {
            let temperature = 8.0 * 0.01_f64.powf(step as f64 / moves as f64);
            let node = self.nodes[rng.usize(..self.nodes.len())];
            // Next to a neighbour is the likeliest place to gain.
            let near = rng.choice(&self.incident[node]).map_or(node, |&edge| {
                self.edges[edge].from + self.edges[edge].to - node
            });
            let old = self.cells[node];
            let reach = rng.i32(1..=2);
            let new = self.cells[if rng.bool() { near } else { node }]
                + Point(
                    rng.i32(-reach..=reach).into(),
                    rng.i32(-reach..=reach).into(),
                );
            let moved = [node]
                .into_iter()
                .chain(
                    self.nodes
                        .iter()
                        .copied()
                        .find(|&other| other != node && self.cells[other] == new),
                )
                .collect_vec();
            let before = self.cost(&moved);
            moved
                .iter()
                .zip([new, old])
                .for_each(|(&moved_node, cell)| self.cells[moved_node] = cell);
            if ((before - self.cost(&moved)) / temperature).exp() < rng.f64() {
                moved
                    .iter()
                    .zip([old, new])
                    .for_each(|(&moved_node, cell)| self.cells[moved_node] = cell);
            }
        }
        (self.cost(self.nodes), self.cells)
    }
}
