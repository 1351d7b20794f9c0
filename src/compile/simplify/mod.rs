//! Passes that make a program shorter and faster and leave its answers alone. One pass to a file.
//! Lemma 12 of `docs/proof.md` has a paragraph for each.

mod implied_atoms;
mod join_order;
mod projection;
mod reasoner;
mod redundant_rules;
mod stages;
mod subsumed_rules;
mod unused_rules;

pub(crate) use join_order::{order_bodies, order_from};
pub(crate) use projection::project_early;
pub(crate) use reasoner::{Closure, Reasoner};
pub(crate) use redundant_rules::drop_redundant_rules;
pub(crate) use stages::{cut_into_stages, needs_stages};
pub(crate) use unused_rules::drop_unused_rules;
