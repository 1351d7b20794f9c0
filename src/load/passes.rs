//! The passes over the inputs.
//!
//! 1. The tables that are referred to are scanned for their keys.
//! 2. All tables are scanned for their facts. A reference that finds no key shows a lost row.
//! 3. The lost rows yield the facts that their keys alone give.
//!
//! Where [`KeyHashes`] stand in for facts and some hash repeats, all three are made a second time.

use std::path::Path;

use itertools::Itertools;

use super::assignment::{AssignedTable, Assignment};
use super::convert::Converter;
use super::inputs::{Given, Inputs};
use super::key_hashes::KeyHashes;
use super::triples::{self, Axioms};
use super::{Loader, clauses, fact_files};
use crate::base::error::{Problems, Result};
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::mapping::MappedTables;
use crate::mapping::feed::Feed;
use crate::source::rdf::document::{self, base_iri};

/// `is_last` promises that no facts follow, so that those which are only checked need not be
/// stored.
pub(super) fn read(loader: &mut Loader, inputs: &Inputs, is_last: bool) -> Result<()> {
    let can_leave_out = is_last && !loader.checkable.is_empty() && loader.facts.fact_count() == 0;
    if !can_leave_out || !inputs.has_mapping || inputs.has_pipe {
        return read_once(loader, inputs, None).map(drop);
    }
    let empty = loader.clone();
    // The hash of a reference is of its value's number, so the values stay.
    let start_again = |loader: &mut Loader| {
        let symbols = std::mem::take(&mut loader.facts.symbols);
        loader.clone_from(&empty);
        loader.facts.symbols = symbols;
    };
    let mut hashes = KeyHashes::new(&loader.checkable, &inputs.mapping);
    if read_once(loader, inputs, Some(&mut hashes))? == Hashes::MissedFacts {
        start_again(loader);
        return read_once(loader, inputs, None).map(drop);
    }
    if hashes.find_repeats() {
        start_again(loader);
        read_once(loader, inputs, Some(&mut hashes))?;
    }
    loader.facts.only_checked = hashes.predicates;
    loader.is_closed = true;
    Ok(())
}

/// Whether the hashes stand for all facts of their predicates.
#[derive(PartialEq)]
enum Hashes {
    Complete,
    /// Another input than the mapping's one table has given such facts.
    MissedFacts,
}

fn read_once(
    loader: &mut Loader,
    inputs: &Inputs,
    hashes: Option<&mut KeyHashes>,
) -> Result<Hashes> {
    let mapping = &inputs.mapping;
    let mut problems = Problems::default();
    let assignment = Assignment::new(inputs, &mut problems, &mut loader.warnings)?;
    assignment.hold(|_| true)?;
    let hashed_predicates = hashes
        .iter()
        .flat_map(|hashes| hashes.predicates.keys())
        .copied()
        .collect_vec();
    let mut converter = Converter::new(mapping, loader, hashes);

    // The next pass meets the same problems, and more. But should it not, no key may be missing in
    // silence.
    let mut key_problems = Problems::default();
    for (table, feed) in in_order_of_indexing(&assignment, &converter) {
        key_problems.absorb(converter.index_keys(&mut loader.facts, table, feed))?;
    }

    for table in &assignment.tables {
        let mut feeds = table
            .entries
            .iter()
            .map(|&entry| &mapping.tables[entry].feed)
            .chain(&table.direct);
        problems.absorb(feeds.try_for_each(|feed| converter.add_facts(loader, table, feed)))?;
    }
    read_fact_files(loader, inputs, &mut problems)?;
    let has_other_facts = hashed_predicates
        .iter()
        .any(|id| loader.facts.rows[id.index()].len() > 0);

    converter.report_references(loader);
    converter.add_lost_rows(loader)?;
    problems.finish()?;
    key_problems.finish()?;
    assignment.require_all_tables(&mut loader.warnings)?;
    Ok(if has_other_facts {
        Hashes::MissedFacts
    } else {
        Hashes::Complete
    })
}

pub(super) fn read_unmapped(loader: &mut Loader, assignment: &Assignment) -> Result<()> {
    let mut problems = Problems::default();
    let mut converter = Converter::new(&assignment.inputs.mapping, loader, None);
    for table in &assignment.tables {
        if let Some(feed) = &table.direct {
            problems.absorb(converter.add_facts(loader, table, feed))?;
        }
    }
    read_fact_files(loader, assignment.inputs, &mut problems)?;
    problems.finish()
}

/// The feeds whose keys are needed. Each comes after the one that its rows take their identifiers
/// from.
fn in_order_of_indexing<'a>(
    assignment: &'a Assignment,
    converter: &Converter,
) -> Vec<(&'a AssignedTable<'a>, &'a Feed)> {
    let mapping = &assignment.inputs.mapping;
    let mut feeds = Vec::new();
    for table in &assignment.tables {
        let all = table
            .entries
            .iter()
            .map(|&entry| &mapping.tables[entry].feed);
        feeds.extend(
            all.filter(|feed| converter.is_indexed(feed))
                .map(|feed| (table, feed)),
        );
    }
    feeds.sort_by_cached_key(|(_, feed)| givers_of_id(mapping, feed));
    feeds
}

/// Through how many tables the identifier of a row is handed down.
fn givers_of_id(mapping: &MappedTables, feed: &Feed) -> usize {
    let giver = |feed: &&Feed| {
        let reference = &feed.references()[feed.shared_id()?];
        Some(&mapping.tables[mapping.keys[reference.key].entry].feed)
    };
    std::iter::successors(Some(feed), giver)
        .skip(1)
        .take(mapping.tables.len())
        .count()
}

fn read_fact_files(loader: &mut Loader, inputs: &Inputs, problems: &mut Problems) -> Result<()> {
    let charset = inputs.settings.form.charset;
    let axioms_of = |path: &Path| {
        let mut named_by_mapping = inputs.mapping.data.iter().map(|data| base_iri(data));
        if named_by_mapping.contains(&base_iri(path)) {
            Axioms::Imported
        } else {
            Axioms::Unread
        }
    };
    for path in &inputs.clause_files {
        let text = SourceText::read_as(path, limits::TEXT_BYTES, charset, &mut loader.warnings);
        // A pipe has no name to tell what it holds.
        problems.absorb(text.and_then(|text| {
            if loader.terms.is_some() && document::is_rdf(&text.text) {
                triples::load(loader, &text, axioms_of(path))
            } else {
                clauses::load(&mut loader.facts, &text)
            }
        }))?;
    }
    for (path, given) in &inputs.rdf_files {
        if *given == Given::InFolder && loader.terms.is_none() {
            let passed_over = triples::needs_mapping().as_warning();
            loader.warnings.push(passed_over.in_file(path.display()));
            continue;
        }
        let text = document::read(path, charset, &mut loader.warnings);
        problems.absorb(text.and_then(|text| triples::load(loader, &text, axioms_of(path))))?;
    }
    fact_files::load(loader, &inputs.fact_files, charset, problems)
}
