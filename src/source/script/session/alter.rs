//! `ALTER` and `RENAME`.

use super::table::{collation, is_harmless_action};
use super::{OBJECTS, SOME_ARE_FOREIGN, Session};
use crate::catalog::TableName;
use crate::catalog::dialect::Dialect;
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::words::Words;

fn new_name(rest: Words) -> Option<String> {
    rest.after("RENAME TO")?.text()
}

impl Session {
    /// `rest` is what follows `ALTER`.
    pub(super) fn alter(&mut self, mut rest: Words) -> Applied {
        let refusal = unfollowed(format!("ALTER {}", rest.brief()));
        let modifiers = rest.until(&OBJECTS);
        let object = rest.step();
        let is_optional = rest.eat("IF EXISTS");
        if rest.has("CREATE|ALTER TABLE")
            && !object.starts("PRIVILEGES|FUNCTION|PROCEDURE|PROC|TRIGGER")
        {
            return Err(malformed());
        }
        let is_unfollowed = object.is_empty() && !modifiers.starts("SESSION")
            || object.starts("DOMAIN|COLLATION") && new_name(rest).is_some()
            || object.starts("DOMAIN") && rest.has("NULL|DEFAULT")
            || object.starts("EXTENSION") && rest.has("DROP|ADD TABLE");
        if is_unfollowed {
            return Err(refusal);
        }
        if object.starts("FUNCTION|PROCEDURE|PROC") && self.is(Dialect::SqlServer) {
            self.define_routine(rest)?;
        } else if object.starts("TRIGGER") && self.is(Dialect::SqlServer) {
            self.define_trigger(rest, false)?;
        } else if object.starts("TABLE|VIEW") && !modifiers.has("FOREIGN") {
            self.alter_table_or_view(object, rest, is_optional)?;
        } else if object.starts("INDEX|SCHEMA|FUNCTION|PROCEDURE|ROUTINE")
            && let Some(new) = new_name(rest)
        {
            self.rename_object(object, &rest.last_name().ok_or_else(malformed)?, &new);
        } else if object.starts("DATABASE|ROLE|USER")
            && let Some(mut path) = rest.after("SET search_path")
        {
            path.eat("TO|=");
            self.later_path = self.search_path(path);
        } else if object.starts("DATABASE|SCHEMA")
            && (self.is(Dialect::Mysql) || self.is(Dialect::SqlServer))
        {
            self.default_collation = collation(rest).or(self.default_collation.take());
        } else if object.starts("SEQUENCE") {
            self.has_set_counters |= rest.has("RESTART|INCREMENT");
        } else if object.starts("TYPE") {
            self.alter_type(rest)?;
        } else if modifiers.starts("SESSION")
            && let Some(mut schema) = modifiers.after("CURRENT_SCHEMA =")
        {
            self.path = Vec::from_iter(schema.text());
        }
        Ok(())
    }

    fn alter_table_or_view(
        &mut self,
        object: Words,
        mut rest: Words,
        is_optional: bool,
    ) -> Applied {
        let is_only = rest.eat("ONLY");
        let name = self.table_name(&mut rest)?;
        rest.eat("*");
        if self.is_other(&name) || object.starts("VIEW") {
            return self.alter_view(&name, rest);
        }
        // Dumps also drop constraints before they create anything.
        let needs_no_table = is_optional
            || is_harmless_action(rest)
            || rest.starts("DROP CONSTRAINT")
            || rest.has("DROP DEFAULT");
        let table = match self.target(&name) {
            Err(_) if needs_no_table => return Ok(()),
            found => found?,
        };
        // SQL Server writes `ADD` once for a whole list.
        let adds_list = self.is(Dialect::SqlServer) && rest.has("ADD");
        for (position, action) in rest.items().into_iter().enumerate() {
            let family = if is_only {
                vec![table]
            } else {
                self.family(table)
            };
            if adds_list && position > 0 {
                self.add_parts(&family, action, false)?;
            } else {
                self.alter_table(&family, action)?;
            }
        }
        self.bind_on_path();
        Ok(())
    }

    /// It may also be a sequence, or a table that is left out.
    fn alter_view(&mut self, name: &TableName, rest: Words) -> Applied {
        if let Some(mut parent) = rest.after("INHERIT").filter(|_| !rest.has("NO INHERIT")) {
            let parent = self.named_table(&mut parent)?;
            self.refuse_rows(parent, SOME_ARE_FOREIGN);
        }
        let new_name = new_name(rest);
        self.others
            .extend(new_name.as_ref().map(|name| name.to_lowercase()));
        let Some(position) = self.view(name) else {
            return Ok(());
        };
        let view = &mut self.catalog.views[position];
        match new_name {
            Some(new) => view.name.name = new,
            None if rest.starts("AS|(") => view.sql = rest.to_string(),
            None if rest.starts("RENAME") => return Err(unfollowed(rest.brief())),
            None => {}
        }
        Ok(())
    }

    fn rename_object(&mut self, object: Words, old: &str, new: &str) {
        if object.starts("INDEX") {
            for table in self.live_tables() {
                self.rename_constraint(table, old, new);
            }
        } else if object.starts("SCHEMA") {
            for table in self.tables_in(old) {
                self.table_mut(table).name.schema = Some(new.to_owned());
            }
        } else if let Some(code) = self.routines.remove(&old.to_lowercase()) {
            self.routines.insert(new.to_lowercase(), code);
        }
    }

    /// MySQL's `RENAME TABLE a TO b, c TO d`.
    pub(super) fn rename(&mut self, mut rest: Words) -> Applied {
        rest.eat("TABLE|TABLES");
        for mut pair in rest.items() {
            let table = self.named_table(&mut pair)?;
            pair.eat("TO");
            let name = self.placed(self.table_name(&mut pair)?);
            self.rename_table(table, name)?;
        }
        Ok(())
    }
}
