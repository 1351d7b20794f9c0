//! Unions of conjunctive queries, checked against a schema.

pub(crate) mod attributes;
mod reader;
mod rule;
mod types;
mod unfold;

use super::rule::Conjunction;
use super::value_type::ValueType;

pub(crate) use reader::parse;

pub(crate) const FORM: &str = "a query looks like `q(X) :- works_in(X, Y), dept(Y).`";

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub name: String,
    pub columns: Vec<String>,
    /// Of the columns. One that holds only constants has none.
    pub types: Vec<Option<ValueType>>,
    /// Their bodies have only predicates of the schema.
    pub rules: Vec<Conjunction>,
    pub line: usize,
}

impl Query {
    /// A query of our own making, whose name is never shown.
    pub fn boolean(rules: Vec<Conjunction>) -> Self {
        Self {
            name: "goal".into(),
            columns: Vec::new(),
            types: Vec::new(),
            rules,
            line: 0,
        }
    }
}
