//! The dialects of SQL.

/// The SQL of a dump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dialect {
    /// SQLite.
    Sqlite,
    /// PostgreSQL.
    Postgres,
    /// MySQL and MariaDB.
    Mysql,
    /// Microsoft SQL Server.
    SqlServer,
    /// Oracle Database.
    Oracle,
}

pub(crate) fn name(dialect: Dialect) -> &'static str {
    match dialect {
        Dialect::Sqlite => "sqlite",
        Dialect::Postgres => "postgres",
        Dialect::Mysql => "mysql",
        Dialect::SqlServer => "sqlserver",
        Dialect::Oracle => "oracle",
    }
}

pub(crate) fn named(wanted: &str) -> Option<Dialect> {
    [
        Dialect::Sqlite,
        Dialect::Postgres,
        Dialect::Mysql,
        Dialect::SqlServer,
        Dialect::Oracle,
    ]
    .into_iter()
    .find(|&dialect| name(dialect) == wanted)
}
