//! The relational schema and its dependencies, in the notation that `reverse` reads.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::base::report::Report;
use crate::language::schema::{Form, Kind, Model};

pub(crate) fn show(model: &Model) -> Report {
    let mut text = String::from("% Predicates\n");
    let mut predicates = Vec::new();
    for predicate in &model.predicates {
        let kind = match predicate.kind {
            Kind::Entity => "entity",
            Kind::Relationship { .. } => "relationship",
            Kind::Attribute { .. } => "attribute",
        };
        text += &format!("{}/{}\n", predicate.name, predicate.arity);
        predicates.push(json!({
            "name": predicate.name,
            "arity": predicate.arity,
            "kind": kind,
            "line": predicate.span.line,
        }));
    }
    text += "\n% Dependencies\n";
    let from_one = |columns: &[usize]| columns.iter().map(|column| column + 1).collect_vec();
    let mut dependencies = Vec::new();
    for (id, dependency) in model.numbered_dependencies() {
        let rule = dependency.origin.rule();
        let line = dependency.span.line;
        let source = rule.map_or("disjointness".into(), |rule| format!("rule {rule}"));
        text += &format!(
            "{:<44} % {source}, line {line}\n",
            format!("{id}: {}", model.notation(id))
        );
        let [first, second] = dependency
            .form
            .relations()
            .map(|relation| &model[relation].name);
        let form: Value = match &dependency.form {
            Form::Inclusion(inclusion) => {
                json!({
                    "inclusion": {"sub": first, "from": from_one(&inclusion.from), "sup": second, "to": from_one(&inclusion.to)},
                })
            }
            Form::Key { columns, .. } => {
                json!({"key": {"predicate": first, "columns": from_one(columns)}})
            }
            Form::Disjoint(..) => json!({"disjoint": [first, second]}),
        };
        dependencies.push(json!({
            "name": id.to_string(),
            "text": model.notation(id),
            "rule": rule,
            "line": line,
            "form": form,
        }));
    }
    Report {
        text,
        json: json!({"predicates": predicates, "dependencies": dependencies}),
    }
}
