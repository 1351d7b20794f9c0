//! Finds the ER diagrams of a file: the whole of it, or code blocks of Markdown.

use std::ops::Range;

use pulldown_cmark::{Event, Parser, Tag};

use crate::import::model::scanner::Scanner;

pub(super) const KEYWORD: &str = "erDiagram";

/// Each scanner stands after the keyword.
pub(super) fn diagrams(mut file: Scanner) -> Vec<Scanner> {
    if let Some(diagram) = after_keyword(file) {
        return vec![diagram];
    }
    code_blocks(file.rest())
        .into_iter()
        .filter_map(|bytes| after_keyword(file.part(bytes)))
        .collect()
}

fn code_blocks(markdown: &str) -> Vec<Range<usize>> {
    let mut blocks = Vec::new();
    let mut events = Parser::new(markdown).into_offset_iter();
    while let Some((event, _)) = events.next() {
        if let Event::Start(Tag::CodeBlock(_)) = event {
            let pieces = events
                .by_ref()
                .map_while(|(event, bytes)| matches!(event, Event::Text(_)).then_some(bytes));
            blocks.extend(pieces.reduce(|first, last| first.start..last.end));
        }
    }
    blocks
}

/// `None` for a text that is no ER diagram.
fn after_keyword(mut scanner: Scanner) -> Option<Scanner> {
    skip_blanks(&mut scanner);
    if scanner.eat("---") {
        skip_front_matter(&mut scanner);
        skip_blanks(&mut scanner);
    }
    scanner.eat(KEYWORD).then_some(scanner)
}

fn skip_front_matter(scanner: &mut Scanner) {
    while scanner.take_until("\n").is_some() {
        if scanner
            .take_line()
            .trim_start_matches(['>', ' ', '\t'])
            .trim_end()
            == "---"
        {
            return;
        }
    }
}

/// Passes line ends, comments, `%%{…}%%`, and the `>` that starts each line of a quotation.
pub(super) fn skip_blanks(scanner: &mut Scanner) {
    loop {
        scanner.skip_spaces();
        if scanner.eat("\n") {
            scanner.take_while(|c| matches!(c, '>' | ' ' | '\t'));
        } else if scanner.at_any(&["%%{"]) {
            // One that is never closed is left for the parser to refuse.
            if scanner.take_until("}%%").is_none() {
                return;
            }
        } else if scanner.eat("%%") {
            scanner.take_line();
        } else {
            return;
        }
    }
}
