//! The folder that an import writes.

use std::path::{Path, PathBuf};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::files::Staging;
use crate::base::remedy::Remedy;
use crate::source::address;

pub(crate) const SCHEMA_FILE: &str = "schema.eer";
pub(crate) const MAPPING_FILE: &str = "mapping.toml";

pub(super) struct Folder(Staging);

impl Folder {
    /// Fails if one of the two files exists, unless it `may_replace` them.
    pub fn new(path: &Path, inputs: &[PathBuf], may_replace: bool) -> Result<Self> {
        let staging = Staging::new(path, inputs)?;
        for file in [SCHEMA_FILE, MAPPING_FILE].map(|name| staging.destination(name)) {
            if !may_replace && file.symlink_metadata().is_ok() {
                let problem = Diagnostic::error(format!("`{}` exists", file.display()));
                let hint = "choose another folder, or ask for it to be replaced";
                return Err(problem.offer(hint, &[Remedy::Force]).into());
            }
        }
        Ok(Self(staging))
    }

    /// How the mapping names some sources.
    pub fn data(&self, addresses: &[PathBuf]) -> Vec<PathBuf> {
        let folder = self.0.destination("");
        addresses
            .iter()
            .filter_map(|data| address::for_folder(&folder, data))
            .collect()
    }

    /// Writes both files, or neither.
    pub fn write(mut self, schema: &str, mapping: &str) -> Result<()> {
        for (name, text) in [(SCHEMA_FILE, schema), (MAPPING_FILE, mapping)] {
            self.0.write(name, |out| out.write_all(text.as_bytes()))?;
        }
        self.0.commit()
    }
}
