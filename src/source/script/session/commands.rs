//! The commands of psql, sqlite3, mysql and SQL*Plus, which end with their line.

use super::Session;
use super::routines::Change;
use crate::source::script::fault::{Applied, fault, unfollowed};
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::tokens;
use crate::source::script::syntax::words::Words;

const SQLPLUS: &str = "rem remark prompt spool whenever define exit quit column conn";
const SQLPLUS_SETTINGS: &str = "echo feedback numwidth linesize pagesize trimspool tab verify define serveroutput \
    heading termout concat timing scan sqlblanklines";
const HARMLESS_IN_PSQL: &str = r"\restrict \unrestrict \set \unset \pset \echo \qecho \warn \timing \q \x \t \a \o \l \cd \conninfo \-";
const HARMLESS_IN_SQLITE: &str =
    ".mode .headers .header .bail .echo .print .timer .separator .tables";
const INCLUDING: &str = r"\i \ir \include \. .read source";

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

impl Session {
    /// Applies the client's command that comes next. Returns false if SQL comes instead.
    pub fn command(&mut self, lexer: &mut Lexer) -> Applied<bool> {
        const LONGEST_START: usize = 40;
        let ahead = lexer.ahead(LONGEST_START);
        let start =
            String::from_utf8_lossy(&ahead[..ahead.len().min(LONGEST_START)]).to_lowercase();
        let mut words = start.split(|c: char| c.is_whitespace() || c == ';');
        let first = words.next().unwrap_or_default();
        let second = words.next().unwrap_or_default();
        let is_sqlplus = is_among(first, SQLPLUS)
            || first == "connect" && second.contains('/')
            || first == "set" && is_among(second, SQLPLUS_SETTINGS);
        if !is_sqlplus
            && !first.starts_with(['\\', '.', '@'])
            && !is_among(first, "delimiter source")
        {
            return Ok(false);
        }
        let line = lexer.rest_of_line().unwrap_or_default();
        let is_harmless = is_among(first, HARMLESS_IN_PSQL)
            || is_among(first, HARMLESS_IN_SQLITE)
            || first.starts_with(r"\d");
        match first {
            r"\restrict" => self.await_end(r"\unrestrict"),
            r"\unrestrict" => self.unfinished = None,
            _ => {}
        }
        if is_sqlplus || is_harmless {
            return Ok(true);
        }
        if is_among(first, INCLUDING) || first.starts_with('@') {
            return Err(fault(
                "this line runs another file",
                "take it out, and name the files as sources, in their order",
            ));
        }
        let arguments = line.get(first.len()..).unwrap_or_default().trim_ascii();
        let tokens = tokens(arguments, self.catalog.dialect);
        match first {
            "delimiter" if !arguments.is_empty() => lexer.end_mark = arguments.to_vec(),
            r"\c" | r"\connect" => self.connect(None),
            r"\copy" => self.copy(Words(&tokens), lexer)?,
            ".import" => {
                let table =
                    self.named_table(&mut Words(&tokens[tokens.len().saturating_sub(1)..]))?;
                self.refuse_with_effects(
                    table,
                    Change::Addition,
                    "`.import` reads them from a file",
                );
            }
            _ => return Err(unfollowed(first)),
        }
        Ok(true)
    }
}
