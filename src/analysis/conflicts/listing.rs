//! Traces each violation of a constraint to a minimal set of input facts.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashSet;
use itertools::Itertools;

use super::graph::{Graph, Grounder, NodeId};
use super::state::{Breach, State};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::limits::{self, Budget};
use crate::compile::datalog::Check;
use crate::engine::builtin::{Evaluation, Fact, Violated};
use crate::language::schema::DependencyId;

/// Further violations of one constraint are only counted.
const MOST_TRACED: usize = 100_000;

pub(super) struct Conflict<'p> {
    pub check: &'p Check,
    /// The facts that break the check; one fact twice if it must not exist at all.
    pub clash: [Fact; 2],
    /// Input facts that are inconsistent together, and consistent without any one of them.
    /// Empty if there was no time to trace them.
    pub causes: Vec<Fact>,
}

/// What breaks one constraint.
#[derive(Default)]
pub(super) struct Broken<'p> {
    pub conflicts: Vec<Conflict<'p>>,
    /// Violations that were not traced. Some may have the same causes as others.
    pub untraced: usize,
}

/// Never fails: when the budget runs out, the remaining violations are counted.
pub(super) fn list<'p>(
    evaluation: &mut Evaluation<'p>,
    mut violated: Vec<Violated<'p>>,
) -> BTreeMap<DependencyId, Broken<'p>> {
    let budget = Budget::new(limits::LISTING_STEPS);
    violated.extend(evaluation.violations_of(&evaluation.program.implied_checks));
    let mut tracer = Tracer {
        broken: BTreeMap::new(),
        traced: vec![0; violated.len()],
    };
    // The only error is the end of the budget, and `traced` says how far it reached.
    let _: Result<()> = tracer.trace(
        &violated,
        &mut Grounder {
            evaluation,
            settled: None,
            budget: &budget,
        },
    );
    for ((check, violations), traced) in violated.into_iter().zip(tracer.traced) {
        let Some(&(first, second)) = violations.get(traced) else {
            continue;
        };
        let broken = tracer.broken.entry(check.dependency).or_default();
        broken.untraced += violations.len() - traced;
        if broken.conflicts.is_empty() {
            broken.untraced -= 1;
            broken.conflicts.push(Conflict {
                check,
                clash: [first, second].map(|row| Fact::new(check.relation, row)),
                causes: Vec::new(),
            });
        }
    }
    tracer.broken
}

struct Tracer<'p> {
    broken: BTreeMap<DependencyId, Broken<'p>>,
    /// How many violations of each check are dealt with.
    traced: Vec<usize>,
}

impl<'p> Tracer<'p> {
    fn trace(&mut self, violated: &[Violated<'p>], grounder: &mut Grounder) -> Result<()> {
        let mut graph = Graph::default();
        let mut check_of_group = Vec::new();
        let mut queue = Vec::new();
        for (number, (check, violations)) in violated.iter().enumerate() {
            let added = graph.add_violations(
                check,
                &violations[..violations.len().min(MOST_TRACED)],
                grounder,
            )?;
            check_of_group.resize(graph.groups.len(), *check);
            queue.extend(
                added
                    .into_iter()
                    .enumerate()
                    .map(|(rank, breach)| (rank, number, breach)),
            );
        }
        // The constraints take turns, so that each gets some of the budget.
        queue.sort_by_key(|&(rank, ..)| rank);
        let mut everything = State::new(&graph, grounder.budget);
        let mut state = State::new(&graph, grounder.budget);
        everything.force(graph.given())?;
        let mut known = HashSet::default();
        for (_, number, (group, nodes)) in queue {
            interrupt::check()?;
            let causes = state.minimal(&everything.support(nodes)?)?;
            let facts = |nodes: &[NodeId]| {
                nodes
                    .iter()
                    .map(|&node| graph.nodes[node].fact)
                    .sorted()
                    .collect_vec()
            };
            if known.insert(facts(&causes)) {
                // The causes may break several constraints, or not the one that we began with. The
                // plainest is named.
                let directness = |(other, nodes): &Breach| {
                    (
                        nodes.iter().filter(|node| causes.contains(node)).count(),
                        Reverse(*other),
                    )
                };
                let (group, nodes) = state
                    .force(causes.iter().copied())?
                    .into_iter()
                    .max_by_key(directness)
                    .unwrap_or((group, nodes));
                state.undo(0);
                let check = check_of_group[group];
                let clash = facts(&nodes);
                self.broken
                    .entry(check.dependency)
                    .or_default()
                    .conflicts
                    .push(Conflict {
                        check,
                        clash: [clash[0], clash[1]],
                        causes: facts(&causes),
                    });
            }
            self.traced[number] += 1;
        }
        Ok(())
    }
}
