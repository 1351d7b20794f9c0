//! The answers, against oracles that share no code with the compiler.

pub mod cases;
mod comparisons;
mod conflicts;
mod exhaustive;
mod joins;
mod owl;
mod paper;
mod partial;
pub mod properties;
