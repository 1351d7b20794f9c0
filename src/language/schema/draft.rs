//! A schema that we write. Its model is built from its definitions, and its text is what messages
//! cite.

use super::Model;
use super::resolve::Meaning;
use crate::base::error::Result;
use crate::base::input::source_text::{SourceText, Span};
use crate::language::syntax::Word;
use crate::language::syntax::schema::{
    Component, Listed, Member, Parent, Part, Participation, Statement, Typed,
};
use crate::language::value_type::ValueType;

/// A relationship and one of its columns, counted from 0.
pub(crate) type Role = (String, usize);

/// Every name in it must be one that a schema can hold.
pub(crate) enum Definition {
    Entity {
        name: String,
        isa: Vec<String>,
        at_least: Vec<Role>,
        at_most: Vec<Role>,
    },
    Relationship {
        name: String,
        among: Vec<String>,
        isa: Vec<(String, Vec<usize>)>,
    },
    Attribute {
        name: String,
        of: String,
        functional: bool,
        mandatory: bool,
        value_type: ValueType,
    },
    Disjoint(Vec<String>),
}

impl Definition {
    /// One that takes part in nothing yet.
    pub fn entity(name: String, isa: Vec<String>) -> Self {
        Self::Entity {
            name,
            isa,
            at_least: Vec::new(),
            at_most: Vec::new(),
        }
    }

    /// One with no parent yet.
    pub fn relationship(name: String, among: Vec<String>) -> Self {
        Self::Relationship {
            name,
            among,
            isa: Vec::new(),
        }
    }
}

/// How often an instance takes part in a relationship.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Times {
    AtLeastOnce,
    AtMostOnce,
    Once,
}

impl Times {
    /// `None` if there is no bound.
    pub fn new(at_least_once: bool, at_most_once: bool) -> Option<Self> {
        match (at_least_once, at_most_once) {
            (true, true) => Some(Self::Once),
            (true, false) => Some(Self::AtLeastOnce),
            (false, true) => Some(Self::AtMostOnce),
            (false, false) => None,
        }
    }

    fn sign(self) -> &'static str {
        match self {
            Self::AtLeastOnce => ">=1",
            Self::AtMostOnce => "<=1",
            Self::Once => "=1",
        }
    }
}

/// What a line of its own adds to an entity or a relationship.
#[derive(PartialEq, Eq, Hash)]
pub(crate) enum Clause {
    IsA(String),
    Participates(Times, Role),
    Identifier {
        partners: Vec<Role>,
        attributes: Vec<String>,
    },
    CoveredBy(Vec<String>),
    /// Is-a between relationships, with the parent's column for each column.
    Parent((String, Vec<usize>)),
    UniqueColumns(Vec<usize>),
}

/// The text of an `.eer` file, and the statements that it holds.
#[derive(Default)]
pub(crate) struct Draft<'a> {
    text: String,
    lines_ended: usize,
    statements: Vec<Statement<'a>>,
    /// If set, what is written now is said to stand here: in the text that it is translated from.
    pub origin: Option<Span>,
}

impl<'a> Draft<'a> {
    pub fn comment(&mut self, line: &str) {
        self.write(&format!("% {line}\n"));
    }

    /// A comment at the end of the last line.
    pub fn remark(&mut self, line: &str) {
        self.text.pop();
        self.text.push_str(&format!("  % {line}\n"));
    }

    pub fn blank_line(&mut self) {
        self.write("\n");
    }

    pub fn define(&mut self, definition: &'a Definition) {
        let statement = match definition {
            Definition::Entity {
                name,
                isa,
                at_least,
                at_most,
            } => {
                let name = self.name("entity ", name);
                let isa = self.list("\n  isa: ", isa, Self::word);
                let mut participations =
                    self.list("\n  participates(>=1): ", at_least, |draft, role| {
                        draft.participation(role, Times::AtLeastOnce)
                    });
                participations.extend(self.list(
                    "\n  participates(<=1): ",
                    at_most,
                    |draft, role| draft.participation(role, Times::AtMostOnce),
                ));
                Statement::Entity {
                    name,
                    isa,
                    participations,
                    coverings: Vec::new(),
                    unique: Vec::new(),
                    types: Vec::new(),
                }
            }
            Definition::Relationship { name, among, isa } => Statement::Relationship {
                name: self.name("relationship ", name),
                among: self.list(" among ", among, |draft, entity| Member {
                    role: None,
                    entity: draft.word(entity),
                }),
                isa: self.list("\n  isa: ", isa, Self::parent),
                unique: Vec::new(),
            },
            Definition::Attribute {
                name,
                of,
                functional,
                mandatory,
                value_type,
            } => Statement::Attribute {
                name: self.name("attribute ", name),
                of: self.name(" of ", of),
                functional: functional.then(|| self.name(" ", "functional").span),
                mandatory: mandatory.then(|| self.name(" ", "mandatory").span),
                types: self.typed(*value_type).into_iter().collect(),
            },
            Definition::Disjoint(names) => {
                Statement::Disjoint(self.list("disjoint ", names, Self::word))
            }
        };
        self.write("\n");
        self.statements.push(statement);
    }

    /// Adds to the last definition. A clause that does not fit it is left out.
    pub fn add(&mut self, clause: &'a Clause) {
        let Some(mut statement) = self.statements.pop() else {
            return;
        };
        match (clause, &mut statement) {
            (Clause::IsA(parent), Statement::Entity { isa, .. }) => {
                isa.push(self.name("  isa: ", parent));
            }
            (Clause::Participates(times, role), Statement::Entity { participations, .. }) => {
                self.write(&format!("  participates({}): ", times.sign()));
                participations.push(self.participation(role, *times));
            }
            (
                Clause::Identifier {
                    partners,
                    attributes,
                },
                Statement::Entity { unique, .. },
            ) => {
                unique.push(self.identifier(partners, attributes));
            }
            (Clause::CoveredBy(members), Statement::Entity { coverings, .. }) => {
                let start = self.name("  ", "covered_by").span;
                let items = self.list(": ", members, Self::word);
                let span = start.to(self.write(""));
                coverings.push(Listed { items, span });
            }
            (Clause::Parent(parent), Statement::Relationship { isa, .. }) => {
                self.write("  isa: ");
                isa.push(self.parent(parent));
            }
            (Clause::UniqueColumns(columns), Statement::Relationship { unique, .. }) => {
                unique.push(self.unique(columns.len(), |draft| {
                    draft.list("", columns, |draft, &column| draft.component(column))
                }));
            }
            _ => {}
        }
        self.write("\n");
        self.statements.push(statement);
    }

    /// `file` is what messages call the text.
    pub fn finish(self, file: &str) -> Result<Model> {
        let source = SourceText {
            name: file.to_owned(),
            text: self.text,
        };
        Ok(Meaning::of(&self.statements, &source)?.into_model(source))
    }

    /// For a draft whose every [`origin`](Self::origin) is in `source`. Returns its text, and the
    /// model whose messages cite `source`.
    pub fn finish_citing(self, source: SourceText) -> Result<(String, Model)> {
        let model = Meaning::of(&self.statements, &source)?.into_model(source);
        Ok((self.text, model))
    }

    fn write(&mut self, text: &str) -> Span {
        let span = Span {
            start: self.text.len(),
            end: self.text.len() + text.len(),
            line: self.lines_ended + 1,
        };
        self.text.push_str(text);
        self.lines_ended += text.matches('\n').count();
        self.origin.unwrap_or(span)
    }

    fn name(&mut self, before: &str, text: &'a str) -> Word<'a> {
        self.write(before);
        Word {
            text,
            span: self.write(text),
        }
    }

    #[expect(clippy::ptr_arg, reason = "it is given the items of a list")]
    fn word(&mut self, text: &'a String) -> Word<'a> {
        self.name("", text)
    }

    /// Writes nothing if there are no items.
    fn list<T, U>(
        &mut self,
        before: &str,
        items: &'a [T],
        write: impl Fn(&mut Self, &'a T) -> U,
    ) -> Vec<U> {
        let mut written = Vec::new();
        for item in items {
            self.write(if written.is_empty() { before } else { ", " });
            written.push(write(self, item));
        }
        written
    }

    /// Text needs no word.
    fn typed(&mut self, value_type: ValueType) -> Option<Typed> {
        (value_type != ValueType::Text).then(|| Typed {
            value_type,
            span: self.name(" ", value_type.name()).span,
        })
    }

    fn component(&mut self, column: usize) -> Component<'a> {
        let number = column + 1;
        Component::Number(number, self.write(&number.to_string()))
    }

    fn role(&mut self, (relationship, column): &'a Role) -> Part<'a> {
        let name = self.word(relationship);
        self.write(":");
        let component = Some(self.component(*column));
        Part { name, component }
    }

    fn participation(&mut self, role: &'a Role, times: Times) -> Participation<'a> {
        let Part { name, component } = self.role(role);
        Participation {
            relationship: name,
            component,
            at_least: times != Times::AtMostOnce,
            at_most: times != Times::AtLeastOnce,
        }
    }

    fn identifier(&mut self, partners: &'a [Role], attributes: &'a [String]) -> Listed<Part<'a>> {
        self.unique(partners.len() + attributes.len(), |draft| {
            let mut parts = draft.list("", partners, Self::role);
            let before = if parts.is_empty() { "" } else { ", " };
            parts.extend(draft.list(before, attributes, |draft, name| Part {
                name: draft.word(name),
                component: None,
            }));
            parts
        })
    }

    /// Several items go in brackets.
    fn unique<T>(&mut self, count: usize, items: impl FnOnce(&mut Self) -> Vec<T>) -> Listed<T> {
        let [open, close] = if count > 1 { ["(", ")"] } else { ["", ""] };
        let start = self.name("  unique: ", open).span;
        let items = items(self);
        let span = start.to(self.write(close));
        Listed { items, span }
    }

    fn parent(&mut self, (name, columns): &'a (String, Vec<usize>)) -> Parent<'a> {
        let name = self.word(name);
        let numbers: Vec<_> = columns.iter().map(|column| column + 1).collect();
        let span = self.write(&format!("[{}]", itertools::join(&numbers, ",")));
        let places = numbers
            .into_iter()
            .map(|number| Component::Number(number, span));
        Parent {
            name,
            permutation: Some((places.collect(), span)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_draft_has_the_model_that_its_text_is_read_as() {
        let names = |names: &[&str]| names.iter().map(|&name| name.to_owned()).collect();
        let roles = vec![("R".to_owned(), 0), ("S".to_owned(), 1)];
        let entity = |name: &str, isa, roles: &[Role]| Definition::Entity {
            name: name.into(),
            isa: names(isa),
            at_least: roles.to_vec(),
            at_most: roles.to_vec(),
        };
        let definitions = [
            entity("Étage", &["isa", "entity"], &roles),
            entity("isa", &[], &[]),
            entity("entity", &[], &[]),
            Definition::Relationship {
                name: "R".into(),
                among: names(&["Étage", "isa"]),
                isa: vec![("S".into(), vec![1, 0])],
            },
            Definition::Relationship {
                name: "S".into(),
                among: names(&["isa", "Étage"]),
                isa: Vec::new(),
            },
            Definition::Attribute {
                name: "of".into(),
                of: "R".into(),
                functional: true,
                mandatory: true,
                value_type: ValueType::Date,
            },
            Definition::Disjoint(names(&["isa", "entity"])),
            Definition::Attribute {
                name: "unique".into(),
                of: "Étage".into(),
                functional: false,
                mandatory: false,
                value_type: ValueType::Text,
            },
        ];
        let of_entity = [
            Clause::IsA("isa".into()),
            Clause::Participates(Times::Once, roles[0].clone()),
            Clause::Identifier {
                partners: roles.clone(),
                attributes: names(&["unique"]),
            },
        ];
        let covering = [Clause::CoveredBy(names(&["Étage"]))];
        let of_relationship = [
            Clause::Parent(("R".into(), vec![1, 0])),
            Clause::UniqueColumns(vec![0]),
        ];
        let clauses = [&of_entity[..], &covering, &[], &[], &of_relationship];
        let mut draft = Draft::default();
        draft.comment("A comment.");
        for (position, definition) in definitions.iter().enumerate() {
            draft.blank_line();
            draft.define(definition);
            draft.remark("A remark.");
            for clause in clauses.get(position).copied().unwrap_or_default() {
                draft.add(clause);
            }
        }
        let built = draft.finish("s.eer").unwrap();
        let parsed = Model::parse(built.source.clone()).unwrap();
        let meaning = |model: &Model| format!("{:#?}", (&model.predicates, &model.dependencies));
        assert_eq!(meaning(&built), meaning(&parsed));
    }
}
