//! `UNION`, `INTERSECT` and `EXCEPT`.

use itertools::Itertools;
use sqlite3_parser::ast::{CompoundOperator, Expr, OneSelect, ResultColumn, Select};

use super::call::direction;
use super::expression::{collate, without_doubts};
use super::from::alias;
use super::scope::{Kind, Place, Source};
use super::select::{bare, clause, ordinal, title, unfilled};
use super::term::Term;
use super::{Identity, Relation, Rewriter, Use, refusal};
use crate::base::error::Result;
use crate::source::sqlite::file::quoted;

/// A position in the result, a `COLLATE` clause or nothing, and a direction.
pub(super) type Order = Vec<(usize, String, String)>;

/// Each part, with the operator before it.
pub(super) fn parts<'a>(select: &'a Select<'a>) -> impl Iterator<Item = (CompoundOperator, &'a OneSelect<'a>)> {
    let rest = select.body.compounds.iter().flatten().map(|part| (part.operator, &part.select));
    [(CompoundOperator::UnionAll, &select.body.select)].into_iter().chain(rest)
}

pub(super) fn word(operator: CompoundOperator) -> String {
    operator.to_string()
}

fn is_union(operator: CompoundOperator) -> bool {
    matches!(operator, CompoundOperator::Union | CompoundOperator::UnionAll)
}

/// The position of the column that a term of ORDER BY is, in one part. Stars are passed over by their names.
fn position_in(part: &OneSelect, wanted: &Expr) -> Option<usize> {
    let OneSelect::Select { columns, .. } = part else { return None };
    let plain = columns
        .iter()
        .map_while(|column| if let ResultColumn::Expr(own, name) = column { Some((bare(own).0, name)) } else { None });
    let (plain, name) = (plain.collect_vec(), title(wanted));
    let is_bare = matches!(wanted, Expr::Id(_));
    (plain
        .iter()
        .position(|(_, own)| is_bare && own.as_ref().is_some_and(|own| alias(own).eq_ignore_ascii_case(&name))))
    .or_else(|| plain.iter().position(|(own, _)| own.to_string().eq_ignore_ascii_case(&wanted.to_string())))
    .or_else(|| {
        plain
            .iter()
            .position(|(own, _)| (is_bare || matches!(own, Expr::Id(_))) && title(own).eq_ignore_ascii_case(&name))
    })
}

impl<'a> Rewriter<'a> {
    pub(super) fn compound(&mut self, select: &'a Select<'a>, used: Use) -> Result<Relation> {
        let (all, limit) = (parts(select).collect_vec(), self.limit(select)?);
        let is_settled = !limit.is_empty() || matches!(used, Use::Outermost | Use::Value);
        let mut relations = Vec::new();
        for (at, &(operator, part)) in all.iter().enumerate() {
            if operator == CompoundOperator::Except {
                self.computes("EXCEPT");
                self.negations += 1;
            }
            let is_settled = is_settled && all[at..].iter().all(|&(later, _)| is_union(later));
            relations.push((
                operator,
                self.core(
                    part,
                    None,
                    Use::Part { is_settled, is_outermost: used == Use::Outermost && is_union(operator) },
                )?,
            ));
        }
        let mut whole = relations.remove(0).1;
        let order = self.compound_order(select, &whole)?;
        for (operator, run) in &relations.into_iter().chunk_by(|&(operator, _)| operator) {
            whole = self.combine(operator, [whole].into_iter().chain(run.map(|(_, part)| part)).collect());
        }
        if is_settled {
            return Ok(self.settle(whole, None, order, &limit));
        }
        let keys = order.into_iter().map(|(at, collation, direction)| {
            Term { value: format!("c{at}{collation}"), collation: None, ..whole.columns[at].1.clone() }
                .sorted(&direction)
        });
        let list =
            if used == Use::Set { (0..whole.columns.len()).map(|at| format!("c{at}")).join(", ") } else { "*".into() };
        Ok(Relation { sql: format!("SELECT {list} FROM ({}){}", whole.sql, clause("ORDER BY", keys, ", ")), ..whole })
    }

    pub(super) fn compound_order(&mut self, select: &'a Select<'a>, first: &Relation) -> Result<Order> {
        let mut order = Vec::new();
        for column in select.order_by.unwrap_or_default() {
            let (wanted, collation) = bare(&column.expr);
            let by_name = || first.columns.iter().position(|(name, _)| name.eq_ignore_ascii_case(&title(wanted)));
            let at = ordinal(wanted, first.columns.len())
                .or_else(|| position_in(&select.body.select, wanted))
                .or_else(|| by_name().filter(|_| matches!(wanted, Expr::Id(_))))
                .or_else(|| parts(select).find_map(|(_, part)| position_in(part, wanted)))
                .or_else(by_name)
                .ok_or_else(|| refusal(&format!("`ORDER BY {wanted}`, in place of a column's number,")))?;
            order.push((at, clause("COLLATE", collation.map(String::from), ""), direction(column)));
        }
        Ok(order)
    }

    /// Under `UNION ALL` the rows keep their places, after the number of their part.
    fn combine(&mut self, operator: CompoundOperator, mut parts: Vec<Relation>) -> Relation {
        let keeps_places = operator == CompoundOperator::UnionAll;
        let column = |at: usize| {
            let terms = || parts.iter().map(|part| &part.columns[at].1);
            let is_open = terms().take(if is_union(operator) { usize::MAX } else { 1 }).any(Term::is_open);
            (
                parts[0].columns[at].0.clone(),
                Term {
                    collation: terms().find_map(|term| term.collation.clone()),
                    ..Term::cell(String::new(), is_open)
                },
            )
        };
        let columns = (0..parts[0].columns.len()).map(column).collect_vec();
        parts[1..].iter_mut().filter(|_| !is_union(operator)).for_each(|part| part.sql = without_doubts(part));
        let sources = parts.into_iter().map(|part| self.source(part, false)).collect_vec();
        let width = sources.iter().map(|(_, source)| source.places.len()).max().filter(|_| keeps_places).unwrap_or(0);
        let select = |(number, (sql, source)): (usize, &(String, Source))| {
            let cells = source.columns.iter().zip(&columns).enumerate().map(|(at, (own, (_, whole)))| {
                let collation = whole.collation.as_ref().filter(|&name| Some(name) != own.term.collation.as_ref());
                format!("{}{} AS c{at}", own.term.value, clause("COLLATE", collation.map(|name| quoted(name)), ""))
            });
            let places = (0..width)
                .map(|at| format!("{} AS p{}", source.places.get(at).map_or("NULL", |place| &place.sql), at + 1));
            format!(
                "SELECT {} FROM {sql}",
                cells.chain(keeps_places.then(|| format!("{number} AS p0"))).chain(places).join(", ")
            )
        };
        let place = |at: usize| {
            let own = || sources.iter().filter_map(|(_, source)| source.places.get(at));
            Place {
                sql: String::new(),
                is_open: own().any(|place| place.is_open),
                kind: if own().all(|place| place.kind == Kind::Row) { Kind::Row } else { Kind::Other },
            }
        };
        let places = [Place::opaque([0])].into_iter().chain((0..width).map(place)).collect();
        let sql = sources.iter().enumerate().map(select).join(&format!(" {} ", word(operator)));
        Relation {
            sql,
            columns,
            has_natives: false,
            identity: if keeps_places { Identity::Places(places) } else { Identity::Cells },
        }
    }

    /// Drops the rows that others fill in, then sorts and limits. With `distinct`, only so many columns
    /// count and are shown, and the others are there to sort by.
    pub(super) fn settle(
        &mut self,
        relation: Relation,
        distinct: Option<usize>,
        order: Order,
        limit: &str,
    ) -> Relation {
        let mut columns = relation.columns.clone();
        let (sql, mut source) = self.source(relation, false);
        if let Some(width) = distinct {
            columns.truncate(width);
            source.places.truncate(width);
        }
        let list = (0..columns.len()).map(|at| format!("{} AS c{at}", source.columns[at].term.value)).join(", ");
        let keys = order.into_iter().map(|(at, collation, direction)| match collation.strip_prefix(" COLLATE ") {
            Some(name) => collate(&source.columns[at].term, name).sorted(&direction),
            None => source.columns[at].term.sorted(&direction),
        });
        let (from, distinct) = (format!("FROM {sql}"), if distinct.is_some() { "DISTINCT " } else { "" });
        let condition = clause("WHERE", unfilled(&source.places, &from), "");
        let sql = format!("SELECT {distinct}{list} {from}{condition}{}{limit}", clause("ORDER BY", keys, ", "));
        Relation { sql, columns, has_natives: false, identity: Identity::Settled }
    }
}
