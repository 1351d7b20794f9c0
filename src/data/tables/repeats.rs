//! Finds the hashes that occur twice among very many, in place and on all cores.
//!
//! A hash's low bits name its part. Each run of hashes is ordered by part, and then each part is gathered from all
//! runs and searched. A run fits a core's cache, and so does a part.

use foldhash::HashSet;
use rayon::prelude::*;

const RUN: usize = 1 << 17;
const PART: usize = 1 << 15;
/// With more, a run would have too few hashes of each.
const MOST_PARTS: usize = 1 << 12;

/// Leaves the hashes in another order.
pub(super) fn repeats(hashes: &mut [u64]) -> HashSet<u64> {
    let parts = hashes.len().div_ceil(PART).clamp(1, MOST_PARTS).next_power_of_two();
    let order = |copy: &mut Vec<u64>, run: &mut [u64]| order_by_part(run, parts, copy);
    let starts: Vec<_> = hashes.par_chunks_mut(RUN).map_init(Vec::new, order).collect();
    let search = |(gathered, seen): &mut (Vec<u64>, HashSet<u64>), part: usize| {
        let places: Vec<_> = starts.iter().map(|own| own[part] as usize..own[part + 1] as usize).collect();
        gathered.clear();
        hashes.chunks(RUN).zip(places).for_each(|(run, place)| gathered.extend_from_slice(&run[place]));
        seen.clear();
        gathered.iter().copied().filter(|&hash| !seen.insert(hash)).collect::<HashSet<_>>()
    };
    (0..parts).into_par_iter().map_init(Default::default, search).flatten_iter().collect()
}

/// Returns where each part starts, and then the end of the last.
fn order_by_part(run: &mut [u64], parts: usize, copy: &mut Vec<u64>) -> Vec<u32> {
    let (mut bounds, part) = (vec![0; parts + 1], |hash: u64| hash as usize & (parts - 1));
    run.iter().for_each(|&hash| bounds[part(hash)] += 1);
    (0..parts).for_each(|at| bounds[at + 1] += bounds[at]);
    run.clone_into(copy);
    for &hash in copy.iter() {
        bounds[part(hash)] -= 1;
        run[bounds[part(hash)] as usize] = hash;
    }
    bounds
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::*;

    #[test]
    fn every_repeat_is_found_however_far_apart() {
        let mut random = fastrand::Rng::with_seed(1);
        for count in [0, 1, 2, 1000, PART + 1, RUN, RUN + 1, 3 * RUN + 7] {
            let mut hashes = (0..count).map(|_| random.u64(..)).collect_vec();
            for _ in 0..count.min(300) {
                hashes[random.usize(..count)] = hashes[[0, count - 1, random.usize(..count)][random.usize(..3)]];
            }
            let expected: HashSet<_> = hashes.iter().copied().duplicates().collect();
            assert!(count < 1000 || expected.len() > 50);
            assert_eq!(repeats(&mut hashes), expected, "{count}");
        }
    }
}
