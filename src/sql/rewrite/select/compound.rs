//! `UNION`, `INTERSECT` and `EXCEPT`.

use itertools::Itertools;
use sqlite3_parser::ast::{CompoundOperator, Expr, OneSelect, ResultColumn, Select};

use super::dropping::Start;
use super::{Duplicates, SortColumn};
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::sql::rewrite::from::{Listed, Placement};
use crate::sql::rewrite::relation::{Identity, IdentityPart, Output, PartKind, Relation, Usage};
use crate::sql::rewrite::term::Term;
use crate::sql::rewrite::text::{
    alias, bare, clause, collate_clause, direction, numbered_columns, ordinal, parts, title,
};
use crate::sql::rewrite::{Rewriter, Use, refusal};

fn is_union(operator: CompoundOperator) -> bool {
    matches!(
        operator,
        CompoundOperator::Union | CompoundOperator::UnionAll
    )
}

impl<'a> Rewriter<'a> {
    pub(super) fn compound(&mut self, select: &'a Select<'a>, usage: Usage) -> Result<Relation> {
        let parts = parts(select).collect_vec();
        let (first_read, runs_before) = (self.reads.len(), self.second_runs);
        let limit = self.limit(select)?;
        let is_settled = !limit.is_empty() || matches!(usage, Usage::Outermost | Usage::Value);
        let mut relations = Vec::new();
        for (position, part) in parts.iter().enumerate() {
            if part.operator == CompoundOperator::Except {
                self.tests_absence("EXCEPT");
            }
            let part_usage = Usage::Part {
                is_settled: is_settled
                    && parts[position..]
                        .iter()
                        .all(|later| is_union(later.operator)),
                is_outermost: usage == Usage::Outermost && is_union(part.operator),
            };
            relations.push(self.core(part.select, None, part_usage)?);
        }
        let mut whole = relations.remove(0);
        let order = self.compound_order(select, &whole)?;
        for (operator, run) in &parts[1..]
            .iter()
            .zip(relations)
            .chunk_by(|(part, _)| part.operator)
        {
            let operands = [whole].into_iter().chain(run.map(|(_, relation)| relation));
            whole = self.combine(operator, operands.collect());
        }
        for key in order.iter().filter(|key| key.collation.is_none()) {
            self.meet(Use::Sort, &[&whole.outputs[key.column].term]);
        }
        if is_settled {
            let start = Start {
                runs_before,
                reads_outer_column: self.has_read_outer(first_read, self.scopes.len()),
            };
            return Ok(self.settle(whole, Duplicates::Kept, &order, &limit, start));
        }

        let sort_key = |key: &SortColumn| {
            let value = format!("c{}{}", key.column, collate_clause(key.collation));
            Term {
                value,
                collation: None,
                ..whole.outputs[key.column].term.clone()
            }
            .sorted(&key.direction)
        };
        let order = clause("ORDER BY", order.iter().map(sort_key), ", ");
        let list = if usage == Usage::Set {
            numbered_columns(whole.outputs.len())
        } else {
            "*".into()
        };
        Ok(Relation {
            sql: format!("SELECT {list} FROM ({}){order}", whole.sql),
            ..whole
        })
    }

    /// `first` is what the first part became.
    pub fn compound_order(
        &mut self,
        select: &'a Select<'a>,
        first: &Relation,
    ) -> Result<Vec<SortColumn<'a>>> {
        let mut order = Vec::new();
        for sorted in select.order_by.unwrap_or_default() {
            let (wanted, collation) = bare(&sorted.expr);
            let by_name = first
                .outputs
                .iter()
                .position(|output| output.name.eq_ignore_ascii_case(&title(wanted)));
            let column = ordinal(wanted, first.outputs.len())
                .or_else(|| position_in(&select.body.select, wanted))
                .or(by_name.filter(|_| matches!(wanted, Expr::Id(_))))
                .or_else(|| parts(select).find_map(|part| position_in(part.select, wanted)))
                .or(by_name)
                .ok_or_else(|| {
                    refusal(&format!(
                        "`ORDER BY {wanted}`, in place of a column's number,"
                    ))
                })?;
            order.push(SortColumn {
                column,
                collation,
                direction: direction(sorted),
            });
        }
        Ok(order)
    }

    /// Joins some relations by one operator.
    fn combine(&mut self, operator: CompoundOperator, mut operands: Vec<Relation>) -> Relation {
        let outputs = combined_outputs(operator, &operands);
        for column in (0..outputs.len()).filter(|_| operator != CompoundOperator::UnionAll) {
            self.meet(
                Use::Equality,
                &operands
                    .iter()
                    .map(|operand| &operand.outputs[column].term)
                    .collect_vec(),
            );
        }
        if !is_union(operator) {
            for operand in &mut operands[1..] {
                operand.sql = operand.comparable_rows();
            }
        }
        let operands = operands
            .into_iter()
            .map(|operand| self.list(operand, Placement::default()))
            .collect_vec();
        // Under `UNION ALL` the rows keep their identity, after the number of their operand.
        let kept_parts =
            (operator == CompoundOperator::UnionAll).then(|| combined_parts(&operands));
        let mut selects = Vec::new();
        for (number, operand) in operands.iter().enumerate() {
            let mut list = cells_under_collations(operand, &outputs);
            if let Some(parts) = &kept_parts {
                list.push(format!("{number} AS p0"));
                for position in 1..parts.len() {
                    let sql = operand
                        .item
                        .identity
                        .get(position - 1)
                        .map_or("NULL", |part| &part.sql);
                    list.push(format!("{sql} AS p{position}"));
                }
            }
            selects.push(format!("SELECT {} FROM {}", list.join(", "), operand.sql));
        }
        let identity = kept_parts.map_or(Identity::Cells, Identity::Parts);
        let mentions = operands.iter().map(|operand| operand.item.mentions).max();
        Relation {
            mentions: mentions.unwrap_or(1),
            ..Relation::new(selects.join(&format!(" {operator} ")), outputs, identity)
        }
    }
}

/// A column has the first collation that an operand gives it.
fn combined_outputs(operator: CompoundOperator, operands: &[Relation]) -> Vec<Output> {
    let row_givers = if is_union(operator) {
        operands
    } else {
        &operands[..1]
    };
    let mut outputs = Vec::new();
    for (column, first) in operands[0].outputs.iter().enumerate() {
        let collation = operands
            .iter()
            .find_map(|operand| operand.outputs[column].term.collation.clone());
        let is_open = row_givers
            .iter()
            .any(|operand| operand.outputs[column].term.is_open());
        let Output { name, mut term } = Output::gathered(first.name.clone(), collation, is_open);
        // As a value, a compound has the affinity of its last part.
        term.is_typed = operands
            .last()
            .is_some_and(|last| last.outputs[column].term.passes_affinity());
        let term = term.carrying(
            row_givers
                .iter()
                .map(|operand| &operand.outputs[column].term),
        );
        outputs.push(Output { name, term });
    }
    outputs
}

/// The number of the operand, and then as many parts as the longest identity has.
fn combined_parts(operands: &[Listed]) -> Vec<IdentityPart> {
    let longest = operands
        .iter()
        .map(|operand| operand.item.identity.len())
        .max()
        .unwrap_or(0);
    let mut combined = vec![IdentityPart::opaque([0])];
    for position in 0..longest {
        let parts = operands
            .iter()
            .filter_map(|operand| operand.item.identity.get(position))
            .collect_vec();
        combined.push(IdentityPart {
            sql: String::new(),
            is_open: parts.iter().any(|part| part.is_open),
            kind: if parts.iter().all(|part| part.kind == PartKind::Row) {
                PartKind::Row
            } else {
                PartKind::Other
            },
        });
    }
    combined
}

fn cells_under_collations(operand: &Listed, outputs: &[Output]) -> Vec<String> {
    let mut cells = Vec::new();
    for (position, (column, output)) in operand.item.columns.iter().zip(outputs).enumerate() {
        let is_other = output.term.collation != column.term.collation;
        let collation = if is_other {
            output.term.collation.as_deref().map(quoted)
        } else {
            None
        };
        cells.push(format!(
            "{}{} AS c{position}",
            column.term.value,
            collate_clause(collation)
        ));
    }
    cells
}

/// The position of the column that a term of ORDER BY is, in one part. Those after a star are not
/// looked at.
fn position_in(part: &OneSelect, wanted: &Expr) -> Option<usize> {
    let OneSelect::Select { columns, .. } = part else {
        return None;
    };
    let mut expressions = Vec::new();
    let mut aliases = Vec::new();
    for column in columns.iter() {
        let ResultColumn::Expr(expression, name) = column else {
            break;
        };
        expressions.push(bare(expression).0);
        aliases.push(name.as_ref().map(alias));
    }
    let wanted_name = title(wanted);
    let is_word = |expression: &Expr| matches!(expression, Expr::Id(_));
    let is_its_alias = |name: &Option<String>| {
        is_word(wanted)
            && name
                .as_ref()
                .is_some_and(|name| name.eq_ignore_ascii_case(&wanted_name))
    };
    let has_its_text = |expression: &&Expr| {
        expression
            .to_string()
            .eq_ignore_ascii_case(&wanted.to_string())
    };
    let is_its_column = |expression: &&Expr| {
        (is_word(wanted) || is_word(expression))
            && title(expression).eq_ignore_ascii_case(&wanted_name)
    };
    let by_alias = aliases.iter().position(is_its_alias);
    by_alias
        .or_else(|| expressions.iter().position(has_its_text))
        .or_else(|| expressions.iter().position(is_its_column))
}
