//! Checks what the parser of RDF/XML does not, and respells what it would refuse.
//!
//! It takes a file that was cut short for a whole one, and expands entities without bound. It
//! refuses a declared encoding other than UTF-8, and an entity in single quotes.

use foldhash::HashMap;
use quick_xml::Reader;
use quick_xml::events::Event;

use super::document::Part;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::limits;

pub(super) const OTHER_SYNTAX: &str =
    "RDF/XML, Turtle and N-Triples are read; save a file of another syntax as one of those";

/// The text to parse, in which each byte has kept its place.
pub(super) fn prepare(part: Part) -> Result<Vec<u8>> {
    let error = |position: u64, message: &str, hint: &str| {
        let before = &part.text.as_bytes()[..(position as usize).min(part.text.len())];
        let line = 1 + memchr::memchr_iter(b'\n', before).count();
        Error::from(
            Diagnostic::error(message)
                .on_line(part.file, line)
                .advise(hint),
        )
    };
    let mut text = part.text.as_bytes().to_vec();
    let mut reader = Reader::from_str(part.text);
    let mut depth = 0_usize;
    let mut has_root = false;
    loop {
        let start = reader.buffer_position();
        let event = reader.read_event().map_err(|cause| {
            error(
                reader.error_position(),
                &format!("this is not XML: {cause}"),
                "correct it, or save the file again",
            )
        })?;
        let bytes = start as usize..reader.buffer_position() as usize;
        match event {
            Event::Decl(_) => blank_out(&mut text[bytes]),
            Event::DocType(_) => {
                respell_entities(&mut text[bytes.clone()]);
                require_short_entities(&String::from_utf8_lossy(&text[bytes]), part.file)?;
            }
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
    }
}

fn blank_out(bytes: &mut [u8]) {
    bytes
        .iter_mut()
        .filter(|byte| **byte != b'\n')
        .for_each(|byte| *byte = b' ');
}

/// `<!ENTITY owl 'http://…'>` gets double quotes.
fn respell_entities(doctype: &mut [u8]) {
    for declaration in doctype.split_mut(|&byte| byte == b'<') {
        if declaration.starts_with(b"!ENTITY") && !declaration.contains(&b'"') {
            let quotes = declaration.iter_mut().filter(|byte| **byte == b'\'');
            quotes.for_each(|quote| *quote = b'"');
        }
    }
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
