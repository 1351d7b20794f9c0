//! The folder that an import writes.

pub(crate) const SCHEMA_FILE: &str = "schema.eer";
pub(crate) const MAPPING_FILE: &str = "mapping.toml";
