//! What one table becomes: its definitions, and its entry in the mapping.

use crate::language::schema::draft::{Definition, Role};

/// A predicate, and the template of each argument.
pub(super) type FactTemplate = (String, Vec<String>);

/// A foreign key that is kept. `parent` is a table, and `key` its columns.
#[derive(Clone, PartialEq)]
pub(super) struct Reference {
    pub name: String,
    pub columns: Vec<String>,
    pub parent: usize,
    pub key: Vec<usize>,
    pub none: Vec<String>,
}

#[derive(Default)]
pub(super) struct Entry {
    /// The entity whose instances are the rows, and the template of their identifiers.
    pub entity: Option<String>,
    pub id: Option<String>,
    pub definitions: Vec<Definition>,
    pub references: Vec<Reference>,
    pub facts: Vec<FactTemplate>,
    /// These are not handed down to the tables that inherit.
    pub unique_facts: Vec<FactTemplate>,
}

impl Entry {
    pub fn define_entity(&mut self, name: &str, id: String, isa: Vec<String>) {
        self.definitions.push(Definition::Entity {
            name: name.to_owned(),
            isa,
            at_least: Vec::new(),
            at_most: Vec::new(),
        });
        self.facts.push((name.to_lowercase(), vec!["@".into()]));
        (self.entity, self.id) = (Some(name.to_owned()), Some(id));
    }

    /// The is-a list, and the two kinds of participation, of the entity of the rows.
    pub fn clauses(&mut self) -> Option<(&mut Vec<String>, &mut Vec<Role>, &mut Vec<Role>)> {
        self.definitions.iter_mut().find_map(|definition| match definition {
            Definition::Entity { isa, at_least, at_most, .. } => Some((isa, at_least, at_most)),
            _ => None,
        })
    }

    /// Adds the reference if it is new, and returns the argument that stands for it.
    pub fn refer(&mut self, wish: Reference) -> String {
        let is_same =
            |own: &&Reference| (&own.columns, own.parent, &own.key) == (&wish.columns, wish.parent, &wish.key);
        if let Some(known) = self.references.iter().find(is_same) {
            return format!("@{}", known.name);
        }
        let mut names = [wish.name.clone()].into_iter().chain((2..).map(|number| format!("{}_{number}", wish.name)));
        let name = names.find(|name| self.references.iter().all(|own| own.name != *name)).unwrap_or_default();
        self.references.push(Reference { name: name.clone(), ..wish });
        format!("@{name}")
    }
}
