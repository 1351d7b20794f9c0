//! What the line from an entity to a relationship says.
//!
//! `1` and `N` look across: `BUILDING -1- LIES_IN` says that a room has one building at most. A
//! double line and `(min,max)` speak of the entity on their own line.

use super::outline::Relationship;
use crate::import::model::sketch::Sketch;
use crate::language::schema::draft::{Clause, Times};

#[derive(Clone, Copy, PartialEq)]
enum Number {
    Exactly(u64),
    /// A letter, such as `N`.
    Any,
}

#[derive(Clone, Copy, PartialEq)]
enum Label {
    None,
    Across(Number),
    Bounds { min: Number, max: Number },
    Unknown,
}

fn number(text: &str) -> Option<Number> {
    let text = text.trim();
    let is_letter =
        matches!(text.as_bytes(), [byte] if byte.is_ascii_alphabetic() || *byte == b'*');
    if is_letter {
        return Some(Number::Any);
    }
    text.parse().ok().map(Number::Exactly)
}

fn label(text: &str) -> Label {
    let bounds = || {
        let (min, max) = text.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
        Some(Label::Bounds {
            min: number(min)?,
            max: number(max)?,
        })
    };
    match text {
        "" => Label::None,
        _ => number(text)
            .map(Label::Across)
            .or_else(bounds)
            .unwrap_or(Label::Unknown),
    }
}

const ONE: Number = Number::Exactly(1);

impl Relationship<'_> {
    fn label(&self, column: usize) -> Label {
        label(self.components[column].link.label)
    }

    pub fn is_total(&self, column: usize) -> bool {
        let has_minimum = matches!(
            self.label(column),
            Label::Bounds {
                min: Number::Exactly(1..),
                ..
            }
        );
        has_minimum || self.components[column].link.is_double
    }

    /// Whether each instance of this component takes part at most once.
    pub fn is_single(&self, column: usize) -> bool {
        let has_one_across =
            self.components.len() == 2 && self.label(1 - column) == Label::Across(ONE);
        has_one_across || matches!(self.label(column), Label::Bounds { max: ONE, .. })
    }

    /// Whether its lines have both kinds of label, so that its author may read them alike.
    pub fn mixes_labels(&self) -> bool {
        let mut labels = (0..self.components.len()).map(|column| self.label(column));
        labels
            .clone()
            .any(|label| matches!(label, Label::Across(_)))
            && labels.any(|label| matches!(label, Label::Bounds { .. }))
    }
}

/// `name` and `among` are what the schema calls the relationship and its entities.
pub(super) fn constrain(
    relationship: &Relationship,
    name: &str,
    among: &[String],
    sketch: &mut Sketch,
) {
    let participates = |times, column| Clause::Participates(times, (name.to_owned(), column));
    for (column, component) in relationship.components.iter().enumerate() {
        let cite = component.link.cite;
        let label = relationship.label(column);
        let at_most_once = matches!(label, Label::Bounds { max: ONE, .. });
        if let Some(times) = Times::new(relationship.is_total(column), at_most_once) {
            sketch.keep(&among[column], participates(times, column), cite);
        }
        let others: Vec<_> = (0..among.len()).filter(|&other| other != column).collect();
        let loss = match label {
            Label::Across(ONE) if relationship.lacks_component => {
                "depends on the link that is not kept"
            }
            Label::Across(ONE) => {
                match others[..] {
                    [other] => {
                        sketch.keep(&among[other], participates(Times::AtMostOnce, other), cite)
                    }
                    _ => sketch.keep(name, Clause::UniqueColumns(others), cite),
                }
                continue;
            }
            Label::Bounds {
                min: Number::Exactly(2..),
                ..
            } => "is kept only as at least one",
            Label::Across(Number::Exactly(_))
            | Label::Bounds {
                max: Number::Exactly(0 | 2..),
                ..
            } => "has a limit other than one",
            Label::Unknown => "is no cardinality",
            Label::None | Label::Across(Number::Any) | Label::Bounds { .. } => continue,
        };
        let written = component.link.label;
        sketch.summary.lose(
            cite,
            format!(
                "the label {written} between {} and {name}, which {loss}",
                component.entity
            ),
        );
    }
}
