//! What one table becomes: its definitions, and its entry in the mapping.

use crate::language::schema::draft::{Definition, Role};

/// The argument that stands for a row's own identifier.
pub(super) const ROW: &str = "@";

/// A fact that each row yields.
pub(super) struct Fact {
    pub predicate: String,
    /// As the mapping writes them.
    pub arguments: Vec<String>,
}

impl Fact {
    /// `definition` is the predicate's name in any letter case.
    pub fn new(definition: &str, arguments: Vec<String>) -> Self {
        Self {
            predicate: definition.to_lowercase(),
            arguments,
        }
    }
}

/// A foreign key that is kept. `parent` is a table, and `key` its columns.
#[derive(Clone, PartialEq)]
pub(super) struct Reference {
    pub name: String,
    pub columns: Vec<String>,
    pub parent: usize,
    pub key: Vec<usize>,
    pub none: Vec<String>,
}

impl Reference {
    /// The argument that stands for the parent's identifier.
    pub fn argument(&self) -> String {
        format!("@{}", self.name)
    }
}

/// The clauses of an entity.
pub(super) struct Clauses<'a> {
    pub isa: &'a mut Vec<String>,
    pub at_least: &'a mut Vec<Role>,
    pub at_most: &'a mut Vec<Role>,
}

#[derive(Default)]
pub(super) struct Entry {
    /// The entity whose instances are the rows, and the template of their identifiers.
    pub entity: Option<String>,
    pub id: Option<String>,
    pub definitions: Vec<Definition>,
    pub references: Vec<Reference>,
    pub facts: Vec<Fact>,
    /// These are not handed down to the tables that inherit.
    pub unique_facts: Vec<Fact>,
}

impl Entry {
    pub fn define_entity(&mut self, name: &str, id: String, isa: Vec<String>) {
        self.definitions
            .push(Definition::entity(name.to_owned(), isa));
        self.facts.push(Fact::new(name, vec![ROW.into()]));
        self.entity = Some(name.to_owned());
        self.id = Some(id);
    }

    /// Those of the entity of the rows.
    pub fn clauses(&mut self) -> Option<Clauses<'_>> {
        self.definitions
            .iter_mut()
            .find_map(|definition| match definition {
                Definition::Entity {
                    isa,
                    at_least,
                    at_most,
                    ..
                } => Some(Clauses {
                    isa,
                    at_least,
                    at_most,
                }),
                _ => None,
            })
    }

    /// Adds the reference if it is new, and returns the argument that stands for it. A name that is
    /// taken gets a number.
    pub fn refer(&mut self, mut new: Reference) -> String {
        let is_same = |old: &&Reference| {
            old.columns == new.columns && old.parent == new.parent && old.key == new.key
        };
        if let Some(old) = self.references.iter().find(is_same) {
            return old.argument();
        }
        let wish = new.name.clone();
        let mut number = 1;
        while self.references.iter().any(|old| old.name == new.name) {
            number += 1;
            new.name = format!("{wish}_{number}");
        }
        let argument = new.argument();
        self.references.push(new);
        argument
    }
}
