//! Functions and aggregates.

use itertools::Itertools;
use sqlite3_parser::ast::{Distinctness, Expr, FunctionCallOrder, FunctionTail, SortedColumn};

use crate::base::error::Result;
use crate::sql::rewrite::term::{Arm, Term, derived, guards};
use crate::sql::rewrite::text::{call, clause, direction};
use crate::sql::rewrite::{Operation, Rewriter, Use, refusal};
use crate::sql::store::FunctionKind;
use crate::sql::tokens::unquoted;

/// These pass on the cell of some row of the window.
const PICKING: [&str; 5] = ["lag", "lead", "first_value", "last_value", "nth_value"];

/// These need not compute all their arguments, or pass one on as it is.
const CHOOSING: [&str; 5] = ["coalesce", "ifnull", "likely", "unlikely", "likelihood"];

/// A call as it is written.
#[derive(Default)]
struct Syntax<'a> {
    name: &'a str,
    is_distinct: bool,
    arguments: &'a [Expr<'a>],
    order: &'a [SortedColumn<'a>],
    tail: Option<&'a FunctionTail<'a>>,
}

impl<'a> Syntax<'a> {
    fn of(expression: &'a Expr<'a>) -> Result<Self> {
        match expression {
            Expr::FunctionCall {
                name,
                distinctness,
                args,
                order_by,
                filter_over,
            } => Ok(Self {
                name: name.0,
                is_distinct: *distinctness == Some(Distinctness::Distinct),
                arguments: args.unwrap_or_default(),
                order: match order_by {
                    Some(FunctionCallOrder::SortList(columns)) => columns,
                    _ => &[],
                },
                tail: filter_over.as_ref(),
            }),
            Expr::FunctionCallStar { name, filter_over } => Ok(Self {
                name: name.0,
                tail: filter_over.as_ref(),
                ..Self::default()
            }),
            _ => Err(refusal(&format!("`{expression}`"))),
        }
    }
}

/// The rows that an aggregate or a window function reads.
#[derive(Clone)]
struct Gathering {
    filters: Vec<String>,
    /// An OVER clause, or nothing.
    over: String,
}

impl Gathering {
    fn apply(&self, function_call: &str) -> String {
        let filter = if self.filters.is_empty() {
            String::new()
        } else {
            format!(" FILTER (WHERE {})", self.filters.join(" AND "))
        };
        format!("({function_call}{filter}{})", self.over)
    }

    fn only_where(&self, filter: String) -> Self {
        let mut narrower = self.clone();
        narrower.filters.push(filter);
        narrower
    }
}

impl<'a> Rewriter<'a> {
    pub(super) fn call(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let syntax = Syntax::of(expression)?;
        let name = unquoted(syntax.name).to_lowercase();
        let kind = self.store.function_kind(&name, syntax.arguments.len())?;
        if !kind.is_aggregate || syntax.tail.is_some_and(|tail| tail.over_clause.is_some()) {
            return self.call_of_kind(&syntax, name, kind);
        }
        // It reads each row of a group, with its own cells.
        let lumped_cells = std::mem::take(&mut self.scope().lumped_cells);
        let term = self.call_of_kind(&syntax, name, kind);
        self.scope().lumped_cells = lumped_cells;
        term
    }

    fn call_of_kind(
        &mut self,
        syntax: &Syntax<'a>,
        name: String,
        kind: FunctionKind,
    ) -> Result<Term> {
        self.observe(Operation::Call(&name, syntax.arguments));
        let first_read = self.reads.len();
        let arguments = self.terms(syntax.arguments)?;
        let over = syntax
            .tail
            .and_then(|tail| tail.over_clause)
            .map(|over| self.window(over))
            .transpose()?;
        if !kind.is_aggregate && over.is_none() {
            if !kind.is_deterministic {
                self.observer
                    .computation("a function that is not deterministic");
            } else if name.ends_with("known") {
                self.observer.computation("a test for unknown cells");
            }
            let mut operands = arguments.clone();
            if !CHOOSING.contains(&&*name) {
                // The results of `iif` are computed only if they are chosen.
                let step = if ["iif", "if"].contains(&&*name) {
                    2
                } else {
                    1
                };
                for place in (0..operands.len() / step).map(|place| place * step) {
                    operands[place] = self.shortened(arguments[place].clone());
                }
            }
            let result = scalar(syntax.name, &name, operands);
            return Ok(self.through_call(result, &name, &arguments, false));
        }

        let filter = self.optional_term(syntax.tail.and_then(|tail| tail.filter_clause))?;
        let order = clause("ORDER BY", self.sort_keys(syntax.order)?, ", ");
        if over.is_some() {
            self.observer.computation("a window function");
            self.scope().has_window_function = true;
        } else {
            self.note_aggregate(first_read)?;
        }
        let distinct = if syntax.is_distinct { "DISTINCT " } else { "" };
        let function_call = format!(
            "{}({distinct}{}{order})",
            syntax.name,
            arguments.iter().map(Term::collated).join(", ")
        );
        let anchor = self.anchor(first_read).filter(|_| over.is_none());
        let gathering = Gathering {
            filters: filter.iter().map(Term::holds).chain(anchor).collect(),
            over: over.unwrap_or_default(),
        };
        let result = aggregate(&name, &function_call, &arguments, &gathering)?;
        Ok(self.through_call(result, &name, &arguments, syntax.is_distinct))
    }

    /// SQLite gives an aggregate of outer columns alone to the outer SELECT, and one of guards may be
    /// such. So if it has read any from `first_read` on, this is a true condition on an inner column.
    fn anchor(&self, first_read: usize) -> Option<String> {
        let inner = self.reads[first_read..]
            .iter()
            .find(|read| read.level == self.level())?;
        let has_outer = self.has_read_outer(first_read, self.level());
        has_outer.then(|| format!("typeof({}) NOTNULL", inner.native))
    }

    /// It has read the columns from `first_read` on.
    fn note_aggregate(&mut self, first_read: usize) -> Result<()> {
        self.observer.computation("an aggregate");
        let levels = self.reads[first_read..].iter().map(|read| read.level);
        let innermost = levels.filter(|&level| level < self.scopes.len()).max();
        // It would belong to that outer SELECT.
        if !self.overlays.is_empty() && innermost.is_some_and(|level| level < self.level()) {
            return Err(refusal(
                "an aggregate in a subquery that reads only outer columns",
            ));
        }
        self.scope().has_aggregate = true;
        Ok(())
    }

    pub(super) fn sort_keys(&mut self, columns: &'a [SortedColumn<'a>]) -> Result<Vec<String>> {
        let mut keys = Vec::new();
        for column in columns {
            let term = self.term(&column.expr)?;
            self.meet(Use::Sort, &[&term]);
            keys.push(term.sorted(&direction(column)));
        }
        Ok(keys)
    }
}

/// It skips unknown cells, as it does NULLs. If it meets only those, it is unknown.
fn aggregate(
    name: &str,
    function_call: &str,
    arguments: &[Term],
    gathering: &Gathering,
) -> Result<Term> {
    let guards = guards(&arguments.iter().collect_vec());
    if guards.is_empty() {
        return Ok(Term::cell(gathering.apply(function_call), false));
    }
    if PICKING.contains(&name) {
        if arguments.get(1).is_some_and(Term::is_open) {
            return Err(refusal(&format!("an unknown offset in `{name}`")));
        }
        return Ok(Term::cell(gathering.apply(function_call), true));
    }
    let known_rows = gathering.only_where(format!("NOT {}", call("skipped", &guards)));
    let result = known_rows.apply(function_call);
    if name == "count" {
        return Ok(Term::cell(result, false));
    }
    let known_count = known_rows.apply(&format!("count({})", arguments[0].value));
    // The mean of hashes tells sets of unknown cells apart, and is NULL for none.
    let unknown_set = gathering
        .only_where(call("unknown", &guards))
        .apply(&format!("avg({})", call("hash", &guards)));
    let unknown = derived(&result, std::slice::from_ref(&unknown_set));
    let sql = format!(
        "(CASE WHEN {known_count} = 0 AND {unknown_set} IS NOT NULL THEN {unknown} ELSE {result} END)"
    );
    Ok(Term::cell(sql, true))
}

/// `name` is the one that is `written`, in lower case and without quotes.
fn scalar(written: &str, name: &str, mut arguments: Vec<Term>) -> Term {
    if arguments.iter().any(Term::is_open) {
        match name {
            "known" | "is_unknown" => {
                return Term::cell(format!("{name}({})", arguments[0].value), false);
            }
            "coalesce" | "ifnull" => return Term::first_of(&arguments.iter().collect_vec()),
            "likely" | "unlikely" | "likelihood" => return arguments.swap_remove(0),
            "iif" | "if" => {
                let otherwise = if arguments.len() % 2 == 1 {
                    arguments.pop()
                } else {
                    None
                };
                let arms = arguments
                    .into_iter()
                    .tuples()
                    .map(|(when, then)| Arm { when, then });
                return Term::case(None, arms.collect(), otherwise);
            }
            _ => {}
        }
    }
    let native = format!(
        "{written}({})",
        arguments.iter().map(|argument| &argument.native).join(", ")
    );
    Term::strict(native, &arguments.iter().collect_vec())
}
