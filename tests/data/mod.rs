//! What is read: schemata, queries, facts and tables.

mod inputs;
mod layouts;
mod sqlite;
pub mod tables;
mod wide;
