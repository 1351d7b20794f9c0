//! Reads a CSV or TSV file.

pub(crate) mod blocks;
pub(crate) mod grid;
pub(crate) mod masks;
pub(crate) mod records;
