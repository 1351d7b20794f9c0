//! What a relational database declares, whichever way it was read, and what its types make of a
//! cell.

pub(crate) mod affinity;
pub(crate) mod cell;
pub(crate) mod coercion;
pub(crate) mod collation;
pub(crate) mod column_type;
pub(crate) mod dialect;
pub(crate) mod family;
pub(crate) mod literal;
pub(crate) mod matching;
pub(crate) mod misfit;
pub(crate) mod moment;
pub(crate) mod notation;
pub(crate) mod weighing;

use itertools::Itertools;

use collation::Collation;
use column_type::ColumnType;
use dialect::Dialect;
use matching::Match;

/// What the databases call the schema that a name without one is in.
pub(crate) const DEFAULT_SCHEMATA: [&str; 3] = ["public", "main", "dbo"];

/// SQL names are compared in any letter case.
pub(crate) fn same_name(a: &str, b: &str) -> bool {
    a == b || a.to_lowercase() == b.to_lowercase()
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct TableName {
    /// `None` is the default schema.
    pub schema: Option<String>,
    pub name: String,
    /// Whether the database keeps the name's letter case.
    pub is_exact: bool,
    pub schema_naming: SchemaNaming,
}

/// How a table's definition names its schema.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum SchemaNaming {
    #[default]
    Plain,
    /// The database keeps its letter case.
    Exact,
    /// It names none, and follows a `USE` of this database.
    Used,
}

impl TableName {
    /// Each name, after its schema's if another schema has that name too.
    pub fn told_apart<'a>(names: impl Iterator<Item = &'a Self> + Clone) -> Vec<String> {
        let namesakes = names
            .clone()
            .into_group_map_by(|name| name.name.to_lowercase());
        let told_apart = |name: &Self| {
            let is_shared = namesakes[&name.name.to_lowercase()]
                .iter()
                .any(|other| other.schema != name.schema);
            if is_shared {
                name.to_string()
            } else {
                name.name.clone()
            }
        };
        names.map(told_apart).collect()
    }

    /// The name as the database holds it.
    pub fn folded(&self) -> String {
        if self.is_exact {
            self.name.clone()
        } else {
            self.name.to_lowercase()
        }
    }
}

impl std::fmt::Display for TableName {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}", self.schema.iter().chain([&self.name]).join("."))
    }
}

/// What a column holds in a row that gives it no value.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) enum Fill {
    #[default]
    Null,
    Value(String),
    Counter,
    Computed,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Column {
    /// Outlasts renaming.
    pub id: usize,
    pub name: String,
    /// Whether the database keeps the name's letter case.
    pub is_exact: bool,
    pub sql_type: String,
    pub collation: Option<String>,
    pub is_not_null: bool,
    /// Whether only the user says that it is not null.
    pub is_unchecked: bool,
    pub fill: Fill,
    /// The fill when the column was added, which the older rows have.
    pub first_fill: Fill,
}

impl Column {
    pub fn type_in(&self, dialect: Option<Dialect>) -> ColumnType {
        ColumnType::new(&self.sql_type, dialect)
    }

    /// The type of the one that [`Self::find`] finds.
    pub fn find_type(columns: &[Self], name: &str, dialect: Option<Dialect>) -> Option<ColumnType> {
        Some(Self::find(columns, name)?.type_in(dialect))
    }

    /// The one at [`Self::position`].
    pub fn find<'a>(columns: &'a [Self], name: &str) -> Option<&'a Self> {
        Some(&columns[Self::position(columns, name)?])
    }

    /// An exact name comes before a loose one.
    pub fn position(columns: &[Self], name: &str) -> Option<usize> {
        let exact = columns.iter().position(|column| column.name == name);
        exact.or_else(|| {
            columns
                .iter()
                .position(|column| same_name(column.name.trim(), name.trim()))
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Unique {
    pub name: String,
    pub columns: Vec<String>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ForeignKey {
    pub name: String,
    pub columns: Vec<String>,
    pub parent_name: TableName,
    /// A position among the tables, if the parent is defined.
    pub parent: Option<usize>,
    /// Empty for the parent's primary key.
    pub parent_columns: Vec<String>,
    /// `NOT VALID`: the database does not vouch for the older rows.
    pub is_unchecked: bool,
    /// Whether a change to the parent's rows changes the child's.
    pub has_action: bool,
    /// The values that the user says refer to nothing.
    pub none: Vec<String>,
    /// A partition's copy of its table's foreign key.
    pub is_inherited: bool,
}

/// A constraint that has no counterpart in an EER schema.
#[derive(Clone, Debug)]
pub(crate) struct Unexpressed {
    pub name: String,
    /// What it is.
    pub words: String,
}

impl Unexpressed {
    pub fn unique_index(name: String) -> Self {
        Self {
            words: format!("the partial or computed UNIQUE index {name}"),
            name,
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Table {
    /// Outlasts renaming, and the dropping of other tables.
    pub id: usize,
    pub name: TableName,
    pub columns: Vec<Column>,
    pub primary_key: Vec<String>,
    pub key_name: String,
    pub uniques: Vec<Unique>,
    pub foreign_keys: Vec<ForeignKey>,
    /// The tables that it inherits from, or the one that it is a partition of.
    pub parents: Vec<usize>,
    pub is_partition: bool,
    /// Whether it is a view on which the user has declared a key.
    pub is_view: bool,
    /// Whether a script makes it a `STRICT` table of SQLite.
    pub is_strict: bool,
    /// For text columns that name none.
    pub collation: Option<String>,
    pub unexpressed: Vec<Unexpressed>,
}

impl Table {
    pub fn column(&self, name: &str) -> Option<usize> {
        let exact = self.columns.iter().position(|column| column.name == name);
        exact.or_else(|| {
            self.columns
                .iter()
                .position(|column| same_name(&column.name, name))
        })
    }

    /// Whether SQLite takes the column for the row id, which is always an integer.
    pub fn is_row_id(&self, column: &Column) -> bool {
        self.primary_key == [&*column.name] && same_name(&column.sql_type, "integer")
    }

    /// `None` if one of them is unknown.
    pub fn positions(&self, names: &[String]) -> Option<Vec<usize>> {
        names.iter().map(|name| self.column(name)).collect()
    }

    /// The primary key, if there is one, and then the UNIQUE constraints.
    pub fn keys(&self) -> impl Iterator<Item = Vec<usize>> {
        let all = [&self.primary_key]
            .into_iter()
            .chain(self.uniques.iter().map(|unique| &unique.columns));
        all.filter_map(|names| self.positions(names))
            .filter(|key| !key.is_empty())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct View {
    pub name: TableName,
    /// What follows the name in `CREATE VIEW`.
    pub sql: String,
    /// Empty if the source does not list them, as a script does not.
    pub columns: Vec<Column>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Catalog {
    /// `None` for a script that could be in any dialect.
    pub dialect: Option<Dialect>,
    pub tables: Vec<Table>,
    pub views: Vec<View>,
    /// Those of the views whose rows the source holds, as of their last refresh.
    pub stored_views: Vec<Table>,
    /// Where a query looks for a name without a schema. Empty for the default schema.
    pub search_path: Vec<String>,
    /// How many foreign tables there are besides.
    pub left_out: usize,
    /// What belongs to no table that was read, in words.
    pub unexpressed: Vec<String>,
}

impl Catalog {
    /// Keeps the tables at these sorted positions. A foreign key to another has no parent then.
    pub fn keep_tables(&mut self, kept: &[usize]) {
        let new_position = |table: usize| kept.binary_search(&table).ok();
        self.tables = kept
            .iter()
            .map(|&table| std::mem::take(&mut self.tables[table]))
            .collect();
        for table in &mut self.tables {
            table.parents = table
                .parents
                .iter()
                .copied()
                .filter_map(new_position)
                .collect();
            for key in &mut table.foreign_keys {
                key.parent = key.parent.and_then(new_position);
            }
        }
    }

    /// What a data source calls each table.
    pub fn source_names(&self) -> Vec<String> {
        let mut names = TableName::told_apart(self.tables.iter().map(|table| &table.name));
        for (name, table) in names.iter_mut().zip(&self.tables) {
            if table.is_view
                && self
                    .views
                    .iter()
                    .any(|view| same_name(&view.name.name, name))
            {
                *name = table.name.to_string();
            }
        }
        names
    }

    /// The name by which SQL finds each table, with no schema if that is the default one. So is the
    /// database of a script that uses only one.
    pub fn sql_names(&self) -> Vec<TableName> {
        let names = self.tables.iter().map(|table| &table.name);
        let used = names
            .clone()
            .filter(|name| name.schema_naming == SchemaNaming::Used);
        let only_database = used.map(|name| &name.schema).all_equal_value().ok();
        let defaults: &[&str] = match self.dialect {
            Some(Dialect::Postgres) => &["public"],
            _ => &DEFAULT_SCHEMATA,
        };
        let is_default = |name: &TableName| {
            let schema = name.schema.as_deref().unwrap_or_default();
            only_database == Some(&name.schema)
                || defaults.iter().any(|default| same_name(default, schema))
        };
        let sql_name = |name: &TableName| TableName {
            schema: name.schema.clone().filter(|_| !is_default(name)),
            ..name.clone()
        };
        names.map(sql_name).collect()
    }

    /// The differences that a key on this column ignores. `Err` has a collation that is unknown.
    pub fn matches<'a>(&self, table: &'a Table, column: &'a Column) -> Result<Vec<Match>, &'a str> {
        let collation = column.collation.as_deref().or(table.collation.as_deref());
        let known = Collation::new(&column.sql_type, collation, self.dialect);
        Ok(known.ok_or(collation.unwrap_or_default())?.matches)
    }

    pub fn type_of(&self, column: &Column) -> ColumnType {
        ColumnType::new(&column.sql_type, self.dialect)
    }
}
