//! [`Mapping`].

use std::path::Path;

use super::schema::Schema;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::mapping::MappedTables;

/// Says which facts each row of a table or CSV file yields. `docs/formats.md` has the format.
#[derive(Clone, Debug)]
pub struct Mapping(pub(super) MappedTables);

impl Mapping {
    /// Parses the text of a mapping file. Paths in it are relative to the current folder.
    pub fn parse(schema: &Schema, text: &str) -> Result<Self> {
        MappedTables::parse(&schema.model, &SourceText::given("mapping", text)?).map(Self)
    }

    /// The sources that it names itself.
    pub fn data(&self) -> &[std::path::PathBuf] {
        &self.0.data
    }

    /// Reads a mapping file. Paths in it are relative to the file.
    pub fn read(schema: &Schema, path: impl AsRef<Path>) -> Result<Self> {
        MappedTables::read(&schema.model, path.as_ref()).map(Self)
    }
}
