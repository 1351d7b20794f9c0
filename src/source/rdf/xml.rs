//! Checks what the parser of RDF/XML does not, and respells what it would refuse.
//!
//! It takes a file that was cut short for a whole one, expands entities without bound, and reads
//! those in comments. It refuses a declared encoding other than UTF-8, an entity in single quotes,
//! and a text that CDATA or a comment cuts in two.

use std::borrow::Cow;

use foldhash::HashMap;
use quick_xml::Reader;
use quick_xml::escape::escape;
use quick_xml::events::Event;

use super::document::Part;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;

pub(super) const CORRECT_IT: &str = "correct it, or save the file again with an editor for RDF";
pub(super) const OTHER_SYNTAX: &str =
    "RDF/XML, Turtle and N-Triples are read; save a file of another syntax as one of those";

/// The text to parse, in which everything has kept its line.
pub(super) fn prepare(part: Part) -> Result<Vec<u8>> {
    let given = without_comments_in_doctype(part.text);
    let error = |position: u64, message: &str, hint: &str| {
        let before = &given.as_bytes()[..(position as usize).min(given.len())];
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        Error::from(
            Diagnostic::error(message)
                .on_line(part.file, line)
                .advise(hint),
        )
    };
    let mut text = Vec::with_capacity(given.len());
    let mut reader = Reader::from_str(&given);
    let mut depth = 0_usize;
    let mut has_root = false;
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event().map_err(|cause| {
            error(
                reader.error_position(),
                &format!("this is not XML: {cause}"),
                CORRECT_IT,
            )
        })?;
        let written = &given.as_bytes()[start as usize..reader.buffer_position() as usize];
        match &event {
            Event::Start(tag) if depth == 0 && tag.name().as_ref() == b"Ontology" => {
                return Err(error(
                    start,
                    "this is OWL/XML, and not RDF/XML",
                    OTHER_SYNTAX,
                ));
            }
            Event::Start(_) => depth += 1,
            Event::End(_) => {
                depth = depth.saturating_sub(1);
                has_root = true;
            }
            Event::Empty(_) => has_root = true,
            Event::Eof if depth == 0 && has_root => return Ok(text),
            Event::Eof => {
                return Err(error(
                    start,
                    "the file ends before its last tag",
                    "it may have been cut short; get it again",
                ));
            }
            _ => {}
        }
        text.extend_from_slice(&respelled(&event, written, part.file)?);
    }
}

fn respelled<'a>(event: &Event, written: &'a [u8], file: &str) -> Result<Cow<'a, [u8]>> {
    let text = match event {
        Event::Decl(_) => line_ends(&String::from_utf8_lossy(written)),
        Event::Comment(_) if !written.contains(&b'\n') => String::new(),
        Event::CData(inside) => escape(String::from_utf8_lossy(inside)).into_owned(),
        Event::DocType(_) => {
            let doctype = with_double_quotes(&String::from_utf8_lossy(written));
            require_short_entities(&doctype, file)?;
            doctype
        }
        _ => return Ok(written.into()),
    };
    Ok(text.into_bytes().into())
}

fn line_ends(text: &str) -> String {
    text.matches('\n').collect()
}

fn without_comments_in_doctype(text: &str) -> Cow<'_, str> {
    // After the root, whose tag declares a namespace, it could only be a part of a value.
    let found = text.split_once("<!DOCTYPE");
    let Some((before, rest)) = found.filter(|(before, _)| !before.contains("xmlns")) else {
        return text.into();
    };
    let (doctype, after) = rest.split_at(rest.find("]>").unwrap_or(0));
    let mut pieces = doctype.split("<!--");
    let mut kept = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let (comment, outside) = piece.split_once("-->").unwrap_or((piece, ""));
        kept += &(line_ends(comment) + outside);
    }
    format!("{before}<!DOCTYPE{kept}{after}").into()
}

/// For `<!ENTITY owl 'http://…'>`.
fn with_double_quotes(doctype: &str) -> String {
    let respell = |declaration: &str| {
        if declaration.starts_with("!ENTITY") && !declaration.contains('"') {
            declaration.replace('\'', "\"")
        } else {
            declaration.to_owned()
        }
    };
    itertools::join(doctype.split('<').map(respell), "<")
}

fn require_short_entities(doctype: &str, file: &str) -> Result<()> {
    let mut lengths = HashMap::<&str, usize>::default();
    for declaration in doctype.split("<!ENTITY").skip(1) {
        let mut pieces = declaration.split('"');
        let name = pieces
            .next()
            .unwrap_or_default()
            .trim()
            .trim_start_matches('%')
            .trim();
        let value = pieces.next().unwrap_or_default();
        let used = value
            .split('&')
            .skip(1)
            .filter_map(|rest| lengths.get(rest.split(';').next()?));
        let length = value.len() + used.sum::<usize>();
        if length > limits::ENTITY_BYTES.most {
            return Err(limits::ENTITY_BYTES.passed_at(|refusal| refusal.in_file(file)));
        }
        lengths.insert(name, length);
    }
    Ok(())
}
