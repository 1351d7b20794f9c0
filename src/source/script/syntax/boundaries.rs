//! Where a statement ends, if that is not just at the next `;`.

use super::words::{Token, Words};
use crate::catalog::dialect::Dialect;

/// The reserved words that start a statement of Transact-SQL.
pub(crate) const STARTERS: &str = "INSERT|UPDATE|DELETE|MERGE|SELECT|CREATE|ALTER|DROP|TRUNCATE|\
    BULK|SET|USE|PRINT|RAISERROR|DECLARE|EXEC|EXECUTE|IF|ELSE|BEGIN|END|WHILE|COMMIT|ROLLBACK|\
    GRANT|REVOKE|DENY|CHECKPOINT|DBCC|RETURN|GOTO|WAITFOR|RECONFIGURE";

/// Follows the tokens of one statement.
#[derive(Default)]
pub(crate) struct Boundary {
    is_routine: bool,
    /// Of `BEGIN` and `CASE`.
    blocks: usize,
    brackets: usize,
}

fn follows(head: Words, word: &str) -> bool {
    head.0.last().is_some_and(|last| last.is(word))
}

/// A definition whose body is the rest of its batch.
fn takes_batch(mut head: Words, dialect: Option<Dialect>) -> bool {
    let is_block = head.starts("BEGIN|DECLARE");
    let is_definition = head.eat("CREATE OR ALTER|REPLACE") || head.eat("CREATE|ALTER");
    head.eat("EDITIONABLE|NONEDITIONABLE");
    match dialect {
        Some(Dialect::SqlServer) => is_definition && head.starts("PROC|PROCEDURE|FUNCTION|TRIGGER"),
        Some(Dialect::Oracle) => {
            is_block || is_definition && (head.starts("PACKAGE") || head.starts("TYPE BODY"))
        }
        _ => false,
    }
}

impl Boundary {
    /// Whether a `;` after `head` is inside the statement.
    pub fn holds_semicolon(&self, head: Words, dialect: Option<Dialect>) -> bool {
        self.is_in_routine() || takes_batch(head, dialect)
    }

    pub fn is_in_routine(&self) -> bool {
        self.is_routine && self.blocks > 0
    }

    /// Notes the blocks of a routine. `head` is the statement before `token`.
    pub fn follow_routine(&mut self, head: Words, token: &Token) {
        self.is_routine |= token.is("TRIGGER|PROCEDURE|FUNCTION")
            && head.starts("CREATE")
            && !head.has("TABLE|VIEW|INDEX|SCHEMA|TYPE|PACKAGE|(");
        if !self.is_routine || follows(head, ".") {
            return;
        }
        // `IF` opens no block here, so its `END IF` must close none.
        let takes_back_end = follows(head, "END") && token.is("IF|LOOP|WHILE|REPEAT");
        if token.is("BEGIN") || token.is("CASE") && !follows(head, "END") || takes_back_end {
            self.blocks += 1;
        } else if token.is("END") {
            self.blocks = self.blocks.saturating_sub(1);
        }
    }

    /// In Transact-SQL, which needs no `;`: whether `token` starts the statement after `head`.
    pub fn starts_next(&mut self, head: Words, token: &Token) -> bool {
        let is_nested = self.brackets > 0 || self.blocks > 0;
        if token.is("(") {
            self.brackets += 1;
        } else if token.is(")") {
            self.brackets = self.brackets.saturating_sub(1);
        } else if token.is("CASE") {
            self.blocks += 1;
        } else if token.is("END") {
            self.blocks = self.blocks.saturating_sub(1);
        }
        token.is(STARTERS)
            && !is_nested
            && !head.is_empty()
            && !takes_batch(head, Some(Dialect::SqlServer))
            && !continues(head, token)
    }
}

/// Whether a word that can start a statement belongs to this one.
fn continues(head: Words, token: &Token) -> bool {
    let is_permission =
        head.starts("GRANT|REVOKE|DENY") && (!head.has("TO|FROM") || follows(head, "WITH"));
    // These must end with a `;`, or with their batch.
    let is_unbroken = head.starts("MERGE|WITH") || head.starts("CREATE SCHEMA");
    let is_referential_action = head.starts("ALTER")
        && (follows(head, "ON") && token.is("DELETE|UPDATE")
            || follows(head, "DELETE|UPDATE") && token.is("SET"));
    let mut action = head;
    let awaits_action = action.eat("ALTER")
        && !action.step().is_empty()
        && action.path().is_some()
        && action.is_empty();
    let by_word = match token.text.to_uppercase().as_str() {
        "SELECT" => {
            follows(head, "UNION|ALL|EXCEPT|INTERSECT|AS|FOR")
                || head.starts("INSERT") && !head.has("SELECT|EXEC|EXECUTE|VALUES")
        }
        "EXEC" | "EXECUTE" => head.starts("INSERT") && !head.has("SELECT|EXEC|EXECUTE|VALUES"),
        "SET" => awaits_action || head.starts("UPDATE") && !head.has("SET|STATISTICS"),
        "ALTER" | "DROP" => awaits_action || follows(head, "OR|,"),
        "IF" => {
            head.starts("DROP") && (head.0.len() == 2 || follows(head, "TABLE"))
                || follows(head, "CONSTRAINT|COLUMN")
        }
        "INSERT" => follows(head, "BULK"),
        "ROLLBACK" => follows(head, "WITH"),
        _ => false,
    };
    is_permission || is_unbroken || is_referential_action || by_word
}
