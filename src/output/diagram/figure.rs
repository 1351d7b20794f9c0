//! What a diagram shows, before anything has a place.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::analysis::holes::Survey;
use crate::base::text::grouped;
use crate::language::schema::{Form, Kind, Model, Origin, RelationId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    Entity,
    Relationship,
    Attribute,
    Disjoint,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    /// From an entity to a relationship.
    Component,
    /// The same for a sub-entity that must participate.
    Inherited,
    /// From the special to the general.
    IsA,
    /// From an owner to its attribute.
    Owns,
    /// In the compact style, binary relationships: from their first component to their second.
    Link,
    /// From a member to the mark of disjointness.
    Excludes,
}

pub(super) struct Node {
    pub shape: Shape,
    pub label: String,
    /// Whether the label counts holes.
    pub has_holes: bool,
}

pub(super) struct Edge {
    pub line: Line,
    pub from: usize,
    pub to: usize,
    /// A cardinality or a permutation.
    pub label: String,
    /// The number of the component.
    pub number: String,
}

pub(super) struct Figure {
    pub nodes: Vec<Node>,
    pub edges: Vec<Edge>,
}

impl Figure {
    pub fn new(model: &Model, shown: &BTreeSet<RelationId>, holes: Option<&Survey>) -> Self {
        let node_of: BTreeMap<_, _> = shown.iter().copied().zip(0..).collect();
        let forms: foldhash::HashSet<_> = model
            .dependencies
            .iter()
            .map(|dependency| &dependency.form)
            .collect();
        let cardinality =
            |owner: RelationId, from: &[usize], relation: RelationId, to: &[usize]| {
                let at_least =
                    forms.contains(&Form::Inclusion(crate::language::schema::Inclusion {
                        sub: owner,
                        from: from.to_vec(),
                        sup: relation,
                        to: to.to_vec(),
                    }));
                format!(
                    "({},{})",
                    u8::from(at_least),
                    if forms.contains(&Form::Key {
                        relation,
                        columns: to.to_vec()
                    }) {
                        "1"
                    } else {
                        "n"
                    }
                )
            };
        let node = |&id: &RelationId| match model[id].kind {
            Kind::Entity => Node {
                has_holes: false,
                shape: Shape::Entity,
                label: model[id].title.clone(),
            },
            Kind::Relationship { .. } => Node {
                has_holes: false,
                shape: Shape::Relationship,
                label: model[id].title.clone(),
            },
            Kind::Attribute { owner, .. } => {
                let columns = (0..model[owner].arity).collect_vec();
                // As in the schema's text, optional and multivalued goes without saying.
                let bounds = Some(cardinality(owner, &columns, id, &columns))
                    .filter(|bounds| bounds != "(0,n)");
                Node {
                    has_holes: false,
                    shape: Shape::Attribute,
                    label: [model[id].title.clone()]
                        .into_iter()
                        .chain(bounds)
                        .join(" "),
                }
            }
        };
        let mut figure = Self {
            nodes: shown.iter().map(node).collect(),
            edges: Vec::new(),
        };
        holes
            .into_iter()
            .for_each(|holes| figure.mark_holes(holes, &node_of));
        let mut disjoint = BTreeSet::new();
        for dependency in &model.dependencies {
            let [Some(&sub), Some(&sup)] = dependency.form.relations().map(|id| node_of.get(&id))
            else {
                continue;
            };
            let Some(inclusion) = dependency.inclusion() else {
                if dependency.origin == Origin::Disjointness {
                    disjoint.insert((sub, sup));
                }
                continue;
            };
            let (line, from, to, label, column) = match dependency.origin {
                Origin::EntityAttribute | Origin::RelationshipAttribute => {
                    (Line::Owns, sup, sub, String::new(), None)
                }
                Origin::Component => (
                    Line::Component,
                    sup,
                    sub,
                    cardinality(inclusion.sup, &inclusion.to, inclusion.sub, &inclusion.from),
                    Some(inclusion.from[0]),
                ),
                Origin::AtLeastOnce
                    if model[inclusion.sup].kind.components()[inclusion.to[0]] != inclusion.sub =>
                {
                    (
                        Line::Inherited,
                        sub,
                        sup,
                        cardinality(inclusion.sub, &inclusion.from, inclusion.sup, &inclusion.to),
                        Some(inclusion.to[0]),
                    )
                }
                Origin::EntityIsa => (Line::IsA, sub, sup, String::new(), None),
                Origin::RelationshipIsa => (
                    Line::IsA,
                    sub,
                    sup,
                    format!(
                        "[{}]",
                        inclusion.to.iter().map(|column| column + 1).join(",")
                    ),
                    None,
                ),
                _ => continue,
            };
            figure.edges.push(Edge {
                line,
                from,
                to,
                label,
                number: column.map_or(String::new(), |column| (column + 1).to_string()),
            });
        }
        figure.mark_disjoint(&disjoint);
        figure
    }

    fn mark_holes(&mut self, holes: &Survey, node_of: &BTreeMap<RelationId, usize>) {
        let implied = holes
            .implied
            .iter()
            .map(|&(id, count)| (id, format!("+{}", grouped(count))));
        let unknown = holes
            .gaps
            .iter()
            .filter(|gap| gap.is_unknown)
            .map(|gap| (gap.predicate, format!("?{}", grouped(gap.count))));
        for (id, count) in implied.chain(unknown) {
            if let Some(node) = node_of.get(&id).map(|&node| &mut self.nodes[node]) {
                node.label = format!("{} {count}", node.label);
                node.has_holes = true;
            }
        }
    }

    /// One mark for each set whose members are all disjoint from each other.
    fn mark_disjoint(&mut self, pairs: &BTreeSet<(usize, usize)>) {
        let mut undrawn = pairs.clone();
        while let Some((first, second)) = undrawn.pop_first() {
            let mut members = vec![first, second];
            for &(_, other) in pairs.range((first, second + 1)..(first + 1, 0)) {
                if members
                    .iter()
                    .all(|&member| pairs.contains(&(member, other)))
                {
                    members.push(other);
                }
            }
            for (&a, &b) in members.iter().cartesian_product(&members) {
                undrawn.remove(&(a, b));
            }
            let to = self.nodes.len();
            self.nodes.push(Node {
                shape: Shape::Disjoint,
                label: "disjoint".into(),
                has_holes: false,
            });
            self.edges.extend(members.into_iter().map(|from| Edge {
                line: Line::Excludes,
                from,
                to,
                label: String::new(),
                number: String::new(),
            }));
        }
    }
}
