//! A stored or virtual table as an item of FROM.

use itertools::Itertools;

use super::{Listed, Placement};
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::sql::rewrite::relation::{IdentityPart, PartKind};
use crate::sql::rewrite::scope::{Column, FromItem};
use crate::sql::rewrite::term::{ItemColumn, Term};
use crate::sql::rewrite::{Carried, Rewriter, refusal};
use crate::sql::store::{ColumnId, TableId};

impl Rewriter<'_> {
    pub(super) fn stored_table(&mut self, id: TableId, placement: Placement) -> Result<Listed> {
        self.observer.table(id);
        let table = &self.store.tables[id];
        let overlay = self.overlays.get(&id);
        if overlay.is_some_and(|overlay| overlay.is_cut) {
            self.hazards.cut_tables += 1;
            if !self.recursions.is_empty() {
                return Err(refusal(&format!(
                    "a recursive query through `{}`, whose lost rows have no end,",
                    table.name
                )));
            }
        }
        let alias = self.fresh_name();
        let width = table.columns.len();
        // Its columns are then `c0`, `c1` and so on.
        let numbered_table = match overlay {
            Some(overlay) => Some(format!("temp.{}", overlay.name)),
            None if placement.is_in_parentheses => {
                Some(format!("({})", table.select_numbered(0..=width)))
            }
            None => None,
        };
        let is_numbered = numbered_table.is_some();
        let term = |position: usize| {
            let sql = if is_numbered {
                format!("{alias}.c{position}")
            } else {
                table.cell(&alias, position)
            };
            let column = ColumnId {
                table: id,
                position,
            };
            let traits = overlay
                .map(|overlay| overlay.columns[position])
                .unwrap_or_default();
            Term {
                column: Some(ItemColumn {
                    item: alias.clone(),
                    traits,
                }),
                carried: vec![Carried {
                    column,
                    is_altered: false,
                }],
                collation: table
                    .columns
                    .get(position)
                    .map(|column| column.collation.clone()),
                is_typed: true,
                origin: Some(column),
                ..Term::cell(sql, traits.is_open)
            }
        };

        let handle = if is_numbered {
            format!("{alias}.p")
        } else {
            table.handle(&alias)
        };
        let telling_columns = overlay.and_then(|overlay| overlay.telling_columns.as_ref());
        let mut identity = vec![IdentityPart {
            sql: handle.clone(),
            is_open: telling_columns.is_some(),
            kind: PartKind::Row,
        }];
        identity.extend(
            telling_columns
                .into_iter()
                .flatten()
                .map(|&column| IdentityPart::of(&term(column), PartKind::Cell)),
        );
        // The hash that stands for a missing row id is never NULL. A cell of such a table's key is
        // NULL only in padding.
        let marker = match table.keys.first() {
            Some(key) if !is_numbered && table.row_id.is_none() => term(key[0]).native,
            _ => handle,
        };
        let item = FromItem {
            names: Vec::new(),
            columns: table
                .columns
                .iter()
                .enumerate()
                .map(|(position, column)| Column::new(&column.name, term(position)))
                .collect(),
            row_id: table
                .row_id
                .map(|_| term(table.row_id_column.unwrap_or(width))),
            marker,
            identity,
            mentions: 1,
            alias: alias.clone(),
        };
        Ok(Listed {
            sql: format!(
                "{} AS {alias}",
                numbered_table.unwrap_or_else(|| table.sql_name())
            ),
            item,
        })
    }

    /// A table of which the schema says nothing.
    pub(super) fn virtual_table(&mut self, name: &str) -> Result<FromItem> {
        let alias = self.fresh_name();
        let mut columns = Vec::new();
        for listed in self.store.listed_columns(name)? {
            let term = Term {
                is_typed: true,
                ..Term::cell(format!("{alias}.{}", quoted(&listed.name)), false)
            };
            columns.push(Column {
                is_hidden: listed.is_hidden,
                ..Column::new(&listed.name, term)
            });
        }
        let visible_cells = columns
            .iter()
            .filter(|column| !column.is_hidden)
            .map(|column| &column.term.value)
            .collect_vec();
        let identity = vec![IdentityPart::opaque(visible_cells)];
        let marker = format!("{alias}._rowid_");
        let row_id = Some(Term::cell(marker.clone(), false));
        Ok(FromItem {
            names: Vec::new(),
            alias,
            columns,
            row_id,
            marker,
            identity,
            mentions: 1,
        })
    }
}
