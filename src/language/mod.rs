//! What users write: schemata, dependencies and queries, parsed and checked.

pub(crate) mod comparison;
pub(crate) mod query;
pub(crate) mod reverse;
pub(crate) mod rule;
pub(crate) mod schema;
pub(crate) mod syntax;
pub(crate) mod value_type;
