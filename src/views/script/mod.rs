//! Writes a plan as a script. [`spelling`] and [`matching`] have what differs between the engines in
//! an expression, and their templates what differs around the [`statements`].

mod files;
pub(crate) mod matching;
pub(crate) mod names;
mod spelling;
pub(crate) mod statements;

use std::collections::BTreeMap;

use askama::Template;
use itertools::Itertools;

use super::options::{ViewsOptions, ViewsTarget};
use super::plan::Plan;
use super::plan::tables::TableId;
use crate::base::error::{Error, Result};
use crate::database::Database;
use crate::source::table_file::TableFile;
use names::{Home, Names, OwnTable, Relation};
use spelling::remark;
use statements::{Check, Insert, MisfitCount, ViewBody, Writer};

const USUAL_SCHEMA: &str = "completed";

/// A table that something refers to.
pub(crate) struct Parent {
    stored: Relation,
    view: Relation,
    lost: OwnTable,
    /// The columns of each key.
    keys: Vec<String>,
}

impl Parent {
    pub fn new(writer: &Writer, table: TableId) -> Self {
        let names = &writer.names.tables[table];
        let keys = &writer.plan.tables.tables[table].keys;
        Self {
            stored: names.stored.clone(),
            view: names.view.clone(),
            lost: names.lost.clone(),
            keys: keys.iter().map(|&key| writer.key_columns(key)).collect(),
        }
    }

    /// As the end of a `CREATE TABLE`, in a text of PostgreSQL.
    fn constraints_text(&self) -> String {
        let mut constraints = self
            .keys
            .iter()
            .map(|columns| format!("UNIQUE ({columns})"));
        ViewsTarget::Postgres.text(&constraints.join(", "))
    }
}

/// Makes PostgreSQL's empty tables of lost rows. Only the server knows which columns are of a
/// domain.
#[derive(Template)]
#[template(path = "views/postgres_tables.sql", escape = "none")]
pub(crate) struct PostgresTables<'a> {
    parents: &'a [Parent],
}

impl<'a> PostgresTables<'a> {
    pub fn new(parents: &'a [Parent]) -> Self {
        Self { parents }
    }
}

/// A block of PL/pgSQL, in quotes that no name in it can end.
pub(crate) fn postgres_block(code: impl ToString) -> String {
    let code = code.to_string();
    let mut quote = String::from("$eer2dl$");
    while code.contains(&quote) {
        quote.insert(1, '_');
    }
    format!("DO {quote} {} {quote};", code.trim())
}

mod filters {
    #[askama::filter_fn]
    pub fn block(code: impl std::fmt::Display, _: &dyn askama::Values) -> askama::Result<String> {
        Ok(super::postgres_block(code))
    }
}

struct View {
    name: Relation,
    body: ViewBody,
}

/// A view of DuckDB through which the files of a table are read.
struct FileReader {
    name: Relation,
    select: String,
}

/// All that a template lays out.
struct Content {
    is_removal: bool,
    uncovered: Vec<String>,
    /// One relation of each schema that it makes.
    schemata: Vec<Relation>,
    readers: Vec<FileReader>,
    key_checks: Vec<Check>,
    parents: Vec<Parent>,
    inserts: Vec<Insert>,
    misfits: OwnTable,
    misfit_counts: Vec<MisfitCount>,
    member_checks: Vec<Check>,
    views: Vec<View>,
}

impl Content {
    fn own_tables(&self) -> Vec<&OwnTable> {
        let lost = self.parents.iter().map(|parent| &parent.lost);
        lost.chain([&self.misfits]).collect()
    }

    fn checks(&self) -> Vec<&Check> {
        self.key_checks.iter().chain(&self.member_checks).collect()
    }
}

macro_rules! layouts {
    ($($target:ident = $path:literal,)*) => {
        fn lay_out(script: &Content, target: ViewsTarget) -> askama::Result<String> {
            match target {
                $(ViewsTarget::$target => {
                    #[derive(Template)]
                    #[template(path = $path, escape = "none")]
                    struct Layout<'a> {
                        script: &'a Content,
                    }
                    Layout { script }.render()
                })*
            }
        }
    };
}

layouts! {
    Postgres = "views/postgres.sql",
    Duckdb = "views/duckdb.sql",
    Sqlite = "views/sqlite.sql",
    Mysql = "views/mysql.sql",
    Spark = "views/spark.sql",
}

/// `files` has those of each entry of the mapping that the engine is to read in place.
pub(super) fn write(
    database: &Database,
    plan: &Plan,
    options: &ViewsOptions,
    files: &BTreeMap<usize, Vec<TableFile>>,
    uncovered: &[String],
) -> Result<String> {
    let target = options.target;
    let home = match target {
        ViewsTarget::Sqlite => Home::Temporary("temp"),
        _ => Home::Schema(options.schema.as_deref().unwrap_or(USUAL_SCHEMA)),
    };
    let mut names = Names::new(&plan.tables, target, home);
    names.require_distinct()?;
    let mut readers = Vec::new();
    for (table, names) in plan.tables.tables.iter().zip(&mut names.tables) {
        if let Some(files) = files.get(&table.entry) {
            names.stored = names.view.reader();
            readers.push(FileReader {
                name: names.stored.clone(),
                select: files::select(database, &database.mapping.tables[table.entry], files)?,
            });
        }
    }
    let writer = Writer {
        plan,
        names: &names,
        target,
    };
    let view = |table: TableId| View {
        name: names.tables[table].view.clone(),
        body: writer.view_body(table),
    };
    let views = plan.tables.tables.indices().map(view).collect_vec();
    let made = views
        .iter()
        .map(|view| &view.name)
        .chain([&names.misfits.finished]);
    let member_links = plan.links_to_unknown_members();
    let content = Content {
        is_removal: options.drop,
        uncovered: uncovered.iter().map(|line| remark(line)).collect(),
        schemata: made
            .unique_by(|relation| relation.schema())
            .cloned()
            .collect(),
        readers,
        key_checks: plan
            .tables
            .keys
            .indices()
            .map(|key| writer.key_check(key))
            .collect(),
        parents: plan
            .parents()
            .into_iter()
            .map(|table| Parent::new(&writer, table))
            .collect(),
        inserts: plan.steps.iter().map(|&step| writer.insert(step)).collect(),
        misfits: names.misfits.clone(),
        misfit_counts: writer.misfit_counts(),
        member_checks: member_links
            .into_iter()
            .map(|link| writer.member_check(link))
            .collect(),
        views,
    };
    let text = lay_out(&content, target).map_err(Error::internal)?;
    Ok(format!("{}\n", text.trim_end()))
}
