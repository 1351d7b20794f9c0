//! Whether the database is sure to order two texts as we do.

use std::cmp::Ordering;

use icu_collator::CollatorBorrowed;
use icu_collator::options::{AlternateHandling, CollatorOptions, Strength};

use super::{Collation, Order};
use crate::catalog::matching::{Match, is_known};
use crate::catalog::weighing::collator;

pub(crate) struct OrderCheck<'a> {
    collation: &'a Collation,
    /// The ways in which the database may sort. Empty if the language is not known.
    readings: Vec<CollatorBorrowed<'static>>,
    by_letter: Option<CollatorBorrowed<'static>>,
}

impl<'a> OrderCheck<'a> {
    pub fn new(collation: &'a Collation) -> Self {
        let with = |locale: &str, strength, signs| {
            let mut options = CollatorOptions::default();
            options.strength = Some(strength);
            options.alternate_handling = Some(signs);
            collator(locale, options)
        };
        let mut readings = Vec::new();
        if let Order::Language {
            locale,
            may_skip_signs,
        } = &collation.order
        {
            readings.extend(with(
                locale,
                Strength::Tertiary,
                AlternateHandling::NonIgnorable,
            ));
            if *may_skip_signs {
                readings.extend(with(
                    locale,
                    Strength::Quaternary,
                    AlternateHandling::Shifted,
                ));
            }
        }
        let by_letter = with("und", Strength::Primary, AlternateHandling::NonIgnorable);
        Self {
            collation,
            readings,
            by_letter,
        }
    }

    /// We put `a` before `b`. A sort may differ from a comparison, as for MySQL's enumerations.
    pub fn is_sure(&self, a: &str, b: &str, is_sorting: bool) -> bool {
        let (deciding, is_weighed) = self.deciding_characters(a, b);
        match &self.collation.order {
            Order::LabelsInSorts(labels) if is_sorting => {
                let rank = |text: &str| {
                    labels
                        .iter()
                        .position(|label| self.collation.compare(label, text).is_eq())
                };
                rank(a) < rank(b)
            }
            Order::Labels(_) => true,
            Order::Ours | Order::LabelsInSorts(_) => {
                // Some databases pad the shorter text with spaces.
                let is_below_padding = matches!(deciding, [None, Some(..' ')])
                    && self.collation.matches.contains(&Match::Padded);
                is_weighed && !is_below_padding
            }
            Order::Language { .. } => {
                let is_agreed = !self.readings.is_empty()
                    && self
                        .readings
                        .iter()
                        .all(|reading| reading.compare(a, b).is_lt());
                is_weighed && is_agreed && is_order_common(deciding)
            }
            Order::Unknown => false,
        }
    }

    /// The first characters that are different letters, and whether all up to those are known.
    fn deciding_characters(&self, a: &str, b: &str) -> ([Option<char>; 2], bool) {
        let is_same_letter = |x: char, y: char| match (&self.collation.order, &self.by_letter) {
            _ if x == y => true,
            (Order::Language { .. }, Some(by_letter)) => {
                by_letter.compare(&x.to_string(), &y.to_string()) == Ordering::Equal
            }
            _ => self
                .collation
                .compare(&x.to_string(), &y.to_string())
                .is_eq(),
        };
        let (mut in_a, mut in_b) = (a.chars(), b.chars());
        let mut is_weighed = true;
        loop {
            let pair = [in_a.next(), in_b.next()];
            if pair[0] != pair[1] {
                is_weighed &= is_known(
                    &String::from_iter(pair.iter().flatten()),
                    &self.collation.matches,
                );
            }
            if !matches!(pair, [Some(x), Some(y)] if is_same_letter(x, y)) {
                return (pair, is_weighed);
            }
        }
    }
}

/// Libraries agree on the Latin, Greek and Cyrillic letters and on the digits, and that ASCII's
/// signs come before those. They do not agree on the order among signs.
fn is_order_common(deciding: [Option<char>; 2]) -> bool {
    let is_letter = |character: char| character.is_alphanumeric() && character < '\u{460}';
    match deciding {
        [Some(x), Some(y)] => is_letter(y) && (is_letter(x) || matches!(x, ' '..='~')),
        [None, Some(y)] => is_letter(y) || matches!(y, ' '..='~'),
        [x, None] => x.is_none(),
    }
}
