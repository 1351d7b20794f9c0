//! The command line. The doc comments here are its help.

use std::path::PathBuf;

use clap::{Args, Parser, Subcommand};

use super::choices::{
    DiagramFormat, Dialect, Engine, Format, Method, OnConflict, ReportFormat, Target, ViewsTarget,
};
use super::manual;

/// Certain answers from incomplete data: all that SQL finds, and the rows that its joins dropped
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
    /// Run a SELECT, and also get the rows that its joins dropped
    #[command(after_help = manual::SQL)]
    Sql(Sql),
    /// Write a script that completes the tables inside your own database
    #[command(after_help = manual::VIEWS)]
    Views(Views),
    /// Find the certain answers of queries
    #[command(after_help = manual::RUN)]
    Run(Run),
    /// Write the Datalog program, and fact files beside it
    #[command(after_help = manual::EMIT)]
    Emit(Emit),
    /// Check a schema, and data against it
    #[command(after_help = manual::CHECK)]
    Check(Check),
    /// Show what the data lacks and the schema guarantees
    #[command(after_help = manual::HOLES)]
    Holes(Holes),
    /// Show why a tuple is a certain answer, or why not
    #[command(after_help = manual::EXPLAIN)]
    Explain(Explain),
    /// Write a schema and a mapping for a database or a model
    #[command(after_help = manual::IMPORT)]
    Import(Import),
    /// Draw the schema in Chen's notation
    #[command(after_help = manual::DIAGRAM)]
    Diagram(Diagram),
    /// Print one stage of the compiler
    #[command(subcommand, after_help = manual::SHOW)]
    Show(Show),
    /// Print the EER schema that some key and inclusion dependencies come from
    #[command(after_help = manual::REVERSE)]
    Reverse {
        /// Dependencies, as `show dependencies` prints them
        dependencies: PathBuf,
    },
    /// Print a completion script for a shell
    #[command(after_help = manual::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
    /// Print the manual page
    #[command(after_help = manual::MAN)]
    Man,
}

#[derive(Args)]
pub struct Question {
    /// The schema: an .eer file, or a model in Mermaid, PlantUML or OWL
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
    /// Draw a box for each entity and a line for each binary relationship [default: for a large
    /// schema]
    #[arg(long)]
    pub compact: bool,
    /// Use Chen's notation, however large the schema
    #[arg(long, conflicts_with = "compact")]
    pub full: bool,
    /// Draw only this definition and those next to it
    #[arg(long, value_name = "NAME")]
    pub around: Option<String>,
    #[command(flatten)]
    pub sources: Sources,
    /// What to do if the data contradicts the schema
    #[arg(long, value_enum, default_value_t)]
    pub on_conflict: OnConflict,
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
    /// Also give the certain answers that have unknown cells
    #[arg(long)]
    pub partial: bool,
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
    #[command(after_help = manual::DEPENDENCIES)]
    Dependencies {
        /// The schema: an .eer file, or a model in Mermaid, PlantUML or OWL
        schema: PathBuf,
        #[command(flatten)]
        reporting: Reporting,
    },
    /// The dummy chase of either method, as a tree
    #[command(after_help = manual::DUMMY_CHASE)]
    DummyChase {
        #[command(flatten)]
        question: Question,
        #[command(flatten)]
        rewriting: Rewriting,
        #[command(flatten)]
        reporting: Reporting,
    },
    /// The chase of the data, with fresh constants, levels and key merges
    #[command(after_help = manual::CHASE)]
    Chase {
        /// The schema: an .eer file, or a model in Mermaid, PlantUML or OWL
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
    /// A .dl, .facts, .csv, .tsv, .parquet, .sql, SQLite or RDF file, a PostgreSQL URL, or a folder
    /// of tables; may be repeated
    #[arg(long, short, value_name = "PATH")]
    pub data: Vec<PathBuf>,
    /// A TOML file that says which facts each row of a table yields
    #[arg(long, short, value_name = "FILE")]
    pub mapping: Option<PathBuf>,
    /// CSV and TSV files have no header row
    #[arg(long)]
    pub no_header: bool,
    /// The line on which the header of CSV and TSV files stands [default: found]
    #[arg(long, value_name = "N", conflicts_with = "no_header")]
    pub header_line: Option<usize>,
    /// What separates the fields of CSV and TSV files: one character, or `tab` [default: found]
    #[arg(long, value_name = "CHAR")]
    pub delimiter: Option<String>,
    /// The encoding of data files, such as windows-1250 [default: UTF-8 or UTF-16]
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<String>,
    /// A text that stands for no value in CSV and TSV files, such as NA; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub null_marker: Vec<String>,
    /// What stands before the decimals in CSV and TSV files, `,` or `.`; marks between thousands
    /// are then read too
    #[arg(long, value_name = "CHAR")]
    pub decimal_mark: Option<String>,
    /// Take a table of the mapping that no source has as wholly lost
    #[arg(long)]
    pub allow_missing: bool,
}

impl Sources {
    pub fn is_empty(&self) -> bool {
        self.data.is_empty() && self.mapping.is_none()
    }
}

#[derive(Args)]
pub struct Declarations {
    /// The SQL dialect of a script [default: guessed]
    #[arg(long, value_enum)]
    pub dialect: Option<Dialect>,
    /// Declare a foreign key: track.album=album.id, or 'line(a,b)=sale(a,b)'; may be repeated
    #[arg(long, value_name = "CHILD=PARENT")]
    pub foreign_key: Vec<String>,
    /// Take keys from the tests and constraints in a manifest.json of dbt
    #[arg(long, value_name = "FILE")]
    pub keys: Option<PathBuf>,
    /// A value that refers to nothing: 0 in every foreign key, or track.album=0 in one; may be
    /// repeated
    #[arg(long, value_name = "[COLUMN=]VALUE", allow_negative_numbers = true)]
    pub null: Vec<String>,
}

#[derive(Args)]
#[command(mut_arg("mapping", |arg| arg.hide(true)))]
#[command(mut_arg("placeholder", |arg| arg.requires("native")))]
#[command(mut_arg("unknown_member", |arg| arg.requires("native")))]
pub struct Sql {
    /// A SQLite file, a SQL script, a PostgreSQL URL, a folder of CSV or Parquet files, or a folder that `import` wrote
    pub database: PathBuf,
    /// A SELECT in SQLite's dialect, or with --native in PostgreSQL's; or a file that holds one
    #[arg(allow_hyphen_values = true)]
    pub query: String,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub declarations: Declarations,
    /// The query is PostgreSQL's own, and runs in that live database; no row is copied
    #[arg(long, conflicts_with = "why")]
    pub native: bool,
    #[command(flatten)]
    pub placeholders: Placeholders,
    /// Show only the rows that the plain query misses
    #[arg(long)]
    pub added: bool,
    /// Give the stored row and the constraint behind each such row
    #[arg(long)]
    pub why: bool,
    /// Show beside each row what the plain query gives in its place
    #[arg(long)]
    pub compare: bool,
    /// Put all unknown cells of a grouping column in one group [default: each in its own]
    #[arg(long)]
    pub group_unknown: bool,
    /// How to print the rows [default: by the extension of the output file, else table]
    #[arg(long, value_enum)]
    pub format: Option<Format>,
    /// Write here, instead of printing: .csv, .tsv, .json, .txt or .parquet; a .sqlite or .db file
    /// gets the table `result`
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// In CSV, put ' before each value that a spreadsheet would run as a formula
    #[arg(long)]
    pub spreadsheet_safe: bool,
    /// In CSV, what stands for an unknown cell [default: \?]
    #[arg(long, value_name = "TEXT")]
    pub unknown: Option<String>,
    /// What derives the lost rows
    #[arg(long, value_enum, default_value_t)]
    pub engine: Engine,
    /// What to do if the data contradicts the schema
    #[arg(long, value_enum, default_value_t)]
    pub on_conflict: OnConflict,
}

#[derive(Args)]
pub struct Placeholders {
    /// What a lost row has for an unknown key: number=-999, text=n/a, or client.id=0; may be
    /// repeated [default: number=-1, text=?]
    #[arg(long, value_name = "TYPE=VALUE")]
    pub placeholder: Vec<String>,
    /// The stored row of this table that has the placeholder as its key is its unknown member; may
    /// be repeated
    #[arg(long, value_name = "TABLE")]
    pub unknown_member: Vec<String>,
}

#[derive(Args)]
#[command(mut_arg("mapping", |arg| arg.hide(true)))]
pub struct Views {
    /// A database, as for `sql`; only its definitions are needed
    pub database: PathBuf,
    /// The engine that will run the script
    #[arg(long, value_enum)]
    pub target: ViewsTarget,
    /// Write here, instead of printing
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// The schema for the views [default: completed]
    #[arg(long, value_name = "NAME")]
    pub schema: Option<String>,
    /// Write the script that removes the views and their tables
    #[arg(long)]
    pub drop: bool,
    #[command(flatten)]
    pub placeholders: Placeholders,
    #[command(flatten)]
    pub declarations: Declarations,
    #[command(flatten)]
    pub sources: Sources,
}

#[derive(Args)]
pub struct Import {
    /// A SQLite file, a PostgreSQL URL, a folder of CSV or Parquet files, or SQL files and folders of them, read in order as one
    /// script; or the files of a model: Mermaid, PlantUML's Chen notation, or OWL
    #[arg(value_name = "SOURCE", required = true)]
    pub sources: Vec<PathBuf>,
    /// The folder for schema.eer and mapping.toml
    #[arg(long, short, value_name = "DIR")]
    pub output: PathBuf,
    #[command(flatten)]
    pub declarations: Declarations,
    /// A text that stands for no value in a folder of CSV files, such as NA; may be repeated
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    pub null_marker: Vec<String>,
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
    /// Print the answers that repairs withhold, instead of the certain ones
    #[arg(long)]
    pub withheld: bool,
    /// How to print the answers
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// In CSV, put ' before each value that a spreadsheet would run as a formula
    #[arg(long)]
    pub spreadsheet_safe: bool,
    /// In CSV, what stands for an unknown cell [default: \?]
    #[arg(long, value_name = "TEXT")]
    pub unknown: Option<String>,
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
    /// Give an entity or attribute of the component a type of your program, such as Employee=Name
    #[arg(long = "type", value_name = "NAME=TYPE", requires = "component", value_parser = name_and_type)]
    pub types: Vec<(String, String)>,
    /// The bits in a word of your Soufflé, which `souffle --version` shows; an integer must fit
    #[arg(long, value_name = "BITS", default_value = "32", value_parser = ["32", "64"])]
    pub word_size: String,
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

fn name_and_type(text: &str) -> Result<(String, String), &'static str> {
    let (name, host_type) = text.split_once('=').ok_or("write it as Employee=Name")?;
    Ok((name.trim().to_owned(), host_type.trim().to_owned()))
}

#[derive(Args)]
pub struct Check {
    /// The schema: an .eer file, or a model in Mermaid, PlantUML or OWL
    pub schema: PathBuf,
    #[command(flatten)]
    pub sources: Sources,
    /// The most conflicts to list for each constraint
    #[arg(long, value_name = "N", default_value_t = eer2dl::Program::USUALLY_LISTED)]
    pub list: usize,
    #[command(flatten)]
    pub reporting: Reporting,
}

#[derive(Args)]
pub struct Holes {
    /// The schema, an .eer file or a model as for `import`; or a database, as for `sql`
    #[arg(value_name = "SCHEMA_OR_DATABASE")]
    pub schema: PathBuf,
    #[command(flatten)]
    pub declarations: Declarations,
    #[command(flatten)]
    pub sources: Sources,
    /// Print every missing key of a foreign key, such as track.album; or every hole of this name
    #[arg(long, value_name = "NAME")]
    pub list: Option<String>,
    /// After the orphans of a database, show all its holes in the terms of its schema
    #[arg(long)]
    pub details: bool,
    /// Exit with status 4 if some foreign key has more orphans than this count or share
    #[arg(long, value_name = "N|P%", value_parser = tolerance)]
    pub fail_above: Option<eer2dl::Tolerance>,
    /// With `repairs`, leave out the facts that are in a conflict
    #[arg(long, value_enum, default_value_t)]
    pub on_conflict: OnConflict,
    #[command(flatten)]
    pub reporting: Reporting,
}

fn tolerance(text: &str) -> Result<eer2dl::Tolerance, &'static str> {
    text.parse()
        .or(Err("write a count such as 0, or a share such as 0.5%"))
}

#[derive(Args)]
#[command(override_usage = "eer2dl explain [OPTIONS] <SCHEMA> [QUERIES] <TUPLE>")]
pub struct Explain {
    /// The schema: an .eer file, or a model in Mermaid, PlantUML or OWL
    pub schema: PathBuf,
    /// The queries: a .cq file, or their text. Leave them out for a tuple of a predicate
    #[arg(value_name = "QUERIES")]
    pub first: PathBuf,
    /// A tuple of a query or of a predicate, such as 'runs(m, d)'
    pub tuple: Option<String>,
    /// The tuple is a partial answer, such as 'works(e, ?)'. A `?` in it implies this
    #[arg(long)]
    pub partial: bool,
    /// What to do if the data contradicts the schema
    #[arg(long, value_enum, default_value_t)]
    pub on_conflict: OnConflict,
    #[command(flatten)]
    pub sources: Sources,
    #[command(flatten)]
    pub reporting: Reporting,
}
