//! How much of the data a result cannot speak for, in stored rows.

use itertools::Itertools;
use serde::Serialize;

use crate::base::error::Result;
use crate::base::text::{counted, grouped, percent};
use crate::mapping::MappedTables;
use crate::mapping::reference_id::ReferenceId;

/// The stored rows that refer to lost ones by one foreign key.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Orphans {
    table: String,
    columns: Vec<String>,
    parent: String,
    orphans: usize,
    stored_rows: usize,
}

pub(crate) struct Counts {
    pub orphans: usize,
    pub stored_rows: usize,
}

/// Of some foreign keys, those with orphans that are nearest to a query: it reads both their tables,
/// or else the parent, or else their lost rows lead to one that it reads.
pub(crate) fn nearest_orphans(
    mapping: &MappedTables,
    references: &[ReferenceId],
    reads_entry: impl Fn(usize) -> bool,
    mut count: impl FnMut(ReferenceId) -> Result<Counts>,
) -> Result<Vec<Orphans>> {
    let distance = |reference: &ReferenceId| match (
        reads_entry(reference.entry),
        reads_entry(reference.parent_entry(mapping)),
    ) {
        (true, true) => 0,
        (false, true) => 1,
        (_, false) => 2,
    };
    let is_of_whole_table =
        |reference: &ReferenceId| reference.of_whole_table(mapping) == *reference;
    let by_distance = references
        .iter()
        .copied()
        .filter(is_of_whole_table)
        .sorted_by_key(distance);
    let mut found = Vec::new();
    for (_, equally_near) in &by_distance.chunk_by(distance) {
        for reference in equally_near {
            let Counts {
                orphans,
                stored_rows,
            } = count(reference)?;
            found.push(Orphans {
                table: mapping.tables[reference.entry].name.clone(),
                columns: reference.column_names(mapping),
                parent: reference.parent_name(mapping).to_owned(),
                orphans,
                stored_rows,
            });
        }
        found.retain(|of_key| of_key.orphans > 0);
        if !found.is_empty() {
            break;
        }
    }
    Ok(found)
}

impl Orphans {
    /// It names the columns if another of `all` links the same tables.
    pub(super) fn sentence(&self, all: &[Self]) -> String {
        let links_same_tables =
            |other: &&Self| other.table == self.table && other.parent == self.parent;
        let by_columns = match all.iter().filter(links_same_tables).count() {
            1 => String::new(),
            _ => format!(" by {}", self.columns.join(", ")),
        };
        let referring = match self.orphans {
            1 => "refers to a lost row",
            _ => "refer to lost rows",
        };
        format!(
            "{} of {} of {} ({}) {referring} of {}{by_columns}.",
            grouped(self.orphans),
            counted(self.stored_rows, "row"),
            self.table,
            percent(self.orphans, self.stored_rows),
            self.parent,
        )
    }
}
