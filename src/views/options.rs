//! What the user can choose about the completed tables and their script.

/// The engine that a script of [`Database::views`](crate::Database::views) is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViewsTarget {
    /// PostgreSQL 15 or later.
    #[default]
    Postgres,
    /// DuckDB.
    Duckdb,
    /// SQLite.
    Sqlite,
    /// MySQL and MariaDB.
    Mysql,
    /// Spark SQL 4 or later.
    Spark,
}

/// What a lost row holds in a mandatory foreign key whose value is not known. The parent's row with
/// that key is its *unknown member*.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Placeholders {
    /// Other values than the usual ones: `number=-999`, `text=n/a`, or `customer.id=0` for one key.
    pub values: Vec<String>,
    /// The tables in which a stored row that has the placeholder as its key is the unknown member.
    /// In any other, such a row is an error.
    pub stored_members: Vec<String>,
}

/// Settings of [`Database::views`](crate::Database::views).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ViewsOptions {
    /// The engine that will run the script.
    pub target: ViewsTarget,
    /// What stands for unknown keys.
    pub placeholders: Placeholders,
    /// The schema for the views. The default is `completed`.
    pub schema: Option<String>,
    /// Write the script that removes the views and their tables.
    pub drop: bool,
}
