//! Certain answers to conjunctive queries over Extended ER schemata.
//!
//! A certain answer is true in every completion of the data that the schema allows. eer2dl
//! compiles a [`Schema`] and [`Queries`] to a Datalog [`Program`] that finds exactly those answers
//! on any [`Data`]. The program runs here, or is emitted for another engine.
//!
//! ```
//! use eer2dl::{Data, Program, Queries, Schema};
//!
//! let schema = Schema::parse(
//!     "entity Employee participates(=1): Works_in
//!      entity Manager isa: Employee participates(>=1): Manages
//!      entity Dept
//!      relationship Works_in among Employee, Dept
//!      relationship Manages among Manager, Dept isa: Works_in",
//! )?;
//! let queries = Queries::parse(&schema, "runs(X, Y) :- manages(X, Y).")?;
//! let program = Program::compile(&queries)?;
//!
//! // No fact says what Mary manages. It can only be the one department she works in.
//! let mut data = Data::new(&schema);
//! data.add_facts("manager(mary).")?;
//! data.insert("works_in", &["mary", "R&D"])?;
//!
//! let answers = program.run(&data)?;
//! let rows: Vec<_> = answers.get("runs").unwrap().rows().collect();
//! assert_eq!(rows, [["mary", "R&D"]]);
//! assert!(program.emit(&Default::default())?.contains(".output runs"));
//! # Ok::<(), eer2dl::Error>(())
//! ```

mod analysis;
mod api;
mod base;
mod catalog;
mod compile;
mod database;
mod emit;
mod engine;
mod facts;
mod import;
mod language;
mod load;
mod mapping;
mod native;
mod output;
mod source;
mod sql;
mod views;

pub use analysis::conflicts::repairs::Repaired;
pub use analysis::explain::ExplainOptions;
pub use analysis::holes::survey::HolesOptions;
pub use analysis::holes::tolerance::Tolerance;
pub use analysis::run::{OnConflict, RunOptions};
pub use api::answers::{Answer, Answers};
pub use api::data::{Data, LoadOptions};
pub use api::holes::{Holes, Reference};
pub use api::mapping::Mapping;
pub use api::program::Program;
pub use api::queries::Queries;
pub use api::relational::database::{Database, DatabaseOptions};
pub use api::relational::import::{Imported, import, import_all};
pub use api::relational::rows::{Cell, Rows};
pub use api::relational::views::Views;
pub use api::schema::Schema;
pub use api::show;
pub use api::table::Table;
pub use base::cleanup::clean_up_and_exit;
pub use base::diagnostic::{Diagnostic, Severity};
pub use base::error::{Error, ErrorKind, Result};
pub use base::interrupt::Interrupt;
pub use base::remedy::Remedy;
pub use base::report::Report;
pub use catalog::dialect::Dialect;
pub use compile::{CompileOptions, Method};
pub use emit::{EmitOptions, Target};
pub use engine::Engine;
pub use import::ImportOptions;
pub use output::diagram::{DiagramFormat, DiagramOptions};
pub use output::format::{Format, WriteOptions};
pub use sql::SqlOptions;
pub use views::options::{Placeholders, ViewsOptions, ViewsTarget};
