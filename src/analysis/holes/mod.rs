//! What the data lacks and the schema guarantees.
//!
//! The [`survey`] finds the holes, and the [`report`] speaks of them in the schema's terms. That of
//! a database speaks of its [`orphans`].

pub(crate) mod orphans;
pub(crate) mod report;
pub(crate) mod survey;
pub(crate) mod tolerance;
