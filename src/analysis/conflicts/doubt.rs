//! Which input facts are in some conflict.

use itertools::Itertools;

use super::graph::{Graph, Grounder, NodeId};
use super::search::{Formula, RepairSearch};
use super::state::State;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engine::builtin::{Evaluation, Fact, Violated};
use crate::facts::{Facts, Value};

/// The violations of some data, traced back.
pub(super) struct Doubt {
    pub graph: Graph,
    /// Two repairs that differ as much as is cheap.
    pub samples: [Repair; 2],
    /// The input facts that some repair leaves out. The others are *safe*.
    pub doubtful: Vec<Fact>,
}

impl Doubt {
    /// `whole` is an evaluation of all the data.
    pub fn trace(whole: &mut Evaluation, violated: &[Violated], budget: &Budget) -> Result<Self> {
        let mut graph = Graph::default();
        for (check, violations) in violated {
            graph.add_violations(
                check,
                violations,
                &mut Grounder {
                    evaluation: whole,
                    settled: None,
                    budget,
                },
            )?;
        }
        let mut search = RepairSearch::new(&graph, budget);
        let samples = [
            complete(&mut search.state, graph.given())?,
            complete(&mut search.state, graph.given().rev())?,
        ];
        let doubtful = facts_in_conflict(&graph, &samples, &mut search)?;
        Ok(Self {
            graph,
            samples,
            doubtful,
        })
    }
}

/// For each node of the conflict graph, whether it holds in one repair.
pub(super) type Repair = Vec<bool>;

/// Extends the state to a repair by taking each fact that fits, and then empties the state.
pub(super) fn complete(state: &mut State, facts: impl Iterator<Item = NodeId>) -> Result<Repair> {
    let mut repair = Vec::new();
    for fact in facts {
        repair.resize(repair.len().max(fact + 1), false);
        repair[fact] = state.admit([fact])?;
    }
    state.undo(0);
    Ok(repair)
}

/// A fact is in some minimal conflict exactly if some repair leaves it out.
fn facts_in_conflict(
    conflicts: &Graph,
    samples: &[Repair],
    search: &mut RepairSearch,
) -> Result<Vec<Fact>> {
    let mut is_doubtful = vec![false; conflicts.nodes.len()];
    conflicts
        .given()
        .for_each(|fact| is_doubtful[fact] = samples.iter().any(|repair| !repair[fact]));
    for fact in conflicts.given() {
        if is_doubtful[fact] {
            continue;
        }
        let mut formula = Formula::new();
        let left_out = !formula.fact(fact);
        formula.require(vec![left_out]);
        if search.finds_repair(formula)? {
            // Marking a whole conflict at once spares a search for each of its other facts.
            let blamed = search.state.admit_or_blame(fact)?.unwrap_or_default();
            search.state.undo(0);
            search
                .state
                .minimal(&blamed)?
                .into_iter()
                .chain([fact])
                .for_each(|member| is_doubtful[member] = true);
        }
    }
    Ok(conflicts
        .given()
        .filter(|&fact| is_doubtful[fact])
        .map(|node| conflicts.nodes[node].fact)
        .collect())
}

/// The cells of each predicate without some facts, or `None` if it has none of them.
pub(super) fn without(data: &Facts, whole: &Evaluation, facts: &[Fact]) -> Vec<Option<Vec<Value>>> {
    let mut cells = vec![None; data.rows.len()];
    for (relation, facts) in facts.iter().into_group_map_by(|fact| fact.relation.index()) {
        let table = &whole.tables[relation];
        let mut is_kept = vec![true; table.given];
        facts
            .iter()
            .for_each(|fact| is_kept[fact.row as usize] = false);
        cells[relation] = Some(
            (0..table.given)
                .filter(|&row| is_kept[row])
                .flat_map(|row| table.row(row))
                .copied()
                .collect(),
        );
    }
    cells
}
