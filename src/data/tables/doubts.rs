//! What in a table's rows may be a slip. Only cells that can change an answer are looked at.

use itertools::Itertools;

use super::job::{Fate, Job};
use super::slab::Slab;
use crate::base::diagnostic::Diagnostic;
use crate::base::text::counted;
use crate::data::Facts;
use crate::data::citation::Provenance;
use crate::mapping::feed::{Feed, loosely};
use crate::mapping::template::Cells;

/// What to look for in the rows of one feed.
pub(super) struct Watch<'a> {
    feed: &'a Feed,
    /// The cells that reach an answer or identify an individual.
    columns: Vec<usize>,
}

impl<'a> Watch<'a> {
    pub fn new(job: &Job<'a>, data: &Facts) -> Self {
        let feed = job.feed;
        let read = feed.facts.iter().zip(&job.fates).filter(|(_, fate)| **fate != Fate::Unread).map(|(fact, _)| fact);
        let arguments = read.flat_map(|(id, arguments)| &arguments[..data.columns_that_matter(*id)]);
        let columns = arguments.flat_map(|&argument| feed.cells_of(argument));
        Self { feed, columns: columns.sorted_unstable().dedup().collect() }
    }
}

#[derive(Clone, Copy)]
enum Doubt {
    Barren,
    Padded,
    LooksNull,
    NearlyWanted,
}

/// For each [`Doubt`]: how many rows have it, and the line and the cell of the first.
#[derive(Default)]
pub(super) struct Doubts([Option<(usize, usize, String)>; 4]);

impl Doubts {
    fn note(&mut self, doubt: Doubt, line: usize, cell: &str) {
        self.0[doubt as usize].get_or_insert_with(|| (0, line, cell.to_owned())).0 += 1;
    }

    /// Adds the doubts of later rows.
    pub fn add(&mut self, later: Self) {
        for (own, (count, line, cell)) in self.0.iter_mut().zip(later.0).filter_map(|(own, later)| Some((own, later?)))
        {
            own.get_or_insert((0, line, cell)).0 += count;
        }
    }

    pub fn note_rows(&mut self, watch: &Watch, slab: &Slab, has_fact: &[bool]) {
        for row in has_fact.iter().positions(|&has_fact| !has_fact && !watch.columns.is_empty()) {
            self.note(Doubt::Barren, slab.lines[row], "");
        }
        let looks_null = |cell: &str| cell == "NULL" || cell == r"\N";
        let is_padded =
            |cell: &str| matches!(cell.as_bytes(), [b' ', ..] | [0xC2, 0xA0, ..] | [.., b' '] | [.., 0xC2, 0xA0]);
        let is_odd = |cell: &Option<&str>| cell.is_some_and(|cell| is_padded(cell) || looks_null(cell));
        let odd_rows = watch.columns.iter().map(|&column| slab.columns[column].iter().positions(is_odd));
        for row in odd_rows.kmerge().dedup() {
            let watched = || watch.columns.iter().filter_map(|&column| *slab.columns[column].get(row)?);
            if let Some(cell) = watched().find(|cell| is_padded(cell)) {
                self.note(Doubt::Padded, slab.lines[row], cell);
            }
            if let Some(cell) = watched().find(|cell| looks_null(cell)) {
                self.note(Doubt::LooksNull, slab.lines[row], cell);
            }
        }
    }

    /// Notes a row that the filter drops, if it does so only for letter case, spaces or the spelling of a number.
    pub fn note_filtered(&mut self, watch: &Watch, cells: &Cells, line: usize) {
        let pairs = || watch.feed.filter.iter().map(|(column, wanted)| (cells[*column].unwrap_or_default(), wanted));
        let is_near = |(cell, wanted): (&str, &String)| {
            let (cell, wanted) = (cell.trim(), wanted.trim());
            let is_alike =
                if cell.is_ascii() { cell.eq_ignore_ascii_case(wanted) } else { loosely(cell) == loosely(wanted) };
            is_alike || wanted.parse::<i32>().is_ok_and(|number| cell.parse() == Ok(f64::from(number)))
        };
        let is_slip = |&(cell, wanted): &(&str, &String)| {
            cell != wanted && !watch.feed.wanted_elsewhere.iter().any(|own| own == cell)
        };
        if let Some((cell, _)) = pairs().find(is_slip).filter(|_| !watch.columns.is_empty() && pairs().all(is_near)) {
            self.note(Doubt::NearlyWanted, line, cell);
        }
    }

    pub fn warnings(self, watch: &Watch, source: &Provenance, has_facts: bool) -> Vec<Diagnostic> {
        const EXACT: &str =
            "values must match exactly, in letter case and spaces too; list the table again for another spelling";
        let feed = watch.feed;
        let filter =
            feed.filter.iter().map(|(column, value)| format!("{} = {value:?}", feed.columns[*column])).join(" and ");
        let mut warnings = Vec::new();
        if !has_facts && !filter.is_empty() && self.0[Doubt::NearlyWanted as usize].is_none() {
            warnings.push(
                Diagnostic::warning(format!("no fact comes from the rows where {filter}"))
                    .in_file(source)
                    .advise(EXACT),
            );
        }
        for (doubt, found) in
            [Doubt::Barren, Doubt::Padded, Doubt::LooksNull, Doubt::NearlyWanted].into_iter().zip(self.0)
        {
            let Some((count, line, cell)) = found else { continue };
            let rows = counted(count, "row");
            let (message, hint) = match doubt {
                Doubt::Barren => {
                    (format!("no fact comes from {rows}"), "each fact of such a row needs a cell that is empty or null")
                }
                // A database tells nulls from text, and nobody types into it by eye.
                Doubt::Padded | Doubt::LooksNull
                    if source.table.is_some() || crate::source::script::files::is_script(source.file.as_ref()) =>
                {
                    continue;
                }
                Doubt::Padded => (
                    format!("a value has spaces around it in {rows}"),
                    "values stay as they are, so \"a \" is not \"a\"",
                ),
                Doubt::LooksNull => (
                    format!("`{cell}` is read as a value in {rows}"),
                    "if it means unknown, list it under `null` in a mapping",
                ),
                Doubt::NearlyWanted => (format!("where {filter} drops {rows} with a value like {cell:?}"), EXACT),
            };
            warnings.push(Diagnostic::warning(message + "; this is the first").in_file(source.at(line)).advise(hint));
        }
        warnings
    }
}
