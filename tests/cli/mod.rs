//! The commands, and what they write.

pub mod commands;
mod diagram;
mod engines;
mod explain;
mod holes;
pub mod manual;
mod orphans;
mod programs;
mod stages;
mod targets;
