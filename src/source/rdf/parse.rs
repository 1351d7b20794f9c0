//! Runs the parsers, and gives each triple its line.
//!
//! They are lenient: an IRI is only a name here, so it need not be a valid one.

use std::path::Path;

use foldhash::HashMap;
use oxrdf::{NamedOrBlankNode, Term as OxTerm};
use oxrdfxml::RdfXmlParser;
use oxttl::{NTriplesParser, TurtleParser};

use super::document::{Part, Syntax, Term, Triple, base_iri};
use super::{plain, xml};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::interrupt;

pub(crate) fn parse(part: Part, mut take: impl FnMut(Triple) -> Result<()>) -> Result<()> {
    let mut labels = HashMap::default();
    let mut take_relabelled = |mut triple: oxrdf::Triple, line: usize| {
        interrupt::check()?;
        relabel(&mut triple, &mut labels);
        take(borrow(&triple, line, part)?)
    };
    match part.syntax {
        Syntax::Xml => parse_xml(part, &mut take_relabelled),
        Syntax::Turtle => parse_turtle(part, &mut take_relabelled),
        Syntax::NTriples => parse_lines(part, take),
    }
}

/// Numbers the blank nodes in order. The parser makes up random labels for those without one.
fn relabel(triple: &mut oxrdf::Triple, labels: &mut HashMap<oxrdf::BlankNode, usize>) {
    let mut relabel = |node: &mut oxrdf::BlankNode| {
        let next = labels.len() + 1;
        let number = *labels.entry(node.clone()).or_insert(next);
        *node = oxrdf::BlankNode::new_unchecked(format!("b{number}"));
    };
    if let NamedOrBlankNode::BlankNode(node) = &mut triple.subject {
        relabel(node);
    }
    if let OxTerm::BlankNode(node) = &mut triple.object {
        relabel(node);
    }
}

fn borrow<'a>(triple: &'a oxrdf::Triple, line: usize, part: Part) -> Result<Triple<'a>> {
    let subject = match &triple.subject {
        NamedOrBlankNode::NamedNode(node) => Term::Iri(node.as_str()),
        NamedOrBlankNode::BlankNode(node) => Term::Blank(node.as_str()),
    };
    let object = match &triple.object {
        OxTerm::NamedNode(node) => Term::Iri(node.as_str()),
        OxTerm::BlankNode(node) => Term::Blank(node.as_str()),
        OxTerm::Literal(literal) => Term::Literal(literal.value()),
    };
    let predicate = triple.predicate.as_str();
    // A lenient parser would read on into the next IRI.
    let is_open = |term: Term| matches!(term, Term::Iri(iri) if iri.contains('<'));
    if [subject, Term::Iri(predicate), object]
        .into_iter()
        .any(is_open)
    {
        return Err(syntax_error(part, line, "an IRI lacks its `>`").into());
    }
    Ok(Triple {
        subject,
        predicate,
        object,
        line,
    })
}

fn parse_lines(part: Part, mut take: impl FnMut(Triple) -> Result<()>) -> Result<()> {
    interrupt::check()?;
    for (line, text) in (part.first_line..).zip(part.text.lines()) {
        if let Some(triple) = plain::triple(text, line) {
            take(triple)?;
            continue;
        }
        for parsed in NTriplesParser::new().lenient().for_slice(text) {
            let triple = parsed.map_err(|cause| syntax_error(part, line, cause.message()))?;
            take(borrow(&triple, line, part)?)?;
        }
    }
    Ok(())
}

/// The parser is given one line at a time, since it tells only where errors are.
fn parse_turtle(
    part: Part,
    mut take: impl FnMut(oxrdf::Triple, usize) -> Result<()>,
) -> Result<()> {
    let parser = TurtleParser::new()
        .lenient()
        .with_base_iri(base_iri(Path::new(part.file)));
    let mut parser = parser.map_err(Error::internal)?.low_level();
    let mut lines = part.text.split_inclusive('\n');
    let mut line = 0;
    while !parser.is_end() {
        match lines.next() {
            Some(text) => {
                parser.extend_from_slice(text.as_bytes());
                line += 1;
            }
            None => parser.end(),
        }
        while let Some(parsed) = parser.parse_next() {
            let triple = parsed.map_err(|cause| {
                let lines_before = cause.location().start.line as usize;
                syntax_error(part, line.min(lines_before + 1), cause.message())
            })?;
            take(triple, line)?;
        }
    }
    Ok(())
}

fn parse_xml(part: Part, mut take: impl FnMut(oxrdf::Triple, usize) -> Result<()>) -> Result<()> {
    let text = xml::prepare(part)?;
    let parser = RdfXmlParser::new()
        .lenient()
        .with_base_iri(base_iri(Path::new(part.file)));
    let mut parser = parser.map_err(Error::internal)?.for_slice(&text);
    let mut line = 1;
    let mut counted = 0;
    while let Some(parsed) = parser.next() {
        let position = (parser.buffer_position() as usize).clamp(counted, text.len());
        line += memchr::memchr_iter(b'\n', &text[counted..position]).count();
        counted = position;
        take(
            parsed.map_err(|cause| syntax_error(part, line, &cause.to_string()))?,
            line,
        )?;
    }
    Ok(())
}

fn syntax_error(part: Part, line: usize, cause: &str) -> Diagnostic {
    // Any file that is neither of the others is tried as Turtle.
    let (syntax, hint) = match part.syntax {
        Syntax::Xml => ("RDF/XML", xml::CORRECT_IT),
        Syntax::Turtle => ("Turtle", xml::OTHER_SYNTAX),
        Syntax::NTriples => (
            "N-Triples",
            "each line is one triple, with whole IRIs; a file of Turtle ends in `.ttl`",
        ),
    };
    Diagnostic::error(format!("this is not {syntax}: {cause:.300}"))
        .on_line(part.file, line)
        .advise(hint)
}
