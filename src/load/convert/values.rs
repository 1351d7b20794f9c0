//! What one argument of the facts is, for each of some rows.

use std::hash::Hasher;

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::limits;
use crate::catalog::cell::CellKind;
use crate::facts::{Interner, Value};
use crate::load::references::follow::NO_ROW;
use crate::source::batch::Batch;

pub(super) const NULL: Value = NO_ROW;
/// A text that is not interned yet.
const PENDING: Value = NULL - 1;
const _: () = assert!(limits::VALUES.most < PENDING as usize / 2);

/// A text for each of `count` rows. `write` appends that of a row, or returns false for a null.
#[inline]
pub(super) fn render_column(
    count: usize,
    mut write: impl FnMut(usize, &mut String) -> bool,
) -> Batch {
    const USUAL_BYTES: usize = 24;
    let mut column = Batch::with_capacity(count, 1, count * USUAL_BYTES);
    for row in 0..count {
        column.push_with(CellKind::Text, |out| write(row, out));
        column.end_row(row);
    }
    column
}

#[derive(Default)]
pub(super) struct ArgumentValues<'a> {
    /// Empty if no row has one.
    texts: &'a [Option<&'a str>],
    pub values: Vec<Value>,
}

impl<'a> ArgumentValues<'a> {
    /// A row that has no value yet gets its text, if it has one. Either list may be empty.
    pub fn new(texts: &'a [Option<&'a str>], mut values: Vec<Value>) -> Self {
        values.resize(values.len().max(texts.len()), NULL);
        for (value, text) in values.iter_mut().zip(texts) {
            *value = if *value == NULL && text.is_some() {
                PENDING
            } else {
                *value
            };
        }
        Self { texts, values }
    }

    /// Returns false for a null.
    #[inline]
    pub fn hash(&self, row: usize, hasher: &mut impl Hasher) -> bool {
        match (self.texts.get(row), self.values[row]) {
            (_, NULL) => return false,
            (Some(Some(text)), _) => hasher.write(text.as_bytes()),
            (_, value) => hasher.write_u32(value),
        }
        true
    }

    /// Gives the wanted rows their values. Texts that `are_new` most likely occur nowhere else.
    pub fn intern(&mut self, is_wanted: &[bool], are_new: bool, interner: &Interner) -> Result<()> {
        let rows = (0..self.texts.len())
            .filter(|&row| is_wanted[row] && self.values[row] == PENDING)
            .collect_vec();
        let texts = rows
            .iter()
            .map(|&row| self.texts[row].unwrap_or_default())
            .collect_vec();
        let values = if are_new {
            interner.append_all(&texts)?
        } else {
            interner.intern_all(&texts)?
        };
        for (row, value) in rows.into_iter().zip(values) {
            self.values[row] = value;
        }
        Ok(())
    }
}
