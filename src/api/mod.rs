//! The public types. All methods of one type stand in one file, and only call down.

pub(crate) mod answers;
pub(crate) mod data;
pub(crate) mod holes;
pub(crate) mod mapping;
pub(crate) mod program;
pub(crate) mod queries;
pub(crate) mod relational;
pub(crate) mod schema;
pub mod show;
pub(crate) mod table;
