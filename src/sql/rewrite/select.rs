//! One SELECT, and the dropping of what others fill in.

use itertools::Itertools;
use sqlite3_parser::ast::{Distinctness, Expr, OneSelect, ResultColumn, Select};

use super::call::direction;
use super::expression::collate;
use super::from::alias;
use super::scope::{Kind, Place, Scope};
use super::term::{Term, call};
use super::{Identity, Relation, Rewriter, Use, has_native};
use crate::base::error::Result;
use crate::base::limits;
use crate::sql::tokens::unquoted;

/// An expression without the parentheses and the `COLLATE` around it, and that collation.
pub(super) fn bare<'a>(mut expression: &'a Expr<'a>) -> (&'a Expr<'a>, Option<&'a str>) {
    let mut collation = None;
    loop {
        match expression {
            Expr::Parenthesized(members) if members.len() == 1 => expression = &members[0],
            Expr::Collate(inner, name) => (expression, collation) = (inner, collation.or(Some(*name))),
            _ => return (expression, collation),
        }
    }
}

/// The name of a column in a subquery. One that is only its text starts with a NUL.
pub(super) fn title(expression: &Expr) -> String {
    match bare(expression).0 {
        Expr::Id(name) => unquoted(name.0),
        Expr::Qualified(_, name) | Expr::DoublyQualified(_, _, name) => unquoted(name.0),
        _ => format!("\0{expression}"),
    }
}

/// The position in the result that `ORDER BY 2` means.
pub(super) fn ordinal(expression: &Expr, width: usize) -> Option<usize> {
    usize::try_from(expression.is_integer()?).ok()?.checked_sub(1).filter(|&at| at < width)
}

/// A condition that leaves out each row of `rows`, a FROM clause with its WHERE, that another fills in.
pub(super) fn unfilled(places: &[Place], rows: &str) -> Option<String> {
    let open = places.iter().filter(|place| place.is_open).map(|place| &place.sql).collect_vec();
    let cells = places.iter().map(|place| &place.sql).join(", ");
    let set = format!("(SELECT {} {rows})", call("filled", [&cells]));
    (!open.is_empty()).then(|| format!("(NOT {} OR NOT {})", call("unknown", open), call("dropped", [&set, &cells])))
}

pub(super) fn clause(word: &str, items: impl IntoIterator<Item = String>, separator: &str) -> String {
    let text = items.into_iter().join(separator);
    if text.is_empty() { text } else { format!(" {word} {text}") }
}

/// A term of ORDER BY or GROUP BY, and its position if it is a column of the result.
struct Key {
    term: Term,
    position: Option<String>,
}

impl<'a> Rewriter<'a> {
    pub(super) fn select(&mut self, select: &'a Select<'a>, used: Use) -> Result<Relation> {
        let frames = self.frames.len();
        self.frames.extend(select.with.as_ref().map(|with| with.ctes));
        let relation = self.nested(|this| match (&select.body.compounds, &select.body.select) {
            (None, only @ OneSelect::Select { .. }) => this.core(only, Some(select), used),
            _ => this.compound(select, used),
        })?;
        self.frames.truncate(frames);
        limits::SQL_BYTES.check(relation.sql.len()).map(|()| relation)
    }

    pub(super) fn limit(&mut self, select: &'a Select<'a>) -> Result<String> {
        let Some(limit) = select.limit else { return Ok(String::new()) };
        self.computes("a LIMIT");
        let terms = self.outside(0, |this| this.terms([&limit.expr].into_iter().chain(&limit.offset)))?;
        Ok(clause("LIMIT", terms.into_iter().map(|term| term.value), " OFFSET "))
    }

    /// `whole` has the ORDER BY and the LIMIT, if they belong to this part alone.
    pub(super) fn core(
        &mut self,
        core: &'a OneSelect<'a>,
        whole: Option<&'a Select<'a>>,
        used: Use,
    ) -> Result<Relation> {
        self.outside(self.scopes.len(), |this| {
            this.scopes.push(Scope::default());
            this.scoped(core, whole, used)
        })
    }

    fn values(&mut self, rows: impl Iterator<Item = &'a [Expr<'a>]>) -> Result<Relation> {
        let rows: Vec<Vec<Term>> = rows.map(|row| self.terms(row)).try_collect()?;
        let column = |at: usize| {
            (format!("column{}", at + 1), Term::cell(String::new(), rows.iter().any(|row| row[at].is_open())))
        };
        let columns = (0..rows.first().map_or(0, Vec::len)).map(column).collect_vec();
        let list = columns.iter().enumerate().map(|(at, (name, _))| format!("{name} AS c{at}")).join(", ");
        let rows = rows.iter().map(|row| format!("({})", row.iter().map(Term::collated).join(", "))).join(", ");
        Ok(Relation {
            sql: format!("SELECT {list} FROM (VALUES {rows})"),
            columns,
            has_natives: false,
            identity: Identity::Settled,
        })
    }

    fn results(&mut self, list: &'a [ResultColumn<'a>]) -> Result<Vec<(String, Term)>> {
        let (mut columns, level) = (Vec::new(), self.scopes.len() - 1);
        for item in list {
            let table = match item {
                ResultColumn::Expr(expression, name) => {
                    columns.push((name.as_ref().map_or_else(|| title(expression), alias), self.term(expression)?));
                    continue;
                }
                ResultColumn::Star => None,
                ResultColumn::TableStar(name) => Some(unquoted(name.0)),
            };
            for (at, source) in self.scope().sources.clone().into_iter().enumerate() {
                let is_shown = table.as_ref().is_none_or(|name| source.is_called(name));
                for column in source
                    .columns
                    .iter()
                    .filter(|own| is_shown && !own.is_hidden && (table.is_some() || !own.is_merged))
                {
                    columns.push((
                        column.name.clone(),
                        self.read(level, at, if table.is_some() { &column.term } else { column.unqualified() }.clone()),
                    ));
                }
            }
        }
        Ok(columns)
    }

    /// In ORDER BY, an alias comes before a column of its name.
    fn key(&mut self, expression: &'a Expr<'a>, columns: &[(String, Term)], is_order: bool) -> Result<Key> {
        let (inner, collation) = bare(expression);
        let is_alias = |name: &str| {
            self.scopes.last().is_some_and(|scope| scope.aliases.iter().any(|(own, _)| own.eq_ignore_ascii_case(name)))
        };
        let position = match inner {
            Expr::Id(name) if is_order && is_alias(&unquoted(name.0)) => {
                columns.iter().position(|(own, _)| own.eq_ignore_ascii_case(&unquoted(name.0)))
            }
            _ => ordinal(inner, columns.len()),
        };
        let Some(at) = position else {
            let term = self.term(expression)?;
            // An alias may stand for a whole number, which would count as a position.
            let term =
                if term.inputs.is_empty() { Term::constant(format!("coalesce({}, NULL)", term.value)) } else { term };
            return Ok(Key { term, position: None });
        };
        let term = collation.map_or(columns[at].1.clone(), |name| collate(&columns[at].1, name));
        Ok(Key { term, position: Some(format!("{}{}", at + 1, clause("COLLATE", collation.map(String::from), ""))) })
    }

    fn scoped(&mut self, core: &'a OneSelect<'a>, whole: Option<&'a Select<'a>>, used: Use) -> Result<Relation> {
        let (distinctness, list, from, condition, groups, having) = match core {
            OneSelect::Values(rows) => return self.values(rows.iter().map(|row| row.as_slice())),
            OneSelect::Select { distinctness, columns, from, where_clause, group_by, having, window_clause } => {
                self.scope().windows = window_clause.unwrap_or_default();
                (distinctness, *columns, from, *where_clause, group_by.unwrap_or_default(), *having)
            }
        };
        let named = |item: &'a ResultColumn<'a>| match item {
            ResultColumn::Expr(expression, Some(name)) => Some((alias(name), expression)),
            _ => None,
        };
        self.scope().aliases = list.iter().filter_map(named).collect();
        let (cuts, first_read) = (self.cuts, self.reads.len());
        let from = clause("FROM", from.as_ref().map(|clause| self.from(clause)).transpose()?, "");
        let aliases = std::mem::take(&mut self.scope().aliases);
        let columns = self.results(list)?;
        self.scope().aliases = aliases;
        let condition = condition.map(|own| self.expression(own, true)).transpose()?.map(|term| term.test(true));
        let groups: Vec<_> = groups.iter().map(|own| self.key(own, &columns, false)).try_collect()?;
        let having = clause("HAVING", self.terms(having)?.iter().map(|term| term.test(true)), "");
        let sorted = whole.and_then(|whole| whole.order_by).unwrap_or_default().iter();
        let order: Vec<_> =
            sorted.map(|own| self.key(&own.expr, &columns, true).map(|key| (key, direction(own)))).try_collect()?;
        let limit = whole.map_or(Ok(String::new()), |whole| self.limit(whole))?;
        if !groups.is_empty() {
            self.computes("an aggregate");
        }
        let is_grouped = self.scope().is_grouped || !groups.is_empty();
        let is_settled =
            !limit.is_empty() || matches!(used, Use::Outermost | Use::Value | Use::Part { is_settled: true, .. });
        let counts = is_settled || is_grouped || self.scope().has_window;
        let is_outermost = matches!(used, Use::Outermost | Use::Part { is_outermost: true, .. });
        let places = self.scope().sources.iter().flat_map(|source| source.places.clone()).collect_vec();
        let identities = places.iter().filter(|place| place.kind == Kind::Row).map(|place| &place.sql).collect_vec();

        // A match of only the last lost rows is like one of the first, but may seem to lack parents.
        let is_anchored = self.reads[first_read..].iter().any(|read| read.level + 1 < self.scopes.len());
        let is_trimmed = self.cuts > cuts && (counts || is_outermost) && !is_anchored;
        let mut conditions = Vec::from_iter(condition);
        conditions.extend(is_trimmed.then(|| {
            format!(
                "NOT {}",
                call("support", places.iter().filter(|place| place.kind != Kind::Cell).map(|place| &place.sql))
            )
        }));
        let matches = |conditions: &[String]| format!("{from}{}", clause("WHERE", conditions.iter().cloned(), " AND "));
        conditions.extend(unfilled(&places, &matches(&conditions)).filter(|_| counts));
        let groups =
            clause("GROUP BY", groups.into_iter().map(|key| key.position.unwrap_or_else(|| key.term.collated())), ", ");
        let body = format!("{}{groups}{having}", matches(&conditions));

        let mut outputs =
            columns.iter().enumerate().map(|(at, (_, term))| format!("{} AS c{at}", term.collated())).collect_vec();
        if is_outermost {
            let lost = if is_grouped {
                format!("group_concat({})", call("lost", &identities))
            } else {
                call("lost", &identities)
            };
            self.traces.push(format!("SELECT {}, {lost}{body}", outputs.join(", ")));
        }
        let is_distinct = *distinctness == Some(Distinctness::Distinct);
        if is_distinct && is_settled && columns.iter().any(|(_, term)| term.is_open()) {
            outputs.extend(
                order
                    .iter()
                    .enumerate()
                    .map(|(at, (key, _))| format!("{} AS c{}", key.term.collated(), columns.len() + at)),
            );
            let keys = order.iter().map(|(key, _)| (String::new(), key.term.clone()));
            let sql = format!("SELECT {}{body}", outputs.join(", "));
            let all = Relation {
                sql,
                columns: columns.iter().cloned().chain(keys).collect(),
                has_natives: false,
                identity: Identity::Cells,
            };
            let order = order
                .into_iter()
                .enumerate()
                .map(|(at, (_, direction))| (columns.len() + at, String::new(), direction));
            return Ok(self.settle(all, Some(columns.len()), order.collect(), &limit));
        }
        let has_natives = used == Use::Table;
        let natives = columns.iter().enumerate().filter(|(_, (_, term))| has_natives && has_native(term));
        outputs.extend(natives.map(|(at, (_, term))| format!("{} AS n{at}", term.native)));
        let identity = match used {
            _ if is_distinct && !is_settled => Identity::Cells,
            Use::Table | Use::Part { .. } if !counts => {
                outputs.extend(places.iter().enumerate().map(|(at, place)| format!("{} AS p{at}", place.sql)));
                Identity::Places(places)
            }
            _ => Identity::Settled,
        };
        let order = order.into_iter().map(|(key, direction)| match key.position.filter(|_| !key.term.is_open()) {
            Some(position) => position + &direction,
            None => key.term.sorted(&direction),
        });
        let distinct = if is_distinct { "DISTINCT " } else { "" };
        let sql = format!("SELECT {distinct}{}{body}{}{limit}", outputs.join(", "), clause("ORDER BY", order, ", "));
        Ok(Relation { sql, columns, has_natives, identity })
    }
}
