//! Follows a reference, from a row's cells to the identifier of its parent.

use itertools::Itertools;

use super::index::{Found, small_number};
use super::lost::{Caller, Lost, LostRow, Miss, Origin};
use super::registry::{MARKERS, Registry, forms, pick, words};
use super::slab::Slab;
use super::slots::NULL;
use crate::base::error::{Error, Result};
use crate::catalog::matching::{Match, shortest_number};
use crate::data::Value;
use crate::data::symbols::Interner;
use crate::mapping::feed::Feed;
use crate::mapping::rules::{Id, KeyCells, Rules};

pub(super) struct Follower<'a, 'i> {
    pub registry: &'a Registry,
    pub interner: &'a Interner<'i>,
    lost: &'a mut Lost,
    /// Whether `lost` has all that earlier rows have shown. The first spelling of a lost key stays,
    /// so without them one that has several cannot be named, and the work `is_stuck`.
    is_in_order: bool,
    is_stuck: bool,
    failure: Option<Error>,
}

impl<'a, 'i> Follower<'a, 'i> {
    pub fn new(registry: &'a Registry, interner: &'a Interner<'i>, lost: &'a mut Lost, is_in_order: bool) -> Self {
        Self { registry, interner, lost, is_in_order, is_stuck: false, failure: None }
    }

    /// For each of the references, the parent of each row, or [`NULL`]. With each comes whether to count its calls.
    /// `None` if the work is stuck.
    pub fn follow_all(
        &mut self,
        feed: &Feed,
        references: impl Iterator<Item = (usize, bool)>,
        slab: &Slab,
        source: usize,
    ) -> Result<Option<Vec<Vec<Value>>>> {
        let Some(rules) = &feed.rules else { return Ok(Some(Vec::new())) };
        let references = references.map(|(at, counts)| (&rules.references[at], counts.then_some((rules.entry, at))));
        let references = references.collect_vec();
        let mut parents = references.iter().map(|(own, _)| self.by_number(own, slab)).collect_vec();
        // Row by row, since the first row that refers to a lost one is cited for it.
        for (row, &line) in slab.lines.iter().enumerate() {
            for ((own, caller), parents) in references.iter().zip(&mut parents) {
                if parents[row] == NULL {
                    let cell = |at: usize| slab.columns[at][row];
                    parents[row] = self.follow(own, cell, (source, line), *caller).unwrap_or(NULL);
                }
            }
        }
        self.failure.take().map_or(Ok((!self.is_stuck).then_some(parents)), Err)
    }

    /// The parents that a small number finds. The lookups come in a loop of their own, so their cache misses overlap.
    fn by_number(&self, own: &KeyCells, slab: &Slab) -> Vec<Value> {
        let ([only], []) = (&own.cells[..], &own.none[..]) else { return vec![NULL; slab.len()] };
        let numbers = slab.columns[*only].iter().map(|cell| cell.and_then(small_number).unwrap_or(usize::MAX));
        let index = &self.registry.stored[own.key];
        numbers.collect_vec().iter().map(|&number| index.only(number).unwrap_or(NULL)).collect()
    }

    fn follow<'v>(
        &mut self,
        own: &KeyCells,
        cell: impl Fn(usize) -> Option<&'v str>,
        origin: Origin,
        caller: Option<Caller>,
    ) -> Option<Value> {
        if let ([only], []) = (&own.cells[..], &own.none[..]) {
            return self.resolve(own.key, &[cell(*only)?], origin, caller);
        }
        let values = pick(cell, &own.cells).filter(|values| !values.iter().any(|value| own.is_none(value)))?;
        self.resolve(own.key, &values, origin, caller)
    }

    fn resolve(&mut self, at: usize, values: &[&str], origin: Origin, caller: Option<Caller>) -> Option<Value> {
        let (key, index) = (&self.registry.keys[at], &self.registry.stored[at]);
        let [normal, spelling] = forms(key, values);
        let is_no_key = |(word, is_integer): (&str, bool)| {
            is_integer && !index.has_words || MARKERS.contains(&word.to_lowercase().as_str())
        };
        let miss = match index.find(&normal, &spelling) {
            Found::Row(id) => return Some(id),
            Found::Several => Miss::Ambiguous,
            Found::Nothing if words(key, values).any(is_no_key) => Miss::NoNumber,
            Found::Nothing => {
                let row = self.lost.find(at, &normal).or_else(|| self.lose(at, values, normal.into_owned(), origin))?;
                caller
                    .into_iter()
                    .for_each(|caller| self.lost.calls.entry((caller, row)).or_insert((0, origin)).0 += 1);
                return Some(self.lost.rows[row].id);
            }
        };
        self.lost.misses.entry((caller?, miss)).or_insert_with(|| (0, origin, values.join(", "))).0 += 1;
        None
    }

    fn lose(&mut self, at: usize, values: &[&str], normal: String, origin: Origin) -> Option<usize> {
        let key = &self.registry.keys[at];
        self.is_stuck |= !self.is_in_order && key.matches.iter().flatten().any(|&own| own != Match::Integer);
        let spell = |(&value, matches): (&&str, &Vec<Match>)| {
            matches
                .contains(&Match::Integer)
                .then(|| shortest_number(value))
                .flatten()
                .unwrap_or(value.into())
                .into_owned()
        };
        let values = values.iter().zip(&key.matches).map(spell).collect_vec();
        let (rules, cells) = partial(self.registry, at, &values).filter(|_| !self.is_stuck)?;
        // A smaller key among these columns says which row it is.
        let mut smaller = rules.keys.iter().filter(|own| own.cells.len() < values.len());
        let shared = rules.shared_id().map(|own| &rules.references[own]);
        let cell = |at: usize| cells[at];
        let found = smaller
            .find_map(|own| self.follow(own, cell, origin, None))
            .or_else(|| self.follow(shared?, cell, origin, None));
        let id = found.or_else(|| {
            let mut text = String::new();
            if !matches!(&rules.id, Id::Cells(template) if template.render(&cells, &mut text)) {
                let mut escaped = values.iter().map(|value| value.replace('%', "%25").replace('/', "%2F"));
                text = format!("{}({})/{}", rules.table, key.columns.join(","), escaped.join("/"));
            }
            self.interner.intern(&text).map_err(|error| self.failure = Some(error)).ok()
        })?;
        Some(self.lost.add(LostRow { key: at, normal, values, id, origin }))
    }
}

/// The rules of a key's table, and a row of it that has only the key.
pub(super) fn partial<'r, 'v>(
    registry: &'r Registry,
    key: usize,
    values: &'v [String],
) -> Option<(&'r Rules, Vec<Option<&'v str>>)> {
    let rules = registry.feeds[registry.keys[key].entry].rules.as_ref()?;
    let mut cells = vec![None; rules.cleaning.len()];
    for (&at, value) in rules.keys.iter().find(|own| own.key == key)?.cells.iter().zip(values) {
        cells[at] = Some(value.as_str());
    }
    Some((rules, cells))
}
