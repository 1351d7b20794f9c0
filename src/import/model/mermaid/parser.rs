//! The grammar of Mermaid's `erDiagram`. As there, one line may hold several statements.

use itertools::Itertools;

use super::blocks::skip_blanks;
use crate::base::diagnostic::Diagnostic;
use crate::import::model::scanner::{Scanned, Scanner};
use crate::import::model::summary::Cite;

#[derive(Default)]
pub(super) struct Diagram<'a> {
    /// One for each time that an entity is named.
    pub mentions: Vec<Mention<'a>>,
    pub lines: Vec<Line<'a>>,
    pub subgraphs: Vec<&'a str>,
    /// For the first words that are entities only because they follow another statement on their
    /// line.
    pub strays: Vec<Diagnostic>,
}

pub(super) struct Mention<'a> {
    pub name: &'a str,
    pub attributes: Vec<Attribute<'a>>,
    pub cite: Cite,
}

pub(super) struct Attribute<'a> {
    pub declared_type: &'a str,
    pub name: &'a str,
    pub keys: Vec<Key>,
    pub cite: Cite,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    Primary,
    Foreign,
    Unique,
}

/// A relationship. Each marker stands beside the entity at the same position.
pub(super) struct Line<'a> {
    pub entities: [&'a str; 2],
    pub markers: [Marker; 2],
    pub label: &'a str,
    pub cite: Cite,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Marker {
    ZeroOrOne,
    One,
    OneOrMore,
    ZeroOrMore,
    /// A diamond, whose meaning Mermaid does not state.
    Parent,
}

/// Each spelling may stand on either side. One that starts another comes after it.
const MARKERS: [(Marker, &[&str]); 5] = [
    (
        Marker::ZeroOrOne,
        &["|o", "o|", "one or zero", "zero or one"],
    ),
    (
        Marker::OneOrMore,
        &["}|", "|{", "one or more", "one or many", "many(1)", "1+"],
    ),
    (
        Marker::ZeroOrMore,
        &[
            "}o",
            "o{",
            "zero or more",
            "zero or many",
            "many(0)",
            "many",
            "0+",
        ],
    ),
    (Marker::One, &["||", "only one", "one", "1"]),
    (Marker::Parent, &["u"]),
];
const DASHES: [&str; 4] = ["--", "..", ".-", "-."];
const KEYS: [(Key, &str); 3] = [
    (Key::Primary, "PK"),
    (Key::Foreign, "FK"),
    (Key::Unique, "UK"),
];

const MOST_STRAYS: usize = 10;
const LINE_FORM: &str = "a relationship is written as in `CUSTOMER ||--o{ ORDER : places`";
const ATTRIBUTE_FORM: &str =
    "an attribute is a type and a name, then perhaps keys and a comment: `int id PK \"a comment\"`";

pub(super) fn parse(scanner: Scanner) -> Scanned<Diagram> {
    let mut parser = Parser {
        scanner,
        diagram: Diagram::default(),
        open_subgraphs: 0,
    };
    loop {
        parser.scanner.take_while(|c| c == ';');
        parser.scanner.skip_spaces();
        let starts_line = parser.scanner.at_line_end() || parser.scanner.at_any(&["%%"]);
        skip_blanks(&mut parser.scanner);
        if parser.scanner.at_end() {
            return Ok(parser.diagram);
        }
        if !parser.skip_presentation()? {
            parser.statement(starts_line)?;
        }
    }
}

struct Parser<'a> {
    scanner: Scanner<'a>,
    diagram: Diagram<'a>,
    open_subgraphs: usize,
}

impl<'a> Parser<'a> {
    /// Passes a statement that only says how the diagram looks, if one is here.
    fn skip_presentation(&mut self) -> Scanned<bool> {
        let mut ahead = self.scanner;
        let word = ahead.take_while(is_name_char).to_lowercase();
        ahead.skip_spaces();
        let is_entity = ahead.at_any(&["{", "[", ":::"]) || left_marker(&mut { ahead }).is_some();
        match word.as_str() {
            "accdescr" if ahead.enclosed("{", "}")?.is_some() => {}
            _ if is_entity => return Ok(false),
            "end" if self.open_subgraphs > 0 => self.open_subgraphs -= 1,
            _ if ahead.at_line_end() => return Ok(false),
            "direction" if ahead.eat_any(&["TB", "BT", "LR", "RL", "TD"]) => {}
            "acctitle" | "accdescr" | "title" | "style" | "classdef" => {
                ahead.take_line();
            }
            "class" => {
                skip_names(&mut ahead);
                skip_names(&mut ahead);
            }
            "subgraph" => {
                self.diagram.subgraphs.push(name(&mut ahead)?);
                ahead.skip_spaces();
                ahead.enclosed("[", "]")?;
                self.open_subgraphs += 1;
            }
            _ => return Ok(false),
        }
        self.scanner = ahead;
        Ok(true)
    }

    fn statement(&mut self, starts_line: bool) -> Scanned<()> {
        let start = self.scanner;
        let mut mention = self.mention()?;
        if let Some(marker) = left_marker(&mut self.scanner) {
            return self.line(start, mention, marker);
        }
        let mut ahead = self.scanner;
        skip_blanks(&mut ahead);
        if ahead.at_any(&["{"]) {
            self.scanner = ahead;
            mention.attributes = self.block()?;
        } else if !starts_line && self.diagram.strays.len() < MOST_STRAYS {
            let message = format!("`{}` is read as an entity, as Mermaid does", mention.name);
            let stray = start.error(message, "a name or a label of several words needs quotes");
            self.diagram.strays.push(stray.as_warning());
        }
        self.diagram.mentions.push(mention);
        Ok(())
    }

    /// A name, perhaps with an alias and classes.
    fn mention(&mut self) -> Scanned<Mention<'a>> {
        let scanner = &mut self.scanner;
        let start = *scanner;
        let name = name(scanner)?;
        scanner.skip_spaces();
        if scanner.eat("[") {
            scanner.skip_spaces();
            scanner.enclosed("\"", "\"")?;
            scanner.take_while(|c| c != ']' && c != '\n');
            if !scanner.eat("]") {
                return Err(scanner.error("expected `]`", "an alias is written as in `p[Person]`"));
            }
        }
        let cite = scanner.since(start);
        scanner.skip_spaces();
        if scanner.eat(":::") {
            skip_names(scanner);
        }
        Ok(Mention {
            name,
            attributes: Vec::new(),
            cite,
        })
    }

    /// What follows the dashes of a relationship.
    fn line(&mut self, start: Scanner<'a>, left: Mention<'a>, left_marker: Marker) -> Scanned<()> {
        let Some(right_marker) = marker(&mut self.scanner) else {
            let message = "expected a cardinality such as `||`, `o|`, `|{` or `o{`";
            return Err(self.scanner.error(message, LINE_FORM));
        };
        let right = self.mention()?;
        let mut label = "";
        if self.scanner.eat(":") {
            self.scanner.skip_spaces();
            label = match self.scanner.enclosed("\"", "\"")? {
                Some(quoted) => quoted,
                None => self.scanner.take_while(is_name_char),
            };
        }
        self.diagram.lines.push(Line {
            entities: [left.name, right.name],
            markers: [left_marker, right_marker],
            label: label.trim(),
            cite: self.scanner.since(start),
        });
        self.diagram.mentions.extend([left, right]);
        Ok(())
    }

    fn block(&mut self) -> Scanned<Vec<Attribute<'a>>> {
        let start = self.scanner;
        let mut attributes = Vec::new();
        self.scanner.eat("{");
        loop {
            skip_blanks(&mut self.scanner);
            if self.scanner.eat("}") {
                return Ok(attributes);
            }
            if self.scanner.at_end() {
                return Err(start.error("this `{` is never closed", "add `}`"));
            }
            attributes.push(attribute(&mut self.scanner)?);
        }
    }
}

fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || "_-*.".contains(c) || !c.is_ascii() && !c.is_whitespace()
}

fn name<'a>(scanner: &mut Scanner<'a>) -> Scanned<&'a str> {
    let start = *scanner;
    match scanner.enclosed("\"", "\"")? {
        Some(name) if name.contains('\n') => {
            Err(start.error("this name is not closed on its line", "add `\"`"))
        }
        Some(name) => Ok(name),
        None => match scanner.take_while(is_name_char) {
            name if name.is_empty() || start.at_any(&DASHES) => {
                Err(start.error("expected the name of an entity", LINE_FORM))
            }
            name => Ok(name),
        },
    }
}

/// Passes `a, b, c` and the spaces after it.
fn skip_names(scanner: &mut Scanner) {
    loop {
        scanner.skip_spaces();
        scanner.take_while(is_name_char);
        scanner.skip_spaces();
        if !scanner.eat(",") {
            return;
        }
    }
}

fn marker(scanner: &mut Scanner) -> Option<Marker> {
    let (marker, _) = MARKERS
        .into_iter()
        .find(|(_, spellings)| scanner.eat_any(spellings))?;
    scanner.skip_spaces();
    Some(marker)
}

/// A marker and the dashes after it. Stays unless both are here.
fn left_marker(scanner: &mut Scanner) -> Option<Marker> {
    let mut ahead = *scanner;
    let marker = marker(&mut ahead)?;
    if !ahead.eat_any(&DASHES) && !ahead.eat_any(&["to", "optionally to"]) {
        return None;
    }
    ahead.skip_spaces();
    *scanner = ahead;
    Some(marker)
}

fn attribute<'a>(scanner: &mut Scanner<'a>) -> Scanned<Attribute<'a>> {
    let start = *scanner;
    let declared_type = attribute_word(scanner, "a type")?;
    skip_blanks(scanner);
    let written_name = attribute_word(scanner, "the attribute's name")?;
    let name = written_name.strip_prefix('*').unwrap_or(written_name);
    let mut keys = Vec::new();
    if name != written_name {
        keys.push(Key::Primary);
    }
    let mut ahead = *scanner;
    loop {
        skip_blanks(&mut ahead);
        if let Some(key) = key(&mut ahead) {
            keys.push(key);
        } else if ahead.enclosed("\"", "\"")?.is_none() && !ahead.eat(",") {
            return Ok(Attribute {
                declared_type,
                name,
                keys,
                cite: scanner.since(start),
            });
        }
        *scanner = ahead;
    }
}

fn key(scanner: &mut Scanner) -> Option<Key> {
    let (key, _) = KEYS.into_iter().find(|(_, word)| scanner.eat(word))?;
    Some(key)
}

/// Such as `name`, `decimal(10, 2)`, `List~int~`, `string?`, or any text between backquotes.
fn attribute_word<'a>(scanner: &mut Scanner<'a>, what: &str) -> Scanned<&'a str> {
    if let Some(quoted) = scanner.enclosed("`", "`")? {
        scanner.eat("?");
        return Ok(quoted);
    }
    let start = *scanner;
    let word = scanner.advance(word_length(start.rest()));
    let is_key = KEYS.iter().any(|(_, key)| key.eq_ignore_ascii_case(word));
    if is_key || !word.starts_with(|c| is_name_char(c) || c == '~') {
        return Err(start.error(format!("expected {what}"), ATTRIBUTE_FORM));
    }
    Ok(word)
}

/// A space ends the word, unless it stands between brackets or tildes.
fn word_length(text: &str) -> usize {
    const MOST_ENCLOSED: usize = 1000;
    let is_ahead = |at: usize, close: char| {
        let after = text[at + 1..].chars().take(MOST_ENCLOSED);
        after
            .take_while(|&c| c != '\n' && c != '"')
            .contains(&close)
    };
    let mut awaited = None;
    for (at, c) in text.char_indices() {
        match (c, awaited) {
            (_, Some(close)) if c == close => awaited = None,
            (_, Some(_)) => {}
            ('(', None) if is_ahead(at, ')') => awaited = Some(')'),
            ('~', None) if is_ahead(at, '~') => awaited = Some('~'),
            _ if c.is_whitespace() || "{}\"".contains(c) => return at,
            _ => {}
        }
    }
    text.len()
}
