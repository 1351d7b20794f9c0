//! Finds punctuation 64 bytes at a time.

use wide::u8x16;

/// For each 64 bytes of `text`: where they start, and for each of the `wanted` a bit for each byte
/// that is it.
#[inline(always)]
pub(super) fn masks<const N: usize>(
    text: &[u8],
    wanted: [u8; N],
) -> impl Iterator<Item = (usize, [u64; N])> {
    let (whole, rest) = text.as_chunks::<64>();
    let mut last = [0; 64];
    last[..rest.len()].copy_from_slice(rest);
    let last = compare(&last, wanted).map(|mask| mask & ((1 << rest.len()) - 1));
    (0..=whole.len()).map(move |at| {
        (
            64 * at,
            whole.get(at).map_or(last, |bytes| compare(bytes, wanted)),
        )
    })
}

#[inline(always)]
fn compare<const N: usize>(bytes: &[u8; 64], wanted: [u8; N]) -> [u64; N] {
    let mut masks = [0; N];
    for (number, part) in bytes.as_chunks().0.iter().enumerate() {
        for (mask, byte) in masks.iter_mut().zip(wanted) {
            *mask |= u64::from(u8x16::new(*part).simd_eq(u8x16::splat(byte)).to_bitmask())
                << (16 * number);
        }
    }
    masks
}

/// The positions of the set bits, counted from `start`.
#[inline(always)]
pub(super) fn bits(start: usize, mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then(|| start + mask.trailing_zeros() as usize);
        mask &= mask.wrapping_sub(1);
        position
    })
}
