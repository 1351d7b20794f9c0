//! What only SQL Server's scripts have: control flow, settings, and system procedures.

pub(crate) mod branches;
mod conditions;

use super::Session;
use super::routines::Change;
use crate::source::script::fault::{Applied, malformed, unfollowed};
use crate::source::script::syntax::dates::DateOrder;
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::{Kind, Words};
use branches::{Runs, Scope};

const HARMLESS: &str = "RAISERROR|DENY|WAITFOR|RECONFIGURE|DECLARE";
const HARMLESS_PROCEDURES: &str = "sp_dboption|sp_configure|sp_dbcmptlevel|sp_changedbowner|\
    sp_addextendedproperty|sp_updateextendedproperty|sp_dropextendedproperty|sp_addrolemember|\
    sp_fulltext_database|sp_db_vardecimal_storage_format|sp_updatestats|sp_bindrule";

impl Session {
    /// One statement of a batch. It is not an `INSERT … VALUES`.
    pub fn transact(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let mut rest = whole;
        if rest.eat("IF") {
            self.branches.open(Scope::If, self.decide(rest));
        } else if rest.eat("ELSE") {
            self.branches.open_else().ok_or_else(malformed)?;
        } else if rest.eat("WHILE") {
            self.branches.open(Scope::Single, Runs::Perhaps);
        } else if whole.starts("BEGIN") && !whole.has("TRAN|TRANSACTION") {
            // The script is taken to run without an error.
            self.branches.open(
                Scope::Block,
                if whole.has("CATCH") {
                    Runs::No
                } else {
                    Runs::Yes
                },
            );
        } else if rest.eat("END") {
            self.branches.end_block().ok_or_else(malformed)?;
            if !rest.starts("TRY") {
                self.branches.end_statement();
            }
        } else if !whole.is_empty() {
            match self.branches.runs() {
                Runs::Yes => self.apply_transact(whole, lexer)?,
                Runs::Perhaps => self.perhaps_apply(whole, lexer)?,
                Runs::No => {}
            }
            self.branches.end_statement();
        }
        Ok(())
    }

    /// Under a condition that only the database can decide. A way out is taken to be for errors.
    fn perhaps_apply(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let is_about_others = whole.starts("CREATE|ALTER|DROP")
            && !whole.has("TABLE|UNIQUE|TRIGGER|TYPE|VIEW")
            && !whole.starts("DROP DATABASE|INDEX");
        let drops_nothing = whole.starts("DROP") && self.live_tables().is_empty();
        if whole.starts("RETURN|GOTO|ROLLBACK") || whole.starts("SET NOEXEC") || drops_nothing {
            Ok(())
        } else if whole.starts("DELETE|TRUNCATE") {
            self.run(whole.0, &whole.brief())
        } else if whole.starts("CREATE|ALTER|DROP") && !is_about_others
            || whole.starts("SET DATEFORMAT|LANGUAGE")
        {
            Err(unfollowed(format!("IF … {}", whole.brief())))
        } else {
            self.apply_transact(whole, lexer)
        }
    }

    fn apply_transact(&mut self, whole: Words, lexer: &mut Lexer) -> Applied {
        let mut rest = whole;
        if rest.eat("USE") {
            // A database is no schema here.
            self.default_names.push(rest.text().ok_or_else(malformed)?);
        } else if rest.eat("SET DATEFORMAT|LANGUAGE") {
            self.date_order = match rest.text().unwrap_or_default().to_lowercase().as_str() {
                "mdy" | "us_english" | "english" => DateOrder::MonthFirst,
                "dmy" => DateOrder::DayFirst,
                _ => DateOrder::Unknown,
            };
        } else if whole.starts("SET NOEXEC|PARSEONLY|FMTONLY ON") {
            return Err(unfollowed(whole.brief()));
        } else if rest.eat("BULK INSERT") {
            let table = self.named_table(&mut rest)?;
            self.refuse_with_effects(
                table,
                Change::Addition,
                "`BULK INSERT` reads them from a file",
            );
        } else if rest.eat("DBCC") {
            self.has_set_counters |= rest.starts("CHECKIDENT");
        } else if rest.eat("EXEC|EXECUTE") {
            self.execute(whole, rest, lexer)?;
        } else if !whole.starts(HARMLESS) && !whole.starts("UPDATE STATISTICS") {
            self.statement(whole, lexer)?;
        }
        Ok(())
    }

    /// `rest` is what follows `EXEC`.
    fn execute(&mut self, whole: Words, mut rest: Words, lexer: &mut Lexer) -> Applied {
        let procedure = rest.last_name().unwrap_or_default().to_lowercase();
        if HARMLESS_PROCEDURES.split('|').any(|name| name == procedure) {
            return Ok(());
        }
        if procedure == "sp_addtype" && !rest.has("=") {
            let arguments: Vec<_> = rest
                .0
                .iter()
                .filter(|token| !token.is(","))
                .cloned()
                .collect();
            let definition = self.unquoted(Words(&arguments));
            return self.create_domain(Words(&definition));
        }
        // Scripts define a view or a routine in this way, since that must start its batch.
        let texts: Vec<_> = rest
            .0
            .iter()
            .filter(|token| token.kind == Kind::Text)
            .cloned()
            .collect();
        let code = self.unquoted(Words(&texts));
        let is_definition = Words(&code).starts("CREATE|ALTER VIEW|PROC|PROCEDURE|FUNCTION|SCHEMA");
        if ["", "sp_executesql"].contains(&procedure.as_str())
            && texts.len() == 1
            && !rest.mentions("+")
            && is_definition
        {
            return self.statement(Words(&code), lexer);
        }
        if self.routines.contains_key(&procedure) {
            return self.run(whole.0, &whole.brief());
        }
        Err(unfollowed(whole.brief()))
    }
}
