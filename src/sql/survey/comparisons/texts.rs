//! Looks for two texts that the database might compare in another way than SQLite will.

use std::cmp::Ordering;
use std::collections::BTreeSet;

use itertools::Itertools;

use super::{Doubt, Examiner, Other, doubt};
use crate::base::error::Result;
use crate::base::sqlite::query;
use crate::catalog::collation::Order;
use crate::catalog::collation::order::OrderCheck;
use crate::catalog::family::Family;
use crate::catalog::matching::{Match, compare, is_known, normal_form};
use crate::catalog::weighing::Weighing;
use crate::source::sqlite::pragmas::text_at;
use crate::sql::rewrite::Use;
use crate::sql::store::collation;

type Pair<'t> = (&'t String, &'t String);

impl Examiner<'_> {
    fn is_weighed(&self) -> bool {
        self.collation
            .matches
            .iter()
            .any(|rule| matches!(rule, Match::Weighed(_)))
    }

    /// Whether SQLite compares as the column's collation does.
    fn is_applied(&self) -> bool {
        let is_by_bytes =
            self.collation.matches.is_empty() && !matches!(self.collation.order, Order::Labels(_));
        is_by_bytes || self.column.collation == self.meeting.collation
    }

    /// The cells do not show what a function makes of them.
    pub(super) fn doubt_of_altered_texts(&self) -> Result<Option<Doubt>> {
        match self.collation.order {
            _ if self.is_weighed() && !self.is_applied() => Ok(doubt(
                "loses its collation in a function, so the result of that is compared by its bytes",
                "compare `lower(…)`, or add `COLLATE nocase`",
            )),
            Order::Language { .. } => self.doubt_of_texts(),
            _ => Ok(None),
        }
    }

    pub(super) fn doubt_of_texts(&self) -> Result<Option<Doubt>> {
        let checks_equality = !self.is_equality_sure();
        let checks_order =
            self.meeting.usage != Use::Equality && (checks_equality || !self.is_order_sure());
        if !checks_equality && !checks_order {
            return Ok(None);
        }
        let texts = self.texts()?;
        let of_equality = checks_equality
            .then(|| self.doubtful_equals(&texts))
            .flatten();
        let Some((a, b)) =
            of_equality.or_else(|| checks_order.then(|| self.doubtful_order(&texts))?)
        else {
            return Ok(None);
        };
        let outcome = format!("its database may compare `{a:.40}` and `{b:.40}` in another way");
        Ok(if self.is_applied() {
            doubt(
                format!("has a type or a collation that is followed only in part, so {outcome}"),
                "where that matters, compare or sort in the database",
            )
        } else {
            doubt(
                format!("loses its type or collation in this expression, so {outcome}"),
                "compare the column itself, and put it on the left",
            )
        })
    }

    /// Whatever the texts are.
    fn is_equality_sure(&self) -> bool {
        self.is_applied()
            && !matches!(self.declared.family, Family::Composite | Family::CaseBlind)
            && self
                .meeting_columns()
                .all(|column| !column.findings.has_unknown_letters)
            && self
                .literals
                .iter()
                .all(|text| is_known(text, &self.collation.matches))
    }

    fn is_order_sure(&self) -> bool {
        matches!(self.collation.order, Order::Ours | Order::Labels(_))
            && !self.collation.matches.contains(&Match::Padded)
    }

    /// Those of all the columns that meet, and the literals.
    fn texts(&self) -> Result<BTreeSet<String>> {
        let mut texts = self.literals.clone();
        for id in self.meeting_ids() {
            let table = &self.store.tables[id.table];
            let cell = table.cell("t", id.position);
            let sql = format!(
                "SELECT DISTINCT {cell} COLLATE binary FROM {} AS t WHERE typeof({cell}) = 'text'",
                table.sql_name()
            );
            let stored = query(self.store.connection, &sql, [], |row| text_at(row, 0));
            texts.extend(stored.map_err(|cause| self.store.failed(cause))?);
        }
        Ok(texts)
    }

    fn as_in_sqlite(&self) -> impl Fn(&str, &str) -> Ordering {
        let applied = (!self.is_applied()).then(|| collation::matches(&self.meeting.collation));
        move |a, b| match &applied {
            Some(matches) => compare(a, b, matches),
            None => self.collation.compare(a, b),
        }
    }

    /// Whether the database is sure to agree with the column's collation on their equality.
    fn is_known_pair(&self, a: &str, b: &str) -> bool {
        match self.declared.family {
            Family::Composite => false,
            // Beyond ASCII, its letter case depends on the database's locale.
            Family::CaseBlind => a.eq_ignore_ascii_case(b),
            _ => is_known(a, &self.collation.matches) && is_known(b, &self.collation.matches),
        }
    }

    fn doubtful_equals<'t>(&self, texts: &'t BTreeSet<String>) -> Option<Pair<'t>> {
        if self.declared.family == Family::Composite {
            return self.doubtful_among_alike(texts, |_| String::new());
        }
        let by_collation = self.doubtful_among_alike(texts, |text| {
            normal_form(text, &self.collation.matches).into_owned()
        });
        let letters = Weighing::named("icu/und/letters").filter(|_| self.is_weighed());
        by_collation.or_else(|| {
            let letters = letters?;
            self.doubtful_among_alike(texts, |text| letters.key(&with_loosest_letters(text)))
        })
    }

    /// Texts are alike if they have one key.
    fn doubtful_among_alike<'t>(
        &self,
        texts: &'t BTreeSet<String>,
        key: impl Fn(&str) -> String,
    ) -> Option<Pair<'t>> {
        let as_in_sqlite = self.as_in_sqlite();
        let is_doubtful = |(a, b): &Pair| {
            let is_as_in_sqlite =
                self.collation.compare(a, b).is_eq() == as_in_sqlite(a, b).is_eq();
            a != b && !(is_as_in_sqlite && self.is_known_pair(a, b))
        };
        let keyed = texts
            .iter()
            .map(|text| (key(text), text))
            .sorted()
            .collect_vec();
        keyed.chunk_by(|a, b| a.0 == b.0).find_map(|group| {
            let mut members = group.iter().map(|&(_, text)| text);
            let meets_others = |text: &&String| {
                self.meeting.other != Other::Literals || self.literals.contains(*text)
            };
            let first = members.clone().find(meets_others)?;
            members.find_map(|text| Some((first, text)).filter(is_doubtful))
        })
    }

    fn doubtful_order<'t>(&self, texts: &'t BTreeSet<String>) -> Option<Pair<'t>> {
        let check = OrderCheck::new(&self.collation);
        let as_in_sqlite = self.as_in_sqlite();
        let is_doubtful = |(a, b): &Pair| {
            let ours = self.collation.compare(a, b);
            ours != as_in_sqlite(a, b)
                || ours.is_lt() && !check.is_sure(a, b, self.meeting.usage == Use::Sort)
        };
        if self.meeting.other != Other::Literals {
            return texts
                .iter()
                .sorted_by(|a, b| self.collation.compare(a, b))
                .tuple_windows()
                .find(is_doubtful);
        }
        let in_order = |(a, b): Pair<'t>| {
            if self.collation.compare(a, b).is_gt() {
                (b, a)
            } else {
                (a, b)
            }
        };
        let literals = texts.iter().filter(|text| self.literals.contains(*text));
        literals
            .cartesian_product(texts)
            .map(in_order)
            .find(is_doubtful)
    }
}

/// Turkish has `ı` for the small `I`, and old collations give one weight to all past U+FFFF.
fn with_loosest_letters(text: &str) -> String {
    let alike = |character| match character {
        'ı' => 'i',
        '\u{10000}'.. => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.trim_end_matches(' ').chars().map(alike).collect()
}
