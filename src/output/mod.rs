//! Results and stages, laid out for people and for other programs.

pub(crate) mod diagram;
pub(crate) mod format;
pub(crate) mod grid;
mod pieces;
pub(crate) mod rows;
pub(crate) mod show;
