//! What SQLite says about its own tables and columns.

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result, Row};

use crate::base::diagnostic::Diagnostic;
use crate::base::input::decode::{Decoder, guess_warning};
use crate::base::sqlite::query;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum TableKind {
    Table,
    View,
    Virtual,
    /// A virtual table's own storage.
    Shadow,
}

pub(crate) struct ColumnInfo {
    pub name: String,
    pub sql_type: String,
    pub is_not_null: bool,
    /// Its place in the primary key, from 1, or 0.
    pub key_rank: u32,
    /// Whether SQLite gives it a value where a row has none.
    pub is_computed: bool,
    /// Whether it is another name for the row id.
    pub is_row_id: bool,
    /// Whether it holds only values of its own type.
    pub is_strict: bool,
    /// `None` if SQLite does not say.
    pub collation: Option<String>,
    /// `PRIMARY KEY (k COLLATE nocase)` decides what a foreign key finds, whatever the column says.
    pub key_collation: Option<String>,
}

/// A name from the catalog. SQLite stores any bytes; [`names_warning`] tells of those that are not
/// UTF-8.
pub(crate) fn name_at(row: &Row, column: usize) -> Result<Option<String>> {
    let ValueRef::Text(bytes) = row.get_ref(column)? else {
        return Ok(None);
    };
    Ok(Some(Decoder::default().text(bytes, 0).into_owned()))
}

/// Like [`name_at`], with the empty text for NULL.
pub(crate) fn text_at(row: &Row, column: usize) -> Result<String> {
    Ok(name_at(row, column)?.unwrap_or_default())
}

/// A warning if some definition in the database is not UTF-8.
pub(crate) fn names_warning(connection: &Connection, file: &str) -> Option<Diagnostic> {
    let mut decoder = Decoder::default();
    let decode = |row: &Row| {
        Ok(row
            .get_ref(0)?
            .as_bytes()
            .map(|bytes| decoder.text(bytes, 0).len())
            .is_ok())
    };
    query(connection, "select sql from main.sqlite_schema", [], decode).ok()?;
    decoder.first_guess()?;
    let warning = guess_warning().in_file(format!("{file}, table sqlite_schema"));
    Some(warning.advise("check the names of its tables and columns"))
}

/// All that can be selected from, in the order of its making.
pub(super) fn tables(connection: &Connection) -> Result<Vec<(String, TableKind)>> {
    struct Listed {
        name: String,
        kind: String,
        definition: String,
    }
    let sql = r"
        select l.name, l.type, s.sql
        from sqlite_schema s join pragma_table_list l on l.name = s.name and l.schema = 'main'
        where s.type in ('table', 'view') and s.name not like 'sqlite\_%' escape '\'
        order by s.rowid";
    let read = |row: &Row| {
        Ok(Listed {
            name: text_at(row, 0)?,
            kind: text_at(row, 1)?,
            definition: text_at(row, 2)?,
        })
    };
    let listed = query(connection, sql, [], read)?;
    let is_made_by_virtual_table = |name: &str| {
        let mut owners = listed
            .iter()
            .filter(|table| table.kind == "virtual" && name.starts_with(&table.name));
        owners.any(|owner| may_make(&owner.definition, name))
    };
    let kind_of = |table: &Listed| match table.kind.as_str() {
        "view" => TableKind::View,
        "virtual" => TableKind::Virtual,
        "shadow" if is_made_by_virtual_table(&table.name) => TableKind::Shadow,
        _ => TableKind::Table,
    };
    Ok(listed
        .iter()
        .map(|table| (table.name.clone(), kind_of(table)))
        .collect())
}

/// Whether creating a virtual table makes the table `name`. SQLite calls a table a shadow by its
/// name alone.
fn may_make(virtual_table: &str, name: &str) -> bool {
    let is_made = Connection::open_in_memory().and_then(|trial| {
        trial.execute(virtual_table, [])?;
        trial.table_exists(None, name)
    });
    is_made.unwrap_or(!name.ends_with("_content"))
}

/// The names of the columns that `select *` gives.
pub(super) fn visible_columns(connection: &Connection, table: &str) -> Result<Vec<String>> {
    let sql = "select name from pragma_table_xinfo(?1, 'main') where hidden <> 1 order by cid";
    query(connection, sql, [table], |row| text_at(row, 0))
}

/// The columns of an ordinary table.
pub(crate) fn columns(connection: &Connection, table: &str) -> Result<Vec<ColumnInfo>> {
    let has_row = |sql: &str| connection.prepare_cached(sql)?.exists([table]);
    let is_strict_table =
        has_row("select 1 from pragma_table_list(?1) where schema = 'main' and strict")?;
    // Only a key that is the row id needs no index.
    let has_key_index = has_row("select 1 from pragma_index_list(?1, 'main') where origin = 'pk'")?;
    let sql = r#"
        select name, type, "notnull", pk, dflt_value notnull or hidden > 1 or pk > 0 and type = 'INTEGER'
        from pragma_table_xinfo(?1, 'main') order by cid"#;
    query(connection, sql, [table], |row| {
        let name = text_at(row, 0)?;
        let sql_type = text_at(row, 1)?;
        let key_rank = row.get(3)?;
        let is_row_id = key_rank > 0 && !has_key_index;
        let collation = collation(connection, table, &name);
        Ok(ColumnInfo {
            is_not_null: row.get(2)?,
            key_rank,
            is_computed: row.get(4)?,
            is_row_id,
            is_strict: is_strict_table || is_row_id,
            key_collation: primary_collation(connection, table, &name).or(collation.clone()),
            collation,
            name,
            sql_type,
        })
    })
}

fn collation(connection: &Connection, table: &str, column: &str) -> Option<String> {
    let (_, collation, ..) = connection
        .column_metadata(Some("main"), table, column)
        .ok()?;
    Some(collation?.to_string_lossy().into_owned())
}

fn primary_collation(connection: &Connection, table: &str, column: &str) -> Option<String> {
    let sql = "
        select x.coll from pragma_index_list(?1, 'main') l, pragma_index_xinfo(l.name) x
        where l.origin = 'pk' and x.key and x.name = ?2";
    connection
        .prepare_cached(sql)
        .ok()?
        .query_row([table, column], |row| row.get(0))
        .ok()
}
