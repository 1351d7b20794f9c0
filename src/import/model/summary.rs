//! What an import kept of a model, and where the rest stands.

use crate::base::diagnostic::Diagnostic;
use crate::base::input::source_text::{SourceText, Span};

/// A part of one of the model's files.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cite {
    pub file: usize,
    pub span: Span,
}

impl Cite {
    /// "line 7", or "line 7 of shop.mmd" if there are several files.
    pub fn line(self, files: &[SourceText]) -> String {
        match files {
            [_] => format!("line {}", self.span.line),
            _ => format!("line {} of {}", self.span.line, files[self.file].name),
        }
    }
}

#[derive(Default)]
pub(super) struct Summary {
    kept: usize,
    /// Each constraint that is not kept, in words.
    lost: Vec<(Cite, String)>,
    /// How the model was read, where its author may have meant something else.
    pub remarks: Vec<Diagnostic>,
}

impl Summary {
    pub fn keep(&mut self) {
        self.kept += 1;
    }

    pub fn lose(&mut self, cite: Cite, what: impl Into<String>) {
        self.lost.push((cite, what.into()));
    }

    pub fn tally(&self) -> String {
        let all = self.kept + self.lost.len();
        format!("kept {} of {all} constraints", self.kept)
    }

    /// What is not kept, in the order of the lines.
    pub fn losses(&self, files: &[SourceText]) -> Vec<String> {
        let mut lost: Vec<_> = self.lost.iter().collect();
        lost.sort_by_key(|(cite, _)| (cite.file, cite.span.line));
        lost.into_iter()
            .map(|(cite, what)| on_one_line(&format!("{}: {what}", cite.line(files))))
            .collect()
    }
}

/// Keeps a model's text from ending the comment or the item that quotes it.
pub(super) fn on_one_line(text: &str) -> String {
    let words = text.split(|c: char| c.is_whitespace() || c.is_control());
    itertools::join(words.filter(|word| !word.is_empty()), " ")
}
