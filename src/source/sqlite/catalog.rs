//! Asks a SQLite file what it declares.

use itertools::Itertools;

use super::file::{Database, TableKind, name_at, primary_collation, quoted};
use crate::base::error::Result;
use crate::base::text::counted;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Column, Fill, ForeignKey, Table, TableName, Unique, View};
use crate::source::script::{count_checks, view_definition};

pub(crate) fn read(database: &Database) -> Result<Catalog> {
    let mut catalog = Catalog { dialect: Some(Dialect::Sqlite), ..Catalog::default() };
    for (name, kind) in database.tables()? {
        match kind {
            TableKind::Table => catalog.tables.push(table(database, name)?),
            TableKind::View => catalog.views.push(View {
                sql: view_definition(&statement(database, &name)?),
                name: TableName { name, ..TableName::default() },
            }),
            TableKind::Virtual => catalog.unexpressed.push(format!("{name}: a virtual table; it is left out")),
            _ => {}
        }
    }
    let names = catalog.tables.iter().map(|table| table.name.name.clone()).collect_vec();
    for key in catalog.tables.iter_mut().flat_map(|table| &mut table.foreign_keys) {
        key.parent = names.iter().position(|name| name.eq_ignore_ascii_case(&key.parent_name.name));
    }
    for position in 0..catalog.tables.len() {
        let table = &catalog.tables[position];
        let loose = table
            .foreign_keys
            .iter()
            .filter_map(|foreign| loose_matches(database, &catalog, table, foreign))
            .collect_vec();
        catalog.tables[position].unexpressed.extend(loose.into_iter().map(|words| (String::new(), words)));
    }
    Ok(catalog)
}

/// In a key with no type, SQLite matches 1.0 with 1 but not "1.0" with "1". Facts hold only the texts.
fn loose_matches(database: &Database, catalog: &Catalog, table: &Table, foreign: &ForeignKey) -> Option<String> {
    let parent = &catalog.tables[foreign.parent?];
    let referred = if foreign.parent_columns.is_empty() { &parent.primary_key } else { &foreign.parent_columns };
    parent.positions(referred)?.into_iter().find(|&at| Affinity::of(&parent.columns[at].sql_type) == Affinity::Blob)?;
    let pairs = || referred.iter().zip(&foreign.columns).map(|(above, own)| (quoted(above), quoted(own)));
    let equal = pairs().map(|(above, own)| format!("p.{above} = c.{own}")).join(" and ");
    let differ = pairs().map(|(above, own)| format!("cast(p.{above} as blob) <> cast(c.{own} as blob)")).join(" or ");
    let sql = format!(
        "select count(*) from {} c join {} p on {equal} where {differ}",
        quoted(&table.name.name),
        quoted(&parent.name.name)
    );
    // A foreign key that cannot be joined is reported when it is translated.
    let count = database.query(&sql, [], |row| row.get::<_, u32>(0)).ok()?.pop().filter(|&count| count > 0)?;
    let (columns, rows) = (foreign.columns.join(", "), counted(count as usize, "row"));
    Some(format!(
        "in {rows}, ({columns}) matches {} only by collation or type; such rows will NOT join until the texts are equal",
        parent.name.name
    ))
}

fn table(database: &Database, name: String) -> Result<Table> {
    let mut table = Table::default();
    let sql = r#"select name, "notnull", pk, type, dflt_value notnull or hidden > 1 or pk > 0 and type = 'INTEGER' from pragma_table_xinfo(?1) order by cid"#;
    let columns = database.query(sql, [&name], |row| {
        let (own, sql_type) = (name_at(row, 0)?.unwrap_or_default(), name_at(row, 3)?.unwrap_or_default());
        let collation =
            database.connection.column_metadata(None, name.as_str(), own.as_str()).ok().and_then(|found| found.1);
        let collation = primary_collation(&database.connection, &name, &own)
            .or(collation.map(|name| name.to_string_lossy().into_owned()))
            .filter(|name| name != "BINARY");
        let fill = if row.get(4)? { Fill::Computed } else { Fill::Null };
        Ok((
            Column { name: own, sql_type, collation, fill, is_not_null: row.get(1)?, ..Column::default() },
            row.get::<_, i64>(2)?,
        ))
    })?;
    table.primary_key = columns
        .iter()
        .filter(|(_, rank)| *rank > 0)
        .sorted_by_key(|(_, rank)| rank)
        .map(|(column, _)| column.name.clone())
        .collect();
    table.columns = columns.into_iter().map(|(column, _)| column).collect();

    let sql = r#"select id, "table", "from", "to" from pragma_foreign_key_list(?1) order by id desc, seq"#;
    let links: Vec<(i64, String, String, Option<String>)> = database.query(sql, [&name], |row| {
        Ok((row.get(0)?, name_at(row, 1)?.unwrap_or_default(), name_at(row, 2)?.unwrap_or_default(), name_at(row, 3)?))
    })?;
    for key in links.chunk_by(|a, b| a.0 == b.0) {
        table.foreign_keys.push(ForeignKey {
            parent_name: TableName { name: key[0].1.clone(), ..TableName::default() },
            columns: key.iter().map(|link| link.2.clone()).collect(),
            parent_columns: key.iter().filter_map(|link| link.3.clone()).collect(),
            ..ForeignKey::default()
        });
    }

    let sql = r#"select name, partial from pragma_index_list(?1) where "unique" and origin <> 'pk' order by seq desc"#;
    for (index, is_partial) in database.query(sql, [&name], |row| <(String, bool)>::try_from(row))? {
        let columns =
            database.query("select name from pragma_index_info(?1) order by seqno", [&index], |row| name_at(row, 0))?;
        match columns.into_iter().collect::<Option<Vec<_>>>().filter(|_| !is_partial) {
            Some(columns) => table.uniques.push(Unique { name: index, columns }),
            None => table.unexpressed.push((String::new(), format!("the partial or computed UNIQUE index {index}"))),
        }
    }

    let checks = count_checks(&statement(database, &name)?);
    table.unexpressed.extend((checks > 0).then(|| (String::new(), counted(checks, "CHECK constraint"))));
    table.name.name = name;
    Ok(table)
}

fn statement(database: &Database, name: &str) -> Result<String> {
    let sql = "select sql from sqlite_schema where type in ('table', 'view') and name = ?1";
    Ok(database.query(sql, [name], |row| Ok(name_at(row, 0)?.unwrap_or_default()))?.concat())
}
