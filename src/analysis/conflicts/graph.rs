//! The ground rules behind some facts of an evaluation.
//!
//! The program is right for every database, so this graph says for every *subset* of the data
//! which of those facts follow from it.

use std::ops::ControlFlow;

use foldhash::{HashMap, HashSet};

use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::compile::datalog::Role;
use crate::engine::builtin::{Evaluation, Fact, Table};

/// A position in [`Graph::nodes`].
pub(super) type NodeId = usize;

pub(super) struct Node {
    pub fact: Fact,
    pub is_given: bool,
    /// Positions in [`Graph::rules`] that have it as their head, and in their body.
    pub sources: Vec<usize>,
    pub uses: Vec<usize>,
    /// Positions in [`Graph::groups`].
    pub groups: Vec<usize>,
    is_root: bool,
}

pub(super) struct GroundRule {
    pub head: NodeId,
    /// Sorted and distinct.
    pub body: Vec<NodeId>,
}

/// Facts of which at most one may hold, or none.
pub(super) struct Group {
    pub members: Vec<NodeId>,
    pub allows_one: bool,
}

#[derive(Default)]
pub(super) struct Graph {
    pub nodes: Vec<Node>,
    pub rules: Vec<GroundRule>,
    pub groups: Vec<Group>,
    ids: HashMap<Fact, NodeId>,
    rule_set: HashSet<(NodeId, Vec<NodeId>)>,
}

/// What one ground rule costs, in steps of about one visit to a node.
const GROUNDING: usize = 60;

/// Where a graph gets its rules.
pub(super) struct Grounder<'a, 'e> {
    pub evaluation: &'a mut Evaluation<'e>,
    /// Facts that hold here are true in every case of interest, and are left out of the graph.
    pub settled: Option<&'a [Table<'a>]>,
    pub budget: &'a Budget,
}

type Derivations = Vec<(Fact, Vec<Fact>)>;

impl Grounder<'_, '_> {
    /// Whether a search for nearby rules ends at this fact, which then gets a search of its own.
    /// Many facts share a helper's fact, so it is searched once and not with each of them.
    fn is_frontier(&self, fact: Fact) -> bool {
        let relation = &self.evaluation.program[fact.relation];
        relation.columns.len() <= 1 || relation.role == Role::Helper
    }

    /// The rules that lead back from `root` through tuples, as far as the next frontier.
    fn nearby(&mut self, root: Fact) -> Result<Derivations> {
        let mut rules = Vec::new();
        let mut pending = vec![root];
        let mut seen = HashSet::from_iter([root]);
        while let Some(head) = pending.pop() {
            let first = rules.len();
            let mut spent = self.budget.spend(GROUNDING);
            self.evaluation.derivations(head, |tables, _, body| {
                let is_open = |fact: &&Fact| {
                    self.settled.is_none_or(|settled| {
                        !settled[fact.relation.index()]
                            .contains(tables[fact.relation.index()].row(fact.row as usize))
                    })
                };
                if !body.contains(&root) && !body.contains(&head) {
                    rules.push((
                        head,
                        body.iter().filter(is_open).copied().collect::<Vec<_>>(),
                    ));
                }
                spent = self.budget.spend(GROUNDING);
                if spent.is_ok() {
                    ControlFlow::Continue(())
                } else {
                    ControlFlow::Break(())
                }
            });
            spent?;
            pending.extend(
                rules[first..]
                    .iter()
                    .flat_map(|(_, body)| body)
                    .filter(|&&fact| !self.is_frontier(fact) && seen.insert(fact)),
            );
        }
        Ok(rules)
    }

    /// Drops the rules that need a tuple which only `root` can give. No shortest proof of `root`
    /// uses them, and along a chain of keys they would tie every fact to all before it.
    fn without_circles(&self, root: Fact, mut open: Derivations) -> Result<Derivations> {
        let mut grounded = HashSet::default();
        let mut usable = Vec::new();
        loop {
            self.budget.spend(4 * open.len())?;
            let before = usable.len();
            // Deeper rules were found later, so this order needs few passes.
            for position in (0..open.len()).rev() {
                if open[position].1.iter().all(|&fact| {
                    self.is_frontier(fact)
                        || self.evaluation.is_given(fact)
                        || grounded.contains(&fact)
                }) {
                    grounded.insert(open[position].0);
                    usable.push(open.swap_remove(position));
                }
            }
            if usable.len() == before {
                break;
            }
        }
        usable.sort_by_key(|&(head, _)| head);
        let mut kept = Vec::new();
        let mut pending = vec![root];
        let mut seen = HashSet::from_iter([root]);
        while let Some(head) = pending.pop() {
            for rule in usable[usable.partition_point(|rule| rule.0 < head)..]
                .iter()
                .take_while(|rule| rule.0 == head)
            {
                pending.extend(rule.1.iter().filter(|&&fact| seen.insert(fact)));
                kept.push(rule.clone());
            }
        }
        Ok(kept)
    }
}

impl Graph {
    pub fn find(&self, fact: Fact) -> Option<NodeId> {
        self.ids.get(&fact).copied()
    }

    pub fn given(&self) -> impl DoubleEndedIterator<Item = NodeId> + Clone + '_ {
        (0..self.nodes.len()).filter(|&node| self.nodes[node].is_given)
    }

    fn node(&mut self, fact: Fact, grounder: &Grounder) -> NodeId {
        *self.ids.entry(fact).or_insert_with(|| {
            let is_given = grounder.evaluation.is_given(fact);
            self.nodes.push(Node {
                fact,
                is_given,
                sources: Vec::new(),
                uses: Vec::new(),
                groups: Vec::new(),
                is_root: false,
            });
            self.nodes.len() - 1
        })
    }

    /// Adds a fact and all that can lead to it.
    pub fn add(&mut self, fact: Fact, grounder: &mut Grounder) -> Result<NodeId> {
        let first = self.node(fact, grounder);
        let mut pending = vec![first];
        while let Some(root) = pending.pop() {
            if std::mem::replace(&mut self.nodes[root].is_root, true) {
                continue;
            }
            let nearby = grounder.nearby(self.nodes[root].fact)?;
            for (head, body) in grounder.without_circles(self.nodes[root].fact, nearby)? {
                let head = self.node(head, grounder);
                let mut body: Vec<_> = body
                    .into_iter()
                    .map(|fact| self.node(fact, grounder))
                    .collect();
                body.sort_unstable();
                body.dedup();
                pending.extend(
                    body.iter()
                        .filter(|&&node| grounder.is_frontier(self.nodes[node].fact)),
                );
                if self.rule_set.insert((head, body.clone())) {
                    self.nodes[head].sources.push(self.rules.len());
                    body.iter()
                        .for_each(|&node| self.nodes[node].uses.push(self.rules.len()));
                    self.rules.push(GroundRule { head, body });
                }
            }
        }
        Ok(first)
    }

    /// Adds the violations of one check, as [`Evaluation::violations`] gives them.
    /// Returns the group and the two nodes of each.
    pub fn add_violations(
        &mut self,
        check: &crate::compile::datalog::Check,
        violations: &[(usize, usize)],
        grounder: &mut Grounder,
    ) -> Result<Vec<(usize, [NodeId; 2])>> {
        let mut added = Vec::new();
        for alike in violations.chunk_by(|a, b| a.0 == b.0) {
            let group = self.groups.len();
            let mut members = vec![self.add(Fact::new(check.relation, alike[0].0), grounder)?];
            for &(first, later) in alike {
                let node = self.add(Fact::new(check.relation, later), grounder)?;
                added.push((group, [members[0], node]));
                if later != first {
                    members.push(node);
                }
            }
            members
                .iter()
                .for_each(|&node| self.nodes[node].groups.push(group));
            self.groups.push(Group {
                members,
                allows_one: check.key.is_some(),
            });
        }
        Ok(added)
    }

    /// The nodes that can be reached from `starts` by `next`, in the order of their discovery.
    pub fn reach<I: IntoIterator<Item = NodeId>>(
        starts: impl IntoIterator<Item = NodeId>,
        budget: &Budget,
        mut next: impl FnMut(NodeId) -> I,
    ) -> Result<Vec<NodeId>> {
        let mut seen = HashSet::default();
        let mut found: Vec<_> = starts
            .into_iter()
            .filter(|&node| seen.insert(node))
            .collect();
        let mut at = 0;
        while let Some(&node) = found.get(at) {
            let mut steps = 4;
            found.extend(
                next(node)
                    .into_iter()
                    .inspect(|_| steps += 2)
                    .filter(|&other| seen.insert(other)),
            );
            budget.spend(steps)?;
            at += 1;
        }
        Ok(found)
    }

    /// The nodes in the bodies of a node's rules.
    pub fn premises(&self, node: NodeId) -> impl Iterator<Item = NodeId> + '_ {
        self.nodes[node]
            .sources
            .iter()
            .flat_map(|&rule| &self.rules[rule].body)
            .copied()
    }
}
