//! The grammar of `.eer` files.
//!
//! A word is a keyword only where no name can stand, so `entity Entity` is legal.

use super::cursor::{Cursor, Parsed, Word};
use super::our_way;
use crate::base::error::Problems;
use crate::base::input::source_text::{SourceText, Span};
use crate::base::text::suggest;
use crate::language::value_type::ValueType;

pub(crate) enum Statement<'a> {
    Entity {
        name: Word<'a>,
        isa: Vec<Word<'a>>,
        participations: Vec<Participation<'a>>,
        unique: Vec<Listed<Part<'a>>>,
        coverings: Vec<Listed<Word<'a>>>,
        types: Vec<Typed>,
    },
    Relationship {
        name: Word<'a>,
        among: Vec<Member<'a>>,
        isa: Vec<Parent<'a>>,
        unique: Vec<Listed<Component<'a>>>,
    },
    Attribute {
        name: Word<'a>,
        of: Word<'a>,
        functional: Option<Span>,
        mandatory: Option<Span>,
        types: Vec<Typed>,
    },
    Disjoint(Vec<Word<'a>>),
}

/// Some items that belong together, and the words that state them.
pub(crate) struct Listed<T> {
    pub items: Vec<T>,
    pub span: Span,
}

/// One part of an identifier: `name`, or `Lies_in:1`.
pub(crate) struct Part<'a> {
    pub name: Word<'a>,
    pub component: Option<Component<'a>>,
}

/// A word such as `integer`.
#[derive(Clone, Copy)]
pub(crate) struct Typed {
    pub value_type: ValueType,
    pub span: Span,
}

/// One item after `among`: `Person`, or `boss: Person`.
pub(crate) struct Member<'a> {
    pub role: Option<Word<'a>>,
    pub entity: Word<'a>,
}

/// How a clause names a component of a relationship.
#[derive(Clone, Copy)]
pub(crate) enum Component<'a> {
    /// Counted from 1.
    Number(usize, Span),
    Role(Word<'a>),
}

impl Component<'_> {
    pub fn span(self) -> Span {
        match self {
            Self::Number(_, span) => span,
            Self::Role(word) => word.span,
        }
    }
}

/// One item of a `participates` clause.
pub(crate) struct Participation<'a> {
    pub relationship: Word<'a>,
    pub component: Option<Component<'a>>,
    pub at_least: bool,
    pub at_most: bool,
}

/// One item of a relationship's `isa` clause.
pub(crate) struct Parent<'a> {
    pub name: Word<'a>,
    pub permutation: Option<(Vec<Component<'a>>, Span)>,
}

const STARTS: [&str; 4] = ["entity", "relationship", "attribute", "disjoint"];
const CLAUSES: [&str; 6] = [
    "isa",
    "participates",
    "unique",
    "covered_by",
    "functional",
    "mandatory",
];

pub(crate) fn parse<'a>(source: &'a SourceText, problems: &mut Problems) -> Vec<Statement<'a>> {
    let mut cursor = Cursor::new(source);
    let mut statements = Vec::new();
    while !cursor.at_end() && !problems.is_full() {
        match statement(&mut cursor) {
            Ok(statement) => statements.push(statement),
            Err(problem) => {
                problems.report(|| match foreign_word_hint(&cursor) {
                    Some(hint) => problem.advise(hint),
                    None => problem,
                });
                cursor.skip_until(|cursor| STARTS.iter().any(|start| cursor.at(start)));
            }
        }
    }
    statements
}

/// For the word at which reading stopped. In `attribute age: int` it follows a mark.
fn foreign_word_hint(cursor: &Cursor) -> Option<&'static str> {
    let mut ahead = cursor.clone();
    if [":", "(", "[", "{"].iter().any(|mark| ahead.at(mark)) {
        ahead.advance();
    }
    our_way::hint(ahead.peek().text)
}

fn statement<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    if cursor.eat("entity") {
        entity(cursor)
    } else if cursor.eat("relationship") {
        relationship(cursor)
    } else if cursor.eat("attribute") {
        attribute(cursor)
    } else if cursor.eat("disjoint") {
        cursor.eat(":");
        let form = "write `disjoint A, B`";
        Ok(Statement::Disjoint(
            cursor.list(|cursor| cursor.name("a name", form))?,
        ))
    } else {
        let hint = if CLAUSES.iter().any(|clause| cursor.at(clause)) {
            "`participates` and `covered_by` follow an entity, `isa` and `unique` an entity or relationship, `functional` and `mandatory` an attribute".into()
        } else if cursor.source.text.contains(":-") {
            "this looks like a file of queries; the schema comes first".into()
        } else {
            suggest(
                cursor.peek().text,
                STARTS
                    .into_iter()
                    .chain(CLAUSES)
                    .chain(ValueType::ALL.map(ValueType::name)),
                "items in a list need commas between them",
            )
        };
        Err(cursor.unexpected("`entity`, `relationship`, `attribute` or `disjoint`", &hint))
    }
}

fn entity<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let name = cursor.name(
        "the entity's name",
        "write `entity Name`; a name starts with a letter",
    )?;
    let mut isa = Vec::new();
    let mut participations = Vec::new();
    let mut coverings = Vec::new();
    let mut unique = Vec::new();
    let mut types = Vec::new();
    loop {
        if cursor.eat("isa") {
            cursor.eat(":");
            isa.extend(cursor.list(|cursor| cursor.name("an entity", "write `isa: A, B`"))?);
        } else if cursor.eat("participates") {
            participations.extend(participates(cursor)?);
        } else if cursor.eat("unique") {
            cursor.eat(":");
            unique.extend(cursor.list(|cursor| one_or_several(cursor, part))?);
        } else if cursor.eat("covered_by") {
            coverings.push(covering(cursor)?);
        } else if let Some(typed) = typed(cursor) {
            types.push(typed);
        } else {
            return Ok(Statement::Entity {
                name,
                isa,
                participations,
                unique,
                coverings,
                types,
            });
        }
    }
}

fn covering<'a>(cursor: &mut Cursor<'a>) -> Parsed<Listed<Word<'a>>> {
    let start = cursor.previous;
    cursor.eat(":");
    let items = cursor.list(|cursor| cursor.name("a sub-entity", "write `covered_by: A, B`"))?;
    let span = start.to(cursor.previous);
    Ok(Listed { items, span })
}

/// One item, or a list of them in brackets.
fn one_or_several<'a, T>(
    cursor: &mut Cursor<'a>,
    item: impl Fn(&mut Cursor<'a>) -> Parsed<T>,
) -> Parsed<Listed<T>> {
    let start = cursor.peek().span;
    let items = if cursor.eat("(") {
        let items = cursor.list(item)?;
        cursor.expect(
            ")",
            "parts that are unique together stand in brackets, with commas between them",
        )?;
        items
    } else {
        vec![item(cursor)?]
    };
    let span = start.to(cursor.previous);
    Ok(Listed { items, span })
}

fn part<'a>(cursor: &mut Cursor<'a>) -> Parsed<Part<'a>> {
    let form = "write `unique: ssn, (name, born)`";
    Ok(Part {
        name: cursor.name("an attribute or a relationship", form)?,
        component: component_after_colon(cursor, form)?,
    })
}

fn typed(cursor: &mut Cursor) -> Option<Typed> {
    let value_type = ValueType::ALL
        .into_iter()
        .find(|value_type| cursor.at(value_type.name()))?;
    let span = cursor.advance().span;
    Some(Typed { value_type, span })
}

fn participates<'a>(cursor: &mut Cursor<'a>) -> Parsed<Vec<Participation<'a>>> {
    let form = "write `participates(>=1): R:1`, with `>=1`, `<=1` or `=1`";
    cursor.expect("(", form)?;
    let at_least = !cursor.at("<=");
    let at_most = !cursor.at(">=");
    if !(cursor.eat(">=") || cursor.eat("<=") || cursor.eat("=")) {
        return Err(cursor.unexpected("`>=`, `<=` or `=`", form));
    }
    cursor.expect("1", form)?;
    cursor.expect(")", form)?;
    cursor.eat(":");
    cursor.list(|cursor| {
        let relationship = cursor.name("a relationship", form)?;
        let component = component_after_colon(cursor, form)?;
        Ok(Participation {
            relationship,
            component,
            at_least,
            at_most,
        })
    })
}

fn component_after_colon<'a>(cursor: &mut Cursor<'a>, form: &str) -> Parsed<Option<Component<'a>>> {
    if cursor.eat(":") {
        component(cursor, form).map(Some)
    } else {
        Ok(None)
    }
}

fn component<'a>(cursor: &mut Cursor<'a>, form: &str) -> Parsed<Component<'a>> {
    if let Ok((number, span)) = cursor.number(form) {
        return Ok(Component::Number(number, span));
    }
    let role = cursor.name("a component's number or role", form)?;
    Ok(Component::Role(role))
}

fn member<'a>(cursor: &mut Cursor<'a>) -> Parsed<Member<'a>> {
    let form = "write `relationship R among A, B`, or with roles `among boss: A, worker: A`";
    let first = cursor.name("an entity", form)?;
    if !cursor.eat(":") {
        return Ok(Member {
            role: None,
            entity: first,
        });
    }
    Ok(Member {
        role: Some(first),
        entity: cursor.name("an entity", form)?,
    })
}

fn relationship<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let form = "write `relationship R among A, B`";
    let name = cursor.name("the relationship's name", form)?;
    cursor.expect("among", form)?;
    let among = cursor.list(member)?;
    let mut isa = Vec::new();
    let mut unique = Vec::new();
    loop {
        if cursor.eat("isa") {
            cursor.eat(":");
            isa.extend(cursor.list(parent)?);
        } else if cursor.eat("unique") {
            let item = |cursor: &mut Cursor<'a>| component(cursor, "write `unique: 1, (2, 3)`");
            cursor.eat(":");
            unique.extend(cursor.list(|cursor| one_or_several(cursor, item))?);
        } else {
            return Ok(Statement::Relationship {
                name,
                among,
                isa,
                unique,
            });
        }
    }
}

fn parent<'a>(cursor: &mut Cursor<'a>) -> Parsed<Parent<'a>> {
    let form = "write `isa: S[1,2]`";
    let name = cursor.name("a relationship", form)?;
    if !cursor.eat("[") {
        return Ok(Parent {
            name,
            permutation: None,
        });
    }
    let start = cursor.previous;
    let places = cursor.list(|cursor| component(cursor, form))?;
    cursor.expect("]", form)?;
    Ok(Parent {
        name,
        permutation: Some((places, start.to(cursor.previous))),
    })
}

fn attribute<'a>(cursor: &mut Cursor<'a>) -> Parsed<Statement<'a>> {
    let form = "write `attribute a of E`, then `functional` or `mandatory` if they hold";
    let name = cursor.name("the attribute's name", form)?;
    cursor.expect("of", form)?;
    let of = cursor.name("an entity or relationship", form)?;
    let mut functional = None;
    let mut mandatory = None;
    let mut types = Vec::new();
    loop {
        if cursor.eat("functional") {
            functional = Some(cursor.previous);
        } else if cursor.eat("mandatory") {
            mandatory = Some(cursor.previous);
        } else if let Some(typed) = typed(cursor) {
            types.push(typed);
        } else {
            return Ok(Statement::Attribute {
                name,
                of,
                functional,
                mandatory,
                types,
            });
        }
        cursor.eat(",");
    }
}
