//! Turns the definitions that are shown, and their clauses, into shapes and lines.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use itertools::Itertools;

use super::figure::{Edge, Emphasis, Figure, Line, Node, Shape};
use crate::analysis::holes::survey::Survey;
use crate::base::text::grouped;
use crate::language::schema::{
    Dependency, Form, IdentifierPart, Inclusion, Kind, Model, Origin, RelationId,
};
use crate::language::value_type::ValueType;

/// Without `has_attributes`, no ellipse is drawn for an identifier either.
pub(super) fn figure(
    model: &Model,
    shown: &BTreeSet<RelationId>,
    has_attributes: bool,
    holes: Option<&Survey>,
) -> Figure {
    let mut drawing = Drawing {
        model,
        forms: model
            .dependencies
            .iter()
            .map(|dependency| &dependency.form)
            .collect(),
        node_of: shown.iter().copied().zip(0..).collect(),
        has_attributes,
        figure: Figure::default(),
        disjoint: BTreeSet::new(),
    };
    drawing.figure.nodes = shown.iter().map(|&id| drawing.node(id)).collect();
    if let Some(holes) = holes {
        drawing.mark_holes(holes);
    }
    // A covering comes after the is-a and the disjointness, whose lines it takes over.
    let all = model.needless.iter().chain(&model.dependencies);
    for dependency in all.filter(|dependency| !dependency.is_by_cases) {
        drawing.add(dependency);
    }
    drawing.mark_disjoint();
    drawing.figure
}

struct Drawing<'a> {
    model: &'a Model,
    forms: HashSet<&'a Form>,
    node_of: BTreeMap<RelationId, usize>,
    has_attributes: bool,
    figure: Figure,
    /// The pairs of nodes that are still to be marked, the earlier one first.
    disjoint: BTreeSet<(usize, usize)>,
}

impl Drawing<'_> {
    fn node(&self, id: RelationId) -> Node {
        let predicate = &self.model[id];
        let shape = match predicate.kind {
            Kind::Entity => Shape::Entity,
            Kind::Relationship { .. } => Shape::Relationship,
            Kind::Attribute { .. } => Shape::Attribute,
        };
        let mut node = Node::new(shape, &predicate.title);
        // As in the schema's text, text and optional and multivalued go without saying.
        if predicate.value_type != ValueType::Text {
            node.details += &format!(": {}", predicate.value_type);
        }
        if let Kind::Attribute { owner, .. } = predicate.kind {
            let columns = (0..self.model[owner].arity).collect_vec();
            let bounds = self.cardinality(owner, id, &columns);
            if bounds != "(0,n)" {
                node.details += &format!(" {bounds}");
            }
        }
        node
    }

    /// How often an instance of `owner` stands in these columns of `relation`.
    fn cardinality(&self, owner: RelationId, relation: RelationId, columns: &[usize]) -> String {
        let at_least_once = Form::Inclusion(Inclusion {
            sub: owner,
            from: (0..columns.len()).collect(),
            sup: relation,
            to: columns.to_vec(),
        });
        let columns = columns.to_vec();
        let at_most_once = Form::Key { relation, columns };
        let least = u8::from(self.forms.contains(&at_least_once));
        let most = if self.forms.contains(&at_most_once) {
            "1"
        } else {
            "n"
        };
        format!("({least},{most})")
    }

    fn add(&mut self, dependency: &Dependency) {
        let [Some(&first), Some(&second)] =
            dependency.form.relations().map(|id| self.node_of.get(&id))
        else {
            return;
        };
        match &dependency.form {
            Form::Inclusion(inclusion) => {
                let edge = self.edge(dependency.origin, inclusion, first, second);
                self.figure.edges.extend(edge);
            }
            Form::Disjoint(..) => {
                self.disjoint.insert((first, second));
            }
            Form::Key { relation, columns } if dependency.origin == Origin::UniqueComponents => {
                let titles = columns
                    .iter()
                    .map(|&column| self.model.component_title(*relation, column));
                self.add_key(first, titles.collect_vec().join(", "), Emphasis::Key);
            }
            Form::Key { .. } => {}
            Form::Identifier { entity, parts } => self.add_identifier(*entity, parts),
            Form::Covering { members, .. } => self.add_covering(first, members),
        }
    }

    /// `sub` and `sup` are the nodes of the two sides.
    fn edge(&self, origin: Origin, inclusion: &Inclusion, sub: usize, sup: usize) -> Option<Edge> {
        let participation =
            |edge: Edge, entity: RelationId, relation: RelationId, column: usize| Edge {
                label: self.cardinality(entity, relation, &[column]),
                component: self.model[relation].component_name(column),
                ..edge
            };
        let Inclusion { from, to, .. } = inclusion;
        Some(match origin {
            Origin::EntityAttribute | Origin::RelationshipAttribute => {
                Edge::new(Line::Owns, sup, sub)
            }
            Origin::Component => participation(
                Edge::new(Line::Component, sup, sub),
                inclusion.sup,
                inclusion.sub,
                from[0],
            ),
            Origin::AtLeastOnce
                if self.model[inclusion.sup].kind.components()[to[0]] != inclusion.sub =>
            {
                participation(
                    Edge::new(Line::Inherited, sub, sup),
                    inclusion.sub,
                    inclusion.sup,
                    to[0],
                )
            }
            Origin::EntityIsa => Edge::new(Line::IsA, sub, sup),
            Origin::RelationshipIsa => {
                let places = to
                    .iter()
                    .map(|&column| self.model[inclusion.sup].component_name(column));
                Edge {
                    label: format!("[{}]", places.format(",")),
                    ..Edge::new(Line::IsA, sub, sup)
                }
            }
            _ => return None,
        })
    }

    /// One attribute of the entity's own is underlined. Any other identifier gets an ellipse that
    /// lists its attributes, as a composite attribute does.
    fn add_identifier(&mut self, entity: RelationId, parts: &[IdentifierPart]) {
        let model = self.model;
        let (attributes, partners): (Vec<_>, Vec<_>) = parts
            .iter()
            .map(|part| part.relation)
            .partition(|&id| matches!(model[id].kind, Kind::Attribute { .. }));
        let is_shown = |id: &RelationId| self.node_of.contains_key(id);
        let has_all_attributes = attributes.iter().all(is_shown);
        if !partners.iter().all(is_shown) {
            return;
        }
        let mut emphasis = Emphasis::Key;
        for id in partners.iter().flat_map(|&partner| [partner, entity]) {
            self.figure.nodes[self.node_of[&id]].emphasis = Emphasis::Weak;
            emphasis = Emphasis::PartialKey;
        }
        match attributes[..] {
            _ if !has_all_attributes => {}
            [only] if model.column_entities(only)[0] == Some(entity) => {
                let node = &mut self.figure.nodes[self.node_of[&only]];
                if node.emphasis != Emphasis::Key {
                    node.emphasis = emphasis;
                }
            }
            _ => {
                let names = attributes.iter().map(|&id| &model[id].title).join(", ");
                self.add_key(self.node_of[&entity], names, emphasis);
            }
        }
    }

    fn add_key(&mut self, owner: usize, names: String, emphasis: Emphasis) {
        if self.has_attributes {
            let node = Node::new(Shape::Attribute, names);
            let key = self.figure.add(Node { emphasis, ..node });
            self.figure.edges.push(Edge::new(Line::Owns, owner, key));
        }
    }

    /// The circle says `d` if the sub-entities are disjoint, and `o` if they may overlap.
    fn add_covering(&mut self, parent: usize, members: &[RelationId]) {
        let nodes = members
            .iter()
            .map(|member| self.node_of.get(member).copied());
        let Some(nodes) = nodes.collect::<Option<BTreeSet<_>>>() else {
            return;
        };
        let pairs = members.iter().sorted().array_combinations();
        let is_disjoint = pairs
            .into_iter()
            .all(|[&a, &b]| self.forms.contains(&Form::Disjoint(a, b)));
        if is_disjoint {
            self.disjoint
                .retain(|(a, b)| !nodes.contains(a) || !nodes.contains(b));
        }
        let letter = if is_disjoint { "d" } else { "o" };
        let circle = self.figure.add(Node::new(Shape::Specialisation, letter));
        let edges = &mut self.figure.edges;
        edges.retain(|edge| {
            !(edge.line == Line::IsA && edge.to == parent && nodes.contains(&edge.from))
        });
        edges.extend(
            nodes
                .iter()
                .map(|&member| Edge::new(Line::IsA, member, circle)),
        );
        edges.push(Edge::new(Line::Total, circle, parent));
    }

    fn mark_holes(&mut self, holes: &Survey) {
        let implied = holes
            .implied
            .iter()
            .map(|&(id, count)| (id, format!(" +{}", grouped(count))));
        let unknown = holes
            .gaps
            .iter()
            .filter(|gap| gap.is_unknown)
            .map(|gap| (gap.predicate, format!(" ?{}", grouped(gap.count))));
        for (id, count) in implied.chain(unknown) {
            if let Some(&node) = self.node_of.get(&id) {
                self.figure.nodes[node].details += &count;
                self.figure.nodes[node].has_holes = true;
            }
        }
    }

    /// One mark for each set whose members are all disjoint from each other.
    fn mark_disjoint(&mut self) {
        let pairs = &self.disjoint;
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
            let mark = self.figure.add(Node::new(Shape::Disjoint, "disjoint"));
            let lines = members
                .into_iter()
                .map(|member| Edge::new(Line::Excludes, member, mark));
            self.figure.edges.extend(lines);
        }
    }
}
