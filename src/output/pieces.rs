//! Writes many rows. Looking up their texts is the slow part, so all cores render pieces, which are
//! written in order.

use std::io::{self, Write};
use std::ops::Range;

use itertools::Itertools;
use rayon::prelude::*;

use crate::analysis::answers::ResultSet;
use crate::facts::WARM_VALUES;

const PIECE_ROWS: usize = 1 << 12;
/// A piece ends early at this size, since one long value may stand in every row.
const PIECE_BYTES: usize = 1 << 20;

/// `render` appends a row, given its number and its cells. `None` is an unknown cell.
pub(super) fn write(
    answer: &ResultSet,
    out: &mut dyn Write,
    render: impl Fn(usize, &[Option<&str>], &mut Vec<u8>) -> io::Result<()> + Sync,
) -> io::Result<()> {
    let arity = answer.columns.len().max(1);
    let warm_rows = WARM_VALUES.div_ceil(arity);
    // Takes the rows that it renders off `rows`.
    let piece = |rows: &mut Range<usize>| -> io::Result<Vec<u8>> {
        let mut text = Vec::new();
        let mut cells = Vec::new();
        while text.len() < PIECE_BYTES
            && let Some(row) = rows.next()
        {
            if row % warm_rows == 0 {
                let next_values = answer.cells[row * arity..].iter().take(warm_rows * arity);
                answer.vocabulary.warm(next_values.copied());
            }
            cells.clear();
            cells.extend(answer.cells_of(row));
            render(row, &cells, &mut text)?;
        }
        Ok(text)
    };
    let mut pieces = (0..answer.len)
        .step_by(PIECE_ROWS)
        .map(|start| start..answer.len.min(start + PIECE_ROWS))
        .collect_vec();
    for wave in pieces.chunks_mut(8 * rayon::current_num_threads().min(8)) {
        let texts = wave
            .par_iter_mut()
            .map(piece)
            .collect::<io::Result<Vec<_>>>()?;
        for (rest, text) in wave.iter_mut().zip(texts) {
            out.write_all(&text)?;
            while rest.start < rest.end {
                out.write_all(&piece(rest)?)?;
            }
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::facts::{Symbols, Vocabulary};

    #[test]
    fn each_row_is_written_once_and_in_order_though_long_values_cut_the_pieces() {
        let text = |cell: usize| {
            format!(
                "{cell}{}",
                "x".repeat(if cell % 1500 == 7 { PIECE_BYTES } else { 0 })
            )
        };
        for (arity, len) in [
            (0, 1),
            (1, 2 * PIECE_ROWS + 5),
            (3, PIECE_ROWS + 1),
            (300, 9),
        ] {
            let mut symbols = Symbols::default();
            let cells = (0..arity * len)
                .map(|cell| symbols.intern(&text(cell)).unwrap())
                .collect();
            let vocabulary = Arc::new(Vocabulary::new(&Arc::new(symbols), std::iter::empty()));
            let columns = vec![String::new(); arity];
            let answer = ResultSet {
                warning: None,
                name: String::new(),
                columns,
                cells,
                len,
                is_partial: false,
                vocabulary,
            };
            let mut out = Vec::new();
            write(&answer, &mut out, |row, cells, out| {
                writeln!(out, "{row} {}", cells.iter().flatten().join(" "))
            })
            .unwrap();
            let line = |row: usize| {
                format!(
                    "{row} {}\n",
                    (row * arity..(row + 1) * arity).map(text).join(" ")
                )
            };
            assert!(
                out == (0..len).map(line).join("").as_bytes(),
                "arity {arity}"
            );
        }
    }
}
