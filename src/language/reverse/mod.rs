//! From key and inclusion dependencies back to the EER schema that they come from.

mod proposition;
mod read;

use super::schema::Model;
use crate::base::error::Result;
use crate::base::text::source_text::SourceText;

pub(crate) fn schema_of(dependencies: &SourceText) -> Result<Model> {
    let definitions = proposition::definitions(dependencies, &read::read(dependencies)?)?;
    Model::parse(SourceText::new("schema", &itertools::join(definitions, "")))
}
