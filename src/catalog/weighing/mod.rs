//! The weights by which a collation compares letters.
//!
//! Each weighing has a repertoire: the characters for which it agrees with the database. Any other
//! character equals only itself, in either letter case. So what is found equal here is equal
//! there, and where the reverse could fail, a warning says so.

mod repertoire;

use std::cmp::Ordering;
use std::sync::{Mutex, PoisonError};

use icu_collator::CollatorBorrowed;
use icu_collator::options::{CaseLevel, CollatorOptions, Strength};
use icu_locale_core::Locale;

use repertoire::Repertoire;

pub(crate) struct Weighing {
    /// What [`Self::named`] takes.
    pub name: String,
    scale: Scale,
    repertoire: Repertoire,
}

enum Scale {
    /// One weight for each character.
    Table(fn(char) -> char),
    /// The Unicode Collation Algorithm.
    Unicode(Box<CollatorBorrowed<'static>>),
}

pub(crate) fn collator(
    locale: &str,
    options: CollatorOptions,
) -> Option<CollatorBorrowed<'static>> {
    CollatorBorrowed::try_new(locale.parse::<Locale>().ok()?.into(), options).ok()
}

impl Weighing {
    /// `general`, `swedish`, or a repertoire, a locale and what counts: `mysql/und/letters`.
    pub fn named(name: &str) -> Option<&'static Self> {
        // Each is made once and stays, so that a rule which names it can be copied.
        static MADE: Mutex<Vec<&'static Weighing>> = Mutex::new(Vec::new());
        let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = made.iter().find(|known| known.name == name) {
            return Some(known);
        }
        let new = Box::leak(Box::new(Self::new(name)?));
        made.push(new);
        Some(new)
    }

    fn new(name: &str) -> Option<Self> {
        let (repertoire, scale) = match name.split('/').collect::<Vec<_>>()[..] {
            ["general"] => (Repertoire::General, Scale::Table(general_weight)),
            ["swedish"] => (Repertoire::Latin1, Scale::Table(swedish_weight)),
            [repertoire, locale, level] => {
                let collator = collator(locale, options_for(level)?)?;
                (
                    Repertoire::named(repertoire)?,
                    Scale::Unicode(Box::new(collator)),
                )
            }
            _ => return None,
        };
        Some(Self {
            name: name.to_owned(),
            scale,
            repertoire,
        })
    }

    pub fn knows(&self, text: &str) -> bool {
        text.chars().all(|character| self.repertoire.has(character))
    }

    /// The characters that the weights may wrongly take for others.
    fn strangers(&self, text: &str) -> impl Iterator<Item = char> {
        let strangers = text
            .chars()
            .filter(|&character| !self.repertoire.has(character));
        strangers.flat_map(char::to_lowercase)
    }

    pub fn compare(&self, a: &str, b: &str) -> Ordering {
        let by_weight = match &self.scale {
            Scale::Table(weight) => a.chars().map(weight).cmp(b.chars().map(weight)),
            Scale::Unicode(collator) => collator.compare(a, b),
        };
        by_weight.then_with(|| self.strangers(a).cmp(self.strangers(b)))
    }

    /// A text that is the same exactly for those that [`Self::compare`] finds equal.
    pub fn key(&self, text: &str) -> String {
        let mut key: String = match &self.scale {
            Scale::Table(weight) => text.chars().map(weight).collect(),
            Scale::Unicode(collator) => {
                let mut bytes = Vec::new();
                let Ok(()) = collator.write_sort_key_to(text, &mut bytes);
                bytes.into_iter().map(char::from).collect()
            }
        };
        key.extend(self.strangers(text).flat_map(|stranger| ['\0', stranger]));
        key
    }
}

fn options_for(level: &str) -> Option<CollatorOptions> {
    let mut options = CollatorOptions::default();
    options.strength = Some(match level {
        "letters" | "case" => Strength::Primary,
        "accents" => Strength::Secondary,
        "all" => Strength::Tertiary,
        _ => return None,
    });
    options.case_level = (level == "case").then_some(CaseLevel::On);
    Some(options)
}

fn capital(letter: char) -> char {
    itertools::Itertools::exactly_one(letter.to_uppercase()).unwrap_or(letter)
}

/// A letter without its accents.
fn base(letter: char) -> char {
    let mut parts = unicode_normalization::UnicodeNormalization::nfd(std::iter::once(letter));
    parts.next().unwrap_or(letter)
}

/// MySQL's `utf8mb4_general_ci`.
fn general_weight(character: char) -> char {
    match character {
        _ if character.is_ascii() => character.to_ascii_uppercase(),
        'ß' => 'S',
        'й' | 'Й' => 'Й',
        '\u{80}'..'\u{500}' | '\u{1E00}'..'\u{2000}' => capital(base(character)),
        '\u{10000}'.. => char::REPLACEMENT_CHARACTER,
        _ => capital(character),
    }
}

/// MySQL's `latin1_swedish_ci`, in which the last letters share their weights with signs.
fn swedish_weight(character: char) -> char {
    match character {
        'Å' | 'å' => '[',
        'Ä' | 'ä' | 'Æ' | 'æ' => '\\',
        'Ö' | 'ö' => ']',
        'Ü' | 'ü' => 'Y',
        'Ð' | 'ð' => 'D',
        'a'..='z' | 'À'..='þ' => capital(base(character)),
        _ => character,
    }
}

impl PartialEq for Weighing {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl Eq for Weighing {}

impl std::fmt::Debug for Weighing {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
