//! What one template gives for each of some rows.

use std::hash::Hasher;

use crate::base::error::Result;
use crate::data::Value;
use crate::data::symbols::Interner;

pub(super) const NULL: Value = Value::MAX;
/// A text that is not interned.
const TEXT: Value = NULL - 1;
const _: () = assert!(crate::base::limits::VALUES.most < TEXT as usize / 2);

#[derive(Default)]
pub(super) struct Slots<'t> {
    /// Empty if no row has one.
    texts: &'t [Option<&'t str>],
    pub values: Vec<Value>,
}

impl<'t> Slots<'t> {
    /// A row that has no value yet gets its text, if it has one. Either list may be empty.
    pub fn new(texts: &'t [Option<&'t str>], mut values: Vec<Value>) -> Self {
        values.resize(values.len().max(texts.len()), NULL);
        for (value, text) in values.iter_mut().zip(texts) {
            *value = if *value == NULL && text.is_some() { TEXT } else { *value };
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
        let rows: Vec<_> = (0..self.texts.len()).filter(|&row| is_wanted[row] && self.values[row] == TEXT).collect();
        let texts: Vec<_> = rows.iter().map(|&row| self.texts[row].unwrap_or_default()).collect();
        let values = if are_new { interner.append_all(&texts)? } else { interner.intern_all(&texts)? };
        for (row, value) in rows.into_iter().zip(values) {
            self.values[row] = value;
        }
        Ok(())
    }
}
