//! The tokens of a script, and the values of its literals.

pub(crate) mod escapes;
pub(crate) mod lexer;
pub(crate) mod literals;
pub(crate) mod words;
