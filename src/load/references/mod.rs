//! Follows references while rows are loaded: to a stored row through an [`index`], or else to a
//! [`lost`] one.

pub(super) mod follow;
pub(super) mod index;
pub(super) mod lost;
pub(crate) mod tally;
