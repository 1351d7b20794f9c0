//! Runs a query whose tables have holes, and notes what its result cannot speak for.

use itertools::Itertools;

use super::complete::Completion;
use super::functions::SharedLog;
use super::outcome::{Comparison, Counts, Orphans, Outcome, nearest_orphans};
use super::rewrite::{self, Overlays, Rewritten, Settings};
use super::statement::Statement;
use super::store::Store;
use super::survey::Survey;
use super::{SqlOptions, reasons};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::remedy::Remedy;
use crate::base::text::counted;

/// Puts the rows of the completed tables in the place of SQLite's.
pub(super) fn answer(
    store: &Store,
    statement: &Statement,
    survey: &Survey,
    completion: Completion,
    options: &SqlOptions,
    log: &SharedLog,
    outcome: &mut Outcome,
) -> Result<()> {
    outcome.orphans = orphans(store, survey, &completion)?;
    log.lock().undecided = completion.undecided;
    let rewritten = prepare(store, statement, &completion.overlays, options, log)?;
    let completed_rows = statement
        .rows(store, &rewritten.sql)
        .map_err(|error| log.cause_of(error))?;
    outcome.skipped = log.lock().skipped.len();
    outcome.undecided = log.lock().undecided.len();
    outcome.unknown_groups = log.lock().grouped.len();
    outcome
        .warnings
        .extend(groups_warning(outcome.unknown_groups));
    let plain_rows = std::mem::replace(&mut outcome.rows, completed_rows);
    outcome.comparison = Comparison::new(plain_rows, &outcome.rows);
    if outcome.reasons.is_some() {
        let traced_rows = rewritten
            .traces
            .iter()
            .map(|sql| statement.rows(store, sql))
            .flatten_ok()
            .try_collect()?;
        outcome.reasons = Some(reasons::of_rows(outcome, &completion.reasons, traced_rows));
    }
    Ok(())
}

/// Rewrites the query, and runs what must come before it.
fn prepare(
    store: &Store,
    statement: &Statement,
    overlays: &Overlays,
    options: &SqlOptions,
    log: &SharedLog,
) -> Result<Rewritten> {
    let mut settings = Settings {
        groups_unknown: options.group_unknown,
        may_compute_before: true,
    };
    let rewritten = rewrite::rewrite(store, overlays, &statement.sql, settings)?;
    let mut preliminaries = rewritten.preliminaries.iter();
    let run = preliminaries.try_for_each(|sql| statement.rows(store, sql).map(drop));
    match run.map_err(|error| log.cause_of(error)) {
        // The query may never come to the part that fails.
        Err(error) if error.is_bad_input() => {
            interrupt::check()?;
            settings.may_compute_before = false;
            rewrite::rewrite(store, overlays, &statement.sql, settings)
        }
        other => other.map(|()| rewritten),
    }
}

fn orphans(store: &Store, survey: &Survey, completion: &Completion) -> Result<Vec<Orphans>> {
    let mapping = store.mapping();
    let table_of = |entry: usize| store.mapped(&mapping.tables[entry].name);
    let reads_entry =
        |entry| table_of(entry).is_some_and(|table| survey.reach.contains_key(&table));
    let references = completion.orphans.keys().copied().collect_vec();
    nearest_orphans(mapping, &references, reads_entry, |reference| {
        let stored_rows = table_of(reference.entry).map_or(Ok(0), |table| store.row_count(table));
        Ok(Counts {
            orphans: completion.orphans[&reference],
            stored_rows: stored_rows.map_err(|cause| store.failed(cause))?,
        })
    })
}

fn groups_warning(count: usize) -> Option<Diagnostic> {
    let message = format!(
        "each unknown cell is a group of its own, so there may be too many groups: {}",
        counted(count, "such cell")
    );
    let hint = "put them in one group";
    (count > 0).then(|| Diagnostic::warning(message).offer(hint, &[Remedy::GroupUnknown]))
}
