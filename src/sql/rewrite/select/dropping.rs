//! Drops the matches that others fill in. That takes a second run over them, which is spared where
//! a join leaves no choice.
//!
//! A match is filled in only at a row with no known key. Say that each such row of a table has an
//! unknown cell of its own in some column, and that a condition [ties](Tie) this column to a cell of
//! another table. Then two matches with the same row of the other have the same row of this one: it
//! is *pinned*. A join from a child to its parents pins them all.

use itertools::Itertools;

use crate::sql::rewrite::relation::{IdentityPart, Output};
use crate::sql::rewrite::scope::Scope;
use crate::sql::rewrite::term::Tie;
use crate::sql::rewrite::text::call;
use crate::sql::rewrite::{Preliminary, Rewriter};

/// Past so many inner runs, repeating their text would make the query grow too fast.
const MOST_REPEATED: usize = 4;

/// What is known of a SELECT from all that was met since its start.
#[derive(Clone, Copy)]
pub(super) struct Start {
    /// How many second runs there were before it.
    pub runs_before: usize,
    pub reads_outer_column: bool,
}

impl Scope<'_> {
    /// The aliases of the items at which one match may fill in another, if they agree in the `given`
    /// one.
    fn unpinned(&self, given: Option<&String>) -> Vec<&String> {
        let open_items = self
            .items
            .iter()
            .filter(|item| item.identity.iter().any(|part| part.is_open));
        let mut unpinned = open_items.map(|item| &item.alias).collect_vec();
        unpinned.retain(|&alias| Some(alias) != given);
        loop {
            let is_effective = |tie: &&Tie| {
                unpinned.contains(&&tie.pinned) && tie.by.iter().all(|by| !unpinned.contains(&by))
            };
            let Some(tie) = self.ties.iter().find(is_effective) else {
                return unpinned;
            };
            unpinned.retain(|&alias| *alias != tie.pinned);
        }
    }

    /// What tells its matches apart.
    pub(super) fn identity(&self) -> Vec<IdentityPart> {
        let unpinned = self.unpinned(None);
        let mut parts = Vec::new();
        for item in &self.items {
            parts.extend(item.identity.iter().map(|part| IdentityPart {
                is_open: part.is_open && unpinned.contains(&&item.alias),
                ..part.clone()
            }));
        }
        parts
    }

    /// A column of a subquery pins its row only if it pins the whole match.
    pub(super) fn pass_pins_on(&self, outputs: &mut [Output]) {
        for column in outputs
            .iter_mut()
            .filter_map(|output| output.term.column.as_mut())
        {
            column.traits.is_pinning &= self.unpinned(Some(&column.item)).is_empty();
        }
    }
}

impl Rewriter<'_> {
    /// A condition that leaves out each match that another fills in. `matches` is a FROM clause with
    /// its WHERE. `None` if none can.
    pub(super) fn not_filled_in(
        &mut self,
        parts: &[IdentityPart],
        matches: &str,
        start: Start,
    ) -> Option<String> {
        let open_parts = parts.iter().filter(|part| part.is_open);
        let open_parts = open_parts.map(|part| &part.sql).collect_vec();
        if open_parts.is_empty() {
            return None;
        }
        let slot = self.fresh_number().to_string();
        let tuple = parts.iter().map(|part| &part.sql).join(", ");
        let second_run = format!("SELECT {} {matches}", call("filled", [&slot, &tuple]));
        let inner_runs = self.second_runs - start.runs_before;
        let can_run_before = self.settings.may_compute_before && !start.reads_outer_column;
        let filled_set = if inner_runs > MOST_REPEATED && can_run_before {
            self.preliminaries.push(Preliminary {
                select: second_run,
                table: None,
            });
            slot
        } else {
            self.second_runs += inner_runs.min(MOST_REPEATED) + 1;
            format!("({second_run})")
        };
        Some(format!(
            "(NOT {} OR NOT {})",
            call("unknown", open_parts),
            call("dropped", [&filled_set, &tuple])
        ))
    }
}
