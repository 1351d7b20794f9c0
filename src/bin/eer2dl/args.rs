//! The command line. The doc comments here are its help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand, ValueEnum};

/// Certain answers to conjunctive queries over Extended ER schemata
#[derive(Parser)]
#[command(name = "eer2dl", version)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
    /// Threads to use [default: one for each core]
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub jobs: Option<u16>,
    /// Print the time and size of each stage to standard error
    #[arg(long, global = true)]
    pub stats: bool,
}

#[derive(Subcommand)]
pub enum Command {
    /// Find the certain answers of queries
    Run(Run),
    /// Write the Datalog program, and fact files beside it
    Emit(Emit),
    /// Check a schema, and data against it
    Check(Check),
    /// Show why a tuple is a certain answer, or why not
    Explain(Explain),
    /// Write a schema and a mapping for a relational database
    Import(Import),
    /// Print one stage of the compiler
    #[command(subcommand)]
    Show(Show),
    /// Print the EER schema that some key and inclusion dependencies come from
    Reverse {
        /// Dependencies, as `show dependencies` prints them
        dependencies: PathBuf,
    },
}

#[derive(Args)]
pub struct Compilation {
    /// The schema, an .eer file
    pub schema: PathBuf,
    /// The queries, a .cq file
    pub queries: PathBuf,
    #[command(flatten)]
    pub rewriting: Rewriting,
    /// Leave the rules as the keyed method first writes them
    #[arg(long)]
    pub no_simplify: bool,
}

#[derive(Args)]
pub struct Rewriting {
    /// How to rewrite the queries
    #[arg(long, value_enum, default_value_t)]
    pub method: Method,
    /// Cut the paper's dummy chase at this level; answers may then be missing
    #[arg(long, value_name = "N")]
    pub depth: Option<usize>,
}

#[derive(Args)]
pub struct Reporting {
    /// How to print the report
    #[arg(long, value_enum, default_value_t)]
    pub format: ReportFormat,
}

#[derive(Subcommand)]
pub enum Show {
    /// The relational schema and its dependencies, each with the paper's rule number
    Dependencies {
        /// The schema, an .eer file
        schema: PathBuf,
        #[command(flatten)]
        reporting: Reporting,
    },
    /// The dummy chase of either method, as a tree
    DummyChase {
        /// The schema, an .eer file
        schema: PathBuf,
        /// Queries, whose witnesses the keyed method shows too
        queries: Option<PathBuf>,
        #[command(flatten)]
        rewriting: Rewriting,
        #[command(flatten)]
        reporting: Reporting,
    },
    /// The chase of the data, with fresh constants, levels and key merges
    Chase {
        /// The schema, an .eer file
        schema: PathBuf,
        #[command(flatten)]
        sources: Sources,
        /// The last level to build
        #[arg(long, alias = "depth", value_name = "N", default_value_t = 10)]
        level: usize,
        #[command(flatten)]
        reporting: Reporting,
    },
}

#[derive(Args)]
pub struct Sources {
    /// A .dl file of facts, a SQLite file, a .facts, .csv or .tsv file, or a folder of those three; may be repeated
    #[arg(long, short, value_name = "PATH")]
    pub data: Vec<PathBuf>,
    /// A TOML file that says which facts each row of a table yields
    #[arg(long, short, value_name = "FILE")]
    pub mapping: Option<PathBuf>,
    /// CSV and TSV files have no header row
    #[arg(long)]
    pub no_header: bool,
}

impl Sources {
    pub fn is_empty(&self) -> bool {
        self.data.is_empty() && self.mapping.is_none()
    }
}

#[derive(Args)]
pub struct Import {
    /// A SQLite file, or SQL with CREATE TABLE statements
    #[arg(value_name = "DATABASE_OR_DDL")]
    pub source: PathBuf,
    /// The folder for schema.eer and mapping.toml
    #[arg(long, short, value_name = "DIR")]
    pub output: PathBuf,
    /// The SQL dialect [default: guessed]
    #[arg(long, value_enum)]
    pub dialect: Option<Dialect>,
    /// Replace files that exist
    #[arg(long)]
    pub force: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Dialect {
    Sqlite,
    #[value(alias = "postgresql")]
    Postgres,
    Mysql,
}

#[derive(Args)]
pub struct Run {
    #[command(flatten)]
    pub compilation: Compilation,
    #[command(flatten)]
    pub sources: Sources,
    /// What evaluates the program
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// Let Soufflé compile the program to C++ first
    #[arg(long)]
    pub compile: bool,
    /// What to do if the data contradicts the schema
    #[arg(long, value_enum, default_value_t)]
    pub on_conflict: OnConflict,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// In CSV, put ' before each value that a spreadsheet would run as a formula
    #[arg(long)]
    pub spreadsheet_safe: bool,
    /// Also say how many answers plain evaluation finds, and how many reasoning adds
    #[arg(long)]
    pub compare: bool,
    /// Write <query>.tsv for each query here, instead of printing
    #[arg(long, value_name = "DIR")]
    pub output_dir: Option<PathBuf>,
}

#[derive(Args)]
pub struct Emit {
    #[command(flatten)]
    pub compilation: Compilation,
    #[command(flatten)]
    pub sources: Sources,
    /// Write the program here, and the facts beside it [default: print the program]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Write backslashes, tabs and line breaks in values as \\, \t, \n and \r
    #[arg(long)]
    pub escape: bool,
    /// The program is for `souffle -c`: allow more than 22 columns
    #[arg(long)]
    pub compile: bool,
}

#[derive(Args)]
pub struct Check {
    /// The schema, an .eer file
    pub schema: PathBuf,
    #[command(flatten)]
    pub sources: Sources,
    /// The most conflicts to list for each constraint
    #[arg(long, value_name = "N", default_value_t = 10)]
    pub list: usize,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Args)]
pub struct Explain {
    /// The schema, an .eer file
    pub schema: PathBuf,
    /// The queries, a .cq file
    pub queries: PathBuf,
    /// A tuple of a query or of a predicate, such as 'runs(m, d)'
    pub tuple: String,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub reporting: Reporting,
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
    Text,
    Json,
}
