//! The order in which rules are evaluated.

use super::Datalog;
use crate::base::graph;
use crate::language::schema::RelationId;

/// Relations that depend on each other, and their rules.
pub(crate) struct Stratum {
    /// Sorted.
    pub relations: Vec<RelationId>,
    /// Positions in [`Datalog::rules`].
    pub rules: Vec<usize>,
}

impl Stratum {
    pub fn contains(&self, relation: RelationId) -> bool {
        self.relations.binary_search(&relation).is_ok()
    }

    /// The positions in a rule's body at which it reads this stratum.
    pub fn recursive_atoms(&self, program: &Datalog, rule: usize) -> Vec<usize> {
        let body = &program.rules[rule].clause.body;
        (0..body.len())
            .filter(|&position| self.contains(body[position].relation))
            .collect()
    }
}

/// The strata that have rules, each after those that it reads.
pub(crate) fn strata(program: &Datalog) -> Vec<Stratum> {
    let by_head = program.rules_by_head();
    let reads = |rules: &Vec<usize>| {
        rules
            .iter()
            .flat_map(|&rule| program.rules[rule].clause.relations())
            .map(RelationId::index)
            .collect()
    };
    let edges: Vec<Vec<usize>> = by_head.iter().map(reads).collect();
    graph::components(&edges, 0..edges.len())
        .into_iter()
        .map(|members| Stratum {
            rules: members
                .iter()
                .flat_map(|&relation| by_head[relation].iter().copied())
                .collect(),
            relations: members
                .into_iter()
                .map(|relation| RelationId(relation as u32))
                .collect(),
        })
        .filter(|stratum| !stratum.rules.is_empty())
        .collect()
}
