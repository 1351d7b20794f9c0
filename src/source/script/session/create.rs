//! `CREATE`.

use super::table::collation;
use super::{HARMLESS_OBJECTS, OBJECTS, SOME_ARE_FOREIGN, Session};
use crate::catalog::View;
use crate::catalog::collation::NONDETERMINISTIC;
use crate::catalog::dialect::Dialect;
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::words::Words;

/// The ends of the names of the tables in which SQLite's virtual tables keep their rows.
const SHADOW_ENDS: [&str; 11] = [
    "data", "idx", "content", "docsize", "config", "segments", "segdir", "stat", "node", "parent",
    "rowid",
];

impl Session {
    /// `rest` is what follows `CREATE`.
    pub(super) fn create(&mut self, mut rest: Words) -> Applied {
        let whole = rest;
        let refusal = || unfollowed(format!("CREATE {}", whole.brief()));
        let modifiers = rest.until(&OBJECTS);
        let object = rest.step();
        rest.eat("CONCURRENTLY");
        let is_optional = rest.eat("IF NOT EXISTS");
        if object.starts("FUNCTION|PROCEDURE|PROC") {
            self.define_routine(rest)
        } else if object.starts("TRIGGER|RULE") && !modifiers.has("EVENT") {
            self.define_trigger(rest, object.starts("RULE"))
        } else if object.starts("SCHEMA|DATABASE") {
            self.create_schema(rest)
        } else if object.starts("PACKAGE") {
            rest.eat("BODY");
            self.define_routine(rest)
        } else if rest.has("CREATE|ALTER TABLE|UNIQUE") {
            // Only those above can hold other statements, so a `;` is missing.
            Err(malformed())
        } else if object.starts("TABLE") && modifiers.has("VIRTUAL") {
            self.create_virtual_table(rest)
        } else if object.starts("TABLE") && modifiers.has("FOREIGN|EXTERNAL") {
            self.create_foreign_table(rest)
        } else if object.starts("SEQUENCE")
            || object.starts("TABLE") && modifiers.has("TEMP|TEMPORARY")
        {
            let name = self.table_name(&mut rest)?;
            // It would hide the table.
            if self.find(&name).is_some() {
                return Err(refusal());
            }
            self.others.insert(name.name.to_lowercase());
            Ok(())
        } else if object.starts("TABLE") {
            self.create_table_if_due(rest, is_optional, modifiers.has("REPLACE"))
        } else if object.starts("INDEX") && modifiers.has("UNIQUE") {
            self.create_unique_index(rest, is_optional)
        } else if object.starts("VIEW") {
            self.create_view(rest)
        } else if object.starts("DOMAIN") {
            self.create_domain(rest)
        } else if object.starts("TYPE") {
            self.create_type(rest)
        } else if object.starts("COLLATION") {
            self.create_collation(rest)
        } else if object.starts("INDEX") || object.starts(HARMLESS_OBJECTS) {
            Ok(())
        } else {
            Err(refusal())
        }
    }

    /// It may hold the statements that fill it.
    fn create_schema(&mut self, mut rest: Words) -> Applied {
        rest.eat("AUTHORIZATION");
        let token = rest.name().ok_or_else(malformed)?;
        let name = token.text.clone();
        if self.keeps_case_of(token) {
            self.exact_schemas.push(name.clone());
        }
        let options = rest.until(&["CREATE|GRANT"]);
        if self.is(Dialect::Mysql) || self.is(Dialect::SqlServer) && options.has("COLLATE") {
            self.default_collation = collation(options);
        }
        self.created_schemas.push(name.clone());
        let outer_path = self.path.clone();
        if self.path.is_empty() {
            self.path.push("public".into());
        }
        self.path.insert(0, name);
        while !rest.is_empty() {
            let is_creation = rest.step().starts("CREATE");
            let statement = rest.until(&["CREATE|GRANT"]);
            if is_creation {
                self.create(statement)?;
            }
        }
        self.path = outer_path;
        Ok(())
    }

    fn create_table_if_due(
        &mut self,
        mut rest: Words,
        is_optional: bool,
        replaces: bool,
    ) -> Applied {
        let name = self.placed(self.table_name(&mut rest)?);
        match self.existing(&name) {
            Some(_) if is_optional => return Ok(()),
            Some(table) if replaces => self.drop_table(table, false),
            _ => {}
        }
        if self.is_sqlites_own(&name)
            || self.is_scratch(&name)
            || self.shadows.contains(&name.name.to_lowercase())
        {
            self.others.insert(name.name.to_lowercase());
            return Ok(());
        }
        self.create_table(name, rest)
    }

    fn create_virtual_table(&mut self, mut rest: Words) -> Applied {
        let name = self.table_name(&mut rest)?.name;
        let has_content_elsewhere = rest.mentions("CONTENT =");
        for end in SHADOW_ENDS
            .into_iter()
            .filter(|&end| end != "content" || !has_content_elsewhere)
        {
            self.shadows
                .insert(format!("{}_{end}", name.to_lowercase()));
        }
        self.leave_out(&name, "virtual");
        Ok(())
    }

    fn create_foreign_table(&mut self, mut rest: Words) -> Applied {
        self.catalog.left_out += 1;
        self.leave_out(&self.table_name(&mut rest)?.name, "foreign");
        if rest.eat("PARTITION OF") {
            let whole = self.named_table(&mut rest)?;
            self.refuse_rows(whole, SOME_ARE_FOREIGN);
        }
        Ok(())
    }

    fn leave_out(&mut self, table: &str, kind: &str) {
        self.catalog
            .unexpressed
            .push(format!("{table}: a {kind} table; it is left out"));
        self.others.insert(table.to_lowercase());
    }

    fn create_view(&mut self, mut rest: Words) -> Applied {
        let name = self.placed(self.table_name(&mut rest)?);
        self.drop_view(&name);
        self.catalog.views.push(View {
            name,
            sql: rest.to_string(),
            columns: Vec::new(),
        });
        Ok(())
    }

    /// Its columns get its locale in place of its name.
    fn create_collation(&mut self, mut rest: Words) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        let description = if rest.eat("FROM") {
            self.described_collation(rest.last_name().ok_or_else(malformed)?)
        } else {
            let options = rest.group().ok_or_else(malformed)?.items();
            let value_of = |option: &str| {
                options
                    .iter()
                    .find_map(|item| item.after(&format!("{option} ="))?.0.first())
            };
            let is_deterministic = value_of("DETERMINISTIC")
                .is_none_or(|value| !["false", "off", "0"].contains(&&*value.text.to_lowercase()));
            let locale = value_of("LOCALE|LC_COLLATE").map_or("", |locale| &locale.text);
            let kind = if is_deterministic {
                ""
            } else {
                NONDETERMINISTIC
            };
            let rules = if value_of("RULES").is_some() {
                "@rules"
            } else {
                ""
            };
            format!("{kind}{locale}{rules}")
        };
        self.collations.insert(name.to_lowercase(), description);
        Ok(())
    }

    pub(super) fn described_collation(&self, name: String) -> String {
        self.collations
            .get(&name.to_lowercase())
            .cloned()
            .unwrap_or(name)
    }
}
