//! Decides the conditions that ask whether something is defined. The database starts empty.

use super::branches::Runs;
use crate::catalog::{Table, same_name};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::{Kind, Token, Words};

/// The texts in such a condition that say what kind of thing is meant.
const KINDS: [&str; 18] = [
    "u",
    "v",
    "p",
    "pc",
    "f",
    "pk",
    "uq",
    "c",
    "d",
    "tr",
    "fn",
    "if",
    "tf",
    "fs",
    "ft",
    "dbo",
    "base table",
    "isusertable",
];

impl Session {
    pub(super) fn decide(&self, condition: Words) -> Runs {
        let mut rest = condition.without_brackets();
        let is_negated = rest.eat("NOT");
        let is_lookup = rest.starts("OBJECT_ID|DB_ID|SCHEMA_ID|TYPE_ID|COL_LENGTH");
        let is_search = rest.step().starts("EXISTS");
        let Some(asked) = rest.group() else {
            return Runs::Perhaps;
        };
        let reads_catalog = asked
            .after("FROM")
            .and_then(|mut from| from.path())
            .is_some_and(|(schema, table)| {
                let is_system_schema = schema.is_some_and(|schema| {
                    ["sys", "information_schema"]
                        .iter()
                        .any(|name| same_name(name, &schema.text))
                });
                is_system_schema
                    || table.text.to_lowercase().starts_with("sys")
                        && self.namesakes(&table.text).is_empty()
            });
        let holds_if_defined = if is_search && reads_catalog && !asked.has("OR|NOT|LIKE|<>|!=|<|>")
            || is_lookup && rest.eat("IS NOT NULL")
        {
            !is_negated
        } else if is_lookup && rest.eat("IS NULL") {
            is_negated
        } else {
            return Runs::Perhaps;
        };
        match self.are_all_defined(asked) {
            Some(is_defined) if rest.is_empty() && is_defined == holds_if_defined => Runs::Yes,
            Some(_) if rest.is_empty() => Runs::No,
            _ => Runs::Perhaps,
        }
    }

    /// Of the names that stand in its texts. `None` if there is none.
    fn are_all_defined(&self, asked: Words) -> Option<bool> {
        let texts = asked
            .0
            .iter()
            .filter(|token| token.kind == Kind::Text)
            .map(|token| token.text.replace(['[', ']', '"'], ""));
        let mut names: Vec<_> = texts.collect();
        let first = names.first()?.clone();
        names.retain(|name| !KINDS.contains(&name.to_lowercase().as_str()));
        if names.is_empty() {
            names.push(first);
        }
        let table_named =
            |name: &String| self.find(&self.table_name(&mut Words(&path_tokens(name))).ok()?);
        let tables: Vec<_> = names
            .iter()
            .filter_map(table_named)
            .map(|table| self.table(table))
            .collect();
        let is_defined = |name: &String| {
            let last = name.rsplit('.').next().unwrap_or_default();
            table_named(name).is_some()
                || tables.iter().any(|table| table.column(last).is_some())
                || self.defines_other(last)
        };
        Some(names.iter().all(is_defined))
    }

    /// Whether a view, a routine, a schema, a type or a constraint has this name.
    fn defines_other(&self, name: &str) -> bool {
        let has_constraint = |table: &Table| {
            let of_uniques = table.uniques.iter().map(|key| &key.name);
            let mut names = of_uniques
                .chain(table.foreign_keys.iter().map(|key| &key.name))
                .chain([&table.key_name]);
            names.any(|known| same_name(known, name))
        };
        self.routines.contains_key(&name.to_lowercase())
            || self
                .catalog
                .views
                .iter()
                .any(|view| same_name(&view.name.name, name))
            || self
                .created_schemas
                .iter()
                .any(|schema| same_name(schema, name))
            || self
                .triggers
                .values()
                .flatten()
                .any(|trigger| same_name(&trigger.name, name))
            || self
                .live_tables()
                .into_iter()
                .any(|table| has_constraint(self.table(table)))
    }
}

/// `dbo.Order Details` as the tokens of a name.
fn path_tokens(path: &str) -> Vec<Token> {
    let parts = path.split('.').map(|part| Token::new(Kind::Name, part));
    itertools::intersperse(parts, Token::new(Kind::Sign, ".")).collect()
}
