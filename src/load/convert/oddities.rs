//! What in a table's rows may be a slip. Only cells that can change an answer are looked at.

use std::collections::BTreeMap;

use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::text::{counted, loosely};
use crate::catalog::Column;
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::misfit::{Misfit, offer_null_marker};
use crate::facts::Provenance;
use crate::load::clean_rows::{CleanRows, RowCells};
use crate::load::plan::{Fate, Plan};
use crate::mapping::MappedTables;
use crate::mapping::feed::{Condition, Feed};
use crate::source::{Listing, Standing};

const NEVER_TRIMMED: &str = "values stay as they are, so \"a \" is not \"a\"";
const MATCH_EXACTLY: &str = "values must match exactly, in letter case and spaces too; list the table again for another spelling";

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Oddity {
    /// The row yields no fact.
    Barren,
    Padded,
    LooksNull,
    /// The filter drops the row only for its spelling.
    NearlyWanted,
    /// A cell of this column is no value of its type.
    Misfit(usize, Misfit),
}

/// The rows that have one oddity.
struct OddRows {
    count: usize,
    first_position: usize,
    first_cell: String,
}

#[derive(Default)]
pub(super) struct Oddities(BTreeMap<Oddity, OddRows>);

impl Oddities {
    fn note(&mut self, oddity: Oddity, position: usize, cell: &str) {
        let first = || OddRows {
            count: 0,
            first_position: position,
            first_cell: cell.to_owned(),
        };
        self.0.entry(oddity).or_insert_with(first).count += 1;
    }

    /// Adds those of later rows.
    pub fn append(&mut self, later: Self) {
        for (oddity, rows) in later.0 {
            self.0
                .entry(oddity)
                .and_modify(|earlier| earlier.count += rows.count)
                .or_insert(rows);
        }
    }
}

/// Looks for oddities in the rows of one feed.
pub(super) struct Inspector<'a> {
    feed: &'a Feed,
    /// The columns that reach an answer or identify an individual.
    columns: Vec<usize>,
    /// Those of them whose cells may not fit their types.
    typed_columns: Vec<(usize, ColumnType)>,
    /// A database tells nulls from text, and nobody types into it by eye.
    is_typed_by_hand: bool,
}

impl<'a> Inspector<'a> {
    /// `columns_that_matter` has a count for each predicate.
    pub fn new(
        plan: &Plan<'a>,
        columns_that_matter: &[usize],
        mapping: &MappedTables,
        listing: &Listing,
    ) -> Self {
        let feed = plan.feed;
        let mut columns = Vec::new();
        for (fact, _) in feed
            .facts
            .iter()
            .zip(&plan.fates)
            .filter(|(_, fate)| **fate != Fate::Unread)
        {
            for &argument in &fact.arguments[..columns_that_matter[fact.predicate.index()]] {
                columns.extend(feed.columns_behind(&feed.arguments[argument]));
            }
        }
        let columns = columns.into_iter().sorted_unstable().dedup().collect_vec();
        let declared = feed
            .rules
            .as_ref()
            .map_or(&[][..], |rules| &mapping.tables[rules.entry].columns);
        let typed = |&column: &usize| {
            let column_type =
                Column::find_type(declared, feed.columns.get(column)?, mapping.dialect)?;
            let is_sqlites_own = column_type.is_sqlite() && listing.standing != Standing::Alone;
            (column_type.has_misfits() && !is_sqlites_own).then_some((column, column_type))
        };
        Self {
            feed,
            typed_columns: columns.iter().filter_map(typed).collect(),
            columns,
            is_typed_by_hand: listing.is_typed_by_hand,
        }
    }

    fn inspect_types(&self, rows: &CleanRows, found: &mut Oddities) {
        for &(column, column_type) in &self.typed_columns {
            let is_referring = self
                .feed
                .references()
                .iter()
                .any(|reference| reference.columns.contains(&column));
            for (row, text) in rows.texts[column].iter().enumerate() {
                if let Some(text) = *text
                    && let Some(misfit) = column_type.misfit(&Cell::written(text))
                    && !(is_referring && column_type.is_missed_as_key(text))
                {
                    found.note(Oddity::Misfit(column, misfit), rows.positions()[row], text);
                }
            }
        }
    }

    pub fn inspect(&self, rows: &CleanRows, is_barren: &[bool], found: &mut Oddities) {
        if self.columns.is_empty() {
            return;
        }
        for row in is_barren.iter().positions(|&is_barren| is_barren) {
            found.note(Oddity::Barren, rows.positions()[row], "");
        }
        self.inspect_types(rows, found);
        if !self.is_typed_by_hand {
            return;
        }
        let is_odd =
            |text: &Option<&str>| text.is_some_and(|text| is_padded(text) || looks_null(text));
        let odd_rows = self
            .columns
            .iter()
            .map(|&column| rows.texts[column].iter().positions(is_odd));
        for row in odd_rows.kmerge().dedup() {
            let texts = || {
                self.columns
                    .iter()
                    .filter_map(|&column| *rows.texts[column].get(row)?)
            };
            if let Some(text) = texts().find(|text| is_padded(text)) {
                found.note(Oddity::Padded, rows.positions()[row], text);
            }
            if let Some(text) = texts().find(|text| looks_null(text)) {
                found.note(Oddity::LooksNull, rows.positions()[row], text);
            }
        }
    }

    /// Notes a row that the filter drops, if it does so only for letter case, spaces or the
    /// spelling of a number.
    pub fn inspect_dropped(&self, cells: &RowCells, position: usize, found: &mut Oddities) {
        let text = |condition: &Condition| {
            cells[condition.column]
                .as_ref()
                .map_or("", |cell| &*cell.text)
        };
        let is_nearly_met = |condition: &Condition| is_near(text(condition), &condition.value);
        if self.columns.is_empty() || !self.feed.filter.iter().all(is_nearly_met) {
            return;
        }
        let is_slip = |condition: &&Condition| {
            text(condition) != condition.value
                && !self
                    .feed
                    .wanted_elsewhere
                    .iter()
                    .any(|wanted| wanted == text(condition))
        };
        if let Some(condition) = self.feed.filter.iter().find(is_slip) {
            found.note(Oddity::NearlyWanted, position, text(condition));
        }
    }

    pub fn warnings(
        &self,
        found: Oddities,
        provenance: &Provenance,
        has_facts: bool,
    ) -> Vec<Diagnostic> {
        let in_words = |condition: &Condition| {
            format!(
                "{} = {:?}",
                self.feed.columns[condition.column], condition.value
            )
        };
        let filter = self.feed.filter.iter().map(in_words).join(" and ");
        let mut warnings = Vec::new();
        if !has_facts && !filter.is_empty() && !found.0.contains_key(&Oddity::NearlyWanted) {
            let warning =
                Diagnostic::warning(format!("no fact comes from the rows where {filter}"));
            warnings.push(warning.in_file(provenance).advise(MATCH_EXACTLY));
        }
        for (
            oddity,
            OddRows {
                count,
                first_position,
                first_cell: cell,
            },
        ) in found.0
        {
            let rows = counted(count, "row");
            let first_of =
                |message: String| Diagnostic::warning(format!("{message}; this is the first"));
            let warning = match oddity {
                Oddity::Barren => first_of(format!("no fact comes from {rows}"))
                    .advise("each fact of such a row needs a cell that is empty or null"),
                Oddity::Padded => first_of(format!("a value has spaces around it in {rows}"))
                    .advise(NEVER_TRIMMED),
                Oddity::LooksNull => {
                    offer_null_marker(first_of(format!("`{cell}` is read as a value in {rows}")))
                }
                Oddity::NearlyWanted => {
                    let message = format!("where {filter} drops {rows} with a value like {cell:?}");
                    first_of(message).advise(MATCH_EXACTLY)
                }
                Oddity::Misfit(column, misfit) => misfit.warning(
                    &self.feed.columns[column],
                    &cell,
                    "stay as they are written",
                ),
            };
            warnings.push(warning.in_file(provenance.at(first_position)));
        }
        warnings
    }
}

/// The second kind of space is U+00A0.
#[inline]
fn is_padded(text: &str) -> bool {
    matches!(
        text.as_bytes(),
        [b' ', ..] | [0xC2, 0xA0, ..] | [.., b' '] | [.., 0xC2, 0xA0]
    )
}

#[inline]
fn looks_null(text: &str) -> bool {
    text == "NULL" || text == r"\N"
}

fn is_near(text: &str, wanted: &str) -> bool {
    let text = text.trim();
    let wanted = wanted.trim();
    let is_same_word = if text.is_ascii() {
        text.eq_ignore_ascii_case(wanted)
    } else {
        loosely(text) == loosely(wanted)
    };
    let is_same_number = || {
        wanted
            .parse::<i32>()
            .is_ok_and(|number| text.parse() == Ok(f64::from(number)))
    };
    is_same_word || is_same_number()
}
