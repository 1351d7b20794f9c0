//! Decides whether derived facts hold in every repair.

use foldhash::HashMap;
use itertools::Itertools;

use super::doubt::{Doubt, Repair, complete};
use super::graph::{Graph, Grounder, NodeId};
use super::search::{Formula, RepairSearch};
use super::state::State;
use crate::base::error::Result;
use crate::base::limits::Budget;
use crate::engine::builtin::{Evaluation, Fact};

/// The graph behind the answers that the safe facts do not give, and each query's nodes for them.
pub(super) fn ground_doubtful_answers(
    whole: &mut Evaluation,
    safe: &Evaluation,
    budget: &Budget,
) -> Result<(Graph, Vec<Vec<NodeId>>)> {
    let mut graph = Graph::default();
    let mut candidates = Vec::new();
    for &relation in &whole.program.answers {
        budget.restart();
        let all = &whole.tables[relation.index()];
        let sure = &safe.tables[relation.index()];
        let rows = (0..all.len())
            .filter(|&row| !sure.contains(all.row(row)))
            .collect_vec();
        let mut grounder = Grounder {
            evaluation: whole,
            settled: Some(&safe.tables),
            budget,
        };
        candidates.push(
            rows.into_iter()
                .map(|row| graph.add(Fact::new(relation, row), &mut grounder))
                .try_collect()?,
        );
    }
    Ok((graph, candidates))
}

/// Decides the nodes of the graph behind the doubtful answers.
pub(super) struct Judge<'a> {
    graph: &'a Graph,
    conflicts: &'a Graph,
    search: RepairSearch<'a>,
    budget: &'a Budget,
    /// The nodes that are known to hold in every repair, and what follows from them.
    certain: State<'a>,
    is_refuted: Vec<bool>,
    /// What was left of the budget when the last whole repair was tried.
    last_refutation: usize,
}

impl<'a> Judge<'a> {
    /// Tries every node on the sample repairs, which refute most.
    pub fn new(graph: &'a Graph, doubt: &'a Doubt, budget: &'a Budget) -> Result<Self> {
        let mut judge = Self {
            graph,
            conflicts: &doubt.graph,
            search: RepairSearch::new(&doubt.graph, budget),
            budget,
            certain: State::new(graph, budget),
            is_refuted: vec![false; graph.nodes.len()],
            last_refutation: budget.left(),
        };
        doubt
            .samples
            .iter()
            .try_for_each(|repair| judge.refute_by(repair))?;
        Ok(judge)
    }

    /// Starts on another query.
    pub fn restart(&mut self) {
        self.budget.restart();
        self.last_refutation = self.budget.left();
    }

    /// The same input fact in the conflict graph. Every given node has one, since the others are
    /// settled.
    fn input(&self, node: NodeId) -> Option<NodeId> {
        self.conflicts
            .find(self.graph.nodes[node].fact)
            .filter(|_| self.graph.nodes[node].is_given)
    }

    /// What follows from one repair.
    pub fn state_in(&self, repair: &Repair) -> Result<State<'a>> {
        let mut state = State::new(self.graph, self.budget);
        self.budget.spend(self.graph.nodes.len())?;
        state.force(
            self.graph
                .given()
                .filter(|&node| self.input(node).is_some_and(|fact| repair[fact])),
        )?;
        Ok(state)
    }

    fn refute_by(&mut self, repair: &Repair) -> Result<()> {
        let state = self.state_in(repair)?;
        self.is_refuted
            .iter_mut()
            .enumerate()
            .for_each(|(node, is_refuted)| *is_refuted |= !state.holds(node));
        self.last_refutation = self.budget.left();
        Ok(())
    }

    /// Whether every repair has one of the goals, though not always the same one.
    pub fn is_any_certain(&mut self, goals: &[NodeId]) -> Result<bool> {
        match *goals {
            [only] => self.is_certain(only),
            _ if goals.iter().any(|&goal| self.certain.holds(goal)) => Ok(true),
            _ => Ok(!self.search.finds_repair(self.avoiding(goals)?)?),
        }
    }

    /// A repair in which the goal does not hold.
    pub fn counterexample(&mut self, goal: NodeId) -> Result<Option<Repair>> {
        let is_found = self.search.finds_repair(self.avoiding(&[goal])?)?;
        is_found
            .then(|| complete(&mut self.search.state, self.conflicts.given()))
            .transpose()
    }

    /// The facts of a minimal conflict for each fact behind the goal that a repair leaves out, up
    /// to `most` of those.
    pub fn conflicts_behind(
        &mut self,
        goal: NodeId,
        repair: &Repair,
        most: usize,
    ) -> Result<Vec<Fact>> {
        let cone = Graph::reach([goal], self.budget, |node| self.graph.premises(node))?;
        let left_out = cone
            .into_iter()
            .filter_map(|node| self.input(node))
            .filter(|&fact| !repair[fact])
            .take(most)
            .collect_vec();
        let mut kept = State::new(self.conflicts, self.budget);
        let mut scratch = State::new(self.conflicts, self.budget);
        kept.admit(self.conflicts.given().filter(|&fact| repair[fact]))?;
        let mut facts = Vec::new();
        for fact in left_out {
            let blamed = kept.admit_or_blame(fact)?.unwrap_or_default();
            facts.extend(
                scratch
                    .minimal(&blamed)?
                    .into_iter()
                    .map(|node| self.conflicts.nodes[node].fact),
            );
        }
        Ok(facts)
    }

    pub fn is_certain(&mut self, goal: NodeId) -> Result<bool> {
        if self.is_refuted[goal] || self.certain.holds(goal) {
            return Ok(self.certain.holds(goal));
        }
        let graph = self.graph;
        if self.search.finds_repair(self.avoiding(&[goal])?)? {
            // A whole repair may refute many answers at once. It is built when the searches have
            // cost as much.
            if self.last_refutation - self.budget.left()
                > 10 * (graph.nodes.len() + self.conflicts.nodes.len())
            {
                let repair = complete(&mut self.search.state, self.conflicts.given())?;
                self.refute_by(&repair)?;
            }
            return Ok(false);
        }
        // What is the only way to something certain is certain too, and may settle other answers.
        let is_forced = |node: NodeId| {
            graph.nodes[node].sources.len() == 1
                && !graph.nodes[node].is_given
                && !self.certain.holds(node)
        };
        let forced = Graph::reach([goal], self.budget, |node| {
            is_forced(node)
                .then(|| graph.premises(node))
                .into_iter()
                .flatten()
        })?;
        self.certain.force(forced)?;
        Ok(true)
    }

    /// "The facts lead to none of the goals": each rule behind them as an implication, and the
    /// goals false.
    fn avoiding(&self, goals: &[NodeId]) -> Result<Formula> {
        let graph = self.graph;
        let mut formula = Formula::new();
        let cone = Graph::reach(goals.iter().copied(), self.budget, |node| {
            graph
                .premises(node)
                .filter(|&premise| !self.certain.holds(premise))
        })?;
        let holds: HashMap<_, _> = cone
            .iter()
            .map(|&node| (node, formula.variable()))
            .collect();
        for &node in &cone {
            self.budget
                .spend(30 * (1 + graph.nodes[node].sources.len()))?;
            if let Some(fact) = self.input(node) {
                let clause = vec![!formula.fact(fact), holds[&node]];
                formula.require(clause);
            }
            for &rule in &graph.nodes[node].sources {
                formula.require(
                    graph.rules[rule]
                        .body
                        .iter()
                        .filter_map(|premise| holds.get(premise))
                        .map(|&premise| !premise)
                        .chain([holds[&node]])
                        .collect(),
                );
            }
        }
        goals
            .iter()
            .for_each(|goal| formula.require(vec![!holds[goal]]));
        Ok(formula)
    }
}
