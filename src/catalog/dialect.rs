//! The dialects of SQL, and how to tell them apart.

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

/// Guesses from what only one dialect writes.
pub(crate) fn guess(text: &str) -> Option<Dialect> {
    let lines = text.lines().map(|line| line.trim_start().to_uppercase());
    let code: Vec<_> = lines
        .filter(|line| !line.starts_with("INSERT") && !line.starts_with(['(', '\'']))
        .collect();
    let has = |signs: &[&str]| {
        code.iter()
            .any(|line| signs.iter().any(|sign| line.contains(sign)))
    };
    let starts = |signs: &[&str]| {
        code.iter()
            .any(|line| signs.iter().any(|sign| line.starts_with(sign)))
    };
    if has(&["POSTGRESQL DATABASE DUMP", "FROM STDIN"]) {
        Some(Dialect::Postgres)
    } else if has(&["[DBO]"]) {
        None
    } else if has(&["TABLE [", "AUTOINCREMENT", "PRAGMA ", "WITHOUT ROWID"]) {
        Some(Dialect::Sqlite)
    } else if has(&["ENGINE=", "ENGINE =", "/*!", "AUTO_INCREMENT", "USE `"])
        || starts(&["DELIMITER "])
    {
        Some(Dialect::Mysql)
    } else if has(&[
        "::",
        "$$",
        "PUBLIC.",
        "ARRAY[",
        "PLPGSQL",
        "SEARCH_PATH",
        "CREATE EXTENSION",
        " PARTITION OF ",
    ]) || starts(&["\\C"])
    {
        Some(Dialect::Postgres)
    } else {
        None
    }
}
