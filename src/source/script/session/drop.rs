//! `DROP`.

use super::{OBJECTS, Session};
use crate::catalog::{Column, TableName, same_name};
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::words::Words;

impl Session {
    /// `rest` is what follows `DROP`.
    pub(super) fn drop(&mut self, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("DROP {}", rest.brief()));
        let modifiers = rest.until(&OBJECTS);
        let object = rest.step();
        rest.eat("CONCURRENTLY");
        rest.eat("IF EXISTS");
        let cascades = rest.has("CASCADE");
        if object.is_empty()
            || modifiers.starts("OWNED|ALL")
            || object.starts("USER") && cascades && !self.live_tables().is_empty()
        {
            return Err(refusal);
        } else if rest.has("CREATE|ALTER TABLE") {
            return Err(malformed());
        } else if !object
            .starts("TABLE|VIEW|INDEX|SCHEMA|DATABASE|TRIGGER|RULE|TYPE|DOMAIN|EXTENSION|COLLATION")
        {
            return Ok(());
        }
        for mut item in rest.items() {
            let name = self.table_name(&mut item)?;
            if object.starts("TABLE") && !modifiers.has("TEMPORARY|FOREIGN") {
                if let Some(table) = self.find(&name) {
                    self.drop_table(table, cascades);
                }
            } else if object.starts("VIEW") {
                self.drop_view(&name);
            } else if object.starts("INDEX") {
                self.drop_index(&name, item, cascades)?;
            } else if object.starts("SCHEMA|DATABASE") {
                self.drop_schema(&name.name);
            } else if object.starts("TRIGGER|RULE") {
                for triggers in self.triggers.values_mut() {
                    triggers.retain(|trigger| !same_name(&trigger.name, &name.name));
                }
            } else if cascades && self.is_used_by_a_column(&name) {
                return Err(refusal);
            }
        }
        Ok(())
    }

    /// Whether it is the type, the domain or the collation of one.
    fn is_used_by_a_column(&self, name: &TableName) -> bool {
        let domain_type = self.user_type(name).map(|known| &known.column.sql_type);
        let uses_it = |column: &Column| {
            let type_words = column
                .sql_type
                .split(|c: char| !c.is_alphanumeric() && c != '_');
            domain_type == Some(&column.sql_type)
                || column.collation.is_some()
                    && column.collation.as_ref() == self.collations.get(&name.name.to_lowercase())
                || type_words
                    .chain(column.collation.as_deref())
                    .any(|word| same_name(word, &name.name))
        };
        self.live_tables()
            .into_iter()
            .flat_map(|table| &self.table(table).columns)
            .any(uses_it)
    }

    fn drop_schema(&mut self, name: &str) {
        for table in self.tables_in(name) {
            self.drop_table(table, true);
        }
        self.catalog.views.retain(|view| {
            !view
                .name
                .schema
                .as_ref()
                .is_some_and(|schema| same_name(schema, name))
        });
    }

    pub(super) fn drop_view(&mut self, name: &TableName) {
        if let Some(position) = self.view(name) {
            self.catalog.views.remove(position);
        }
    }

    /// Without `CASCADE`, a foreign key to the table waits for the next table of that name.
    pub(super) fn drop_table(&mut self, table: usize, cascades: bool) {
        for member in self.family(table) {
            self.unlist(member);
            self.table_mut(member).foreign_keys.clear();
            self.drop_keys_to(member, |_| cascades);
            let name = self.table(member).name.clone();
            for key in self.keys_to(member) {
                key.parent = None;
                key.parent_name = name.clone();
            }
        }
    }

    /// An index that we do not know is not unique.
    fn drop_index(&mut self, name: &TableName, rest: Words, cascades: bool) -> Applied {
        let mut tables = match (rest.after("ON"), &name.schema) {
            (Some(mut table), _) => Vec::from_iter(self.find(&self.table_name(&mut table)?)),
            (None, Some(schema)) => self.tables_in(schema),
            (None, None) => self.live_tables(),
        };
        let is_on_path = |table: usize| {
            self.find(&TableName {
                schema: None,
                ..self.table(table).name.clone()
            }) == Some(table)
        };
        tables.sort_by_key(|&table| !is_on_path(table));
        for table in tables {
            if self.drop_key(table, &name.name, cascades) {
                break;
            }
        }
        Ok(())
    }
}
