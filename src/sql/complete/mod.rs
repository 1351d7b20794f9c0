//! Completes the tables that a query reads.
//!
//! 1. [`feed`] turns stored [`records`] into facts.
//! 2. The compiled program gives the [`certain`] facts about named individuals, and [`unfold`]
//!    takes the rest from the bags.
//! 3. By the [`shapes`] of the tables, all of those are turned back into [`rows`].
//! 4. [`overlay`] lays them over the stored ones.

mod cells;
mod certain;
mod citation;
mod entry;
mod feed;
mod needed;
mod overlay;
mod reason;
mod record;
mod records;
mod repeats;
mod rows;
mod shapes;
mod tabular;
mod unfold;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashSet;
use itertools::Itertools;

use super::rewrite::Overlays;
use super::store::{ColumnId, Store};
use super::survey::Survey;
use crate::analysis::conflicts::repairs::Repaired;
use crate::analysis::run::RunOptions;
use crate::base::error::Result;
use crate::base::graph::reachable;
use crate::base::interrupt;
use crate::compile::keyed::saturate::saturate;
use crate::load::Loader;
use crate::mapping::reference_id::ReferenceId;
use feed::FeedOptions;
use overlay::Difference;
use reason::Reasons;
use rows::CompletedRows;
use shapes::Shapes;

pub(super) use needed::NeededTables;
pub(super) use reason::Reason;
pub(super) use rows::RowId;

#[derive(Default)]
pub(super) struct Completion {
    pub overlays: Overlays,
    /// Whether the query reads a NULL that became a value or unknown.
    pub changes_null: bool,
    /// The numbers of the unknown cells that a join reads and that might be NULL.
    pub undecided: HashSet<u64>,
    /// Whether the query minds the spelling of a lost key that is spelled in several ways.
    pub minds_spelling: bool,
    /// For each foreign key, how many stored rows refer to lost ones.
    pub orphans: BTreeMap<ReferenceId, usize>,
    pub repaired: Repaired,
    /// Empty unless they were asked for.
    pub reasons: BTreeMap<RowId, Reason>,
}

pub(super) fn complete(
    store: &Store,
    loader: &mut Loader,
    needed: &NeededTables,
    survey: &Survey,
    options: &RunOptions,
    wants_reasons: bool,
) -> Result<Completion> {
    let shapes = Shapes::new(store)?;
    let feeding = FeedOptions {
        on_conflict: options.on_conflict,
        wants_reasons,
    };
    let (fed, references) = feed::feed(store, &shapes, loader, needed, feeding)?;
    if fed.records.is_empty() {
        return Ok(Completion::default());
    }
    let certain = certain::derive(loader, options)?;
    let mut rows = CompletedRows::of_named(store, &shapes, &loader.facts, fed, &certain)?;
    let bags = saturate(&store.mapping().model)?.bags;
    let cut_tables = unfold::unfold(&mut rows, &bags, &certain, &survey.reach)?;
    rows.open_mandatory_nulls();
    let of_repeats = repeats::warnings(
        store,
        &loader.facts,
        &rows.records,
        &rows.copies,
        &rows.removed,
    );
    loader.warnings.extend(of_repeats);

    let mut completion = Completion {
        repaired: certain.repaired,
        minds_spelling: passed_on(&shapes, references.respelled)
            .into_iter()
            .any(|column| survey.minds_spelling(column)),
        orphans: references.orphans,
        ..Completion::default()
    };
    let mut reasons = Reasons::new(&rows, &certain);
    let mut by_table = rows
        .ids()
        .filter(|&row| shows_in_query(&rows, row, survey))
        .into_group_map_by(|&row| rows[row].table);
    for &table in survey.reach.keys() {
        interrupt::check()?;
        let changed = by_table.remove(&table).unwrap_or_default();
        completion.changes_null |= changed.iter().any(|&row| rows[row].record.is_some());
        if wants_reasons {
            completion
                .reasons
                .extend(changed.iter().map(|&row| (row, reasons.of(row))));
        }
        let difference = Difference {
            rows: &rows,
            table,
            changed,
            is_cut: cut_tables.contains(&table),
        };
        if !difference.is_empty() {
            let overlay = difference
                .lay(survey, &mut completion.undecided)
                .map_err(|cause| store.failed(cause))?;
            completion.overlays.insert(table, overlay);
        }
    }
    Ok(completion)
}

/// A lost row gives the spelling of its key to its own lost parents.
fn passed_on(shapes: &Shapes, respelled: BTreeSet<ColumnId>) -> BTreeSet<ColumnId> {
    reachable(respelled, |ColumnId { table, position }| {
        let keys = shapes.tables[table].entry.foreign_keys.iter();
        keys.filter_map(move |key| {
            let part = key
                .columns()
                .iter()
                .position(|&column| column == position)?;
            Some(ColumnId {
                table: key.parent,
                position: key.referred[part],
            })
        })
    })
}

/// Whether it is a lost row, or a stored one with a NULL that the query reads and that is no longer
/// one.
fn shows_in_query(rows: &CompletedRows, id: RowId, survey: &Survey) -> bool {
    let row = &rows[id];
    let Some(record) = row.record else {
        return !row.is_dropped;
    };
    let stored = &rows.records[record];
    let is_filled = |&column: &usize| stored.cell(column).is_null() && row.cells[column].is_some();
    let mut filled = (0..row.cells.len()).filter(is_filled);
    filled.any(|position| {
        survey.columns.contains(&ColumnId {
            table: row.table,
            position,
        })
    })
}
