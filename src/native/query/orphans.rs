//! Counts the stored rows that refer to the lost rows of a query's tables.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use crate::base::error::Result;
use crate::mapping::MappedTables;
use crate::source::postgres::transaction::Transaction;
use crate::sql::{Counts, Orphans, nearest_orphans};
use crate::views::plan::Part;
use crate::views::plan::tables::TableId;
use crate::views::script::statements::Writer;

/// The query reaches the `read` tables, and the `incomplete` ones have lost rows.
pub(super) fn count(
    transaction: &mut Transaction,
    writer: &Writer,
    mapping: &MappedTables,
    read: &BTreeSet<TableId>,
    incomplete: &BTreeSet<TableId>,
) -> Result<Vec<Orphans>> {
    let tables = &writer.plan.tables;
    let steps = writer.plan.steps.iter();
    let links: BTreeMap<_, _> = steps
        .filter(|step| {
            step.from == Part::Stored && incomplete.contains(&tables.parent_of(step.link))
        })
        .map(|step| (tables.links[step.link].reference, step.link))
        .collect();
    let reads_entry = |entry: usize| {
        read.iter()
            .any(|&table| tables.tables[table].entry == entry)
    };
    nearest_orphans(
        mapping,
        &links.keys().copied().collect_vec(),
        reads_entry,
        |reference| {
            let rows = transaction.ask(&writer.orphan_count(links[&reference]))?;
            let number = |column| {
                let count = rows
                    .first()
                    .and_then(|row| row.try_get::<_, i64>(column).ok());
                count.unwrap_or_default() as usize
            };
            Ok(Counts {
                orphans: number(0),
                stored_rows: number(1),
            })
        },
    )
}
