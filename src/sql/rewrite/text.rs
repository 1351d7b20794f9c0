//! Small pieces of SQL, read and written.

use std::fmt::Display;

use itertools::Itertools;
use sqlite3_parser::ast::{
    As, CompoundOperator, Expr, NullsOrder, OneSelect, Select, SortOrder, SortedColumn,
};

use crate::sql::tokens::unquoted;

/// A call of one of the [functions](crate::sql::functions) for unknown cells.
pub(super) fn call(function: &str, arguments: impl IntoIterator<Item: Display>) -> String {
    format!("\"#{function}\"({})", arguments.into_iter().join(", "))
}

/// A space, the word and the items, or nothing if there are none.
pub(super) fn clause(
    word: &str,
    items: impl IntoIterator<Item: Display>,
    separator: &str,
) -> String {
    let text = items.into_iter().join(separator);
    if text.is_empty() {
        text
    } else {
        format!(" {word} {text}")
    }
}

pub(super) fn collate_clause(collation: Option<impl Display>) -> String {
    clause("COLLATE", collation, "")
}

/// `c0, c1, c2`.
pub(super) fn numbered_columns(width: usize) -> String {
    (0..width).map(|column| format!("c{column}")).join(", ")
}

/// What follows a term of ORDER BY.
pub(super) fn direction(column: &SortedColumn) -> String {
    let order = if column.order == Some(SortOrder::Desc) {
        " DESC"
    } else {
        ""
    };
    let nulls = match column.nulls {
        Some(NullsOrder::First) => " NULLS FIRST",
        Some(NullsOrder::Last) => " NULLS LAST",
        None => "",
    };
    format!("{order}{nulls}")
}

pub(super) fn alias(alias: &As) -> String {
    let (As::As(name) | As::Elided(name)) = alias;
    unquoted(name.0)
}

/// An expression without the parentheses and the `COLLATE` around it, and that collation.
pub(super) fn bare<'a>(mut expression: &'a Expr<'a>) -> (&'a Expr<'a>, Option<&'a str>) {
    let mut collation = None;
    loop {
        match expression {
            Expr::Parenthesized(members) if members.len() == 1 => expression = &members[0],
            Expr::Collate(inner, name) => {
                expression = inner;
                collation.get_or_insert(*name);
            }
            _ => return (expression, collation),
        }
    }
}

/// The name of a column in a subquery. One that is only its text starts with a NUL.
pub(super) fn title(expression: &Expr) -> String {
    match ColumnName::of(bare(expression).0) {
        Some(name) => name.column,
        None => format!("\0{expression}"),
    }
}

/// The position in the result that `ORDER BY 2` means.
pub(super) fn ordinal(expression: &Expr, width: usize) -> Option<usize> {
    let number = usize::try_from(expression.is_integer()?).ok()?;
    (1..=width).contains(&number).then(|| number - 1)
}

/// `column`, or `table.column`.
pub(super) struct ColumnName {
    pub table: Option<String>,
    pub column: String,
}

impl ColumnName {
    /// `None` if the expression is no name.
    pub fn of(expression: &Expr) -> Option<Self> {
        match expression {
            Expr::Id(column) => Some(Self {
                table: None,
                column: unquoted(column.0),
            }),
            Expr::Qualified(table, column) | Expr::DoublyQualified(_, table, column) => {
                Some(Self {
                    table: Some(unquoted(table.0)),
                    column: unquoted(column.0),
                })
            }
            _ => None,
        }
    }
}

/// One SELECT of a compound.
pub(super) struct Part<'a> {
    /// The one before it. For the first, it is `UNION ALL`.
    pub operator: CompoundOperator,
    pub select: &'a OneSelect<'a>,
}

pub(super) fn parts<'a>(select: &'a Select<'a>) -> impl Iterator<Item = Part<'a>> {
    let first = Part {
        operator: CompoundOperator::UnionAll,
        select: &select.body.select,
    };
    let rest = select.body.compounds.iter().flatten().map(|part| Part {
        operator: part.operator,
        select: &part.select,
    });
    [first].into_iter().chain(rest)
}
