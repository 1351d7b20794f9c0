//! The words that stand for no value in files.

/// What files write for "no value", in lower case.
const NULL_MARKERS: [&str; 9] = ["", "na", "n/a", "nan", "null", "none", "nil", "\\n", "#n/a"];

pub(crate) fn is_null_marker(text: &str) -> bool {
    NULL_MARKERS
        .iter()
        .any(|marker| marker.eq_ignore_ascii_case(text))
}
