//! Warns where the source's own database might compare the values of a query in another way.
//!
//! The values decide that. A column under a collation that we follow only in part gets no warning
//! as long as its texts, and those of the query, are of the part that we follow.

use std::collections::{BTreeMap, BTreeSet};

use icu_collator::CollatorBorrowed;
use icu_collator::options::{CollatorOptions, Strength};
use itertools::Itertools;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::sqlite::query;
use crate::catalog::collation::order::OrderCheck;
use crate::catalog::collation::{Collation, Order};
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::{Match, compare, is_known, normal_form};
use crate::catalog::moment::Moment;
use crate::source::sqlite::pragmas::text_at;
use crate::sql::rewrite::{Carried, Use};
use crate::sql::store::{ColumnId, Store};

/// Some columns that meet in one way.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Meeting {
    pub usage: Use,
    pub carried: BTreeSet<Carried>,
    /// The collation that SQLite applies.
    pub collation: String,
    pub other: Other,
}

/// What the cells meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Other {
    Cells,
    Literals,
    /// A value that the query works out, such as today's date.
    Computed,
}

/// Each with its literal texts.
pub(super) type Meetings = BTreeMap<Meeting, BTreeSet<String>>;

/// The rows are copied by now. Each column gets one warning at most.
pub(super) fn warnings(store: &Store, meetings: &Meetings) -> Result<Vec<Diagnostic>> {
    let mut warnings = BTreeMap::new();
    for (meeting, literals) in meetings.iter().filter(|_| store.is_copy()) {
        for carried in &meeting.carried {
            let Some(collation) = store
                .collation(carried.column)
                .filter(|_| !warnings.contains_key(&carried.column))
            else {
                continue;
            };
            let examiner = Examiner {
                store,
                meeting,
                literals,
                column: carried.column,
                collation,
            };
            let doubt = if carried.is_altered {
                examiner.doubt_of_altered()?
            } else {
                examiner.doubt()?
            };
            warnings.extend(doubt.map(|warning| (carried.column, warning)));
        }
    }
    Ok(warnings.into_values().collect())
}

struct Examiner<'a> {
    store: &'a Store<'a>,
    meeting: &'a Meeting,
    literals: &'a BTreeSet<String>,
    column: ColumnId,
    /// The column's own.
    collation: Collation,
}

impl Examiner<'_> {
    fn warning(&self, complaint: &str, hint: &str) -> Option<Diagnostic> {
        let table = self.store.entry(self.column.table);
        let name = format!(
            "{}.{}",
            table.name, table.columns[self.column.position].name
        );
        Some(Diagnostic::warning(format!("`{name}` {complaint}")).advise(hint))
    }

    fn family(&self) -> Option<Family> {
        self.store
            .declared_type(self.column)
            .map(|declared| declared.family)
    }

    /// Whether SQLite compares under the column's collation.
    fn is_applied(&self) -> bool {
        self.store
            .column(self.column)
            .is_some_and(|column| column.collation == self.meeting.collation)
    }

    /// Its cells have passed through a function such as `substr`.
    fn doubt_of_altered(&self) -> Result<Option<Diagnostic>> {
        let is_comparison = matches!(self.meeting.usage, Use::Equality | Use::Order | Use::Sort);
        let is_weighed = self
            .collation
            .matches
            .iter()
            .any(|rule| matches!(rule, Match::Weighed(_)));
        if is_comparison && is_weighed && !self.is_applied() {
            return Ok(self.warning(
                "loses its collation in a function, so the result of that is compared by its bytes",
                "compare `lower(…)`, or add `COLLATE nocase`",
            ));
        }
        match self.collation.order {
            Order::Language { .. } if !is_weighed => self.doubt(),
            _ => Ok(None),
        }
    }

    fn doubt(&self) -> Result<Option<Diagnostic>> {
        match self.meeting.usage {
            Use::Calendar => Ok(self.doubt_of_day()),
            Use::Arithmetic => Ok(self.doubt_of_arithmetic()),
            _ => match self.doubt_of_times() {
                Some(warning) => Ok(Some(warning)),
                None => self.doubt_of_texts(),
            },
        }
    }

    fn doubt_of_day(&self) -> Option<Diagnostic> {
        if self.store.column(self.column)?.findings.has_infinite_time {
            return self.warning(
                "has `infinity`, for which SQLite's date functions give NULL",
                "test for it first",
            );
        }
        self.store
            .column(self.column)
            .filter(|column| column.findings.has_offset)?;
        self.warning(
            "has times with a zone, and SQLite's date functions give their day and hour in UTC",
            "`substr(x, 1, 10)` is the day as it is written, which for PostgreSQL is the server's day",
        )
    }

    fn doubt_of_arithmetic(&self) -> Option<Diagnostic> {
        if self.store.is_widened(self.column) {
            return self.warning(
                "has integers that are too large for SQLite, so arithmetic rounds them",
                "compare them, or do the sum in the database",
            );
        }
        if self.store.mapping().dialect == Some(Dialect::SqlServer)
            && matches!(self.family()?, Family::Text | Family::Padded)
        {
            return self.warning(
                "is a text, and in SQLite `+` adds texts as numbers",
                "`||` joins them",
            );
        }
        let is_text =
            self.store.column(self.column)?.affinity == crate::catalog::affinity::Affinity::Text;
        self.family()
            .filter(|family| is_text && matches!(family, Family::Time | Family::Composite))?;
        self.warning(
            "is a text in SQLite, and arithmetic reads only its first number",
            "`unixepoch(x)` gives the seconds of a time",
        )
    }

    fn doubt_of_times(&self) -> Option<Diagnostic> {
        let declared = self
            .store
            .declared_type(self.column)
            .filter(|_| self.collation.matches.contains(&Match::Instant))?;
        let is_misfit = |text: &&String| !declared.is_moment(text);
        if let Some(literal) = self.literals.iter().find(is_misfit) {
            let complaint =
                format!("is compared with '{literal:.60}', which is no value of its type");
            return self.warning(
                &complaint,
                "write a day as '2024-12-31', and a time as '2024-12-31 23:59:00'",
            );
        }
        let columns = self.meeting.carried.iter().map(|carried| carried.column);
        let is_local = |column: ColumnId| {
            self.store
                .declared_type(column)
                .is_some_and(|declared| !declared.has_time_zone)
                || self
                    .store
                    .column(column)
                    .is_some_and(|column| column.findings.has_local_time)
        };
        let is_local_text =
            |text: &String| Moment::parse(text).is_some_and(|moment| moment.zone.is_none());
        let meets_local_time = self.meeting.other == Other::Computed
            || columns.clone().any(is_local)
            || self.literals.iter().any(is_local_text);
        self.store
            .column(self.column)
            .filter(|column| column.findings.has_offset && meets_local_time)?;
        self.warning(
            "has times with a zone, and is compared with one that has none, which is taken for UTC",
            "name the zone, as in '2024-12-31 00:00:00+01'",
        )
    }

    fn doubt_of_texts(&self) -> Result<Option<Diagnostic>> {
        let is_ordered = self.meeting.usage != Use::Equality;
        let is_plain =
            self.collation.matches.is_empty() && !matches!(self.collation.order, Order::Labels(_));
        let mut all_findings = self
            .meeting
            .carried
            .iter()
            .filter_map(|carried| self.store.column(carried.column))
            .map(|column| &column.findings);
        let has_unknown_letters = all_findings.any(|findings| findings.has_unknown_letters)
            || !self
                .literals
                .iter()
                .all(|text| is_known(text, &self.collation.matches));
        let is_composite = self.family() == Some(Family::Composite);
        let is_order_foreign =
            is_ordered && !matches!(self.collation.order, Order::Ours | Order::Labels(_));
        let may_pad = is_ordered && self.collation.matches.contains(&Match::Padded);
        if (is_plain || self.is_applied())
            && !has_unknown_letters
            && !is_composite
            && self.family() != Some(Family::CaseBlind)
            && !is_order_foreign
            && !may_pad
        {
            return Ok(None);
        }

        let mut texts = self.texts()?;
        let pair = match self.doubtful_equals(&texts, is_composite) {
            None if is_ordered => self.doubtful_order(&mut texts),
            pair => pair,
        };
        Ok(pair.and_then(|(a, b)| {
            let (complaint, hint) = if is_plain || self.is_applied() {
                ("has a type or a collation that is followed only in part", "where that matters, compare or sort in the database")
            } else {
                ("loses its type or collation in this expression", "compare the column itself, and put it on the left")
            };
            self.warning(&format!("{complaint}, so its database may compare `{a:.40}` and `{b:.40}` in another way"), hint)
        }))
    }

    /// The distinct texts of all the columns that meet, and the literals.
    fn texts(&self) -> Result<Vec<String>> {
        let mut texts = self.literals.clone();
        for carried in &self.meeting.carried {
            let table = &self.store.tables[carried.column.table];
            let cell = table.cell("t", carried.column.position);
            let sql = format!(
                "SELECT DISTINCT {cell} COLLATE binary FROM {} AS t WHERE typeof({cell}) = 'text'",
                table.sql_name()
            );
            texts.extend(
                query(self.store.connection, &sql, [], |row| text_at(row, 0))
                    .map_err(|cause| self.store.failed(cause))?,
            );
        }
        Ok(Vec::from_iter(texts))
    }

    /// As SQLite will.
    fn compare_as_applied(&self, a: &str, b: &str) -> std::cmp::Ordering {
        if self.is_applied() {
            self.collation.compare(a, b)
        } else {
            compare(
                a,
                b,
                &crate::sql::store::collation::matches(&self.meeting.collation),
            )
        }
    }

    /// Whether the query sets these two against each other.
    fn do_meet(&self, a: &str, b: &str) -> bool {
        self.meeting.other != Other::Literals
            || self.literals.contains(a)
            || self.literals.contains(b)
    }

    fn doubtful_equals(&self, texts: &[String], is_composite: bool) -> Option<(String, String)> {
        let matches = &self.collation.matches;
        let is_doubtful = |(a, b): &(&&String, &&String)| {
            // Beyond ASCII, the letter case of a `citext` depends on the database's locale.
            let is_by_locale =
                self.family() == Some(Family::CaseBlind) && !a.eq_ignore_ascii_case(b);
            let is_known_pair =
                !is_composite && !is_by_locale && is_known(a, matches) && is_known(b, matches);
            let is_as_applied =
                self.collation.compare(a, b).is_eq() == self.compare_as_applied(a, b).is_eq();
            self.do_meet(a, b) && !(is_known_pair && is_as_applied)
        };
        let letters = LetterKeys::new();
        let keys: [&dyn Fn(&str) -> Vec<u8>; 2] = [
            &|text| {
                if is_composite {
                    Vec::new()
                } else {
                    normal_form(text, matches).as_bytes().to_vec()
                }
            },
            &|text| {
                if matches.iter().any(|rule| matches!(rule, Match::Weighed(_))) {
                    letters.key(text)
                } else {
                    text.into()
                }
            },
        ];
        for key in keys {
            let mut sorted = texts.iter().map(|text| (key(text), text)).collect_vec();
            sorted.sort();
            for group in sorted.chunk_by(|a, b| a.0 == b.0) {
                let group = group.iter().map(|(_, text)| *text).collect_vec();
                let first = group
                    .iter()
                    .find(|text| self.literals.contains(**text))
                    .unwrap_or(&group[0]);
                let mut pairs = group
                    .iter()
                    .filter(|text| *text != first)
                    .map(|text| (first, text));
                if let Some((a, b)) = pairs.find(is_doubtful) {
                    return Some(((*a).clone(), (*b).clone()));
                }
            }
        }
        None
    }

    fn doubtful_order(&self, texts: &mut [String]) -> Option<(String, String)> {
        let check = OrderCheck::new(&self.collation);
        let is_doubtful = |(a, b): &(&String, &String)| {
            let ours = self.collation.compare(a, b);
            ours != self.compare_as_applied(a, b)
                || ours.is_lt() && !check.is_sure(a, b, self.meeting.usage == Use::Sort)
        };
        let found = if self.meeting.other == Other::Literals {
            let pairs = self.literals.iter().cartesian_product(texts.iter());
            pairs
                .map(|(a, b)| {
                    if self.collation.compare(a, b).is_gt() {
                        (b, a)
                    } else {
                        (a, b)
                    }
                })
                .find(is_doubtful)
        } else {
            texts.sort_by(|a, b| self.collation.compare(a, b));
            texts.iter().tuple_windows().find(is_doubtful)
        };
        found.map(|(a, b)| (a.clone(), b.clone()))
    }
}

/// Gives one key to all the texts that some collation might take for equal.
struct LetterKeys(Option<CollatorBorrowed<'static>>);

impl LetterKeys {
    fn new() -> Self {
        let mut options = CollatorOptions::default();
        options.strength = Some(Strength::Primary);
        Self(CollatorBorrowed::try_new(Default::default(), options).ok())
    }

    /// Version 4 of the Unicode algorithm gives one weight to all that is past U+FFFF.
    fn key(&self, text: &str) -> Vec<u8> {
        let alike = |character| match character {
            'ı' => 'i',
            '\u{10000}'.. => char::REPLACEMENT_CHARACTER,
            _ => character,
        };
        let plain: String = text.trim_end_matches(' ').chars().map(alike).collect();
        let mut key = Vec::new();
        if let Some(collator) = &self.0 {
            let Ok(()) = collator.write_sort_key_to(&plain, &mut key);
        }
        key
    }
}
