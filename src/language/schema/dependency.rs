//! Conceptual dependencies: what a schema says, in relational terms.

use super::RelationId;
use crate::base::input::source_text::Span;

/// A justification stops growing at this many dependencies, or long chains would take quadratic
/// space.
pub(crate) const MOST_CITED: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct DependencyId(pub u32);

/// The paper's name for it: σ1, σ2, and so on.
impl std::fmt::Display for DependencyId {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "σ{}", self.0 + 1)
    }
}

/// `sub[from] ⊆ sup[to]`, with columns counted from 0.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Inclusion {
    pub sub: RelationId,
    pub from: Vec<usize>,
    pub sup: RelationId,
    pub to: Vec<usize>,
}

impl Inclusion {
    /// The tuple of `sup` that `row` of `sub` calls for; `invent` fills each column that it leaves
    /// open.
    pub fn image<T: Clone>(
        &self,
        row: &[T],
        arity: usize,
        mut invent: impl FnMut(usize) -> T,
    ) -> Vec<T> {
        (0..arity)
            .map(|column| match self.to.iter().position(|&to| to == column) {
                Some(pair) => row[self.from[pair]].clone(),
                None => invent(column),
            })
            .collect()
    }

    /// [`Self::image`] for an inclusion that leaves no column open.
    pub fn full_image<T: Clone>(&self, row: &[T]) -> Vec<T> {
        self.image(row, self.to.len(), |_| row[0].clone())
    }
}

/// An attribute or a binary relationship. The instance stands in `column`, and its value or its
/// partner in the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IdentifierPart {
    pub relation: RelationId,
    pub column: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Form {
    Inclusion(Inclusion),
    Key {
        relation: RelationId,
        columns: Vec<usize>,
    },
    Disjoint(RelationId, RelationId),
    /// No two instances share a value for every part.
    Identifier {
        entity: RelationId,
        parts: Vec<IdentifierPart>,
    },
    /// Each instance is in one of these sub-entities.
    Covering {
        entity: RelationId,
        members: Vec<RelationId>,
    },
}

impl Form {
    /// The two relations that it speaks of; a clause about one has it twice.
    pub fn relations(&self) -> [RelationId; 2] {
        match *self {
            Self::Inclusion(Inclusion { sub, sup, .. }) => [sub, sup],
            Self::Key { relation, .. } => [relation, relation],
            Self::Disjoint(a, b) => [a, b],
            Self::Identifier { entity, .. } | Self::Covering { entity, .. } => [entity, entity],
        }
    }
}

/// The construct behind a dependency. The numbers are those of the paper's translation rules;
/// disjointness, which the paper only sketches, comes after them, and then what is beyond it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Origin {
    EntityAttribute = 1,
    RelationshipAttribute,
    Component,
    MandatoryEntityAttribute,
    MandatoryRelationshipAttribute,
    FunctionalEntityAttribute,
    FunctionalRelationshipAttribute,
    EntityIsa,
    RelationshipIsa,
    AtLeastOnce,
    AtMostOnce,
    Disjointness,
    /// A key on several components.
    UniqueComponents,
    Identifier,
    Covering,
}

impl Origin {
    /// The number of the paper's rule.
    pub fn rule(self) -> Option<u8> {
        (self < Self::Disjointness).then_some(self as u8)
    }

    /// Whether the inclusion calls for an unknown individual or value.
    pub fn invents(self) -> bool {
        matches!(
            self,
            Self::MandatoryEntityAttribute
                | Self::MandatoryRelationshipAttribute
                | Self::AtLeastOnce
        )
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Dependency {
    pub form: Form,
    pub origin: Origin,
    /// The words of the schema that state it.
    pub span: Span,
    /// No clause states it. It follows from the covering at `span`, in each of whose cases it holds.
    pub is_by_cases: bool,
}

impl Dependency {
    pub fn inclusion(&self) -> Option<&Inclusion> {
        match &self.form {
            Form::Inclusion(inclusion) => Some(inclusion),
            _ => None,
        }
    }

    /// The inclusion, if this dependency has the given origin.
    pub fn inclusion_from(&self, origin: Origin) -> Option<&Inclusion> {
        self.inclusion().filter(|_| self.origin == origin)
    }
}
