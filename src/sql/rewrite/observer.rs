//! What the rewriter tells of a query as it goes through it.

use sqlite3_parser::ast::{Expr, Operator, Type};

use super::scope::Scope;
use super::text::ColumnName;
use crate::sql::store::{ColumnId, TableId};

pub(in crate::sql) trait Observer {
    /// A table stands in a FROM clause.
    fn table(&mut self, _table: TableId) {}

    /// A column is read.
    fn column(&mut self, _column: ColumnId) {}

    /// A column is tested for being equal to another.
    fn join(&mut self, _column: ColumnId) {}

    /// A construct is met whose result does not hold in every completion.
    fn computation(&mut self, _construct: &'static str) {}

    fn operation(&mut self, _operation: Operation, _names: Names) {}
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
        found.term.origin.or(found.term.passed)
    }
}
