//! Writes a mapping as data for a PySpark job. JSON without `null`, `true` and `false` is Python
//! too.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::catalog::Column;
use crate::catalog::column_type::Respelling;
use crate::catalog::family::Family;
use crate::catalog::matching::Match;
use crate::mapping::feed::{Argument, FactPattern, Feed};
use crate::mapping::foreign_key::{Key, KeyColumn};
use crate::mapping::rules::Id;
use crate::mapping::template::{Piece, Template};
use crate::mapping::{MappedTable, MappedTables};

/// The fields of each table, and each key.
pub(super) struct Listed {
    pub tables: Vec<Vec<String>>,
    pub keys: Vec<Value>,
}

pub(super) fn listed(mapping: &MappedTables) -> Listed {
    let tables = mapping
        .tables
        .iter()
        .map(|table| fields(mapping, table))
        .collect();
    Listed {
        tables,
        keys: mapping.keys.iter().map(key).collect(),
    }
}

fn key(key: &Key) -> Value {
    let names = key.columns.iter().map(|column| &column.name).collect_vec();
    json!({
        "table": key.entry,
        "columns": names,
        "match": key.columns.iter().map(normal_steps).collect_vec(),
    })
}

/// The names of the steps from a cell to its normal form.
fn normal_steps(column: &KeyColumn) -> Vec<Value> {
    let respelling = column
        .column_type
        .and_then(|column_type| column_type.respelling());
    let first_step = respelling.map(|respelling| match respelling {
        Respelling::Blob => "blob",
        Respelling::Untyped => "untyped",
        Respelling::Boolean => "boolean",
        Respelling::Keyword => "keyword",
        Respelling::Infinity => "infinity",
        Respelling::Day => "day",
        Respelling::TimeZone => "zone",
    });
    first_step
        .map(Value::from)
        .into_iter()
        .chain(column.matches.iter().flat_map(match_steps))
        .collect()
}

/// The job has no weights. It follows them for ASCII, and warns of any other key.
fn match_steps(rule: &Match) -> Vec<Value> {
    match rule {
        Match::Instant => vec![json!("instant")],
        Match::Weighed(weighing) => {
            let ignores = |a, b| weighing.compare(a, b).is_eq();
            let steps = [
                ("weighed", true),
                ("case", ignores("a", "A")),
                ("accents", ignores("e", "é")),
            ];
            steps
                .iter()
                .filter(|(_, is_due)| *is_due)
                .map(|(name, _)| json!(name))
                .collect()
        }
        _ => vec![json!(rule)],
    }
}

/// How the job brings a column into the notation of its type.
fn notation_steps(mapping: &MappedTables, table: &MappedTable, name: &str) -> Vec<&'static str> {
    let declared = Column::find_type(&table.columns, name, mapping.dialect);
    let may_hold_numbers =
        declared.is_none_or(|declared| declared.holds_numbers() || declared.is_untyped());
    let steps = [
        (
            "money",
            declared.is_some_and(|declared| declared.family == Family::Money)
                && table.form.decimal_mark != Some(','),
        ),
        (
            "comma",
            may_hold_numbers && table.form.decimal_mark == Some(','),
        ),
        (
            "point",
            may_hold_numbers && table.form.decimal_mark == Some('.'),
        ),
        (
            "integer",
            declared.is_some_and(|declared| declared.numeric_match() == Some(Match::Integer)),
        ),
    ];
    steps
        .into_iter()
        .filter(|(_, is_due)| *is_due)
        .map(|(name, _)| name)
        .collect()
}

fn template(template: &Template) -> Value {
    let piece = |piece: &Piece| match piece {
        Piece::Text(text) => json!(text),
        Piece::Cell(column) => json!(column),
    };
    json!([
        template.pieces.iter().map(piece).collect_vec(),
        template.encoded.iter().unique().join("")
    ])
}

/// In the job, a row's cells are followed by its identifier, and then by that of each parent.
fn argument(feed: &Feed, argument: &Argument) -> Value {
    match argument {
        Argument::Template(cells) => template(cells),
        Argument::Row => template(&Template::cell(feed.columns.len())),
        Argument::Parent(reference) => {
            template(&Template::cell(feed.columns.len() + 1 + reference))
        }
    }
}

fn column(mapping: &MappedTables, table: &MappedTable, name: &str) -> Value {
    let cleaning = table.feed.cleaning(name);
    json!({
        "name": name,
        "notation": notation_steps(mapping, table, name),
        "trim": u8::from(cleaning.is_trimmed),
        "number": u8::from(cleaning.is_number),
        "split": cleaning.split.unwrap_or_default(),
        "null": cleaning.nulls,
    })
}

fn fields(mapping: &MappedTables, table: &MappedTable) -> Vec<String> {
    let feed = &table.feed;
    let rules = feed.rules.clone().unwrap_or_default();
    let id = match &rules.id {
        Id::None => json!({}),
        Id::Cells(cells) => json!({"template": template(cells)}),
        Id::Numbered(start) => json!({"numbered": start}),
        Id::Reference(reference) => json!({"reference": reference}),
    };
    let filter = feed
        .filter
        .iter()
        .map(|condition| json!([condition.column, condition.value]));
    let keys = rules
        .keys
        .iter()
        .map(|key| json!({"key": key.key, "cells": key.columns, "none": [], "padded": []}));
    let references = rules.references.iter().map(|reference| {
        json!({
            "key": reference.key,
            "cells": reference.columns,
            "none": reference.none,
            "padded": reference.padded,
        })
    });
    let fact = |fact: &FactPattern| {
        let arguments = fact
            .arguments
            .iter()
            .map(|&position| argument(feed, &feed.arguments[position]));
        json!([mapping.model[fact.predicate].name, arguments.collect_vec()])
    };
    let on_one_line = [
        ("name", json!(table.name)),
        ("version", json!(if feed.rules.is_some() { 2 } else { 1 })),
        (
            "partition_of",
            json!(table.partition_of.clone().unwrap_or_default()),
        ),
        (
            "delimiter",
            json!(table.form.delimiter.map(char::from).iter().join("")),
        ),
        (
            "encoding",
            json!(table.form.charset.map_or("", |charset| charset.name())),
        ),
        ("header", json!(table.form.header_line.unwrap_or(1))),
        ("where", filter.collect()),
        ("id", id),
        ("keys", keys.collect()),
        ("references", references.collect()),
    ];
    let mut fields = on_one_line
        .iter()
        .map(|(name, value)| format!("\"{name}\": {value}"))
        .collect_vec();
    fields.push(list_field(
        "columns",
        feed.columns.iter().map(|name| column(mapping, table, name)),
    ));
    fields.push(list_field("facts", feed.facts.iter().map(fact)));
    fields
}

/// A list with a line for each item.
fn list_field(name: &str, items: impl Iterator<Item = Value>) -> String {
    let lines = items.map(|item| format!("\n            {item},")).join("");
    format!("\"{name}\": [{lines}\n        ]")
}
