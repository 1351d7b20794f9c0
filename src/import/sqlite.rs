//! Asks a SQLite file what it declares.

use itertools::Itertools;

use super::catalog::{Catalog, Column, ForeignKey, Table, TableName};
use super::ddl::count_checks;
use crate::data::tables::sqlite::Database;
use crate::error::Result;
use crate::text::counted;

pub(super) fn read(database: &Database) -> Result<Catalog> {
    let mut catalog = Catalog::default();
    for (name, kind) in database.tables()? {
        match kind.as_str() {
            "table" => catalog.add(table(database, name)?),
            "virtual" => catalog.unexpressed.push(format!("{name}: a virtual table; it is left out")),
            _ => {}
        }
    }
    Ok(catalog)
}

fn table(database: &Database, name: String) -> Result<Table> {
    let mut table = Table::default();
    let sql = r#"select name, "notnull", pk from pragma_table_xinfo(?1) order by cid"#;
    let columns = database.query(sql, [&name], |row| {
        Ok((Column { name: row.get(0)?, is_not_null: row.get(1)? }, row.get::<_, i64>(2)?))
    })?;
    table.primary_key = columns
        .iter()
        .filter(|(_, rank)| *rank > 0)
        .sorted_by_key(|(_, rank)| rank)
        .map(|(column, _)| column.name.clone())
        .collect();
    table.columns = columns.into_iter().map(|(column, _)| column).collect();

    let sql = r#"select id, "table", "from", "to" from pragma_foreign_key_list(?1) order by id desc, seq"#;
    let links: Vec<(i64, String, String, Option<String>)> = database.query(sql, [&name], |row| row.try_into())?;
    for key in links.chunk_by(|a, b| a.0 == b.0) {
        table.foreign_keys.push(ForeignKey {
            parent: TableName { schema: None, name: key[0].1.clone() },
            columns: key.iter().map(|link| link.2.clone()).collect(),
            parent_columns: key.iter().filter_map(|link| link.3.clone()).collect(),
        });
    }

    let sql = r#"select name, partial from pragma_index_list(?1) where "unique" and origin <> 'pk' order by seq desc"#;
    for (index, is_partial) in database.query(sql, [&name], |row| <(String, bool)>::try_from(row))? {
        let columns = database.query("select name from pragma_index_info(?1) order by seqno", [&index], |row| {
            row.get::<_, Option<String>>(0)
        })?;
        match columns.into_iter().collect::<Option<Vec<_>>>().filter(|_| !is_partial) {
            Some(columns) => table.uniques.push(columns),
            None => table.unexpressed.push(format!("the partial or computed UNIQUE index {index}")),
        }
    }

    let statement =
        database.query("select sql from sqlite_schema where type = 'table' and name = ?1", [&name], |row| {
            row.get::<_, String>(0)
        })?;
    let checks = count_checks(&statement.concat());
    table.unexpressed.extend((checks > 0).then(|| counted(checks, "CHECK constraint")));
    table.name.name = name;
    Ok(table)
}
