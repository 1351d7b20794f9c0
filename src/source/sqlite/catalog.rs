//! Asks a SQLite file what it declares.

use itertools::Itertools;
use rusqlite::{Connection, Result, Row};

use super::pragmas::{self, ColumnInfo, TableKind, name_at, text_at};
use crate::base::sqlite::query;
use crate::base::text::counted;
use crate::catalog::dialect::Dialect;
use crate::catalog::{
    Catalog, Column, Fill, ForeignKey, Table, TableName, Unexpressed, Unique, View,
};
use crate::source::script::syntax::{count_checks, view_definition};

pub(super) fn read(connection: &Connection) -> Result<Catalog> {
    let mut catalog = Catalog {
        dialect: Some(Dialect::Sqlite),
        ..Catalog::default()
    };
    for (name, kind) in pragmas::tables(connection)? {
        match kind {
            TableKind::Table => catalog.tables.push(table(connection, &name)?),
            TableKind::View => {
                let sql = view_definition(&definition(connection, &name)?);
                // A view may name a table or a function that is not there.
                let columns = pragmas::columns(connection, &name).unwrap_or_default();
                catalog.views.push(View {
                    name: table_name(&name),
                    sql,
                    columns: columns.into_iter().map(column).collect(),
                });
            }
            TableKind::Virtual => catalog
                .unexpressed
                .push(format!("{name}: a virtual table; it is left out")),
            TableKind::Shadow => {}
        }
    }
    let names = catalog
        .tables
        .iter()
        .map(|table| table.name.name.clone())
        .collect_vec();
    for key in catalog
        .tables
        .iter_mut()
        .flat_map(|table| &mut table.foreign_keys)
    {
        key.parent = names
            .iter()
            .position(|name| name.eq_ignore_ascii_case(&key.parent_name.name));
    }
    Ok(catalog)
}

fn table_name(name: &str) -> TableName {
    TableName {
        name: name.to_owned(),
        ..TableName::default()
    }
}

fn table(connection: &Connection, name: &str) -> Result<Table> {
    let columns = pragmas::columns(connection, name)?;
    let key_columns = columns
        .iter()
        .filter(|column| column.key_rank > 0)
        .sorted_by_key(|column| column.key_rank);
    let mut table = Table {
        name: table_name(name),
        primary_key: key_columns.map(|column| column.name.clone()).collect(),
        columns: columns.into_iter().map(column).collect(),
        foreign_keys: foreign_keys(connection, name)?,
        ..Table::default()
    };
    add_unique_indexes(connection, &mut table)?;
    let checks = count_checks(&definition(connection, name)?);
    if checks > 0 {
        table.unexpressed.push(Unexpressed {
            name: String::new(),
            words: counted(checks, "CHECK constraint"),
        });
    }
    Ok(table)
}

fn column(info: ColumnInfo) -> Column {
    Column {
        name: info.name,
        sql_type: info.sql_type,
        collation: info.key_collation.filter(|name| name != "BINARY"),
        fill: if info.is_computed {
            Fill::Computed
        } else {
            Fill::Null
        },
        is_not_null: info.is_not_null,
        ..Column::default()
    }
}

fn foreign_keys(connection: &Connection, table: &str) -> Result<Vec<ForeignKey>> {
    /// One column of a foreign key.
    struct Pair {
        key: i64,
        parent: String,
        column: String,
        parent_column: Option<String>,
    }
    let sql = r#"select id, "table", "from", "to" from pragma_foreign_key_list(?1) order by id desc, seq"#;
    let read = |row: &Row| {
        Ok(Pair {
            key: row.get(0)?,
            parent: text_at(row, 1)?,
            column: text_at(row, 2)?,
            parent_column: name_at(row, 3)?,
        })
    };
    let pairs = query(connection, sql, [table], read)?;
    let foreign_key = |pairs: &[Pair]| ForeignKey {
        parent_name: table_name(&pairs[0].parent),
        columns: pairs.iter().map(|pair| pair.column.clone()).collect(),
        parent_columns: pairs
            .iter()
            .filter_map(|pair| pair.parent_column.clone())
            .collect(),
        ..ForeignKey::default()
    };
    Ok(pairs
        .chunk_by(|a, b| a.key == b.key)
        .map(foreign_key)
        .collect())
}

fn add_unique_indexes(connection: &Connection, table: &mut Table) -> Result<()> {
    let sql = r#"select name, partial from pragma_index_list(?1) where "unique" and origin <> 'pk' order by seq desc"#;
    for (name, is_partial) in query(connection, sql, [&table.name.name], |row| {
        <(String, bool)>::try_from(row)
    })? {
        let sql = "select name from pragma_index_info(?1) order by seqno";
        // A computed column has no name.
        let columns: Option<Vec<_>> = query(connection, sql, [&name], |row| name_at(row, 0))?
            .into_iter()
            .collect();
        match columns {
            Some(columns) if !is_partial => table.uniques.push(Unique { name, columns }),
            _ => table.unexpressed.push(Unexpressed::unique_index(name)),
        }
    }
    Ok(())
}

/// The statement that made a table or a view.
fn definition(connection: &Connection, name: &str) -> Result<String> {
    let sql = "select sql from sqlite_schema where type in ('table', 'view') and name = ?1";
    Ok(query(connection, sql, [name], |row| text_at(row, 0))?.concat())
}
