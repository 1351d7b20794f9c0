//! A row of a partition, or of a table that inherits, is also a row of the table above.

use itertools::Itertools;

use super::entry::Entry;
use crate::base::graph;
use crate::catalog::{Catalog, same_name};

pub(super) fn apply(catalog: &Catalog, entries: &mut [Entry]) {
    let edges = catalog.tables.iter().map(|table| table.parents.clone()).collect_vec();
    for own in graph::components(&edges, 0..edges.len()).into_iter().flatten() {
        let table = &catalog.tables[own];
        for (rank, &parent) in table.parents.iter().enumerate() {
            let Ok([entry, above]) = entries.get_disjoint_mut([own, parent]) else { continue };
            let renamed =
                above.references.iter().map(|own| (format!("@{}", own.name), entry.refer(own.clone()))).collect_vec();
            let argument =
                |text: &String| renamed.iter().find(|(old, _)| old == text).map_or(text, |(_, new)| new).clone();
            let unique = above.unique_facts.iter().filter(|_| table.is_partition);
            for (predicate, arguments) in above.facts.iter().chain(unique) {
                if entry.facts.iter().all(|(own, _)| own != predicate) {
                    entry.facts.push((predicate.clone(), arguments.iter().map(argument).collect()));
                }
            }
            let key = &catalog.tables[parent].primary_key;
            let is_same_key = key.len() == table.primary_key.len()
                && key.iter().zip(&table.primary_key).all(|(a, b)| same_name(a, b));
            let shares_key = rank == 0 && !key.is_empty() && (is_same_key || table.primary_key.is_empty());
            if shares_key && above.id.is_some() || entry.id.is_none() {
                entry.id = above.id.as_ref().map(argument);
            }
            if let Some(((isa, ..), name)) =
                entry.clauses().zip(above.entity.as_ref()).filter(|((isa, ..), name)| !isa.contains(name))
            {
                isa.push(name.clone());
            }
        }
    }
}
