//! Copies the rows of any source into a temporary SQLite database.

use itertools::Itertools;
use rusqlite::Connection;

use super::names::{CopyNames, distinct};
use super::{Store, Table, TableId, WantedRows, collation, inheritance};
use crate::base::diagnostic::{Diagnostic, fold_repeats};
use crate::base::error::{Error, Problems, Result};
use crate::base::sqlite::{failure, quoted, temporary};
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::facts::Provenance;
use crate::load::Loader;
use crate::load::assignment::{AssignedTable, Assignment};
use crate::load::unreadable::passed_over;
use crate::mapping::rules::Cleaning;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::{Batches, Columns};
use crate::sql::value::Value;

pub(super) fn failed(cause: rusqlite::Error) -> Error {
    failure("a temporary database", &cause)
}

/// A database with the mapping's tables, and no rows.
pub(super) fn create(mapping: &MappedTables, names: &CopyNames) -> rusqlite::Result<Connection> {
    let connection = temporary()?;
    connection.execute_batch("pragma journal_mode = off; begin")?;
    for (entry, table_name) in names.tables() {
        let table = &mapping.tables[entry];
        let column_names = distinct(table.columns.iter().map(|column| &column.name));
        let mut definitions = Vec::new();
        for (column, name, declared_matches) in
            itertools::izip!(&table.columns, &column_names, &table.matches)
        {
            let column_type = ColumnType::new(&column.sql_type, mapping.dialect);
            let type_matches = column_type
                .matches(column.collation.as_deref())
                .unwrap_or_default();
            let collation = collation::define(
                &connection,
                &[&declared_matches[..], &type_matches].concat(),
            )?;
            definitions.push(format!(
                "{} {:?} COLLATE {}",
                quoted(name),
                column_type.affinity,
                quoted(&collation)
            ));
        }
        connection.execute(
            &format!(
                "CREATE TABLE {} ({})",
                quoted(table_name),
                definitions.join(", ")
            ),
            [],
        )?;
    }
    Ok(connection)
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
    for assigned in &assignment.tables {
        for table in copies_of(assigned) {
            match assigned.refusal(&store.entry(table).feed) {
                None => problems.absorb(copy_rows(store, table, assigned, loader))?,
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
    assignment.require_all_tables(&mut loader.warnings)?;
    require_no_facts(loader)?;
    loader.warnings = fold_repeats(std::mem::take(&mut loader.warnings));

    inheritance::copy_to_ancestors(store, &mut loader.warnings).map_err(failed)?;
    for table in store.tables.indices() {
        create_indexes(store, table).map_err(failed)?;
        loosen_keys(store.connection, &mut store.tables[table]).map_err(failed)?;
    }
    store
        .connection
        .execute_batch("pragma analysis_limit = 1000; analyze main")
        .map_err(failed)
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
    let mut copiers = ColumnCopier::for_table(store.mapping(), mapped);
    let table = &mut store.tables[id];
    table.note_listing(&assigned.listing);
    let sql = format!(
        "INSERT INTO {} VALUES ({})",
        table.sql_name(),
        copiers.iter().map(|_| "?").join(", ")
    );
    let mut insert = store.connection.prepare_cached(&sql).map_err(failed)?;

    let take = |provenance: Provenance, batches: &mut Batches, warnings: &mut Vec<Diagnostic>| {
        let source = loader.facts.new_source(provenance.clone());
        for batch in batches {
            let batch = batch?;
            for (row, &position) in batch.positions.iter().enumerate() {
                let mut warn =
                    |warning: Diagnostic| warnings.push(warning.in_file(provenance.at(position)));
                let values = batch
                    .row(row)
                    .zip(&mut copiers)
                    .map(|(cell, copier)| copier.value(cell, &mut warn));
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
    let all = (0..names.len()).collect_vec();
    assigned.scan(
        Columns::Named(&names),
        &all,
        &mapped.columns,
        &mut loader.warnings,
        take,
    )
}

/// Turns the cells of one column into values for SQLite.
struct ColumnCopier {
    /// With its table's.
    name: String,
    column_type: ColumnType,
    cleaning: Cleaning,
    has_warned: bool,
}

impl ColumnCopier {
    fn for_table(mapping: &MappedTables, table: &MappedTable) -> Vec<Self> {
        let copier = |column: &crate::catalog::Column| Self {
            name: format!("{}.{}", table.name, column.name),
            column_type: ColumnType::new(&column.sql_type, mapping.dialect),
            cleaning: table.feed.cleaning(&column.name),
            has_warned: false,
        };
        table.columns.iter().map(copier).collect()
    }

    fn value(&mut self, cell: Option<Cell>, warn: &mut impl FnMut(Diagnostic)) -> Value {
        let Some(cell) = cell.as_ref().and_then(|cell| self.cleaning.clean(cell)) else {
            return Value::Null;
        };
        if !self.has_warned
            && let Some(such_cells) = self.column_type.mistreated_in_sqlite(&cell.text)
        {
            warn(Diagnostic::warning(format!(
                "`{}` has {such_cells}",
                self.name
            )));
            self.has_warned = true;
        }
        Value::from_cell(&self.column_type.value_of(cell))
    }
}

/// One for each key and each foreign key.
fn create_indexes(store: &Store, id: TableId) -> rusqlite::Result<()> {
    let table = &store.tables[id];
    let feed = &store.entry(id).feed;
    let mut indexed = table.keys.clone();
    for reference in feed.references() {
        indexed.push(
            feed.names_of(&reference.columns)
                .iter()
                .filter_map(|name| table.position(name))
                .collect(),
        );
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
        if table.columns[column].is_strict {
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
