//! Rows that stand twice under a key, and are in no conflict. They are one row, unless
//! the key is not primary and they spell it differently.

use foldhash::HashSet;
use itertools::Itertools;

use super::records::{RecordId, Records};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::counted;
use crate::facts::Facts;
use crate::sql::store::Store;

/// Each record that is the same individual as an earlier one with its key.
pub(super) fn later_copies(records: &Records) -> Vec<RecordId> {
    let is_one_individual = |&&(first, later): &&(RecordId, RecordId)| {
        records[first].id.is_some() && records[first].id == records[later].id
    };
    let copies = records.repeats.iter().filter(is_one_individual);
    copies.map(|&(_, later)| later).dedup().collect()
}

/// `removed` has the `copies`, and the rows that repairs withhold.
pub(super) fn warnings(
    store: &Store,
    facts: &Facts,
    records: &Records,
    copies: &[RecordId],
    removed: &HashSet<RecordId>,
) -> Vec<Diagnostic> {
    // A key does not hold across the tables that inherit it.
    let stays = |&later: &RecordId| {
        !removed.contains(&later) && store.tables[records[later].table].heirs.is_empty()
    };
    let later_rows = records.repeats.iter().map(|&(_, later)| later);
    let respelled = later_rows.filter(stays).dedup().collect_vec();
    let kinds = [
        (copies, "left out for repeating an earlier row and its key"),
        (
            &respelled,
            "a join meets these beside an earlier row, whose key they spell in another way",
        ),
    ];
    let mut warnings = Vec::new();
    for (rows, fate) in kinds {
        for of_table in rows.chunk_by(|&a, &b| records[a].table == records[b].table) {
            let first = &records[of_table[0]];
            let name = &store.tables[first.table].name;
            let message = format!("{fate}: {} of {name}", counted(of_table.len(), "row"));
            let warning = Diagnostic::warning(message).in_file(facts.place(first.origin));
            warnings.push(warning.advise("remove the duplicates from the source"));
        }
    }
    warnings
}
