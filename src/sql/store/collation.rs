//! The collations of other databases, under names that say what they ignore: `rtrim+case`.

use itertools::Itertools;
use rusqlite::Connection;

use crate::catalog::matching::{Match, normal_form};

const WORDS: [(Match, &str); 4] = [
    (Match::Padded, "rtrim"),
    (Match::AsciiCase, "nocase"),
    (Match::Case, "case"),
    (Match::Accents, "accents"),
];

/// What the collation of this name ignores.
pub(in crate::sql) fn matches(name: &str) -> Vec<Match> {
    let has_word = |word: &str| name.split('+').any(|part| part.eq_ignore_ascii_case(word));
    WORDS
        .iter()
        .filter(|(_, word)| has_word(word))
        .map(|&(rule, _)| rule)
        .collect()
}

/// Returns its name.
pub(super) fn define(connection: &Connection, ignored: &[Match]) -> rusqlite::Result<String> {
    let name = WORDS
        .iter()
        .filter(|(rule, _)| ignored.contains(rule))
        .map(|(_, word)| word)
        .join("+");
    match name.as_str() {
        "" => return Ok("binary".into()),
        "rtrim" | "nocase" => {}
        _ => {
            let rules = matches(&name);
            connection.create_collation(name.as_str(), move |a, b| {
                normal_form(a, &rules).cmp(&normal_form(b, &rules))
            })?;
        }
    }
    Ok(name)
}
