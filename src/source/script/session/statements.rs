//! Applies one statement, skips it if it is known to be harmless, or stops.

use super::routines::Change;
use super::{OBJECTS, Session, cascades_to};
use crate::base::input::decode::{charset, is_utf8};
use crate::catalog::dialect::Dialect;
use crate::source::script::fault::{Applied, malformed, undefined, unfollowed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::Words;

const HARMLESS: &str = "BEGIN|START|COMMIT|END|SAVEPOINT|RELEASE|LOCK|UNLOCK|COMMENT|GRANT|REVOKE|ANALYZE|ANALYSE|VACUUM|\
    CLUSTER|REINDEX|REFRESH|SHOW|FLUSH|OPTIMIZE|CHECKPOINT|PRAGMA|SECURITY|NOTIFY|LISTEN|DESCRIBE|DESC|PRINT|REASSIGN|DISCONNECT";

impl Session {
    pub fn statement(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let mut rest = whole;
        let first = rest.step();
        if has_stray_insert(whole) && !self.is_block(whole) {
            return Err(malformed());
        }
        self.follow_transaction(whole);
        if self.is_block(whole) {
            return self.oracle_block(whole);
        } else if first.starts("CREATE") {
            return self.create(rest);
        } else if first.starts("ALTER") {
            return self.alter(rest);
        } else if first.starts("DROP") {
            return self.drop(rest);
        } else if first.starts("RENAME") {
            return self.rename(rest);
        }
        // It holds a definition, or the `;` before one is missing.
        if whole.mentions("CREATE|ALTER|DROP TABLE|UNIQUE") && !first.starts("GRANT|REVOKE|SHOW") {
            return Err(if first.starts("BEGIN|IF|DECLARE") {
                unfollowed(whole.brief())
            } else {
                malformed()
            });
        }
        if first.starts("COPY") {
            self.copy(rest, lexer)?;
        } else if first.starts("SET") {
            self.set(rest, lexer);
        } else if whole.starts("RESET|DISCARD ALL|search_path") {
            self.path.clear();
        } else if first.starts("USE") {
            self.path = vec![rest.text().ok_or_else(malformed)?];
            self.uses_database = true;
        } else if first.starts("CONNECT") {
            self.connect(if rest.eat("TO") { rest.text() } else { None });
        } else if first.starts("DO") && !self.is(Dialect::Mysql) {
            self.block(rest, lexer)?;
        } else if first.starts("DELETE|TRUNCATE") {
            self.delete(whole)?;
        } else if first.starts("LOAD")
            && let Some(mut table) = rest.after("INTO TABLE")
        {
            let table = self.named_table(&mut table)?;
            self.refuse_with_effects(
                table,
                Change::Addition,
                "`LOAD DATA` reads them from a file",
            );
        } else if first.starts("CALL|EXEC") && !self.names_routine(rest) {
            return Err(undefined("procedure", whole.brief()));
        } else if first
            .starts("SELECT|WITH|VALUES|CALL|EXEC|UPDATE|MERGE|INSERT|REPLACE|EXPLAIN|DO")
        {
            self.query(whole)?;
        } else if !first.is_empty() && !first.starts(HARMLESS) && !first.starts("RESET|DISCARD") {
            return Err(unfollowed(whole.brief()));
        }
        Ok(())
    }

    fn follow_transaction(&mut self, whole: Words) {
        if whole.starts("START TRANSACTION") || whole.starts("BEGIN") && !self.is_block(whole) {
            self.await_end("COMMIT");
        } else if whole.starts("LOCK TABLES") {
            self.await_end("UNLOCK TABLES");
        } else if whole.starts("COMMIT|END|UNLOCK") {
            self.unfinished = None;
        }
    }

    fn is_block(&self, whole: Words) -> bool {
        self.is(Dialect::Oracle) && whole.starts("BEGIN|DECLARE")
    }

    /// Scripts start with one that drops their tables, if those exist.
    fn oracle_block(&mut self, whole: Words) -> Applied {
        let code = self.unquoted(whole);
        if self.live_tables().is_empty() && !Words(&code).mentions("CREATE") {
            return Ok(());
        }
        self.run(&code, "BEGIN … END")
    }

    fn names_routine(&self, mut words: Words) -> bool {
        words
            .last_name()
            .is_some_and(|name| self.routines.contains_key(&name.to_lowercase()))
    }

    /// The database's name is also that of the default schema, in the systems that say
    /// `CONNECT TO`.
    pub(super) fn connect(&mut self, database: Option<String>) {
        self.default_names.extend(database);
        self.path.clone_from(&self.later_path);
    }

    fn set(&mut self, mut rest: Words, lexer: &mut Lexer) {
        if let Some(value) = rest
            .after("FOREIGN_KEY_CHECKS =")
            .and_then(|value| value.0.first())
        {
            self.skips_foreign_keys = value.text == "0" || value.is("OFF");
        }
        let mut modes = rest.0.iter().map(|token| token.text.to_lowercase());
        self.keeps_zero_keys |= modes.any(|mode| mode.contains("no_auto_value_on_zero"));
        rest.eat("SESSION|LOCAL|CURRENT");
        let name = rest.step();
        rest.eat("ZONE");
        rest.eat("TO|=");
        let value = rest
            .0
            .first()
            .map(|token| token.text.to_lowercase())
            .unwrap_or_default();
        if name.starts("search_path|SCHEMA") {
            self.path = self.search_path(rest);
        } else if name.starts("timezone|TIME") {
            self.has_own_zone = !["utc", "gmt", "etc/utc", "0"].contains(&value.as_str());
        } else if name.starts("standard_conforming_strings") {
            lexer.has_escapes = value == "off";
        } else if name.starts("sql_mode") && self.is(Dialect::Mysql) {
            lexer.has_escapes = !value.contains("no_backslash_escapes");
        } else if name.starts("client_encoding|NAMES") {
            let label = value
                .replace("win1", "windows-1")
                .replace("latin9", "iso-8859-15")
                .replace("euc_", "euc-");
            lexer.charset = charset(&label)
                .ok()
                .filter(|&named| !is_utf8(Some(named)) && named.is_ascii_compatible());
        }
    }

    fn query(&mut self, whole: Words) -> Applied {
        if let Some(path) = configured_path(whole) {
            self.path = self.search_path(path);
        }
        if let Some(target) = whole.after("SELECT").and_then(|rest| rest.after("INTO")) {
            let is_variable = target
                .0
                .first()
                .is_some_and(|token| token.text.starts_with('@'));
            if !is_variable && !target.starts("OUTFILE|DUMPFILE") {
                return Err(unfollowed("SELECT … INTO"));
            }
        }
        self.run(whole.0, &format!("{:.40}", whole.brief()))
    }

    /// What follows `DO`. A block that only lists statements, and perhaps ignores their errors, is
    /// applied.
    fn block(&mut self, rest: Words, lexer: &mut Lexer) -> Applied {
        let code = self.unquoted(rest);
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
        let table = self
            .table_name(&mut rest)
            .ok()
            .and_then(|name| self.find(&name));
        if let Some(table) = table
            && rest.is_empty()
            && self.can_be_emptied(table)
        {
            self.has_set_counters |= self.spool.runs.remove(&table).is_some();
            self.spool.refusals.remove(&table);
            self.spool.gaps.retain(|&(owner, _), _| owner != table);
        } else if whole.starts("TRUNCATE") && whole.has("CASCADE") {
            self.refuse_all_rows("`TRUNCATE … CASCADE` may empty it");
        } else {
            self.query(whole)?;
        }
        Ok(())
    }

    /// Whether no other table changes if all its rows go.
    fn can_be_emptied(&self, table: usize) -> bool {
        if self
            .family(table)
            .iter()
            .all(|&member| !self.has_rows(member))
        {
            return true;
        }
        let has_dependents = self
            .catalog
            .tables
            .iter()
            .any(|other| cascades_to(other, table) || other.parents.contains(&table));
        !has_dependents && !self.triggers.contains_key(&table) && !self.table(table).is_partition
    }
}

/// Whether an insert stands in a statement that cannot hold one, so that a `;` is missing.
fn has_stray_insert(whole: Words) -> bool {
    let mut object = whole;
    object.until(&OBJECTS);
    let is_routine = whole.starts("CREATE|ALTER")
        && (object.starts("FUNCTION|PROCEDURE|PROC|TRIGGER|RULE|EVENT|PACKAGE")
            || object.starts("TYPE BODY"));
    let can_hold_one = is_routine || whole.starts("INSERT|REPLACE|WITH|MERGE|EXPLAIN|DO|COPY");
    let mut later = (1..whole.0.len()).map(|start| Words(&whole.0[start..]));
    let is_insert = |mut words: Words| {
        words.starts("INSERT|REPLACE INTO|IGNORE")
            || words.eat("INSERT")
                && !words.starts("ON")
                && words.path().is_some()
                && words.starts("VALUES|(")
    };
    !can_hold_one && later.any(is_insert)
}

/// The second argument of `set_config('search_path', …, …)`.
fn configured_path(statement: Words<'_>) -> Option<Words<'_>> {
    let [mut name, path, _] = statement.after("set_config")?.group()?.items()[..] else {
        return None;
    };
    (name.text()? == "search_path").then_some(path)
}
