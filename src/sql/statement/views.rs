//! Makes the mapping's views in a copy.

use itertools::Itertools;
use sqlite3_parser::lexer::sql::TokenType;

use super::errors::{UnreadableView, message};
use super::names::prepare;
use crate::base::sqlite::quoted;
use crate::catalog::dialect::Dialect;
use crate::source::without_postgres_casts;
use crate::sql::store::Store;
use crate::sql::tokens::find_token;

/// A view may read a later one, so those that fail are tried again until no more succeeds.
pub(super) fn create(store: &Store) -> Vec<UnreadableView> {
    if !store.is_copy() {
        return Vec::new();
    }
    let mut waiting = Vec::new();
    for (position, view) in store.mapping().views.iter().enumerate() {
        let definition = match store.mapping().dialect {
            Some(Dialect::Postgres) => without_postgres_casts(&view.sql),
            _ => view.sql.clone(),
        };
        waiting.push((store.names.view(position), definition));
    }
    for (bare_name, meaning) in store.names.on_search_path() {
        waiting.push((bare_name, format!("AS SELECT * FROM {}", quoted(meaning))));
    }
    loop {
        let outcomes = waiting
            .iter()
            .map(|(name, definition)| create_one(store, name, definition))
            .collect_vec();
        if outcomes.iter().all(Result::is_err) {
            let causes = outcomes.into_iter().filter_map(Result::err);
            let unreadable = |((name, _), cause): (&(&str, _), _)| UnreadableView {
                name: (*name).to_owned(),
                cause: message(&cause),
            };
            return waiting.iter().zip(causes).map(unreadable).collect();
        }
        let mut outcomes = outcomes.into_iter();
        waiting.retain(|_| outcomes.next().is_some_and(|outcome| outcome.is_err()));
    }
}

/// `definition` is what follows the name in `CREATE VIEW`.
fn create_one(store: &Store, name: &str, definition: &str) -> rusqlite::Result<()> {
    let select_start = find_token(definition, TokenType::TK_AS).map_or(0, |word| word.end);
    let (head, select) = definition.split_at(select_start);
    let mut select = select.to_owned();
    prepare(store, &mut select)?;
    store
        .connection
        .execute(&format!("CREATE VIEW {} {head} {select}", quoted(name)), [])?;
    Ok(())
}
