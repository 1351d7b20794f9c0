//! Makes the mapping's views in a copy.

use sqlite3_parser::lexer::sql::TokenType;

use super::errors::{UnreadableView, message};
use super::prepare;
use crate::base::sqlite::quoted;
use crate::mapping::document::View;
use crate::sql::store::Store;
use crate::sql::tokens::find_token;

pub(super) fn without_schema(name: &str) -> &str {
    name.split_once('.').map_or(name, |(_, bare)| bare)
}

/// A view may read a later one, so those that fail are tried again until no more succeeds.
pub(super) fn create(store: &Store) -> Vec<UnreadableView> {
    if !store.is_copy() {
        return Vec::new();
    }
    let mut waiting = Vec::from_iter(&store.mapping().views);
    loop {
        let count_before = waiting.len();
        let mut unreadable = Vec::new();
        waiting.retain(|view| {
            let Err(cause) = create_one(store, view) else {
                return false;
            };
            unreadable.push(UnreadableView {
                name: without_schema(&view.name).to_owned(),
                cause: message(&cause),
            });
            true
        });
        if waiting.len() == count_before {
            return unreadable;
        }
    }
}

fn create_one(store: &Store, view: &View) -> rusqlite::Result<()> {
    let bare_name = without_schema(&view.name);
    let namesakes = store
        .mapping()
        .views
        .iter()
        .filter(|other| without_schema(&other.name) == bare_name);
    let name = if namesakes.count() > 1 {
        &view.name
    } else {
        bare_name
    };
    let select_start = find_token(&view.sql, TokenType::TK_AS).map_or(0, |word| word.end);
    let (head, select) = view.sql.split_at(select_start);
    let mut select = select.to_owned();
    prepare(store, &mut select)?;
    store
        .connection
        .execute(&format!("CREATE VIEW {} {head} {select}", quoted(name)), [])?;
    Ok(())
}
