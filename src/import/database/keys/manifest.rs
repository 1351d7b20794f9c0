//! What a `manifest.json` of dbt says about keys: its generic tests, and the constraints of its
//! models.

use indexmap::IndexMap;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::catalog::same_name;

#[derive(Deserialize)]
pub(super) struct Manifest {
    /// Disabled ones are not among them.
    nodes: IndexMap<String, Node>,
    sources: IndexMap<String, Node>,
}

/// A model, a seed, a snapshot, a source or a test.
#[derive(Deserialize)]
pub(super) struct Node {
    pub name: String,
    resource_type: String,
    pub schema: Option<String>,
    alias: Option<String>,
    identifier: Option<String>,
    source_name: Option<String>,
    config: Option<Config>,
    #[serde(default)]
    columns: IndexMap<String, Column>,
    #[serde(default)]
    constraints: Vec<Constraint>,
    test_metadata: Option<Test>,
    attached_node: Option<String>,
    depends_on: Option<Dependencies>,
}

#[derive(Deserialize)]
struct Config {
    #[serde(rename = "where")]
    filter: Option<String>,
}

#[derive(Deserialize)]
struct Dependencies {
    #[serde(default)]
    nodes: Vec<String>,
}

#[derive(Deserialize)]
struct Test {
    name: String,
    #[serde(default)]
    kwargs: Map<String, Value>,
}

#[derive(Deserialize)]
struct Column {
    name: String,
    #[serde(default)]
    constraints: Vec<Constraint>,
}

#[derive(Deserialize)]
struct Constraint {
    #[serde(rename = "type")]
    kind: String,
    #[serde(default)]
    columns: Vec<String>,
    /// The parent: `ref('client')`, or once it is compiled the relation's name.
    to: Option<String>,
    #[serde(default)]
    to_columns: Vec<String>,
    /// The older way to name it: `mart.client (id)`.
    expression: Option<String>,
}

/// In the order in which they are added.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    PrimaryKey,
    NotNull,
    Unique,
    ForeignKey,
}

/// A table or a view, as dbt names it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Relation {
    pub schema: Option<String>,
    pub name: String,
}

/// Some columns of a relation. A test may give an expression in place of a column.
pub(super) struct Side {
    /// `None` if the manifest does not say which.
    pub relation: Option<Relation>,
    pub columns: Vec<String>,
}

pub(super) struct Declaration {
    /// What a message calls it.
    pub name: String,
    pub kind: Kind,
    pub subject: Side,
    pub parent: Option<Side>,
    /// Whether it holds only of some rows.
    pub is_filtered: bool,
}

impl Node {
    fn relation(&self) -> Relation {
        let name = self.identifier.as_ref().or(self.alias.as_ref());
        Relation {
            schema: self.schema.as_deref().map(unquoted),
            name: unquoted(name.unwrap_or(&self.name)),
        }
    }

    /// Whether it is what a call such as `ref('client')` or `source('raw', 'zone')` means.
    fn is_named_by(&self, call: &str) -> bool {
        let arguments = call.split(['\'', '"']).skip(1).step_by(2).collect_vec();
        match &self.source_name {
            Some(source) => call.contains("source(") && arguments == [source, &self.name],
            None => {
                call.contains("ref(")
                    && self.resource_type != "test"
                    && arguments.contains(&&*self.name)
            }
        }
    }
}

fn unquoted(name: &str) -> String {
    name.trim().trim_matches(['"', '`', '[', ']']).to_owned()
}

impl Manifest {
    pub fn declarations(&self) -> Vec<Declaration> {
        let mut all = Vec::new();
        for node in self.nodes.values() {
            all.extend(
                node.test_metadata
                    .as_ref()
                    .and_then(|test| self.of_test(node, test)),
            );
            for constraint in &node.constraints {
                all.extend(self.of_constraint(node, constraint, &constraint.columns));
            }
            for column in node.columns.values() {
                for constraint in &column.constraints {
                    all.extend(self.of_constraint(
                        node,
                        constraint,
                        std::slice::from_ref(&column.name),
                    ));
                }
            }
        }
        // The order of a manifest's nodes differs from run to run.
        all.sort_by(|a, b| (a.kind, &a.name).cmp(&(b.kind, &b.name)));
        all
    }

    fn node(&self, id: &str) -> Option<&Node> {
        self.nodes.get(id).or_else(|| self.sources.get(id))
    }

    /// What a call means, or a name in SQL. Of the versions of a model, `user` depends on one.
    fn relation(&self, text: &str, user: &Node) -> Option<Relation> {
        if !text.contains("ref(") && !text.contains("source(") {
            let mut parts = text.rsplit('.').map(unquoted);
            let name = parts.next()?;
            return Some(Relation {
                schema: parts.next(),
                name,
            });
        }
        let needed = user
            .depends_on
            .iter()
            .flat_map(|depends_on| &depends_on.nodes);
        let all = self.nodes.values().chain(self.sources.values());
        let mut among_needed = needed
            .filter_map(|id| self.node(id))
            .filter(|node| node.is_named_by(text));
        let named = among_needed
            .next()
            .or_else(|| all.filter(|node| node.is_named_by(text)).exactly_one().ok());
        named.map(Node::relation)
    }

    /// `None` for a test that declares no key.
    fn of_test(&self, node: &Node, test: &Test) -> Option<Declaration> {
        let text = |name: &str| test.kwargs.get(name).and_then(Value::as_str);
        let column = |name: &str| text(name).map(unquoted).into_iter().collect_vec();
        let (kind, columns) = match test.name.as_str() {
            "not_null" => (Kind::NotNull, column("column_name")),
            "unique" => (Kind::Unique, column("column_name")),
            "relationships" | "relationships_where" => (Kind::ForeignKey, column("column_name")),
            "unique_combination_of_columns" => {
                let listed = test.kwargs.get("combination_of_columns")?.as_array()?;
                (
                    Kind::Unique,
                    listed
                        .iter()
                        .filter_map(Value::as_str)
                        .map(unquoted)
                        .collect(),
                )
            }
            _ => return None,
        };
        let attached = node.attached_node.as_deref().and_then(|id| self.node(id));
        let parent = || Side {
            relation: text("to").and_then(|to| self.relation(to, node)),
            columns: column("field"),
        };
        let has_filter = node
            .config
            .as_ref()
            .is_some_and(|config| config.filter.is_some());
        Some(Declaration {
            name: format!("the test {}", node.name),
            kind,
            subject: Side {
                relation: attached
                    .map(Node::relation)
                    .or_else(|| self.relation(text("model")?, node)),
                columns,
            },
            parent: (kind == Kind::ForeignKey).then(parent),
            is_filtered: has_filter || text("from_condition").or(text("to_condition")).is_some(),
        })
    }

    fn of_constraint(
        &self,
        model: &Node,
        constraint: &Constraint,
        columns: &[String],
    ) -> Option<Declaration> {
        let kinds = [
            ("primary_key", Kind::PrimaryKey),
            ("not_null", Kind::NotNull),
            ("unique", Kind::Unique),
            ("foreign_key", Kind::ForeignKey),
        ];
        let (word, kind) = kinds
            .into_iter()
            .find(|(word, _)| same_name(word, &constraint.kind))?;
        Some(Declaration {
            name: format!("the {word} of {}({})", model.name, columns.join(", ")),
            kind,
            subject: Side {
                relation: Some(model.relation()),
                columns: columns.iter().map(|column| unquoted(column)).collect(),
            },
            parent: (kind == Kind::ForeignKey).then(|| self.parent(model, constraint)),
            is_filtered: false,
        })
    }

    fn parent(&self, model: &Node, constraint: &Constraint) -> Side {
        if let Some(to) = &constraint.to {
            return Side {
                relation: self.relation(to, model),
                columns: constraint
                    .to_columns
                    .iter()
                    .map(|column| unquoted(column))
                    .collect(),
            };
        }
        let expression = constraint.expression.as_deref().unwrap_or_default().trim();
        let with_list = expression
            .strip_suffix(')')
            .and_then(|text| text.rsplit_once('('));
        let (name, list) = with_list.unwrap_or((expression, ""));
        Side {
            relation: self.relation(name, model),
            columns: list.split_terminator(',').map(unquoted).collect(),
        }
    }
}
