//! What a diagram shows, before anything has a place.

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Entity,
    Relationship,
    Attribute,
    Disjoint,
    /// The circle between an entity and the sub-entities that cover it.
    Specialisation,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    /// From an entity to a relationship.
    Component,
    /// The same for a sub-entity that must participate.
    Inherited,
    /// From the special to the general, or to the circle of a specialisation.
    IsA,
    /// From that circle to the entity that is covered.
    Total,
    /// From an owner to its attribute.
    Owns,
    /// In the compact style, binary relationships: from their first component to their second.
    Link,
    /// From a member to the mark of disjointness.
    Excludes,
}

/// What an identifier adds to a shape.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Emphasis {
    None,
    /// An underlined attribute.
    Key,
    /// An attribute that identifies together with a partner.
    PartialKey,
    /// The double border of a weak entity, and of the relationship that identifies it.
    Weak,
}

pub(super) struct Node {
    pub shape: Shape,
    pub name: String,
    /// What follows the name: a type, a cardinality, a count of holes.
    pub details: String,
    pub emphasis: Emphasis,
    pub has_holes: bool,
}

impl Node {
    pub fn new(shape: Shape, name: impl Into<String>) -> Self {
        Self {
            shape,
            name: name.into(),
            details: String::new(),
            emphasis: Emphasis::None,
            has_holes: false,
        }
    }

    pub fn label(&self) -> String {
        format!("{}{}", self.name, self.details)
    }
}

pub(super) struct Edge {
    pub line: Line,
    pub from: usize,
    pub to: usize,
    /// A cardinality or a permutation.
    pub label: String,
    /// The role of the component, or else its number.
    pub component: String,
}

impl Edge {
    pub fn new(line: Line, from: usize, to: usize) -> Self {
        Self {
            line,
            from,
            to,
            label: String::new(),
            component: String::new(),
        }
    }
}

#[derive(Default)]
pub(super) struct Figure {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

impl Figure {
    /// Returns its position.
    pub fn add(&mut self, node: Node) -> usize {
        self.nodes.push(node);
        self.nodes.len() - 1
    }
}
