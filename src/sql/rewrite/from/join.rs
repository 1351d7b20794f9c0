//! The conditions of joins, the columns that `USING` merges, and the rows that outer joins pad.

use std::ops::Range;

use itertools::Itertools;
use sqlite3_parser::ast::{JoinConstraint, JoinType};

use super::{Join, Operand};
use crate::base::error::Result;
use crate::sql::rewrite::Rewriter;
use crate::sql::rewrite::scope::Column;
use crate::sql::rewrite::term::{Connective, Term, Tie};
use crate::sql::rewrite::text::call;
use crate::sql::tokens::unquoted;

/// A column of one of the scope's items.
#[derive(Clone, Copy)]
struct ColumnPlace {
    item: usize,
    column: usize,
}

/// Two columns that `USING` or `NATURAL` joins.
struct Pair {
    left: ColumnPlace,
    right: ColumnPlace,
}

fn word(kind: JoinType) -> &'static str {
    match (
        kind.contains(JoinType::LEFT),
        kind.contains(JoinType::RIGHT),
    ) {
        (true, true) => " FULL JOIN ",
        (true, false) => " LEFT JOIN ",
        (false, true) => " RIGHT JOIN ",
        (false, false) if kind.contains(JoinType::CROSS) => " CROSS JOIN ",
        (false, false) => " JOIN ",
    }
}

/// An argument of a table-valued function. It is NULL where it is unknown.
fn known_argument(term: &Term) -> String {
    if term.is_open() {
        format!(
            "(CASE WHEN NOT {} THEN {} END)",
            call("undecided", &term.guards),
            term.native
        )
    } else {
        term.native.clone()
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn joins(&mut self, joins: Vec<Join<'a>>) -> Result<String> {
        let first_item = joins.first().map_or(0, |join| join.items.start);
        let mut sql = String::new();
        for join in joins {
            let left = first_item..join.items.start;
            if !left.is_empty() {
                sql += word(join.kind);
            }
            sql += &self.join(left, join)?;
        }
        Ok(sql)
    }

    /// Returns the right operand with its ON.
    fn join(&mut self, left: Range<usize>, join: Join<'a>) -> Result<String> {
        let Join {
            kind,
            operand,
            items: right,
            constraint,
        } = join;
        let mut first_read = self.reads.len();
        let mut sql = match operand {
            Operand::Table(table) => table,
            Operand::Function {
                name,
                arguments,
                alias,
            } => {
                format!(
                    "{name}({}) AS {alias}",
                    self.terms(arguments)?.iter().map(known_argument).join(", ")
                )
            }
            Operand::Group(joins) => {
                let group = self.nested(|this| this.joins(joins))?;
                first_read = self.reads.len();
                format!("({group})")
            }
        };
        let pairs = self.pairs(kind, constraint, &left, &right);
        let mut conditions = pairs
            .iter()
            .map(|pair| self.pair_equality(pair))
            .collect_vec();
        if let Some(JoinConstraint::On(condition)) = constraint {
            conditions.push(self.condition(condition)?);
        }
        if !conditions.is_empty() {
            let condition = Term::connect(Connective::And, &conditions);
            sql += &format!(" ON {}", condition.holds());
            self.add_ties(condition.ties, kind, &right);
        }
        let right_cell = |pair: &Pair| self.item_column(pair.right).unqualified().clone();
        let unpadded = pairs.iter().map(right_cell).collect_vec();
        if kind.contains(JoinType::LEFT) {
            self.pad(&right, &left, first_read);
        }
        if kind.contains(JoinType::RIGHT) {
            self.pad(&left, &right, first_read);
        }
        for (pair, right) in pairs.iter().zip(unpadded) {
            self.merge(pair, right, kind);
        }
        Ok(sql)
    }

    /// A row that an outer join keeps need not meet its condition.
    fn add_ties(&mut self, mut ties: Vec<Tie>, kind: JoinType, right: &Range<usize>) {
        let scope = self.scope();
        let is_on_the_right = |tie: &Tie| {
            scope.items[right.clone()]
                .iter()
                .any(|item| item.alias == tie.pinned)
        };
        if kind.contains(JoinType::LEFT) {
            ties.retain(is_on_the_right);
        }
        if !kind.contains(JoinType::RIGHT) {
            scope.ties.append(&mut ties);
        }
    }

    fn pairs(
        &mut self,
        kind: JoinType,
        constraint: Option<&JoinConstraint>,
        left: &Range<usize>,
        right: &Range<usize>,
    ) -> Vec<Pair> {
        let items = &self.scope().items;
        let names = match constraint {
            Some(JoinConstraint::Using(names)) => {
                names.iter().map(|name| unquoted(name.0)).collect_vec()
            }
            _ if kind.contains(JoinType::NATURAL) => {
                let columns = items[right.clone()].iter().flat_map(|item| &item.columns);
                columns
                    .filter(|column| !column.is_hidden && !column.is_merged)
                    .map(|column| column.name.clone())
                    .collect()
            }
            _ => Vec::new(),
        };
        let find = |side: &Range<usize>, name: &str| {
            side.clone().find_map(|item| {
                Some(ColumnPlace {
                    item,
                    column: items[item].position(name)?,
                })
            })
        };
        names
            .iter()
            .filter_map(|name| {
                Some(Pair {
                    left: find(left, name)?,
                    right: find(right, name)?,
                })
            })
            .collect()
    }

    fn item_column(&mut self, place: ColumnPlace) -> &mut Column {
        &mut self.scope().items[place.item].columns[place.column]
    }

    fn pair_equality(&mut self, pair: &Pair) -> Term {
        let [left, right] = [pair.left, pair.right].map(|place| {
            let term = self.item_column(place).unqualified().clone();
            self.read(self.level(), place.item, term)
        });
        self.equality(&left, &right)
    }

    /// Says what the bare name of a pair means from here on. `right` is its right cell before this
    /// join pads it.
    fn merge(&mut self, pair: &Pair, right: Term, kind: JoinType) {
        self.item_column(pair.right).is_merged = true;
        if !kind.contains(JoinType::RIGHT) {
            return;
        }
        let left = self.item_column(pair.left).unqualified().clone();
        let shared = if kind.contains(JoinType::LEFT) {
            let marker = &self.scope().items[pair.right.item].marker;
            let sql = call("merge", [&left.value, marker, &right.value]);
            Term {
                collation: left.collation.clone(),
                ..Term::cell(sql, left.is_open() || right.is_open()).carrying([&left, &right])
            }
        } else {
            right
        };
        self.item_column(pair.left).shared = Some(shared);
    }

    /// An outer join pads with unknown cells if its condition has read an unknown one of the row
    /// that it keeps.
    fn pad(&mut self, padded: &Range<usize>, kept: &Range<usize>, first_read: usize) {
        self.tests_absence("an outer join");
        let kept_cells = self.guards_since(first_read, |read| {
            read.level == self.level() && kept.contains(&read.item)
        });
        if kept_cells.is_empty() {
            return;
        }
        let items = &mut self.scope().items[padded.clone()];
        let is_padding = items
            .iter()
            .map(|item| format!("{} IS NULL", item.marker))
            .join(" AND ");
        for item in items {
            let of_columns = item
                .columns
                .iter_mut()
                .flat_map(|column| column.shared.iter_mut().chain([&mut column.term]));
            for term in of_columns.chain(&mut item.row_id) {
                term.pad(&is_padding, &kept_cells);
            }
        }
    }
}
