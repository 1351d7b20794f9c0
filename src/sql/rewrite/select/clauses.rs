//! The clauses of one SELECT, each rewritten by itself.

use itertools::Itertools;
use sqlite3_parser::ast::{Distinctness, Expr, OneSelect, ResultColumn, Select};

use super::dropping::Start;
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::sql::rewrite::relation::Output;
use crate::sql::rewrite::scope::Alias;
use crate::sql::rewrite::term::Term;
use crate::sql::rewrite::text::{
    alias, bare, call, clause, collate_clause, direction, ordinal, title,
};
use crate::sql::rewrite::{Rewriter, Use, refusal};
use crate::sql::tokens::unquoted;

/// A clause that is a text starts with a space and its word, or is empty.
pub(super) struct Clauses {
    pub is_distinct: bool,
    pub outputs: Vec<Output>,
    from: String,
    /// That of the WHERE.
    pub condition: Option<String>,
    pub group_by: String,
    pub having: String,
    pub order: Vec<SortKey>,
    pub limit: String,
    pub is_grouped: bool,
    pub has_window_function: bool,
    pub reads_cut_table: bool,
    pub start: Start,
}

/// A term of ORDER BY or GROUP BY.
pub(super) struct Key {
    pub term: Term,
    /// Its number and its `COLLATE`, if it is a column of the result.
    ordinal: Option<String>,
}

pub(super) struct SortKey {
    pub key: Key,
    pub direction: String,
}

impl Clauses {
    /// The FROM clause, with a WHERE for these conditions.
    pub fn matches(&self, conditions: &[String]) -> String {
        format!("{}{}", self.from, clause("WHERE", conditions, " AND "))
    }
}

impl SortKey {
    pub fn sql(&self) -> String {
        match &self.key.ordinal {
            Some(ordinal) if !self.key.term.is_open() => format!("{ordinal}{}", self.direction),
            _ => self.key.term.sorted(&self.direction),
        }
    }
}

fn aliases<'a>(columns: &'a [ResultColumn<'a>]) -> Vec<Alias<'a>> {
    let alias_of = |column: &'a ResultColumn<'a>| match column {
        ResultColumn::Expr(meaning, Some(name)) => Some(Alias {
            name: alias(name),
            meaning,
        }),
        _ => None,
    };
    columns.iter().filter_map(alias_of).collect()
}

impl<'a> Rewriter<'a> {
    /// Fills the current scope. `whole` has the ORDER BY and the LIMIT.
    pub(super) fn clauses(
        &mut self,
        core: &'a OneSelect<'a>,
        whole: Option<&'a Select<'a>>,
    ) -> Result<Clauses> {
        let OneSelect::Select {
            distinctness,
            columns,
            from,
            where_clause,
            group_by,
            having,
            window_clause,
        } = core
        else {
            return Err(refusal("this statement"));
        };
        let hazards_before = self.hazards;
        let first_read = self.reads.len();
        let runs_before = self.second_runs;
        self.scope().windows = window_clause.unwrap_or_default();
        self.scope().aliases = aliases(columns);

        let from = from.as_ref().map(|from| self.from(from)).transpose()?;
        let condition = where_clause
            .map(|condition| self.condition(condition))
            .transpose()?;
        if let Some(condition) = &condition {
            self.scope().assume(condition);
        }
        let mut outputs = self.outputs(columns)?;
        let mut groups = Vec::new();
        let mut grouped_cells = Vec::new();
        for expression in group_by.unwrap_or_default() {
            let key = self.key(
                expression,
                &outputs,
                ordinal(bare(expression).0, outputs.len()),
            )?;
            self.meet(Use::Equality, &[&key.term]);
            let ordinal = key.ordinal.filter(|_| !key.term.is_open());
            groups.push(ordinal.unwrap_or_else(|| self.group_key(&key.term)));
            grouped_cells.extend(key.term.guards);
        }
        if self.settings.groups_unknown && !grouped_cells.is_empty() {
            self.scope().lumped_cells.clone_from(&grouped_cells);
            outputs = self.outputs(columns)?;
            // A group may be by an expression that is its own guard.
            for output in &mut outputs {
                output.term.lump_if_among(&grouped_cells);
            }
        }
        let having = self.optional_term(*having)?;
        let mut order = Vec::new();
        for sorted in whole.and_then(|whole| whole.order_by).unwrap_or_default() {
            let column = self.sorted_column(&sorted.expr, &outputs);
            let key = self.key(&sorted.expr, &outputs, column)?;
            self.meet(Use::Sort, &[&key.term]);
            order.push(SortKey {
                key,
                direction: direction(sorted),
            });
        }
        let limit = whole.map(|whole| self.limit(whole)).transpose()?;
        if !groups.is_empty() {
            self.observer.computation("an aggregate");
        }
        let is_distinct = *distinctness == Some(Distinctness::Distinct);
        for output in outputs.iter().filter(|_| is_distinct) {
            self.meet(Use::Equality, &[&output.term]);
        }
        Ok(Clauses {
            is_distinct,
            outputs,
            from: clause("FROM", from, ""),
            condition: condition.as_ref().map(Term::holds),
            is_grouped: self.scope().has_aggregate || !groups.is_empty(),
            group_by: clause("GROUP BY", groups, ", "),
            having: clause("HAVING", having.as_ref().map(Term::holds), ""),
            order,
            limit: limit.unwrap_or_default(),
            has_window_function: self.scope().has_window_function,
            reads_cut_table: self.hazards.cut_tables > hazards_before.cut_tables,
            start: Start {
                runs_before,
                reads_outer_column: self.has_read_outer(first_read, self.level()),
            },
        })
    }

    /// A term of `GROUP BY` or `PARTITION BY`.
    pub fn group_key(&self, term: &Term) -> String {
        let function = match self.settings.groups_unknown {
            _ if !term.is_open() => return term.collated(),
            false => "apart",
            true => "together",
        };
        let collation = collate_clause(term.collation.as_deref().map(quoted));
        format!("{}{collation}", call(function, [&term.value]))
    }

    /// One column of the result cannot use the alias of another.
    fn outputs(&mut self, columns: &'a [ResultColumn<'a>]) -> Result<Vec<Output>> {
        let aliases = std::mem::take(&mut self.scope().aliases);
        let mut outputs = Vec::new();
        for column in columns {
            match column {
                ResultColumn::Expr(expression, name) => {
                    let name = name.as_ref().map_or_else(|| title(expression), alias);
                    outputs.push(Output {
                        name,
                        term: self.term(expression)?,
                    });
                }
                ResultColumn::Star => outputs.extend(self.star(None)),
                ResultColumn::TableStar(table) => {
                    outputs.extend(self.star(Some(&unquoted(table.0))))
                }
            }
        }
        self.scope().aliases = aliases;
        Ok(outputs)
    }

    fn star(&mut self, table: Option<&str>) -> Vec<Output> {
        let mut outputs = Vec::new();
        let items = self.scope().items.clone();
        for position in items.iter().positions(|item| item.answers_to(table)) {
            for column in items[position]
                .columns
                .iter()
                .filter(|column| !column.is_hidden)
            {
                if let Some(term) = column.meaning(table.is_some()) {
                    outputs.push(Output {
                        name: column.name.clone(),
                        term: self.read(self.level(), position, term.clone()),
                    });
                }
            }
        }
        outputs
    }

    /// The column of the result that a term of ORDER BY is. There, an alias comes before a column
    /// of its name.
    fn sorted_column(&mut self, expression: &'a Expr<'a>, outputs: &[Output]) -> Option<usize> {
        match bare(expression).0 {
            Expr::Id(word) => {
                let name = unquoted(word.0);
                self.scope().find_alias(&name)?;
                outputs
                    .iter()
                    .position(|output| output.name.eq_ignore_ascii_case(&name))
            }
            other => ordinal(other, outputs.len()),
        }
    }

    /// `column` is the one of the result that it stands for.
    fn key(
        &mut self,
        expression: &'a Expr<'a>,
        outputs: &[Output],
        column: Option<usize>,
    ) -> Result<Key> {
        let Some(column) = column else {
            let mut term = self.term(expression)?;
            // An alias may stand for a whole number, which would count as a position.
            if term.inputs.is_empty() {
                term = Term::constant(format!("coalesce({}, NULL)", term.value));
            }
            return Ok(Key {
                term,
                ordinal: None,
            });
        };
        let (_, collation) = bare(expression);
        let term = &outputs[column].term;
        Ok(Key {
            term: collation.map_or(term.clone(), |name| term.with_collation(name)),
            ordinal: Some(format!("{}{}", column + 1, collate_clause(collation))),
        })
    }
}
