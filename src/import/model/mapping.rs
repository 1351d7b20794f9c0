//! The mapping of an imported model. That of a diagram lists nothing.

use std::path::PathBuf;

use askama::Template;

use crate::base::error::{Error, Result};
use crate::import::toml;

#[derive(Default)]
pub(super) struct Listed {
    /// Each IRI with its predicate.
    pub classes: Vec<(String, String)>,
    pub properties: Vec<(String, String)>,
    pub annotations: Vec<String>,
    /// Positions among the model's files.
    pub files_with_assertions: Vec<usize>,
}

#[derive(Template)]
#[template(path = "model_mapping.toml", escape = "none")]
struct MappingFile<'a> {
    listed: &'a Listed,
    data: Vec<String>,
}

impl Listed {
    pub fn text(&self, data: &[PathBuf]) -> Result<String> {
        let file = MappingFile {
            listed: self,
            data: data
                .iter()
                .map(|path| toml::string(path.to_string_lossy()))
                .collect(),
        };
        file.render().map_err(Error::internal)
    }
}
