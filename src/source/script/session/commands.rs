//! The commands of psql, sqlite3, mysql and SQL*Plus, which end with their line.

use super::Session;
use crate::source::script::fault::{Applied, fault, unfollowed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::Words;

const SQLPLUS: [&str; 9] = ["rem", "remark", "prompt", "spool", "whenever", "define", "exit", "quit", "column"];
const SETTINGS: [&str; 16] = [
    "echo",
    "feedback",
    "numwidth",
    "linesize",
    "pagesize",
    "trimspool",
    "tab",
    "verify",
    "define",
    "serveroutput",
    "heading",
    "termout",
    "concat",
    "timing",
    "scan",
    "sqlblanklines",
];
const HARMLESS: [&str; 27] = [
    "\\restrict",
    "\\unrestrict",
    "\\set",
    "\\unset",
    "\\pset",
    "\\echo",
    "\\qecho",
    "\\warn",
    "\\timing",
    "\\q",
    "\\x",
    "\\t",
    "\\a",
    "\\o",
    "\\l",
    "\\cd",
    "\\conninfo",
    "\\-",
    ".mode",
    ".headers",
    ".header",
    ".bail",
    ".echo",
    ".print",
    ".timer",
    ".separator",
    ".tables",
];

impl Session {
    /// Applies the client's command that comes next. Returns false if SQL comes instead.
    pub fn command(&mut self, lexer: &mut Lexer) -> Applied<bool> {
        let start = lexer.ahead(40);
        let start = String::from_utf8_lossy(&start[..start.len().min(40)]).to_lowercase();
        let mut words = start.split(|c: char| c.is_whitespace() || c == ';');
        let (first, second) = (words.next().unwrap_or_default(), words.next().unwrap_or_default());
        let is_sqlplus = SQLPLUS.contains(&first) || first == "set" && SETTINGS.contains(&second);
        if !is_sqlplus && !first.starts_with(['\\', '.', '@']) && !["delimiter", "source"].contains(&first) {
            return Ok(false);
        }
        let line = lexer.rest_of_line().unwrap_or_default();
        let arguments = line.get(first.len()..).unwrap_or_default().trim_ascii();
        let mut inner = Lexer::new(arguments, self.catalog.dialect);
        let tokens: Vec<_> = std::iter::from_fn(|| inner.token()).collect();
        match first {
            _ if is_sqlplus || HARMLESS.contains(&first) || first.starts_with("\\d") => {}
            "delimiter" if !arguments.is_empty() => lexer.end_mark = arguments.to_vec(),
            "\\c" | "\\connect" => self.connect(None),
            "\\copy" => self.copy(Words(&tokens), lexer)?,
            ".import" => {
                let table = self.named_table(&mut Words(&tokens[tokens.len().saturating_sub(1)..]))?;
                self.refuse_with_effects(table, true, "`.import` reads them from a file");
            }
            _ if ["\\i", "\\ir", "\\include", "\\.", ".read", "source"].contains(&first) || first.starts_with('@') => {
                return Err(fault(
                    "this line runs another file",
                    "take it out, and name the files as sources, in their order",
                ));
            }
            _ => return Err(unfollowed(first)),
        }
        Ok(true)
    }
}
