//! The stored rows of a table, by one key.

use std::hash::BuildHasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use itertools::Itertools;

use crate::base::error::Result;
use crate::facts::Value;
use crate::mapping::foreign_key::{Found, KeyValue, ParentRows};

/// One row's value for a key.
pub(crate) enum IndexedKey {
    /// The commonest key is one [`small_number`], and an array finds it fastest.
    Number(usize),
    Text(Box<KeyTexts>),
}

pub(crate) struct KeyTexts {
    normal_form: String,
    spelling: String,
    has_non_integer: bool,
    is_known: bool,
}

impl IndexedKey {
    pub fn of(value: &KeyValue) -> Self {
        Self::Text(Box::new(KeyTexts {
            normal_form: value.normal_form().into_owned(),
            spelling: value.spelling().into_owned(),
            has_non_integer: value.non_integer().is_some(),
            is_known: value.is_known(),
        }))
    }
}

/// A number of up to nine digits, in its plainest spelling.
#[inline]
pub(crate) fn small_number(text: &str) -> Option<usize> {
    let digits = text.as_bytes();
    if !matches!(digits, [b'0'] | [b'1'..=b'9', ..]) || digits.len() > 9 {
        return None;
    }
    let mut number = 0;
    let mut has_only_digits = true;
    for digit in digits.iter().map(|byte| byte.wrapping_sub(b'0')) {
        number = number * 10 + usize::from(digit);
        has_only_digits &= digit < 10;
    }
    has_only_digits.then_some(number)
}

/// In the index's text, a row's normal form is followed by its spelling, if that differs.
struct Entry {
    start: usize,
    normal_length: u32,
    spelling_length: u32,
    id: Value,
}

impl Entry {
    fn normal_form<'a>(&self, text: &'a str) -> &'a str {
        &text[self.start..][..self.normal_length as usize]
    }

    fn spelling<'a>(&self, text: &'a str) -> &'a str {
        match self.spelling_length {
            0 => self.normal_form(text),
            length => &text[self.start + self.normal_length as usize..][..length as usize],
        }
    }
}

/// A row whose key has some normal form.
struct Candidate<'a> {
    spelling: &'a str,
    id: Value,
}

#[derive(Default)]
pub(crate) struct KeyIndex {
    /// For each small number: the row's identifier plus one, or 0.
    by_number: Vec<Value>,
    number_count: usize,
    text: String,
    entries: HashTable<Entry>,
    hasher: RandomState,
    /// Whether the key's columns for integers can hold something else. They can if a stored row
    /// shows it.
    pub holds_non_integers: bool,
    has_unknown_letters: bool,
}

impl KeyIndex {
    /// The row with this number, unless the index has others that could be it.
    #[inline]
    pub fn only_row(&self, number: usize) -> Option<Value> {
        self.numbered(number).filter(|_| self.entries.is_empty())
    }

    #[inline]
    fn numbered(&self, number: usize) -> Option<Value> {
        self.by_number.get(number)?.checked_sub(1)
    }

    fn candidates<'a>(&'a self, normal_form: &'a str) -> impl Iterator<Item = Candidate<'a>> {
        let numbered = small_number(normal_form).and_then(|number| self.numbered(number));
        let entries = self.entries.iter_hash(self.hasher.hash_one(normal_form));
        let equal = entries.filter(move |entry| entry.normal_form(&self.text) == normal_form);
        let numbered = numbered.map(|id| Candidate {
            spelling: normal_form,
            id,
        });
        numbered.into_iter().chain(equal.map(|entry| Candidate {
            spelling: entry.spelling(&self.text),
            id: entry.id,
        }))
    }

    pub fn insert(&mut self, key: IndexedKey, id: Value) {
        match key {
            IndexedKey::Number(number) => self.insert_number(number, id),
            IndexedKey::Text(texts) => {
                self.holds_non_integers |= texts.has_non_integer;
                self.has_unknown_letters |= !texts.is_known;
                self.insert_text(&texts.normal_form, &texts.spelling, id);
            }
        }
    }

    fn insert_number(&mut self, number: usize, id: Value) {
        const SPARSEST: usize = 16;
        self.number_count += 1;
        if number >= self.by_number.len() && number < SPARSEST * self.number_count + 1024 {
            self.by_number.resize(number + 1, 0);
        }
        match self.by_number.get_mut(number) {
            Some(place) if *place == 0 || *place == id + 1 => *place = id + 1,
            _ => self.insert_text(&number.to_string(), &number.to_string(), id),
        }
    }

    fn insert_text(&mut self, normal_form: &str, spelling: &str, id: Value) {
        let spelled_alike = self
            .candidates(normal_form)
            .filter(|row| row.spelling == spelling)
            .map(|row| row.id)
            .collect_vec();
        // Two rows of one spelling show that it is ambiguous; more would only slow the search.
        if spelled_alike.len() > 1 || spelled_alike.contains(&id) {
            return;
        }
        let other_spelling = if spelling == normal_form {
            ""
        } else {
            spelling
        };
        let entry = Entry {
            start: self.text.len(),
            normal_length: normal_form.len() as u32,
            spelling_length: other_spelling.len() as u32,
            id,
        };
        self.text.extend([normal_form, other_spelling]);
        let hash_of = |entry: &Entry| self.hasher.hash_one(entry.normal_form(&self.text));
        self.entries.insert_unique(hash_of(&entry), entry, hash_of);
    }
}

impl ParentRows for &KeyIndex {
    type Row = Value;

    /// Of several rows that match, the one with the same spelling is meant.
    fn find(&mut self, value: &KeyValue) -> Result<Found<Value>> {
        let normal_form = value.normal_form();
        let found = the_one(self.candidates(&normal_form));
        if !matches!(found, Found::Several) {
            return Ok(found);
        }
        let spelling = value.spelling();
        Ok(
            match the_one(
                self.candidates(&normal_form)
                    .filter(|row| row.spelling == spelling),
            ) {
                Found::Nothing => Found::Several,
                spelled_alike => spelled_alike,
            },
        )
    }

    fn can_hold(&self, value: &KeyValue) -> bool {
        self.holds_non_integers || value.non_integer().is_none()
    }

    fn are_all_known(&self) -> bool {
        !self.has_unknown_letters
    }
}

fn the_one<'a>(mut rows: impl Iterator<Item = Candidate<'a>>) -> Found<Value> {
    match rows.next() {
        None => Found::Nothing,
        Some(first) if rows.all(|row| row.id == first.id) => Found::One(first.id),
        Some(_) => Found::Several,
    }
}
