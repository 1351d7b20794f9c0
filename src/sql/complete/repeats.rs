//! Rows that stand twice under a key, and are in no conflict. They are one row.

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

/// One for each table.
pub(super) fn warnings(
    store: &Store,
    facts: &Facts,
    records: &Records,
    copies: &[RecordId],
) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for of_table in copies.chunk_by(|&a, &b| records[a].table == records[b].table) {
        let first = &records[of_table[0]];
        let message = format!(
            "left out for repeating an earlier row and its key: {} of {}",
            counted(of_table.len(), "row"),
            store.tables[first.table].name
        );
        let warning = Diagnostic::warning(message).in_file(facts.place(first.origin));
        warnings.push(warning.advise("remove the copies from the source"));
    }
    warnings
}
