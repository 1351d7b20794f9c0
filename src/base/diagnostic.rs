//! One message for the user: a cause, where it lies, and a hint.

use std::fmt;
use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use itertools::Itertools;

use super::remedy::Remedy;
use super::text::abridged;

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The call fails.
    Error,
    /// The call goes on.
    Warning,
}

/// An error or a warning, with the source line that caused it.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    place: Option<Box<Place>>,
    notes: Vec<String>,
    hint: Option<Box<Hint>>,
}

#[derive(Clone, Debug)]
struct Hint {
    text: String,
    remedies: Vec<Remedy>,
}

/// A position in a file.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub file: String,
    pub line: Option<usize>,
    pub excerpt: Option<Excerpt>,
}

/// The part of a line around the bytes to underline. `start` and `marked` count from the start of
/// the line.
#[derive(Clone, Debug)]
pub(crate) struct Excerpt {
    pub text: String,
    pub start: usize,
    pub marked: Range<usize>,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            message: message.into(),
            place: None,
            notes: Vec::new(),
            hint: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Warning,
            ..Self::error(message)
        }
    }

    /// A warning with one item to a line. `None` if there are no items.
    pub(crate) fn listing(title: &str, items: &[String]) -> Option<Self> {
        (!items.is_empty()).then(|| Self::warning(format!("{title}\n- {}", items.join("\n- "))))
    }

    pub(crate) fn as_warning(&self) -> Self {
        Self {
            severity: Severity::Warning,
            ..self.clone()
        }
    }

    pub(crate) fn at(mut self, place: Place) -> Self {
        self.place = Some(Box::new(place));
        self
    }

    pub(crate) fn in_file(self, file: impl fmt::Display) -> Self {
        self.at(Place {
            file: file.to_string(),
            line: None,
            excerpt: None,
        })
    }

    pub(crate) fn on_line(self, file: impl fmt::Display, line: usize) -> Self {
        self.at(Place {
            file: file.to_string(),
            line: Some(line),
            excerpt: None,
        })
    }

    pub(crate) fn notes(mut self, notes: Vec<String>) -> Self {
        self.notes = notes;
        self
    }

    #[cfg_attr(not(feature = "postgres"), allow(dead_code))]
    pub(crate) fn with_note(mut self, note: &str) -> Self {
        self.notes.push(note.to_owned());
        self
    }

    pub(crate) fn advise(self, hint: impl Into<String>) -> Self {
        self.offer(hint, &[])
    }

    /// A hint, and the settings that it speaks of.
    pub(crate) fn offer(mut self, hint: impl Into<String>, remedies: &[Remedy]) -> Self {
        self.hint = Some(Box::new(Hint {
            text: hint.into(),
            remedies: remedies.to_vec(),
        }));
        self
    }

    /// Adds another way out to the hint.
    pub(crate) fn or_offer(self, hint: &str, remedy: Remedy) -> Self {
        let remedies = [self.remedies(), &[remedy]].concat();
        let hint = self
            .hint()
            .map_or(hint.to_owned(), |first| format!("{first}; or {hint}"));
        self.offer(hint, &remedies)
    }

    /// The same message with another hint, such as one in the terms of your own interface.
    pub fn with_hint(&self, hint: impl Into<String>) -> Self {
        self.clone().advise(hint)
    }

    /// Whether it is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// The cause, and the notes under it.
    pub(crate) fn details(&self) -> impl Iterator<Item = &String> {
        [&self.message].into_iter().chain(&self.notes)
    }

    /// The cause, in one sentence.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The file or table that the message is about.
    pub fn file(&self) -> Option<&str> {
        Some(&self.place.as_ref()?.file)
    }

    /// The line that the message is about, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.place.as_ref()?.line
    }

    /// The bytes of that line that are at fault, counted from 0 in its UTF-8 text.
    pub fn span(&self) -> Option<Range<usize>> {
        Some(self.place.as_ref()?.excerpt.as_ref()?.marked.clone())
    }

    /// What to do about it. It names no flag of any command.
    pub fn hint(&self) -> Option<&str> {
        Some(&self.hint.as_ref()?.text)
    }

    /// The settings that the hint speaks of.
    pub fn remedies(&self) -> &[Remedy] {
        self.hint.as_ref().map_or(&[], |hint| &hint.remedies)
    }

    /// The whole message as a terminal shows it, with or without ANSI colour.
    pub fn render(&self, color: bool) -> String {
        let level = if self.severity == Severity::Error {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let mut group = Group::with_title(level.primary_title(self.message.as_str()));
        if let Some(place) = &self.place {
            let file = place.file.as_str();
            group = match (place.line, &place.excerpt) {
                (
                    Some(line),
                    Some(Excerpt {
                        text,
                        start,
                        marked,
                    }),
                ) => group.element(
                    Snippet::source(text.as_str())
                        .line_start(line)
                        .path(file)
                        .annotation(
                            AnnotationKind::Primary
                                .span(marked.start - start..(marked.end - start).min(text.len())),
                        ),
                ),
                (Some(line), None) => group.element(Origin::path(file).line(line)),
                (None, _) => group.element(Origin::path(file)),
            };
        }
        group = group.elements(
            self.notes
                .iter()
                .map(|note| Level::NOTE.no_name().message(note.as_str())),
        );
        if let Some(hint) = &self.hint {
            group = group.element(Level::HELP.with_name("hint").message(hint.text.as_str()));
        }
        let renderer = if color {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        renderer.render(&[group])
    }
}

/// Makes one message of those that differ only in their numbers and places. The later ones become
/// its notes.
pub(crate) fn fold_repeats(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const MOST_NAMED: usize = 5;
    let mut groups = Vec::<Vec<Diagnostic>>::new();
    let mut by_topic = foldhash::HashMap::default();
    for diagnostic in diagnostics {
        let is_count = |word: &&str| word.chars().all(|c| c.is_ascii_digit() || c == ',');
        let topic = diagnostic
            .message
            .replace("rows", "row")
            .split(' ')
            .filter(|word| !is_count(word))
            .join(" ");
        let group = *by_topic.entry(topic).or_insert(groups.len());
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(diagnostic);
    }
    let fold = |group: Vec<Diagnostic>| {
        let at = |diagnostic: &Diagnostic| {
            diagnostic.file().unwrap_or_default().to_owned()
                + &diagnostic
                    .line()
                    .map_or(String::new(), |line| format!(":{line}"))
        };
        let places = group.iter().map(at).unique().skip(1).collect_vec();
        let mut first = group.into_iter().next()?;
        first.notes.extend(
            places
                .iter()
                .take(MOST_NAMED)
                .map(|place| format!("likewise at {place}")),
        );
        if places.len() > MOST_NAMED {
            first
                .notes
                .push(format!("and at {} more", places.len() - MOST_NAMED));
        }
        Some(first)
    };
    groups.into_iter().filter_map(fold).collect()
}

/// Makes one message of those that have the same hint, but for a value in it. The causes of the
/// later ones become its notes.
pub(crate) fn fold_alike(diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    const MOST_NAMED: usize = 10;
    let mut groups = indexmap::IndexMap::<String, Vec<Diagnostic>>::new();
    for diagnostic in diagnostics {
        let without_values = |hint: &str| hint.split('`').step_by(2).join("`");
        let topic = diagnostic
            .hint()
            .map_or(diagnostic.message.clone(), without_values);
        groups.entry(topic).or_default().push(diagnostic);
    }
    let fold = |group: Vec<Diagnostic>| {
        let causes = group
            .iter()
            .map(|diagnostic| diagnostic.message.clone())
            .unique()
            .skip(1)
            .collect();
        let mut first = group.into_iter().next()?;
        first
            .notes
            .extend(abridged(causes, MOST_NAMED, "more of this kind"));
        Some(first)
    };
    groups.into_values().filter_map(fold).collect()
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.render(false))
    }
}
