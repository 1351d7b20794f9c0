//! A query as the server prints it when no schema is on its path.
//!
//! Such a text has no comments, its keywords are in upper case, a name that is not in lower case has
//! quotes, and each relation is written `schema.name`. So a scan for those can replace them.

use std::ops::Range;

/// A name, a keyword, a text in quotes or one sign.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let is_in_word = |c: char| c.is_alphanumeric() || c == '_';
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let mut open_quote = None;
    let mut previous = ' ';
    for (start, character) in text.char_indices() {
        let is_quote = matches!(character, '\'' | '"');
        let goes_on = open_quote.is_some()
            || is_quote && character == previous
            || is_in_word(character) && is_in_word(previous);
        match tokens.last_mut() {
            Some(last) if goes_on => last.end = start + character.len_utf8(),
            _ if character.is_whitespace() => {}
            _ => tokens.push(start..start + character.len_utf8()),
        }
        open_quote = match open_quote {
            Some(quote) if quote == character => None,
            None if is_quote => Some(character),
            unchanged => unchanged,
        };
        previous = character;
    }
    tokens
}

/// Where the bracket closes that was opened before the text.
pub(super) fn closing_bracket(text: &str) -> Option<usize> {
    let mut depth = 0_usize;
    for token in tokens(text) {
        match &text[token.clone()] {
            "(" => depth += 1,
            ")" if depth == 0 => return Some(token.start),
            ")" => depth -= 1,
            _ => {}
        }
    }
    None
}

/// A place where a relation may be named.
pub(super) struct Mention<'a> {
    /// `schema.name`.
    pub path: &'a str,
    pub follows_only: bool,
    bytes: Range<usize>,
    /// The name that its columns are then called by, if no alias follows.
    implied_alias: Option<&'a str>,
}

pub(super) fn mentions(text: &str) -> Vec<Mention<'_>> {
    let ranges = tokens(text);
    let word = |position: usize| {
        ranges
            .get(position)
            .map_or("", |range| &text[range.clone()])
    };
    let is_name =
        |word: &str| word.starts_with(|c: char| c == '"' || c == '_' || c.is_ascii_lowercase());
    let mut found = Vec::new();
    for dot in (2..ranges.len()).filter(|&position| word(position) == ".") {
        let [before, schema, name, after] = [dot - 2, dot - 1, dot + 1, dot + 2].map(word);
        let may_be_in_from = ["FROM", "JOIN", "ONLY", "(", ","].contains(&before) && after != "(";
        // A whole row is printed as `alias.*::schema.name`.
        let is_row_type = before == ":" && dot >= 4 && word(dot - 4) == "*";
        if (may_be_in_from || is_row_type) && is_name(schema) && is_name(name) {
            let bytes = ranges[dot - 1].start..ranges[dot + 1].end;
            found.push(Mention {
                path: &text[bytes.clone()],
                follows_only: before == "ONLY",
                bytes,
                implied_alias: (!is_name(after) && !is_row_type).then_some(name),
            });
        }
    }
    found
}

/// Puts other relations in the places of some, under the same aliases.
pub(super) fn replace(text: &str, replacements: &[(Mention, String)]) -> String {
    let mut replaced = text.to_owned();
    for (mention, relation) in replacements.iter().rev() {
        let alias = mention.implied_alias.unwrap_or_default();
        replaced.replace_range(mention.bytes.clone(), &format!("{relation} {alias}"));
    }
    replaced
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_relations_are_replaced() {
        let text = r#"SELECT 'FROM s.t', NULL::s.t, s.t(1), "a'b" FROM (s.t JOIN ONLY s.t u ON (true)), "S"."t"")" WHERE 'it''s, s.t'"#;
        let is_table = |mention: &Mention| ["s.t", r#""S"."t"")""#].contains(&mention.path);
        let tables = mentions(text).into_iter().filter(is_table);
        let replacements: Vec<_> = tables.map(|mention| (mention, "x".to_owned())).collect();
        assert_eq!(
            replace(text, &replacements),
            r#"SELECT 'FROM s.t', NULL::s.t, s.t(1), "a'b" FROM (x t JOIN ONLY x  u ON (true)), x "t"")" WHERE 'it''s, s.t'"#
        );
        assert_eq!(closing_bracket(r#"f(')', ")") ) q(a)"#), Some(12));
    }
}
