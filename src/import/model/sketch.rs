//! A schema that is being put together, with the line that each of its parts came from.

use indexmap::IndexMap;

use super::summary::{Cite, Summary, on_one_line};
use crate::base::input::source_text::SourceText;
use crate::import::names::Names;
use crate::language::schema::draft::{Clause, Definition, Draft};

struct Entry {
    definition: Definition,
    cite: Cite,
    clauses: IndexMap<Clause, Cite>,
}

#[derive(Default)]
pub(super) struct Sketch {
    pub names: Names,
    pub summary: Summary,
    /// By the name that each defines.
    entries: IndexMap<String, Entry>,
    /// Each is a [`Definition::Disjoint`], by its names in order.
    disjoint: IndexMap<Vec<String>, (Definition, Cite)>,
}

/// Which lines the messages about a schema name.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Lines {
    OfSchema,
    OfModel,
}

impl Sketch {
    pub fn entity(&mut self, name: &str, cite: Cite) {
        self.define(Definition::entity(name.to_owned(), Vec::new()), cite);
    }

    pub fn relationship(&mut self, name: &str, among: Vec<String>, cite: Cite) {
        self.define(Definition::relationship(name.to_owned(), among), cite);
    }

    /// What is defined already stays as it is.
    pub fn define(&mut self, definition: Definition, cite: Cite) {
        match &definition {
            Definition::Entity { name, .. }
            | Definition::Relationship { name, .. }
            | Definition::Attribute { name, .. } => {
                self.entries.entry(name.clone()).or_insert(Entry {
                    definition,
                    cite,
                    clauses: IndexMap::new(),
                });
            }
            Definition::Disjoint(names) => {
                let sorted = itertools::sorted(names.clone()).collect();
                self.disjoint.entry(sorted).or_insert((definition, cite));
            }
        }
    }

    /// `owner` must be defined.
    pub fn add(&mut self, owner: &str, clause: Clause, cite: Cite) {
        self.entries[owner].clauses.entry(clause).or_insert(cite);
    }

    /// Adds a clause that is a whole constraint of the model.
    pub fn keep(&mut self, owner: &str, clause: Clause, cite: Cite) {
        self.add(owner, clause, cite);
        self.summary.keep();
    }

    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub fn draft(&self, files: &[SourceText], lines: Lines) -> Draft<'_> {
        let origin = |cite: Cite| (lines == Lines::OfModel).then_some(cite.span);
        let mut draft = Draft::default();
        let names = itertools::join(files.iter().map(|file| &file.name), ", ");
        draft.comment(&on_one_line(&format!(
            "Written by `eer2dl import` from {names}."
        )));
        for entry in self.entries.values() {
            if !matches!(entry.definition, Definition::Attribute { .. }) {
                draft.blank_line();
            }
            draft.origin = origin(entry.cite);
            draft.define(&entry.definition);
            draft.remark(&citation(entry.cite, files));
            for (clause, &cite) in &entry.clauses {
                draft.origin = origin(cite);
                draft.add(clause);
                draft.remark(&citation(cite, files));
            }
        }
        if !self.disjoint.is_empty() {
            draft.blank_line();
        }
        for (definition, cite) in self.disjoint.values() {
            draft.origin = origin(*cite);
            draft.define(definition);
            draft.remark(&citation(*cite, files));
        }
        let losses = self.summary.losses(files);
        if !losses.is_empty() {
            draft.blank_line();
            draft.comment("Not kept:");
        }
        losses.iter().for_each(|loss| draft.comment(loss));
        draft
    }
}

/// The line, and what stands there unless that is a single word.
fn citation(cite: Cite, files: &[SourceText]) -> String {
    let quoted = &files[cite.file].text[cite.span.start..cite.span.end];
    let line = cite.line(files);
    if quoted.chars().all(|c| c.is_alphanumeric() || c == '_') {
        return on_one_line(&line);
    }
    on_one_line(&format!("{line}: {quoted:.100}"))
}
