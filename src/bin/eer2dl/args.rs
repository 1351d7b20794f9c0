//! The command line. The doc comments here are its help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use crate::choices::{DiagramFormat, Dialect, Engine, Format, Method, OnConflict, ReportFormat, Target};
use crate::manual;

/// Certain answers to conjunctive queries over Extended ER schemata
#[derive(Parser)]
#[command(name = "eer2dl", version, after_help = manual::OVERVIEW)]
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
    #[command(after_help = manual::RUN)]
    Run(Run),
    /// Write the Datalog program, and fact files beside it
    #[command(after_help = manual::EMIT)]
    Emit(Emit),
    /// Check a schema, and data against it
    #[command(after_help = manual::CHECK)]
    Check(Check),
    /// Show why a tuple is a certain answer, or why not
    #[command(after_help = manual::EXPLAIN)]
    Explain(Explain),
    /// Write a schema and a mapping for a relational database
    #[command(after_help = manual::IMPORT)]
    Import(Import),
    /// Draw the schema in Chen's notation
    #[command(after_help = manual::DIAGRAM)]
    Diagram(Diagram),
    /// Print one stage of the compiler
    #[command(subcommand, after_help = manual::SHOW)]
    Show(Show),
    /// Print the EER schema that some key and inclusion dependencies come from
    Reverse {
        /// Dependencies, as `show dependencies` prints them
        dependencies: PathBuf,
    },
    /// Print a completion script for a shell
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    Man,
}

#[derive(Args)]
pub struct Question {
    /// The schema, an .eer file
    pub schema: PathBuf,
    /// The queries: a .cq file, or their text
    pub queries: Option<PathBuf>,
    /// The text of a query, in place of QUERIES; may be repeated
    #[arg(long, short, value_name = "RULE", conflicts_with = "queries")]
    pub query: Vec<String>,
    /// Use only the query of this name
    #[arg(long, value_name = "NAME")]
    pub only: Option<String>,
}

#[derive(Args)]
pub struct Diagram {
    #[command(flatten)]
    pub question: Question,
    /// The language [default: by the extension of the output file, else dot]
    #[arg(long, value_enum)]
    pub format: Option<DiagramFormat>,
    /// Write here, instead of printing
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Draw only entities and relationships
    #[arg(long)]
    pub no_attributes: bool,
}

#[derive(Args)]
pub struct Compilation {
    #[command(flatten)]
    pub question: Question,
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
        #[command(flatten)]
        question: Question,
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
    /// A .dl, .facts, .csv, .tsv or SQLite file, or a folder of .facts, .csv and .tsv files; may be repeated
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

#[derive(Args)]
#[command(mut_arg("queries", |arg| arg.required_unless_present("query")))]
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
#[command(mut_arg("queries", |arg| arg.required_unless_present_any(["query", "all_facts", "component"])))]
pub struct Emit {
    #[command(flatten)]
    pub compilation: Compilation,
    #[command(flatten)]
    pub sources: Sources,
    /// Write the program here, and the facts beside it [default: print the program]
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The system that the program is for
    #[arg(long, value_enum, default_value_t)]
    pub target: Target,
    /// Write a Soufflé component with no input or output of its own
    #[arg(long, value_name = "NAME", conflicts_with_all = ["data", "mapping"])]
    pub component: Option<String>,
    /// Also output every certain fact; without queries, this is the schema's rules alone
    #[arg(long)]
    pub all_facts: bool,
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
#[command(override_usage = "eer2dl explain [OPTIONS] <SCHEMA> [QUERIES] <TUPLE>")]
pub struct Explain {
    /// The schema, an .eer file
    pub schema: PathBuf,
    /// The queries: a .cq file, or their text. Leave them out for a tuple of a predicate
    #[arg(value_name = "QUERIES")]
    pub first: PathBuf,
    /// A tuple of a query or of a predicate, such as 'runs(m, d)'
    pub tuple: Option<String>,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub reporting: Reporting,
}
