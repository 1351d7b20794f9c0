//! Scans tables, and turns their rows into index entries and into facts.

mod facts;
mod identifiers;
mod keys;
mod lookups;
mod oddities;
mod values;
mod waves;

use std::sync::Arc;

use foldhash::HashMap;
use itertools::Itertools;
use rayon::prelude::*;

use super::Loader;
use super::assignment::AssignedTable;
use super::clean_rows::CleanBatch;
use super::key_hashes::KeyHashes;
use super::plan::{self, Fate, KeyUse, Needs, Plan};
use super::references::follow::row_with_key;
use super::references::index::KeyIndex;
use super::references::lost::{LostRow, LostRows};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::text::loosely;
use crate::facts::{Facts, Interner, Provenance, Rows, SourceId};
use crate::mapping::MappedTables;
use crate::mapping::feed::Feed;
use crate::mapping::reference_id::ReferenceId;
use crate::mapping::rules::RowKey;
use crate::source::batch::Batch;
use crate::source::{Batches, Columns};
use facts::{BuiltFacts, FactBuilder, RowsAre};
use identifiers::Identifiers;
use lookups::Lookups;
use oddities::{Inspector, Oddities};
use waves::{Task, convert_wave};

/// How many rows each entry of a mapping has had, so that their numbers go on from source to
/// source.
#[derive(Clone, Default)]
pub(super) struct RowCounts(HashMap<Option<(usize, String)>, usize>);

impl RowCounts {
    fn of(&mut self, feed: &Feed) -> &mut usize {
        self.0
            .entry(
                feed.rules
                    .as_ref()
                    .map(|rules| (rules.entry, rules.table.clone())),
            )
            .or_default()
    }
}

/// The state of one reading of the inputs.
pub(super) struct Converter<'a> {
    mapping: &'a MappedTables,
    hashes: Option<&'a mut KeyHashes>,
    /// For each key of the mapping.
    key_uses: Vec<KeyUse>,
    indexes: Vec<KeyIndex>,
    lost: LostRows,
    /// The rows are numbered in the scans for keys as they will be in those for facts.
    rows_indexed: RowCounts,
}

impl<'a> Converter<'a> {
    pub fn new(
        mapping: &'a MappedTables,
        loader: &Loader,
        hashes: Option<&'a mut KeyHashes>,
    ) -> Self {
        Self {
            mapping,
            key_uses: plan::key_uses(
                mapping,
                Needs {
                    kept: &loader.facts.kept,
                    hashes: hashes.as_deref(),
                },
            ),
            hashes,
            indexes: mapping.keys.iter().map(|_| KeyIndex::default()).collect(),
            lost: LostRows::default(),
            rows_indexed: loader.rows_read.clone(),
        }
    }

    fn indexed_keys<'f>(&self, feed: &'f Feed) -> Vec<&'f RowKey> {
        let all = feed.rules.iter().flat_map(|rules| &rules.keys);
        all.filter(|row_key| self.key_uses[row_key.key].is_indexed)
            .collect()
    }

    pub fn is_indexed(&self, feed: &Feed) -> bool {
        !self.indexed_keys(feed).is_empty()
    }

    fn plan<'f>(&self, feed: &'f Feed, facts: &Facts) -> Plan<'f> {
        Plan::new(
            feed,
            Needs {
                kept: &facts.kept,
                hashes: self.hashes.as_deref(),
            },
            &self.key_uses,
        )
    }

    /// Notes the identifier of each row under the keys that are needed.
    pub fn index_keys(
        &mut self,
        facts: &mut Facts,
        table: &AssignedTable,
        feed: &Feed,
    ) -> Result<()> {
        if let Some(refusal) = table.refusal(feed) {
            return Err(refusal.clone().into());
        }
        self.note_loose_keys(table, feed);
        let columns = plan::columns_for_indexing(feed, &self.key_uses);
        // The scan for facts gives the same warnings.
        scan(
            self.mapping,
            table,
            feed,
            &columns,
            &mut Vec::new(),
            |provenance, batches, _| {
                let source = facts.new_source(provenance);
                self.index_batches(facts, feed, &columns, source, batches)
            },
        )
    }

    /// SQLite lets most columns for integers hold a text, so a lost row's key may be one.
    fn note_loose_keys(&mut self, table: &AssignedTable, feed: &Feed) {
        let is_loose = |name: &str| {
            table
                .listing
                .loose_columns
                .iter()
                .any(|loose| loosely(loose) == loosely(name))
        };
        for row_key in self.indexed_keys(feed) {
            let mut for_integers = self.mapping.keys[row_key.key]
                .columns
                .iter()
                .filter(|column| column.is_integer());
            self.indexes[row_key.key].holds_non_integers |=
                for_integers.all(|column| is_loose(&column.name));
        }
    }

    fn index_batches(
        &mut self,
        facts: &mut Facts,
        feed: &Feed,
        columns: &[usize],
        source: SourceId,
        batches: &mut Batches,
    ) -> Result<()> {
        let row_keys = self.indexed_keys(feed);
        let interner = Arc::make_mut(&mut facts.symbols).shared();
        loop {
            let lookups = Lookups {
                mapping: self.mapping,
                indexes: &self.indexes,
                interner: &interner,
            };
            let wave = convert_wave(
                batches,
                self.rows_indexed.of(feed),
                &mut self.lost,
                |task| {
                    let batch =
                        CleanBatch::new(feed, columns, task.batch, task.rows_before, |_, _| {});
                    let rows = batch.by_column(feed, columns);
                    let Some(ids) = lookups.identify(task, |follower| {
                        Identifiers::of_stored_rows(follower, feed, &[], true, &rows, source)
                    })?
                    else {
                        return Ok(None);
                    };
                    keys::index_entries(&row_keys, &lookups.mapping.keys, &rows, ids, &interner)
                        .map(Some)
                },
            )?;
            if wave.is_empty() {
                return Ok(());
            }
            for entry in wave.into_iter().flatten() {
                self.indexes[entry.key].insert(entry.value, entry.id);
            }
        }
    }

    pub fn add_facts(
        &mut self,
        loader: &mut Loader,
        table: &AssignedTable,
        feed: &Feed,
    ) -> Result<()> {
        if !table.admit(feed, &loader.needed, &mut loader.warnings)? {
            return Ok(());
        }
        let Loader {
            facts,
            warnings,
            rows_read,
            columns_that_matter,
            ..
        } = loader;
        let plan = self.plan(feed, facts);
        if let Some(entry) = feed.rules.as_ref().map(|rules| rules.entry) {
            let countable = plan
                .references
                .iter()
                .filter(|&&reference| !table.has_gap_in(feed, reference));
            self.lost
                .tallied
                .extend(countable.map(|&reference| ReferenceId { entry, reference }));
        }
        let inspector = Inspector::new(&plan, columns_that_matter, self.mapping, &table.listing);
        scan(
            self.mapping,
            table,
            feed,
            &plan.columns,
            warnings,
            |provenance, batches, warnings| {
                let source = facts.new_source(provenance);
                let lengths_before = cell_counts(facts, feed);
                let added = self.add_batches(
                    facts,
                    &plan,
                    &inspector,
                    source,
                    rows_read.of(feed),
                    batches,
                );
                merge_twins(facts, lengths_before)?;
                let (oddities, has_facts) = added?;
                warnings.extend(inspector.warnings(oddities, facts.provenance(source), has_facts));
                Ok(())
            },
        )
    }

    /// Returns what was odd in the rows, and whether they may have yielded a fact.
    fn add_batches(
        &mut self,
        facts: &mut Facts,
        plan: &Plan,
        inspector: &Inspector,
        source: SourceId,
        rows_read: &mut usize,
        batches: &mut Batches,
    ) -> Result<(Oddities, bool)> {
        let feed = plan.feed;
        let was_scanned = self.is_indexed(feed)
            || self
                .hashes
                .as_ref()
                .is_some_and(|hashes| hashes.is_second_reading());
        let rows_are = if was_scanned {
            RowsAre::Known
        } else {
            RowsAre::New
        };
        let interner = Arc::make_mut(&mut facts.symbols).shared();
        let mut all_oddities = Oddities::default();
        let mut has_facts = self.hashes.is_some() && !plan.fates.contains(&Fate::Kept);
        loop {
            let lookups = Lookups {
                mapping: self.mapping,
                indexes: &self.indexes,
                interner: &interner,
            };
            let builder = FactBuilder {
                plan,
                hashes: self.hashes.as_deref(),
                interner: &interner,
                source,
                rows_are,
            };
            let wave = convert_wave(batches, rows_read, &mut self.lost, |task| {
                convert_batch(task, lookups, &builder, inspector)
            })?;
            if wave.is_empty() {
                return Ok((all_oddities, has_facts));
            }
            for (built, oddities) in wave {
                has_facts |= built.rows.iter().any(|rows| rows.len() + rows.skipped > 0);
                all_oddities.append(oddities);
                self.store(built, plan, &mut facts.rows)?;
            }
        }
    }

    fn store(&mut self, built: BuiltFacts, plan: &Plan, all_rows: &mut [Rows]) -> Result<()> {
        for (&fact, rows) in plan.built.iter().zip(built.rows) {
            all_rows[plan.feed.facts[fact].predicate.index()].append(rows, 0)?;
        }
        match (&mut self.hashes, plan.hashed_as) {
            (Some(hashes), Some(name)) => hashes.add(name, built.hashes),
            _ => Ok(()),
        }
    }

    /// Gives the loader what the foreign keys of the stored rows found, and the warnings about that.
    pub fn report_references(&self, loader: &mut Loader) {
        loader
            .warnings
            .extend(self.lost.misses.warnings(self.mapping, &loader.facts));
        for (tally, origin) in self.lost.tallies(self.mapping) {
            if let (Some(warning), Some(origin)) = (tally.placeholder_warning(), origin)
                && !loader.is_sample
            {
                loader
                    .warnings
                    .push(warning.in_file(loader.facts.place(origin)));
            }
            loader.tallies.push(tally);
        }
    }

    /// Adds the facts of the lost rows, each cited by the first row that refers to it. They may
    /// show that more are lost.
    pub fn add_lost_rows(&mut self, loader: &mut Loader) -> Result<()> {
        const MOST_AT_ONCE: usize = 1 << 12;
        let plans = self
            .mapping
            .feeds()
            .map(|feed| self.plan(feed, &loader.facts))
            .collect_vec();
        let interner = Arc::make_mut(&mut loader.facts.symbols).shared();
        let mut next = 0;
        while let Some(first) = self.lost.rows.get(next) {
            let is_alike =
                |row: &&LostRow| row.key == first.key && row.origin.source == first.origin.source;
            let rows = self.lost.rows[next..]
                .iter()
                .take_while(is_alike)
                .take(MOST_AT_ONCE)
                .cloned()
                .collect_vec();
            let plan = &plans[self.mapping.keys[first.key].entry];
            let built = self.convert_lost_rows(&rows, plan, &interner)?;
            self.store(built, plan, &mut loader.facts.rows)?;
            next += rows.len();
        }
        Ok(())
    }

    /// There is at least one row, and all have one key and one source.
    fn convert_lost_rows(
        &mut self,
        lost: &[LostRow],
        plan: &Plan,
        interner: &Interner,
    ) -> Result<BuiltFacts> {
        let feed = plan.feed;
        let source = lost[0].origin.source;
        let mut batch = Batch::default();
        for row in lost {
            row_with_key(feed, row.key, &row.cells)
                .into_iter()
                .for_each(|cell| batch.push(cell));
            batch.end_row(row.origin.position);
        }
        let batch = CleanBatch::as_it_is(&batch, 0);
        let rows = batch.by_column(feed, &(0..feed.width()).collect_vec());
        let lookups = Lookups {
            mapping: self.mapping,
            indexes: &self.indexes,
            interner,
        };
        let values = lost.iter().map(|row| row.id).collect();
        let mut follower = lookups.follower(&mut self.lost, true);
        let ids = Identifiers::of_lost_rows(
            &mut follower,
            feed,
            &plan.references,
            values,
            &rows,
            source,
        )?;
        FactBuilder {
            plan,
            hashes: self.hashes.as_deref(),
            interner,
            source,
            rows_are: RowsAre::Lost,
        }
        .build(&rows, ids)
    }
}

fn convert_batch(
    task: Task,
    lookups: Lookups,
    builder: &FactBuilder,
    inspector: &Inspector,
) -> Result<Option<(BuiltFacts, Oddities)>> {
    let plan = builder.plan;
    let mut oddities = Oddities::default();
    let batch = CleanBatch::new(
        plan.feed,
        &plan.columns,
        task.batch,
        task.rows_before,
        |cells, position| {
            inspector.inspect_dropped(cells, position, &mut oddities);
        },
    );
    let rows = batch.by_column(plan.feed, &plan.columns);
    let ids = lookups.identify(task, |follower| {
        Identifiers::of_stored_rows(
            follower,
            plan.feed,
            &plan.references,
            plan.needs_row_ids(),
            &rows,
            builder.source,
        )
    })?;
    let Some(ids) = ids else { return Ok(None) };
    let built = builder.build(&rows, ids)?;
    inspector.inspect(&rows, &built.is_barren, &mut oddities);
    Ok(Some((built, oddities)))
}

/// Scans a table for some columns of one of its feeds.
fn scan(
    mapping: &MappedTables,
    table: &AssignedTable,
    feed: &Feed,
    read: &[usize],
    warnings: &mut Vec<Diagnostic>,
    take: impl FnMut(Provenance, &mut Batches, &mut Vec<Diagnostic>) -> Result<()>,
) -> Result<()> {
    let columns = match feed.by_position {
        Some(predicate) => Columns::OfPredicate(&mapping.model, predicate),
        None => Columns::Named(&feed.columns),
    };
    let declared = feed
        .rules
        .as_ref()
        .map_or(&[][..], |rules| &mapping.tables[rules.entry].columns);
    table.scan(columns, read, declared, warnings, take)
}

/// Each predicate of a feed, and how many cells its facts have.
fn cell_counts(facts: &Facts, feed: &Feed) -> Vec<(usize, usize)> {
    let predicates = feed.facts.iter().map(|fact| fact.predicate.index());
    predicates
        .map(|predicate| (predicate, facts.rows[predicate].cells.len()))
        .collect()
}

/// New identifiers were appended without a lookup. In the facts since `counts_before`, each that
/// was there already becomes the older value.
fn merge_twins(facts: &mut Facts, counts_before: Vec<(usize, usize)>) -> Result<()> {
    let twins = Arc::make_mut(&mut facts.symbols).list_appended()?;
    if twins.is_empty() {
        return Ok(());
    }
    for (predicate, start) in counts_before {
        facts.rows[predicate].cells[start..]
            .par_iter_mut()
            .for_each(|cell| *cell = *twins.get(cell).unwrap_or(cell));
    }
    Ok(())
}
