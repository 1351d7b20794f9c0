//! What the shape of a program says about how Soufflé will fare on it.

use crate::base::graph;
use crate::base::text::grouped;
use crate::compile::datalog::{Datalog, Rule, strata};
use crate::emit::souffle::check_arity;

/// Soufflé takes half a second to read so many rules, and more than twice as long for twice as
/// many.
const MOST_RULES: usize = 2_000;
/// Soufflé tries every combination of a rule's variables. The built-in engine forgets each after
/// its last use.
const MOST_HIDDEN: usize = 9;

/// Why Soufflé cannot run the program, or is sure to be many times slower than the built-in engine.
pub(super) fn objection(datalog: &Datalog, compiled: bool) -> Option<String> {
    let hidden = |rule: &Rule| {
        let mut occurrences = rule.clause.occurrences();
        rule.clause
            .head_variables()
            .for_each(|variable| occurrences[variable] = 0);
        occurrences.into_iter().filter(|&count| count > 1).count()
    };
    let rules = datalog.rules.len() + datalog.checks.len();
    if !compiled && check_arity(datalog).is_err() {
        Some("a relation has more columns than its interpreter allows".into())
    } else if rules > MOST_RULES {
        Some(format!(
            "the program has {} rules, on which it is many times slower",
            grouped(rules)
        ))
    } else {
        let most = datalog
            .rules
            .iter()
            .map(hidden)
            .max()
            .filter(|&most| most > MOST_HIDDEN)?;
        Some(format!(
            "a rule joins on {most} variables outside its head, and it would try every combination"
        ))
    }
}

/// Whether recursion can walk from one constant to the next, as along a chain of keys. Each step
/// is then a tiny round, and Soufflé's threads cost more to start than they save.
///
/// That takes a value which flows from one atom of a join to where another atom of it looks.
pub(super) fn may_take_many_rounds(datalog: &Datalog) -> bool {
    // One node for each column of each relation, with an edge wherever a rule copies a value.
    let mut first_node = vec![0];
    datalog.relations.iter().for_each(|relation| {
        first_node.push(first_node[first_node.len() - 1] + relation.columns.len())
    });
    let mut edges = vec![Vec::new(); first_node[datalog.relations.len()]];
    let mut steps = Vec::new();
    for stratum in strata(datalog) {
        for &number in &stratum.rules {
            let rule = &datalog.rules[number];
            for atom in stratum
                .recursive_atoms(datalog, number)
                .into_iter()
                .map(|atom| &rule.clause.body[atom])
            {
                for (from, term) in atom.terms.iter().enumerate() {
                    for (to, head) in rule.clause.head.iter().enumerate() {
                        let edge = (
                            first_node[atom.relation.index()] + from,
                            first_node[rule.relation.index()] + to,
                        );
                        let is_step = !atom.terms.contains(head);
                        if head == term || is_step {
                            edges[edge.0].push(edge.1);
                            if is_step {
                                steps.push(edge);
                            }
                        }
                    }
                }
            }
        }
    }
    let mut component = vec![0; edges.len()];
    for (number, members) in graph::components(&edges, 0..edges.len()).iter().enumerate() {
        members.iter().for_each(|&node| component[node] = number);
    }
    steps
        .iter()
        .any(|&(from, to)| component[from] == component[to])
}

#[cfg(test)]
mod tests {
    use crate::base::input::source_text::SourceText;
    use crate::compile::compile;
    use crate::language::{query, schema::Model};

    fn takes_many_rounds(schema: &str, query: &str) -> bool {
        let model = Model::parse(SourceText::new("", schema)).unwrap().into();
        let queries =
            query::parse(std::sync::Arc::as_ref(&model), &SourceText::new("", query)).unwrap();
        super::may_take_many_rounds(
            &compile(&model, &queries, &Default::default())
                .unwrap()
                .datalog,
        )
    }

    #[test]
    fn only_a_chain_of_keys_runs_on_one_thread() {
        assert!(takes_many_rounds(
            include_str!("../../examples/chain/schema.eer"),
            "q(X) :- marked(X)."
        ));
        assert!(!takes_many_rounds(
            include_str!("../../examples/company/schema.eer"),
            "q(X, Y) :- manages(X, Y)."
        ));
    }
}
