//! SQL for the rows of a child that refer to something, and for the parent that each finds.

use itertools::Itertools;

use crate::catalog::affinity::Affinity;
use crate::catalog::collation::NONDETERMINISTIC;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, same_name};
use crate::views::options::ViewsTarget::{self, Duckdb, Mysql, Postgres, Spark, Sqlite};
use crate::views::plan::conversion::Cast;
use crate::views::plan::tables::{LinkId, Pair, Tables};

/// One foreign key, for a row called `child`.
pub(crate) struct Matching {
    /// The conditions that it refers to something.
    pub refers: Vec<String>,
    /// And that the key can hold its values.
    pub fits: Vec<String>,
    pub cells: Vec<KeyCell>,
}

#[derive(Clone)]
pub(crate) struct KeyCell {
    /// The parent's column: its position, and its name in SQL.
    pub position: usize,
    pub column: String,
    /// The child's cell, in the parent's type and collation.
    pub value: String,
}

impl Matching {
    pub fn new(tables: &Tables, target: ViewsTarget, id: LinkId) -> Self {
        let link = &tables.links[id];
        let parent = &tables.tables[tables.parent_of(id)];
        let mut matching = Self {
            refers: Vec::new(),
            fits: Vec::new(),
            cells: Vec::new(),
        };
        for pair in &link.pairs {
            let (column, key_column) = tables.columns_of(id, pair);
            let child_type = tables.key_type(link.child, pair.column);
            let cell = format!("child.{}", target.column(column));
            matching.refers.push(format!("{cell} IS NOT NULL"));
            for none in &pair.none {
                matching
                    .refers
                    .extend(target.differs(&cell, none, &child_type));
            }
            let value = if target == Sqlite {
                let is_row_id = parent.is_row_id(pair.key_column);
                matching.in_sqlite(cell, column, key_column, is_row_id)
            } else {
                matching.converted(cell, target, pair)
            };
            let collation = collation(target, tables.dialect, column, key_column);
            matching.cells.push(KeyCell {
                position: pair.key_column,
                column: target.column(key_column),
                value: match collation {
                    Some(name) if target == Mysql => in_mysql_collation(&value, name),
                    Some(name) => format!("{value} COLLATE {}", target.name(name)),
                    // PostgreSQL will not choose between two collations, and JSON has none.
                    None if target == Postgres
                        && is_nondeterministic(key_column)
                        && column.collation != key_column.collation =>
                    {
                        format!("(to_jsonb({value}) #>> '{{}}')")
                    }
                    None => value,
                },
            });
        }
        matching
    }

    fn converted(&mut self, cell: String, target: ViewsTarget, pair: &Pair) -> String {
        let value = match pair.conversion.cast {
            Some(cast) => target.cast(&cell, cast),
            None => cell,
        };
        let conditions = pair.conversion.conditions.iter();
        self.fits
            .extend(conditions.filter_map(|fit| target.fits(&value, fit)));
        value
    }

    /// Any column of SQLite holds any value, but for the row id. A `+` takes the child's affinity
    /// away, so that the key's is applied.
    fn in_sqlite(
        &mut self,
        cell: String,
        column: &Column,
        key_column: &Column,
        is_row_id: bool,
    ) -> String {
        if is_row_id {
            self.fits.push(format!("{cell} = CAST({cell} AS INTEGER)"));
        }
        if Affinity::of(&column.sql_type) == Affinity::of(&key_column.sql_type) {
            cell
        } else {
            format!("+{cell}")
        }
    }

    /// The condition that the row `alias` has this key.
    pub fn found_in(&self, alias: &str) -> String {
        equalities(&self.cells, alias)
    }
}

pub(super) fn equalities(cells: &[KeyCell], alias: &str) -> String {
    cells
        .iter()
        .map(|cell| format!("{alias}.{} = {}", cell.column, cell.value))
        .join(" AND ")
}

/// The collation that a column declares, if the definitions are for this engine.
pub(super) fn declared_collation(
    target: ViewsTarget,
    dialect: Option<Dialect>,
    column: &Column,
) -> Option<&str> {
    let name = column.collation.as_deref()?;
    let is_among = |names: &[&str]| names.iter().any(|known| same_name(known, name));
    let is_known = match target {
        Sqlite => dialect == Some(Dialect::Sqlite) || is_among(&["nocase", "rtrim"]),
        Duckdb => is_among(&["nocase", "noaccent", "nfc"]),
        Mysql => matches!(dialect, None | Some(Dialect::Mysql)) && name.contains('_'),
        Postgres | Spark => false,
    };
    is_known.then_some(name)
}

pub(crate) fn is_nondeterministic(column: &Column) -> bool {
    let name = column.collation.as_deref();
    name.is_some_and(|name| name.starts_with(NONDETERMINISTIC))
}

/// Whether a join of the two columns as they are may take other values for equal than the key does.
pub(crate) fn compares_otherwise(tables: &Tables, target: ViewsTarget, id: LinkId) -> bool {
    let link = &tables.links[id];
    link.pairs.iter().any(|pair| {
        let (column, key_column) = tables.columns_of(id, pair);
        let has_other_collation = match target {
            _ if column.collation == key_column.collation => false,
            Postgres => is_nondeterministic(column),
            _ => collation(target, tables.dialect, column, key_column).is_some(),
        };
        has_other_collation
            || pair
                .conversion
                .cast
                .is_some_and(|cast| cast != Cast::Padded)
    })
}

/// The collation that the child's cell must be given, if its own would not compare as the key does.
fn collation<'a>(
    target: ViewsTarget,
    dialect: Option<Dialect>,
    column: &'a Column,
    key_column: &'a Column,
) -> Option<&'a str> {
    let of_key = declared_collation(target, dialect, key_column);
    match target {
        // Its tables of lost rows have none.
        Sqlite => of_key.or(declared_collation(target, dialect, column).map(|_| "binary")),
        _ if column.collation == key_column.collation => None,
        Mysql => of_key.filter(|_| key_column.type_in(dialect).family.is_text()),
        // All collations that are deterministic find the same texts equal.
        Postgres => {
            let has_one = column.collation.is_some() && column.type_in(dialect).family.is_text();
            (has_one && !is_nondeterministic(key_column)).then_some("default")
        }
        Duckdb | Spark => of_key,
    }
}

/// A collation of MySQL is for the character set that its name starts with.
fn in_mysql_collation(value: &str, collation: &str) -> String {
    let charset = collation.split('_').next().unwrap_or_default();
    format!(
        "CONVERT({value} USING {}) COLLATE {}",
        Mysql.name(charset),
        Mysql.name(collation)
    )
}
