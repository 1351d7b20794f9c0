//! Rewrites a SELECT to run on the completed tables.
//!
//! SQLite still does all that is SQL. The rewriting adds a guard wherever a [`term`] may be
//! unknown, and drops the matches that others fill in ([`select`]).

mod carrying;
mod expression;
mod from;
mod observer;
mod relation;
mod scope;
mod select;
mod term;
mod text;

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;
use sqlite3_parser::ast::{Cmd, CommonTableExpr, Stmt};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

use super::store::{Store, TableId};
use super::tokens::without_limit_commas;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use expression::Register;
use from::{Hoisted, Recursion};
use observer::Nobody;
use relation::Usage;
use scope::Scope;
use term::Term;

pub(super) use observer::{Names, Observer, Operation, Side, Use};
pub(super) use term::Carried;

/// A temporary table that stands in for one with holes.
/// Column i is `c{i}`, and then come the row id and `p`, the row's identity.
pub(super) struct Overlay {
    /// In quotes, and without the schema.
    pub name: String,
    /// The row id is the last.
    pub columns: Vec<OverlayColumn>,
    /// If there are rows with no known key: the columns in which some of them have a known cell.
    pub telling_columns: Option<Vec<usize>>,
    /// Whether its lost rows go on without end, so that only the first are there.
    pub is_cut: bool,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct OverlayColumn {
    /// Whether it has unknown cells.
    pub is_open: bool,
    /// Whether one of those might be NULL.
    pub may_be_null: bool,
    /// Whether each row with no known key has an unknown cell in it that no other row has.
    pub is_pinning: bool,
    pub is_indexed: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Settings {
    /// Whether `GROUP BY` and `PARTITION BY` put all unknown cells in one group.
    pub groups_unknown: bool,
    /// Whether parts may become [preliminaries](Rewritten::preliminaries).
    pub may_compute_before: bool,
}

pub(super) type Overlays = BTreeMap<TableId, Overlay>;

pub(super) struct Rewritten {
    /// Statements that must run before it, in this order.
    pub preliminaries: Vec<String>,
    pub sql: String,
    /// Queries for some rows of the result, each followed by the numbers of the lost rows in its
    /// match.
    pub traces: Vec<String>,
}

/// `sql` is a SELECT that SQLite accepts.
pub(super) fn rewrite(
    store: &Store,
    overlays: &Overlays,
    sql: &str,
    settings: Settings,
) -> Result<Rewritten> {
    let (bump, mut observer) = (Bump::new(), Nobody);
    let rewriter = Rewriter {
        settings,
        ..Rewriter::new(&bump, store, overlays, &mut observer)
    };
    rewriter.statement(sql)
}

/// Goes through a SELECT as [`rewrite`] does, and tells the observer what its names and operations
/// are.
pub(super) fn walk(store: &Store, sql: &str, observer: &mut dyn Observer) -> Result<()> {
    Rewriter::new(&Bump::new(), store, &Overlays::new(), observer)
        .statement(sql)
        .map(drop)
}

struct Rewriter<'a> {
    /// Holds the syntax trees.
    bump: &'a Bump,
    store: &'a Store<'a>,
    overlays: &'a Overlays,
    settings: Settings,
    observer: &'a mut dyn Observer,
    /// One for each SELECT around the current place, innermost last.
    scopes: Vec<Scope<'a>>,
    /// The WITH clauses in force, innermost last.
    with_clauses: Vec<&'a [CommonTableExpr<'a>]>,
    /// The recursive tables that are being defined.
    recursions: Vec<Recursion>,
    hoisted: Vec<Hoisted>,
    /// Every column that was named so far.
    reads: Vec<Read>,
    hazards: Hazards,
    /// Those of the current operation, if it may have any.
    registers: Option<Vec<Register>>,
    /// How often the text so far runs over some matches again, to drop those that are filled in.
    second_runs: usize,
    preliminaries: Vec<Preliminary>,
    /// The statements that make them.
    sort_indexes: BTreeSet<String>,
    names_made: usize,
    depth: usize,
    traces: Vec<String>,
}

/// A query that runs before the one that needs it.
struct Preliminary {
    select: String,
    /// The temporary table that gets its rows.
    table: Option<String>,
}

/// A column that was named.
struct Read {
    /// The position of its scope.
    level: usize,
    /// The position of its table in that scope.
    item: usize,
    native: String,
    guards: Vec<String>,
}

/// The last lost row of a table that is cut seems to lack its parent. A test for absent rows could
/// see that.
#[derive(Clone, Copy, Default)]
struct Hazards {
    absence_tests: usize,
    cut_tables: usize,
}

impl Hazards {
    fn has_both_since(self, earlier: Self) -> bool {
        self.absence_tests > earlier.absence_tests && self.cut_tables > earlier.cut_tables
    }
}

fn refusal(construct: &str) -> Error {
    let problem = Diagnostic::error(format!(
        "the tables have holes, and {construct} cannot be given its meaning there"
    ));
    problem
        .advise("write the query without it; `known(x)` turns an unknown cell into NULL")
        .into()
}

impl<'a> Rewriter<'a> {
    fn new(
        bump: &'a Bump,
        store: &'a Store<'a>,
        overlays: &'a Overlays,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self {
            bump,
            store,
            overlays,
            settings: Settings::default(),
            observer,
            scopes: Vec::new(),
            with_clauses: Vec::new(),
            recursions: Vec::new(),
            hoisted: Vec::new(),
            reads: Vec::new(),
            hazards: Hazards::default(),
            registers: None,
            second_runs: 0,
            preliminaries: Vec::new(),
            sort_indexes: BTreeSet::new(),
            names_made: 0,
            depth: 0,
            traces: Vec::new(),
        }
    }

    fn statement(mut self, sql: &str) -> Result<Rewritten> {
        let Stmt::Select(select) = self.parse(sql)? else {
            return Err(refusal("this statement"));
        };
        let relation = self.select(select, Usage::Outermost)?;
        let with = if self.hoisted.is_empty() {
            String::new()
        } else {
            format!("WITH {} ", self.hoisted.iter().join(", "))
        };
        let whole = |select: &String| format!("{with}{select}");
        let statement = |Preliminary { select, table }: &Preliminary| match table {
            Some(table) => format!("CREATE TABLE {table} AS {}", whole(select)),
            None => whole(select),
        };
        let mut preliminaries = Vec::from_iter(self.sort_indexes);
        preliminaries.extend(self.preliminaries.iter().map(statement));
        Ok(Rewritten {
            preliminaries,
            sql: whole(&relation.sql),
            traces: self.traces.iter().map(whole).collect(),
        })
    }

    fn parse(&self, sql: &str) -> Result<Stmt<'a>> {
        let sql = self.bump.alloc_str(&without_limit_commas(sql));
        match Parser::new(self.bump, sql.as_bytes()).next() {
            Ok(Some(Cmd::Stmt(statement))) => Ok(statement),
            Ok(_) => Err(refusal("this statement")),
            Err(cause) => Err(refusal(&format!(
                "syntax that only SQLite itself reads ({cause})"
            ))),
        }
    }

    fn fresh_number(&mut self) -> usize {
        self.names_made += 1;
        self.names_made
    }

    fn fresh_name(&mut self) -> String {
        format!("\"#{}\"", self.fresh_number())
    }

    /// Does work that may come back here, so that the stack stays bounded.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        limits::SQL_DEPTH.check(self.depth)?;
        let result = work(self);
        self.depth -= 1;
        result
    }

    /// The innermost.
    fn scope(&mut self) -> &mut Scope<'a> {
        if self.scopes.is_empty() {
            self.scopes.push(Scope::default());
        }
        let level = self.level();
        &mut self.scopes[level]
    }

    /// The position of the innermost scope.
    fn level(&self) -> usize {
        self.scopes.len().saturating_sub(1)
    }

    /// Does work that sees only the outermost `levels` scopes.
    fn outside<T>(
        &mut self,
        levels: usize,
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let hidden_scopes = self.scopes.split_off(levels);
        let first_read = self.reads.len();
        let result = work(self);
        // The work's own scopes had the levels of those that come back.
        let outer_reads = self
            .reads
            .split_off(first_read)
            .into_iter()
            .filter(|read| read.level < levels);
        self.reads.extend(outer_reads);
        self.scopes.truncate(levels);
        self.scopes.extend(hidden_scopes);
        result
    }

    /// Notes that a column is read.
    fn read(&mut self, level: usize, item: usize, mut term: Term) -> Term {
        if let Some(scope) = self.scopes.get(level) {
            term.lump_if_among(&scope.lumped_cells);
        }
        if let Some(column) = term.origin {
            self.observer.column(column);
        }
        self.reads.push(Read {
            level,
            item,
            native: term.native.clone(),
            guards: term.guards.clone(),
        });
        term
    }

    /// The guards of the columns that were read from `first` on, and that pass a test.
    fn guards_since(&self, first: usize, test: impl Fn(&Read) -> bool) -> Vec<String> {
        let reads = self.reads[first..].iter().filter(|read| test(read));
        reads
            .flat_map(|read| &read.guards)
            .unique()
            .cloned()
            .collect()
    }

    /// Whether a column that was read from `first` on is in one of the outermost `levels` scopes.
    fn has_read_outer(&self, first: usize, levels: usize) -> bool {
        self.reads[first..].iter().any(|read| read.level < levels)
    }

    /// Notes a construct whose result depends on rows that are not there.
    fn tests_absence(&mut self, construct: &'static str) {
        self.observer.computation(construct);
        self.hazards.absence_tests += 1;
    }

    fn observe(&mut self, operation: Operation) {
        self.observer.operation(operation, Names(&self.scopes));
    }
}
