//! What follows in a ground graph from a set of facts that grows and shrinks like a stack.

use super::graph::{Graph, NodeId};
use crate::base::error::Result;
use crate::base::limits::Budget;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Open,
    Assumed,
    /// By the ground rule with this number.
    Derived(usize),
}

/// A group and the nodes that overfill it. In a group that allows none, they are one node twice.
pub(super) type Breach = (usize, [NodeId; 2]);

pub(super) struct State<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    status: Vec<Status>,
    /// For each rule, how many nodes of its body are not yet counted as holding.
    missing: Vec<usize>,
    occupant: Vec<Option<NodeId>>,
    /// The nodes that hold, in order. Those before `counted` are reflected in `missing` and
    /// `occupant`.
    trail: Vec<NodeId>,
    counted: usize,
}

impl<'a> State<'a> {
    pub fn new(graph: &'a Graph, budget: &'a Budget) -> Self {
        let missing = graph.rules.iter().map(|rule| rule.body.len()).collect();
        Self {
            graph,
            budget,
            status: vec![Status::Open; graph.nodes.len()],
            missing,
            occupant: vec![None; graph.groups.len()],
            trail: Vec::new(),
            counted: 0,
        }
    }

    pub fn holds(&self, node: NodeId) -> bool {
        self.status[node] != Status::Open
    }

    /// A point to come back to with [`Self::undo`].
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    pub fn undo(&mut self, mark: usize) {
        for (position, node) in self.trail.drain(mark..).enumerate() {
            self.status[node] = Status::Open;
            if mark + position < self.counted {
                let in_graph = &self.graph.nodes[node];
                in_graph
                    .uses
                    .iter()
                    .for_each(|&rule| self.missing[rule] += 1);
                for &group in &in_graph.groups {
                    self.occupant[group].take_if(|occupant| *occupant == node);
                }
            }
        }
        self.counted = self.counted.min(mark);
    }

    fn set(&mut self, node: NodeId, status: Status) {
        if !self.holds(node) {
            self.status[node] = status;
            self.trail.push(node);
        }
    }

    /// Assumes facts and derives, shortest proofs first, until nothing follows or `most` groups are
    /// breached. After a breach the caller must undo, or never add again.
    fn derive(
        &mut self,
        facts: impl IntoIterator<Item = NodeId>,
        most: usize,
    ) -> Result<Vec<Breach>> {
        facts
            .into_iter()
            .for_each(|fact| self.set(fact, Status::Assumed));
        let mut breaches = Vec::new();
        while let Some(&node) = self.trail.get(self.counted)
            && breaches.len() < most
        {
            let in_graph = &self.graph.nodes[node];
            self.budget.spend(2 + in_graph.uses.len())?;
            self.counted += 1;
            for &group in &in_graph.groups {
                let first = *self.occupant[group].get_or_insert(node);
                if first != node || !self.graph.groups[group].allows_one {
                    breaches.push((group, [first, node]));
                }
            }
            for &rule in &in_graph.uses {
                self.missing[rule] -= 1;
                if self.missing[rule] == 0 {
                    self.set(self.graph.rules[rule].head, Status::Derived(rule));
                }
            }
        }
        Ok(breaches)
    }

    /// Assumes facts whether or not they conflict. Returns every breach.
    pub fn force(&mut self, facts: impl IntoIterator<Item = NodeId>) -> Result<Vec<Breach>> {
        self.derive(facts, usize::MAX)
    }

    /// Assumes facts if that is consistent. Otherwise changes nothing and returns false.
    pub fn admit(&mut self, facts: impl IntoIterator<Item = NodeId>) -> Result<bool> {
        let mark = self.mark();
        let is_consistent = self.derive(facts, 1)?.is_empty();
        if !is_consistent {
            self.undo(mark);
        }
        Ok(is_consistent)
    }

    /// Like [`Self::admit`], but a refusal comes with assumed facts that conflict, `fact` among
    /// them.
    pub fn admit_or_blame(&mut self, fact: NodeId) -> Result<Option<Vec<NodeId>>> {
        let mark = self.mark();
        let Some(&(_, nodes)) = self.derive([fact], 1)?.first() else {
            return Ok(None);
        };
        let blamed = self.support(nodes)?;
        self.undo(mark);
        Ok(Some(blamed))
    }

    /// The assumed facts that some nodes were derived from.
    pub fn support(&self, nodes: impl IntoIterator<Item = NodeId>) -> Result<Vec<NodeId>> {
        let body = |node: NodeId| match self.status[node] {
            Status::Derived(rule) => self.graph.rules[rule].body.iter().copied(),
            _ => [].iter().copied(),
        };
        Ok(Graph::reach(nodes, self.budget, body)?
            .into_iter()
            .filter(|&node| self.status[node] == Status::Assumed)
            .collect())
    }

    /// A minimal part of `facts` that conflicts with what is assumed, given that all of them do.
    /// It halves the list (Junker's QuickXplain), so a conflict along a chain of n facts takes n
    /// log n steps.
    pub fn minimal(&mut self, facts: &[NodeId]) -> Result<Vec<NodeId>> {
        if facts.len() <= 1 {
            return Ok(facts.to_vec());
        }
        let (first, second) = facts.split_at(facts.len() / 2);
        let mark = self.mark();
        if !self.admit(first.iter().copied())? {
            return self.minimal(first);
        }
        let mut needed = self.minimal(second)?;
        self.undo(mark);
        if self.admit(needed.iter().copied())? {
            needed.splice(..0, self.minimal(first)?);
            self.undo(mark);
        }
        Ok(needed)
    }
}
