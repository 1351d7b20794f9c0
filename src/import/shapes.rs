//! Decides from its keys what each table is: an entity, a sub-entity or a relationship.

use itertools::Itertools;

use crate::base::graph;
use crate::catalog::{Catalog, ForeignKey, Table};

/// A foreign key that leads to a key: its columns, and the parent's in their order.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Pairs {
    pub parent: usize,
    pub own: Vec<usize>,
    pub referred: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// With the foreign key that makes it a sub-entity.
    Entity(Option<Pairs>),
    /// Its components, in the order of the primary key.
    Relationship(Vec<Pairs>),
    Keyless,
}

pub(super) fn classify(catalog: &Catalog) -> Vec<Shape> {
    // Only foreign keys inside the primary key matter here, and their parents are settled first.
    let parents = |table: &Table| {
        let key = table.positions(&table.primary_key).unwrap_or_default();
        let is_in_key = |foreign: &&ForeignKey| {
            table.positions(&foreign.columns).is_some_and(|columns| columns.iter().all(|column| key.contains(column)))
        };
        table.foreign_keys.iter().filter(is_in_key).filter_map(|foreign| foreign.parent).collect_vec()
    };
    let edges = catalog.tables.iter().map(parents).collect_vec();
    let mut shapes = vec![Shape::Keyless; edges.len()];
    for own in graph::components(&edges, 0..edges.len()).into_iter().flatten() {
        let table = &catalog.tables[own];
        let Some(key) = table.positions(&table.primary_key).filter(|key| !key.is_empty()) else { continue };
        let links = table
            .foreign_keys
            .iter()
            .filter(|foreign| foreign.none.is_empty())
            .filter_map(|foreign| link(catalog, &shapes, table, foreign));
        let links = links
            .filter(|link| link.own.iter().all(|column| key.contains(column)))
            .unique_by(|link| link.own.iter().copied().sorted().collect_vec())
            .collect_vec();
        shapes[own] = if let Some(parent) = links.iter().find(|link| key.iter().all(|column| link.own.contains(column)))
        {
            Shape::Entity(Some(parent.clone()))
        } else if key.iter().all(|column| links.iter().any(|link| link.own.contains(column))) {
            let places = |link: &Pairs| key.iter().positions(|column| link.own.contains(column)).collect_vec();
            Shape::Relationship(links.into_iter().sorted_by_key(places).collect())
        } else {
            Shape::Entity(None)
        };
    }
    shapes
}

/// A foreign key, if it leads to the primary key of an entity.
pub(super) fn link(catalog: &Catalog, shapes: &[Shape], table: &Table, foreign: &ForeignKey) -> Option<Pairs> {
    pairs(catalog, table, foreign).ok().filter(|pairs| {
        let primary = catalog.tables[pairs.parent].keys().next().unwrap_or_default();
        matches!(shapes[pairs.parent], Shape::Entity(_))
            && primary.into_iter().sorted().eq(pairs.referred.iter().copied())
    })
}

/// The error says why the foreign key leads to no single row.
pub(super) fn pairs(catalog: &Catalog, table: &Table, foreign: &ForeignKey) -> Result<Pairs, &'static str> {
    let parent = foreign.parent.ok_or("its parent is not defined")?;
    let above = &catalog.tables[parent];
    let referred =
        above.positions(if foreign.parent_columns.is_empty() { &above.primary_key } else { &foreign.parent_columns });
    let (own, referred) = table
        .positions(&foreign.columns)
        .zip(referred)
        .filter(|(own, referred)| own.len() == referred.len())
        .ok_or("its columns do not match")?;
    if !above.keys().any(|key| key.iter().all(|column| referred.contains(column))) {
        return Err("it refers to columns that are not unique");
    }
    let (referred, own) = referred.into_iter().zip(own).sorted().unzip();
    Ok(Pairs { parent, own, referred })
}
