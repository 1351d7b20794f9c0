//! Views and common table expressions.

use itertools::Itertools;
use sqlite3_parser::ast::{CommonTableExpr, FromClause, Materialized, OneSelect, Select, SelectTable, Stmt};

use super::compound::{parts, word};
use super::from::members;
use super::scope::Source;
use super::term::Term;
use super::{Identity, Relation, Rewriter, Use, parse, refusal};
use crate::base::error::Result;
use crate::sql::tokens::unquoted;

/// The position of a WITH clause among the frames, and one of its tables.
pub(super) type Common<'a> = (usize, &'a CommonTableExpr<'a>);

fn mentions(clause: &FromClause, name: &str) -> bool {
    members(clause).any(|(_, table, _)| match table {
        SelectTable::Table(path, ..) => path.db_name.is_none() && unquoted(path.name.0).eq_ignore_ascii_case(name),
        SelectTable::Sub(inner, _) => mentions(inner, name),
        _ => false,
    })
}

fn is_recursive(part: &OneSelect, name: &str) -> bool {
    matches!(part, OneSelect::Select { from: Some(clause), .. } if mentions(clause, name))
}

fn rename(relation: &mut Relation, names: impl IntoIterator<Item = String>) {
    relation.columns.iter_mut().zip(names).for_each(|((own, _), name)| *own = name);
}

impl<'a> Rewriter<'a> {
    pub(super) fn parse_select(&self, sql: &str) -> Result<&'a Select<'a>> {
        match parse(self.bump, sql)? {
            Stmt::Select(select) | Stmt::CreateView { select, .. } => Ok(select),
            _ => Err(refusal("this view")),
        }
    }

    pub(super) fn view(&mut self, name: &str, definition: &str) -> Result<Relation> {
        let (select, frames) = (self.parse_select(definition)?, std::mem::take(&mut self.frames));
        let relation = self.outside(0, |this| this.select(select, Use::Table));
        self.frames = frames;
        let mut relation = relation?;
        rename(&mut relation, self.store.columns_of(name)?.into_iter().map(|(name, _)| name));
        Ok(self.hoist(format!("view {}", name.to_ascii_lowercase()), "NOT MATERIALIZED ", relation))
    }

    pub(super) fn find_common(&self, name: &str) -> Option<Common<'a>> {
        let find = |(frame, tables): (usize, &&'a [CommonTableExpr<'a>])| {
            Some((frame, tables.iter().find(|table| unquoted(table.tbl_name.0).eq_ignore_ascii_case(name))?))
        };
        self.frames.iter().enumerate().rev().find_map(find)
    }

    pub(super) fn common_table(&mut self, (frame, table): Common<'a>) -> Result<Relation> {
        let (inner, first_read, name) =
            (self.frames.split_off(frame + 1), self.reads.len(), unquoted(table.tbl_name.0));
        let names = table.columns.unwrap_or_default().iter().map(|column| unquoted(column.col_name.0)).collect_vec();
        let relation = self.outside(self.scopes.len() - 1, |this| {
            match parts(table.select).any(|(_, part)| is_recursive(part, &name)) {
                true => this.recursion(&name, &names, table.select),
                false => this.select(table.select, Use::Table),
            }
        });
        self.frames.extend(inner);
        let mut relation = relation?;
        rename(&mut relation, names);
        let hint = match table.materialized {
            Materialized::Any => "",
            Materialized::Yes => "MATERIALIZED ",
            Materialized::No => "NOT MATERIALIZED ",
        };
        Ok(if self.reads.len() == first_read { self.hoist(format!("{table:p}"), hint, relation) } else { relation })
    }

    /// Moves a definition to the top, so that all its uses share it.
    fn hoist(&mut self, key: String, hint: &str, relation: Relation) -> Relation {
        let known = self.hoisted.iter().find(|(own, ..)| *own == key).map(|(_, name, _)| name.clone());
        let name = known.unwrap_or_else(|| {
            let name = self.fresh();
            self.hoisted.push((key, name.clone(), format!("{hint}({})", relation.sql)));
            name
        });
        Relation { sql: format!("SELECT * FROM {name}"), ..relation }
    }

    /// SQLite wants the table itself in FROM, and not in a subquery.
    pub(super) fn recursive_reference(&mut self, name: &str) -> Option<(String, Source)> {
        let (_, new, relation) = self.recursions.last().filter(|(own, ..)| own.eq_ignore_ascii_case(name))?.clone();
        let (_, source) = self.source(relation, false);
        Some((format!("{new} AS {}", source.marker.trim_end_matches(".m")), source))
    }

    /// Any column may come to hold an unknown cell.
    fn recursion(&mut self, name: &str, names: &[String], select: &'a Select<'a>) -> Result<Relation> {
        self.computes("a recursive query");
        self.frames.extend(select.with.as_ref().map(|with| with.ctes));
        let (new, settled) = (self.fresh(), Use::Part { is_settled: true, is_outermost: false });
        let first = self.core(&select.body.select, None, settled)?;
        let is_open = !self.overlays.is_empty();
        let open = |(name, term): &(String, Term)| {
            (name.clone(), Term { collation: term.collation.clone(), ..Term::cell(String::new(), is_open) })
        };
        let mut shape = Relation {
            sql: String::new(),
            columns: first.columns.iter().map(open).collect(),
            has_natives: false,
            identity: Identity::Settled,
        };
        rename(&mut shape, names.iter().cloned());
        self.recursions.push((name.to_owned(), new.clone(), shape.clone()));
        let list = (0..shape.columns.len()).map(|at| format!("c{at}")).join(", ");
        let mut sql = format!("SELECT {list} FROM ({})", first.sql);
        for (operator, part) in parts(select).skip(1) {
            let own = match is_recursive(part, name) {
                true => self.core(part, None, Use::Set)?.sql,
                false => format!("SELECT {list} FROM ({})", self.core(part, None, settled)?.sql),
            };
            sql += &format!(" {} {own}", word(operator));
        }
        self.recursions.pop();
        let order = self
            .compound_order(select, &first)?
            .into_iter()
            .map(|(at, collation, direction)| format!("{}{collation}{direction}", at + 1));
        sql += &[" ORDER BY ".to_owned() + &{ order }.join(", ")]
            .into_iter()
            .filter(|_| select.order_by.is_some())
            .join("");
        sql += &self.limit(select)?;
        self.frames.truncate(self.frames.len() - usize::from(select.with.is_some()));
        Ok(Relation { sql: format!("WITH RECURSIVE {new}({list}) AS ({sql}) SELECT * FROM {new}"), ..shape })
    }
}
