//! The indexes that SQLite has on a stored table.

use itertools::Itertools;
use rusqlite::{Result, Row};
use sqlite3_parser::lexer::sql::TokenType;

use super::{Store, Table, TableId};
use crate::base::sqlite::{query, quoted};
use crate::source::sqlite::pragmas::text_at;
use crate::sql::tokens::{tokens, unquoted};

#[derive(Clone, PartialEq)]
pub(in crate::sql) struct Index {
    pub parts: Vec<IndexPart>,
    pub is_unique: bool,
}

#[derive(Clone, PartialEq)]
pub(in crate::sql) struct IndexPart {
    pub column: usize,
    pub collation: String,
}

impl Index {
    /// Makes it on a temporary table whose columns are `c0`, `c1` and so on.
    pub fn create(&self, store: &Store, table: &str, number: usize) -> Result<()> {
        let unique = if self.is_unique { "UNIQUE " } else { "" };
        let part =
            |part: &IndexPart| format!("c{} COLLATE {}", part.column, quoted(&part.collation));
        let parts = self.parts.iter().map(part).join(", ");
        store.connection.execute_batch(&format!(
            "CREATE {unique}INDEX temp.\"{table}.{number}\" ON \"{table}\" ({parts})"
        ))
    }
}

impl Store<'_> {
    /// With one for a column that is the row id. Of an index with an expression, only the columns
    /// before that count. A partial index is never unique.
    pub fn indexes(&self, id: TableId) -> Result<Vec<Index>> {
        let table = &self.tables[id];
        let mut indexes = Vec::from_iter(table.row_id_column.map(|column| Index {
            parts: vec![IndexPart {
                column,
                collation: table.columns[column].collation.clone(),
            }],
            is_unique: true,
        }));
        let listing = r#"select name, "unique" and not partial from pragma_index_list(?1, 'main')"#;
        let read = |row: &Row| Ok((text_at(row, 0)?, row.get::<_, bool>(1)?));
        for (name, is_unique) in query(self.connection, listing, [&table.name], read)? {
            let all_parts = self.index_parts(&name)?;
            let parts = all_parts.iter().map_while(Clone::clone).collect_vec();
            if !parts.is_empty() {
                let is_unique = is_unique && parts.len() == all_parts.len();
                indexes.push(Index { parts, is_unique });
            }
        }
        Ok(indexes)
    }

    /// For each index with an expression and with none but these columns: what follows the table in its
    /// definition, for a copy whose columns are `c0`, `c1` and so on.
    pub fn expression_indexes(&self, id: TableId, copied: &[usize]) -> Result<Vec<String>> {
        let table = &self.tables[id];
        let sql = "
            select sql from main.sqlite_schema s where type = 'index' and tbl_name = ?1 collate nocase
            and exists (select 1 from pragma_index_xinfo(s.name, 'main') where cid = -2)";
        let definitions = query(self.connection, sql, [&table.name], |row| text_at(row, 0))?;
        Ok(definitions
            .iter()
            .filter_map(|definition| numbered(table, definition, copied))
            .collect())
    }

    /// Whether SQLite has been told to analyze the table.
    pub fn has_statistics(&self, id: TableId) -> Result<bool> {
        let sql = "select 1 from main.sqlite_stat1 where tbl = ?1 collate nocase";
        let has_any = self.connection.table_exists(Some("main"), "sqlite_stat1")?;
        Ok(self.is_copy()
            || has_any
                && self
                    .connection
                    .prepare(sql)?
                    .exists([&self.tables[id].name])?)
    }

    /// `None` for an expression.
    fn index_parts(&self, index: &str) -> Result<Vec<Option<IndexPart>>> {
        let sql = "select cid, coll from pragma_index_xinfo(?1, 'main') where key order by seqno";
        query(self.connection, sql, [index], |row| {
            let collation = text_at(row, 1)?;
            let column = usize::try_from(row.get::<_, i64>(0)?).ok();
            Ok(column.map(|column| IndexPart { column, collation }))
        })
    }
}

/// `None` if it has a column that is not copied.
fn numbered(table: &Table, definition: &str, copied: &[usize]) -> Option<String> {
    let all = tokens(definition);
    let start = all
        .iter()
        .position(|token| token.kind == TokenType::TK_LP)?;
    let mut words = Vec::new();
    for (place, token) in all.iter().enumerate().skip(start) {
        let text = &definition[token.bytes.clone()];
        let is_called = all
            .get(place + 1)
            .is_some_and(|next| next.kind == TokenType::TK_LP);
        let may_be_column = !is_called && token.kind != TokenType::TK_STRING;
        words.push(
            match table.position(&unquoted(text)).filter(|_| may_be_column) {
                Some(column) => copied.contains(&column).then(|| format!("c{column}"))?,
                None => text.to_owned(),
            },
        );
    }
    Some(words.join(" "))
}
