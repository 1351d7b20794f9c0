//! Writes a program as a PySpark job: the rules as data, and a small evaluator for them.

use askama::Template;
use itertools::Itertools;

use super::listing::{self, TypedInput, comment};
use super::spark_mapping::{Listed, listed};
use crate::base::error::{Error, Result};
use crate::compile::Compiled;
use crate::compile::datalog::{Role, strata};
use crate::language::comparison::Operator;
use crate::language::rule::{Term, Test};
use crate::language::schema::{Model, RelationId};
use crate::mapping::MappedTables;

#[derive(Template)]
#[template(path = "spark.py.txt", escape = "none")]
struct SparkJob {
    notes: Vec<String>,
    /// Every predicate's file name and columns, and whether the job reads it.
    inputs: Vec<(String, String, Vec<String>, bool)>,
    /// A predicate, an entity that only one of its columns has, and the role of that column.
    roles: Vec<[String; 3]>,
    strata: Vec<Vec<SparkRule>>,
    /// A constraint in words, a relation, and a list of key columns or `None`.
    checks: Vec<(String, String, String)>,
    /// The rule in words, a relation, one of its columns, and a pattern.
    spellings: Vec<[String; 4]>,
    outputs: Vec<String>,
    mapping: Option<Listed>,
}

struct SparkRule {
    comments: Vec<String>,
    head: String,
    body: Vec<String>,
    tests: Vec<String>,
}

/// Spark passes over files whose names start with `_`.
pub(super) fn file_stem(predicate: &str) -> String {
    if predicate.starts_with('_') {
        format!("0{predicate}")
    } else {
        predicate.to_owned()
    }
}

/// JSON's strings are Python's too.
fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

fn roles(model: &Model, id: RelationId) -> Vec<[String; 3]> {
    let entities = model.column_entities(id);
    let titles = model
        .column_titles(id)
        .into_iter()
        .map(str::to_lowercase)
        .collect_vec();
    let mut roles = Vec::new();
    for (entity, title) in entities.iter().flatten().zip(&titles) {
        let name = &model[*entity].name;
        let is_alone = entities
            .iter()
            .flatten()
            .filter(|&other| other == entity)
            .count()
            == 1;
        if is_alone && !titles.contains(name) {
            roles.push([&model[id].name, name, title].map(|text| string(text)));
        }
    }
    roles
}

pub(super) fn render(program: &Compiled, mapping: Option<&MappedTables>) -> Result<String> {
    listing::reserve_conflicts(program)?;
    let datalog = &program.datalog;
    let model = &*program.model;
    let name = |relation: RelationId| string(&datalog[relation].name);
    let term = |term: &Term| match term {
        Term::Variable(variable) => variable.to_string(),
        Term::Constant(value) => string(value),
        Term::Unknown => "UNKNOWN".into(),
    };
    let atom =
        |name: String, terms: &[Term]| format!("({name}, [{}])", terms.iter().map(term).join(", "));
    let test = |test: &Test| match test {
        Test::Compare(left, Operator { sign, by_kind }, right) => atom(
            string(&format!(
                "{}{}",
                sign.mark(),
                if *by_kind { " by kind" } else { "" }
            )),
            &[left.clone(), right.clone()],
        ),
        Test::Absent(absent) => atom(name(absent.relation), &absent.terms),
        Test::Unfilled(_, open) => format!("(UNFILLED, {open:?})"),
    };
    let rule = |&position: &usize| {
        let rule = &datalog.rules[position];
        let mut comments = listing::justification(program, rule);
        comments.push(comment(&format!(
            "{} :- {}.",
            rule.clause
                .show(&datalog[rule.relation].name, &rule.clause.head),
            datalog.show(&rule.clause, &rule.clause.body)
        )));
        SparkRule {
            comments,
            tests: rule.clause.tests.iter().map(test).collect(),
            head: atom(name(rule.relation), &rule.clause.head),
            body: rule
                .clause
                .body
                .iter()
                .map(|premise| atom(name(premise.relation), &premise.terms))
                .collect(),
        }
    };
    let read = datalog.needed_as(Role::Input);
    let key = |key: &Option<Vec<usize>>| {
        key.as_ref()
            .map_or("None".into(), |columns| format!("{columns:?}"))
    };
    let spelling = |input: TypedInput| {
        [
            string(&listing::spelling_rule(input.value_type)),
            name(input.relation),
            input.column.to_string(),
            string(input.value_type.pattern()),
        ]
    };
    let job = SparkJob {
        notes: listing::notes(program),
        inputs: model
            .ids()
            .map(|id| {
                (
                    name(id),
                    string(&file_stem(&model[id].name)),
                    datalog[id]
                        .columns
                        .iter()
                        .map(|column| string(column))
                        .collect(),
                    read.binary_search(&id).is_ok(),
                )
            })
            .collect(),
        roles: model.ids().flat_map(|id| roles(model, id)).collect(),
        strata: strata(datalog)
            .iter()
            .map(|stratum| stratum.rules.iter().map(rule).collect())
            .collect(),
        checks: datalog
            .checks
            .iter()
            .map(|check| {
                (
                    string(&listing::constraint(program, check)),
                    name(check.relation),
                    key(&check.key),
                )
            })
            .collect(),
        spellings: listing::typed_inputs(program)
            .into_iter()
            .map(spelling)
            .collect(),
        mapping: mapping.map(listed),
        outputs: datalog.exported.iter().copied().map(name).collect(),
    };
    Ok(job.render().map_err(Error::internal)? + "\n")
}
