//! A rewritten SELECT, and what tells its rows apart.

use std::fmt::Display;

use itertools::Itertools;

use super::term::Term;
use super::text::call;

/// How the rows of a SELECT are used.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Usage {
    /// As the result.
    Outermost,
    /// As the value of its first row.
    Value,
    /// In `IN` or `EXISTS`.
    Set,
    /// In FROM, where its rows keep their identity.
    Table,
    /// As a part of a compound.
    Part {
        /// Whether its rows go to the result as they are.
        is_settled: bool,
        /// Whether they go there at all.
        is_outermost: bool,
    },
}

impl Usage {
    /// Whether the rows that others fill in must be dropped here, since nothing above will.
    pub fn is_settled(self) -> bool {
        matches!(
            self,
            Self::Outermost
                | Self::Value
                | Self::Part {
                    is_settled: true,
                    ..
                }
        )
    }

    pub fn is_outermost(self) -> bool {
        matches!(
            self,
            Self::Outermost
                | Self::Part {
                    is_outermost: true,
                    ..
                }
        )
    }
}

/// Its columns are `c0`, `c1` and so on, and `n0` is the native form of `c0` if it has one.
#[derive(Clone)]
pub(super) struct Relation {
    pub sql: String,
    pub outputs: Vec<Output>,
    pub has_natives: bool,
    pub identity: Identity,
    /// How many columns of tables one of its own comes to name, once SQLite has merged the
    /// subqueries.
    pub mentions: usize,
}

/// A column of a relation, and the term that it was made from.
#[derive(Clone)]
pub(super) struct Output {
    pub name: String,
    pub term: Term,
}

/// What tells the rows of a subquery apart.
#[derive(Clone)]
pub(super) enum Identity {
    /// Nothing but their cells, which may be filled in.
    Cells,
    /// None fills in another.
    Settled,
    /// The columns `p0`, `p1` and so on.
    Parts(Vec<IdentityPart>),
}

/// One cell of what tells a match from the others. A row with no known key has a mark for its
/// identity, and also shows its known cells, so one match fills in another exactly if their parts
/// do.
#[derive(Clone)]
pub(super) struct IdentityPart {
    pub sql: String,
    pub is_open: bool,
    pub kind: PartKind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PartKind {
    /// The identity of a table's row.
    Row,
    /// One of that row's cells.
    Cell,
    /// It comes from a subquery whose rows are no table's.
    Other,
}

impl Relation {
    pub fn new(sql: String, outputs: Vec<Output>, identity: Identity) -> Self {
        Self {
            sql,
            outputs,
            has_natives: false,
            identity,
            mentions: 1,
        }
    }

    pub fn is_open(&self) -> bool {
        self.outputs.iter().any(|output| output.term.is_open())
    }

    pub fn rename(&mut self, names: impl IntoIterator<Item = String>) {
        for (output, name) in self.outputs.iter_mut().zip(names) {
            output.name = name;
        }
    }

    /// SQL for the rows that can equal another: those with no unknown cell that might be NULL.
    pub fn comparable_rows(&self) -> String {
        if !self.is_open() {
            return self.sql.clone();
        }
        let open_columns = self
            .outputs
            .iter()
            .positions(|output| output.term.is_open())
            .map(|column| format!("c{column}"));
        format!(
            "SELECT * FROM ({}) WHERE NOT {}",
            self.sql,
            call("unequal", open_columns)
        )
    }
}

impl Output {
    /// A column that is not one expression, but gathers several.
    pub fn gathered(name: String, collation: Option<String>, is_open: bool) -> Self {
        Self {
            name,
            term: Term {
                collation,
                ..Term::cell(String::new(), is_open)
            },
        }
    }
}

impl IdentityPart {
    /// A part that is filled in by no other.
    pub fn opaque(cells: impl IntoIterator<Item: Display>) -> Self {
        Self {
            sql: call("hash", cells),
            is_open: false,
            kind: PartKind::Other,
        }
    }

    pub fn of(term: &Term, kind: PartKind) -> Self {
        Self {
            sql: term.folded(),
            is_open: term.is_open(),
            kind,
        }
    }
}
