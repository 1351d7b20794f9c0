//! `INSERT IGNORE`, `REPLACE` and `ON CONFLICT` only add rows, unless some row repeats a key.

use std::hash::BuildHasher;
use std::io;

use foldhash::HashSet;
use foldhash::quality::FixedState;
use itertools::Itertools;

use super::spool::{Run, Spool, SpooledRow};
use crate::base::diagnostic::Diagnostic;
use crate::catalog::cell::Cell;
use crate::catalog::matching::normal_form;
use crate::catalog::{Catalog, Table};

/// Refuses the rows of each table that has such a statement, and a row that it would treat
/// specially.
pub(super) fn refuse_repeats(catalog: &Catalog, spool: &mut Spool) -> io::Result<()> {
    for table in catalog
        .tables
        .iter()
        .filter(|_| spool.is_keeping())
        .collect_vec()
    {
        if spool.merging_tables.contains(&table.id)
            && let Some(refusal) = first_repeat(catalog, table, spool)?
        {
            spool.refusals.entry(table.id).or_insert(refusal);
        }
    }
    Ok(())
}

fn cell<'r>(
    table: &Table,
    run: &Run,
    row: &'r SpooledRow,
    column: usize,
) -> Option<Option<&'r Cell<'static>>> {
    let place = run
        .columns
        .iter()
        .position(|&id| id == table.columns[column].id)?;
    Some(row.cells[place].as_ref())
}

fn first_repeat(catalog: &Catalog, table: &Table, spool: &Spool) -> io::Result<Option<Diagnostic>> {
    let keys = table.keys().collect_vec();
    let types = table
        .columns
        .iter()
        .map(|column| catalog.type_of(column))
        .collect_vec();
    let matches = table
        .columns
        .iter()
        .map(|column| catalog.matches(table, column).unwrap_or_default())
        .collect_vec();
    let has_gap = |column: usize| {
        spool
            .gaps
            .contains_key(&(table.id, table.columns[column].id))
    };
    let mandatory = (0..table.columns.len())
        .filter(|&column| table.columns[column].is_not_null && !has_gap(column))
        .collect_vec();
    let mut seen = HashSet::default();
    for run in spool.runs.get(&table.id).into_iter().flatten() {
        for row in spool.read(run)? {
            let row = row?;
            let normal = |&column: &usize| {
                let value = types[column].value_of(cell(table, run, &row, column)??.borrowed());
                Some(normal_form(&value.text, &matches[column]).into_owned())
            };
            let mut values = keys.iter().enumerate().filter_map(|(number, key)| {
                Some((number, key.iter().map(normal).collect::<Option<Vec<_>>>()?))
            });
            let cause = if !values.all(|value| seen.insert(FixedState::default().hash_one(value))) {
                "repeats a key"
            } else if mandatory
                .iter()
                .any(|&column| cell(table, run, &row, column) == Some(None))
            {
                "lacks a cell that is NOT NULL"
            } else {
                continue;
            };
            let message = format!(
                "the rows of `{}` cannot be read from the script: this one {cause}, and some statement may then replace or skip rows",
                table.name
            );
            return Ok(Some(
                Diagnostic::error(message)
                    .on_line(&run.file, row.line)
                    .advise("keep only the row that is meant"),
            ));
        }
    }
    Ok(None)
}
