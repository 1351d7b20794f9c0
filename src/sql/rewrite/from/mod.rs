//! The FROM clause: its items first, since a condition may name a later one, and then its
//! [`join`]s.

mod join;
mod named;
mod table;

use std::ops::Range;

use sqlite3_parser::ast::{
    Expr, FromClause, JoinConstraint, JoinOperator, JoinType, QualifiedName, SelectTable,
};

use super::relation::{Identity, IdentityPart, Output, PartKind, Relation, Usage};
use super::scope::{Column, FromItem};
use super::term::{ItemColumn, Term};
use super::text::alias;
use super::{OverlayColumn, Rewriter, refusal};
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::sql::tokens::unquoted;

pub(super) use named::{Hoisted, Recursion};

/// A table of a clause, with the join that brings it in.
struct Member<'a> {
    kind: JoinType,
    table: &'a SelectTable<'a>,
    constraint: Option<&'a JoinConstraint<'a>>,
}

/// A member whose items are in the scope, and whose condition is not rewritten yet.
struct Join<'a> {
    kind: JoinType,
    operand: Operand<'a>,
    /// Positions among the scope's items.
    items: Range<usize>,
    constraint: Option<&'a JoinConstraint<'a>>,
}

enum Operand<'a> {
    /// Its SQL, with its alias.
    Table(String),
    Function {
        name: String,
        arguments: &'a [Expr<'a>],
        alias: String,
    },
    /// Joins in parentheses.
    Group(Vec<Join<'a>>),
}

/// An item, and the SQL that stands for it in FROM.
pub(super) struct Listed {
    pub sql: String,
    pub item: FromItem,
}

/// Where an item stands in its clause.
#[derive(Clone, Copy, Default)]
pub(super) struct Placement {
    /// SQLite hides the row id of a table there.
    is_in_parentheses: bool,
    /// Whether an outer join may pad it.
    is_padded: bool,
}

fn members<'a>(clause: &'a FromClause<'a>) -> impl Iterator<Item = Member<'a>> {
    let first = clause.select.map(|table| Member {
        kind: JoinType::empty(),
        table,
        constraint: None,
    });
    let joined = clause.joins.iter().flatten().map(|join| Member {
        kind: match join.operator {
            JoinOperator::TypedJoin(Some(kind)) => kind,
            _ => JoinType::empty(),
        },
        table: &join.table,
        constraint: join.constraint.as_ref(),
    });
    first.into_iter().chain(joined)
}

impl<'a> Rewriter<'a> {
    /// Fills the current scope.
    pub fn from(&mut self, clause: &'a FromClause<'a>) -> Result<String> {
        let joins = self.add_members(clause, Placement::default())?;
        self.joins(joins)
    }

    fn add_members(
        &mut self,
        clause: &'a FromClause<'a>,
        placement: Placement,
    ) -> Result<Vec<Join<'a>>> {
        let has_right_join = members(clause).any(|member| member.kind.contains(JoinType::RIGHT));
        let mut joins = Vec::new();
        for Member {
            kind,
            table,
            constraint,
        } in members(clause)
        {
            let is_padded = placement.is_padded || has_right_join || kind.contains(JoinType::LEFT);
            let first_item = self.scope().items.len();
            let operand = self.nested(|this| {
                this.add_table(
                    table,
                    Placement {
                        is_padded,
                        ..placement
                    },
                )
            })?;
            joins.push(Join {
                kind,
                operand,
                items: first_item..self.scope().items.len(),
                constraint,
            });
        }
        Ok(joins)
    }

    fn add_table(
        &mut self,
        table: &'a SelectTable<'a>,
        placement: Placement,
    ) -> Result<Operand<'a>> {
        match table {
            SelectTable::Sub(clause, name) => {
                let first_item = self.scope().items.len();
                let joins = self.add_members(
                    clause,
                    Placement {
                        is_in_parentheses: true,
                        ..placement
                    },
                )?;
                for item in &mut self.scope().items[first_item..] {
                    item.names.extend(name.as_ref().map(alias));
                }
                Ok(Operand::Group(joins))
            }
            SelectTable::Select(select, name) => {
                let rewrite = |this: &mut Self| {
                    this.outside(this.level(), |this| this.select(select, Usage::Table))
                };
                let Listed { sql, item } = self.derived_table(placement, rewrite)?;
                self.add_item(item, name.as_ref().map(alias));
                Ok(Operand::Table(sql))
            }
            SelectTable::Table(path, name, _) => {
                let Listed { sql, item } = self.named_table(path, placement)?;
                self.add_item(
                    item,
                    Some(name.as_ref().map_or_else(|| unquoted(path.name.0), alias)),
                );
                Ok(Operand::Table(sql))
            }
            SelectTable::TableCall(path, arguments, name) => {
                let function = unquoted(path.name.0);
                let item = self.virtual_table(&function)?;
                let arguments = arguments.unwrap_or_default();
                let operand = Operand::Function {
                    name: quoted(&function),
                    arguments,
                    alias: item.alias.clone(),
                };
                self.add_item(item, Some(name.as_ref().map_or(function, alias)));
                Ok(operand)
            }
        }
    }

    fn add_item(&mut self, item: FromItem, name: Option<String>) {
        self.scope().items.push(FromItem {
            names: Vec::from_iter(name),
            ..item
        });
    }

    fn named_table(&mut self, path: &'a QualifiedName<'a>, placement: Placement) -> Result<Listed> {
        let name = unquoted(path.name.0);
        if path.db_name.is_none() {
            if let Some(listed) = self.recursive_reference(&name) {
                return Ok(listed);
            }
            if let Some(common) = self.find_common_table(&name) {
                return self.derived_table(placement, |this| this.common_table(common));
            }
        }
        if let Some(definition) = self.store.view(&name)? {
            return self.derived_table(placement, |this| this.view(&name, &definition));
        }
        if let Some(table) = self.store.find(&name) {
            return self.stored_table(table, placement);
        }
        let item = self.virtual_table(&name)?;
        Ok(Listed {
            sql: format!("{} AS {}", quoted(&name), item.alias),
            item,
        })
    }

    /// A subquery, a view or a common table.
    fn derived_table(
        &mut self,
        placement: Placement,
        rewrite: impl FnOnce(&mut Self) -> Result<Relation>,
    ) -> Result<Listed> {
        let hazards_before = self.hazards;
        let relation = rewrite(self)?;
        // The identity of the last lost row is needed to leave it out.
        let hides_identity = match &relation.identity {
            Identity::Cells => true,
            Identity::Settled => false,
            Identity::Parts(parts) => parts
                .iter()
                .any(|part| part.is_open && part.kind == PartKind::Other),
        };
        if hides_identity && self.hazards.has_both_since(hazards_before) {
            return Err(refusal(
                "a DISTINCT or compound subquery that tests for absent rows, where lost rows have no end,",
            ));
        }
        Ok(self.list(relation, placement))
    }

    /// A relation as an item of FROM.
    pub fn list(&mut self, relation: Relation, placement: Placement) -> Listed {
        let alias = self.fresh_name();
        let mut columns = Vec::new();
        for (position, Output { name, term: inner }) in relation.outputs.iter().enumerate() {
            let computed = OverlayColumn {
                may_be_null: true,
                ..OverlayColumn::default()
            };
            let mut traits = inner
                .column
                .as_ref()
                .map_or(computed, |column| column.traits);
            traits.is_pinning &= matches!(relation.identity, Identity::Parts(_));
            let mut term = Term {
                column: Some(ItemColumn {
                    item: alias.clone(),
                    traits,
                }),
                passed: inner.stored_column(),
                carried: inner.carried.clone(),
                is_collation_chosen: inner.is_collation_chosen,
                collation: inner.collation.clone().or(Some("binary".into())),
                is_typed: true,
                ..Term::cell(format!("{alias}.c{position}"), inner.is_open())
            };
            if relation.has_natives && inner.needs_native() {
                term.native = format!("{alias}.n{position}");
                term.is_cell = inner.is_cell;
            }
            columns.push(Column::new(&unused_name(name, &columns), term));
        }
        let identity = match relation.identity {
            Identity::Cells => columns
                .iter()
                .map(|column| IdentityPart::of(&column.term, PartKind::Other))
                .collect(),
            Identity::Settled => vec![IdentityPart::opaque(
                columns.iter().map(|column| &column.term.value),
            )],
            Identity::Parts(parts) => {
                let passed_on = |(position, part)| IdentityPart {
                    sql: format!("{alias}.p{position}"),
                    ..part
                };
                parts.into_iter().enumerate().map(passed_on).collect()
            }
        };
        let select = if placement.is_padded {
            format!("SELECT *, 1 AS m FROM ({})", relation.sql)
        } else {
            relation.sql
        };
        Listed {
            sql: format!("({select}) AS {alias}"),
            item: FromItem {
                columns,
                identity,
                mentions: relation.mentions,
                marker: format!("{alias}.m"),
                alias,
                ..FromItem::default()
            },
        }
    }
}

/// SQLite calls the second `a` of a subquery `a:1`.
fn unused_name(wish: &str, columns: &[Column]) -> String {
    let is_taken = |name: &str| {
        columns
            .iter()
            .any(|column| column.name.eq_ignore_ascii_case(name))
    };
    let mut name = wish.to_owned();
    let mut number = 0;
    while is_taken(&name) {
        number += 1;
        name = format!("{wish}:{number}");
    }
    name
}
