//! Wide tables: CSV, TSV, Parquet and those of databases, directly or through a mapping.

mod columns;
mod convert;
pub(super) mod delimited;
mod document;
mod doubts;
pub(super) mod dump;
pub(crate) mod feed;
mod follow;
mod header;
mod index;
pub(super) mod ingest;
pub(super) mod job;
mod layout;
mod lost;
mod mapping;
pub(crate) mod memory;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
mod references;
pub(super) mod registry;
pub(crate) mod rules;
pub(super) mod screen;
mod slab;
mod slots;
pub(crate) mod sqlite;
pub(crate) mod template;
mod titles;

pub(crate) use mapping::{MappedTable, MappedTables};
