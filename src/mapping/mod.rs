//! Mappings: which facts each row of a table yields.

pub(crate) mod document;
pub(crate) mod entries;
pub(crate) mod feed;
pub(crate) mod reader;
pub(crate) mod rules;
pub(crate) mod template;

pub(crate) use reader::{MappedTable, MappedTables};
