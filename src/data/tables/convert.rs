//! Turns some rows into facts, a column at a time. Each value is built and interned once, however many facts use it.

use std::borrow::Cow;
use std::fmt::Write;
use std::hash::Hasher;

use itertools::Itertools;

use super::doubts::{Doubts, Watch};
use super::follow::{Follower, partial};
use super::index::small_number;
use super::job::{Fate, Job, Origin};
use super::lost::LostRow;
use super::registry::{forms, pick, words};
use super::screen::Screen;
use super::slab::{Slab, prepared};
use super::slots::{NULL, Slots};
use crate::base::error::Result;
use crate::data::{Rows, Value};
use crate::mapping::rules::{Id, Rules};
use crate::source::batch::Batch;

/// A key of a stored row.
pub(super) enum Listing {
    Number(usize),
    /// Its normal form, its spelling, and whether a numeric column of it holds something else.
    Text(Box<(String, String, bool)>),
}

#[derive(Default)]
pub(super) struct Yield {
    /// Those of the feed's facts that the job builds.
    pub rows: Vec<Rows>,
    pub doubts: Doubts,
    pub hashes: Vec<u64>,
    /// While keys are indexed: a key, a row's value for it, and the row's identifier.
    pub listings: Vec<(usize, Listing, Value)>,
}

pub(super) struct Converter<'a, 'i> {
    pub job: &'a Job<'a>,
    pub watch: &'a Watch<'a>,
    pub screen: Option<&'a Screen>,
    pub follower: Follower<'a, 'i>,
    pub source: usize,
}

/// What the rows refer to by each reference, and their own identifiers as texts and as values.
struct Identifiers {
    parents: Vec<Vec<Value>>,
    texts: Batch,
    values: Vec<Value>,
}

impl Converter<'_, '_> {
    /// `rows_before` is the number of rows that the table had before these. `None` if they must be done again, in order.
    pub fn stored(mut self, batch: &Batch, rows_before: usize) -> Result<Option<Yield>> {
        let (job, mut done) = (self.job, Yield::default());
        let (batch, numbers) =
            prepared(job, batch, rows_before, |cells, line| done.doubts.note_filtered(self.watch, cells, line));
        let slab = Slab::new(job, &batch, numbers);
        let is_indexing = self.follower.registry.is_indexing;
        let has_id = is_indexing || job.templates.iter().any(|&(_, origin)| origin == Origin::Id);
        let rules = job.feed.rules.as_ref().filter(|_| has_id);
        let shared = rules.and_then(Rules::shared_id);
        let references = job.references.iter().map(|&at| (at, true)).chain(shared.map(|at| (at, false)));
        let Some(mut parents) = self.follower.follow_all(job.feed, references, &slab, self.source)? else {
            return Ok(None);
        };
        let values = shared.and_then(|_| parents.pop()).unwrap_or_default();
        let texts = rules.map(|rules| id_texts(rules, &slab, &values)).unwrap_or_default();
        let ids = Identifiers { parents, texts, values };
        if is_indexing {
            self.list(&slab, ids, &mut done)?;
        } else {
            let has_fact = self.facts(&slab, ids, true, &mut done)?;
            done.doubts.note_rows(self.watch, &slab, &has_fact);
        }
        Ok(Some(done))
    }

    /// That a lost row is an instance of its entity is left for the schema to imply, so it still shows as a hole.
    pub fn lost(mut self, rows: &[LostRow]) -> Result<Yield> {
        let (job, mut done) = (self.job, Yield::default());
        let (mut columns, mut lines, mut values) = (vec![Vec::new(); job.width], Vec::new(), Vec::new());
        for (row, (_, cells)) in
            rows.iter().filter_map(|row| Some((row, partial(self.follower.registry, row.key, &row.values)?)))
        {
            columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
            lines.push(row.origin.1);
            values.push(row.id);
        }
        let slab = Slab { columns, lines: &lines, numbers: Vec::new() };
        let references = job.references.iter().map(|&at| (at, false));
        let parents = self.follower.follow_all(job.feed, references, &slab, self.source)?.unwrap_or_default();
        // The screen hashes a stored row's identifier as text, so these must come as text too.
        let is_shared = job.feed.rules.as_ref().and_then(Rules::shared_id).is_some();
        let texts = Batch::of_column(if is_shared { 0 } else { values.len() }, |row, out| {
            self.follower.interner.append_text(values[row], out);
            true
        });
        self.facts(&slab, Identifiers { parents, texts, values }, false, &mut done)?;
        Ok(done)
    }

    fn list(&self, slab: &Slab, ids: Identifiers, done: &mut Yield) -> Result<()> {
        let (registry, mut listed, mut is_listed) = (self.follower.registry, Vec::new(), vec![false; slab.len()]);
        for own in self.job.feed.rules.iter().flat_map(|rules| &rules.keys).filter(|own| registry.is_needed[own.key]) {
            for (row, is_listed) in is_listed.iter_mut().enumerate() {
                let only = if let [only] = own.cells[..] { slab.columns[only][row] } else { None };
                let listing = only.and_then(small_number).map(Listing::Number).or_else(|| {
                    let (key, values) = (&registry.keys[own.key], pick(|at| slab.columns[at][row], &own.cells)?);
                    let [normal, spelling] = forms(key, &values).map(Cow::into_owned);
                    Some(Listing::Text(Box::new((normal, spelling, words(key, &values).next().is_some()))))
                });
                *is_listed |= listing.is_some();
                listed.extend(listing.map(|listing| (own.key, listing, row)));
            }
        }
        let texts = ids.texts.column(0);
        let mut slots = Slots::new(&texts, ids.values);
        slots.intern(&is_listed, false, self.follower.interner)?;
        done.listings = listed.into_iter().map(|(key, listing, row)| (key, listing, slots.values[row])).collect();
        Ok(())
    }

    /// Returns for each row whether it may have a fact.
    fn facts(&self, slab: &Slab, mut ids: Identifiers, is_stored: bool, done: &mut Yield) -> Result<Vec<bool>> {
        let (job, feed, count) = (self.job, self.job.feed, slab.len());
        let render = |&(at, origin): &(usize, Origin)| match origin {
            Origin::Id => std::mem::take(&mut ids.texts),
            Origin::Cells => {
                Batch::of_column(count, |row, out| feed.templates[at].render_from(|cell| slab.columns[cell][row], out))
            }
            Origin::Cell(_) | Origin::Reference(_) => Batch::default(),
        };
        let rendered = job.templates.iter().map(render).collect_vec();
        let texts = rendered.iter().map(|batch| batch.column(0)).collect_vec();
        let mut slots = feed.templates.iter().map(|_| Slots::default()).collect_vec();
        for (&(at, origin), texts) in job.templates.iter().zip(&texts) {
            slots[at] = match origin {
                Origin::Cell(cell) => Slots::new(&slab.columns[cell], Vec::new()),
                Origin::Cells => Slots::new(texts, Vec::new()),
                Origin::Id => Slots::new(texts, ids.values.clone()),
                Origin::Reference(own) => {
                    let followed = job.references.iter().zip(&ids.parents).find(|(at, _)| **at == own);
                    Slots::new(&[], followed.map_or(vec![NULL; count], |(_, parents)| parents.clone()))
                }
            };
        }
        let repeats = self.screens(&slots, count, &mut done.hashes);
        let mut has_fact = vec![job.built.len() < job.fates.len(); count];
        let mut is_wanted = vec![Vec::new(); slots.len()];
        let mut chosen = Vec::new();
        for &at in &job.built {
            let (arguments, fate) = (&feed.facts[at].1, job.fates[at]);
            let mut yields = match fate {
                _ if !is_stored && arguments.len() == 1 => vec![false; count],
                Fate::Screened => repeats.clone(),
                _ => vec![true; count],
            };
            has_fact.iter_mut().zip(&yields).for_each(|(has_fact, may)| *has_fact |= !may);
            for &argument in arguments {
                yields.iter_mut().zip(&slots[argument].values).for_each(|(may, &value)| *may &= value != NULL);
            }
            include(&mut has_fact, &yields);
            arguments.iter().filter(|_| fate != Fate::Counted).for_each(|&own| include(&mut is_wanted[own], &yields));
            chosen.push(yields);
        }
        let is_reread = self.follower.registry.indexes(feed) || self.screen.is_some_and(|own| own.is_second_look);
        for &(at, origin) in job.templates.iter().filter(|(at, _)| !is_wanted[*at].is_empty()) {
            slots[at].intern(&is_wanted[at], origin == Origin::Id && !is_reread, self.follower.interner)?;
        }
        done.rows = job.built.iter().zip(chosen).map(|(&at, yields)| self.rows(at, &slots, &yields, slab)).collect();
        Ok(has_fact)
    }

    /// Notes the keys of the rows. Returns for each whether one of them is known to repeat.
    fn screens(&self, slots: &[Slots], count: usize, hashes: &mut Vec<u64>) -> Vec<bool> {
        let mut repeats = vec![false; count];
        let Some((screen, name)) = self.screen.zip(self.job.name) else { return repeats };
        let repeated = screen.repeated.get(&name);
        hashes.reserve(count * self.job.guards.len());
        for (salt, guard) in self.job.guards.iter().enumerate() {
            for (row, repeats) in repeats.iter_mut().enumerate() {
                let mut hasher = screen.hasher(salt);
                if guard.iter().all(|&at| slots[at].hash(row, &mut hasher)) {
                    let hash = hasher.finish();
                    *repeats |= repeated.is_some_and(|repeated| repeated.contains(&hash));
                    hashes.extend((!screen.is_second_look).then_some(hash));
                }
            }
        }
        repeats
    }

    fn rows(&self, fact: usize, slots: &[Slots], yields: &[bool], slab: &Slab) -> Rows {
        let arguments = &self.job.feed.facts[fact].1;
        let (mut rows, count) = (Rows::new(arguments.len()), yields.iter().filter(|&&own| own).count());
        if self.job.fates[fact] == Fate::Counted {
            rows.skipped = count;
            return rows;
        }
        rows.cells = vec![0; count * arguments.len()];
        for (column, &argument) in arguments.iter().enumerate() {
            let values = slots[argument].values.iter().zip(yields).filter(|(_, yields)| **yields);
            rows.cells.chunks_exact_mut(arguments.len()).zip(values).for_each(|(row, (&value, _))| row[column] = value);
        }
        rows.note_origins(self.source, slab.lines.iter().zip(yields).filter(|(_, own)| **own).map(|(&line, _)| line));
        rows
    }
}

/// Sets the flags that are set in `more`.
fn include(flags: &mut Vec<bool>, more: &[bool]) {
    flags.resize(more.len(), false);
    flags.iter_mut().zip(more).for_each(|(flag, more)| *flag |= more);
}

/// The identifiers of the rows that share none with a parent. A row whose key has a null is known by its number.
fn id_texts(rules: &Rules, slab: &Slab, shared: &[Value]) -> Batch {
    Batch::of_column(slab.len(), |row, out| {
        let start = out.len();
        match &rules.id {
            Id::Cells(template) if template.render_from(|cell| slab.columns[cell][row], out) => true,
            Id::Reference(_) if shared[row] != NULL => false,
            Id::Numbered(name) => write!(out, "{name}{}", slab.numbers[row]).is_ok(),
            _ => {
                out.truncate(start);
                write!(out, "{}#{}", rules.table, slab.numbers[row]).is_ok()
            }
        }
    })
}
