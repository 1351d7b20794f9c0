//! Wide tables: CSV, TSV, Parquet and those of databases, directly or through a mapping.

mod columns;
mod convert;
pub(super) mod delimited;
mod doubts;
pub(super) mod dump;
mod follow;
mod header;
mod index;
pub(super) mod ingest;
pub(super) mod job;
mod layout;
mod lost;
pub(crate) mod memory;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
pub(super) mod registry;
pub(super) mod screen;
mod slab;
mod slots;
pub(crate) mod sqlite;
mod titles;
