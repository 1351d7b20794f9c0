//! `CREATE TABLE`.

use itertools::Itertools;

use super::columns::collation;
use super::constraints::KeyKind;
use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, Fill, Table, TableName};
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::{Kind, Words};

impl Session {
    pub fn new_table(&mut self, name: TableName) -> Applied<usize> {
        let id = self.catalog.tables.len();
        self.catalog.tables.push(Table {
            id,
            collation: self.default_collation.clone(),
            ..Table::default()
        });
        self.list(id, name)?;
        Ok(id)
    }

    /// `rest` is what follows its name.
    pub fn create_table(&mut self, name: TableName, mut rest: Words) -> Applied {
        let mut parents = Vec::new();
        let is_partition = rest.eat("PARTITION OF");
        if is_partition {
            parents.push(self.named_table(&mut rest)?);
        }
        if rest.has("AS|SELECT") && !rest.has("STORED AS") || rest.starts("OF") {
            return self.create_from_query(name, rest);
        }
        let items = match rest.group() {
            Some(list) => list.items(),
            None if rest.starts("LIKE") => vec![rest],
            None if is_partition => Vec::new(),
            None => return Err(malformed()),
        };
        let options = rest;
        if let Some(list) = options.after("INHERITS").and_then(|mut rest| rest.group()) {
            for mut parent in list.items() {
                parents.push(self.named_table(&mut parent)?);
            }
        }
        let inherited = parents
            .iter()
            .flat_map(|&parent| &self.table(parent).columns);
        let columns = inherited
            .unique_by(|column| column.name.to_lowercase())
            .cloned()
            .collect();

        let id = self.new_table(name)?;
        let table = self.table_mut(id);
        table.columns = columns;
        table.parents = parents;
        table.is_partition = is_partition;
        table.collation = collation(options).or(table.collation.take());
        table.is_strict = options.has("STRICT");
        self.add_items(id, items)?;
        self.set_counter(id, options);
        self.bind_on_path();
        Ok(())
    }

    fn add_items(&mut self, table: usize, items: Vec<Words>) -> Applied {
        // A constraint may come before its columns.
        let mut constraints = Vec::new();
        for mut item in items {
            if item.eat("LIKE") {
                self.copy_definition(table, item)?;
            } else if self.is_constraint(table, item) {
                constraints.push(item);
            } else {
                self.add_column(table, item)?;
            }
        }
        constraints
            .into_iter()
            .try_for_each(|item| self.add_constraints(table, item, None))
    }

    /// MySQL's option `AUTO_INCREMENT = 5`.
    pub(super) fn set_counter(&mut self, table: usize, options: Words) {
        let Some(value) = options.after("AUTO_INCREMENT") else {
            return;
        };
        let Some(next) = value
            .0
            .iter()
            .take(2)
            .find_map(|token| token.text.parse::<i64>().ok())
        else {
            return;
        };
        for column in &self.catalog.tables[table].columns {
            let last = self.counters.entry((table, column.id)).or_default();
            *last = next.saturating_sub(1).max(*last);
        }
    }

    /// `LIKE` copies no foreign key, and in PostgreSQL the other keys only if it says so.
    fn copy_definition(&mut self, table: usize, mut rest: Words) -> Applied {
        let original = self.named_table(&mut rest)?;
        let original = self.table(original).clone();
        let includes = |part: &str| {
            self.is(Dialect::Mysql)
                || rest.has(&format!("INCLUDING ALL|{part}"))
                    && !rest.has(&format!("EXCLUDING {part}"))
        };
        let has_keys = includes("INDEXES");
        let has_defaults = includes("DEFAULTS");
        for column in original.columns {
            let fill = if has_defaults {
                column.fill
            } else {
                Fill::Null
            };
            self.table_mut(table)
                .columns
                .push(Column { fill, ..column });
        }
        self.table_mut(table).collation = original.collation;
        if !has_keys {
            return Ok(());
        }
        if !original.primary_key.is_empty() {
            self.set_key(table, KeyKind::Primary, None, &original.primary_key)?;
        }
        original
            .uniques
            .iter()
            .try_for_each(|unique| self.set_key(table, KeyKind::Unique, None, &unique.columns))
    }

    /// `AS SELECT`, if it picks plain columns of one table.
    fn create_from_query(&mut self, name: TableName, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("CREATE TABLE {name} {}", rest.brief()));
        rest.eat("AS");
        let list = rest.eat("SELECT").then(|| rest.until(&["FROM"]));
        if !rest.eat("FROM|TABLE") || rest.has("JOIN|,") || rest.starts("(") {
            return Err(refusal);
        }
        let original = self.named_table(&mut rest)?;
        let mut columns = match list {
            Some(list) => picked_columns(self.table(original), list).ok_or(refusal)?,
            None => self.table(original).columns.clone(),
        };
        for column in &mut columns {
            column.is_not_null &= self.is(Dialect::Mysql);
            column.fill = Fill::Null;
        }
        let table = self.new_table(name)?;
        self.table_mut(table).columns = columns;
        if !rest.has("WITH NO DATA") {
            self.refuse_rows(table, "a query fills it");
        }
        Ok(())
    }
}

/// `None` unless each item of a SELECT's list is a star or a column.
fn picked_columns(table: &Table, list: Words) -> Option<Vec<Column>> {
    let mut columns = Vec::new();
    for mut item in list.items() {
        if item.eat("*") {
            columns.extend_from_slice(&table.columns);
        } else {
            let mut column = table.columns[table.column(&item.last_name()?)?].clone();
            item.eat("AS");
            if let Some(alias) = item.name() {
                column.name.clone_from(&alias.text);
                column.is_exact = alias.kind != Kind::Word;
            }
            columns.push(column);
        }
        if !item.is_empty() {
            return None;
        }
    }
    Some(columns)
}
