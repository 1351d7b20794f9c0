//! What some rows add to the indexes of their keys.

use super::identifiers::Identifiers;
use super::values::ArgumentValues;
use crate::base::error::Result;
use crate::facts::{Interner, Value};
use crate::load::clean_rows::CleanRows;
use crate::load::references::index::{IndexedKey, small_number};
use crate::mapping::foreign_key::Key;
use crate::mapping::rules::RowKey;

/// The value that a row has for one key of the mapping.
pub(super) struct IndexEntry {
    pub key: usize,
    pub value: IndexedKey,
    pub id: Value,
}

/// `keys` are all those of the mapping.
pub(super) fn index_entries(
    row_keys: &[&RowKey],
    keys: &[Key],
    rows: &CleanRows,
    ids: Identifiers,
    interner: &Interner,
) -> Result<Vec<IndexEntry>> {
    let mut found = Vec::new();
    let mut has_key = vec![false; rows.len()];
    for row_key in row_keys {
        for (row, has_key) in has_key.iter_mut().enumerate() {
            if let Some(value) = indexed_key(&keys[row_key.key], &row_key.columns, rows, row) {
                *has_key = true;
                found.push((row_key.key, value, row));
            }
        }
    }
    let texts = ids.texts.texts(0);
    let mut ids = ArgumentValues::new(&texts, ids.values);
    ids.intern(&has_key, false, interner)?;
    Ok(found
        .into_iter()
        .map(|(key, value, row)| IndexEntry {
            key,
            value,
            id: ids.values[row],
        })
        .collect())
}

/// `None` if one of its cells is NULL.
#[inline]
fn indexed_key(key: &Key, columns: &[usize], rows: &CleanRows, row: usize) -> Option<IndexedKey> {
    if let [only] = *columns
        && let Some(number) = small_number(rows.texts[only][row]?)
        && !key.is_weighed()
    {
        return Some(IndexedKey::Number(number));
    }
    Some(IndexedKey::of(
        &key.value(columns, |column| rows.cell(row, column))?,
    ))
}
