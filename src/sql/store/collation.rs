//! The collations of other databases, under names that say what they ignore.

use rusqlite::Connection;

use crate::catalog::matching::{Match, normal_form};

const PARTS: [(Match, &str); 4] =
    [(Match::Padded, "rtrim"), (Match::AsciiCase, "nocase"), (Match::Case, "case"), (Match::Accents, "accents")];

pub(in crate::sql) fn matches(name: &str) -> Vec<Match> {
    let is_named = |part: &str| name.split('+').any(|own| own.eq_ignore_ascii_case(part));
    PARTS.iter().filter(|(_, part)| is_named(part)).map(|&(own, _)| own).collect()
}

/// Returns its name.
pub(super) fn define(connection: &Connection, wanted: &[Match]) -> rusqlite::Result<String> {
    let name = itertools::join(PARTS.iter().filter(|(own, _)| wanted.contains(own)).map(|(_, part)| part), "+");
    if !["", "rtrim", "nocase"].contains(&name.as_str()) {
        let matches = matches(&name);
        connection
            .create_collation(name.as_str(), move |a, b| normal_form(a, &matches).cmp(&normal_form(b, &matches)))?;
    }
    Ok(if name.is_empty() { "binary".into() } else { name })
}
