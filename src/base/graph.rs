//! What a graph reaches, and its strongly connected components, for is-a cycles and for strata.

use std::collections::BTreeSet;

/// The `nodes`, and all that any number of steps leads to from one of them.
pub(crate) fn reachable<Node: Copy + Ord, Next: IntoIterator<Item = Node>>(
    mut nodes: BTreeSet<Node>,
    step: impl Fn(Node) -> Next,
) -> BTreeSet<Node> {
    let mut pending = Vec::from_iter(nodes.clone());
    while let Some(node) = pending.pop() {
        for next in step(node) {
            if nodes.insert(next) {
                pending.push(next);
            }
        }
    }
    nodes
}

/// The components of a graph, each after every component that it has an edge to.
///
/// The search starts from `roots` in order and finishes a subtree before the next, so the
/// components below a node of a tree are consecutive. It keeps its own stack: is-a chains can be
/// long.
pub(crate) fn components(
    edges: &[Vec<usize>],
    roots: impl IntoIterator<Item = usize>,
) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const FINISHED: usize = usize::MAX;
    // While a node is open, `low` is the least height on `open` that it reaches.
    let mut low = vec![UNSEEN; edges.len()];
    let mut found = Vec::new();
    let mut open = Vec::new();
    for root in roots {
        if low[root] != UNSEEN {
            continue;
        }
        open.push(root);
        low[root] = open.len();
        let mut path = vec![(root, 0, open.len())];
        while let Some((node, next_edge, height)) = path.pop() {
            if let Some(&target) = edges[node].get(next_edge) {
                if low[target] == UNSEEN {
                    open.push(target);
                    low[target] = open.len();
                    path.extend([(node, next_edge, height), (target, 0, open.len())]);
                } else {
                    low[node] = low[node].min(low[target]);
                    path.push((node, next_edge + 1, height));
                }
            } else if low[node] == height {
                let mut component = open.split_off(height - 1);
                component.iter().for_each(|&member| low[member] = FINISHED);
                component.sort_unstable();
                found.push(component);
            }
        }
    }
    found
}

/// Groups `0..count` by the pairs that are joined.
pub(crate) struct Partition(Vec<usize>);

impl Partition {
    pub fn new(count: usize) -> Self {
        Self((0..count).collect())
    }

    /// The least member of the item's group.
    pub fn find(&mut self, mut item: usize) -> usize {
        while self.0[item] != item {
            self.0[item] = self.0[self.0[item]];
            item = self.0[item];
        }
        item
    }

    pub fn join(&mut self, a: usize, b: usize) {
        let a = self.find(a);
        let b = self.find(b);
        self.0[a.max(b)] = a.min(b);
    }

    /// The groups among `items`, in the order of their least members.
    pub fn groups(mut self, items: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let mut groups = std::collections::BTreeMap::<usize, Vec<usize>>::new();
        for item in items {
            groups.entry(self.find(item)).or_default().push(item);
        }
        groups.into_values().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn steps_are_followed_through_a_circle() {
        let edges = [vec![1], vec![2], vec![1, 3], vec![], vec![0]];
        let found = reachable([1].into(), |node: usize| edges[node].clone());
        assert_eq!(found, [1, 2, 3].into());
    }

    #[test]
    fn components_come_after_what_they_reach() {
        let edges = [vec![1], vec![2, 3], vec![1], vec![4], vec![3], vec![0, 5]];
        assert_eq!(
            components(&edges, 0..6),
            [vec![3, 4], vec![1, 2], vec![0], vec![5]]
        );
    }
}
