//! What the names in a SELECT mean, by SQLite's rules.

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, WindowDef};

use super::term::{Term, call};
use crate::sql::tokens::unquoted;

#[derive(Clone)]
pub(super) struct Column {
    pub name: String,
    pub term: Term,
    /// A hidden column of a virtual table.
    pub is_hidden: bool,
    /// The right one of a pair that `USING` joins.
    pub is_merged: bool,
    /// What the bare name means after a right or full join on it.
    pub shared: Option<Term>,
}

impl Column {
    pub fn new(name: &str, term: Term) -> Self {
        Self { name: name.to_owned(), term, is_hidden: false, is_merged: false, shared: None }
    }

    pub fn unqualified(&self) -> &Term {
        self.shared.as_ref().unwrap_or(&self.term)
    }
}

/// One cell of what tells a match from the others. A row with no known key has a mark for its identity,
/// and also shows its known cells, so one match fills in another exactly if their places do.
#[derive(Clone)]
pub(super) struct Place {
    pub sql: String,
    pub is_open: bool,
    pub kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// The identity of a table's row.
    Row,
    /// One of that row's cells.
    Cell,
    /// It comes from a subquery whose rows are no table's.
    Other,
}

impl Place {
    pub fn opaque<T: std::fmt::Display>(cells: impl IntoIterator<Item = T>) -> Self {
        Self { sql: call("hash", cells), is_open: false, kind: Kind::Other }
    }

    pub fn of(term: &Term) -> Self {
        Self { sql: term.folded(), is_open: term.is_open(), kind: Kind::Other }
    }
}

/// One item of a FROM clause.
#[derive(Clone, Default)]
pub(super) struct Source {
    pub names: Vec<String>,
    pub columns: Vec<Column>,
    pub rowid: Option<Term>,
    /// It is NULL only in a row that an outer join pads.
    pub marker: String,
    pub places: Vec<Place>,
}

impl Source {
    pub fn is_called(&self, name: &str) -> bool {
        self.names.iter().any(|own| own.eq_ignore_ascii_case(name))
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns.iter().position(|column| column.name.eq_ignore_ascii_case(name))
    }
}

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub sources: Vec<Source>,
    /// The aliases of the result, while they can be used.
    pub aliases: Vec<(String, &'a Expr<'a>)>,
    pub windows: &'a [WindowDef<'a>],
    /// Whether it has an aggregate, and whether a window function.
    pub is_grouped: bool,
    pub has_window: bool,
}

impl Scope<'_> {
    /// The source that has the column, and the column.
    pub fn find(&self, table: Option<&str>, name: &str) -> Option<(usize, Term)> {
        let sources =
            || self.sources.iter().enumerate().filter(|(_, source)| table.is_none_or(|table| source.is_called(table)));
        // A column of a subquery that has no alias is called by its text, which is not kept exactly.
        let squeezed = |text: &str| text.to_ascii_lowercase().replace(char::is_whitespace, "");
        let column = |fits: &dyn Fn(&str) -> bool| {
            let columns = sources().flat_map(|(at, source)| source.columns.iter().map(move |column| (at, column)));
            let (at, column) =
                { columns }.find(|(_, column)| fits(&column.name) && (table.is_some() || !column.is_merged))?;
            Some((at, if table.is_some() { &column.term } else { column.unqualified() }.clone()))
        };
        let is_rowid = ["rowid", "_rowid_", "oid"].iter().any(|own| own.eq_ignore_ascii_case(name));
        column(&|own| own.eq_ignore_ascii_case(name))
            .or_else(|| {
                sources()
                    .filter_map(|(at, source)| Some((at, source.rowid.clone().filter(|_| is_rowid)?)))
                    .exactly_one()
                    .ok()
            })
            .or_else(|| column(&|own| own.strip_prefix('\0').is_some_and(|text| squeezed(text) == squeezed(name))))
    }
}

/// The table that a name gives, and its column as it is written.
pub(super) fn parts<'a>(name: &Expr<'a>) -> (Option<String>, &'a str) {
    match name {
        Expr::Qualified(table, name) | Expr::DoublyQualified(_, table, name) => (Some(unquoted(table.0)), name.0),
        Expr::Id(name) => (None, name.0),
        _ => (None, ""),
    }
}
