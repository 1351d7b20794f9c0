//! The values that flags take, and what each means to the library.

use clap::ValueEnum;

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Sqlite,
    #[value(alias = "postgresql")]
    Postgres,
    Mysql,
    #[value(name = "sqlserver", alias = "mssql")]
    SqlServer,
    Oracle,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum OnConflict {
    /// List the conflicts and exit with status 3
    #[default]
    Fail,
    /// Give the answers that are certain in every repair of the data
    Repairs,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Engine {
    /// Soufflé if it is on the PATH, else the built-in engine
    #[default]
    Auto,
    Souffle,
    Builtin,
    Clingo,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Format {
    #[default]
    Table,
    Tsv,
    Csv,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Method {
    /// Exact on all data
    #[default]
    Keyed,
    /// The construction of Calì and Martinenghi
    Paper,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum ReportFormat {
    #[default]
    #[value(alias = "table")]
    Text,
    Json,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
pub enum Target {
    #[default]
    Souffle,
    Clingo,
    /// A PySpark job for spark-submit
    Spark,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum ViewsTarget {
    #[value(alias = "postgresql")]
    Postgres,
    Duckdb,
    Sqlite,
    #[value(alias = "mariadb")]
    Mysql,
    Spark,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum DiagramFormat {
    #[value(alias = "gv")]
    Dot,
    #[value(alias = "mmd")]
    Mermaid,
    Svg,
}

/// Converts each to the library's enum of the same name.
macro_rules! same_in_library {
    ($($name:ident { $($variant:ident),* })*) => {$(
        impl From<$name> for eer2dl::$name {
            fn from(choice: $name) -> Self {
                match choice {
                    $($name::$variant => Self::$variant,)*
                }
            }
        }
    )*};
}

same_in_library! {
    Dialect { Sqlite, Postgres, Mysql, SqlServer, Oracle }
    DiagramFormat { Dot, Mermaid, Svg }
    Engine { Auto, Souffle, Builtin, Clingo }
    Format { Table, Tsv, Csv, Json }
    Method { Keyed, Paper }
    OnConflict { Fail, Repairs }
    Target { Souffle, Clingo, Spark }
    ViewsTarget { Postgres, Duckdb, Sqlite, Mysql, Spark }
}
