//! What a PlantUML diagram holds besides its model: comments, titles, styles and the preprocessor.

use crate::import::model::scanner::{Scanned, Scanner};
use crate::import::model::summary::Cite;

/// The first words of commands that take one line.
const COMMANDS: [&str; 17] = [
    "left to right direction",
    "top to bottom direction",
    "notation",
    "skinparam",
    "skinparamlocked",
    "skin",
    "scale",
    "rotate",
    "minwidth",
    "page",
    "hide",
    "show",
    "mainframe",
    "sprite",
    "!theme",
    "!pragma",
    "!option",
];
/// The commands whose text follows on their line, or else runs up to `end` and the same word.
const TEXTS: [&str; 5] = ["title", "caption", "legend", "header", "footer"];
const ALIGNMENTS: [&str; 5] = ["left", "right", "center", "top", "bottom"];
/// These decide which lines are in the diagram.
const CONTROL: [&str; 10] = [
    "!if",
    "!else",
    "!while",
    "!foreach",
    "!procedure",
    "!function",
    "!unquoted",
    "!final",
    "!definelong",
    "!startsub",
];

/// Passes spaces and `/' … '/`.
pub(super) fn skip_spaces(scanner: &mut Scanner) -> Scanned<()> {
    scanner.skip_spaces();
    while scanner.enclosed("/'", "'/")?.is_some() || scanner.eat("\\\n") {
        scanner.skip_spaces();
    }
    Ok(())
}

/// Also passes line ends, and lines that are comments.
pub(super) fn skip_blanks(scanner: &mut Scanner) -> Scanned<()> {
    loop {
        skip_spaces(scanner)?;
        if scanner.eat("'") {
            scanner.take_line();
        } else if !scanner.eat("\n") {
            return Ok(());
        }
    }
}

/// Passes a colour such as `#lime;line:green`, and the spaces after it.
pub(super) fn skip_color(scanner: &mut Scanner) -> Scanned<()> {
    if scanner.eat("#") {
        scanner.take_while(|c| !c.is_whitespace() && c != '{');
    }
    skip_spaces(scanner)
}

/// Passes a `<style>`, if one is here. Returns the classes that it defines, in lower case.
pub(super) fn style(scanner: &mut Scanner) -> Scanned<Option<Vec<String>>> {
    let Some(sheet) = scanner.enclosed("<style>", "</style>")? else {
        return Ok(None);
    };
    let words = sheet.split(|c: char| c.is_whitespace() || "{,".contains(c));
    let classes = words.filter_map(|word| word.strip_prefix('.'));
    Ok(Some(classes.map(str::to_lowercase).collect()))
}

/// Passes a command that only says how the diagram looks, if one is here.
pub(super) fn skip_command(scanner: &mut Scanner) -> Scanned<bool> {
    let start = *scanner;
    if scanner.eat_any(&COMMANDS) {
        skip_with_braces(scanner, start)?;
        return Ok(true);
    }
    let mut ahead = start;
    skip_alignments(&mut ahead);
    let Some(word) = TEXTS.into_iter().find(|word| ahead.eat(word)) else {
        return Ok(false);
    };
    skip_alignments(&mut ahead);
    if ahead.take_line().trim().is_empty() {
        let end = format!("end{word}");
        while ahead
            .take_line()
            .replace(char::is_whitespace, "")
            .to_lowercase()
            != end
        {
            if !ahead.eat("\n") {
                return Err(start.error(
                    format!("this {word} never ends"),
                    &format!("add `end {word}`"),
                ));
            }
        }
    }
    *scanner = ahead;
    Ok(true)
}

fn skip_alignments(scanner: &mut Scanner) {
    scanner.skip_spaces();
    while scanner.eat_any(&ALIGNMENTS) {
        scanner.skip_spaces();
    }
}

/// Passes the line, and all that its `{` encloses.
fn skip_with_braces(scanner: &mut Scanner, start: Scanner) -> Scanned<()> {
    let mut depth = 0;
    loop {
        let line = scanner.take_line();
        depth += line.matches('{').count();
        depth = depth.saturating_sub(line.matches('}').count());
        if depth == 0 {
            return Ok(());
        }
        if !scanner.eat("\n") {
            return Err(start.error("the `{` of this command is never closed", "add `}`"));
        }
    }
}

/// Passes a line for the preprocessor, such as `!include`, if one is here.
pub(super) fn directive(scanner: &mut Scanner) -> Scanned<Option<Cite>> {
    let start = *scanner;
    if start.at_any(&CONTROL) {
        let hint = "run `plantuml -preproc` on the file, and import what that writes";
        return Err(start.error("PlantUML's preprocessor is not run here", hint));
    }
    if !scanner.eat("!") {
        return Ok(None);
    }
    skip_with_braces(scanner, start)?;
    Ok(Some(scanner.since(start)))
}
