//! The relational schema and its dependencies, in the notation that `reverse` reads.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::base::report::Report;
use crate::language::schema::{Form, Kind, Model, Origin};
use crate::language::value_type::ValueType;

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
        let mut described = json!({
            "name": predicate.name,
            "arity": predicate.arity,
            "kind": kind,
            "line": predicate.span.line,
        });
        if predicate.value_type != ValueType::Text {
            text += &format!("type({}) = {}\n", predicate.name, predicate.value_type);
            described["type"] = predicate.value_type.name().into();
        }
        if predicate.roles.iter().any(Option::is_some) {
            let roles = (0..predicate.arity).map(|column| predicate.component_name(column));
            text += &format!("% its components are {}\n", roles.format(", "));
            described["roles"] = json!(predicate.roles);
        }
        predicates.push(described);
    }
    text += "\n% Dependencies\n";
    let mut dependencies = Vec::new();
    for (id, dependency) in model.numbered_dependencies() {
        let rule = dependency.origin.rule();
        let line = dependency.span.line;
        let source = match rule {
            _ if dependency.is_by_cases => "in every case of covered_by".into(),
            Some(rule) => format!("rule {rule}"),
            None if dependency.origin == Origin::Disjointness => "disjointness".into(),
            None => "beyond the paper".into(),
        };
        text += &format!(
            "{:<44} % {source}, line {line}\n",
            format!("{id}: {}", model.notation(id))
        );
        dependencies.push(json!({
            "name": id.to_string(),
            "text": model.notation(id),
            "rule": rule,
            "line": line,
            "form": form(model, &dependency.form),
        }));
    }
    Report {
        text,
        json: json!({"predicates": predicates, "dependencies": dependencies}),
    }
}

fn form(model: &Model, form: &Form) -> Value {
    let from_one = |columns: &[usize]| columns.iter().map(|column| column + 1).collect_vec();
    let [first, second] = form.relations().map(|relation| &model[relation].name);
    match form {
        Form::Inclusion(inclusion) => json!({
            "inclusion": {"sub": first, "from": from_one(&inclusion.from), "sup": second, "to": from_one(&inclusion.to)},
        }),
        Form::Key { columns, .. } => {
            json!({"key": {"predicate": first, "columns": from_one(columns)}})
        }
        Form::Disjoint(..) => json!({"disjoint": [first, second]}),
        Form::Covering { members, .. } => {
            let members = members.iter().map(|&member| &model[member].name);
            json!({"covered_by": {"entity": first, "members": members.collect_vec()}})
        }
        Form::Identifier { parts, .. } => {
            let parts = parts.iter().map(
                |part| json!({"predicate": model[part.relation].name, "column": part.column + 1}),
            );
            json!({"unique": {"entity": first, "parts": parts.collect_vec()}})
        }
    }
}
