//! The stored rows, in a SQLite database: the user's own file, or a temporary copy of any other
//! source.

mod cells;
pub(super) mod collation;
mod copy;
mod filling;
mod findings;
mod indexes;
mod inheritance;
mod keys;
mod math;
mod names;
mod origins;
mod table;
mod wanted;
mod wide;

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use index_vec::IndexVec;
use itertools::Itertools;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, Row};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::sqlite::{failure, query};
use crate::catalog::collation::Collation;
use crate::catalog::column_type::ColumnType;
use crate::database::Database;
use crate::load::inputs::Inputs;
use crate::mapping::{MappedTable, MappedTables};
use crate::source::sqlite::pragmas::{names_warning, text_at};

use names::CopyNames;

pub(super) use indexes::{Index, IndexPart};
pub(super) use keys::has_cells;
pub(super) use table::{Column, Table};
pub(super) use wanted::WantedRows;

index_vec::define_index_type! {
    pub(super) struct TableId = u32;
}

/// A column of a table. The one after its last is the row id.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct ColumnId {
    pub table: TableId,
    pub position: usize,
}

pub(super) struct Store<'a> {
    pub connection: &'a Connection,
    pub database: &'a Database,
    inputs: &'a Inputs<'a>,
    pub tables: IndexVec<TableId, Table>,
    /// Empty unless it is a copy.
    pub names: CopyNames,
    /// Its name in messages.
    pub name: String,
    /// Whether the source itself keeps every key and NOT NULL of the schema, so that only
    /// references can fail.
    pub is_enforced: bool,
    /// The binding panics when it is asked for a name that is not UTF-8.
    pub has_utf8_names: bool,
    /// Whether a table was given rows, and so was a partition of it. Then it may lack those.
    pub has_rows_beside_partitions: bool,
    place: RowPlace,
    /// The columns that are read.
    loaded: BTreeSet<ColumnId>,
    /// The names of the temporary tables in which some of the user's are searched by key.
    key_copies: BTreeMap<TableId, String>,
    /// For a table in which a key repeats, SQL for whether the [keyed row](Self::keyed_rows) `t` has
    /// one.
    pub repeats: BTreeMap<TableId, String>,
    /// What was doubtful in the definitions.
    pub warnings: Vec<Diagnostic>,
    /// Every file that is read.
    pub files: Vec<PathBuf>,
}

/// Where the query finds the rows.
#[derive(Clone, Copy, PartialEq)]
enum RowPlace {
    InSource,
    InCopy,
}

/// A column of a view or a virtual table.
pub(super) struct ListedColumn {
    pub name: String,
    pub is_hidden: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct FunctionKind {
    pub is_aggregate: bool,
    pub is_deterministic: bool,
}

impl<'a> Store<'a> {
    /// Does `work` on one state of the source. If the source changes meanwhile, the work is done
    /// again.
    pub fn with<T>(database: &Database, mut work: impl FnMut(Store) -> Result<T>) -> Result<T> {
        let mapping = &database.mapping;
        mapping.require_types()?;
        let mut inputs = Inputs::open(
            &mapping.data,
            &mapping.model,
            Some(mapping),
            &database.settings,
        )?;
        // The scan for its rows tells what is wrong with a source.
        let servers = inputs
            .sources
            .iter()
            .filter(|source| source.as_sqlite().is_none());
        let mut catalogs = servers.filter_map(|source| source.catalog(&mut Vec::new()).ok());
        let catalog = catalogs
            .find(|catalog| !catalog.tables.is_empty())
            .unwrap_or_default();
        drop(catalogs);
        for view in &catalog.stored_views {
            inputs.mapping.to_mut().store_view(view);
        }
        inputs.in_one_state(|inputs| {
            if let Some(store) = Store::in_source(database, inputs)? {
                return work(store);
            }
            let mapping = &inputs.mapping;
            let names = CopyNames::new(mapping, mapping.defining_entries().collect(), &catalog);
            let copy = copy::create(mapping, &names).map_err(copy::failed)?;
            work(Store::new(&copy, database, inputs, Some(names))?)
        })
    }

    /// `None` unless SQLite can read all the tables where they are, and the mapping changes no
    /// cell.
    fn in_source(database: &'a Database, inputs: &'a Inputs) -> Result<Option<Self>> {
        let tables = &database.mapping.tables;
        if database.settings.form.charset.is_some() || tables.iter().any(changes_cells) {
            return Ok(None);
        }
        let Some(connection) = inputs.only_source().and_then(|source| source.as_sqlite()) else {
            return Ok(None);
        };
        let store = Self::new(connection, database, inputs, None)?;
        let has_all_tables = tables.iter().all(|table| store.find(&table.name).is_some());
        Ok(has_all_tables.then_some(store))
    }

    /// `names` is given for a copy.
    fn new(
        connection: &'a Connection,
        database: &'a Database,
        inputs: &'a Inputs,
        names: Option<CopyNames>,
    ) -> Result<Self> {
        let mapping = &*inputs.mapping;
        let name = database.name();
        let failed = |cause| failure(&name, &cause);
        configure(connection).map_err(failed)?;
        let (place, entries) = match &names {
            Some(names) => (RowPlace::InCopy, names.tables().collect_vec()),
            None => (
                RowPlace::InSource,
                mapping
                    .defining_entries()
                    .map(|entry| (entry, &*mapping.tables[entry].name))
                    .collect(),
            ),
        };
        let mut tables = IndexVec::new();
        for (entry, name) in entries {
            tables.extend(Table::read(connection, name, mapping, entry, place).map_err(failed)?);
        }
        // A key of a table does not hold across those that inherit from it.
        let has_inheritance = mapping.tables.iter().any(|table| !table.parents.is_empty());
        let is_copy_sound = !has_inheritance
            && inputs
                .sources
                .iter()
                .all(|source| source.enforces_constraints());

        let mut warnings = [&database.warnings[..], &mapping.warnings].concat();
        let of_names = names_warning(connection, &name);
        let has_utf8_names = of_names.is_none();
        warnings.extend(of_names);
        Ok(Self {
            connection,
            database,
            inputs,
            tables,
            names: names.unwrap_or_default(),
            is_enforced: database.is_as_declared && (place == RowPlace::InSource || is_copy_sound),
            name,
            has_utf8_names,
            has_rows_beside_partitions: false,
            place,
            loaded: BTreeSet::new(),
            key_copies: BTreeMap::new(),
            repeats: BTreeMap::new(),
            warnings,
            files: [&database.files[..], &inputs.files].concat(),
        })
    }

    pub fn mapping(&self) -> &'a MappedTables {
        &self.inputs.mapping
    }

    /// The entry of the mapping that defines a table.
    pub fn entry(&self, table: TableId) -> &'a MappedTable {
        &self.mapping().tables[self.tables[table].entry]
    }

    pub fn failed(&self, cause: rusqlite::Error) -> Error {
        failure(&self.name, &cause)
    }

    pub fn is_copy(&self) -> bool {
        self.place == RowPlace::InCopy
    }

    pub fn find(&self, name: &str) -> Option<TableId> {
        self.tables
            .position(|table| table.name.eq_ignore_ascii_case(name))
    }

    /// The table that the mapping calls by this name.
    pub fn mapped(&self, name: &str) -> Option<TableId> {
        let exact = self
            .tables
            .position(|table| self.mapping().tables[table.entry].name == name);
        exact.or_else(|| self.find(name))
    }

    /// `None` for the row id.
    pub fn column(&self, column: ColumnId) -> Option<&Column> {
        self.tables[column.table].columns.get(column.position)
    }

    /// In their order.
    pub fn column_ids(&self) -> impl Iterator<Item = ColumnId> {
        let of_table = |(table, stored): (TableId, &Table)| {
            (0..stored.columns.len()).map(move |position| ColumnId { table, position })
        };
        self.tables.iter_enumerated().flat_map(of_table)
    }

    /// Of a column of a copy.
    pub fn declared_type(&self, column: ColumnId) -> Option<ColumnType> {
        let declared = self
            .entry(column.table)
            .columns
            .get(column.position)
            .filter(|_| self.is_copy())?;
        Some(ColumnType::new(&declared.sql_type, self.mapping().dialect))
    }

    /// How the source's own database compares the texts in a column of a copy.
    pub fn collation(&self, column: ColumnId) -> Option<Collation> {
        self.declared_type(column)
            .filter(|declared| !declared.is_sqlite())?;
        Some(copy::collation(
            self.mapping(),
            self.entry(column.table),
            column.position,
            self.is_widened(column),
        ))
    }

    /// Whether it holds [`wide`] integers, as texts.
    pub fn is_widened(&self, column: ColumnId) -> bool {
        self.is_copy()
            && self
                .column(column)
                .is_some_and(|column| column.collation == "number")
    }

    pub fn row_count(&self, table: TableId) -> rusqlite::Result<usize> {
        let sql = format!("SELECT count(*) FROM {}", self.tables[table].sql_name());
        let count: i64 = self.connection.query_row(&sql, [], |row| row.get(0))?;
        Ok(count as usize)
    }

    pub fn has_table_or_view(&self, name: &str) -> bool {
        self.find(name).is_some() || matches!(self.view(name), Ok(Some(_)))
    }

    /// A name for a temporary table that hides none of the user's.
    pub fn free_name(&self, wish: &str) -> rusqlite::Result<String> {
        let sql = "select 1 from main.sqlite_schema where name = ?1 collate nocase";
        let mut holders = self.connection.prepare_cached(sql)?;
        let mut name = wish.to_owned();
        while holders.exists([&name])? {
            name.push('#');
        }
        Ok(name)
    }

    /// The statement that made a view.
    pub fn view(&self, name: &str) -> Result<Option<String>> {
        let sql =
            "select sql from main.sqlite_schema where type = 'view' and name = ?1 collate nocase";
        let found = query(self.connection, sql, [name], |row| text_at(row, 0));
        Ok(found.map_err(|cause| self.failed(cause))?.pop())
    }

    pub fn listed_columns(&self, table: &str) -> Result<Vec<ListedColumn>> {
        let sql = "select name, hidden = 1 from pragma_table_xinfo(?1)";
        let read = |row: &Row| {
            Ok(ListedColumn {
                name: text_at(row, 0)?,
                is_hidden: row.get(1)?,
            })
        };
        query(self.connection, sql, [table], read).map_err(|cause| self.failed(cause))
    }

    pub fn function_kind(&self, name: &str, arity: usize) -> Result<FunctionKind> {
        // 2048 is SQLITE_DETERMINISTIC.
        let sql = "
            select type <> 's', flags & 2048 > 0 from pragma_function_list
            where name = ?1 and (narg = ?2 or narg < 0) order by narg desc";
        let read = |row: &Row| {
            Ok(FunctionKind {
                is_aggregate: row.get(0)?,
                is_deterministic: row.get(1)?,
            })
        };
        let kinds = query(self.connection, sql, (name, arity as u32), read)
            .map_err(|cause| self.failed(cause))?;
        Ok(kinds.first().copied().unwrap_or_default())
    }
}

/// Lets the connection read all that SQLite's usual builds do.
fn configure(connection: &Connection) -> rusqlite::Result<()> {
    connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)?;
    connection.set_prepared_statement_cache_capacity(256);
    // In kibibytes. A search for parents jumps through their index.
    connection.execute_batch("pragma main.cache_size = -8000")?;
    math::register(connection)
}

fn changes_cells(table: &MappedTable) -> bool {
    table.form.charset.is_some()
        || table
            .feed
            .columns
            .iter()
            .any(|column| table.feed.cleaning(column).changes())
}
