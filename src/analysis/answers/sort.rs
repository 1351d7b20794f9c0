//! Puts rows in the byte order of their texts, so that every engine gives the same order.
//! An unknown cell comes after every value.

use itertools::Itertools;
use rayon::prelude::*;

use crate::facts::{Value, Vocabulary, WARM_VALUES};

pub(super) fn sort_rows(cells: &mut [Value], arity: usize, vocabulary: &Vocabulary) {
    if arity == 0 || cells.len() <= arity {
        return;
    }
    if arity == 1 {
        return sort_values(cells, vocabulary);
    }
    // Texts are compared once, to rank the distinct values. Rows are then sorted by rank.
    let mut rank = vec![0_u32; vocabulary.bound()];
    let mut values = cells
        .iter()
        .copied()
        .filter(|&value| std::mem::replace(&mut rank[value as usize], 1) == 0)
        .collect_vec();
    sort_values(&mut values, vocabulary);
    if let Some(position) = values
        .iter()
        .position(|&value| value == vocabulary.unknown())
    {
        values[position..].rotate_left(1);
    }
    (0..)
        .zip(&values)
        .for_each(|(position, &value)| rank[value as usize] = position);
    cells
        .iter_mut()
        .for_each(|cell| *cell = rank[*cell as usize]);
    if arity == 2 {
        cells
            .as_chunks_mut::<2>()
            .0
            .par_sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
    } else {
        let mut rows = cells.chunks_exact(arity).collect_vec();
        rows.par_sort_unstable();
        cells.copy_from_slice(&rows.concat());
    }
    cells
        .iter_mut()
        .for_each(|cell| *cell = values[*cell as usize]);
}

/// Some bytes of a text in the high bits, and its value in the low 32.
type Keyed = u128;

const KEY_BYTES: usize = 12;

fn sort_values(values: &mut [Value], vocabulary: &Vocabulary) {
    let mut keyed = values.iter().map(|&value| Keyed::from(value)).collect_vec();
    sort_from(&mut keyed, 0, vocabulary);
    values
        .iter_mut()
        .zip(keyed)
        .for_each(|(value, keyed)| *value = keyed as Value);
}

/// Sorts texts that agree before `offset` by their next few bytes, then each run of ties likewise.
fn sort_from(items: &mut [Keyed], offset: usize, vocabulary: &Vocabulary) {
    const FEW: usize = 8;
    const DEEPEST: usize = 20 * KEY_BYTES;
    const WORTH_SHARING: usize = 1 << 12;
    let text = |item: Keyed| vocabulary.text(item as Value).as_bytes();
    if items.len() <= FEW || offset >= DEEPEST {
        return items.sort_unstable_by_key(|&item| text(item));
    }
    let rekey = |item: &mut Keyed| {
        let rest = text(*item).get(offset..).unwrap_or_default();
        let length = rest.len().min(KEY_BYTES);
        let mut bytes = [0; 16];
        bytes[..length].copy_from_slice(&rest[..length]);
        *item = Keyed::from_be_bytes(bytes) | Keyed::from(*item as Value);
    };
    let rekey_batch = |batch: &mut [Keyed]| {
        vocabulary.warm(batch.iter().map(|&item| item as Value));
        batch.iter_mut().for_each(rekey);
    };
    let is_tie = |a: &Keyed, b: &Keyed| a >> 32 == b >> 32;
    let settle = |ties: &mut [Keyed]| {
        if ties.len() > 1 {
            sort_from(ties, offset + KEY_BYTES, vocabulary);
        }
    };
    if items.len() < WORTH_SHARING {
        items.iter_mut().for_each(rekey);
        items.sort_unstable();
        items.chunk_by_mut(is_tie).for_each(settle);
    } else {
        items.par_chunks_mut(WARM_VALUES).for_each(rekey_batch);
        items.par_sort_unstable();
        items.par_chunk_by_mut(is_tie).for_each(settle);
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::facts::Symbols;

    #[test]
    fn rows_come_in_the_order_of_their_texts() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text = |rng: &mut fastrand::Rng| {
            "shared prefix ".repeat(rng.usize(..30))
                + &(0..rng.usize(..9))
                    .map(|_| ['\0', 'a', 'é'][rng.usize(..3)])
                    .collect::<String>()
        };
        for arity in 1..=3 {
            let mut rows = (0..9000)
                .map(|_| (0..arity).map(|_| text(&mut rng)).collect_vec())
                .unique()
                .collect_vec();
            let mut symbols = Symbols::default();
            let mut cells = rows
                .iter()
                .flatten()
                .map(|text| symbols.intern(text).unwrap())
                .collect_vec();
            let vocabulary = Vocabulary::new(&Arc::new(symbols), std::iter::empty());
            sort_rows(&mut cells, arity, &vocabulary);
            rows.sort();
            assert!(
                cells
                    .iter()
                    .map(|&value| vocabulary.text(value))
                    .eq(rows.iter().flatten())
            );
        }
    }
}
