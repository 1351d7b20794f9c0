//! Rewrites a SELECT to run on the completed tables.
//!
//! SQLite still does all that is SQL. The rewriting adds a guard wherever a [`term`] may be unknown,
//! and drops the matches that others fill in ([`select`]). Run with no overlay, it surveys the query.

mod call;
mod compound;
mod differences;
mod expression;
mod from;
mod named;
mod scope;
mod select;
mod table;
mod term;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;
use itertools::Itertools;
use sqlite3_parser::ast::{Cmd, CommonTableExpr, Stmt};
use sqlite3_parser::lexer::sql::Parser;
use sqlite3_parser::{Bump, FallibleIterator};

use super::store::Store;
use super::tokens::without_limit_commas;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;
use scope::{Scope, Source};

/// What a query reads and does. Tables are by their positions in the store.
#[derive(Default)]
pub(super) struct Survey {
    /// How many rows of each table one match can hold.
    pub reach: BTreeMap<usize, usize>,
    pub columns: BTreeSet<(usize, usize)>,
    /// The columns that are tested for being equal to another.
    pub joined: BTreeSet<(usize, usize)>,
    /// The first construct that makes the result computed, and not certain.
    pub computed: Option<&'static str>,
    /// Constructs that other dialects read differently.
    pub constructs: BTreeSet<&'static str>,
}

/// A temporary table that stands in for one with holes. Column i is `c{i}`, and then come the row id and `p`, the identity.
pub(super) struct Overlay {
    pub name: String,
    /// For each column and the row id, whether it has unknown cells.
    pub is_open: Vec<bool>,
    /// If there are rows with no known key: the columns in which some of them have a known cell.
    pub keyless: Option<Vec<usize>>,
    /// Whether its lost rows go on without end, so that only the first are there.
    pub is_cut: bool,
}

pub(super) struct Rewritten {
    pub sql: String,
    /// Queries for some rows of the result, each followed by the numbers of the lost rows in its match.
    pub traces: Vec<String>,
    pub survey: Survey,
}

/// How the rows of a SELECT are used.
#[derive(Clone, Copy, PartialEq)]
enum Use {
    /// As the result.
    Outermost,
    /// As the value of its first row.
    Value,
    /// In `IN` or `EXISTS`.
    Set,
    /// In FROM, where its rows keep their identity.
    Table,
    /// As a part of a compound. It says whether the part's rows go to the result as they are, and whether they go there at all.
    Part { is_settled: bool, is_outermost: bool },
}

/// What tells the rows of a subquery apart.
#[derive(Clone)]
enum Identity {
    /// Nothing but their cells, which may be filled in.
    Cells,
    /// None fills in another.
    Settled,
    /// The columns `p0`, `p1` and so on.
    Places(Vec<scope::Place>),
}

/// A rewritten SELECT. Its columns are `c0`, `c1` and so on, and `n0` is the native form of `c0` if it has one.
#[derive(Clone)]
struct Relation {
    sql: String,
    /// Each name, and the term that the column was made from.
    columns: Vec<(String, term::Term)>,
    has_natives: bool,
    identity: Identity,
}

/// A column that was named: the level of its scope, its source there, and its guards.
struct Read {
    level: usize,
    source: usize,
    guards: Vec<String>,
}

struct Rewriter<'a> {
    bump: &'a Bump,
    store: &'a Store<'a>,
    overlays: &'a HashMap<usize, Overlay>,
    scopes: Vec<Scope<'a>>,
    /// The WITH clauses in force, innermost last.
    frames: Vec<&'a [CommonTableExpr<'a>]>,
    /// The recursive tables that are being defined.
    recursions: Vec<(String, String, Relation)>,
    /// Views and common tables that read no outer column: an address or a name, the new name, and the definition.
    hoisted: Vec<(String, String, String)>,
    reads: Vec<Read>,
    /// How many constructs have tested for the absence of a row, and how many tables that are cut were read.
    negations: usize,
    cuts: usize,
    names_made: usize,
    depth: usize,
    traces: Vec<String>,
    survey: Survey,
}

fn refusal(construct: &str) -> Error {
    let problem =
        Diagnostic::error(format!("the tables have holes, and {construct} cannot be given its meaning there"));
    problem.advise("write the query without it; `known(x)` turns an unknown cell into NULL").into()
}

fn parse<'a>(bump: &'a Bump, sql: &str) -> Result<Stmt<'a>> {
    match Parser::new(bump, bump.alloc_str(&without_limit_commas(sql)).as_bytes()).next() {
        Ok(Some(Cmd::Stmt(statement))) => Ok(statement),
        Ok(_) => Err(refusal("this statement")),
        Err(cause) => Err(refusal(&format!("syntax that only SQLite itself reads ({cause})"))),
    }
}

/// `sql` is a SELECT that SQLite accepts.
pub(super) fn rewrite(store: &Store, overlays: &HashMap<usize, Overlay>, sql: &str) -> Result<Rewritten> {
    let bump = Bump::new();
    let mut rewriter = Rewriter {
        bump: &bump,
        store,
        overlays,
        scopes: Vec::new(),
        frames: Vec::new(),
        recursions: Vec::new(),
        hoisted: Vec::new(),
        reads: Vec::new(),
        negations: 0,
        cuts: 0,
        names_made: 0,
        depth: 0,
        traces: Vec::new(),
        survey: Survey::default(),
    };
    let Stmt::Select(select) = parse(&bump, sql)? else { return Err(refusal("this statement")) };
    let relation = rewriter.select(select, Use::Outermost)?;
    let tables = rewriter.hoisted.iter().map(|(_, name, definition)| format!("{name} AS {definition}")).join(", ");
    let whole = |sql: &String| if tables.is_empty() { sql.clone() } else { format!("WITH {tables} {sql}") };
    Ok(Rewritten {
        sql: whole(&relation.sql),
        traces: rewriter.traces.iter().map(whole).collect(),
        survey: rewriter.survey,
    })
}

impl<'a> Rewriter<'a> {
    fn fresh(&mut self) -> String {
        self.names_made += 1;
        format!("\"#{}\"", self.names_made)
    }

    fn computes(&mut self, construct: &'static str) {
        self.survey.computed.get_or_insert(construct);
    }

    /// Does work that may come back here, so that the stack stays bounded.
    fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.depth += 1;
        limits::SQL_DEPTH.check(self.depth)?;
        let result = work(self);
        self.depth -= 1;
        result
    }

    fn scope(&mut self) -> &mut Scope<'a> {
        if self.scopes.is_empty() {
            self.scopes.push(Scope::default());
        }
        let last = self.scopes.len() - 1;
        &mut self.scopes[last]
    }

    /// Does work that sees only the outermost `levels` scopes.
    fn outside<T>(&mut self, levels: usize, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let (inner, first_read) = (self.scopes.split_off(levels), self.reads.len());
        let result = work(self);
        // Its own scopes had the levels of those that come back.
        let outer = self.reads.split_off(first_read).into_iter().filter(|read| read.level < levels);
        self.reads.extend(outer);
        self.scopes.truncate(levels);
        self.scopes.extend(inner);
        result
    }

    /// Notes that a column is read.
    fn read(&mut self, level: usize, source: usize, term: term::Term) -> term::Term {
        self.survey.columns.extend(term.origin);
        self.reads.push(Read { level, source, guards: term.guards.clone() });
        term
    }

    /// The guards of the columns that were read from `first` on, and that pass a test.
    fn guards_since(&self, first: usize, test: impl Fn(&Read) -> bool) -> Vec<String> {
        self.reads[first..].iter().filter(|read| test(read)).flat_map(|read| &read.guards).unique().cloned().collect()
    }

    /// A subquery as an item of FROM. `is_padded` if an outer join may pad it.
    fn source(&mut self, relation: Relation, is_padded: bool) -> (String, Source) {
        let (alias, mut columns) = (self.fresh(), Vec::<scope::Column>::new());
        for (at, (name, inner)) in relation.columns.iter().enumerate() {
            let mut term = term::Term::cell(format!("{alias}.c{at}"), inner.is_open());
            term.passed = inner.origin.or(inner.passed);
            (term.collation, term.is_typed) = (inner.collation.clone().or(Some("binary".into())), true);
            if relation.has_natives && has_native(inner) {
                (term.native, term.is_cell) = (format!("{alias}.n{at}"), inner.is_cell);
            }
            let mut names = [name.clone()].into_iter().chain((1..).map(|number| format!("{name}:{number}")));
            let name = names.find(|name| !columns.iter().any(|own| own.name.eq_ignore_ascii_case(name)));
            columns.push(scope::Column::new(&name.unwrap_or_default(), term));
        }
        let places = match relation.identity {
            Identity::Cells => columns.iter().map(|column| scope::Place::of(&column.term)).collect(),
            Identity::Settled => vec![scope::Place::opaque(columns.iter().map(|column| &column.term.value))],
            Identity::Places(places) => places
                .into_iter()
                .enumerate()
                .map(|(at, place)| scope::Place { sql: format!("{alias}.p{at}"), ..place })
                .collect(),
        };
        let sql = if is_padded { format!("SELECT *, 1 AS m FROM ({})", relation.sql) } else { relation.sql };
        (format!("({sql}) AS {alias}"), Source { columns, places, marker: format!("{alias}.m"), ..Source::default() })
    }
}

/// Whether a subquery passes on the native form of a column too, to keep its affinity.
fn has_native(term: &term::Term) -> bool {
    term.is_typed && term.value != term.native
}
