//! The keys that other keys do not imply.
//!
//! If `Manages` is-a `Works_in`, a key of `Works_in` is a key of `Manages` too. Leaving the second
//! out changes nothing, and keeps n relationships under one key from making n² rules.

use crate::base::graph;
use crate::language::schema::{DependencyId, Form, Model, Origin};

/// For each relation, the key columns that no other key implies.
pub(crate) fn independent(model: &Model) -> Vec<Vec<(usize, DependencyId)>> {
    // One node for each column, with an edge to the columns that is-a copies it to.
    let mut first_node = Vec::new();
    let mut nodes = 0;
    for predicate in &model.predicates {
        first_node.push(nodes);
        nodes += predicate.arity;
    }
    let mut edges = vec![Vec::new(); nodes];
    let mut key_at = vec![None; nodes];
    for (id, dependency) in model.numbered_dependencies() {
        match (&dependency.form, dependency.origin) {
            (Form::Inclusion(isa), Origin::RelationshipIsa) => {
                for (from, to) in isa.from.iter().zip(&isa.to) {
                    edges[first_node[isa.sub.index()] + from]
                        .push(first_node[isa.sup.index()] + to);
                }
            }
            (Form::Key { relation, columns }, Origin::AtMostOnce) => {
                key_at[first_node[relation.index()] + columns[0]] =
                    Some((*relation, columns[0], id));
            }
            _ => {}
        }
    }
    let mut keys = vec![Vec::new(); model.predicates.len()];
    let mut is_key = vec![false; nodes];
    for cycle in graph::components(&edges, 0..nodes) {
        let inherited = cycle
            .iter()
            .flat_map(|&node| &edges[node])
            .any(|&above| is_key[above]);
        let declared = cycle.iter().find_map(|&node| key_at[node]);
        if let Some((relation, column, id)) = declared
            && !inherited
        {
            keys[relation.index()].push((column, id));
        }
        cycle
            .iter()
            .for_each(|&node| is_key[node] = inherited || declared.is_some());
    }
    keys
}
