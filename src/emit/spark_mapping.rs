//! Writes a mapping as data for a PySpark job. JSON without `null`, `true` and `false` is Python too.

use itertools::Itertools;
use serde_json::{Value, json};

use crate::mapping::rules::{Id, KeyCells};
use crate::mapping::template::Template;
use crate::mapping::{MappedTable, MappedTables};

fn template(own: &Template) -> Value {
    let (pieces, encoded) = own.parts();
    json!([
        pieces.map(|piece| piece.map_or_else(Value::from, Value::from)).collect_vec(),
        encoded.iter().unique().join("")
    ])
}

fn table(mapping: &MappedTables, own: &MappedTable) -> Vec<String> {
    let (feed, rules) = (&own.feed, own.feed.rules.clone().unwrap_or_default());
    let cleaning = |name: &String| {
        let own = feed.cleaning(name);
        json!({"name": name, "trim": u8::from(own.is_trimmed), "number": u8::from(own.is_number), "split": own.split.unwrap_or_default(), "null": own.nulls})
    };
    let keys = |list: &[KeyCells]| {
        list.iter().map(|own| json!({"key": own.key, "cells": own.cells, "none": own.none})).collect_vec()
    };
    let id = match &rules.id {
        Id::None => json!({}),
        Id::Cells(own) => json!({"template": template(own)}),
        Id::Numbered(start) => json!({"numbered": start}),
        Id::Reference(at) => json!({"reference": at}),
    };
    let facts = feed.facts.iter().map(|(id, arguments)| {
        json!([mapping.model[*id].name, arguments.iter().map(|&at| template(&feed.templates[at])).collect_vec()])
    });
    let fields = [
        ("name", json!(own.name)),
        ("version", json!(1 + u8::from(feed.rules.is_some()))),
        ("partition_of", json!(own.partition_of.clone().unwrap_or_default())),
        ("delimiter", json!(own.form.delimiter.map(char::from).iter().join(""))),
        ("encoding", json!(own.form.charset.map_or("", |charset| charset.name()))),
        ("header", json!(own.form.header_line.unwrap_or(1))),
        ("where", json!(feed.filter)),
        ("id", id),
        ("keys", json!(keys(&rules.keys))),
        ("references", json!(keys(&rules.references))),
    ];
    let list = |name: &str, items: Vec<Value>| {
        format!("\"{name}\": [{}\n        ]", items.iter().map(|item| format!("\n            {item},")).join(""))
    };
    let lists = [list("columns", feed.columns.iter().map(cleaning).collect()), list("facts", facts.collect())];
    fields.iter().map(|(name, value)| format!("\"{name}\": {value}")).chain(lists).collect()
}

/// The fields of each table, and each key.
pub(super) struct Listed {
    pub tables: Vec<Vec<String>>,
    pub keys: Vec<Value>,
}

pub(super) fn listed(mapping: &MappedTables) -> Listed {
    let keys = mapping.keys.iter().map(|key| json!({"table": key.entry, "columns": key.columns, "match": key.matches}));
    Listed { tables: mapping.tables.iter().map(|own| table(mapping, own)).collect(), keys: keys.collect() }
}
