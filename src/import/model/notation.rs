//! Tells which notation a model is in, and reads its files.

use std::path::Path;

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::input::source_text::SourceText;
use crate::base::limits;
use crate::source::open::FileName;
use crate::source::rdf::document::{self, is_rdf};

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Notation {
    Mermaid,
    Chen,
    Owl,
}

impl Notation {
    pub(crate) fn by_name(path: &Path) -> Option<Self> {
        let name = FileName::of(path);
        if name.has_extension(&["mmd", "mermaid", "md", "markdown", "mdx"]) {
            Some(Self::Mermaid)
        } else if name.has_extension(&["puml", "plantuml", "pu", "iuml", "wsd"]) {
            Some(Self::Chen)
        } else if name.has_extension(&document::EXTENSIONS)
            || name.has_extension(&["owx", "ofn", "omn", "n3", "jsonld", "trig", "nq"])
        {
            Some(Self::Owl)
        } else {
            None
        }
    }

    /// A line that starts a diagram counts for more than the name of the file.
    pub(crate) fn of(source: &SourceText) -> Option<Self> {
        let by_name = Self::by_name(Path::new(&source.name));
        let has_line = |start: &str| {
            let mut lines = source.text.lines();
            lines.any(|line| {
                line.trim_start_matches(['\u{FEFF}', '>', ' ', '\t'])
                    .starts_with(start)
            })
        };
        match by_name {
            Some(Self::Owl) => by_name,
            None if is_rdf(&source.text) => Some(Self::Owl),
            _ if has_line("erDiagram") => Some(Self::Mermaid),
            _ if has_line("@startchen") => Some(Self::Chen),
            _ => by_name,
        }
    }
}

/// Reads a schema or a model. An ontology may be as large as data, since it may hold some.
pub(crate) fn read(path: &Path, warnings: &mut Vec<Diagnostic>) -> Result<SourceText> {
    if Notation::by_name(path) == Some(Notation::Owl) {
        return document::read(path, None, warnings);
    }
    SourceText::read(path, limits::SOURCE_BYTES, warnings)
}
