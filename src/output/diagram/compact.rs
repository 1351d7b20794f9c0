//! The compact style: a box for each entity, and a line for each binary relationship.

use itertools::Itertools;

use super::figure::{Edge, Figure, Line, Shape};

/// Beyond so many lines, their names would cover each other.
const MOST_NAMED: usize = 24;

/// The figure has no attributes. A relationship stays a diamond if an is-a, a disjointness or a
/// count of holes needs it.
pub(super) fn compact(Figure { nodes, edges }: Figure) -> Figure {
    let touching = edges
        .iter()
        .flat_map(|edge| [(edge.from, edge), (edge.to, edge)])
        .into_group_map();
    let ends = |node: usize| match touching.get(&node)?[..] {
        [a, b]
            if nodes[node].shape == Shape::Relationship
                && !nodes[node].has_holes
                && [a.line, b.line] == [Line::Component; 2] =>
        {
            Some((a.from, b.from))
        }
        _ => None,
    };
    let ends = (0..nodes.len()).map(ends).collect_vec();
    let kept = ends.iter().positions(Option::is_none).collect_vec();
    let place = |node: usize| kept.binary_search(&node).unwrap_or_default();
    let folded = ends
        .iter()
        .zip(&nodes)
        .filter_map(|(ends, node)| Some(((*ends)?, node.label())));
    let parallel = folded.into_group_map().into_iter().sorted().collect_vec();
    let is_named = parallel.len() <= MOST_NAMED;
    let links = parallel.into_iter().map(|((from, to), names)| {
        let label = match &names[..] {
            [only] => {
                if is_named {
                    only.clone()
                } else {
                    String::new()
                }
            }
            _ => format!("×{}", names.len()),
        };
        Edge {
            label,
            ..Edge::new(Line::Link, from, to)
        }
    });
    let others = edges.into_iter().filter(|edge| ends[edge.to].is_none());
    let edges = others
        .chain(links)
        .map(|edge| Edge {
            from: place(edge.from),
            to: place(edge.to),
            ..edge
        })
        .collect();
    Figure {
        nodes: nodes
            .into_iter()
            .zip(&ends)
            .filter(|(_, ends)| ends.is_none())
            .map(|(node, _)| node)
            .collect(),
        edges,
    }
}
