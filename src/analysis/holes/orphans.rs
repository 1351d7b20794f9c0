//! The holes of a database in its own terms. An *orphan* is a row whose foreign key finds no parent.

use std::cmp::Reverse;

use itertools::Itertools;
use serde_json::{Value, json};

use super::tolerance::Tolerance;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::report::Report;
use crate::base::text::{abridged, counted, escape_field, grouped, percent};
use crate::catalog::same_name;
use crate::load::references::tally::Tally;
use crate::mapping::misses::MissingKey;

/// The foreign keys of a database.
#[derive(Clone, Debug)]
pub(crate) struct References {
    pub tallies: Vec<Tally>,
    /// The names of those whose rows cannot be read.
    pub unchecked: Vec<String>,
}

impl References {
    /// The names of those with too many orphans. A check that is partly or wholly blind does not pass,
    /// but is an error.
    pub fn above(&self, tolerance: Tolerance) -> Result<Vec<String>, Diagnostic> {
        let failing = self
            .tallies
            .iter()
            .filter(|tally| tolerance.is_passed_by(tally.orphans(), tally.rows));
        let failing = failing.map(Tally::name).collect_vec();
        if failing.is_empty() && !self.unchecked.is_empty() {
            let message = format!(
                "the orphans of {} cannot be counted",
                self.unchecked.join(", ")
            );
            return Err(
                Diagnostic::error(message).advise("a warning says why their rows cannot be read")
            );
        }
        if self.tallies.is_empty() {
            let problem =
                Diagnostic::error("there is no foreign key whose orphans could be counted");
            return Err(problem.offer(
                "declare the keys to check",
                &[Remedy::ForeignKey, Remedy::Keys],
            ));
        }
        Ok(failing)
    }
}

pub(super) fn json(tally: &Tally) -> Value {
    json!({
        "table": tally.table,
        "columns": tally.columns,
        "parent": tally.parent,
        "rows": tally.rows,
        "orphans": tally.orphans(),
        "missing": tally.missing.len(),
    })
}

fn key_text(key: &MissingKey) -> String {
    const LONGEST: usize = 40;
    let is_plain = |cell: &str| {
        !cell.is_empty()
            && cell
                .chars()
                .all(|c| c.is_alphanumeric() || "-_.".contains(c))
    };
    let shown = |cell: &String| match cell.char_indices().nth(LONGEST) {
        Some((end, _)) => format!("{:?}", format!("{}…", &cell[..end])),
        None if is_plain(cell) => cell.clone(),
        None => format!("{cell:?}"),
    };
    match &key.cells[..] {
        [only] => shown(only),
        cells => format!("({})", cells.iter().map(shown).join(", ")),
    }
}

fn line(tally: &Tally) -> String {
    const EXAMPLES: usize = 3;
    let examples = abridged(
        tally.missing.iter().map(key_text).collect(),
        EXAMPLES,
        "more",
    );
    let line = format!(
        "{} -> {}: {} in {} ({}), {}: {}",
        tally.name(),
        tally.parent,
        counted(tally.orphans(), "orphan"),
        counted(tally.rows, "row"),
        percent(tally.orphans(), tally.rows),
        counted(tally.missing.len(), "missing key"),
        examples.join(", ")
    );
    line.replace(char::is_control, " ") + "\n"
}

/// A line for each foreign key that has orphans, and then one for all of them.
pub(super) fn summary(References { tallies, unchecked }: &References) -> String {
    let with_orphans = tallies.iter().filter(|tally| !tally.missing.is_empty());
    let lines = with_orphans
        .sorted_by_key(|tally| Reverse(tally.orphans()))
        .map(line)
        .collect_vec();
    let keys = counted(tallies.len(), "foreign key");
    let last_line = match lines.len() {
        _ if tallies.is_empty() => {
            "Nothing could be checked for orphans: no foreign key is declared, or can be read.\n"
                .into()
        }
        0 => format!("No orphans in {keys}.\n"),
        count => format!("Orphans in {} of {keys}.\n", grouped(count)),
    };
    let mut text = lines.concat() + &last_line;
    if !unchecked.is_empty() {
        text += &format!(
            "Not checked, since the rows cannot be read: {}.\n",
            unchecked.join(", ")
        );
    }
    text
}

/// The foreign key that is called `track(album)` or `track.album`.
fn named<'a>(tallies: &'a [Tally], name: &str) -> Vec<&'a Tally> {
    let is_called = |tally: &&Tally| {
        let with_dot = format!("{}.{}", tally.table, tally.columns.join(","));
        [tally.name(), with_dot]
            .iter()
            .any(|known| same_name(&known.replace(' ', ""), &name.replace(' ', "")))
    };
    tallies.iter().filter(is_called).collect()
}

/// Each missing key: its cells, how many rows refer to it, and the parent that lacks it. `None` if no
/// foreign key has this name.
pub(super) fn list(tallies: &[Tally], name: &str) -> Option<Report> {
    let tallies = named(tallies, name);
    if tallies.is_empty() {
        return None;
    }
    let mut text = String::new();
    let mut keys = Vec::new();
    for tally in tallies {
        for MissingKey { cells, rows, .. } in &tally.missing {
            let fields = cells.iter().map(|cell| escape_field(cell)).join("\t");
            text += &format!("{fields}\t{rows}\t{}\n", escape_field(&tally.parent));
            keys.push(json!({"values": cells, "rows": rows, "parent": tally.parent}));
        }
    }
    Some(Report {
        text,
        json: json!({"name": name, "holes": keys}),
    })
}
