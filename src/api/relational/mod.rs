//! The types for relational databases.

pub(crate) mod database;
pub(crate) mod import;
pub(crate) mod rows;
pub(crate) mod views;
