//! The statements that define one table, or change its form.

mod alter;
mod alter_column;
mod columns;
mod constraints;
mod create;
mod drop;

pub(super) use alter::is_harmless_action;
pub(super) use columns::collation;
