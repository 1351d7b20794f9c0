//! Copies the rows of any source into a temporary SQLite database.

use itertools::Itertools;
use rusqlite::Connection;

use super::cells::ColumnCopier;
use super::names::{CopyNames, distinct};
use super::{ColumnId, RowPlace, Store, Table, TableId, WantedRows, collation, inheritance, wide};
use crate::base::diagnostic::{Diagnostic, fold_repeats};
use crate::base::error::{Error, Problems, Result};
use crate::base::sqlite::{failure, quoted, temporary};
use crate::catalog::affinity::Affinity;
use crate::catalog::collation::Collation;
use crate::catalog::column_type::ColumnType;
use crate::catalog::matching::Match;
use crate::facts::Provenance;
use crate::load::Loader;
use crate::load::assignment::{AssignedTable, Assignment};
use crate::mapping::{MappedTable, MappedTables};
use crate::source::{Batches, Columns, Standing, passed_over};

pub(super) fn failed(cause: rusqlite::Error) -> Error {
    failure("a temporary database", &cause)
}

/// A database with the mapping's tables, and no rows.
pub(super) fn create(mapping: &MappedTables, names: &CopyNames) -> rusqlite::Result<Connection> {
    let connection = temporary()?;
    connection.execute_batch("pragma main.journal_mode = off; begin")?;
    for (entry, name) in names.tables() {
        create_table(&connection, mapping, &mapping.tables[entry], name, &[])?;
    }
    Ok(connection)
}

/// `widened` are the positions of the columns for [`wide`] integers.
fn create_table(
    connection: &Connection,
    mapping: &MappedTables,
    table: &MappedTable,
    name: &str,
    widened: &[usize],
) -> rusqlite::Result<()> {
    let mut definitions = Vec::new();
    for (position, name) in distinct(table.columns.iter().map(|column| &column.name))
        .iter()
        .enumerate()
    {
        let is_widened = widened.contains(&position);
        let declared_type = ColumnType::new(&table.columns[position].sql_type, mapping.dialect);
        let affinity = if is_widened {
            Affinity::Text
        } else {
            declared_type.affinity
        };
        let collation = collation::define(
            connection,
            &self::collation(mapping, table, position, is_widened),
        )?;
        definitions.push(format!(
            "{} {affinity:?} COLLATE {}",
            quoted(name),
            quoted(&collation)
        ));
    }
    connection.execute_batch(&format!(
        "CREATE TABLE {} ({})",
        quoted(name),
        definitions.join(", ")
    ))
}

/// SQLite compares numbers itself, unless they are widened.
pub(super) fn collation(
    mapping: &MappedTables,
    table: &MappedTable,
    position: usize,
    is_widened: bool,
) -> Collation {
    if is_widened {
        return Collation {
            matches: vec![Match::Number],
            ..Collation::default()
        };
    }
    let column = &table.columns[position];
    let of_type = Collation::new(
        &column.sql_type,
        column.collation.as_deref(),
        mapping.dialect,
    );
    let mut collation = of_type
        .unwrap_or_default()
        .with_declared(&table.matches[position]);
    collation.matches.retain(|rule| !rule.is_numeric());
    collation
}

pub(super) fn fill(store: &mut Store, wanted: &WantedRows, loader: &mut Loader) -> Result<()> {
    let mut problems = Problems::default();
    let assignment = Assignment::new(store.inputs, &mut problems, &mut loader.warnings)?;
    let entries = wanted
        .bearing
        .union(&wanted.checked)
        .map(|&table| (table, store.tables[table].entry))
        .collect_vec();
    let copies_of = |assigned: &AssignedTable| {
        let fed = entries
            .iter()
            .filter(|(_, entry)| assigned.entries.contains(entry));
        fed.map(|&(table, _)| table).collect_vec()
    };
    assignment.hold(|assigned| !copies_of(assigned).is_empty())?;
    let mut copied = Vec::new();
    for assigned in &assignment.tables {
        for table in copies_of(assigned) {
            match assigned.refusal(&store.entry(table).feed) {
                None => {
                    problems.absorb(copy_rows(store, table, assigned, loader))?;
                    copied.push((table, assigned));
                }
                Some(refusal) if wanted.queried.contains(&table) => {
                    problems.report(|| refusal.clone())
                }
                // An edited schema may tie any table to the query's.
                Some(refusal)
                    if wanted.bearing.contains(&table) || store.database.may_be_edited =>
                {
                    loader.warnings.push(passed_over(refusal));
                }
                Some(_) => {}
            }
        }
    }
    problems.absorb(loader.load_unmapped(&assignment))?;
    problems.finish()?;
    widen(store, &copied, loader)?;
    assignment.require_all_tables(&mut loader.warnings)?;
    require_no_facts(loader)?;
    loader.warnings = fold_repeats(std::mem::take(&mut loader.warnings));

    inheritance::copy_to_ancestors(store, &mut loader.warnings).map_err(failed)?;
    for table in store.tables.indices() {
        create_indexes(store, table, wanted).map_err(failed)?;
        loosen_keys(store.connection, &mut store.tables[table]).map_err(failed)?;
    }
    store
        .connection
        .execute_batch("pragma analysis_limit = 1000; analyze main")
        .map_err(failed)
}

/// Makes the tables with [`wide`] integers anew, and copies their rows again.
fn widen(
    store: &mut Store,
    copied: &[(TableId, &AssignedTable)],
    loader: &mut Loader,
) -> Result<()> {
    for (id, columns) in &wide::columns(store)
        .into_iter()
        .chunk_by(|column| column.table)
    {
        let positions = columns.map(|column| column.position).collect_vec();
        remake(store, id, &positions).map_err(failed)?;
        for (_, assigned) in copied.iter().filter(|(table, _)| *table == id) {
            copy_rows(store, id, assigned, loader)?;
        }
    }
    Ok(())
}

/// Makes a table anew, without rows.
pub(super) fn remake(store: &mut Store, id: TableId, widened: &[usize]) -> rusqlite::Result<()> {
    let Table { name, entry, .. } = &store.tables[id];
    let (connection, mapping) = (store.connection, store.mapping());
    connection.execute_batch(&format!("DROP TABLE {}", quoted(name)))?;
    create_table(connection, mapping, store.entry(id), name, widened)?;
    if let Some(table) = Table::read(connection, name, mapping, *entry, RowPlace::InCopy)? {
        store.tables[id] = table;
    }
    Ok(())
}

fn require_no_facts(loader: &Loader) -> Result<()> {
    let Some(rows) = loader.facts.rows.iter().find(|rows| rows.len() > 0) else {
        return Ok(());
    };
    let problem = Diagnostic::error("these facts belong to no table")
        .in_file(loader.facts.provenance(rows.origin(0).source));
    Err(problem
        .advise("SQL reads only tables; give them as rows of one, or ask a conjunctive query")
        .into())
}

fn copy_rows(
    store: &mut Store,
    id: TableId,
    assigned: &AssignedTable,
    loader: &mut Loader,
) -> Result<()> {
    let mapped = store.entry(id);
    let is_file = assigned.listing.standing == Standing::Alone;
    let loaded = store.loaded_columns(id);
    let columns = || {
        loaded
            .iter()
            .map(|&position| &store.tables[id].columns[position])
    };
    let copier =
        |(&position, column)| ColumnCopier::new(store.mapping(), mapped, position, column, is_file);
    let mut copiers = loaded.iter().zip(columns()).map(copier).collect_vec();
    let sql = format!(
        "INSERT INTO {} ({}) VALUES ({})",
        store.tables[id].sql_name(),
        columns().map(|column| quoted(&column.name)).join(", "),
        columns().map(|_| "?").join(", ")
    );
    let table = &mut store.tables[id];
    table.note_listing(&assigned.listing);
    let mut insert = store.connection.prepare_cached(&sql).map_err(failed)?;

    let take = |provenance: Provenance, batches: &mut Batches, _: &mut Vec<Diagnostic>| {
        let source = loader.facts.new_source(provenance.clone());
        for batch in batches {
            let batch = batch?;
            for (row, &position) in batch.positions.iter().enumerate() {
                let place = |warning: Diagnostic| warning.in_file(provenance.at(position));
                let values = batch
                    .row(row)
                    .zip(&mut copiers)
                    .map(|(cell, copier)| copier.value(cell, &place));
                insert
                    .execute(rusqlite::params_from_iter(values))
                    .map_err(failed)?;
                table.origins.push(source.at(position));
            }
        }
        Ok(())
    };
    let names = mapped
        .columns
        .iter()
        .map(|column| column.name.clone())
        .collect_vec();
    assigned.scan(
        Columns::Named(&names),
        &loaded,
        &mapped.columns,
        &mut loader.warnings,
        take,
    )?;
    for (&position, copier) in loaded.iter().zip(&copiers) {
        store.tables[id].columns[position]
            .findings
            .add(&copier.findings);
    }
    Ok(())
}

/// One for each key, and for each foreign key that the query joins on.
fn create_indexes(store: &Store, id: TableId, wanted: &WantedRows) -> rusqlite::Result<()> {
    let table = &store.tables[id];
    let feed = &store.entry(id).feed;
    let is_joined = |&position: &usize| {
        wanted.joined.contains(&ColumnId {
            table: id,
            position,
        })
    };
    let mut indexed = table.keys.clone();
    for reference in feed.references() {
        let names = feed.names_of(&reference.columns);
        let columns = names.iter().filter_map(|name| table.position(name));
        let columns = columns.filter(is_joined).collect_vec();
        if !columns.is_empty() && !indexed.iter().any(|index| index.starts_with(&columns)) {
            indexed.push(columns);
        }
    }
    for (number, columns) in indexed.iter().unique().enumerate() {
        let columns = columns
            .iter()
            .map(|&column| quoted(&table.columns[column].name))
            .join(", ");
        let sql = format!(
            "CREATE INDEX \"#{}.{number}\" ON {} ({columns})",
            id.index(),
            quoted(&table.name)
        );
        store.connection.execute(&sql, [])?;
    }
    Ok(())
}

/// A key for integers that has something else is not strict after all.
fn loosen_keys(connection: &Connection, table: &mut Table) -> rusqlite::Result<()> {
    for column in table.keys.concat() {
        if table.columns[column].is_strict && table.columns[column].affinity != Affinity::Text {
            let cell = table.cell("t", column);
            let sql = format!(
                "SELECT 1 FROM {} AS t WHERE typeof({cell}) NOT IN ('integer', 'null')",
                table.sql_name()
            );
            table.columns[column].is_strict = !connection.prepare(&sql)?.exists([])?;
        }
    }
    Ok(())
}
