//! What the rewriter tells of a query as it goes through it.

use sqlite3_parser::ast::{Expr, Operator, Type};

use super::scope::Scope;
use super::term::Carried;
use super::text::ColumnName;
use crate::sql::store::{ColumnId, TableId};

pub(in crate::sql) trait Observer {
    /// A table stands in a FROM clause.
    fn table(&mut self, _table: TableId) {}

    /// A column is read.
    fn column(&mut self, _column: ColumnId) {}

    /// A column is tested for being equal to another. The collation of that test is given if it is
    /// known, and the column is read right there.
    fn join(&mut self, _column: ColumnId, _collation: Option<&str>) {}

    /// A column is compared in another way that an index may serve.
    fn search(&mut self, _column: ColumnId) {}

    /// A construct is met whose result does not hold in every completion.
    fn computation(&mut self, _construct: &'static str) {}

    fn operation(&mut self, _operation: Operation, _names: Names) {}

    /// The values of some expressions meet, or those of one in different rows.
    fn meeting(&mut self, _usage: Use, _sides: Vec<Side>) {}
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sql) enum Use {
    Equality,
    /// `<`, `min` and the like.
    Order,
    /// `ORDER BY`.
    Sort,
    Arithmetic,
    /// A function gives their day or their hour.
    Calendar,
}

/// One of the expressions that meet.
pub(in crate::sql) struct Side {
    pub carried: Vec<Carried>,
    pub collation: Option<String>,
    /// Whether the query names that collation.
    pub is_chosen: bool,
    /// Its text, if it is a string.
    pub literal: Option<String>,
    /// Its digits, if it is a number.
    pub number: Option<String>,
}

pub(super) struct Nobody;

impl Observer for Nobody {}

pub(in crate::sql) enum Operation<'e> {
    /// `BETWEEN` and `IN` are told as their comparisons.
    Binary(&'e Expr<'e>, Operator, &'e Expr<'e>),
    Cast(&'e Expr<'e>, Option<&'e Type<'e>>),
    /// A function's name in lower case, and its arguments.
    Call(&'e str, &'e [Expr<'e>]),
    Like,
}

/// What names mean where an operation stands.
#[derive(Clone, Copy)]
pub(in crate::sql) struct Names<'s>(pub(super) &'s [Scope<'s>]);

impl Names<'_> {
    /// The stored column, if the expression names one, directly or through subqueries.
    pub fn column(self, expression: &Expr) -> Option<ColumnId> {
        let name = ColumnName::of(expression)?;
        let found = self.0.iter().rev().find_map(|scope| scope.find(&name))?;
        found.term.stored_column()
    }
}
