//! The collations of other databases, under names that say what they ignore: `rtrim+case`.

use itertools::Itertools;
use rusqlite::Connection;

use crate::catalog::collation::{Collation, Order};
use crate::catalog::matching::Match;
use crate::catalog::weighing::Weighing;

const WORDS: [(Match, &str); 6] = [
    (Match::Number, "number"),
    (Match::Padded, "rtrim"),
    (Match::AsciiCase, "nocase"),
    (Match::Case, "case"),
    (Match::Accents, "accents"),
    (Match::Instant, "instant"),
];

/// What the collation of this name ignores.
pub(in crate::sql) fn matches(name: &str) -> Vec<Match> {
    let rule = |part: &str| match WORDS
        .iter()
        .find(|(_, word)| part.eq_ignore_ascii_case(word))
    {
        Some(&(rule, _)) => Some(rule),
        None => Weighing::named(part).map(Match::Weighed),
    };
    name.split('+').filter_map(rule).collect()
}

/// Columns that compare alike get one name.
fn name(collation: &Collation) -> String {
    let words = WORDS
        .iter()
        .filter(|(rule, _)| collation.matches.contains(rule));
    let mut parts = words.map(|(_, word)| (*word).to_owned()).collect_vec();
    for rule in &collation.matches {
        if let Match::Weighed(weighing) = rule {
            parts.push(weighing.name.clone());
        }
    }
    if let Order::Labels(labels) = &collation.order {
        parts.push(format!(
            "enum {}",
            labels
                .iter()
                .flat_map(|label| label.bytes().chain([0]))
                .map(|byte| format!("{byte:02x}"))
                .join("")
        ));
    }
    if parts.is_empty() {
        "binary".into()
    } else {
        parts.join("+")
    }
}

/// Returns its name.
pub(super) fn define(connection: &Connection, collation: &Collation) -> rusqlite::Result<String> {
    let name = name(collation);
    if !["binary", "rtrim", "nocase"].contains(&name.as_str()) {
        let collation = Collation {
            matches: matches(&name),
            order: collation.order.clone(),
        };
        let collation = std::panic::AssertUnwindSafe(collation);
        connection.create_collation(name.as_str(), move |a, b| collation.compare(a, b))?;
    }
    Ok(name)
}
