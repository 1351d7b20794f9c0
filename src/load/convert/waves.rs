//! Converts batches on all cores, with the result that one after another would give.

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::interrupt;
use crate::load::references::lost::LostRows;
use crate::source::Batches;
use crate::source::batch::{Batch, wave_size};

/// A batch that is to be converted.
pub(super) struct Task<'a> {
    pub batch: &'a Batch,
    /// How many rows the table had before these.
    pub rows_before: usize,
    /// Where the lost rows that it shows go, and whether all those of earlier rows are there.
    pub lost: &'a mut LostRows,
    pub is_in_order: bool,
}

/// What became of a batch on its own.
enum Attempt<T> {
    Done(T, LostRows),
    /// It must be converted again after the earlier ones.
    PutOff {
        batch: Batch,
        rows_before: usize,
    },
}

/// Converts the next few batches, each as soon as it is read. Returns nothing at their end.
/// `convert` gives `None` for a batch that needs the lost rows of the earlier ones, and does not
/// have them.
pub(super) fn convert_wave<T: Send>(
    batches: &mut Batches,
    rows_read: &mut usize,
    lost: &mut LostRows,
    convert: impl Fn(Task) -> Result<Option<T>> + Sync,
) -> Result<Vec<T>> {
    let attempt = |batch: Batch, rows_before: usize| -> Result<Attempt<T>> {
        let mut lost = LostRows::default();
        Ok(
            match convert(Task {
                batch: &batch,
                rows_before,
                lost: &mut lost,
                is_in_order: false,
            })? {
                Some(done) => Attempt::Done(done, lost),
                None => Attempt::PutOff { batch, rows_before },
            },
        )
    };
    let mut attempts = (0..wave_size()).map(|_| None).collect_vec();
    rayon::in_place_scope(|scope| -> Result<()> {
        for (place, batch) in attempts.iter_mut().zip(batches) {
            interrupt::check()?;
            let batch = batch?;
            let rows_before = *rows_read;
            *rows_read += batch.len();
            let attempt = &attempt;
            scope.spawn(move |_| *place = Some(attempt(batch, rows_before)));
        }
        Ok(())
    })?;
    let mut converted = Vec::new();
    for attempt in attempts.into_iter().flatten() {
        match attempt? {
            Attempt::Done(done, more_lost) => {
                lost.append(more_lost);
                converted.push(done);
            }
            Attempt::PutOff { batch, rows_before } => {
                converted.extend(convert(Task {
                    batch: &batch,
                    rows_before,
                    lost,
                    is_in_order: true,
                })?);
            }
        }
    }
    Ok(converted)
}
