//! What a script calls each stored table, its view, and its table of lost rows.

use index_vec::IndexVec;
use itertools::Itertools;

use super::spelling::remark;
use crate::base::diagnostic::Diagnostic;
use crate::base::input::source_text::boundary_before;
use crate::base::text::Namer;
use crate::catalog::{SchemaNaming, TableName};
use crate::views::options::ViewsTarget;
use crate::views::plan::tables::{OWN_PREFIX, Table, TableId, Tables};

/// With a suffix, the name of a table of ours still has fewer than PostgreSQL's 64 bytes.
const LONGEST_STEM: usize = 40;

/// Where the views and the tables of lost rows are made.
#[derive(Clone, Copy)]
pub(crate) enum Home<'a> {
    /// This schema, and for the tables of a schema `hr` the one with `_hr` after it.
    Schema(&'a str),
    /// The session's temporary schema, which has this name.
    Temporary(&'static str),
}

/// A table or a view in the engine. It prints as SQL names it.
#[derive(Clone)]
pub(crate) struct Relation {
    target: ViewsTarget,
    schema: Option<String>,
    name: String,
}

/// A table that the script fills.
#[derive(Clone)]
pub(crate) struct OwnTable {
    pub finished: Relation,
    /// Where no transaction can undo a failed run, it has another name until all is well.
    pub filling: Relation,
}

pub(crate) struct TableNames {
    pub stored: Relation,
    pub view: Relation,
    pub lost: OwnTable,
}

pub(crate) struct Names {
    pub tables: IndexVec<TableId, TableNames>,
    /// Counts the values that a key cannot hold.
    pub misfits: OwnTable,
}

impl Relation {
    /// The names of its schema and of itself.
    #[cfg(feature = "postgres")]
    pub fn parts(&self) -> (String, String) {
        (self.schema.clone().unwrap_or_default(), self.name.clone())
    }

    /// Another in the same schema.
    pub(super) fn beside(&self, name: &str) -> Self {
        Self {
            name: name.to_owned(),
            ..self.clone()
        }
    }

    /// The view through which a table's files are read, if this is the table's own view.
    pub(super) fn reader(&self) -> Self {
        self.beside(&format!("{OWN_PREFIX}file_{}", self.name))
    }

    /// The index on one of its keys.
    pub(super) fn index(&self, number: impl std::fmt::Display) -> Self {
        self.beside(&format!("{OWN_PREFIX}index_{number}_of_{}", self.name))
    }

    pub(super) fn schema(&self) -> String {
        self.target.name(self.schema.as_deref().unwrap_or_default())
    }

    pub(super) fn bare(&self) -> String {
        self.target.name(&self.name)
    }

    /// This and the next give a name as a text of SQL, for a look into the catalog.
    pub(super) fn schema_text(&self) -> String {
        self.target.text(self.schema.as_deref().unwrap_or_default())
    }

    pub(super) fn name_text(&self) -> String {
        self.target.text(&self.name)
    }

    /// And these the name with its quotes.
    pub(super) fn schema_sql_text(&self) -> String {
        self.target.text(&self.schema())
    }

    pub(super) fn text(&self) -> String {
        self.target.text(&self.to_string())
    }

    /// For a comment.
    pub(super) fn in_words(&self) -> String {
        remark(&self.schema.iter().chain([&self.name]).join("."))
    }
}

impl std::fmt::Display for Relation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let parts = self.schema.iter().chain([&self.name]);
        write!(
            f,
            "{}",
            parts.map(|part| self.target.name(part)).format(".")
        )
    }
}

impl OwnTable {
    fn new(finished: Relation) -> Self {
        let filling = match finished.target {
            ViewsTarget::Mysql | ViewsTarget::Spark => finished.beside(&finished.name.replacen(
                OWN_PREFIX,
                &format!("{OWN_PREFIX}new_"),
                1,
            )),
            _ => finished.clone(),
        };
        Self { finished, filling }
    }
}

/// `None` for the engine's default one.
fn other_schema(target: ViewsTarget, name: &TableName) -> Option<String> {
    let is_exact = name.schema_naming == SchemaNaming::Exact;
    let schema = target.held(name.schema.as_deref()?, is_exact);
    (target.default_schema() != Some(&schema)).then_some(schema)
}

impl Names {
    pub fn new(tables: &Tables, target: ViewsTarget, home: Home) -> Self {
        let in_home = |other_schema: Option<&str>, name: String| Relation {
            target,
            schema: Some(match (home, other_schema) {
                (Home::Schema(home), Some(other)) => format!("{home}_{other}"),
                (Home::Schema(home) | Home::Temporary(home), _) => home.to_owned(),
            }),
            name,
        };
        let lost_prefix = format!("{OWN_PREFIX}lost_");
        let stored_names = tables.tables.iter().map(|table| &table.sql_name.name);
        let mut stems =
            Namer::avoiding(stored_names.filter_map(|name| name.strip_prefix(&lost_prefix)));
        let names_of = |table: &Table| {
            let schema = other_schema(target, &table.sql_name);
            let name = target.held(&table.sql_name.name, table.sql_name.is_exact);
            let stem = stems.fresh(&name[..boundary_before(&name, LONGEST_STEM)]);
            let view_name = match home {
                Home::Schema(_) => name.clone(),
                // These hide the stored tables.
                Home::Temporary(_) if target == ViewsTarget::Sqlite && schema.is_none() => {
                    name.clone()
                }
                Home::Temporary(_) if target == ViewsTarget::Sqlite => table.name.clone(),
                Home::Temporary(_) => format!("{OWN_PREFIX}completed_{stem}"),
            };
            TableNames {
                view: in_home(schema.as_deref(), view_name),
                lost: OwnTable::new(in_home(schema.as_deref(), format!("{lost_prefix}{stem}"))),
                stored: Relation {
                    target,
                    schema: schema.or(target.default_schema().map(String::from)),
                    name,
                },
            }
        };
        Self {
            tables: tables.tables.iter().map(names_of).collect(),
            misfits: OwnTable::new(in_home(None, format!("{OWN_PREFIX}misfits"))),
        }
    }

    /// Fails if the engine would take two views for one.
    pub(super) fn require_distinct(&self) -> Result<(), Diagnostic> {
        let identity = |view: &&Relation| match view.target {
            ViewsTarget::Postgres | ViewsTarget::Mysql => view.to_string(),
            _ => view.to_string().to_ascii_lowercase(),
        };
        let views = self.tables.iter().map(|names| &names.view);
        match views.duplicates_by(identity).next() {
            None => Ok(()),
            Some(view) => Err(Diagnostic::error(format!(
                "this engine cannot tell two tables apart that are called `{}`",
                view.name
            ))
            .advise("rename one of them")),
        }
    }
}
