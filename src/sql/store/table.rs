//! A table of the mapping, as SQLite holds it.

use itertools::Itertools;
use rusqlite::Connection;

use super::collation;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::Match;
use crate::mapping::MappedTable;
use crate::source::sqlite::file::{name_at, primary_collation, quoted};

pub(crate) struct Column {
    pub name: String,
    pub affinity: Affinity,
    pub collation: String,
    /// The collation under which it is a key, and what that ignores.
    pub key_collation: String,
    pub matches: Vec<Match>,
    /// Whether it holds only values of its affinity's own type.
    pub is_strict: bool,
    /// SQLite lets a primary key be NULL, although the schema makes it mandatory.
    pub keeps_null: bool,
}

pub(crate) struct Table {
    pub name: String,
    /// Its position in the mapping.
    pub entry: usize,
    pub columns: Vec<Column>,
    /// The primary key comes first.
    pub keys: Vec<Vec<usize>>,
    /// A name for the row id, if it has one, and the column that is the row id.
    pub rowid: Option<&'static str>,
    pub rowid_alias: Option<usize>,
    /// The source and line of each row, if the rows were copied from elsewhere.
    pub origins: Vec<(usize, usize)>,
    /// From which row id on its rows are those of a table that inherits from it, and that table.
    pub heirs: Vec<(i64, usize)>,
}

impl Table {
    /// `None` if SQLite has no such table.
    pub(super) fn read(
        connection: &Connection,
        entry: usize,
        mapped: &MappedTable,
        dialect: Option<Dialect>,
    ) -> rusqlite::Result<Option<Self>> {
        let sql =
            "select name, wr, strict from pragma_table_list(?1) where schema = 'main' and type in ('table', 'shadow')";
        let found = connection
            .prepare_cached(sql)?
            .query_map([&mapped.name], |row| <(String, bool, bool)>::try_from(row))?
            .next();
        let Some((name, is_without_rowid, is_strict)) = found.transpose()? else { return Ok(None) };
        let mut listing =
            connection.prepare_cached("select name, type, pk from pragma_table_xinfo(?1, 'main') order by cid")?;
        let listed = listing.query_map([&name], |row| {
            Ok((name_at(row, 0)?.unwrap_or_default(), name_at(row, 1)?.unwrap_or_default(), row.get::<_, u32>(2)?))
        });
        let listed: Vec<_> = listed?.try_collect()?;
        let has_index = connection
            .prepare_cached("select 1 from pragma_index_list(?1, 'main') where origin = 'pk'")?
            .exists([&name])?;
        let rowid_alias = listed.iter().position(|(.., rank)| *rank > 0).filter(|_| !has_index);
        let is_sqlite = dialect == Some(Dialect::Sqlite);
        let column = |(at, (own, sql_type, _)): (usize, &(String, String, u32))| {
            let found =
                connection.column_metadata(Some("main"), name.as_str(), own.as_str()).ok().and_then(|found| found.1);
            let collation = found.map_or("binary".into(), |name| name.to_string_lossy().into_owned());
            let key_collation = primary_collation(connection, &name, own).unwrap_or(collation.clone());
            let declared = mapped.columns.iter().find(|column| column.name.eq_ignore_ascii_case(own));
            let is_sole_key = matches!(&mapped.primary_key[..], [only] if only.eq_ignore_ascii_case(own));
            let is_integer = |sql_type: &str| {
                if is_sqlite {
                    is_sole_key && !has_index && sql_type.eq_ignore_ascii_case("integer")
                } else {
                    Family::of(sql_type) == Family::Integer
                }
            };
            Column {
                name: own.clone(),
                affinity: if sql_type.eq_ignore_ascii_case("any") && !is_strict {
                    Affinity::Numeric
                } else {
                    Affinity::of(sql_type)
                },
                matches: collation::matches(&key_collation),
                key_collation,
                collation,
                is_strict: is_strict
                    || rowid_alias == Some(at)
                    || listed.iter().all(|own| own.2 == 0) && declared.is_some_and(|own| is_integer(&own.sql_type)),
                keeps_null: (is_sqlite || listed[at].2 > 0)
                    && mapped.primary_key.contains(own)
                    && declared.is_some_and(|own| !own.is_not_null),
            }
        };
        let columns = listed.iter().enumerate().map(column).collect_vec();
        let rowid = ["_rowid_", "rowid", "oid"]
            .into_iter()
            .find(|free| !columns.iter().any(|own| own.name.eq_ignore_ascii_case(free)));
        let mut table = Self {
            name,
            entry,
            columns,
            keys: Vec::new(),
            rowid: rowid.filter(|_| !is_without_rowid),
            rowid_alias,
            origins: Vec::new(),
            heirs: Vec::new(),
        };
        let keys = [&mapped.primary_key].into_iter().chain(&mapped.uniques).filter(|key| !key.is_empty());
        table.keys = keys
            .filter_map(|key| key.iter().map(|name| table.position(name)).collect())
            .map(|key: Vec<_>| key.into_iter().sorted().collect())
            .collect();
        Ok(Some(table))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|own| own.name.eq_ignore_ascii_case(name))
    }

    pub fn sql_name(&self) -> String {
        format!("main.{}", quoted(&self.name))
    }

    pub fn cell(&self, alias: &str, column: usize) -> String {
        self.columns.get(column).map_or_else(|| self.handle(alias), |own| format!("{alias}.{}", quoted(&own.name)))
    }

    pub fn key_cell(&self, alias: &str, column: usize) -> String {
        format!("{} COLLATE {}", self.cell(alias, column), quoted(&self.columns[column].key_collation))
    }

    /// An integer that tells a row from the others: its row id, or a hash of its key.
    pub fn handle(&self, alias: &str) -> String {
        let key = self.keys.first().cloned().unwrap_or_else(|| (0..self.columns.len()).collect());
        match self.rowid {
            Some(name) => format!("{alias}.{name}"),
            None => format!("\"#hash\"({})", key.into_iter().map(|at| self.cell(alias, at)).join(", ")),
        }
    }

    /// A SELECT of some columns as `c0`, `c1` and so on, and of the handle as `p`.
    pub fn numbered(&self, columns: impl Iterator<Item = usize>) -> String {
        let cells = columns.map(|at| format!("{} AS c{at}, ", self.cell("t", at))).join("");
        format!("SELECT {cells}{} AS p FROM {} AS t", self.handle("t"), self.sql_name())
    }
}
