//! The FROM clause: its sources first, since a condition may name a later one, and then its joins.

use std::ops::Range;

use itertools::Itertools;
use sqlite3_parser::ast::{As, Expr, FromClause, JoinConstraint, JoinOperator, JoinType, QualifiedName, SelectTable};

use super::scope::{Kind, Source};
use super::term::{Term, call};
use super::{Identity, Rewriter, Use, refusal};
use crate::base::error::Result;
use crate::source::sqlite::file::quoted;
use crate::sql::tokens::unquoted;

enum Item<'a> {
    Table(String),
    /// Its name, its arguments and its alias.
    Function(String, &'a [Expr<'a>], String),
    Group(Vec<Join<'a>>),
}

struct Join<'a> {
    kind: JoinType,
    item: Item<'a>,
    sources: Range<usize>,
    constraint: Option<&'a JoinConstraint<'a>>,
}

pub(super) fn alias(alias: &As) -> String {
    let (As::As(name) | As::Elided(name)) = alias;
    unquoted(name.0)
}

/// Each table of a clause, with the join that brings it in.
pub(super) fn members<'a>(
    clause: &'a FromClause<'a>,
) -> impl Iterator<Item = (JoinType, &'a SelectTable<'a>, Option<&'a JoinConstraint<'a>>)> {
    let joined = clause.joins.iter().flatten().map(|join| {
        let kind = if let JoinOperator::TypedJoin(Some(kind)) = join.operator { kind } else { JoinType::empty() };
        (kind, &join.table, join.constraint.as_ref())
    });
    clause.select.map(|first| (JoinType::empty(), first, None)).into_iter().chain(joined)
}

impl<'a> Rewriter<'a> {
    /// Fills the current scope.
    pub(super) fn from(&mut self, clause: &'a FromClause<'a>) -> Result<String> {
        let joins = self.list(clause, false, false)?;
        self.join(joins)
    }

    fn list(&mut self, clause: &'a FromClause<'a>, is_nested: bool, is_padded: bool) -> Result<Vec<Join<'a>>> {
        let has_right = members(clause).any(|(kind, ..)| kind.contains(JoinType::RIGHT));
        let join = |(kind, table, constraint): (JoinType, _, _)| {
            let first = self.scope().sources.len();
            let item = self
                .nested(|this| this.item(table, is_nested, is_padded || has_right || kind.contains(JoinType::LEFT)))?;
            Ok(Join { kind, item, sources: first..self.scope().sources.len(), constraint })
        };
        members(clause).map(join).collect()
    }

    fn item(&mut self, table: &'a SelectTable<'a>, is_nested: bool, is_padded: bool) -> Result<Item<'a>> {
        let (first, levels) = (self.scope().sources.len(), self.scopes.len() - 1);
        let (item, source, name) = match table {
            SelectTable::Sub(clause, name) => {
                let joins = self.list(clause, true, is_padded)?;
                self.scope().sources[first..]
                    .iter_mut()
                    .for_each(|source| source.names.extend(name.as_ref().map(alias)));
                return Ok(Item::Group(joins));
            }
            SelectTable::Select(select, name) => {
                let (sql, source) =
                    self.derived(is_padded, |this| this.outside(levels, |this| this.select(select, Use::Table)))?;
                (Item::Table(sql), source, name.as_ref().map(alias))
            }
            SelectTable::Table(path, name, _) => {
                let (item, source) = self.by_name(path, is_nested, is_padded)?;
                (item, source, Some(name.as_ref().map_or_else(|| unquoted(path.name.0), alias)))
            }
            SelectTable::TableCall(path, arguments, name) => {
                let own = unquoted(path.name.0);
                let (new, source) = self.virtual_table(&own)?;
                (
                    Item::Function(quoted(&own), arguments.unwrap_or_default(), new),
                    source,
                    Some(name.as_ref().map_or(own, alias)),
                )
            }
        };
        self.scope().sources.push(Source { names: Vec::from_iter(name), ..source });
        Ok(item)
    }

    fn derived(
        &mut self,
        is_padded: bool,
        make: impl FnOnce(&mut Self) -> Result<super::Relation>,
    ) -> Result<(String, Source)> {
        let before = (self.negations, self.cuts);
        let relation = make(self)?;
        // The last of the lost rows seems to lack its parent, and its identity is needed to leave it out.
        let hides_rows = match &relation.identity {
            Identity::Places(places) => places.iter().any(|place| place.is_open && place.kind == Kind::Other),
            other => matches!(other, Identity::Cells),
        };
        if hides_rows && self.negations > before.0 && self.cuts > before.1 {
            return Err(refusal(
                "a DISTINCT or compound subquery that tests for absent rows, where lost rows have no end,",
            ));
        }
        Ok(self.source(relation, is_padded))
    }

    fn by_name(&mut self, path: &'a QualifiedName<'a>, is_nested: bool, is_padded: bool) -> Result<(Item<'a>, Source)> {
        let (name, is_bare) = (unquoted(path.name.0), path.db_name.is_none());
        let (sql, source) = if let Some(source) = is_bare.then(|| self.recursive_reference(&name)).flatten() {
            source
        } else if let Some(found) = is_bare.then(|| self.find_common(&name)).flatten() {
            self.derived(is_padded, |this| this.common_table(found))?
        } else if let Some(definition) = self.store.view(&name)? {
            self.derived(is_padded, |this| this.view(&name, &definition))?
        } else if let Some(number) = self.store.find(&name) {
            self.stored_table(number, is_nested)?
        } else {
            let (alias, source) = self.virtual_table(&name)?;
            (format!("{} AS {alias}", quoted(&name)), source)
        };
        Ok((Item::Table(sql), source))
    }

    fn join(&mut self, joins: Vec<Join<'a>>) -> Result<String> {
        let (start, level, mut sql) =
            (joins.first().map_or(0, |join| join.sources.start), self.scopes.len() - 1, String::new());
        for Join { kind, item, sources, constraint } in joins {
            let (left, has_left, has_right) =
                (start..sources.start, kind.contains(JoinType::LEFT), kind.contains(JoinType::RIGHT));
            let (table, first_read) = match item {
                Item::Table(table) => (table, self.reads.len()),
                Item::Group(joins) => (format!("({})", self.nested(|this| this.join(joins))?), self.reads.len()),
                Item::Function(name, arguments, alias) => {
                    let first_read = self.reads.len();
                    let known = |term: Term| {
                        if term.is_open() {
                            format!("(CASE WHEN NOT {} THEN {} END)", call("undecided", &term.guards), term.native)
                        } else {
                            term.native
                        }
                    };
                    (
                        format!("{name}({}) AS {alias}", self.terms(arguments)?.into_iter().map(known).join(", ")),
                        first_read,
                    )
                }
            };
            let pairs = self.pairs(kind, constraint, &left, &sources);
            let mut conditions = pairs.iter().map(|pair| self.using(pair)).collect_vec();
            if let Some(JoinConstraint::On(condition)) = constraint {
                conditions.push(self.expression(condition, true)?);
            }
            let word = match (has_left, has_right) {
                _ if left.is_empty() => "",
                (true, true) => " FULL JOIN ",
                (true, false) => " LEFT JOIN ",
                (false, true) => " RIGHT JOIN ",
                _ if kind.contains(JoinType::CROSS) => " CROSS JOIN ",
                _ => " JOIN ",
            };
            let on = if conditions.is_empty() {
                String::new()
            } else {
                format!(" ON {}", Term::connect(&conditions, true).test(true))
            };
            sql += &format!("{word}{table}{on}");
            for (_, kept, padded) in
                [(has_left, &left, &sources), (has_right, &sources, &left)].into_iter().filter(|side| side.0)
            {
                self.pad(
                    padded.clone(),
                    &self.guards_since(first_read, |read| read.level == level && kept.contains(&read.source)),
                );
            }
            pairs.iter().for_each(|pair| self.merge(pair, has_left, has_right));
        }
        Ok(sql)
    }

    /// For `USING` and `NATURAL`: the source and the column, on the left and on the right.
    fn pairs(
        &mut self,
        kind: JoinType,
        constraint: Option<&JoinConstraint>,
        left: &Range<usize>,
        right: &Range<usize>,
    ) -> Vec<[(usize, usize); 2]> {
        let sources = &self.scope().sources;
        let names = match constraint {
            Some(JoinConstraint::Using(names)) => names.iter().map(|name| unquoted(name.0)).collect_vec(),
            _ if kind.contains(JoinType::NATURAL) => {
                let columns = sources[right.clone()].iter().flat_map(|source| &source.columns);
                columns.filter(|own| !own.is_hidden && !own.is_merged).map(|own| own.name.clone()).collect()
            }
            _ => Vec::new(),
        };
        let find =
            |range: &Range<usize>, name: &str| range.clone().find_map(|at| Some((at, sources[at].position(name)?)));
        names.iter().filter_map(|name| Some([find(left, name)?, find(right, name)?])).collect()
    }

    fn using(&mut self, pair: &[(usize, usize); 2]) -> Term {
        let [left, right] = pair.map(|(source, column)| {
            let term = self.scope().sources[source].columns[column].unqualified().clone();
            self.read(self.scopes.len() - 1, source, term)
        });
        self.equality(&left, &right)
    }

    fn merge(&mut self, &[(left, a), (right, b)]: &[(usize, usize); 2], has_left: bool, has_right: bool) {
        let sources = &mut self.scope().sources;
        sources[right].columns[b].is_merged = true;
        let (own, other, marker) =
            (sources[left].columns[a].unqualified(), sources[right].columns[b].unqualified(), &sources[right].marker);
        // The side that is not padded has the value, even where padding is unknown.
        let sql = format!(
            "(CASE WHEN {marker} IS NULL THEN {} ELSE coalesce(known({}), {}) END)",
            own.value, own.value, other.value
        );
        let shared = match has_left {
            true => Term { collation: own.collation.clone(), ..Term::cell(sql, own.is_open() || other.is_open()) },
            false => other.clone(),
        };
        if has_right {
            sources[left].columns[a].shared = Some(shared);
        }
    }

    /// An outer join pads with unknown cells if its condition has read one, among `cells`, of the row that it keeps.
    fn pad(&mut self, sources: Range<usize>, cells: &[String]) {
        self.computes("an outer join");
        self.negations += 1;
        let sources = &mut self.scope().sources[sources];
        let tests = sources
            .iter()
            .map(|source| format!("{} IS NULL", source.marker))
            .chain([call("unknown", cells)])
            .join(" AND ");
        for source in sources.iter_mut().filter(|_| !cells.is_empty()) {
            let columns =
                source.columns.iter_mut().flat_map(|column| column.shared.iter_mut().chain([&mut column.term]));
            columns.chain(&mut source.rowid).for_each(|term| term.unknown_if(&tests, cells));
        }
    }
}
