//! What each fact of the mapping says about a row, so that facts can be turned back into rows.

use foldhash::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;

use super::entry::{Entry, ForeignKey};
use crate::base::error::Result;
use crate::language::schema::{Kind, Model, Origin, RelationId};
use crate::mapping::feed::{Argument, FactPattern};
use crate::sql::store::{Store, Table, TableId};

pub(super) struct Shapes<'a> {
    pub tables: IndexVec<TableId, Shape<'a>>,
    roles: HashMap<RelationId, Vec<Role>>,
}

pub(super) struct Shape<'a> {
    /// The entry that defines the table.
    pub entry: Entry<'a>,
    /// Further entries that its rows feed.
    pub other_entries: Vec<Entry<'a>>,
    /// For each column, whether the schema gives every row a value in it.
    pub is_mandatory: Vec<bool>,
    /// For a link table, the foreign keys that are its components.
    pub components: Vec<usize>,
    /// The entity that a row is an instance of.
    entity: Option<RelationId>,
    /// The relationship that a row is a tuple of.
    link: Option<RelationId>,
}

/// What a fact says about the row of its `owner`, which are some of its arguments.
pub(super) struct Role {
    pub table: TableId,
    pub owner: Vec<usize>,
    /// Whether the row exists if the fact holds.
    pub makes_row: bool,
    pub cell: Option<CellArgument>,
    pub parents: Vec<ParentArgument>,
}

/// An argument that is the value of a column.
#[derive(Clone, Copy)]
pub(super) struct CellArgument {
    pub argument: usize,
    pub column: usize,
}

/// An argument that is the row's parent by one of its foreign keys.
#[derive(Clone, Copy)]
pub(super) struct ParentArgument {
    pub argument: usize,
    pub foreign_key: usize,
}

impl<'a> Shapes<'a> {
    pub fn new(store: &Store<'a>) -> Result<Self> {
        let model = &*store.mapping().model;
        let mut shapes = Self {
            tables: IndexVec::new(),
            roles: HashMap::default(),
        };
        for (id, table) in store.tables.iter_enumerated() {
            let mut shape = Shape::new(model, table, Entry::new(store, store.entry(id))?);
            for fact in &shape.entry.feed.facts {
                let Some(role) = shape.role_of(fact) else {
                    continue;
                };
                shape.note_mandatory_columns(model, fact.predicate, &role);
                shapes.roles.entry(fact.predicate).or_default().push(role);
            }
            shapes.tables.push(shape);
        }
        for (number, mapped) in store.mapping().tables.iter().enumerate() {
            if store.tables.iter().all(|table| table.entry != number) && !mapped.has_no_columns() {
                let entry = Entry::new(store, mapped)?;
                shapes.tables[entry.table].other_entries.push(entry);
            }
        }
        Ok(shapes)
    }

    pub fn roles_of(&self, predicate: RelationId) -> &[Role] {
        self.roles.get(&predicate).map_or(&[], Vec::as_slice)
    }

    pub fn foreign_key(&self, role: &Role, parent: ParentArgument) -> &ForeignKey {
        &self.tables[role.table].entry.foreign_keys[parent.foreign_key]
    }

    /// The columns by which the row of a role refers to its parents.
    pub fn referring_columns(&self, role: &Role) -> Vec<usize> {
        self.tables[role.table].referring_columns(role)
    }
}

impl<'a> Shape<'a> {
    fn new(model: &Model, table: &Table, entry: Entry<'a>) -> Self {
        let link = link_of(model, table, &entry);
        Self {
            other_entries: Vec::new(),
            is_mandatory: vec![false; table.columns.len()],
            components: link
                .and_then(|fact| only_parents(&entry, fact))
                .unwrap_or_default(),
            entity: entity_of(model, table, &entry),
            link: link.map(|fact| fact.predicate),
            entry,
        }
    }

    /// `None` if the fact does not say which row it is about.
    fn role_of(&self, fact: &FactPattern) -> Option<Role> {
        let arguments = self.entry.arguments(fact);
        let position_of =
            |wanted: Argument| arguments.iter().position(|&argument| *argument == wanted);
        let owner = match position_of(Argument::Row) {
            Some(row) => vec![row],
            None if self.link.is_none() => return None,
            None => self
                .components
                .iter()
                .map(|&key| position_of(Argument::Parent(key)))
                .collect::<Option<_>>()?,
        };
        let makes_row = [self.entity, self.link].contains(&Some(fact.predicate));
        let mut role = Role {
            table: self.entry.table,
            owner,
            makes_row,
            cell: None,
            parents: Vec::new(),
        };
        for (position, argument) in arguments.into_iter().enumerate() {
            if let Argument::Parent(foreign_key) = *argument {
                role.parents.push(ParentArgument {
                    argument: position,
                    foreign_key,
                });
            } else if let Some(column) = self.entry.column_of(argument) {
                role.cell.get_or_insert(CellArgument {
                    argument: position,
                    column,
                });
            }
        }
        // The row of a sub-entity is the same individual as its parent.
        if makes_row && let Some(foreign_key) = self.entry.feed.shared_id() {
            role.parents.push(ParentArgument {
                argument: 0,
                foreign_key,
            });
        }
        Some(role)
    }

    fn note_mandatory_columns(&mut self, model: &Model, predicate: RelationId, role: &Role) {
        let is_a = |above: RelationId| {
            self.entity
                .is_some_and(|entity| model.hierarchy.is_a(entity, above))
        };
        let mut demands = model
            .dependencies
            .iter()
            .filter_map(|dependency| dependency.inclusion_from(Origin::AtLeastOnce));
        let is_demanded = demands
            .any(|demand| demand.sup == predicate && demand.to == role.owner && is_a(demand.sub));
        let mut mandatory = if role.makes_row || is_demanded {
            self.referring_columns(role)
        } else {
            Vec::new()
        };
        if let (
            Some(cell),
            Kind::Attribute {
                owner,
                mandatory: Some(_),
            },
        ) = (role.cell, &model[predicate].kind)
            && (self.link == Some(*owner) || is_a(*owner))
        {
            mandatory.push(cell.column);
        }
        for column in mandatory {
            self.is_mandatory[column] = true;
        }
    }

    fn referring_columns(&self, role: &Role) -> Vec<usize> {
        let keys = role
            .parents
            .iter()
            .map(|parent| &self.entry.foreign_keys[parent.foreign_key]);
        keys.flat_map(ForeignKey::columns).copied().collect()
    }
}

/// Of the entities that a row is an instance of, the most specific.
fn entity_of(model: &Model, table: &Table, entry: &Entry) -> Option<RelationId> {
    let about_row = entry
        .feed
        .facts
        .iter()
        .filter(|fact| entry.arguments(fact) == [&Argument::Row]);
    let entities = about_row.map(|fact| fact.predicate).collect_vec();
    let depth = |entity| {
        entities
            .iter()
            .filter(|&&above| model.hierarchy.is_a(entity, above))
            .count()
    };
    entities
        .iter()
        .copied()
        .max_by_key(|&entity| (depth(entity), likeness(model, entity, table)))
}

/// The fact that joins several parents whose foreign keys together are the table's first key.
fn link_of<'a>(model: &Model, table: &Table, entry: &Entry<'a>) -> Option<&'a FactPattern> {
    let is_link = |fact: &&FactPattern| {
        let Some(keys) = only_parents(entry, fact) else {
            return false;
        };
        let columns = keys
            .iter()
            .flat_map(|&key| entry.foreign_keys[key].columns())
            .copied();
        keys.len() > 1 && table.keys.first() == Some(&columns.sorted().dedup().collect())
    };
    entry
        .feed
        .facts
        .iter()
        .filter(is_link)
        .max_by_key(|fact| likeness(model, fact.predicate, table))
}

/// The foreign key of each argument, if all are parents.
fn only_parents(entry: &Entry, fact: &FactPattern) -> Option<Vec<usize>> {
    let foreign_key = |argument: &Argument| match *argument {
        Argument::Parent(foreign_key) => Some(foreign_key),
        _ => None,
    };
    entry.arguments(fact).into_iter().map(foreign_key).collect()
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Unlike,
    SameStart,
    SameName,
}

/// A row also yields the facts of the tables that it is part of. Its table's own are named after
/// it.
fn likeness(model: &Model, predicate: RelationId, table: &Table) -> Likeness {
    let table_name = table
        .name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "_");
    match model[predicate].name.strip_prefix(&table_name) {
        Some("") => Likeness::SameName,
        Some(_) => Likeness::SameStart,
        None => Likeness::Unlike,
    }
}
