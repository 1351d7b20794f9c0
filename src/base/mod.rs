//! What every layer needs: messages, limits, text, files and graphs.

pub(crate) mod cleanup;
pub(crate) mod decimal;
pub(crate) mod diagnostic;
pub(crate) mod error;
pub(crate) mod files;
pub(crate) mod graph;
pub(crate) mod input;
pub(crate) mod interrupt;
pub(crate) mod limits;
pub(crate) mod remedy;
pub(crate) mod report;
pub(crate) mod sqlite;
pub(crate) mod text;
