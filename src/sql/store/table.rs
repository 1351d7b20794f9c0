//! A table of the mapping, as SQLite holds it.

use itertools::Itertools;
use rusqlite::{Connection, Row};

use super::findings::Findings;
use super::origins::Origins;
use super::{RowPlace, TableId, collation};
use crate::base::sqlite::{query, quoted};
use crate::catalog::affinity::Affinity;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::matching::Match;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::sqlite::pragmas::{self, ColumnInfo, text_at};
use crate::source::{Gap, Listing};
use crate::sql::value::Value;

pub(in crate::sql) struct Column {
    pub name: String,
    /// It differs if SQLite cannot tell it from another.
    pub declared_name: String,
    pub affinity: Affinity,
    pub collation: String,
    /// The collation under which it is a key.
    pub key_collation: String,
    /// What that collation ignores.
    pub matches: Vec<Match>,
    /// Whether it holds only values of its affinity's own type.
    pub is_strict: bool,
    /// SQLite lets a primary key be NULL, although the schema makes it mandatory.
    pub keeps_null: bool,
    /// Set if the source does not know some of its cells.
    pub gap: Option<Gap>,
    pub findings: Findings,
}

pub(in crate::sql) struct Table {
    pub name: String,
    /// Its position in the mapping.
    pub entry: usize,
    pub columns: Vec<Column>,
    /// The sorted columns of each key. The primary key comes first.
    pub keys: Vec<Vec<usize>>,
    /// A name for the row id, if it has one.
    pub row_id: Option<&'static str>,
    /// The column that is the row id.
    pub row_id_column: Option<usize>,
    /// Where each row came from, if the rows were copied.
    pub origins: Origins,
    pub heirs: Vec<HeirRows>,
}

/// From this row id on, the rows of a table are copies of those of one that inherits from it.
pub(in crate::sql) struct HeirRows {
    pub heir: TableId,
    pub first_row_id: i64,
}

impl Column {
    fn new(
        position: usize,
        info: &ColumnInfo,
        mapping: &MappedTables,
        table: &MappedTable,
        place: RowPlace,
    ) -> Self {
        let declared = match place {
            RowPlace::InSource => table
                .columns
                .iter()
                .find(|column| column.name.eq_ignore_ascii_case(&info.name)),
            RowPlace::InCopy => table.columns.get(position),
        };
        let declared_type =
            declared.map(|column| ColumnType::new(&column.sql_type, mapping.dialect));
        let is_strict = match place {
            RowPlace::InSource => info.is_strict,
            RowPlace::InCopy => {
                declared_type.and_then(|declared| declared.numeric_match()) == Some(Match::Integer)
            }
        };
        // Only in a strict table does ANY convert nothing.
        let is_loose_any = info.sql_type.eq_ignore_ascii_case("any") && !info.is_strict;
        let follows_sqlite = mapping.dialect == Some(Dialect::Sqlite) || info.key_rank > 0;
        let is_nullable_key = table.primary_key.contains(&info.name)
            && declared.is_some_and(|column| !column.is_not_null);
        let or_binary = |collation: &Option<String>| collation.clone().unwrap_or("binary".into());
        Self {
            name: info.name.clone(),
            declared_name: declared.map_or(&info.name, |column| &column.name).clone(),
            affinity: if is_loose_any {
                Affinity::Numeric
            } else {
                Affinity::of(&info.sql_type)
            },
            collation: or_binary(&info.collation),
            key_collation: or_binary(&info.key_collation),
            matches: collation::matches(&or_binary(&info.key_collation)),
            is_strict,
            keeps_null: follows_sqlite && is_nullable_key,
            gap: None,
            findings: Findings::default(),
        }
    }

    /// The value as this column would store it.
    pub fn converted(&self, value: &Value) -> Value {
        value.to_cell().map_or(Value::Null, |cell| {
            Value::from_cell(&self.affinity.apply(cell))
        })
    }

    /// `value` is converted already.
    pub fn can_hold(&self, value: &Value) -> bool {
        if let (Value::Text(digits), "number") = (value, &*self.collation) {
            return !self.is_strict
                || digits
                    .strip_prefix(b"-")
                    .unwrap_or(digits)
                    .iter()
                    .all(u8::is_ascii_digit);
        }
        let is_of_its_type = matches!(
            (self.affinity, value),
            (Affinity::Integer, Value::Integer(_))
                | (Affinity::Real, Value::Real(_))
                | (Affinity::Text, Value::Text(_))
                | (Affinity::Blob, _)
        );
        is_of_its_type || !self.is_strict
    }
}

impl Table {
    /// `None` if SQLite has no table for this entry of the mapping.
    pub(super) fn read(
        connection: &Connection,
        name: &str,
        mapping: &MappedTables,
        entry: usize,
        place: RowPlace,
    ) -> rusqlite::Result<Option<Self>> {
        let mapped = &mapping.tables[entry];
        let sql = "select name, not wr from pragma_table_list(?1) where schema = 'main' and type in ('table', 'shadow')";
        let read = |row: &Row| Ok((text_at(row, 0)?, row.get::<_, bool>(1)?));
        let Some((name, has_row_id)) = query(connection, sql, [name], read)?.pop() else {
            return Ok(None);
        };
        let infos = pragmas::columns(connection, &name)?;
        let mut table = Self {
            name,
            entry,
            columns: infos
                .iter()
                .enumerate()
                .map(|(position, info)| Column::new(position, info, mapping, mapped, place))
                .collect(),
            keys: Vec::new(),
            row_id: None,
            row_id_column: infos.iter().position(|info| info.is_row_id),
            origins: Origins::default(),
            heirs: Vec::new(),
        };
        if has_row_id {
            table.row_id = ["_rowid_", "rowid", "oid"]
                .into_iter()
                .find(|name| table.position(name).is_none());
        }
        for key in [&mapped.primary_key]
            .into_iter()
            .chain(&mapped.uniques)
            .filter(|key| !key.is_empty())
        {
            if let Some(columns) = key
                .iter()
                .map(|name| table.position(name))
                .collect::<Option<Vec<_>>>()
            {
                table.keys.push(columns.into_iter().sorted().collect());
            }
        }
        Ok(Some(table))
    }

    /// Notes what the source of its copied rows says of their columns.
    pub(super) fn note_listing(&mut self, listing: &Listing) {
        for column in &mut self.columns {
            let is_its_name = |name: &String| name.eq_ignore_ascii_case(&column.declared_name);
            let gap = listing.gaps.iter().find(|gap| is_its_name(&gap.column));
            column.is_strict &= !listing.loose_columns.iter().any(is_its_name);
            column.gap = column.gap.take().or(gap.cloned());
        }
    }

    /// Of a column that the mapping names. An exact name comes before a loose one.
    pub fn position(&self, name: &str) -> Option<usize> {
        let names = || self.columns.iter().map(|column| &column.declared_name);
        let exact = names().position(|declared| declared == name);
        exact.or_else(|| names().position(|declared| declared.eq_ignore_ascii_case(name)))
    }

    pub fn sql_name(&self) -> String {
        format!("main.{}", quoted(&self.name))
    }

    /// SQL for a cell of the row `alias`. The column after the last is its [handle](Self::handle).
    pub fn cell(&self, alias: &str, column: usize) -> String {
        match self.columns.get(column) {
            Some(column) => format!("{alias}.{}", quoted(&column.name)),
            None => self.handle(alias),
        }
    }

    /// SQL for a cell of the [keyed row](super::Store::keyed_rows) `alias`, as a key compares it.
    pub fn key_cell(&self, alias: &str, column: usize) -> String {
        let collation = quoted(&self.columns[column].key_collation);
        format!("{alias}.c{column} COLLATE {collation}")
    }

    /// SQL for an integer that tells a row from the others: its row id, or a hash of its key.
    pub fn handle(&self, alias: &str) -> String {
        if let Some(row_id) = self.row_id {
            return format!("{alias}.{row_id}");
        }
        let key = self
            .keys
            .first()
            .cloned()
            .unwrap_or_else(|| (0..self.columns.len()).collect());
        format!(
            "\"#hash\"({})",
            key.into_iter()
                .map(|column| self.cell(alias, column))
                .join(", ")
        )
    }

    /// A SELECT of some columns as `c0`, `c1` and so on, and of the handle as `p`.
    pub fn select_numbered(&self, columns: impl Iterator<Item = usize>) -> String {
        let cells = columns
            .map(|column| format!("{} AS c{column}, ", self.cell("t", column)))
            .join("");
        format!(
            "SELECT {cells}{} AS p FROM {} AS t",
            self.handle("t"),
            self.sql_name()
        )
    }

    /// The values of some columns in a form that is the same for all that are equal as a key.
    pub fn folded(&self, columns: &[usize], values: &[Value]) -> Vec<Value> {
        values
            .iter()
            .zip(columns)
            .map(|(value, &column)| value.clone().folded(&self.columns[column].matches))
            .collect()
    }
}
