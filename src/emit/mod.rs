//! Writes a program for another engine, with the fact files beside it.
//!
//! The modules here decide everything; the files in `templates/` only lay it out.

mod facts;
mod listing;
pub(crate) mod souffle;

use std::path::Path;

use crate::data::{Data, Vocabulary};
use crate::diagnostic::Diagnostic;
use crate::error::Result;
use crate::files::{self, Staging};
use crate::program::Program;

/// Settings of [`Program::emit`] and [`Program::write`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct EmitOptions {
    /// Write backslash, tab and line breaks in values as `\\`, `\t`, `\n` and `\r`, in the facts
    /// and the program alike. Without this, a value that a fact file cannot hold is an error.
    pub escape: bool,
    /// The program is for `souffle -c`, so relations may be wider than the interpreter allows.
    pub compiled: bool,
}

/// How a program spells values.
#[derive(Clone, Copy)]
pub(crate) enum Values<'a> {
    Text,
    /// As their interned numbers. We run other engines this way: it is faster, and loses nothing.
    Numbers(&'a Vocabulary),
}

impl Program {
    /// The text of the program. It depends on the schema, the queries and the options alone.
    pub fn emit(&self, options: &EmitOptions) -> Result<String> {
        souffle::render(self, options, Values::Text)
    }

    /// Writes the program to `path`, and `<predicate>.facts` beside it for each predicate.
    /// Without data, fact files that exist are kept and the others are made empty.
    ///
    /// Either all files are replaced or none is, and never one that was read.
    pub fn write(&self, path: impl AsRef<Path>, data: Option<&Data>, options: &EmitOptions) -> Result<()> {
        let (text, model) = (self.emit(options)?, &self.schema().model);
        let (folder, name) = files::split(path.as_ref())?;
        if let Some(data) = data {
            data.require(self.schema(), model.ids())?;
            facts::check_values(data, options)?;
        }
        let mut staging = Staging::new(folder, &self.input_files(data))?;
        for result in self.queries.names().chain(["conflicts"]).map(|name| format!("{name}.csv")) {
            if staging.is_input(&result) {
                let message = format!(
                    "running the program would overwrite the input `{}`",
                    staging.destination(&result).display()
                );
                return Err(Diagnostic::error(message).hint("write the program to another folder").into());
            }
        }
        staging.write(name, |out| out.write_all(text.as_bytes()))?;
        for id in model.ids() {
            let name = format!("{}.facts", model[id].name);
            match data {
                Some(data) => staging.write(name, |out| facts::write(data, id, options, out))?,
                None if staging.destination(&name).exists() => {}
                None => staging.write(name, |_| Ok(()))?,
            }
        }
        staging.commit()
    }
}
