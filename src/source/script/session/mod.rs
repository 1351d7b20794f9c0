//! The state of a database while its script runs, and what the names in it mean.

mod alter;
mod columns;
mod commands;
mod create;
mod drop;
mod routines;
mod rows;
mod statements;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::fault::{Applied, fault, malformed, undefined};
use super::spool::Spool;
use super::syntax::words::{Kind, Token, Words};
use crate::base::diagnostic::Diagnostic;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Column, ForeignKey, Table, TableName, same_name};

pub(super) struct Trigger {
    pub name: String,
    pub code: Vec<Token>,
    pub is_rule: bool,
    pub is_off: bool,
}

/// A table that a script of rows alone may fill.
#[derive(Clone)]
pub(crate) struct KnownTable {
    pub name: String,
    pub columns: Vec<Column>,
}

#[derive(Default)]
pub(super) struct Session {
    /// Until the end, a table's id is its position, and dropped tables stay.
    pub catalog: Catalog,
    /// The tables that exist, by their names in lower case.
    live: HashMap<String, Vec<usize>>,
    /// Where a name without a schema is looked for. Empty for the default schema.
    pub path: Vec<String>,
    /// The path that `ALTER DATABASE` sets for later connections.
    pub later_path: Vec<String>,
    /// More names of the default schema.
    pub default_names: Vec<String>,
    pub created_schemas: Vec<String>,
    /// These are by their names in lower case.
    pub domains: HashMap<String, Column>,
    pub routines: HashMap<String, Vec<Token>>,
    /// Sequences, and tables that are temporary, virtual or foreign.
    pub others: HashSet<String>,
    /// By their tables.
    pub triggers: HashMap<usize, Vec<Trigger>>,
    /// The last number that a counter gave, by the ids of table and column.
    pub counters: HashMap<(usize, usize), i64>,
    /// Whether the script has set some sequence.
    pub has_set_counters: bool,
    pub default_collation: Option<String>,
    pub known_tables: Vec<KnownTable>,
    columns_made: usize,
    pub spool: Spool,
    pub file: String,
    pub line: usize,
}

impl Session {
    pub fn is(&self, dialect: Dialect) -> bool {
        self.catalog.dialect == Some(dialect)
    }

    fn new_column_id(&mut self) -> usize {
        self.columns_made += 1;
        self.columns_made
    }

    pub fn table_name(&self, words: &mut Words) -> Applied<TableName> {
        let (schema, name) = words.path().ok_or_else(malformed)?;
        let is_exact = self.is(Dialect::Mysql) || name.kind != Kind::Word && !self.is(Dialect::Sqlite);
        Ok(TableName { schema: schema.map(|schema| schema.text.clone()), name: name.text.clone(), is_exact })
    }

    pub fn live(&self) -> Vec<usize> {
        self.live.values().flatten().copied().sorted_unstable().collect()
    }

    pub fn namesakes(&self, name: &str) -> &[usize] {
        self.live.get(&name.to_lowercase()).map_or(&[], Vec::as_slice)
    }

    pub fn same_schema(&self, a: Option<&str>, b: Option<&str>) -> bool {
        let is_default = |schema: Option<&str>| {
            let mut names = ["public", "main", "dbo"].into_iter().chain(self.default_names.iter().map(String::as_str));
            schema.is_none_or(|schema| names.any(|own| same_name(own, schema)))
        };
        a.zip(b).is_some_and(|(a, b)| same_name(a, b)) || is_default(a) && is_default(b)
    }

    /// The name with the schema in which it would be created.
    pub fn placed(&self, name: TableName) -> TableName {
        let current = self.path.first().filter(|schema| !self.same_schema(Some(schema), None));
        TableName { schema: name.schema.or(current.cloned()), ..name }
    }

    /// The table of just this name in just this schema.
    pub fn existing(&self, name: &TableName) -> Option<usize> {
        self.in_schema(name, name.schema.as_deref())
            .filter(|&table| self.catalog.tables[table].name.folded() == name.folded())
    }

    fn in_schema(&self, wanted: &TableName, schema: Option<&str>) -> Option<usize> {
        let name = |table: usize| &self.catalog.tables[table].name;
        let tables = self.namesakes(&wanted.name).iter().copied();
        let tables = tables.filter(|&table| self.same_schema(name(table).schema.as_deref(), schema));
        tables.min_by_key(|&table| (name(table).folded() != wanted.folded(), name(table).name != wanted.name))
    }

    fn on_path(&self, wanted: &TableName) -> Option<usize> {
        if wanted.schema.is_some() || self.path.is_empty() {
            return self.in_schema(wanted, wanted.schema.as_deref());
        }
        self.path.iter().find_map(|schema| self.in_schema(wanted, Some(schema)))
    }

    /// If the script sets no path, a name without a schema also finds the only table of that name.
    pub fn find(&self, wanted: &TableName) -> Option<usize> {
        self.on_path(wanted).or(match self.namesakes(&wanted.name) {
            &[only] if wanted.schema.is_none() && self.path.is_empty() => Some(only),
            _ => None,
        })
    }

    /// The table that a statement changes. If its schema is new to us, and the default schema has
    /// the table, the statement can only work if they are the same schema.
    pub fn target(&mut self, wanted: &TableName) -> Applied<usize> {
        if let Some(table) = self.find(wanted) {
            return Ok(table);
        }
        let is_new = |schema: &&String| {
            let used = self.catalog.tables.iter().filter_map(|table| table.name.schema.as_ref());
            !used.chain(&self.created_schemas).any(|own| same_name(own, schema))
        };
        let found = wanted.schema.as_ref().filter(is_new).zip(self.in_schema(wanted, None));
        let (schema, table) = found.ok_or_else(|| undefined("table", wanted))?;
        self.default_names.push(schema.clone());
        Ok(table)
    }

    /// Whether this is the name of a view, or of something else that is no table of ours.
    pub fn is_other(&self, name: &TableName) -> bool {
        self.find(name).is_none()
            && (self.others.contains(&name.name.to_lowercase())
                || self.catalog.views.iter().any(|view| same_name(&view.name.name, &name.name)))
    }

    /// Gives a new or unlisted table its name.
    pub fn list(&mut self, table: usize, name: TableName) -> Applied {
        if self.existing(&name).is_some() {
            return Err(fault(
                format!("the table `{name}` is created twice"),
                "drop it first, or import one database at a time",
            ));
        }
        self.live.entry(name.name.to_lowercase()).or_default().push(table);
        self.catalog.tables[table].name = name;
        self.bind(Self::on_path);
        Ok(())
    }

    pub fn unlist(&mut self, table: usize) {
        self.live.entry(self.catalog.tables[table].name.name.to_lowercase()).or_default().retain(|&own| own != table);
    }

    /// Gives a parent to each foreign key that lacks one. A parent may be created after its child.
    pub fn bind(&mut self, find: fn(&Self, &TableName) -> Option<usize>) {
        let keys =
            self.catalog.tables.iter().flat_map(|table| (0..).zip(&table.foreign_keys).map(|key| (table.id, key)));
        let open = keys.filter(|(_, (_, key))| key.parent.is_none());
        let found =
            open.filter_map(|(table, (at, key))| Some((table, at, find(self, &key.parent_name)?))).collect_vec();
        for (table, at, parent) in found {
            let key: &mut ForeignKey = &mut self.catalog.tables[table].foreign_keys[at];
            key.parent = Some(parent);
        }
    }

    pub fn bind_on_path(&mut self) {
        self.bind(Self::on_path);
    }

    /// The table, and all that inherit from it.
    pub fn family(&self, table: usize) -> Vec<usize> {
        self.reach(table, |other, member| other.parents.contains(&member))
    }

    /// The table, and all that a chain of `follows` leads to.
    pub fn reach(&self, table: usize, follows: impl Fn(&Table, usize) -> bool) -> Vec<usize> {
        let (mut found, mut next) = (vec![table], 0);
        while let Some(&member) = found.get(next) {
            let more = self.catalog.tables.iter().filter(|other| follows(other, member) && !found.contains(&other.id));
            found.extend(more.map(|other| other.id).collect_vec());
            next += 1;
        }
        found
    }

    /// From here on, the script does not say what rows the table has.
    pub fn refuse_rows(&mut self, table: usize, what: &str) {
        let message =
            format!("the rows of `{}` cannot be read from the script: {what}", self.catalog.tables[table].name);
        let hint = "run the script in its database and give a dump of that, or give the tables as files";
        self.spool
            .refusals
            .entry(table)
            .or_insert_with(|| Diagnostic::error(message).on_line(&self.file, self.line).advise(hint));
    }

    pub fn has_rows(&self, table: usize) -> bool {
        self.spool.runs.contains_key(&table) || self.spool.refusals.contains_key(&table)
    }

    /// The catalog of the tables that are left, each partition with the keys of its table.
    pub fn finish(mut self) -> (Catalog, Spool) {
        self.bind(Self::find);
        let live = self.live();
        for &table in &live {
            let whole = self.catalog.tables[table].clone();
            for part in
                self.reach(table, |other, member| other.is_partition && other.parents.contains(&member)).split_off(1)
            {
                let part = &mut self.catalog.tables[part];
                if part.primary_key.is_empty() {
                    part.primary_key.clone_from(&whole.primary_key);
                }
                let copies = whole
                    .foreign_keys
                    .iter()
                    .filter(|key| !part.foreign_keys.iter().any(|own| own.columns == key.columns));
                part.foreign_keys
                    .extend(copies.map(|key| ForeignKey { is_inherited: true, ..key.clone() }).collect_vec());
            }
        }
        let position = |table: usize| live.binary_search(&table).ok();
        self.catalog.tables.retain(|table| position(table.id).is_some());
        for table in &mut self.catalog.tables {
            table.parents = table.parents.iter().filter_map(|&parent| position(parent)).collect();
            table.foreign_keys.iter_mut().for_each(|key| key.parent = key.parent.and_then(position));
        }
        (self.catalog, self.spool)
    }
}
