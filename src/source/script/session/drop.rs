//! `DROP`, of whole objects and of the parts of a table.

use itertools::Itertools;

use super::Session;
use super::create::OBJECTS;
use crate::catalog::dialect::Dialect;
use crate::catalog::{ForeignKey, TableName, same_name};
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::syntax::words::Words;

impl Session {
    /// `rest` is what follows `DROP`.
    pub fn drop(&mut self, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("DROP {}", rest.brief()));
        let kind = rest.until(&OBJECTS);
        let object = rest.step();
        rest.eat("CONCURRENTLY");
        rest.eat("IF EXISTS");
        let cascades = rest.has("CASCADE");
        if object.is_empty() || kind.starts("OWNED|ALL") {
            return Err(refusal);
        } else if rest.has("CREATE|ALTER TABLE") {
            return Err(malformed());
        } else if !object.starts("TABLE|VIEW|INDEX|SCHEMA|DATABASE|TRIGGER|RULE|TYPE|DOMAIN|EXTENSION|COLLATION") {
            return Ok(());
        }
        for mut item in rest.items() {
            let name = self.table_name(&mut item)?;
            if object.starts("TABLE") && !kind.has("TEMPORARY|FOREIGN") {
                self.find(&name).into_iter().for_each(|table| self.drop_table(table, cascades));
            } else if object.starts("VIEW") {
                self.drop_view(&name);
            } else if object.starts("INDEX") {
                self.drop_index(&name, item, cascades)?;
            } else if object.starts("SCHEMA|DATABASE") {
                self.tables_in(&name.name).into_iter().for_each(|table| self.drop_table(table, true));
                self.catalog
                    .views
                    .retain(|view| !view.name.schema.as_ref().is_some_and(|own| same_name(own, &name.name)));
            } else if object.starts("TRIGGER|RULE") {
                self.triggers
                    .values_mut()
                    .for_each(|triggers| triggers.retain(|own| !same_name(&own.name, &name.name)));
            } else if cascades && self.is_used_by_a_column(&name.name) {
                return Err(refusal);
            }
        }
        Ok(())
    }

    fn is_used_by_a_column(&self, name: &str) -> bool {
        let domain = self.domains.get(&name.to_lowercase()).map(|domain| &domain.sql_type);
        self.live().into_iter().flat_map(|table| &self.catalog.tables[table].columns).any(|column| {
            let words = column.sql_type.split(|c: char| !c.is_alphanumeric() && c != '_');
            domain == Some(&column.sql_type)
                || words.chain(column.collation.as_deref()).any(|word| same_name(word, name))
        })
    }

    pub fn tables_in(&self, schema: &str) -> Vec<usize> {
        let is_inside =
            |&table: &usize| self.same_schema(self.catalog.tables[table].name.schema.as_deref(), Some(schema));
        self.live().into_iter().filter(is_inside).collect()
    }

    pub fn view(&self, name: &TableName) -> Option<usize> {
        let schema = self.placed(name.clone()).schema;
        let is_it = |own: &TableName| {
            same_name(&own.name, &name.name) && self.same_schema(own.schema.as_deref(), schema.as_deref())
        };
        self.catalog.views.iter().position(|view| is_it(&view.name))
    }

    pub fn drop_view(&mut self, name: &TableName) {
        self.view(name).map(|at| self.catalog.views.remove(at));
    }

    /// Without `CASCADE`, a foreign key to the table waits for the next table of that name.
    pub fn drop_table(&mut self, table: usize, cascades: bool) {
        for member in self.family(table) {
            self.unlist(member);
            let name = self.catalog.tables[member].name.clone();
            self.catalog.tables[member].foreign_keys.clear();
            for other in &mut self.catalog.tables {
                other.foreign_keys.retain(|key| !cascades || key.parent != Some(member));
                for key in other.foreign_keys.iter_mut().filter(|key| key.parent == Some(member)) {
                    (key.parent, key.parent_name) = (None, name.clone());
                }
            }
        }
    }

    /// An index that we do not know is not unique.
    fn drop_index(&mut self, name: &TableName, rest: Words, cascades: bool) -> Applied {
        let tables = match rest.after("ON") {
            Some(mut table) => Vec::from_iter(self.find(&self.table_name(&mut table)?)),
            None => name.schema.as_ref().map_or_else(|| self.live(), |schema| self.tables_in(schema)),
        };
        let is_near = |&table: &usize| {
            self.find(&TableName { schema: None, ..self.catalog.tables[table].name.clone() }) == Some(table)
        };
        let tables = tables.into_iter().sorted_by_key(|table| !is_near(table)).collect_vec();
        let _ = tables.into_iter().any(|table| self.drop_key(table, &name.name, cascades));
        Ok(())
    }

    /// Returns whether the table has a key, or a constraint that we do not express, of this name.
    fn drop_key(&mut self, table: usize, name: &str, cascades: bool) -> bool {
        let own = &mut self.catalog.tables[table];
        let is_primary = same_name(&own.key_name, name) || name == "PRIMARY";
        let mut dropped = own
            .uniques
            .extract_if(.., |unique| same_name(&unique.name, name))
            .map(|unique| unique.columns)
            .collect_vec();
        let is_other = own.unexpressed.extract_if(.., |constraint| same_name(&constraint.name, name)).count() > 0;
        if is_primary && !own.primary_key.is_empty() {
            let key = std::mem::take(&mut own.primary_key);
            self.children(table)
                .filter(|own| own.parent_columns.is_empty())
                .for_each(|own| own.parent_columns.clone_from(&key));
            dropped.push(key);
        }
        let sorted = |names: &[String]| names.iter().map(|name| name.to_lowercase()).sorted().collect_vec();
        let depends = |key: &ForeignKey| {
            key.parent == Some(table) && dropped.iter().any(|own| sorted(own) == sorted(&key.parent_columns))
        };
        self.catalog.tables.iter_mut().for_each(|other| other.foreign_keys.retain(|key| !cascades || !depends(key)));
        is_other || !dropped.is_empty()
    }

    fn children(&mut self, table: usize) -> impl Iterator<Item = &mut ForeignKey> {
        self.catalog
            .tables
            .iter_mut()
            .flat_map(|other| &mut other.foreign_keys)
            .filter(move |key| key.parent == Some(table))
    }

    /// `ALTER TABLE … DROP`. The first of the family is the table.
    pub fn drop_part(&mut self, family: &[usize], mut rest: Words) -> Applied {
        let (table, cascades, whole) = (family[0], rest.has("CASCADE"), rest);
        if rest.eat("PRIMARY KEY") {
            self.drop_key(table, "PRIMARY", cascades);
            return Ok(());
        } else if rest.starts("PARTITION") && rest.0.len() > 1 {
            self.refuse_rows(table, "a partition is dropped");
            return Ok(());
        }
        let is_foreign = rest.eat("FOREIGN KEY");
        let is_index = rest.0.len() > 1 && rest.eat("INDEX|KEY|CHECK");
        let is_constraint = is_foreign || rest.eat("CONSTRAINT");
        rest.eat("COLUMN");
        let is_optional = rest.eat("IF EXISTS");
        let names = rest.names().or_else(|| Some(vec![rest.text()?])).ok_or_else(malformed)?;
        if !rest.is_empty() && !rest.starts("CASCADE|RESTRICT") {
            return Err(unfollowed(format!("DROP {}", whole.brief())));
        }
        for name in names {
            if is_index {
                self.drop_key(table, &name, cascades);
            } else if is_constraint {
                let keys = &mut self.catalog.tables[table].foreign_keys;
                let is_found = keys.extract_if(.., |key| same_name(&key.name, &name)).count() > 0
                    || self.drop_key(table, &name, cascades);
                let is_check =
                    ["_check", "_chk_", "_excl", "constraint_"].iter().any(|part| name.to_lowercase().contains(part));
                if !is_found && !is_optional && !is_check {
                    return Err(undefined("constraint", name));
                }
            } else if !is_optional || self.catalog.tables[table].column(&name).is_some() {
                family.iter().try_for_each(|&member| self.drop_column(member, &name))?;
            }
        }
        Ok(())
    }

    /// The keys on the column go with it. MySQL keeps what is left of them.
    fn drop_column(&mut self, table: usize, name: &str) -> Applied {
        let (at, is_mysql) = (self.position(table, name)?, self.is(Dialect::Mysql));
        let own = &mut self.catalog.tables[table];
        let name = own.columns.remove(at).name;
        let was_in_key = own.primary_key.contains(&name);
        for key in own.uniques.iter_mut().map(|unique| &mut unique.columns).chain([&mut own.primary_key]) {
            let is_kept = is_mysql || !key.contains(&name);
            key.retain(|column| is_kept && *column != name);
        }
        own.uniques.retain(|unique| !unique.columns.is_empty());
        own.foreign_keys.retain(|key| !key.columns.contains(&name));
        own.unexpressed.retain(|constraint| !constraint.words.ends_with(&format!(" on {name}")));
        let refers = |key: &ForeignKey| {
            key.parent_columns.iter().any(|own| same_name(own, &name)) || key.parent_columns.is_empty() && was_in_key
        };
        self.catalog
            .tables
            .iter_mut()
            .for_each(|other| other.foreign_keys.retain(|key| key.parent != Some(table) || !refers(key)));
        Ok(())
    }
}
