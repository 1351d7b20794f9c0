//! The values that one run of a program can meet.

use std::sync::Arc;

use foldhash::HashMap;

use super::symbols::{Symbols, Value};
use crate::language::rule::Term;

/// How an unknown cell is written where only text can stand.
pub(crate) const UNKNOWN: &str = r"\?";

/// So many texts stay in the processor's cache until they are used.
pub(crate) const WARM_VALUES: usize = 256;

/// The values of some data, and after them the constants of a program that the data lacks.
#[derive(Clone)]
pub(crate) struct Vocabulary {
    symbols: Arc<Symbols>,
    /// The first value past those of the data. It marks an unknown cell.
    first_extra: usize,
    extra: Vec<String>,
    constants: HashMap<String, Value>,
}

impl Vocabulary {
    pub fn new<'a>(symbols: &Arc<Symbols>, constants: impl Iterator<Item = &'a str>) -> Self {
        let mut this = Self {
            symbols: symbols.clone(),
            first_extra: symbols.bound(),
            extra: vec![UNKNOWN.into()],
            constants: HashMap::default(),
        };
        for text in constants {
            if !this.constants.contains_key(text) {
                let value = symbols.find(text).unwrap_or_else(|| {
                    this.extra.push(text.to_owned());
                    this.bound() as Value - 1
                });
                this.constants.insert(text.to_owned(), value);
            }
        }
        this
    }

    pub fn unknown(&self) -> Value {
        self.first_extra as Value
    }

    pub fn known(&self, value: Value) -> Option<&str> {
        (value != self.unknown()).then(|| self.text(value))
    }

    /// The value of a term that is no variable.
    pub fn value_of(&self, term: &Term) -> Value {
        term.as_constant()
            .map_or(self.unknown(), |text| self.constant(text))
    }

    /// Every value but the unknown one.
    pub fn values(&self) -> impl Iterator<Item = Value> + '_ {
        (0..self.bound() as Value).filter(|&value| self.contains(value) && value != self.unknown())
    }

    /// The value of one of the program's constants.
    pub fn constant(&self, text: &str) -> Value {
        self.constants[text]
    }

    #[inline]
    pub fn text(&self, value: Value) -> &str {
        match (value as usize).checked_sub(self.first_extra) {
            Some(position) => &self.extra[position],
            None => self.symbols.text(value),
        }
    }

    /// Makes [`Self::text`] quick for these values, as long as they are at most [`WARM_VALUES`].
    pub fn warm(&self, values: impl Iterator<Item = Value>) {
        let of_the_data = values.filter(|&value| (value as usize) < self.first_extra);
        self.symbols.warm(of_the_data);
    }

    /// Whether a number that came back from another engine is a value.
    pub fn contains(&self, value: Value) -> bool {
        (self.first_extra..self.bound()).contains(&(value as usize)) || self.symbols.contains(value)
    }

    /// Every value is below this.
    pub fn bound(&self) -> usize {
        self.first_extra + self.extra.len()
    }
}
