//! Functions, procedures and triggers. They are not run, but what they could touch is noted.

use itertools::Itertools;

use super::{Session, Trigger};
use crate::catalog::same_name;
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::{Kind, Token, Words};

/// Functions of extensions that change tables.
const RESHAPING: &str = "AddGeometryColumn|DropGeometryColumn|DropGeometryTable|dblink_exec|sp_rename|sp_executesql";

impl Session {
    /// The tokens, with those of the code that their strings hold.
    pub fn unquoted(&self, words: Words) -> Vec<Token> {
        let open = |token: &Token| match token.kind {
            Kind::Text => {
                let mut lexer = Lexer::new(token.text.as_bytes(), self.catalog.dialect);
                std::iter::from_fn(|| lexer.token()).collect()
            }
            _ => vec![token.clone()],
        };
        words.0.iter().flat_map(open).collect()
    }

    pub fn define_routine(&mut self, mut rest: Words) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        let code = self.unquoted(rest);
        self.routines.entry(name.to_lowercase()).or_default().extend(code);
        Ok(())
    }

    pub fn define_trigger(&mut self, mut rest: Words, is_rule: bool) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        let table = rest
            .after(if is_rule { "TO" } else { "ON" })
            .and_then(|mut rest| self.find(&self.table_name(&mut rest).ok()?));
        // Other changes make us refuse the rows in any case, but then the code matters too.
        self.triggers.entry(table.unwrap_or(usize::MAX)).or_default().push(Trigger {
            name,
            code: rest.0.to_vec(),
            is_rule,
            is_off: false,
        });
        Ok(())
    }

    /// Some code, and that of all routines that it may call.
    fn with_callees(&self, code: &[Token]) -> Vec<Token> {
        let (mut all, mut seen, mut next) = (code.to_vec(), Vec::new(), 0);
        while let Some(token) = all.get(next) {
            let name = token.text.to_lowercase();
            if let Some(more) = self.routines.get(&name).filter(|_| token.is_name() && !seen.contains(&name)) {
                seen.push(name);
                all.extend_from_slice(more);
            }
            next += 1;
        }
        all
    }

    /// Stops if running the code could change a table's form, and gives up the rows that it could change.
    pub fn run(&mut self, code: &[Token], what: &str) -> Applied {
        let all = self.with_callees(code);
        let words = Words(&all);
        let is_dynamic = |pair: &[Token]| pair[0].is("EXECUTE|EXEC") && !pair[1].is("FUNCTION|PROCEDURE|ON");
        let patterns = ["CREATE|ALTER|DROP|RENAME TABLE|UNIQUE|UNLOGGED", "DROP|ALTER INDEX|SCHEMA|DOMAIN", RESHAPING];
        let opened = self.unquoted(words);
        let is_harmless = |words: Words| {
            !words.mentions("TABLE|UNIQUE|INDEX|SCHEMA") && words.mentions("GRANT|REVOKE|ROLE|USER|DATABASE|COMMENT")
        };
        if patterns.iter().any(|pattern| words.mentions(pattern))
            || all.windows(2).any(is_dynamic) && !is_harmless(Words(&opened))
        {
            return Err(unfollowed(what));
        }
        self.has_set_counters |= words.mentions("setval|nextval");
        self.refuse_changed(words, &format!("`{what}` changes them"));
        Ok(())
    }

    /// Gives up the rows of the tables that some code inserts into, updates or deletes from.
    pub fn refuse_changed(&mut self, code: Words, why: &str) {
        let mut tables = Vec::new();
        for at in 0..code.0.len() {
            let mut rest = Words(&code.0[at..]);
            let is_addition = rest.starts("INSERT|COPY");
            if !rest.eat("INSERT|UPDATE|DELETE|MERGE|REPLACE|TRUNCATE|COPY") || rest.starts("(") {
                continue;
            }
            while rest.eat("INTO|FROM|ONLY|TABLE|OR|IGNORE|REPLACE|ABORT|FAIL|ROLLBACK|LOW_PRIORITY|QUICK") {}
            // MySQL can change several tables at once.
            let names = rest.until(&["SET|WHERE|VALUES|SELECT|(|;|ON|OF|BEGIN|FOR|DO|TO"]);
            let names = names.0.iter().filter(|token| token.is_name());
            tables.extend(names.flat_map(|name| self.namesakes(&name.text)).map(|&table| (table, is_addition)));
        }
        for (table, is_addition) in tables.into_iter().unique() {
            self.refuse_with_effects(table, is_addition, why);
        }
    }

    /// A change reaches the tables that inherit, those with a cascading foreign key, and what triggers touch.
    pub fn refuse_with_effects(&mut self, table: usize, is_addition: bool, why: &str) {
        let reached = self.reach(table, |other, member| {
            let cascades = other.foreign_keys.iter().any(|key| key.has_action && key.parent == Some(member));
            !is_addition && (other.parents.contains(&member) || cascades) && self.has_rows(other.id)
        });
        for table in reached {
            self.refuse_rows(table, why);
            self.fire(table, "INSERT|UPDATE|DELETE", true);
        }
    }

    /// Follows `DISABLE` and `ENABLE`, of a trigger or a rule.
    pub fn switch_triggers(&mut self, table: usize, mut action: Words) {
        let is_off = action.step().starts("DISABLE");
        action.eat("ALWAYS|REPLICA");
        let (is_rule, is_all) = (action.starts("RULE"), action.starts("TRIGGER ALL|USER"));
        let name = action.eat("TRIGGER|RULE").then(|| action.last_name()).flatten();
        for trigger in self.triggers.get_mut(&table).into_iter().flatten().filter(|own| own.is_rule == is_rule) {
            if is_all || name.as_ref().is_some_and(|name| same_name(name, &trigger.name)) {
                trigger.is_off = is_off;
            }
        }
    }

    /// Gives up what the table's triggers for an event could change. `COPY` sets off no rule.
    pub fn fire(&mut self, table: usize, event: &str, with_rules: bool) {
        let Some(triggers) = self.triggers.get_mut(&table) else { return };
        let is_due = |own: &mut Trigger| {
            !own.is_off && (with_rules || !own.is_rule) && Words(&own.code).until(&["TO|FOR|BEGIN|EXECUTE"]).has(event)
        };
        // Once is enough, since rows that are given up stay so.
        for Trigger { name, code, .. } in triggers.extract_if(.., is_due).collect_vec() {
            let (all, why) = (self.with_callees(&code), format!("the trigger `{name}` changes them"));
            let words = Words(&all);
            let changes_own = Words(&code).has("BEFORE|INSTEAD") || words.mentions("RAISE ( IGNORE");
            if changes_own {
                self.refuse_rows(table, &why);
            }
            self.refuse_changed(words, &why);
        }
    }
}
