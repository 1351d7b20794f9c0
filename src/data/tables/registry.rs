//! The keys of a mapping, and the rows that have them.
//!
//! The tables that are referred to are read once beforehand, to index their keys. A key that is
//! not found then is a lost row, which yields the facts that its key alone gives.

use std::borrow::Cow;

use itertools::Itertools;

use super::index::Index;
use super::job::{Job, Needs, key_needs};
use super::lost::{Caller, Lost, Miss};
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::{counted, grouped};
use crate::catalog::matching::{Match, normal_form, shortest_number};
use crate::data::citation::Provenance;
use crate::mapping::feed::Feed;
use crate::mapping::rules::Key;

pub(super) const MARKERS: [&str; 9] = ["", "na", "n/a", "nan", "null", "none", "nil", "\\n", "#n/a"];

#[derive(Clone, Default)]
pub(crate) struct Registry {
    /// Of every entry of the mapping.
    pub(super) feeds: Vec<Feed>,
    pub(super) keys: Vec<Key>,
    pub(super) stored: Vec<Index>,
    /// For each key, whether its lost rows matter, and whether it is indexed.
    matters: Vec<bool>,
    pub(super) is_needed: Vec<bool>,
    pub(super) lost: Lost,
    /// While it is set, rows are indexed and yield no facts.
    pub is_indexing: bool,
}

/// What an index holds a key under: its normal form, and its spelling.
pub(super) fn forms<'a>(key: &Key, values: &[&'a str]) -> [Cow<'a, str>; 2] {
    let joined =
        |parts: &mut dyn Iterator<Item = Cow<str>>| parts.map(|part| format!("{}:{part}", part.len())).collect();
    match values {
        [only] => [normal_form(only, &key.matches[0]), (*only).into()],
        _ => [
            joined(&mut values.iter().zip(&key.matches).map(|(value, matches)| normal_form(value, matches))),
            joined(&mut values.iter().map(|&value| value.into())),
        ],
    }
}

pub(super) fn pick<'a>(cell: impl Fn(usize) -> Option<&'a str>, positions: &[usize]) -> Option<Vec<&'a str>> {
    positions.iter().map(|&at| cell(at)).collect()
}

pub(super) fn words<'a>(key: &Key, values: &[&'a str]) -> impl Iterator<Item = (&'a str, bool)> {
    let pairs = values
        .iter()
        .zip(&key.matches)
        .filter(|(value, own)| own.iter().any(|own| own.is_numeric()) && shortest_number(value).is_none());
    pairs.map(|(&value, matches)| (value, matches.contains(&Match::Integer)))
}

impl Registry {
    pub(in crate::data) fn new(feeds: Vec<Feed>, keys: Vec<Key>, needs: Needs) -> Self {
        let [matters, is_needed] = key_needs(&feeds, &keys, needs);
        Self { stored: vec![Index::default(); keys.len()], feeds, keys, matters, is_needed, ..Self::default() }
    }

    pub(super) fn job<'a>(&self, feed: &'a Feed, needs: Needs) -> Job<'a> {
        match self.is_indexing {
            true => Job::indexing(feed, |key| self.is_needed[key]),
            false => Job::new(feed, needs, |key| self.matters[key]),
        }
    }

    /// Whether the rows of a feed are indexed, which gives their identifiers values.
    pub(super) fn indexes(&self, feed: &Feed) -> bool {
        feed.rules.iter().flat_map(|rules| &rules.keys).any(|own| self.is_needed[own.key])
    }

    /// In which round an entry is indexed: after the table that it takes its identifiers from.
    pub fn round(&self, entry: usize) -> Option<usize> {
        let above = |&entry: &usize| {
            let rules = self.feeds[entry].rules.as_ref()?;
            Some(self.keys[rules.references[rules.shared_id()?].key].entry)
        };
        self.indexes(&self.feeds[entry])
            .then(|| std::iter::successors(Some(entry), above).take(self.feeds.len() + 1).count() - 1)
    }

    pub(super) fn warnings(&self, sources: &[Provenance]) -> Vec<Diagnostic> {
        let name = |(entry, at): Caller| {
            let (feed, rules) = (&self.feeds[entry], self.feeds[entry].rules.as_ref()?);
            Some(format!(
                "{}({})",
                rules.table,
                rules.references[at].cells.iter().map(|&cell| &feed.columns[cell]).join(", ")
            ))
        };
        let null = |value: &str| {
            format!(
                "if it means none, add `null = [{value:?}]` to the column in the mapping, or declare it when you import"
            )
        };
        let misses = self.lost.misses.iter().filter_map(|(&(caller, miss), (count, (source, line), cells))| {
            let (why, hint) = match miss {
                Miss::NoNumber => ("is no number", null(cells)),
                Miss::Ambiguous => ("matches several rows", "make the parent's key unique".into()),
            };
            let message =
                format!("{} is read as unknown in {}: `{cells}` {why}", name(caller)?, counted(*count, "row"));
            Some(
                Diagnostic::warning(message)
                    .in_file(sources[*source].at(*line))
                    .offer(hint, if miss == Miss::NoNumber { &[Remedy::Null] } else { &[] }),
            )
        });
        let calls = self.lost.calls.iter().chunk_by(|((caller, _), _)| *caller);
        let defaults = calls.into_iter().filter_map(|(caller, calls)| {
            let counts = calls.map(|((_, row), &(count, origin))| (count, origin, &self.lost.rows[*row])).collect_vec();
            let (total, &(count, origin, row)) =
                (counts.iter().map(|own| own.0).sum::<usize>(), counts.iter().max_by_key(|own| own.0)?);
            let [value] = &row.values[..] else { return None };
            let is_usual = ["0", "-1", "-999", "999", "9999"].contains(&value.as_str())
                || MARKERS.contains(&value.to_lowercase().as_str());
            let message = format!(
                "`{value}` is {} of {} to a lost row in {}",
                grouped(count),
                counted(total, "reference"),
                name(caller)?
            );
            // Many references to a number such as 44 are just those of one lost parent.
            let is_plain = value.parse::<u64>().is_ok() && !value.starts_with("99");
            (2 * count > total && (is_usual || count >= 20 && !is_plain)).then(|| {
                Diagnostic::warning(message).in_file(sources[origin.0].at(origin.1)).offer(null(value), &[Remedy::Null])
            })
        });
        misses.chain(defaults).collect()
    }
}
