//! Huge pages for large arrays that are read at random.
//!
//! The processor remembers where a few megabytes of small pages lie. In a larger array each read must first look its
//! page up, which can cost more than the read. Many Linux systems give huge pages only to memory that asks for them.
//! `docs/benchmark.md` has the gain, which is the reason for the crate's only `unsafe`.

/// A smaller array gains little, and may not hold one aligned huge page.
const LEAST_BYTES: usize = 4 << 20;

/// `vec![0; len]`, on huge pages if it is large.
pub(crate) fn zeros(len: usize) -> Vec<u32> {
    let mut array = vec![0; len];
    prefer_huge(&mut array);
    array
}

/// Holds for the pages of the array's capacity that have not been touched yet.
pub(crate) fn prefer_huge<T>(array: &mut Vec<T>) {
    let bytes = array.capacity() * size_of::<T>();
    if bytes >= LEAST_BYTES {
        advise(array.as_mut_ptr().cast(), bytes);
    }
}

#[cfg(target_os = "linux")]
#[expect(unsafe_code)]
fn advise(start: *mut u8, bytes: usize) {
    use rustix::mm::{Advice, madvise};
    // Rounding outwards keeps the allocator's mapping in one piece, so that it can still grow without a copy.
    // Where small pages are larger than this, the call mostly fails; but there they need no help.
    let before = start.addr() % 4096;
    // SAFETY: this advice changes neither the contents nor the addresses of any memory, only the size of its pages.
    // A kernel without huge pages refuses, and all works as before.
    let _ = unsafe { madvise(start.wrapping_sub(before).cast(), before + bytes, Advice::LinuxHugepage) };
}

#[cfg(not(target_os = "linux"))]
fn advise(_: *mut u8, _: usize) {}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn a_large_array_asks_for_huge_pages_and_keeps_its_contents() {
        let mut array: Vec<_> = (0..LEAST_BYTES as u32).collect();
        prefer_huge(&mut array);
        assert!(array.iter().copied().eq(0..LEAST_BYTES as u32));
        let size = std::fs::read_to_string("/sys/kernel/mm/transparent_hugepage/hpage_pmd_size").unwrap_or_default();
        // Other sizes go with other small pages.
        if size.trim() == (2 << 20).to_string() {
            let holds = |line: &str| {
                let (start, end) = line.split(' ').next()?.split_once('-')?;
                let range = usize::from_str_radix(start, 16).ok()?..usize::from_str_radix(end, 16).ok()?;
                Some(range.contains(&array.as_ptr().addr()) && range.contains(&(array.as_ptr_range().end.addr() - 1)))
            };
            let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
            let mut own = maps.lines().skip_while(|line| holds(line) != Some(true));
            assert!(own.find(|line| line.starts_with("VmFlags:")).unwrap().split(' ').any(|flag| flag == "hg"));
        }
    }
}
