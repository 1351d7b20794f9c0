//! Functions, aggregates and windows.

use itertools::Itertools;
use sqlite3_parser::ast::{
    Distinctness, Expr, FrameBound, FrameClause, FrameExclude, FrameMode, FunctionCallOrder, NullsOrder, Over,
    SortOrder, SortedColumn, Window,
};

use super::expression::case;
use super::term::{Term, call, derived, guards};
use super::{Rewriter, refusal};
use crate::base::error::Result;
use crate::sql::tokens::unquoted;

/// These pass on the cell of some row of the window.
const PICKING: [&str; 5] = ["lag", "lead", "first_value", "last_value", "nth_value"];

pub(super) fn direction(column: &SortedColumn) -> String {
    let order = if column.order == Some(SortOrder::Desc) { " DESC" } else { "" };
    let nulls =
        column.nulls.map_or("", |nulls| if nulls == NullsOrder::First { " NULLS FIRST" } else { " NULLS LAST" });
    format!("{order}{nulls}")
}

fn clause(word: &str, items: &[String], separator: &str) -> String {
    if items.is_empty() { String::new() } else { format!(" {word} {}", items.join(separator)) }
}

impl<'a> Rewriter<'a> {
    pub(super) fn call(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let (written, distinctness, arguments, order, tail) = match expression {
            Expr::FunctionCall { name, distinctness, args, order_by, filter_over } => {
                (name.0, *distinctness, args.unwrap_or_default(), order_by.as_ref(), filter_over.as_ref())
            }
            Expr::FunctionCallStar { name, filter_over } => (name.0, None, &[][..], None, filter_over.as_ref()),
            _ => return Err(refusal(&format!("`{expression}`"))),
        };
        let (name, first_read) = (unquoted(written).to_lowercase(), self.reads.len());
        let (is_aggregate, is_deterministic) = self.store.function(&name, arguments.len())?;
        self.note_function(&name, arguments);
        let terms = self.terms(arguments)?;
        let over = tail.and_then(|tail| tail.over_clause).map(|over| self.window(over)).transpose()?;
        if !is_aggregate && over.is_none() {
            if !is_deterministic || name.ends_with("known") {
                self.computes(if is_deterministic {
                    "a test for unknown cells"
                } else {
                    "a function that is not deterministic"
                });
            }
            return Ok(scalar(written, &name, terms));
        }
        let mut filters =
            self.terms(tail.and_then(|tail| tail.filter_clause))?.iter().map(|term| term.test(true)).collect_vec();
        let order = match order {
            Some(FunctionCallOrder::SortList(columns)) => self.sort_keys(columns)?,
            _ => Vec::new(),
        };
        self.note_aggregate(over.is_some(), first_read)?;
        let distinct = if distinctness == Some(Distinctness::Distinct) { "DISTINCT " } else { "" };
        let list =
            format!("{distinct}{}{}", terms.iter().map(Term::collated).join(", "), clause("ORDER BY", &order, ", "));
        let gather = |function: String, filters: &[String]| {
            let filter =
                if filters.is_empty() { String::new() } else { format!(" FILTER (WHERE {})", filters.join(" AND ")) };
            format!("({function}{filter}{})", over.as_deref().unwrap_or_default())
        };
        let open = guards(&terms.iter().collect_vec());
        if PICKING.contains(&name.as_str()) || open.is_empty() {
            if terms.get(1).is_some_and(Term::is_open) {
                return Err(refusal(&format!("an unknown offset in `{name}`")));
            }
            return Ok(Term::cell(gather(format!("{written}({list})"), &filters), !open.is_empty()));
        }
        // The mean of hashes tells sets of unknown cells apart, and is NULL for none.
        let met = gather(format!("avg({})", call("hash", &open)), &[&filters[..], &[call("unknown", &open)]].concat());
        filters.push(format!("NOT {}", call("skipped", &open)));
        let (result, known) =
            (gather(format!("{written}({list})"), &filters), gather(format!("count({})", terms[0].value), &filters));
        if name == "count" {
            return Ok(Term::cell(result, false));
        }
        let unknown = derived(&result, std::slice::from_ref(&met));
        Ok(Term::cell(format!("(CASE WHEN {known} = 0 AND {met} IS NOT NULL THEN {unknown} ELSE {result} END)"), true))
    }

    fn note_aggregate(&mut self, is_window: bool, first_read: usize) -> Result<()> {
        self.computes(if is_window { "a window function" } else { "an aggregate" });
        let levels = self.scopes.len();
        let innermost = self.reads[first_read..].iter().map(|read| read.level).filter(|&level| level < levels).max();
        if !is_window && !self.overlays.is_empty() && innermost.is_some_and(|level| level + 1 < levels) {
            return Err(refusal("an aggregate in a subquery that reads only outer columns"));
        }
        let scope = self.scope();
        *if is_window { &mut scope.has_window } else { &mut scope.is_grouped } = true;
        Ok(())
    }

    fn sort_keys(&mut self, columns: &'a [SortedColumn<'a>]) -> Result<Vec<String>> {
        columns.iter().map(|column| Ok(self.term(&column.expr)?.sorted(&direction(column)))).collect()
    }

    fn window(&mut self, over: &'a Over<'a>) -> Result<String> {
        let definitions = self.scope().windows;
        let named = |name: &str| {
            definitions
                .iter()
                .find(|own| unquoted(own.name.0).eq_ignore_ascii_case(&unquoted(name)))
                .map(|own| &own.window)
        };
        let own = match over {
            Over::Window(window) => Some(*window),
            Over::Name(name) => named(name.0),
        };
        let base = |window: &&Window| named(window.base.as_ref()?.0);
        let chain = std::iter::successors(own, base).take(definitions.len() + 1).collect_vec();
        let partition = self.terms(chain.iter().find_map(|window| window.partition_by).unwrap_or_default())?;
        let columns = chain.iter().find_map(|window| window.order_by).unwrap_or_default();
        let (order, frame) = (self.sort_keys(columns)?, own.and_then(|window| window.frame_clause.as_ref()));
        let has_offset = |bound: &FrameBound| matches!(bound, FrameBound::Following(_) | FrameBound::Preceding(_));
        let is_ranged =
            frame.is_some_and(|own| own.mode == FrameMode::Range && own.end.iter().chain([&own.start]).any(has_offset));
        if is_ranged && order.iter().any(|key| key.starts_with("\"#unknown\"")) {
            return Err(refusal("a RANGE frame with an offset, over a column with unknown cells,"));
        }
        let partition = clause("PARTITION BY", &partition.iter().map(Term::collated).collect_vec(), ", ");
        Ok(format!(
            " OVER ({partition}{}{})",
            clause("ORDER BY", &order, ", "),
            frame.map_or(String::new(), frame_text)
        ))
    }
}

fn frame_text(frame: &FrameClause) -> String {
    let bound = |bound: &FrameBound| match bound {
        FrameBound::CurrentRow => "CURRENT ROW".to_owned(),
        FrameBound::Following(count) => format!("{count} FOLLOWING"),
        FrameBound::Preceding(count) => format!("{count} PRECEDING"),
        FrameBound::UnboundedFollowing => "UNBOUNDED FOLLOWING".into(),
        FrameBound::UnboundedPreceding => "UNBOUNDED PRECEDING".into(),
    };
    let excluded = match frame.exclude {
        None | Some(FrameExclude::NoOthers) => "NO OTHERS",
        Some(FrameExclude::CurrentRow) => "CURRENT ROW",
        Some(FrameExclude::Group) => "GROUP",
        Some(FrameExclude::Ties) => "TIES",
    };
    let end = bound(frame.end.as_ref().unwrap_or(&FrameBound::CurrentRow));
    format!(" {:?} BETWEEN {} AND {end} EXCLUDE {excluded}", frame.mode, bound(&frame.start))
}

fn scalar(written: &str, name: &str, mut terms: Vec<Term>) -> Term {
    let parts = terms.iter().collect_vec();
    match name {
        _ if !terms.iter().any(Term::is_open) => {}
        "known" | "is_unknown" => return Term::cell(format!("{name}({})", terms[0].value), false),
        "coalesce" | "ifnull" => return Term::first_of(&parts),
        "likely" | "unlikely" | "likelihood" => return terms.swap_remove(0),
        "iif" | "if" => {
            let otherwise = (terms.len() % 2 == 1).then(|| terms.pop()).flatten();
            return case(None, terms.into_iter().tuples().collect(), otherwise);
        }
        _ => {}
    }
    Term::strict(format!("{written}({})", terms.iter().map(|term| &term.native).join(", ")), &parts)
}
