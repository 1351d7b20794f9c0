//! Views and common table expressions.

use std::fmt;

use itertools::Itertools;
use sqlite3_parser::ast::{
    CommonTableExpr, FromClause, Materialized, OneSelect, Select, SelectTable, Stmt,
};

use super::{Listed, Placement, members};
use crate::base::error::Result;
use crate::sql::rewrite::relation::{Identity, Output, Relation, Usage};
use crate::sql::rewrite::text::{clause, collate_clause, numbered_columns, parts};
use crate::sql::rewrite::{Rewriter, refusal};
use crate::sql::tokens::unquoted;

/// A view or a common table that reads no outer column. It moves to the top, so that all its uses
/// share it.
pub(in crate::sql::rewrite) struct Hoisted {
    /// What is the same for all its uses.
    key: String,
    name: String,
    materialized: Materialized,
    select: String,
}

impl fmt::Display for Hoisted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let hint = match self.materialized {
            Materialized::Any => "",
            Materialized::Yes => "MATERIALIZED ",
            Materialized::No => "NOT MATERIALIZED ",
        };
        write!(f, "{} AS {hint}({})", self.name, self.select)
    }
}

/// A recursive table that is being defined.
#[derive(Clone)]
pub(in crate::sql::rewrite) struct Recursion {
    name: String,
    new_name: String,
    /// Its columns, with no SQL.
    shape: Relation,
}

pub(super) struct CommonTable<'a> {
    /// The position of its WITH clause among those in force.
    with_clause: usize,
    definition: &'a CommonTableExpr<'a>,
}

fn mentions(clause: &FromClause, name: &str) -> bool {
    members(clause).any(|member| match member.table {
        SelectTable::Table(path, ..) => {
            path.db_name.is_none() && unquoted(path.name.0).eq_ignore_ascii_case(name)
        }
        SelectTable::Sub(inner, _) => mentions(inner, name),
        _ => false,
    })
}

fn is_recursive(part: &OneSelect, name: &str) -> bool {
    matches!(part, OneSelect::Select { from: Some(clause), .. } if mentions(clause, name))
}

impl<'a> Rewriter<'a> {
    pub fn parse_select(&self, sql: &str) -> Result<&'a Select<'a>> {
        match self.parse(sql)? {
            Stmt::Select(select) | Stmt::CreateView { select, .. } => Ok(select),
            _ => Err(refusal("this view")),
        }
    }

    /// It sees no name of the query around it.
    pub(super) fn view(&mut self, name: &str, definition: &str) -> Result<Relation> {
        let select = self.parse_select(definition)?;
        let with_clauses = std::mem::take(&mut self.with_clauses);
        let mut relation = self.outside(0, |this| this.select(select, Usage::Table))?;
        self.with_clauses = with_clauses;
        relation.rename(
            self.store
                .listed_columns(name)?
                .into_iter()
                .map(|column| column.name),
        );
        Ok(self.hoist(
            format!("view {}", name.to_ascii_lowercase()),
            Materialized::No,
            relation,
        ))
    }

    pub(super) fn find_common_table(&self, name: &str) -> Option<CommonTable<'a>> {
        self.with_clauses
            .iter()
            .enumerate()
            .rev()
            .find_map(|(with_clause, tables)| {
                let definition = tables
                    .iter()
                    .find(|table| unquoted(table.tbl_name.0).eq_ignore_ascii_case(name))?;
                Some(CommonTable {
                    with_clause,
                    definition,
                })
            })
    }

    pub(super) fn common_table(
        &mut self,
        CommonTable {
            with_clause,
            definition,
        }: CommonTable<'a>,
    ) -> Result<Relation> {
        let name = unquoted(definition.tbl_name.0);
        let column_names = definition
            .columns
            .unwrap_or_default()
            .iter()
            .map(|column| unquoted(column.col_name.0))
            .collect_vec();
        let first_read = self.reads.len();
        let inner_with_clauses = self.with_clauses.split_off(with_clause + 1);
        let mut relation = self.outside(self.level(), |this| {
            if parts(definition.select).any(|part| is_recursive(part.select, &name)) {
                this.recursion(&name, &column_names, definition.select)
            } else {
                this.select(definition.select, Usage::Table)
            }
        })?;
        self.with_clauses.extend(inner_with_clauses);
        relation.rename(column_names);
        let reads_outer_column = self.reads.len() > first_read;
        if reads_outer_column {
            return Ok(relation);
        }
        Ok(self.hoist(
            format!("{definition:p}"),
            definition.materialized.clone(),
            relation,
        ))
    }

    fn hoist(&mut self, key: String, materialized: Materialized, relation: Relation) -> Relation {
        let name = match self.hoisted.iter().find(|hoisted| hoisted.key == key) {
            Some(hoisted) => hoisted.name.clone(),
            None => {
                let name = self.fresh_name();
                self.hoisted.push(Hoisted {
                    key,
                    name: name.clone(),
                    materialized,
                    select: relation.sql,
                });
                name
            }
        };
        Relation {
            sql: format!("SELECT * FROM {name}"),
            ..relation
        }
    }

    /// SQLite wants the table itself in FROM, and not in a subquery.
    pub(super) fn recursive_reference(&mut self, name: &str) -> Option<Listed> {
        let recursion = self
            .recursions
            .last()
            .filter(|recursion| recursion.name.eq_ignore_ascii_case(name))?
            .clone();
        let item = self.list(recursion.shape, Placement::default()).item;
        Some(Listed {
            sql: format!("{} AS {}", recursion.new_name, item.alias),
            item,
        })
    }

    fn recursion(
        &mut self,
        name: &str,
        column_names: &[String],
        select: &'a Select<'a>,
    ) -> Result<Relation> {
        const SETTLED: Usage = Usage::Part {
            is_settled: true,
            is_outermost: false,
        };
        self.observer.computation("a recursive query");
        let with_clauses_before = self.with_clauses.len();
        self.with_clauses
            .extend(select.with.as_ref().map(|with| with.ctes));
        let new_name = self.fresh_name();
        let first = self.core(&select.body.select, None, SETTLED)?;

        // Any column may come to hold an unknown cell.
        let is_open = !self.overlays.is_empty();
        let outputs = first.outputs.iter().map(|output| {
            Output::gathered(output.name.clone(), output.term.collation.clone(), is_open)
        });
        let mut shape = Relation::new(String::new(), outputs.collect(), Identity::Settled);
        shape.rename(column_names.iter().cloned());
        let columns = numbered_columns(shape.outputs.len());

        let mut body = format!("SELECT {columns} FROM ({})", first.sql);
        self.recursions.push(Recursion {
            name: name.to_owned(),
            new_name: new_name.clone(),
            shape: shape.clone(),
        });
        for part in parts(select).skip(1) {
            let sql = if is_recursive(part.select, name) {
                self.core(part.select, None, Usage::Set)?.sql
            } else {
                format!(
                    "SELECT {columns} FROM ({})",
                    self.core(part.select, None, SETTLED)?.sql
                )
            };
            body += &format!(" {} {sql}", part.operator);
        }
        self.recursions.pop();

        let order = self.compound_order(select, &first)?;
        let keys = order.iter().map(|key| {
            format!(
                "{}{}{}",
                key.column + 1,
                collate_clause(key.collation),
                key.direction
            )
        });
        body += &clause("ORDER BY", keys, ", ");
        body += &self.limit(select)?;
        self.with_clauses.truncate(with_clauses_before);
        Ok(Relation {
            sql: format!(
                "WITH RECURSIVE {new_name}({columns}) AS ({body}) SELECT * FROM {new_name}"
            ),
            ..shape
        })
    }
}
