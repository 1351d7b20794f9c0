//! Adds a column to a table that exists, renames one, or changes its definition.

use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, Fill, same_name};
use crate::source::script::fault::{Applied, fault, malformed, undefined};
use crate::source::script::session::Session;
use crate::source::script::syntax::words::{Token, Words};

impl Session {
    /// The first of the family is the table.
    pub(super) fn add_column_to_family(
        &mut self,
        family: &[usize],
        item: Words,
        is_optional: bool,
    ) -> Applied {
        let table = family[0];
        let mut start = item;
        let name = start.text().ok_or_else(malformed)?;
        if self.table(table).column(&name).is_some() {
            let twice = fault(
                format!("the column `{name}` is added twice"),
                "check that no file of the script is given twice",
            );
            return if is_optional { Ok(()) } else { Err(twice) };
        }
        self.add_column(table, item)?;
        let column = self.named_column(table, &name)?.clone();
        let is_computed = match column.fill {
            Fill::Counter | Fill::Computed => true,
            // MySQL then gives the older rows a zero or an empty text.
            Fill::Null => column.is_not_null,
            Fill::Value(_) => false,
        };
        for &member in family {
            if self.table(member).column(&name).is_none() {
                self.table_mut(member).columns.push(column.clone());
            }
            if is_computed && self.has_rows(member) {
                self.refuse_rows(
                    member,
                    &format!("the database computes the new column `{name}`"),
                );
            }
        }
        Ok(())
    }

    pub(super) fn rename_column(&mut self, id: usize, old: &str, new: &Token) -> Applied {
        let position = self.position(id, old)?;
        let is_exact = self.keeps_case_of(new);
        let new = &new.text;
        let table = self.table_mut(id);
        table.columns[position].is_exact = is_exact;
        let old = std::mem::replace(&mut table.columns[position].name, new.to_owned());
        let in_keys = itertools::chain!(
            &mut table.primary_key,
            table.uniques.iter_mut().flat_map(|key| &mut key.columns),
            table
                .foreign_keys
                .iter_mut()
                .flat_map(|key| &mut key.columns),
        );
        for name in in_keys.filter(|name| **name == old) {
            new.clone_into(name);
        }
        for name in self
            .keys_to(id)
            .flat_map(|key| &mut key.parent_columns)
            .filter(|name| same_name(name, &old))
        {
            new.clone_into(name);
        }
        Ok(())
    }

    /// A whole new definition. Outside MySQL, what it does not mention stays.
    pub(super) fn redefine_column(
        &mut self,
        table: usize,
        name: &str,
        definition: Words,
    ) -> Applied {
        let position = self.position(table, name)?;
        let old = self.table(table).columns[position].clone();
        let mut new = Column {
            id: old.id,
            is_exact: old.is_exact,
            first_fill: old.first_fill,
            ..self.column(old.name, definition)
        };
        let is_in_key = self.table(table).primary_key.contains(&new.name);
        let keeps_not_null = is_in_key || !self.is(Dialect::Mysql) && !definition.has("NULL");
        new.is_not_null |= old.is_not_null && keeps_not_null;
        if new.sql_type.is_empty() {
            new.sql_type = old.sql_type;
        }
        self.replace_column(table, position, new, false);
        self.place_column(table, name, definition)?;
        self.add_constraints(table, definition, Some(name))
    }

    /// `rest` is what follows `ALTER COLUMN` and its name.
    pub(super) fn alter_column(&mut self, table: usize, name: &str, mut rest: Words) -> Applied {
        let position = self
            .table(table)
            .column(name)
            .ok_or_else(|| undefined("column", name))?;
        let mut column = self.table(table).columns[position].clone();
        if rest.starts("SET|DROP NOT NULL") {
            column.is_not_null = rest.starts("SET");
        } else if rest.eat("SET DEFAULT") {
            column.fill = self.fill(&column, rest);
        } else if rest.starts("DROP DEFAULT|IDENTITY|EXPRESSION") {
            column.fill = Fill::Null;
        } else if [
            "ADD GENERATED",
            "SET GENERATED|EXPRESSION|START|INCREMENT",
            "RESTART",
        ]
        .iter()
        .any(|start| rest.starts(start))
        {
            column.fill = Fill::Computed;
        } else if rest.eat("SET DATA TYPE") || rest.eat("TYPE") {
            let retyped = self.column(String::new(), rest);
            column.sql_type = retyped.sql_type;
            column.collation = retyped.collation;
        } else if !rest.starts("SET|RESET|OPTIONS") {
            return self.redefine_column(table, name, rest);
        }
        self.replace_column(table, position, column, rest.has("USING"));
        Ok(())
    }

    /// `is_recomputed` if an expression gives the older rows their new cells.
    fn replace_column(&mut self, table: usize, position: usize, new: Column, is_recomputed: bool) {
        let old_type = self.catalog.type_of(&self.table(table).columns[position]);
        let is_converted = is_recomputed || !old_type.stores_like(&self.catalog.type_of(&new));
        if is_converted && self.has_rows(table) {
            self.refuse_rows(table, &format!("the column `{}` is converted", new.name));
        }
        self.table_mut(table).columns[position] = new;
    }
}
