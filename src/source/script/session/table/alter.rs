//! The actions of `ALTER TABLE`. Each is done to a *family*: the table, and then those that inherit
//! from it.

use super::columns::collation;
use crate::catalog::dialect::Dialect;
use crate::catalog::{TableName, same_name};
use crate::source::script::fault::{Applied, fault, malformed, unfollowed};
use crate::source::script::session::{SOME_ARE_FOREIGN, Session};
use crate::source::script::syntax::words::Words;

/// Whether an action leaves columns, keys, names and rows as they are.
pub(crate) fn is_harmless_action(action: Words) -> bool {
    let patterns = [
        "OWNER|FORCE|CLUSTER|RESET|REPLICA|ENGINE|COMMENT|ALGORITHM|LOCK|ROW_FORMAT|ORDER|PARTITION|ENABLE|CHECK|OPTIONS",
        "DISABLE KEYS|TRIGGER|ROW|RULE|CONSTRAINT",
        "NO FORCE",
        "SET (|TABLESPACE|LOGGED|UNLOGGED|WITHOUT|ACCESS",
        "ALTER CONSTRAINT|INDEX|CHECK",
        "ADD PARTITION (",
        "NOCHECK CONSTRAINT",
    ];
    patterns.iter().any(|pattern| action.starts(pattern))
}

/// The items in brackets, or the one that stands without.
fn one_or_several(mut rest: Words<'_>) -> Vec<Words<'_>> {
    rest.group().map_or(vec![rest], Words::items)
}

impl Session {
    pub fn alter_table(&mut self, family: &[usize], mut action: Words) -> Applied {
        let table = family[0];
        let is_unchecked = action.eat("WITH NOCHECK");
        action.eat("WITH CHECK");
        if is_harmless_action(action) {
            if action.starts("ENABLE|DISABLE") {
                self.switch_triggers(table, action);
            }
        } else if action.eat("ADD") {
            self.add_parts(family, action, is_unchecked)?;
        } else if action.eat("DROP") {
            self.drop_part(family, action)?;
        } else if action.eat("RENAME") {
            self.rename_part(family, action)?;
        } else if action.starts("MODIFY|CHANGE") {
            self.modify_columns(table, action)?;
        } else if action.eat("ALTER") {
            action.eat("COLUMN");
            let name = action.text().ok_or_else(malformed)?;
            family
                .iter()
                .try_for_each(|&member| self.alter_column(member, &name, action))?;
        } else if action.eat("SET SCHEMA") {
            let schema = action.name().ok_or_else(malformed)?;
            let moved = TableName {
                schema: Some(schema.text.clone()),
                schema_naming: self.naming_of(schema),
                ..self.table(table).name.clone()
            };
            self.rename_table(table, moved)?;
        } else if action.eat("VALIDATE CONSTRAINT") {
            let name = action.text().ok_or_else(malformed)?;
            for key in self
                .table_mut(table)
                .foreign_keys
                .iter_mut()
                .filter(|key| same_name(&key.name, &name))
            {
                key.is_unchecked = false;
            }
        } else if action.starts("ATTACH|DETACH PARTITION")
            || action.starts("INHERIT")
            || action.starts("NO INHERIT")
        {
            self.alter_parents(table, action)?;
        } else if action.starts("AUTO_INCREMENT") {
            self.set_counter(table, action);
        } else if action.starts("CONVERT|DEFAULT|CHARACTER|CHARSET|COLLATE") {
            self.alter_collation(table, action);
        } else {
            return Err(unfollowed(action.brief()));
        }
        Ok(())
    }

    pub fn add_parts(&mut self, family: &[usize], mut rest: Words, is_unchecked: bool) -> Applied {
        let table = family[0];
        if let Some(mut default) = rest
            .after("DEFAULT")
            .filter(|_| rest.starts("DEFAULT|CONSTRAINT") && rest.has("FOR"))
        {
            let value = default.until(&["FOR"]);
            default.step();
            let position = self.position(table, &default.text().ok_or_else(malformed)?)?;
            self.table_mut(table).columns[position].fill =
                self.fill(&self.table(table).columns[position], value);
            return Ok(());
        }
        let is_column = rest.eat("COLUMN");
        let is_optional = rest.eat("IF NOT EXISTS");
        let first_new_key = self.table(table).foreign_keys.len();
        for item in one_or_several(rest) {
            if !is_column && self.is_constraint(table, item) {
                self.add_constraints(table, item, None)?;
            } else {
                self.add_column_to_family(family, item, is_optional)?;
            }
        }
        for key in &mut self.table_mut(table).foreign_keys[first_new_key..] {
            key.is_unchecked |= is_unchecked;
        }
        Ok(())
    }

    /// `MODIFY`, and `CHANGE`, which also gives a new name.
    fn modify_columns(&mut self, table: usize, mut action: Words) -> Applied {
        let has_new_name = action.step().starts("CHANGE");
        action.eat("COLUMN");
        for mut item in one_or_several(action) {
            let old = item.text().ok_or_else(malformed)?;
            let new = if has_new_name {
                Some(item.name().ok_or_else(malformed)?)
            } else {
                None
            };
            self.redefine_column(table, &old, item)?;
            if let Some(new) = new {
                self.rename_column(table, &old, new)?;
            }
        }
        Ok(())
    }

    /// The columns keep the collation that they had, unless they are converted.
    fn alter_collation(&mut self, table: usize, action: Words) {
        let table = self.table_mut(table);
        let old = std::mem::replace(&mut table.collation, collation(action))
            .unwrap_or("utf8mb4_general_ci".into());
        for column in &mut table.columns {
            if action.starts("CONVERT") {
                column.collation = None;
            } else {
                column.collation.get_or_insert(old.clone());
            }
        }
    }

    fn alter_parents(&mut self, table: usize, mut action: Words) -> Applied {
        let is_partition = action.has("PARTITION");
        let is_added = action.starts("ATTACH|INHERIT");
        action.eat("ATTACH|DETACH|NO");
        action.eat("PARTITION|INHERIT");
        let name = self.table_name(&mut action)?;
        if self.is_other(&name) {
            if is_partition && is_added {
                self.refuse_rows(table, SOME_ARE_FOREIGN);
            }
            return Ok(());
        }
        let named = self.target(&name)?;
        let (heir, parent) = if is_partition {
            (named, table)
        } else {
            (table, named)
        };
        if is_added && self.family(heir).contains(&parent) {
            return Err(fault(
                "a table cannot inherit from itself",
                "check the names in this statement",
            ));
        }
        if is_partition && !is_added && self.has_rows(parent) {
            self.refuse_rows(heir, "a partition is detached");
            self.refuse_rows(parent, "a partition is detached");
        }
        let heir = self.table_mut(heir);
        heir.parents.retain(|&other| other != parent);
        if is_added {
            heir.parents.push(parent);
        }
        heir.is_partition = is_partition && is_added;
        Ok(())
    }

    /// `rest` is what follows `RENAME`.
    fn rename_part(&mut self, family: &[usize], mut rest: Words) -> Applied {
        let table = family[0];
        if rest.eat("TO|AS") || !rest.has("TO") {
            let mut name = self.table_name(&mut rest)?;
            if name.schema.is_none() {
                name.schema.clone_from(&self.table(table).name.schema);
                name.schema_naming = self.table(table).name.schema_naming;
            }
            return self.rename_table(table, name);
        }
        // In `RENAME key TO id`, that word is a column.
        let is_constraint =
            !rest.eat("COLUMN") && rest.0.len() > 3 && rest.eat("CONSTRAINT|INDEX|KEY");
        let (Some(old), true, Some(new)) = (rest.text(), rest.eat("TO"), rest.name()) else {
            return Err(malformed());
        };
        if is_constraint {
            self.rename_constraint(table, &old, &new.text);
            return Ok(());
        }
        family
            .iter()
            .try_for_each(|&member| self.rename_column(member, &old, new))
    }

    pub fn rename_table(&mut self, id: usize, name: TableName) -> Applied {
        self.unlist(id);
        // MySQL renames the foreign keys that it named.
        if self.is(Dialect::Mysql) {
            let table = self.table_mut(id);
            let old_start = format!("{}_ibfk_", table.name.name);
            for key in &mut table.foreign_keys {
                if let Some(number) = key.name.strip_prefix(&old_start) {
                    key.name = format!("{}_ibfk_{number}", name.name);
                }
            }
        }
        self.list(id, name)
    }

    pub fn rename_constraint(&mut self, table: usize, old: &str, new: &str) {
        let table = self.table_mut(table);
        let names = itertools::chain!(
            [&mut table.key_name],
            table.uniques.iter_mut().map(|key| &mut key.name),
            table.foreign_keys.iter_mut().map(|key| &mut key.name),
            table
                .unexpressed
                .iter_mut()
                .map(|constraint| &mut constraint.name),
        );
        for name in names.filter(|name| same_name(name, old)) {
            new.clone_into(name);
        }
    }
}
