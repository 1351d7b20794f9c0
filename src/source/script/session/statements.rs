//! Applies one statement, skips it if it is known to be harmless, or stops.

use super::Session;
use crate::base::input::decode::{charset, is_utf8};
use crate::catalog::dialect::Dialect;
use crate::catalog::same_name;
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::{Kind, Words};

const HARMLESS: &str = "BEGIN|START|COMMIT|END|SAVEPOINT|RELEASE|LOCK|UNLOCK|COMMENT|GRANT|REVOKE|ANALYZE|ANALYSE|VACUUM|\
    CLUSTER|REINDEX|REFRESH|SHOW|FLUSH|OPTIMIZE|CHECKPOINT|PRAGMA|SECURITY|NOTIFY|LISTEN|DESCRIBE|DESC|PRINT|REASSIGN|DISCONNECT";

impl Session {
    pub fn statement(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let mut rest = whole;
        let first = rest.step();
        if first.starts("CREATE") {
            return self.create(rest);
        } else if first.starts("ALTER") {
            return self.alter(rest);
        } else if first.starts("DROP") {
            return self.drop(rest);
        } else if first.starts("RENAME") {
            return self.rename(rest);
        } else if whole.mentions("CREATE|ALTER|DROP TABLE|UNIQUE") && !first.starts("GRANT|REVOKE|SHOW") {
            return Err(if first.starts("BEGIN|IF|DECLARE") { unfollowed(whole.brief()) } else { malformed() });
        }
        if first.starts("COPY") {
            self.copy(rest, lexer)?;
        } else if first.starts("SET") {
            self.set(rest, lexer);
        } else if first.starts("RESET|DISCARD") {
            self.path.retain(|_| !rest.starts("ALL|search_path"));
        } else if first.starts("USE") {
            self.path = vec![rest.text().ok_or_else(malformed)?];
        } else if first.starts("CONNECT") {
            self.connect(if rest.eat("TO") { rest.text() } else { None });
        } else if first.starts("DO") && !self.is(Dialect::Mysql) {
            self.block(whole, lexer)?;
        } else if first.starts("DELETE|TRUNCATE") {
            self.delete(whole)?;
        } else if first.starts("LOAD")
            && let Some(mut table) = rest.after("INTO TABLE")
        {
            let table = self.named_table(&mut table)?;
            self.refuse_with_effects(table, true, "`LOAD DATA` reads them from a file");
        } else if first.starts("CALL|EXEC")
            && !rest.last_name().is_some_and(|name| self.routines.contains_key(&name.to_lowercase()))
        {
            return Err(undefined("procedure", whole.brief()));
        } else if first.starts("SELECT|WITH|VALUES|CALL|EXEC|UPDATE|MERGE|INSERT|REPLACE|EXPLAIN|DO") {
            self.query(whole)?;
        } else if !first.is_empty() && !first.starts(HARMLESS) {
            return Err(unfollowed(whole.brief()));
        }
        Ok(())
    }

    /// The database's name is also that of the default schema, in the systems that say `CONNECT TO`.
    pub fn connect(&mut self, database: Option<String>) {
        self.default_names.extend(database);
        self.path.clone_from(&self.later_path);
    }

    pub fn search_path(&self, list: Words) -> Vec<String> {
        let texts = list.0.iter().filter(|token| token.kind != Kind::Sign && !token.is("DEFAULT"));
        let names = texts.flat_map(|token| token.text.split(',')).map(|name| name.trim().trim_matches('"'));
        let mut path: Vec<_> =
            names.filter(|name| !["", "$user", "pg_catalog", "pg_temp"].contains(name)).map(String::from).collect();
        // PostgreSQL passes over a schema that does not exist. One that was made elsewhere counts if none of ours does.
        let is_ours = |name: &String| self.created_schemas.iter().any(|own| same_name(own, name));
        if path.iter().any(is_ours) {
            path.retain(|name| is_ours(name) || self.same_schema(Some(name), None) || !self.tables_in(name).is_empty());
        }
        path
    }

    fn set(&mut self, mut rest: Words, lexer: &mut Lexer) {
        rest.eat("SESSION|LOCAL|CURRENT");
        let (name, _) = (rest.step(), rest.eat("TO|="));
        let value = rest.0.first().map(|token| token.text.to_lowercase()).unwrap_or_default();
        if name.starts("search_path|SCHEMA") {
            self.path = self.search_path(rest);
        } else if name.starts("standard_conforming_strings") {
            lexer.has_escapes = value == "off";
        } else if name.starts("sql_mode") && self.is(Dialect::Mysql) {
            lexer.has_escapes = !value.contains("no_backslash_escapes");
        } else if name.starts("client_encoding|NAMES") {
            let label = value.replace("win1", "windows-1").replace("latin9", "iso-8859-15").replace("euc_", "euc-");
            lexer.charset = charset(&label).ok().filter(|&named| !is_utf8(Some(named)) && named.is_ascii_compatible());
        }
    }

    fn query(&mut self, whole: Words) -> Applied {
        if let Some(mut arguments) = whole.after("set_config").and_then(|mut rest| rest.group()).map(Words::items)
            && let [name, path, _] = &mut arguments[..]
            && name.text().is_some_and(|name| name == "search_path")
        {
            self.path = self.search_path(*path);
        }
        let is_variable = |rest: Words| {
            rest.0.first().is_some_and(|token| token.text.starts_with('@')) || rest.starts("OUTFILE|DUMPFILE")
        };
        if whole.after("SELECT").and_then(|rest| rest.after("INTO")).is_some_and(|rest| !is_variable(rest)) {
            return Err(unfollowed("SELECT … INTO"));
        }
        self.run(whole.0, &format!("{:.40}", whole.brief()))
    }

    /// A `DO` block. One that only lists statements, and perhaps ignores their errors, is applied.
    fn block(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let code = self.unquoted(Words(&whole.0[1..]));
        let mut body = Words(&code);
        let is_plain = body.eat("BEGIN")
            && !body.mentions("LOOP|EXECUTE|CASE|BEGIN|RETURN|PERFORM|RAISE")
            && !body.mentions("END IF");
        if !is_plain {
            return self.run(&code, "DO");
        }
        let mut statements = body.until(&["EXCEPTION|END"]);
        while !statements.is_empty() {
            let statement = statements.until(&[";"]);
            statements.step();
            if statement.starts("DO|COPY") {
                return Err(unfollowed("DO"));
            }
            self.statement(statement, lexer)?;
        }
        Ok(())
    }

    /// Emptying a table is followed, unless that sets off more.
    fn delete(&mut self, whole: Words) -> Applied {
        let mut rest = whole;
        rest.step();
        rest.eat("FROM|TABLE");
        let table = self.table_name(&mut rest).ok().and_then(|name| self.find(&name)).filter(|_| rest.is_empty());
        let is_followed = |&table: &usize| {
            let has_children = |other: &crate::catalog::Table| {
                other.foreign_keys.iter().any(|key| key.has_action && key.parent == Some(table))
            };
            let has_effects =
                self.catalog.tables.iter().any(|other| has_children(other) || other.parents.contains(&table));
            self.family(table).iter().all(|&member| !self.has_rows(member))
                || !has_effects && !self.triggers.contains_key(&table) && !self.catalog.tables[table].is_partition
        };
        match table.filter(is_followed) {
            Some(table) => {
                self.has_set_counters |= self.spool.runs.remove(&table).is_some();
                self.spool.refusals.remove(&table);
                Ok(())
            }
            None if whole.starts("TRUNCATE") && whole.has("CASCADE") => {
                self.live().into_iter().for_each(|table| self.refuse_if_filled(table));
                Ok(())
            }
            None => self.query(whole),
        }
    }

    fn refuse_if_filled(&mut self, table: usize) {
        if self.has_rows(table) {
            self.refuse_rows(table, "`TRUNCATE … CASCADE` may empty it");
        }
    }
}
