//! PostgreSQL sorts NULL after all values, and SQLite before them.

use super::tokens;
use super::words::{Token, Words};
use crate::catalog::dialect::Dialect;

const ENDS_OF_KEYS: &str = ")|;|LIMIT|OFFSET|FETCH|FOR|ROWS|RANGE|GROUPS";

/// A query of PostgreSQL in which each key of an `ORDER BY` says where its NULLs go.
pub(super) fn with_null_order(given: &[Token]) -> Vec<Token> {
    let mut places = Vec::new();
    for start in 0..given.len() {
        let mut rest = Words(&given[start..]);
        let mut has_key = rest.eat("ORDER BY");
        while has_key {
            let key = rest.until(&[",", ENDS_OF_KEYS]);
            if !key.has("NULLS") {
                let place = if key.has("DESC") { "FIRST" } else { "LAST" };
                places.push((given.len() - rest.0.len(), place));
            }
            has_key = rest.eat(",");
        }
    }
    places.sort_unstable();
    let mut explicit = given.to_vec();
    for &(end, place) in places.iter().rev() {
        let words = tokens(format!("NULLS {place}").as_bytes(), Some(Dialect::Postgres));
        explicit.splice(end..end, words);
    }
    explicit
}
