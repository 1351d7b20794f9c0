//! The state of a database while its script runs.

mod alter;
mod commands;
mod copy;
mod create;
mod drop;
mod names;
mod routines;
mod rows;
mod statements;
mod table;
mod transact;
mod types;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::spool::Spool;
use super::syntax::dates::DateOrder;
use super::syntax::literals::Reading;
use super::syntax::words::Token;
use crate::base::diagnostic::{Diagnostic, Severity};
use crate::catalog::dialect::Dialect;
use crate::catalog::{Catalog, Column, ForeignKey, Table};
use transact::branches::Branches;

/// What can be created, altered and dropped with no effect on a table.
const HARMLESS_OBJECTS: &str = "ROLE|USER|GROUP|LOGIN|EXTENSION|LANGUAGE|AGGREGATE|OPERATOR|CAST|CONVERSION|POLICY|\
    PUBLICATION|SUBSCRIPTION|SERVER|STATISTICS|TABLESPACE|TEXT|TRANSFORM|ACCESS|EVENT|PACKAGE|DATA|PRIVILEGES|LARGE|SYSTEM|XML";
const OBJECTS: [&str; 2] = [
    "TABLE|INDEX|VIEW|SCHEMA|DATABASE|DOMAIN|TYPE|COLLATION|SEQUENCE|FUNCTION|PROCEDURE|PROC|ROUTINE|TRIGGER|RULE",
    HARMLESS_OBJECTS,
];

const SOME_ARE_FOREIGN: &str = "some are in a foreign table";
const RUN_IT_THERE: &str =
    "run the script in its database and give a dump of that, or give the tables as files";

/// A trigger, or one of PostgreSQL's rules.
struct Trigger {
    name: String,
    code: Vec<Token>,
    is_rule: bool,
    is_off: bool,
}

/// A table that a script of rows alone may fill.
#[derive(Clone)]
pub(crate) struct KnownTable {
    pub name: String,
    pub columns: Vec<Column>,
}

/// The keys of its maps and sets are names in lower case.
#[derive(Default)]
pub(super) struct Session {
    /// Until the end, a table's id is its position, and dropped tables stay.
    pub catalog: Catalog,
    /// The tables that exist.
    live: HashMap<String, Vec<usize>>,
    /// Where a name without a schema is looked for. Empty for the default schema.
    path: Vec<String>,
    /// The path that `ALTER DATABASE` sets for later connections.
    later_path: Vec<String>,
    /// More names of the default schema.
    default_names: Vec<String>,
    created_schemas: Vec<String>,
    /// Those of them whose letter case the database keeps.
    exact_schemas: Vec<String>,
    /// Whether the path comes from a `USE`.
    uses_database: bool,
    types: Vec<types::UserType>,
    /// The locale of each collation that the script defines.
    collations: HashMap<String, String>,
    routines: HashMap<String, Vec<Token>>,
    /// Sequences, and tables that are temporary, virtual or foreign.
    others: HashSet<String>,
    /// The tables in which SQLite's virtual tables may keep their rows.
    shadows: HashSet<String>,
    /// By their tables.
    triggers: HashMap<usize, Vec<Trigger>>,
    /// The last number that a counter gave, by the ids of table and column.
    counters: HashMap<(usize, usize), i64>,
    /// Whether the script has set some sequence.
    has_set_counters: bool,
    default_collation: Option<String>,
    date_order: DateOrder,
    pub branches: Branches,
    /// Whether MySQL has been told not to check foreign keys, as in a dump.
    skips_foreign_keys: bool,
    /// Whether it has been told not to count for a 0, as in a dump.
    keeps_zero_keys: bool,
    /// Whether the script has set a time zone other than UTC.
    has_own_zone: bool,
    /// Set while something is open that a whole script would close.
    pub unfinished: Option<Diagnostic>,
    pub known_tables: Vec<KnownTable>,
    columns_made: usize,
    pub spool: Spool,
    /// Where the current statement stands.
    pub file: String,
    pub line: usize,
}

impl Session {
    pub fn is(&self, dialect: Dialect) -> bool {
        self.catalog.dialect == Some(dialect)
    }

    fn reading(&self) -> Reading {
        Reading {
            dialect: self.catalog.dialect,
            date_order: self.date_order,
        }
    }

    /// `closer` is what must follow.
    fn await_end(&mut self, closer: &str) {
        let warning = Diagnostic::warning(format!(
            "no `{closer}` follows this line, so the script seems to be cut short"
        ));
        self.unfinished = Some(
            warning
                .on_line(&self.file, self.line)
                .advise("rows may be missing; make the dump again"),
        );
    }

    fn table(&self, id: usize) -> &Table {
        &self.catalog.tables[id]
    }

    fn table_mut(&mut self, id: usize) -> &mut Table {
        &mut self.catalog.tables[id]
    }

    fn new_column_id(&mut self) -> usize {
        self.columns_made += 1;
        self.columns_made
    }

    /// The table, and then all that inherit from it.
    fn family(&self, table: usize) -> Vec<usize> {
        self.reach(table, |other, member| other.parents.contains(&member))
    }

    /// The table, and then all that a chain of `follows` leads to.
    fn reach(&self, table: usize, follows: impl Fn(&Table, usize) -> bool) -> Vec<usize> {
        let mut found = vec![table];
        let mut next = 0;
        while let Some(&member) = found.get(next) {
            for other in &self.catalog.tables {
                if follows(other, member) && !found.contains(&other.id) {
                    found.push(other.id);
                }
            }
            next += 1;
        }
        found
    }

    /// The foreign keys that refer to a table.
    fn keys_to(&mut self, table: usize) -> impl Iterator<Item = &mut ForeignKey> {
        let all = self
            .catalog
            .tables
            .iter_mut()
            .flat_map(|child| &mut child.foreign_keys);
        all.filter(move |key| key.parent == Some(table))
    }

    fn drop_keys_to(&mut self, table: usize, is_dropped: impl Fn(&ForeignKey) -> bool) {
        for child in &mut self.catalog.tables {
            child
                .foreign_keys
                .retain(|key| key.parent != Some(table) || !is_dropped(key));
        }
    }

    /// From here on, the script does not say what rows the table has.
    fn refuse_rows(&mut self, table: usize, cause: &str) {
        let message = format!(
            "the rows of `{}` cannot be read from the script: {cause}",
            self.table(table).name
        );
        let refusal = Diagnostic::error(message)
            .on_line(&self.file, self.line)
            .advise(RUN_IT_THERE);
        self.spool.refusals.entry(table).or_insert(refusal);
    }

    /// From here on, the script does not say what cells one column has.
    fn refuse_cells(&mut self, table: usize, position: usize, cause: &str, line: usize) {
        let definition = &self.catalog.tables[table];
        let column = &definition.columns[position];
        let gaps = &mut self.spool.gaps;
        if gaps
            .get(&(table, column.id))
            .is_some_and(|known| known.severity() == Severity::Error)
        {
            return;
        }
        let message = format!(
            "`{}.{}` cannot be read from the script: {cause}",
            definition.name, column.name
        );
        let refusal = Diagnostic::error(message).on_line(&self.file, line);
        gaps.insert((table, column.id), refusal.advise(RUN_IT_THERE));
    }

    fn refuse_all_rows(&mut self, cause: &str) {
        for table in self.live_tables() {
            if self.has_rows(table) {
                self.refuse_rows(table, cause);
            }
        }
    }

    fn has_rows(&self, table: usize) -> bool {
        self.spool.runs.contains_key(&table) || self.spool.refusals.contains_key(&table)
    }

    /// The catalog of the tables that are left.
    pub fn finish(mut self) -> (Catalog, Spool) {
        self.bind(Self::find);
        self.spell_out_enumerations();
        self.catalog.search_path.clone_from(&self.later_path);
        let live = self.live_tables();
        for &table in &live {
            self.give_keys_to_partitions(table);
        }
        self.catalog.keep_tables(&live);
        (self.catalog, self.spool)
    }

    fn give_keys_to_partitions(&mut self, table: usize) {
        let whole = self.table(table).clone();
        let with_partitions = self.reach(table, |other, member| {
            other.is_partition && other.parents.contains(&member)
        });
        for &partition in &with_partitions[1..] {
            let partition = self.table_mut(partition);
            if partition.primary_key.is_empty() {
                partition.primary_key.clone_from(&whole.primary_key);
            }
            let declared = partition
                .foreign_keys
                .iter()
                .map(|key| key.columns.clone())
                .collect_vec();
            for key in whole
                .foreign_keys
                .iter()
                .filter(|key| !declared.contains(&key.columns))
            {
                partition.foreign_keys.push(ForeignKey {
                    is_inherited: true,
                    ..key.clone()
                });
            }
        }
    }
}

/// Whether a change to the rows of `parent` changes those of `table`, through a foreign key.
fn cascades_to(table: &Table, parent: usize) -> bool {
    table
        .foreign_keys
        .iter()
        .any(|key| key.has_action && key.parent == Some(parent))
}
