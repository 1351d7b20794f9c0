//! From key and inclusion dependencies back to the EER schema that they come from.

mod proposition;
mod read;

use super::schema::Model;
use super::schema::draft::Draft;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;

pub(crate) fn schema_of(dependencies: &SourceText) -> Result<Model> {
    let definitions = proposition::definitions(dependencies, &read::read(dependencies)?)?;
    let mut draft = Draft::default();
    definitions
        .iter()
        .for_each(|definition| draft.define(definition));
    draft.finish("schema")
}
