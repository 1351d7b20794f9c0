//! Completes the tables that a query reads.
//!
//! [`feed`] turns stored rows into facts. The compiled program gives the [`certain`] facts about named
//! individuals, and [`unfold`] takes the rest from the bags. [`world`] turns all of them back into
//! rows, which [`overlay`] lays over the stored ones.

mod certain;
mod feed;
mod overlay;
mod reason;
mod shape;
mod unfold;
mod world;

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::rewrite::{Overlay, Survey};
use super::store::Store;
use crate::analysis::conflicts::repairs::Repaired;
use crate::analysis::run::RunOptions;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::keyed::saturate::saturate;
use crate::data::Facts;
use feed::Feeder;
use overlay::Difference;
use shape::Shapes;
use world::{Cause, World};

#[derive(Default)]
pub(super) struct Completion {
    pub overlays: HashMap<usize, Overlay>,
    /// Whether the query reads a NULL that became a value or unknown.
    pub changes_null: bool,
    pub undecided: HashSet<u64>,
    pub repaired: Repaired,
    /// If they were asked for: the stored row and the constraint behind each row, by its number.
    pub reasons: BTreeMap<usize, (usize, String)>,
}

/// The tables whose lost rows can show in those that are read, and all whose rows must be there to find them.
pub(super) fn scope(store: &Store, read: impl Iterator<Item = usize>) -> Result<[BTreeSet<usize>; 2]> {
    let (shapes, all) = (Shapes::new(store)?, || (0..store.tables.len()).collect());
    if !store.is_enforced {
        return Ok([all(), all()]);
    }
    let references = || {
        (0..store.tables.len()).flat_map(|table| shapes.entries[table].references.iter().map(move |own| (table, own)))
    };
    let is_implied = |table: usize, column: &usize| {
        shapes.is_mandatory[table][*column] || store.tables[table].keys.iter().flatten().contains(column)
    };
    let closure = |mut tables: BTreeSet<usize>, step: &dyn Fn(&BTreeSet<usize>) -> Vec<usize>| {
        while let more @ [_, ..] = &step(&tables).into_iter().filter(|table| !tables.contains(table)).collect_vec()[..]
        {
            tables.extend(more);
        }
        tables
    };
    let parents = closure(read.collect(), &|tables| {
        references()
            .filter(|(table, own)| tables.contains(&own.parent) && own.own.iter().all(|at| is_implied(*table, at)))
            .map(|(table, _)| table)
            .collect()
    });
    let children = references().filter(|(_, own)| parents.contains(&own.parent)).map(|(table, _)| table);
    let needed = closure(children.chain(parents.clone()).collect(), &|tables| {
        references().filter(|(table, _)| tables.contains(table)).map(|(_, own)| own.parent).collect()
    });
    Ok([parents, needed])
}

pub(super) fn complete(
    store: &Store,
    facts: &mut Facts,
    parents: &BTreeSet<usize>,
    survey: &Survey,
    options: &RunOptions,
    wants_reasons: bool,
) -> Result<Completion> {
    let (shapes, model) = (Shapes::new(store)?, &*store.opened.model);
    let mut feeder = Feeder::new(store, &shapes, facts);
    feeder.run(parents)?;
    if feeder.records.is_empty() {
        return Ok(Completion::default());
    }
    let certain = certain::derive(feeder.facts, options)?;
    let removed = feeder
        .records
        .iter()
        .positions(|record| record.handle.is_some() && certain.withheld.contains_key(&record.origin))
        .collect();
    let mut world = World::new(feeder, removed);
    doubt_unique_values(&mut world, &certain);
    world.apply(model.ids().flat_map(|id| {
        let facts = certain.cells[id.index()].chunks(model[id].arity);
        facts.map(move |fact| (id, fact.iter().map(|&own| own.into()).collect(), Cause::Derived(id, fact[0].into())))
    }))?;
    (0..world.rows.len())
        .filter(|&row| world.rows[row].record.is_none())
        .collect_vec()
        .into_iter()
        .try_for_each(|row| interrupt::check().and_then(|()| world.check_keys(row, true)))?;
    let cut = unfold::unfold(&mut world, &saturate(model)?.bags, &certain.cells, &survey.reach)?;
    open_mandatory_nulls(&mut world);

    let mut completion = Completion { repaired: certain.repaired, ..Completion::default() };
    let changes = |row: &world::Row| {
        let stored = row.record.iter().flat_map(|&record| &world.feeder.records[record].cells);
        stored.zip(&row.cells).positions(|(old, new)| old.is_null() && new.is_some()).collect_vec()
    };
    let mut reasons = reason::Reasons::new(&world, &certain);
    let by_table = (0..world.rows.len()).into_group_map_by(|&row| world.rows[row].table);
    for &table in survey.reach.keys() {
        interrupt::check()?;
        let is_read = |row: &world::Row| changes(row).iter().any(|&at| survey.columns.contains(&(table, at)));
        let differs = |&row: &usize| {
            if world.rows[row].record.is_some() { is_read(&world.rows[row]) } else { !world.rows[row].is_dropped }
        };
        let rows = by_table.get(&table).into_iter().flatten().copied().filter(differs).collect_vec();
        completion.changes_null |= rows.iter().any(|&row| world.rows[row].record.is_some());
        completion.reasons.extend(rows.iter().filter(|_| wants_reasons).map(|&row| (row, (table, reasons.of(row)))));
        if !rows.is_empty() || world.removed.iter().any(|&record| world.feeder.records[record].table == table) {
            let difference = Difference { world: &world, table, rows, is_cut: cut.contains(&table) };
            completion
                .overlays
                .insert(table, difference.lay(survey, &mut completion.undecided).map_err(|cause| store.failed(cause))?);
        }
    }
    Ok(completion)
}

/// A UNIQUE constraint has facts of its own, so a conflict there leaves the attribute's. The cell goes all the same.
fn doubt_unique_values(world: &mut World, certain: &certain::Certain) {
    for record in world.removed.iter().map(|&record| &world.feeder.records[record]) {
        let entry = &world.feeder.shapes.entries[record.table];
        let withheld = entry.feed.facts.iter().filter(|(id, _)| certain.withheld[&record.origin].contains(id));
        let values =
            withheld.flat_map(|(_, arguments)| arguments).filter(|&&at| entry.arguments[at] == shape::Argument::Other);
        let cells = values
            .flat_map(|&at| entry.feed.cells_of(at))
            .filter_map(|cell| Some((record.table, record.id?.into(), entry.columns[cell])));
        world.doubted.extend(cells);
    }
}

/// A NULL where the schema promises a value is unknown.
fn open_mandatory_nulls(world: &mut World) {
    for record in (0..world.feeder.records.len()).filter(|record| !world.removed.contains(record)).collect_vec() {
        let own = &world.feeder.records[record];
        let mandatory = world.feeder.shapes.is_mandatory[own.table]
            .iter()
            .positions(|&is_mandatory| is_mandatory && own.handle.is_some());
        for column in mandatory.filter(|&at| own.cells[at].is_null() && world.has_gap(record, &[at])).collect_vec() {
            let row = world.row_of_record(record);
            world.cell(row, column);
        }
    }
}
