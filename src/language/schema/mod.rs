//! An EER schema as predicates and conceptual dependencies.

mod dependency;
pub(crate) mod draft;
mod hierarchy;
mod resolve;
mod wording;

use foldhash::HashMap;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::{SourceText, Span};
use crate::base::text::{counted, suggest};
use crate::language::value_type::ValueType;

pub(crate) use dependency::{
    Dependency, DependencyId, Form, IdentifierPart, Inclusion, MOST_CITED, Origin,
};
pub(crate) use hierarchy::Hierarchy;

/// A relation of a program. The schema's predicates are the first, in the order of their
/// definitions.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct RelationId(pub u32);

impl RelationId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Entity,
    Relationship {
        components: Vec<RelationId>,
    },
    Attribute {
        owner: RelationId,
        mandatory: Option<DependencyId>,
    },
}

impl Kind {
    /// Empty unless this is a relationship.
    pub fn components(&self) -> &[RelationId] {
        match self {
            Self::Relationship { components } => components,
            _ => &[],
        }
    }
}

#[derive(Debug)]
pub(crate) struct Predicate {
    /// The name in lower case. If several owners have an attribute, its owner's name comes first.
    pub name: String,
    /// The name as its definition spells it.
    pub title: String,
    pub kind: Kind,
    pub arity: usize,
    /// For a relationship, the role of each component that has one.
    pub roles: Vec<Option<String>>,
    /// Of an entity's identifiers, or of an attribute's values.
    pub value_type: ValueType,
    /// For an entity, the first of all those that is-a connects it with, be it is-a between
    /// entities or between relationships. Any other predicate is a family of its own.
    pub family: RelationId,
    pub span: Span,
}

impl Predicate {
    /// Whether it is an attribute called `name`, as that of another owner is.
    fn is_one_of_several(&self, name: &str) -> bool {
        let name = name.to_lowercase();
        self.name != name && self.title.to_lowercase() == name
    }

    pub fn role(&self, column: usize) -> Option<&str> {
        self.roles.get(column)?.as_deref()
    }

    /// Ignores letter case.
    fn column_of_role(&self, name: &str) -> Option<usize> {
        let is_it = |role: &String| role.to_lowercase() == name.to_lowercase();
        self.roles
            .iter()
            .position(|role| role.as_ref().is_some_and(is_it))
    }

    /// How a clause names a component: by its role, or else by its number.
    pub fn component_name(&self, column: usize) -> String {
        self.role(column)
            .map_or_else(|| (column + 1).to_string(), String::from)
    }
}

/// A checked schema. The dependencies say all that it means.
#[derive(Debug)]
pub(crate) struct Model {
    pub source: SourceText,
    pub predicates: Vec<Predicate>,
    pub dependencies: Vec<Dependency>,
    /// What the schema states, though its types see to it. Only a diagram shows these.
    pub needless: Vec<Dependency>,
    pub hierarchy: Hierarchy,
    /// Whether any predicate is typed.
    pub has_types: bool,
    by_name: HashMap<String, RelationId>,
}

impl Model {
    pub fn parse(source: SourceText) -> Result<Self> {
        resolve::resolve(source)
    }

    pub fn ids(&self) -> impl Iterator<Item = RelationId> + Clone + use<> {
        (0..self.predicates.len() as u32).map(RelationId)
    }

    pub fn numbered_dependencies(&self) -> impl Iterator<Item = (DependencyId, &Dependency)> {
        (0..).map(DependencyId).zip(&self.dependencies)
    }

    pub fn identifier_parts(&self) -> impl Iterator<Item = &IdentifierPart> {
        self.dependencies
            .iter()
            .flat_map(|dependency| match &dependency.form {
                Form::Identifier { parts, .. } => parts.as_slice(),
                _ => &[],
            })
    }

    /// Ignores letter case.
    pub fn find(&self, name: &str) -> Option<RelationId> {
        self.by_name
            .get(name)
            .or_else(|| self.by_name.get(&name.to_lowercase()))
            .copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.predicates
            .iter()
            .map(|predicate| predicate.name.as_str())
    }

    /// If `name` is that of several attributes, a hint that lists their predicates.
    pub fn hint_if_shared(&self, name: &str) -> Option<String> {
        let predicates = self
            .predicates
            .iter()
            .filter(|predicate| predicate.is_one_of_several(name))
            .map(|predicate| format!("`{}`", predicate.name));
        let listed = itertools::join(predicates, " or ");
        (!listed.is_empty()).then(|| format!("several owners have that attribute; write {listed}"))
    }

    /// A hint for a name that no predicate has.
    pub fn suggest(&self, name: &str, otherwise: &str) -> String {
        self.hint_if_shared(name)
            .unwrap_or_else(|| suggest(name, self.names(), otherwise))
    }

    /// The entity of each column; an attribute's value has none.
    pub fn column_entities(&self, id: RelationId) -> Vec<Option<RelationId>> {
        match &self[id].kind {
            Kind::Entity => vec![Some(id)],
            Kind::Relationship { components } => components.iter().copied().map(Some).collect(),
            Kind::Attribute { owner, .. } => self
                .column_entities(*owner)
                .into_iter()
                .chain([None])
                .collect(),
        }
    }

    /// For each column, its entity; for an attribute's value, the attribute.
    pub fn column_domains(&self, id: RelationId) -> Vec<RelationId> {
        let entities = self.column_entities(id).into_iter();
        entities.map(|entity| entity.unwrap_or(id)).collect()
    }

    pub fn column_types(&self, id: RelationId) -> Vec<ValueType> {
        let domains = self.column_domains(id).into_iter();
        domains.map(|domain| self[domain].value_type).collect()
    }

    /// Whether some column is not of text.
    pub fn is_typed(&self, id: RelationId) -> bool {
        self.has_types
            && self
                .column_types(id)
                .into_iter()
                .any(|column| column != ValueType::Text)
    }

    /// What each column is called: by its role, or else by its entity.
    pub fn column_titles(&self, id: RelationId) -> Vec<&str> {
        let predicate = &self[id];
        match &predicate.kind {
            Kind::Entity => vec![&predicate.title],
            Kind::Relationship { components } => components
                .iter()
                .enumerate()
                .map(|(column, &entity)| predicate.role(column).unwrap_or(&self[entity].title))
                .collect(),
            Kind::Attribute { owner, .. } => [self.column_titles(*owner), vec!["value"]].concat(),
        }
    }

    /// The predicate that `name` with so many arguments stands for. The caller locates the error.
    pub fn predicate_of(&self, name: &str, arity: usize) -> Result<RelationId, Diagnostic> {
        let id = self.find(name).ok_or_else(|| {
            let hint = self.suggest(
                name,
                "use an entity, relationship or attribute of the schema",
            );
            Diagnostic::error(format!("unknown predicate `{name}`")).advise(hint)
        })?;
        if self[id].arity != arity {
            let message = format!(
                "`{name}` takes {}, not {arity}",
                counted(self[id].arity, "argument")
            );
            return Err(
                Diagnostic::error(message).advise(format!("its form is {}", self.signature(id)))
            );
        }
        Ok(id)
    }
}

impl std::ops::Index<RelationId> for Model {
    type Output = Predicate;

    fn index(&self, id: RelationId) -> &Predicate {
        &self.predicates[id.index()]
    }
}

impl std::ops::Index<DependencyId> for Model {
    type Output = Dependency;

    fn index(&self, id: DependencyId) -> &Dependency {
        &self.dependencies[id.0 as usize]
    }
}
