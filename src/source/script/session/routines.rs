//! Functions, procedures and triggers. They are not run, but what they could touch is noted.

use itertools::Itertools;

use super::{Session, Trigger, cascades_to};
use crate::catalog::same_name;
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::tokens;
use crate::source::script::syntax::words::{Kind, Token, Words};

/// The patterns of code that changes the form of a table. The last are functions of extensions.
const RESHAPING: [&str; 3] = [
    "CREATE|ALTER|DROP|RENAME TABLE|UNIQUE|UNLOGGED",
    "DROP|ALTER INDEX|SCHEMA|DOMAIN",
    "AddGeometryColumn|DropGeometryColumn|DropGeometryTable|dblink_exec|sp_rename|sp_executesql",
];

/// What is done to the rows of a table.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Change {
    /// No foreign key passes it on.
    Addition,
    Any,
}

impl Session {
    /// The tokens, with those of the code that their strings hold.
    pub(super) fn unquoted(&self, words: Words) -> Vec<Token> {
        let opened = |token: &Token| match token.kind {
            Kind::Text => tokens(token.text.as_bytes(), self.catalog.dialect),
            _ => vec![token.clone()],
        };
        words.0.iter().flat_map(opened).collect()
    }

    pub(super) fn define_routine(&mut self, mut rest: Words) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        let code = self.unquoted(rest);
        self.routines
            .entry(name.to_lowercase())
            .or_default()
            .extend(code);
        Ok(())
    }

    /// One on a view is passed over.
    pub(super) fn define_trigger(&mut self, mut rest: Words, is_rule: bool) -> Applied {
        let name = rest.last_name().ok_or_else(malformed)?;
        if let Some(mut target) = rest.after(if is_rule { "TO" } else { "ON" })
            && let Ok(table_name) = self.table_name(&mut target)
            && let Some(table) = self.find(&table_name)
        {
            self.triggers.entry(table).or_default().push(Trigger {
                name,
                code: rest.0.to_vec(),
                is_rule,
                is_off: false,
            });
        }
        Ok(())
    }

    /// Some code, and that of all routines that it may call.
    fn with_callees(&self, code: &[Token]) -> Vec<Token> {
        let mut all = code.to_vec();
        let mut callees = Vec::new();
        let mut next = 0;
        while let Some(token) = all.get(next) {
            let name = token.text.to_lowercase();
            if token.is_name()
                && !callees.contains(&name)
                && let Some(callee) = self.routines.get(&name)
            {
                callees.push(name);
                all.extend_from_slice(callee);
            }
            next += 1;
        }
        all
    }

    /// Stops if running the code could change a table's form, and gives up the rows that it could
    /// change. `shown` stands for it in messages.
    pub(super) fn run(&mut self, code: &[Token], shown: &str) -> Applied {
        let all = self.with_callees(code);
        let words = Words(&all);
        if RESHAPING.iter().any(|pattern| words.mentions(pattern))
            || self.builds_doubtful_sql(words)
        {
            return Err(unfollowed(shown));
        }
        self.has_set_counters |= words.mentions("setval|nextval");
        self.refuse_changed(words, &format!("`{shown}` changes them"));
        Ok(())
    }

    /// Whether the code runs texts as SQL, and those are not plainly about rights and comments
    /// alone.
    fn builds_doubtful_sql(&self, code: Words) -> bool {
        let runs_text = |(word, next): (&Token, &Token)| {
            word.is("EXECUTE|EXEC") && !next.is("FUNCTION|PROCEDURE|ON")
        };
        if !code.0.iter().tuple_windows().any(runs_text) {
            return false;
        }
        let opened = self.unquoted(code);
        let opened = Words(&opened);
        opened.mentions("TABLE|UNIQUE|INDEX|SCHEMA")
            || !opened.mentions("GRANT|REVOKE|ROLE|USER|DATABASE|COMMENT")
    }

    /// Gives up the rows of the tables that some code inserts into, updates or deletes from.
    fn refuse_changed(&mut self, code: Words, cause: &str) {
        let mut changes = Vec::new();
        for start in 0..code.0.len() {
            let mut rest = Words(&code.0[start..]);
            let change = if rest.starts("INSERT|COPY") {
                Change::Addition
            } else {
                Change::Any
            };
            if !rest.eat("INSERT|UPDATE|DELETE|MERGE|REPLACE|TRUNCATE|COPY") || rest.starts("(") {
                continue;
            }
            while rest.eat(
                "INTO|FROM|ONLY|TABLE|OR|IGNORE|REPLACE|ABORT|FAIL|ROLLBACK|LOW_PRIORITY|QUICK",
            ) {}
            // MySQL can change several tables at once.
            let targets = rest.until(&["SET|WHERE|VALUES|SELECT|(|;|ON|OF|BEGIN|FOR|DO|TO"]);
            for name in targets.0.iter().filter(|token| token.is_name()) {
                changes.extend(
                    self.namesakes(&name.text)
                        .iter()
                        .map(|&table| (table, change)),
                );
            }
        }
        for (table, change) in changes.into_iter().unique() {
            self.refuse_with_effects(table, change, cause);
        }
    }

    /// A change reaches the tables that inherit, those with a cascading foreign key, and what
    /// triggers touch.
    pub(super) fn refuse_with_effects(&mut self, table: usize, change: Change, cause: &str) {
        let reached = self.reach(table, |other, member| {
            let is_passed_on = other.parents.contains(&member) || cascades_to(other, member);
            change == Change::Any && is_passed_on && self.has_rows(other.id)
        });
        for table in reached {
            self.refuse_rows(table, cause);
            self.fire(table, "INSERT|UPDATE|DELETE", true);
        }
    }

    /// Follows `DISABLE` and `ENABLE`, of a trigger or a rule.
    pub(super) fn switch_triggers(&mut self, table: usize, mut action: Words) {
        let is_off = action.step().starts("DISABLE");
        action.eat("ALWAYS|REPLICA");
        let is_rule = action.starts("RULE");
        let is_for_all = action.starts("TRIGGER ALL|USER");
        let name = if action.eat("TRIGGER|RULE") {
            action.last_name()
        } else {
            None
        };
        for trigger in self.triggers.get_mut(&table).into_iter().flatten() {
            let is_meant = is_for_all
                || name
                    .as_ref()
                    .is_some_and(|name| same_name(name, &trigger.name));
            if is_meant && trigger.is_rule == is_rule {
                trigger.is_off = is_off;
            }
        }
    }

    /// Gives up what the table's triggers for an event could change. `COPY` sets off no rule.
    pub(super) fn fire(&mut self, table: usize, event: &str, with_rules: bool) {
        let Some(triggers) = self.triggers.get_mut(&table) else {
            return;
        };
        let is_due = |trigger: &mut Trigger| {
            let events = Words(&trigger.code).until(&["TO|FOR|BEGIN|EXECUTE"]);
            !trigger.is_off && (with_rules || !trigger.is_rule) && events.has(event)
        };
        // Once is enough, since rows that are given up stay so.
        for Trigger { name, code, .. } in triggers.extract_if(.., is_due).collect_vec() {
            let all = self.with_callees(&code);
            let cause = format!("the trigger `{name}` changes them");
            let changes_new_rows =
                Words(&code).has("BEFORE|INSTEAD") || Words(&all).mentions("RAISE ( IGNORE");
            if changes_new_rows {
                self.refuse_rows(table, &cause);
            }
            self.refuse_changed(Words(&all), &cause);
        }
    }
}
