//! Wide tables: CSV, TSV and SQLite, directly or through a mapping.

pub(super) mod delimited;
pub(super) mod feed;
mod header;
mod layout;
mod mapping;
mod records;
pub(crate) mod sqlite;
pub(crate) mod template;

pub use mapping::Mapping;
