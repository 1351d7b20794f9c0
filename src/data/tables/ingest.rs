//! Reads the rows of a table into the facts. One thread gathers batches; all of them convert.

use std::sync::Arc;

use itertools::Itertools;
use rayon::prelude::*;

use super::convert::{Converter, Listing, Yield};
use super::doubts::{Doubts, Watch};
use super::follow::Follower;
use super::job::{Fate, Job, Needs};
use super::lost::Lost;
use super::registry::Registry;
use super::screen::Screen;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::base::limits::out_of_memory;
use crate::data::{Facts, Rows};
use crate::mapping::feed::Feed;
use crate::source::batch::Batch;

fn job<'a>(data: &Facts, feed: &'a Feed) -> Job<'a> {
    data.registry.job(feed, Needs { kept: &data.kept, screen: data.screen.as_ref() })
}

/// Of the places of all the feed's columns, those that a batch is to have.
pub(super) fn needed(data: &Facts, feed: &Feed, positions: &[usize]) -> Vec<usize> {
    job(data, feed).columns.iter().map(|&at| positions[at]).collect()
}

/// `fill` adds rows to a batch until it is full, or says that more follow. It gives only the [`needed`] cells.
pub(crate) fn ingest(
    data: &mut Facts,
    feed: &Feed,
    source: usize,
    mut fill: impl FnMut(&mut Batch) -> Result<()>,
) -> Result<()> {
    let starts = feed.facts.iter().map(|(id, _)| (id.index(), data.rows[id.index()].cells.len())).collect_vec();
    let result = read(data, feed, source, &mut fill);
    let twins = Arc::make_mut(&mut data.symbols).list_appended()?;
    for (predicate, start) in starts.into_iter().filter(|_| !twins.is_empty()) {
        data.rows[predicate].cells[start..].par_iter_mut().for_each(|cell| *cell = *twins.get(cell).unwrap_or(cell));
    }
    result
}

fn read(data: &mut Facts, feed: &Feed, source: usize, fill: &mut dyn FnMut(&mut Batch) -> Result<()>) -> Result<()> {
    let job = job(data, feed);
    let watch = Watch::new(&job, data);
    let interner = Arc::make_mut(&mut data.symbols).shared();
    let (mut doubts, mut has_more, mut has_facts) =
        (Doubts::default(), true, job.fates.iter().all(|&fate| fate != Fate::Kept) && data.screen.is_some());
    let name = feed.rules.as_ref().map(|rules| (rules.entry, rules.table.clone())).unwrap_or_default();
    let rows_read = data.rows_read.entry(name).or_default();
    let mut next = |has_more: &mut bool| -> Result<_> {
        interrupt::check()?;
        let mut batch = Batch::default();
        fill(&mut batch)?;
        *has_more = batch.is_full();
        *rows_read += batch.lines.len();
        Ok((*rows_read - batch.lines.len(), batch))
    };
    while let Some((rules, captured)) = feed.rules.as_ref().zip(data.captured.as_mut()).filter(|_| has_more) {
        captured.push((rules.entry, source, next(&mut has_more)?.1));
    }
    while has_more {
        let (mut lost, registry, screen) =
            (std::mem::take(&mut data.registry.lost), &data.registry, data.screen.as_ref());
        let convert = |(rows_before, batch): &(usize, Batch), lost: &mut Lost, is_in_order: bool| {
            let follower = Follower::new(registry, &interner, lost, is_in_order);
            Converter { job: &job, watch: &watch, screen, follower, source }.stored(batch, *rows_before)
        };
        let mut wave = (0..16 * rayon::current_num_threads().min(8)).map(|_| None).collect_vec();
        rayon::in_place_scope(|scope| -> Result<()> {
            for place in &mut wave {
                let (rows, convert) = (next(&mut has_more)?, &convert);
                scope.spawn(move |_| {
                    let mut lost = Lost::default();
                    *place = Some((convert(&rows, &mut lost, false).map(|done| done.ok_or(rows)), lost));
                });
                if !has_more {
                    break;
                }
            }
            Ok(())
        })?;
        let mut yields = Vec::new();
        for (done, more_lost) in wave.into_iter().flatten() {
            yields.extend(match done? {
                Ok(done) => (lost.append(more_lost), Some(done)).1,
                Err(rows) => convert(&rows, &mut lost, true)?,
            });
        }
        data.registry.lost = lost;
        for mut done in yields {
            has_facts |= done.rows.iter().any(|rows| rows.len() + rows.skipped > 0);
            doubts.add(std::mem::take(&mut done.doubts));
            store(done, &job, &mut data.rows, &mut data.registry, data.screen.as_mut())?;
        }
    }
    data.warnings.extend(doubts.warnings(&watch, &data.sources[source], has_facts));
    Ok(())
}

fn store(
    done: Yield,
    job: &Job,
    rows: &mut [Rows],
    registry: &mut Registry,
    screen: Option<&mut Screen>,
) -> Result<()> {
    job.built.iter().zip(done.rows).try_for_each(|(&at, more)| rows[job.feed.facts[at].0.index()].append(more, 0))?;
    if let Some(hashes) = screen.zip(job.name).map(|(screen, name)| screen.hashes.entry(name).or_default()) {
        hashes.try_reserve(done.hashes.len()).map_err(out_of_memory)?;
        hashes.extend(done.hashes);
    }
    for (key, listing, id) in done.listings {
        match listing {
            Listing::Number(number) => registry.stored[key].insert_number(number, id),
            Listing::Text(texts) => {
                registry.stored[key].has_words |= texts.2;
                registry.stored[key].insert(&texts.0, &texts.1, id);
            }
        }
    }
    Ok(())
}

/// Adds the facts of the lost rows, each cited by the first row that refers to it. They may show that more are lost.
pub(crate) fn ingest_lost(data: &mut Facts) -> Result<()> {
    let (mut registry, needs) =
        (std::mem::take(&mut data.registry), Needs { kept: &data.kept, screen: data.screen.as_ref() });
    data.warnings.extend(registry.warnings(&data.sources));
    let (mut lost, mut next, mut yields) = (std::mem::take(&mut registry.lost), 0, Vec::new());
    let jobs = registry.feeds.iter().map(|feed| registry.job(feed, needs)).collect_vec();
    let watches = jobs.iter().map(|job| Watch::new(job, data)).collect_vec();
    let interner = Arc::make_mut(&mut data.symbols).shared();
    while let Some((key, source)) = lost.rows.get(next).map(|row| (row.key, row.origin.0)) {
        let alike = lost.rows[next..].iter().take_while(|row| (row.key, row.origin.0) == (key, source));
        let (rows, entry) = (alike.take(1 << 12).cloned().collect_vec(), registry.keys[key].entry);
        let (job, watch, follower) =
            (&jobs[entry], &watches[entry], Follower::new(&registry, &interner, &mut lost, true));
        yields.push((entry, Converter { job, watch, screen: needs.screen, follower, source }.lost(&rows)?));
        next += rows.len();
    }
    yields.into_iter().try_for_each(|(entry, done)| {
        store(done, &jobs[entry], &mut data.rows, &mut Registry::default(), data.screen.as_mut())
    })
}
