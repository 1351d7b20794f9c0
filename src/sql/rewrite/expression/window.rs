//! The OVER clause of a window function.

use itertools::Itertools;
use sqlite3_parser::ast::{
    FrameBound, FrameClause, FrameExclude, FrameMode, Over, Window, WindowDef,
};

use crate::base::error::Result;
use crate::sql::rewrite::text::clause;
use crate::sql::rewrite::{Rewriter, Use, refusal};
use crate::sql::tokens::unquoted;

impl<'a> Rewriter<'a> {
    /// Writes it out in full, without the names of windows.
    pub(super) fn window(&mut self, over: &'a Over<'a>) -> Result<String> {
        let windows = with_bases(over, self.scope().windows);
        let partition = self.terms(
            windows
                .iter()
                .find_map(|window| window.partition_by)
                .unwrap_or_default(),
        )?;
        for term in &partition {
            self.meet(Use::Equality, &[term]);
        }
        let order = self.sort_keys(
            windows
                .iter()
                .find_map(|window| window.order_by)
                .unwrap_or_default(),
        )?;
        let frame = windows
            .first()
            .and_then(|window| window.frame_clause.as_ref());
        // Such a frame takes one sort key, and an open term has two.
        if frame.is_some_and(is_range_with_offset)
            && order.iter().any(|key| key.starts_with("\"#unknown\""))
        {
            return Err(refusal(
                "a RANGE frame with an offset, over a column with unknown cells,",
            ));
        }
        let partition = clause(
            "PARTITION BY",
            partition.iter().map(|term| self.group_key(term)),
            ", ",
        );
        let order = clause("ORDER BY", order, ", ");
        Ok(format!(
            " OVER ({partition}{order}{})",
            frame.map_or(String::new(), frame_text)
        ))
    }
}

/// The window, the one that it builds on, and so on.
fn with_bases<'a>(over: &'a Over<'a>, definitions: &'a [WindowDef<'a>]) -> Vec<&'a Window<'a>> {
    let named = |name: &str| {
        let is_so_named = |definition: &&WindowDef| {
            unquoted(definition.name.0).eq_ignore_ascii_case(&unquoted(name))
        };
        definitions
            .iter()
            .find(is_so_named)
            .map(|definition| &definition.window)
    };
    let first = match over {
        Over::Window(window) => Some(*window),
        Over::Name(name) => named(name.0),
    };
    let base = |window: &&Window| named(window.base.as_ref()?.0);
    std::iter::successors(first, base)
        .take(definitions.len() + 1)
        .collect_vec()
}

fn is_range_with_offset(frame: &FrameClause) -> bool {
    let has_offset =
        |bound: &FrameBound| matches!(bound, FrameBound::Following(_) | FrameBound::Preceding(_));
    frame.mode == FrameMode::Range
        && (has_offset(&frame.start) || frame.end.as_ref().is_some_and(has_offset))
}

fn frame_text(frame: &FrameClause) -> String {
    let start = bound_text(&frame.start);
    let end = bound_text(frame.end.as_ref().unwrap_or(&FrameBound::CurrentRow));
    let excluded = match frame.exclude {
        // With any `EXCLUDE`, SQLite reads the whole frame anew for each row.
        None | Some(FrameExclude::NoOthers) => "",
        Some(FrameExclude::CurrentRow) => " EXCLUDE CURRENT ROW",
        Some(FrameExclude::Group) => " EXCLUDE GROUP",
        Some(FrameExclude::Ties) => " EXCLUDE TIES",
    };
    format!(" {:?} BETWEEN {start} AND {end}{excluded}", frame.mode)
}

fn bound_text(bound: &FrameBound) -> String {
    match bound {
        FrameBound::CurrentRow => "CURRENT ROW".into(),
        FrameBound::Following(count) => format!("{count} FOLLOWING"),
        FrameBound::Preceding(count) => format!("{count} PRECEDING"),
        FrameBound::UnboundedFollowing => "UNBOUNDED FOLLOWING".into(),
        FrameBound::UnboundedPreceding => "UNBOUNDED PRECEDING".into(),
    }
}
