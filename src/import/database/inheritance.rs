//! A row of a partition, or of a table that inherits, is also a row of the table above.

use foldhash::HashMap;
use itertools::Itertools;

use super::entry::{Entry, Fact};
use crate::base::graph;
use crate::catalog::{Catalog, Table, same_name};

pub(super) fn apply(catalog: &Catalog, entries: &mut [Entry]) {
    let parents = catalog
        .tables
        .iter()
        .map(|table| table.parents.clone())
        .collect_vec();
    // A table has inherited before it hands down.
    for heir in graph::components(&parents, 0..parents.len())
        .into_iter()
        .flatten()
    {
        let table = &catalog.tables[heir];
        for (rank, &parent) in table.parents.iter().enumerate() {
            let Ok([entry, parent_entry]) = entries.get_disjoint_mut([heir, parent]) else {
                continue;
            };
            let shares_key = rank == 0 && has_key_of(table, &catalog.tables[parent]);
            inherit(entry, parent_entry, table.is_partition, shares_key);
        }
    }
}

/// Whether the parent has a primary key, and the heir has the same or none.
fn has_key_of(heir: &Table, parent: &Table) -> bool {
    let key = &heir.primary_key;
    let parent_key = &parent.primary_key;
    let is_same =
        key.len() == parent_key.len() && key.iter().zip(parent_key).all(|(a, b)| same_name(a, b));
    !parent_key.is_empty() && (is_same || key.is_empty())
}

fn inherit(entry: &mut Entry, parent: &Entry, is_partition: bool, shares_key: bool) {
    let renamed: HashMap<_, _> = parent
        .references
        .iter()
        .map(|reference| (reference.argument(), entry.refer(reference.clone())))
        .collect();
    let argument = |text: &String| renamed.get(text).unwrap_or(text).clone();
    let unique_facts = if is_partition {
        &parent.unique_facts[..]
    } else {
        &[]
    };
    for fact in parent.facts.iter().chain(unique_facts) {
        if entry
            .facts
            .iter()
            .all(|known| known.predicate != fact.predicate)
        {
            entry.facts.push(Fact::new(
                &fact.predicate,
                fact.arguments.iter().map(argument).collect(),
            ));
        }
    }
    if shares_key && parent.id.is_some() || entry.id.is_none() {
        entry.id = parent.id.as_ref().map(argument);
    }
    if let (Some(clauses), Some(entity)) = (entry.clauses(), &parent.entity)
        && !clauses.isa.contains(entity)
    {
        clauses.isa.push(entity.clone());
    }
}
