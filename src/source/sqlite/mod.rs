//! A SQLite file.

pub(crate) mod catalog;
pub(crate) mod file;
