//! `ALTER` and `RENAME`.

use itertools::Itertools;

use super::Session;
use super::columns::collation;
use super::create::{HARMLESS, OBJECTS};
use crate::catalog::dialect::Dialect;
use crate::catalog::{Column, Fill, TableName, same_name};
use crate::source::script::fault::{Applied, fault, malformed, undefined, unfollowed};
use crate::source::script::syntax::words::Words;

/// Whether an action of `ALTER TABLE` leaves columns, keys, names and rows as they are.
fn is_harmless(action: Words) -> bool {
    let patterns = [
        "OWNER|FORCE|CLUSTER|RESET|REPLICA|ENGINE|COMMENT|ALGORITHM|LOCK|ROW_FORMAT|ORDER|PARTITION|ENABLE|CHECK|OPTIONS",
        "DISABLE KEYS|TRIGGER|ROW|RULE",
        "NO FORCE",
        "SET (|TABLESPACE|LOGGED|UNLOGGED|WITHOUT|ACCESS",
        "ALTER CONSTRAINT|INDEX|CHECK",
        "ADD PARTITION (",
        "ADD DEFAULT",
    ];
    patterns.iter().any(|pattern| action.starts(pattern))
}

impl Session {
    /// `rest` is what follows `ALTER`.
    pub fn alter(&mut self, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("ALTER {}", rest.brief()));
        let kind = rest.until(&OBJECTS);
        let object = rest.step();
        let is_optional = rest.eat("IF EXISTS");
        let new_name = rest.after("RENAME TO").and_then(|mut rest| rest.text());
        if rest.has("CREATE|ALTER TABLE") && !object.starts("PRIVILEGES|FUNCTION|PROCEDURE|PROC|TRIGGER") {
            return Err(malformed());
        }
        if object.starts("TABLE|VIEW") && !kind.has("FOREIGN") {
            let is_only = rest.eat("ONLY");
            let name = self.table_name(&mut rest)?;
            rest.eat("*");
            if self.is_other(&name) || object.starts("VIEW") {
                return self.alter_view(&name, rest, new_name);
            }
            // Dumps also drop constraints before they create anything.
            let needs_no_table =
                is_optional || is_harmless(rest) || rest.starts("DROP CONSTRAINT") || rest.has("DROP DEFAULT");
            let table = match self.target(&name) {
                Err(_) if needs_no_table => return Ok(()),
                found => found?,
            };
            rest.items().into_iter().try_for_each(|action| self.alter_table(table, is_only, action))?;
            self.bind_on_path();
        } else if object.starts("INDEX|SCHEMA|FUNCTION|PROCEDURE|ROUTINE|DOMAIN|COLLATION")
            && let Some(new) = new_name
        {
            let old = rest.last_name().ok_or_else(malformed)?;
            if object.starts("INDEX") {
                self.live().into_iter().for_each(|table| self.rename_constraint(table, &old, &new));
            } else if object.starts("SCHEMA") {
                for table in self.tables_in(&old) {
                    self.catalog.tables[table].name.schema = Some(new.clone());
                }
            } else if object.starts("DOMAIN|COLLATION") {
                return Err(refusal);
            } else if let Some(body) = self.routines.remove(&old.to_lowercase()) {
                self.routines.insert(new.to_lowercase(), body);
            }
        } else if object.starts("DATABASE|ROLE|USER")
            && let Some(mut path) = rest.after("SET search_path")
        {
            path.eat("TO|=");
            self.later_path = self.search_path(path);
        } else if object.starts("DATABASE|SCHEMA") && self.is(Dialect::Mysql) {
            self.default_collation = collation(rest).or(self.default_collation.take());
        } else if object.starts("SEQUENCE") {
            self.has_set_counters |= rest.has("RESTART|INCREMENT");
        } else if object.starts("TYPE") && rest.has("RENAME VALUE") {
            let filled = self.live().into_iter().filter(|&table| self.has_rows(table)).collect_vec();
            filled.into_iter().for_each(|table| self.refuse_rows(table, "a value of a type is renamed"));
        } else if object.is_empty() && !kind.starts("SESSION") || object.starts("DOMAIN") && rest.has("NULL|DEFAULT") {
            return Err(refusal);
        } else if kind.starts("SESSION")
            && let Some(mut schema) = kind.after("CURRENT_SCHEMA =")
        {
            self.path = Vec::from_iter(schema.text());
        } else if object.starts(HARMLESS) && rest.has("DROP|ADD TABLE") && object.starts("EXTENSION") {
            return Err(refusal);
        }
        Ok(())
    }

    fn alter_view(&mut self, name: &TableName, rest: Words, new_name: Option<String>) -> Applied {
        self.others.extend(new_name.iter().map(|name| name.to_lowercase()));
        let Some(at) = self.view(name) else { return Ok(()) };
        let view = &mut self.catalog.views[at];
        match new_name {
            Some(new) => view.name.name = new,
            None if rest.starts("AS|(") => view.sql = rest.to_string(),
            None if rest.starts("RENAME") => return Err(unfollowed(rest.brief())),
            None => {}
        }
        Ok(())
    }

    /// MySQL's `RENAME TABLE a TO b, c TO d`.
    pub fn rename(&mut self, mut rest: Words) -> Applied {
        rest.eat("TABLE|TABLES");
        rest.items().into_iter().try_for_each(|mut pair| {
            let table = self.named_table(&mut pair)?;
            pair.eat("TO");
            self.rename_table(table, self.placed(self.table_name(&mut pair)?))
        })
    }

    fn rename_table(&mut self, table: usize, name: TableName) -> Applied {
        self.unlist(table);
        // MySQL renames the foreign keys that it named.
        let (old, is_mysql) = (format!("{}_ibfk_", self.catalog.tables[table].name.name), self.is(Dialect::Mysql));
        for key in
            self.catalog.tables[table].foreign_keys.iter_mut().filter(|key| is_mysql && key.name.starts_with(&old))
        {
            key.name = key.name.replacen(&old, &format!("{}_ibfk_", name.name), 1);
        }
        self.list(table, name)
    }

    fn alter_table(&mut self, table: usize, is_only: bool, mut action: Words) -> Applied {
        let family = if is_only { vec![table] } else { self.family(table) };
        let is_unchecked = action.eat("WITH NOCHECK");
        action.eat("WITH CHECK");
        if action.starts("ENABLE|DISABLE") && is_harmless(action) {
            self.switch_triggers(table, action);
        } else if is_harmless(action) {
        } else if action.eat("ADD") {
            let is_column = action.eat("COLUMN");
            let is_optional = action.eat("IF NOT EXISTS");
            let before = self.catalog.tables[table].foreign_keys.len();
            for item in action.group().map_or(vec![action], Words::items) {
                if !is_column && self.is_constraint(table, item) {
                    self.add_constraints(table, item, None)?;
                } else {
                    self.add_to_family(&family, item, is_optional)?;
                }
            }
            self.catalog.tables[table].foreign_keys[before..]
                .iter_mut()
                .for_each(|key| key.is_unchecked |= is_unchecked);
        } else if action.eat("DROP") {
            self.drop_part(&family, action)?;
        } else if action.eat("RENAME") {
            self.rename_part(&family, action)?;
        } else if action.starts("MODIFY|CHANGE") {
            let has_new_name = action.step().starts("CHANGE");
            action.eat("COLUMN");
            for mut item in action.group().map_or(vec![action], Words::items) {
                let old = item.text().ok_or_else(malformed)?;
                let new = if has_new_name { item.text().ok_or_else(malformed)? } else { old.clone() };
                self.redefine(table, &old, item)?;
                has_new_name.then(|| self.rename_column(table, &old, &new)).transpose()?;
            }
        } else if action.eat("ALTER") {
            action.eat("COLUMN");
            let name = action.text().ok_or_else(malformed)?;
            family.iter().try_for_each(|&member| self.alter_column(member, &name, action))?;
        } else if action.eat("SET SCHEMA") {
            self.rename_table(table, TableName { schema: action.text(), ..self.catalog.tables[table].name.clone() })?;
        } else if action.eat("VALIDATE CONSTRAINT") {
            let name = action.text().ok_or_else(malformed)?;
            self.catalog.tables[table]
                .foreign_keys
                .iter_mut()
                .for_each(|key| key.is_unchecked &= !same_name(&key.name, &name));
        } else if action.starts("ATTACH|DETACH PARTITION") || action.starts("INHERIT") || action.starts("NO INHERIT") {
            self.alter_parents(table, action)?;
        } else if action.starts("AUTO_INCREMENT") {
            self.set_counter(table, action);
        } else if action.starts("CONVERT|DEFAULT|CHARACTER|CHARSET|COLLATE") {
            let own = &mut self.catalog.tables[table];
            let before =
                std::mem::replace(&mut own.collation, collation(action)).unwrap_or("utf8mb4_general_ci".into());
            for column in &mut own.columns {
                column.collation =
                    column.collation.take().or(Some(before.clone())).filter(|_| !action.starts("CONVERT"));
            }
        } else {
            return Err(unfollowed(action.brief()));
        }
        Ok(())
    }

    fn add_to_family(&mut self, family: &[usize], item: Words, is_optional: bool) -> Applied {
        let name = { item }.text().ok_or_else(malformed)?;
        if self.catalog.tables[family[0]].column(&name).is_some() {
            let twice =
                fault(format!("the column `{name}` is added twice"), "check that no file of the script is given twice");
            return if is_optional { Ok(()) } else { Err(twice) };
        }
        self.add_column(family[0], item)?;
        let column = self.catalog.tables[family[0]].columns[self.position(family[0], &name)?].clone();
        for &member in family {
            if self.catalog.tables[member].column(&name).is_none() {
                self.catalog.tables[member].columns.push(column.clone());
            }
            let is_zeroed = column.fill == Fill::Null && column.is_not_null;
            if self.has_rows(member) && (is_zeroed || matches!(column.fill, Fill::Counter | Fill::Computed)) {
                self.refuse_rows(member, &format!("the database computes the new column `{name}`"));
            }
        }
        Ok(())
    }

    fn alter_parents(&mut self, table: usize, mut action: Words) -> Applied {
        let (is_partition, is_added) = (action.has("PARTITION"), action.starts("ATTACH|INHERIT"));
        let _ = action.eat("ATTACH|DETACH|NO PARTITION|INHERIT") || action.eat("INHERIT");
        let name = self.table_name(&mut action)?;
        if self.is_other(&name) {
            return Ok(());
        }
        let other = self.target(&name)?;
        let (child, parent) = if is_partition { (other, table) } else { (table, other) };
        if is_added && self.family(child).contains(&parent) {
            return Err(fault("a table cannot inherit from itself", "check the names in this statement"));
        }
        if is_partition && !is_added && self.has_rows(parent) {
            [child, parent].into_iter().for_each(|own| self.refuse_rows(own, "a partition is detached"));
        }
        let own = &mut self.catalog.tables[child];
        own.parents.retain(|&own| own != parent);
        own.parents.extend(is_added.then_some(parent));
        own.is_partition = is_partition && is_added;
        Ok(())
    }

    fn rename_part(&mut self, family: &[usize], mut rest: Words) -> Applied {
        let table = family[0];
        if rest.eat("TO|AS") || !rest.has("TO") {
            let name = self.table_name(&mut rest)?;
            let schema = name.schema.or(self.catalog.tables[table].name.schema.clone());
            return self.rename_table(table, TableName { schema, ..name });
        }
        let is_constraint = !rest.eat("COLUMN") && rest.0.len() > 3 && rest.eat("CONSTRAINT|INDEX|KEY");
        let (old, new) = rest.text().filter(|_| rest.eat("TO")).zip(rest.text()).ok_or_else(malformed)?;
        if is_constraint {
            self.rename_constraint(table, &old, &new);
            return Ok(());
        }
        family.iter().try_for_each(|&member| self.rename_column(member, &old, &new))
    }

    fn rename_constraint(&mut self, table: usize, old: &str, new: &str) {
        let own = &mut self.catalog.tables[table];
        let names =
            own.uniques.iter_mut().map(|key| &mut key.name).chain(own.foreign_keys.iter_mut().map(|key| &mut key.name));
        let names =
            names.chain(own.unexpressed.iter_mut().map(|constraint| &mut constraint.name)).chain([&mut own.key_name]);
        names.filter(|name| same_name(name, old)).for_each(|name| new.clone_into(name));
    }

    fn rename_column(&mut self, table: usize, old: &str, new: &str) -> Applied {
        let at = self.position(table, old)?;
        let own = &mut self.catalog.tables[table];
        let old = std::mem::replace(&mut own.columns[at].name, new.to_owned());
        let lists = own
            .uniques
            .iter_mut()
            .map(|key| &mut key.columns)
            .chain(own.foreign_keys.iter_mut().map(|key| &mut key.columns));
        lists
            .chain([&mut own.primary_key])
            .flatten()
            .filter(|name| **name == old)
            .for_each(|name| new.clone_into(name));
        let keys = self.catalog.tables.iter_mut().flat_map(|other| &mut other.foreign_keys);
        let referred = keys.filter(|key| key.parent == Some(table)).flat_map(|key| &mut key.parent_columns);
        referred.filter(|name| same_name(name, &old)).for_each(|name| new.clone_into(name));
        Ok(())
    }

    /// A whole new definition. Outside MySQL, what it does not mention stays.
    fn redefine(&mut self, table: usize, name: &str, definition: Words) -> Applied {
        let at = self.position(table, name)?;
        let old = self.catalog.tables[table].columns[at].clone();
        let mut new = Column { id: old.id, first_fill: old.first_fill, ..self.column(old.name, definition) };
        let is_in_key = self.catalog.tables[table].primary_key.contains(&new.name);
        new.is_not_null |= old.is_not_null && (is_in_key || !self.is(Dialect::Mysql) && !definition.has("NULL"));
        if new.sql_type.is_empty() {
            new.sql_type = old.sql_type;
        }
        self.retype(table, at, new, false);
        self.place_column(table, name, definition)?;
        self.add_constraints(table, definition, Some(name))
    }

    fn retype(&mut self, table: usize, at: usize, new: Column, is_computed: bool) {
        let old_type = self.catalog.type_of(&self.catalog.tables[table].columns[at]);
        let is_converted = is_computed || !old_type.stores_like(&self.catalog.type_of(&new));
        if is_converted && self.has_rows(table) {
            self.refuse_rows(table, &format!("the column `{}` is converted", new.name));
        }
        self.catalog.tables[table].columns[at] = new;
    }

    fn alter_column(&mut self, table: usize, name: &str, mut rest: Words) -> Applied {
        let at = self.position(table, name).map_err(|_| undefined("column", name))?;
        let mut column = self.catalog.tables[table].columns[at].clone();
        if rest.starts("SET|DROP NOT NULL") {
            column.is_not_null = rest.starts("SET");
        } else if rest.eat("SET DEFAULT") {
            column.fill = self.fill(&column, rest);
        } else if rest.starts("DROP DEFAULT|IDENTITY|EXPRESSION") {
            column.fill = Fill::Null;
        } else if rest.starts("ADD GENERATED")
            || rest.starts("SET GENERATED|EXPRESSION|START|INCREMENT")
            || rest.starts("RESTART")
        {
            column.fill = Fill::Computed;
        } else if rest.eat("SET DATA TYPE") || rest.eat("TYPE") {
            let Column { sql_type, collation, .. } = self.column(String::new(), rest);
            (column.sql_type, column.collation) = (sql_type, collation);
        } else if !rest.starts("SET|RESET|OPTIONS") {
            return self.redefine(table, name, rest);
        }
        self.retype(table, at, column, rest.has("USING"));
        Ok(())
    }
}
