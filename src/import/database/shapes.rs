//! Decides from its keys what each table is: an entity, a sub-entity or a relationship.

use itertools::Itertools;

use crate::base::graph;
use crate::catalog::{Catalog, ForeignKey, Table};

/// A foreign key that leads to a key. Its columns are paired, in the order of the parent's.
#[derive(Clone, PartialEq, Eq)]
pub(super) struct Link {
    pub parent: usize,
    pub columns: Vec<usize>,
    pub parent_columns: Vec<usize>,
}

#[derive(Clone)]
pub(super) enum Shape {
    /// With the foreign key that makes it a sub-entity.
    Entity(Option<Link>),
    /// Its components, in the order of the primary key.
    Relationship(Vec<Link>),
    Keyless,
}

pub(super) fn is_within(some: &[usize], all: &[usize]) -> bool {
    some.iter().all(|column| all.contains(column))
}

/// The shape of each table.
pub(super) fn classify(catalog: &Catalog) -> Vec<Shape> {
    let parents = catalog.tables.iter().map(parents_in_key).collect_vec();
    let mut shapes = vec![Shape::Keyless; parents.len()];
    // A table's shape depends on those of these parents, so they are settled first.
    for table in graph::components(&parents, 0..parents.len())
        .into_iter()
        .flatten()
    {
        shapes[table] = shape(catalog, &shapes, &catalog.tables[table]);
    }
    shapes
}

/// The parents of the foreign keys inside the primary key.
fn parents_in_key(table: &Table) -> Vec<usize> {
    let key = table.positions(&table.primary_key).unwrap_or_default();
    let is_in_key = |foreign: &&ForeignKey| {
        table
            .positions(&foreign.columns)
            .is_some_and(|columns| is_within(&columns, &key))
    };
    table
        .foreign_keys
        .iter()
        .filter(is_in_key)
        .filter_map(|foreign| foreign.parent)
        .collect()
}

fn shape(catalog: &Catalog, shapes: &[Shape], table: &Table) -> Shape {
    let Some(key) = table
        .positions(&table.primary_key)
        .filter(|key| !key.is_empty())
    else {
        return Shape::Keyless;
    };
    let always_referring = table
        .foreign_keys
        .iter()
        .filter(|foreign| foreign.none.is_empty());
    let links_in_key = always_referring
        .filter_map(|foreign| link_to_entity(catalog, shapes, table, foreign))
        .filter(|link| is_within(&link.columns, &key))
        .unique_by(|link| link.columns.iter().copied().sorted().collect_vec())
        .collect_vec();
    if let Some(whole_key) = links_in_key
        .iter()
        .find(|link| is_within(&key, &link.columns))
    {
        return Shape::Entity(Some(whole_key.clone()));
    }
    let is_linked = |column: &usize| {
        links_in_key
            .iter()
            .any(|link| link.columns.contains(column))
    };
    if !key.iter().all(is_linked) {
        return Shape::Entity(None);
    }
    let places_in_key = |link: &Link| {
        key.iter()
            .positions(|column| link.columns.contains(column))
            .collect_vec()
    };
    Shape::Relationship(
        links_in_key
            .into_iter()
            .sorted_by_key(places_in_key)
            .collect(),
    )
}

/// `None` unless the foreign key leads to the primary key of an entity.
pub(super) fn link_to_entity(
    catalog: &Catalog,
    shapes: &[Shape],
    table: &Table,
    foreign: &ForeignKey,
) -> Option<Link> {
    let link = link(catalog, table, foreign).ok()?;
    let primary_key = catalog.tables[link.parent]
        .keys()
        .next()?
        .into_iter()
        .sorted()
        .collect_vec();
    (matches!(shapes[link.parent], Shape::Entity(_)) && primary_key == link.parent_columns)
        .then_some(link)
}

/// The error says why the foreign key leads to no single row.
pub(super) fn link(
    catalog: &Catalog,
    table: &Table,
    foreign: &ForeignKey,
) -> Result<Link, &'static str> {
    const UNPAIRED: &str = "its columns do not match";
    let parent = foreign.parent.ok_or("its parent is not defined")?;
    let parent_table = &catalog.tables[parent];
    let parent_names = if foreign.parent_columns.is_empty() {
        &parent_table.primary_key
    } else {
        &foreign.parent_columns
    };
    let parent_columns = parent_table.positions(parent_names).ok_or(UNPAIRED)?;
    let columns = table.positions(&foreign.columns).ok_or(UNPAIRED)?;
    if columns.len() != parent_columns.len() {
        return Err(UNPAIRED);
    }
    if !parent_table
        .keys()
        .any(|key| is_within(&key, &parent_columns))
    {
        return Err("it refers to columns that are not unique");
    }
    let (parent_columns, columns) = parent_columns.into_iter().zip(columns).sorted().unzip();
    Ok(Link {
        parent,
        columns,
        parent_columns,
    })
}
