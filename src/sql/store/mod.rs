//! The stored rows, in a SQLite database: the user's own file, or a temporary copy of any other source.

pub(super) mod collation;
mod copy;
mod math;
mod table;

use std::collections::BTreeSet;

use itertools::Itertools;
use rusqlite::config::DbConfig;
use rusqlite::{Connection, OptionalExtension};

use super::source::Opened;
use super::value::Value;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::catalog::affinity::Affinity;
use crate::data::Facts;
use crate::data::tables::memory;
use crate::source::postgres;
use crate::source::sqlite::file::{Database, failure, is_database, name_at, quoted};

pub(super) use table::{Column, Table};

pub(super) struct Store<'a> {
    pub connection: &'a Connection,
    pub opened: &'a Opened,
    pub tables: Vec<Table>,
    /// Its name in messages.
    pub name: String,
    /// Whether the source itself keeps every key and NOT NULL of the schema, so that only references can fail.
    pub is_enforced: bool,
    /// Whether the rows are still to be copied.
    is_empty: bool,
}

impl<'a> Store<'a> {
    /// Does `work` on one state of the source. Like [`Database::read`], it may do it again.
    pub fn with<T>(opened: &Opened, mut work: impl FnMut(Store) -> Result<T>) -> Result<T> {
        let tables = &opened.mapping.tables;
        if let Some(untyped) =
            tables.iter().find(|own| !tables.iter().any(|typed| typed.name == own.name && !typed.columns.is_empty()))
        {
            let problem =
                Diagnostic::error(format!("the mapping does not give the types of the columns of `{}`", untyped.name));
            let hint = "import the database again, or list its `columns`, each with `name` and `sql`, in a mapping of version 2";
            return Err(problem.at(untyped.place.clone()).advise(hint).into());
        }
        let name = opened.paths.first().map_or(memory::PLACE.into(), |path| {
            postgres::url(path).map_or(path.display().to_string(), postgres::without_password)
        });
        let is_cleaned = tables.iter().any(|table| {
            table.form.charset.is_some()
                || table.feed.columns.iter().any(|column| table.feed.cleaning(column).changes())
        });
        let mut direct = |connection: &Connection| {
            let store = Store::new(connection, opened, &name, false)?;
            let is_whole = tables.iter().all(|table| store.find(&table.name).is_some());
            is_whole.then(|| work(store)).transpose()
        };
        let done = match &opened.paths[..] {
            _ if is_cleaned || !opened.tables.is_empty() => None,
            [file] if is_database(file) && opened.form.charset.is_none() => {
                Database::read(file, |database| direct(&database.connection))?
            }
            _ => copy::run_script(opened).map(|connection| direct(&connection)).transpose()?.flatten(),
        };
        match done {
            Some(result) => Ok(result),
            None => work(Store::new(&copy::create(&opened.mapping).map_err(copy::failed)?, opened, &name, true)?),
        }
    }

    fn new(connection: &'a Connection, opened: &'a Opened, name: &str, is_empty: bool) -> Result<Self> {
        let (mapping, failed) = (&opened.mapping, |cause| failure(name, &cause));
        connection
            .set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, true)
            .and_then(|_| math::register(connection))
            .map_err(failed)?;
        connection.set_prepared_statement_cache_capacity(256);
        let typed = mapping
            .tables
            .iter()
            .enumerate()
            .filter(|(_, own)| !own.columns.is_empty())
            .unique_by(|(_, own)| &own.name);
        let tables = typed
            .map(|(entry, own)| Table::read(connection, entry, own, mapping.dialect))
            .flatten_ok()
            .try_collect()
            .map_err(failed)?;
        let is_live = opened.paths.iter().all(|path| postgres::url(path).is_some())
            && mapping.tables.iter().all(|own| own.parents.is_empty());
        Ok(Self {
            connection,
            opened,
            tables,
            name: name.to_owned(),
            is_enforced: opened.is_as_declared && (!is_empty || is_live),
            is_empty,
        })
    }

    pub fn failed(&self, cause: rusqlite::Error) -> Error {
        failure(&self.name, &cause)
    }

    pub fn is_copy(&self) -> bool {
        self.is_empty
    }

    /// Copies the rows of some tables, unless they are in place.
    pub fn fill(&mut self, wanted: &BTreeSet<usize>, facts: &mut Facts) -> Result<()> {
        if !self.is_empty {
            return Ok(());
        }
        let entries = wanted.iter().map(|&table| self.tables[table].entry).collect_vec();
        let mut origins = copy::fill(self.connection, self.opened, &entries, facts)?;
        self.tables.iter_mut().for_each(|table| table.origins = std::mem::take(&mut origins[table.entry]));
        self.inherit(facts)?;
        for (number, table) in self.tables.iter().enumerate() {
            let rules = self.opened.mapping.tables[table.entry].feed.rules.iter();
            let named = |cell: &usize| table.position(&self.opened.mapping.tables[table.entry].feed.columns[*cell]);
            let references =
                rules.flat_map(|rules| &rules.references).map(|own| own.cells.iter().filter_map(named).collect());
            for (rank, key) in table.keys.iter().cloned().chain(references).unique().enumerate() {
                let columns = key.iter().map(|&at| quoted(&table.columns[at].name)).join(", ");
                let sql = format!("CREATE INDEX \"#{number}.{rank}\" ON {} ({columns})", quoted(&table.name));
                self.connection.execute(&sql, []).map_err(copy::failed)?;
            }
        }
        self.connection.execute_batch("pragma analysis_limit = 1000; analyze main").map_err(copy::failed)
    }

    /// A table also has the rows of its partitions and of those that inherit from it.
    fn inherit(&mut self, facts: &mut Facts) -> Result<()> {
        let mapped = |table: &Table| &self.opened.mapping.tables[table.entry];
        let edges = self
            .tables
            .iter()
            .map(|table| mapped(table).parents.iter().filter_map(|name| self.find(name)).collect_vec())
            .collect_vec();
        let own_rows = self.tables.iter().map(|table| table.origins.len()).collect_vec();
        for heir in 0..edges.len() {
            let is_partition = mapped(&self.tables[heir]).partition_of.is_some();
            for above in crate::base::graph::components(&edges, edges[heir].iter().copied())
                .into_iter()
                .flatten()
                .filter(|&above| above != heir)
            {
                let (whole, part) = (&self.tables[above], &self.tables[heir]);
                if is_partition && own_rows[above] > 0 {
                    let message = format!(
                        "the rows of `{}` are given whole, so none is known to be in its partitions",
                        whole.name
                    );
                    facts.warnings.extend((own_rows[heir] == 0).then(|| Diagnostic::warning(message)));
                    continue;
                }
                let (columns, origins) = (
                    whole
                        .columns
                        .iter()
                        .map(|own| part.position(&own.name).map_or("NULL".into(), |at| part.cell("t", at))),
                    part.origins[..own_rows[heir]].to_vec(),
                );
                let sql = format!(
                    "INSERT INTO {} SELECT {} FROM {} AS t LIMIT {}",
                    whole.sql_name(),
                    { columns }.join(", "),
                    part.sql_name(),
                    origins.len()
                );
                self.connection.execute(&sql, []).map_err(copy::failed)?;
                let whole = &mut self.tables[above];
                whole.heirs.push((whole.origins.len() as i64 + 1, heir));
                whole.origins.extend(origins);
            }
        }
        facts.warnings.dedup_by(|a, b| a.message() == b.message());
        Ok(())
    }

    pub fn find(&self, name: &str) -> Option<usize> {
        self.tables.iter().position(|table| table.name.eq_ignore_ascii_case(name))
    }

    /// A name for a temporary table that hides none of the user's.
    pub fn free_name(&self, wish: &str) -> rusqlite::Result<String> {
        let mut taken =
            self.connection.prepare_cached("select 1 from main.sqlite_schema where name = ?1 collate nocase")?;
        let mut name = wish.to_owned();
        while taken.exists([&name])? {
            name.push('#');
        }
        Ok(name)
    }

    /// The statement that made a view.
    pub fn view(&self, name: &str) -> Result<Option<String>> {
        let sql = "select sql from main.sqlite_schema where type = 'view' and name = ?1 collate nocase";
        Ok(self
            .connection
            .query_row(sql, [name], |row| name_at(row, 0))
            .optional()
            .map_err(|cause| self.failed(cause))?
            .flatten())
    }

    /// The columns of a view or a virtual table, and whether each is hidden.
    pub fn columns_of(&self, name: &str) -> Result<Vec<(String, bool)>> {
        let mut listing = self
            .connection
            .prepare_cached("select name, hidden = 1 from pragma_table_xinfo(?1)")
            .map_err(|cause| self.failed(cause))?;
        let columns = listing.query_map([name], |row| Ok((name_at(row, 0)?.unwrap_or_default(), row.get(1)?)));
        columns.and_then(Iterator::collect).map_err(|cause| self.failed(cause))
    }

    /// Whether a function is an aggregate, and whether it is deterministic.
    pub fn function(&self, name: &str, arity: usize) -> Result<(bool, bool)> {
        let sql = "select type <> 's', flags & 2048 > 0 from pragma_function_list where name = ?1 and (narg = ?2 or narg < 0) order by narg desc";
        let found = self
            .connection
            .prepare_cached(sql)
            .and_then(|mut query| query.query_row((name, arity as u32), |row| row.try_into()).optional());
        Ok(found.map_err(|cause| self.failed(cause))?.unwrap_or((false, false)))
    }

    /// The value as a column would store it.
    pub fn converted(&self, column: &Column, value: &Value) -> Result<Value> {
        Ok(value.to_cell().map_or(Value::Null, |cell| Value::from_cell(&column.affinity.apply(cell))))
    }
}

impl Column {
    /// `value` is converted already.
    pub fn can_hold(&self, value: &Value) -> bool {
        let is_own = matches!(
            (self.affinity, value),
            (Affinity::Integer, Value::Integer(_))
                | (Affinity::Real, Value::Real(_))
                | (Affinity::Text, Value::Text(_))
                | (Affinity::Blob, _)
        );
        is_own || !self.is_strict
    }
}
