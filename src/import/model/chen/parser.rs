//! The grammar of PlantUML's `@startchen`. Each line is one statement.

use foldhash::HashSet;

use super::presentation::{directive, skip_blanks, skip_color, skip_command, skip_spaces, style};
use crate::base::limits;
use crate::import::model::scanner::{Scanned, Scanner};
use crate::import::model::summary::Cite;

#[derive(Default)]
pub(super) struct Diagram<'a> {
    pub declarations: Vec<Declaration<'a>>,
    pub links: Vec<Link<'a>>,
    pub specialisations: Vec<Specialisation<'a>>,
    /// The lines for the preprocessor.
    pub directives: Vec<Cite>,
    /// The stereotypes that only pick a style.
    style_classes: HashSet<String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Shape {
    Entity,
    Relationship,
    Attribute,
}

pub(super) struct Declaration<'a> {
    pub shape: Shape,
    pub name: &'a str,
    /// What follows the colon of an attribute.
    pub declared_type: &'a str,
    /// In lower case.
    pub stereotypes: Vec<String>,
    /// Its attributes, or those of which a composite one consists.
    pub parts: Vec<Declaration<'a>>,
    pub cite: Cite,
}

impl Declaration<'_> {
    pub fn is(&self, stereotype: &str) -> bool {
        self.stereotypes.iter().any(|written| written == stereotype)
    }

    pub fn unknown_stereotype(&self) -> Option<&str> {
        let mut names = self.stereotypes.iter().map(String::as_str);
        names.find(|name| !STEREOTYPES.contains(name))
    }
}

/// `A -label- B`.
pub(super) struct Link<'a> {
    pub ends: [&'a str; 2],
    pub label: &'a str,
    pub is_double: bool,
    pub cite: Cite,
}

pub(super) struct Specialisation<'a> {
    pub parent: &'a str,
    pub members: Vec<&'a str>,
    pub circle: Option<Circle>,
    pub is_double: bool,
    pub cite: Cite,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Circle {
    Disjoint,
    Overlapping,
    Union,
}

const STEREOTYPES: [&str; 6] = [
    "weak",
    "identifying",
    "key",
    "discriminator",
    "multi",
    "derived",
];
const START: &str = "@startchen";
const CIRCLES: [(Circle, &str); 3] = [
    (Circle::Disjoint, "d"),
    (Circle::Overlapping, "o"),
    (Circle::Union, "U"),
];
const QUOTES: [char; 5] = ['"', '“', '”', '«', '»'];
const LINK_FORM: &str = "a link is written as in `A -N- R`, `A =1= R` or `A -(0,N)- R`, and subclasses as in `A ->- B` or `A =>= d { B, C }`";

/// Every diagram of a file. What stands around them is passed over, as PlantUML does.
pub(super) fn parse_all(mut scanner: Scanner) -> Scanned<Vec<Diagram>> {
    let mut diagrams = Vec::new();
    while !scanner.at_end() {
        scanner.skip_spaces();
        if scanner.at_any(&[START]) {
            diagrams.push(diagram(&mut scanner)?);
        }
        scanner.take_line();
        scanner.eat("\n");
    }
    Ok(diagrams)
}

fn diagram<'a>(scanner: &mut Scanner<'a>) -> Scanned<Diagram<'a>> {
    let start = *scanner;
    scanner.take_line();
    let mut diagram = Diagram::default();
    // The declarations whose `{` is not closed yet.
    let mut open = Vec::new();
    loop {
        skip_blanks(scanner)?;
        if scanner.at_end() {
            return Err(start.error("this diagram never ends", "add `@endchen`"));
        }
        if scanner.eat("@end") {
            while diagram.close(&mut open) {}
            return Ok(diagram);
        }
        diagram.statement(scanner, &mut open)?;
        if open.len() > limits::NESTING.most {
            return Err(scanner.locate(limits::NESTING.diagnostic()));
        }
    }
}

impl<'a> Diagram<'a> {
    fn statement(
        &mut self,
        scanner: &mut Scanner<'a>,
        open: &mut Vec<Declaration<'a>>,
    ) -> Scanned<()> {
        let start = *scanner;
        if scanner.eat("}") {
            if !self.close(open) {
                return Err(start.error("this `}` closes nothing", "remove it"));
            }
            return Ok(());
        }
        if self.link(scanner)? || open.is_empty() && skip_command(scanner)? {
            return Ok(());
        }
        if let Some(classes) = style(scanner)? {
            self.style_classes.extend(classes);
            return Ok(());
        }
        if let Some(cite) = directive(scanner)? {
            self.directives.push(cite);
            return Ok(());
        }
        let declared = match entity_or_relationship(scanner, !open.is_empty())? {
            Some(declared) => declared,
            None if !open.is_empty() => attribute(scanner)?,
            None => {
                let message = "expected `entity`, `relationship`, a link or subclasses";
                return Err(start.error(message, LINK_FORM));
            }
        };
        open.push(declared);
        if !scanner.eat("{") {
            self.close(open);
        }
        Ok(())
    }

    /// Gives the innermost open declaration to its owner. Returns false if there is none.
    fn close(&mut self, open: &mut Vec<Declaration<'a>>) -> bool {
        let Some(mut closed) = open.pop() else {
            return false;
        };
        let is_only_style =
            |name: &String| self.style_classes.contains(name) && !STEREOTYPES.contains(&&**name);
        closed.stereotypes.retain(|name| !is_only_style(name));
        match open.last_mut() {
            Some(owner) if closed.shape == Shape::Attribute => owner.parts.push(closed),
            _ => self.declarations.push(closed),
        }
        true
    }

    /// Reads a link or a specialisation, if one is here.
    fn link(&mut self, scanner: &mut Scanner<'a>) -> Scanned<bool> {
        let start = *scanner;
        let mut ahead = start;
        let first = ahead.take_while(is_name_char);
        skip_spaces(&mut ahead)?;
        // PlantUML draws the whole line as its first stroke is.
        let is_double = ahead.at_any(&["="]);
        if first.is_empty() || !ahead.eat_any(&["-", "="]) {
            return Ok(false);
        }
        let label = ahead.take_while(|c| !"-=\n".contains(c)).trim();
        if !ahead.eat_any(&["-", "="]) {
            return Ok(false);
        }
        *scanner = ahead;
        let group = if label == ">" { group(scanner)? } else { None };
        let (circle, others) = match group {
            Some((circle, members)) => (Some(circle), members),
            None => (None, vec![name(scanner)?]),
        };
        let cite = scanner.since(start);
        let (parent, members) = match label {
            ">" => (first, others),
            "<" => (others[0], vec![first]),
            _ => {
                let ends = [first, others[0]];
                self.links.push(Link {
                    ends,
                    label,
                    is_double,
                    cite,
                });
                return end_link(scanner);
            }
        };
        self.specialisations.push(Specialisation {
            parent,
            members,
            circle,
            is_double,
            cite,
        });
        end_link(scanner)
    }
}

fn end_link(scanner: &mut Scanner) -> Scanned<bool> {
    skip_color(scanner)?;
    if !scanner.at_line_end() && !scanner.at_any(&["'"]) {
        return Err(scanner.error("expected the end of the line", LINK_FORM));
    }
    Ok(true)
}

fn is_name_char(c: char) -> bool {
    c.is_alphanumeric() || "_.".contains(c) || !c.is_ascii() && !c.is_whitespace()
}

/// Also passes the spaces around it.
fn name<'a>(scanner: &mut Scanner<'a>) -> Scanned<&'a str> {
    skip_spaces(scanner)?;
    let name = scanner.take_while(is_name_char);
    if name.is_empty() {
        let hint = "a name has letters, digits, `_` and `.`; other text stands before it, as in `\"A text\" as NAME`";
        return Err(scanner.error("expected a name", hint));
    }
    skip_spaces(scanner)?;
    Ok(name)
}

/// `d { A, B }`, if that is here.
fn group<'a>(scanner: &mut Scanner<'a>) -> Scanned<Option<(Circle, Vec<&'a str>)>> {
    let mut ahead = *scanner;
    skip_spaces(&mut ahead)?;
    let Some((circle, _)) = CIRCLES.into_iter().find(|(_, letter)| ahead.eat(letter)) else {
        return Ok(None);
    };
    skip_spaces(&mut ahead)?;
    if !ahead.eat("{") {
        return Ok(None);
    }
    let mut members = vec![name(&mut ahead)?];
    while ahead.eat(",") {
        members.push(name(&mut ahead)?);
    }
    if !ahead.eat("}") {
        return Err(ahead.error("expected `,` or `}`", LINK_FORM));
    }
    skip_spaces(&mut ahead)?;
    *scanner = ahead;
    Ok(Some((circle, members)))
}

/// `"A text" as`, if that is here.
fn skip_shown_text(scanner: &mut Scanner) -> Scanned<()> {
    skip_spaces(scanner)?;
    let start = *scanner;
    if scanner.take_while(|c| QUOTES.contains(&c)).is_empty() {
        return Ok(());
    }
    scanner.take_while(|c| !QUOTES.contains(&c) && c != '\n');
    scanner.take_while(|c| QUOTES.contains(&c));
    skip_spaces(scanner)?;
    if !scanner.eat("as") {
        return Err(start.error(
            "this text is not followed by a name",
            "write `\"A text\" as NAME`",
        ));
    }
    skip_spaces(scanner)
}

/// Also passes the colour after them.
fn stereotypes(scanner: &mut Scanner) -> Scanned<Vec<String>> {
    let mut found = Vec::new();
    while let Some(inside) = scanner.enclosed("<<", ">>")? {
        found.extend(inside.split(',').map(|word| word.trim().to_lowercase()));
        skip_spaces(scanner)?;
    }
    skip_color(scanner)?;
    Ok(found)
}

/// Stops before the `{`. Without one, a line that `is_inside` an entity is an attribute, which may
/// well be called `Relationship`.
fn entity_or_relationship<'a>(
    scanner: &mut Scanner<'a>,
    is_inside: bool,
) -> Scanned<Option<Declaration<'a>>> {
    let mut ahead = *scanner;
    let shape = match ahead.take_while(is_name_char).to_lowercase().as_str() {
        "entity" => Shape::Entity,
        "relationship" => Shape::Relationship,
        _ => return Ok(None),
    };
    let rest_of_line = { ahead }.take_line().trim();
    if is_inside && (rest_of_line.starts_with(['{', '<', ':']) || !rest_of_line.ends_with('{')) {
        return Ok(None);
    }
    skip_spaces(&mut ahead)?;
    let start = ahead;
    skip_shown_text(&mut ahead)?;
    let name = name(&mut ahead)?;
    let stereotypes = stereotypes(&mut ahead)?;
    *scanner = ahead;
    Ok(Some(Declaration {
        shape,
        name,
        declared_type: "",
        stereotypes,
        parts: Vec::new(),
        cite: scanner.since(start),
    }))
}

/// Stops before the `{` of a composite one.
fn attribute<'a>(scanner: &mut Scanner<'a>) -> Scanned<Declaration<'a>> {
    let start = *scanner;
    skip_shown_text(scanner)?;
    let name = scanner
        .take_while(|c| is_name_char(c) || c == ' ' || c == '\t')
        .trim();
    let mut declared_type = "";
    if scanner.eat(":") {
        declared_type = scanner.take_while(|c| is_name_char(c) || " \t:(),[]".contains(c));
    }
    skip_spaces(scanner)?;
    let stereotypes = stereotypes(scanner)?;
    if name.is_empty() || !scanner.at_line_end() && !scanner.at_any(&["{", "}", "'"]) {
        let hint = "an attribute is written as in `Born : DATE <<key>>`, or `\"A text\" as Name`";
        return Err(scanner.error("this cannot stand in an attribute", hint));
    }
    Ok(Declaration {
        shape: Shape::Attribute,
        name,
        declared_type,
        stereotypes,
        parts: Vec::new(),
        cite: scanner.since(start),
    })
}
