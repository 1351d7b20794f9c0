//! All integration tests, as one program so that they link once.

mod cases;
mod commands;
mod inputs;
mod properties;
mod support;
