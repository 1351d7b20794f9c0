//! A schema that we write. Its model is built from its definitions, and its text is what messages
//! cite.

use super::Model;
use super::resolve::Meaning;
use crate::base::error::Result;
use crate::base::input::source_text::{SourceText, Span};
use crate::language::syntax::Word;
use crate::language::syntax::schema::{Component, Member, Parent, Participation, Statement};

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
    },
    Disjoint(String, String),
}

/// The text of an `.eer` file, and the statements that it holds.
#[derive(Default)]
pub(crate) struct Draft<'a> {
    text: String,
    lines_ended: usize,
    statements: Vec<Statement<'a>>,
}

impl<'a> Draft<'a> {
    pub fn comment(&mut self, line: &str) {
        self.write(&format!("% {line}\n"));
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
                        draft.participation(role, true)
                    });
                participations.extend(self.list(
                    "\n  participates(<=1): ",
                    at_most,
                    |draft, role| draft.participation(role, false),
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
            } => Statement::Attribute {
                name: self.name("attribute ", name),
                of: self.name(" of ", of),
                functional: functional.then(|| self.name(" ", "functional").span),
                mandatory: mandatory.then(|| self.name(" ", "mandatory").span),
                types: Vec::new(),
            },
            Definition::Disjoint(a, b) => {
                Statement::Disjoint(vec![self.name("disjoint ", a), self.name(", ", b)])
            }
        };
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

    fn write(&mut self, text: &str) -> Span {
        let span = Span {
            start: self.text.len(),
            end: self.text.len() + text.len(),
            line: self.lines_ended + 1,
        };
        self.text.push_str(text);
        self.lines_ended += text.matches('\n').count();
        span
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

    /// It is at most once, unless it `is_mandatory`.
    fn participation(
        &mut self,
        (relationship, column): &'a Role,
        is_mandatory: bool,
    ) -> Participation<'a> {
        let relationship = self.word(relationship);
        self.write(":");
        let number = column + 1;
        let component = Some(Component::Number(number, self.write(&number.to_string())));
        Participation {
            relationship,
            component,
            at_least: is_mandatory,
            at_most: !is_mandatory,
        }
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
            },
            Definition::Disjoint("isa".into(), "entity".into()),
        ];
        let mut draft = Draft::default();
        draft.comment("A comment.");
        for definition in &definitions {
            draft.blank_line();
            draft.define(definition);
        }
        let built = draft.finish("s.eer").unwrap();
        let parsed = Model::parse(built.source.clone()).unwrap();
        let meaning = |model: &Model| format!("{:#?}", (&model.predicates, &model.dependencies));
        assert_eq!(meaning(&built), meaning(&parsed));
    }
}
