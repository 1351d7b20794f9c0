//! One SELECT: its [`clauses`] are rewritten, and then put together so that no match which another
//! fills in counts.

mod clauses;
mod compound;
mod dropping;
mod sorting;

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, OneSelect, Select};

use super::Rewriter;
use super::from::{Listed, Placement};
use super::relation::{Identity, IdentityPart, Output, PartKind, Relation, Usage};
use super::scope::Scope;
use super::term::Term;
use super::text::{call, clause};
use crate::base::error::Result;
use crate::base::limits;
use clauses::Clauses;
use dropping::Start;

/// Past so many [mentions](Relation::mentions), SQLite is kept from merging a subquery with the query
/// around it.
const MOST_MENTIONS: usize = 64;

/// A term of ORDER BY that is a column of a relation.
pub(super) struct SortColumn<'a> {
    pub column: usize,
    /// As it is written.
    pub collation: Option<&'a str>,
    pub direction: String,
}

/// Which rows of a relation count as one.
#[derive(Clone, Copy)]
enum Duplicates {
    Kept,
    /// Only the first so many columns count and are shown. The others are there to sort by.
    DistinctIn(usize),
}

impl<'a> Rewriter<'a> {
    pub fn select(&mut self, select: &'a Select<'a>, usage: Usage) -> Result<Relation> {
        let with_clauses_before = self.with_clauses.len();
        self.with_clauses
            .extend(select.with.as_ref().map(|with| with.ctes));
        let relation = self.nested(|this| match (&select.body.compounds, &select.body.select) {
            (None, only @ OneSelect::Select { .. }) => this.core(only, Some(select), usage),
            _ => this.compound(select, usage),
        })?;
        self.with_clauses.truncate(with_clauses_before);
        limits::SQL_BYTES.check(relation.sql.len())?;
        Ok(relation)
    }

    /// A LIMIT clause, or nothing.
    pub fn limit(&mut self, select: &'a Select<'a>) -> Result<String> {
        let Some(limit) = select.limit else {
            return Ok(String::new());
        };
        self.observer.computation("a LIMIT");
        let terms = self.outside(0, |this| {
            this.terms([&limit.expr].into_iter().chain(&limit.offset))
        })?;
        Ok(clause(
            "LIMIT",
            terms.iter().map(|term| &term.value),
            " OFFSET ",
        ))
    }

    /// A SELECT that is no compound. `whole` has the ORDER BY and the LIMIT, if they belong to it
    /// alone.
    pub fn core(
        &mut self,
        core: &'a OneSelect<'a>,
        whole: Option<&'a Select<'a>>,
        usage: Usage,
    ) -> Result<Relation> {
        self.outside(self.scopes.len(), |this| {
            this.scopes.push(Scope::default());
            if let OneSelect::Values(rows) = core {
                return this.values(rows.iter().map(|row| row.as_slice()));
            }
            let clauses = this.clauses(core, whole)?;
            let may_stop_early = !clauses.limit.is_empty() && !clauses.is_grouped;
            if may_stop_early && let Some(first) = clauses.order.first() {
                this.index_for_sorting(first);
            }
            Ok(this.assemble(clauses, usage))
        })
    }

    fn values(&mut self, rows: impl Iterator<Item = &'a [Expr<'a>]>) -> Result<Relation> {
        let rows: Vec<Vec<Term>> = rows.map(|row| self.terms(row)).try_collect()?;
        let mut outputs = Vec::new();
        for column in 0..rows.first().map_or(0, Vec::len) {
            let is_open = rows.iter().any(|row| row[column].is_open());
            outputs.push(Output::gathered(
                format!("column{}", column + 1),
                None,
                is_open,
            ));
        }
        let list = outputs
            .iter()
            .enumerate()
            .map(|(column, output)| format!("{} AS c{column}", output.name))
            .join(", ");
        let tuples = rows
            .iter()
            .map(|row| format!("({})", row.iter().map(Term::collated).join(", ")))
            .join(", ");
        Ok(Relation::new(
            format!("SELECT {list} FROM (VALUES {tuples})"),
            outputs,
            Identity::Settled,
        ))
    }

    fn assemble(&mut self, mut clauses: Clauses, usage: Usage) -> Relation {
        let is_settled = usage.is_settled() || !clauses.limit.is_empty();
        // Otherwise the matches keep their identity, and a SELECT further out drops those that are
        // filled in.
        let counts_matches = is_settled || clauses.is_grouped || clauses.has_window_function;
        let parts = self.scope().identity();
        self.scope().pass_pins_on(&mut clauses.outputs);

        let mut conditions = Vec::from_iter(clauses.condition.clone());
        // A match of only the last lost rows is like one of the first, but may seem to lack
        // parents.
        if clauses.reads_cut_table
            && !clauses.start.reads_outer_column
            && (counts_matches || usage.is_outermost())
        {
            let rows = parts
                .iter()
                .filter(|part| part.kind != PartKind::Cell)
                .map(|part| &part.sql);
            conditions.push(format!("NOT {}", call("support", rows)));
        }
        if counts_matches {
            let matches = clauses.matches(&conditions);
            conditions.extend(self.not_filled_in(&parts, &matches, clauses.start));
        }
        let body = format!(
            "{}{}{}",
            clauses.matches(&conditions),
            clauses.group_by,
            clauses.having
        );

        if usage.is_outermost() {
            self.traces.push(trace(&clauses, &parts, &body));
        }
        if clauses.is_distinct
            && is_settled
            && clauses.outputs.iter().any(|output| output.term.is_open())
        {
            return self.distinct_with_unknown_cells(clauses, &body);
        }
        let identity = match usage {
            _ if clauses.is_distinct && !is_settled => Identity::Cells,
            Usage::Table | Usage::Part { .. } if !counts_matches => Identity::Parts(parts),
            _ => Identity::Settled,
        };
        let is_in_from = matches!(usage, Usage::Table | Usage::Part { .. });
        let mut mentions = self.mentions(&clauses.outputs);
        if is_in_from && mentions > MOST_MENTIONS && clauses.limit.is_empty() {
            // SQLite merges no subquery that has an offset.
            clauses.limit = " LIMIT -1 OFFSET 0".into();
            mentions = 1;
        }
        Relation {
            mentions,
            ..plain_select(clauses, &body, identity, usage == Usage::Table)
        }
    }

    /// Each guard names a column once more, and stacked subqueries multiply that. One level alone
    /// does no harm.
    fn mentions(&mut self, outputs: &[Output]) -> usize {
        let open_terms = outputs
            .iter()
            .map(|output| &output.term)
            .filter(|term| term.is_open());
        let at_this_level = open_terms
            .map(|term| term.value.matches("\".").count())
            .max()
            .unwrap_or(1);
        match self.scope().items.iter().map(|item| item.mentions).max() {
            Some(inner @ 2..) => at_this_level.saturating_mul(inner),
            _ => at_this_level.min(MOST_MENTIONS),
        }
    }

    /// Of the distinct rows, those that others fill in go too. That takes a second SELECT around
    /// the first.
    fn distinct_with_unknown_cells(&mut self, clauses: Clauses, body: &str) -> Relation {
        let width = clauses.outputs.len();
        let mut outputs = clauses.outputs;
        let mut order = Vec::new();
        for key in clauses.order {
            order.push(SortColumn {
                column: outputs.len(),
                collation: None,
                direction: key.direction,
            });
            outputs.push(Output {
                name: String::new(),
                term: key.key.term,
            });
        }
        let sql = format!("SELECT {}{body}", numbered_values(&outputs).join(", "));
        self.settle(
            Relation::new(sql, outputs, Identity::Cells),
            Duplicates::DistinctIn(width),
            &order,
            &clauses.limit,
            clauses.start,
        )
    }

    /// Drops the rows that others fill in, then sorts and limits.
    fn settle(
        &mut self,
        relation: Relation,
        duplicates: Duplicates,
        order: &[SortColumn],
        limit: &str,
        start: Start,
    ) -> Relation {
        let mut outputs = relation.outputs.clone();
        let Listed { sql, mut item } = self.list(relation, Placement::default());
        let mut distinct = "";
        if let Duplicates::DistinctIn(width) = duplicates {
            distinct = "DISTINCT ";
            outputs.truncate(width);
            item.identity.truncate(width);
        }
        let list = (0..outputs.len())
            .map(|column| format!("{} AS c{column}", item.columns[column].term.value))
            .join(", ");
        let from = format!("FROM {sql}");
        let condition = clause(
            "WHERE",
            self.not_filled_in(&item.identity, &from, start),
            "",
        );
        let sort_key = |key: &SortColumn| {
            let term = &item.columns[key.column].term;
            key.collation
                .map_or(term.clone(), |name| term.with_collation(name))
                .sorted(&key.direction)
        };
        let order = clause("ORDER BY", order.iter().map(sort_key), ", ");
        Relation::new(
            format!("SELECT {distinct}{list} {from}{condition}{order}{limit}"),
            outputs,
            Identity::Settled,
        )
    }
}

/// `… AS c0`, `… AS c1` and so on.
fn numbered_values(outputs: &[Output]) -> Vec<String> {
    outputs
        .iter()
        .enumerate()
        .map(|(column, output)| format!("{} AS c{column}", output.term.collated()))
        .collect()
}

/// A query for the rows, each followed by the numbers of the lost rows behind it.
fn trace(clauses: &Clauses, parts: &[IdentityPart], body: &str) -> String {
    let mut lost = call(
        "lost",
        parts
            .iter()
            .filter(|part| part.kind == PartKind::Row)
            .map(|part| &part.sql),
    );
    if clauses.is_grouped {
        lost = format!("group_concat({lost})");
    }
    format!(
        "SELECT {}, {lost}{body}",
        numbered_values(&clauses.outputs).join(", ")
    )
}

fn plain_select(clauses: Clauses, body: &str, identity: Identity, has_natives: bool) -> Relation {
    let mut list = numbered_values(&clauses.outputs);
    for (column, output) in clauses.outputs.iter().enumerate() {
        if has_natives && output.term.needs_native() {
            list.push(format!("{} AS n{column}", output.term.native));
        }
    }
    if let Identity::Parts(parts) = &identity {
        list.extend(
            parts
                .iter()
                .enumerate()
                .map(|(position, part)| format!("{} AS p{position}", part.sql)),
        );
    }
    let distinct = if clauses.is_distinct { "DISTINCT " } else { "" };
    let order = clause("ORDER BY", clauses.order.iter().map(|key| key.sql()), ", ");
    let sql = format!(
        "SELECT {distinct}{}{body}{order}{}",
        list.join(", "),
        clauses.limit
    );
    Relation {
        sql,
        outputs: clauses.outputs,
        has_natives,
        identity,
        mentions: 1,
    }
}
