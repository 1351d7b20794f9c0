//! Looks for a repair that avoids a goal, with a SAT solver.
//!
//! The solver starts with the goal's own rules and proposes a set of facts. Two kinds of clause,
//! both true of every repair, are added until a proposal stands or none is left:
//!
//! - if the facts conflict: "not all of these";
//! - if a fact of the goal is left out though nothing is in its way: "this fact, or one that can
//!   be".
//!
//! So only the conflicts near the goal are ever looked at.
//!
//! With `works_in(e, a)` and `works_in(e, b)` under a key, to avoid `employee(e)` the solver
//! proposes neither. But the first would fit, so "the first, or its rival the second" is added.
//! Each of the two gives the goal, so no proposal is left: the goal holds in every repair.

use std::cell::Cell;

use batsat::{Callbacks, ClauseKind, Lit, Solver, SolverInterface, SolverOpts, lbool};
use foldhash::{HashMap, HashSet};

use super::graph::{Graph, NodeId};
use super::state::State;
use crate::base::error::Result;
use crate::base::limits::{self, Budget};

/// What a call of the solver costs in steps, and each of its decisions and learnt clauses.
const CALL: usize = 500;
const DECISION: usize = 30;
const LEARNING: usize = 3000;

/// The steps that the solver may still take.
struct Allowance(Cell<usize>);

impl Allowance {
    fn take(&self, steps: usize) -> usize {
        self.0.replace(self.0.get().saturating_sub(steps))
    }
}

impl Callbacks for Allowance {
    fn on_new_clause(&mut self, _: &[Lit], kind: ClauseKind) {
        self.take(if matches!(kind, ClauseKind::Learnt) {
            LEARNING
        } else {
            0
        });
    }

    fn stop(&self) -> bool {
        self.take(DECISION) == 0
    }
}

/// Clauses over the input facts of the conflict graph, and over any other variables.
pub(super) struct Formula {
    solver: Solver<Allowance>,
    facts: Vec<(NodeId, Lit)>,
    literals: HashMap<NodeId, Lit>,
}

impl Formula {
    pub fn new() -> Self {
        Self {
            solver: Solver::new(SolverOpts::default(), Allowance(Cell::new(0))),
            facts: Vec::new(),
            literals: HashMap::default(),
        }
    }

    pub fn variable(&mut self) -> Lit {
        Lit::new(self.solver.new_var_default(), true)
    }

    /// "This fact is in the repair."
    pub fn fact(&mut self, node: NodeId) -> Lit {
        self.literals.get(&node).copied().unwrap_or_else(|| {
            let literal = self.variable();
            self.facts.push((node, literal));
            self.literals.insert(node, literal);
            literal
        })
    }

    pub fn require(&mut self, mut clause: Vec<Lit>) {
        self.solver.add_clause_reuse(&mut clause);
    }

    /// The facts of some model.
    fn propose(&mut self, budget: &Budget) -> Result<Option<Vec<NodeId>>> {
        self.solver.cb().0.set(budget.left());
        let outcome = self.solver.solve_limited(&[]);
        budget.spend(CALL + self.facts.len() + budget.left() - self.solver.cb().0.get())?;
        if outcome == lbool::FALSE {
            return Ok(None);
        }
        if outcome != lbool::TRUE {
            return Err(limits::REPAIR_STEPS.passed());
        }
        Ok(Some(
            self.facts
                .iter()
                .filter(|&&(_, literal)| self.solver.value_lit(literal) == lbool::TRUE)
                .map(|&(node, _)| node)
                .collect(),
        ))
    }
}

pub(super) struct RepairSearch<'a> {
    graph: &'a Graph,
    budget: &'a Budget,
    /// After a successful search: a consistent set that every repair extends without reaching the
    /// goal.
    pub state: State<'a>,
    scratch: State<'a>,
}

impl<'a> RepairSearch<'a> {
    pub fn new(graph: &'a Graph, budget: &'a Budget) -> Self {
        Self {
            graph,
            budget,
            state: State::new(graph, budget),
            scratch: State::new(graph, budget),
        }
    }

    /// Whether some repair satisfies `formula`, which must stay true when facts are removed.
    pub fn finds_repair(&mut self, mut formula: Formula) -> Result<bool> {
        let watched: Vec<_> = formula.facts.iter().map(|&(node, _)| node).collect();
        while let Some(proposal) = formula.propose(self.budget)? {
            self.state.undo(0);
            if self.forbid_conflicts(&proposal, &mut formula)? {
                continue;
            }
            if !self.demand_maximality(&watched, &proposal.into_iter().collect(), &mut formula)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Assumes the proposal, and adds "not all of these" for each conflict in it. Returns whether
    /// it added any.
    fn forbid_conflicts(&mut self, proposal: &[NodeId], formula: &mut Formula) -> Result<bool> {
        let mut has_added = false;
        for &fact in proposal {
            if let Some(blamed) = self.state.admit_or_blame(fact)? {
                let clause = blamed.into_iter().map(|node| !formula.fact(node)).collect();
                formula.require(clause);
                has_added = true;
            }
        }
        Ok(has_added)
    }

    /// Whether the fact could be added to the state.
    fn fits(&mut self, fact: NodeId) -> Result<bool> {
        let mark = self.state.mark();
        let fits = self.state.admit([fact])?;
        self.state.undo(mark);
        Ok(fits)
    }

    /// A repair leaves a fact out only if something is in its way. For each watched fact that is
    /// left out though it fits, adds "this fact, or a rival". Returns whether it added any.
    fn demand_maximality(
        &mut self,
        watched: &[NodeId],
        proposal: &HashSet<NodeId>,
        formula: &mut Formula,
    ) -> Result<bool> {
        let is_watched: HashSet<_> = watched.iter().copied().collect();
        // One clause a round is enough for all the facts that it mentions.
        let mut mentioned = HashSet::default();
        for &fact in watched.iter().filter(|fact| !proposal.contains(fact)) {
            if mentioned.contains(&fact) || !self.fits(fact)? {
                continue;
            }
            let neighbours = self.neighbours(fact)?;
            // Facts that the goal does not depend on are free to add, and may shut this one out.
            for &other in neighbours
                .iter()
                .filter(|other| !is_watched.contains(other))
            {
                self.state.admit([other])?;
            }
            if self.fits(fact)? {
                let rivals = self.rivals(fact, &neighbours)?;
                let clause = rivals
                    .iter()
                    .chain([&fact])
                    .map(|&node| formula.fact(node))
                    .collect();
                formula.require(clause);
                mentioned.extend(rivals.into_iter().chain([fact]));
            }
        }
        Ok(!mentioned.is_empty())
    }

    /// The input facts that can be in a minimal conflict together with `fact`.
    fn neighbours(&self, fact: NodeId) -> Result<Vec<NodeId>> {
        let graph = self.graph;
        let effects = Graph::reach([fact], self.budget, |node| {
            graph.nodes[node]
                .uses
                .iter()
                .map(|&rule| graph.rules[rule].head)
        })?;
        let groups: std::collections::BTreeSet<_> = effects
            .iter()
            .flat_map(|&node| &graph.nodes[node].groups)
            .collect();
        let members = groups
            .into_iter()
            .flat_map(|&group| graph.groups[group].members.iter().copied());
        Ok(
            Graph::reach(members, self.budget, |node| graph.premises(node))?
                .into_iter()
                .filter(|&node| graph.nodes[node].is_given)
                .collect(),
        )
    }

    /// The neighbours outside one maximal consistent set of them that holds `fact` and the current
    /// state. A repair without `fact` has one of these, or `fact` could be added to it.
    fn rivals(&mut self, fact: NodeId, neighbours: &[NodeId]) -> Result<Vec<NodeId>> {
        self.scratch.undo(0);
        self.scratch.admit(
            neighbours
                .iter()
                .copied()
                .filter(|&other| self.state.holds(other))
                .chain([fact]),
        )?;
        let mut rivals = Vec::new();
        for &other in neighbours {
            if !self.scratch.admit([other])? {
                rivals.push(other);
            }
        }
        Ok(rivals)
    }
}
