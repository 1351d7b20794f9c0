//! Wide tables: CSV, TSV, Parquet and those of databases, directly or through a mapping.

pub(super) mod batch;
mod blocks;
mod columns;
mod convert;
pub(crate) mod database;
pub(super) mod delimited;
mod document;
mod doubts;
pub(super) mod dump;
pub(crate) mod feed;
mod follow;
pub(crate) mod form;
mod grid;
mod header;
mod index;
pub(super) mod ingest;
pub(super) mod job;
mod layout;
mod lost;
mod mapping;
mod masks;
pub(crate) mod memory;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
mod records;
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
