//! Runs a SQL script far enough to know its tables and their rows.
//!
//! A statement that could change a table, a key or a name is applied, or it stops the reading.
//! One that changes rows in a way that is not followed makes only those rows unreadable.

mod fault;
pub(crate) mod files;
mod session;
pub(crate) mod spool;
pub(crate) mod syntax;

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::remedy::Remedy;
use crate::base::text::decode::{Charset, guess_warning};
use crate::catalog::dialect::{self, Dialect};
use crate::catalog::{Catalog, Column};
use fault::Applied;
use session::Session;
use spool::Spool;
use syntax::lexer::Lexer;
use syntax::words::{Token, Words};

#[derive(Default)]
pub(crate) struct Settings {
    pub dialect: Option<Dialect>,
    /// If none is named, and the text shows none.
    pub usual: Option<Dialect>,
    pub charset: Option<Charset>,
    pub wants_rows: bool,
    /// The columns of tables that a script of rows alone may fill.
    pub known: Vec<(String, Vec<Column>)>,
}

/// A database, as a script leaves it.
pub(crate) struct Dump {
    pub catalog: Catalog,
    pub spool: Spool,
    pub encoding_warning: Option<Diagnostic>,
}

/// Takes the parts of one script in order.
pub(crate) struct Reader {
    session: Session,
    charset: Option<Charset>,
}

pub(crate) fn read(paths: &[PathBuf], mut settings: Settings) -> Result<Dump> {
    // A pipe can be opened only once, and a folder may have more files than can be open.
    let (mut pipes, mut heads) = (Vec::new(), Vec::new());
    for path in paths {
        let (head, rest) = files::open(path)?;
        heads.extend(head.iter().take(4 << 20).chain(b"\n"));
        pipes.push((!path.is_file()).then_some((head, rest)));
    }
    settings.dialect = settings
        .dialect
        .or_else(|| dialect::guess(&String::from_utf8_lossy(&heads).replace('\r', "\n")))
        .or(settings.usual);
    let mut reader = Reader::new(settings)?;
    for (path, pipe) in paths.iter().zip(pipes) {
        let (head, rest) = pipe.map_or_else(|| files::open(path), Ok)?;
        reader.run(&path.display().to_string(), Cursor::new(head).chain(rest))?;
    }
    reader.finish()
}

fn no_room(cause: std::io::Error) -> Error {
    Error::io("write in", &std::env::temp_dir(), &cause)
}

impl Reader {
    pub fn new(settings: Settings) -> Result<Self> {
        let mut session = Session::default();
        (session.catalog.dialect, session.known) = (settings.dialect, settings.known);
        if settings.wants_rows {
            session.spool = Spool::keeping_rows().map_err(no_room)?;
        }
        Ok(Self { session, charset: settings.charset })
    }

    pub fn run(&mut self, file: &str, input: impl Read) -> Result<()> {
        let session = &mut self.session;
        let mut lexer = Lexer::new(input, session.catalog.dialect);
        file.clone_into(&mut session.file);
        let mut outcome = Ok(());
        while outcome.is_ok() && (lexer.skip_blank(), !lexer.ahead(1).is_empty()).1 {
            (session.line, lexer.charset) = (lexer.line, self.charset.or(lexer.charset));
            outcome = step(session, &mut lexer);
        }
        if let Some(cause) = lexer.failure {
            return Err(Error::io("read", Path::new(file), &cause));
        }
        if let Some(line) = lexer.unclosed {
            let problem = Diagnostic::error("this quote or comment never ends").on_line(file, line);
            return Err(problem
                .offer("if the dump is whole, name its dialect, which says how it quotes", &[Remedy::Dialect])
                .into());
        }
        outcome.map_err(|fault| Diagnostic::error(fault.cause).on_line(file, session.line).advise(fault.hint).into())
    }

    pub fn finish(mut self) -> Result<Dump> {
        let encoding_warning = self.session.encoding_warning.take();
        let (catalog, mut spool) = self.session.finish();
        spool.flush().map_err(no_room)?;
        Ok(Dump { catalog, spool, encoding_warning })
    }
}

/// Reads and applies one statement.
fn step(session: &mut Session, lexer: &mut Lexer) -> Applied {
    if session.command(lexer)? {
        return Ok(());
    }
    let (mut tokens, mut blocks, mut has_body) = (Vec::<Token>::new(), 0_usize, false);
    loop {
        // A `;` between the BEGIN and END of a routine does not end it.
        lexer.skip_blank();
        if (blocks == 0 || lexer.ahead(1).first() != Some(&b';')) && lexer.eat_end() {
            break;
        }
        let Some(token) = lexer.token() else { break };
        if token.is_guessed && session.encoding_warning.is_none() {
            session.encoding_warning = Some(guess_warning().on_line(&session.file, lexer.line));
        }
        let head = Words(&tokens);
        if token.is("VALUES|VALUE") && head.starts("INSERT|REPLACE") && is_insert_head(head) {
            return session.insert(head, lexer);
        }
        has_body |= token.is("TRIGGER|PROCEDURE|FUNCTION")
            && head.starts("CREATE")
            && !head.has("TABLE|VIEW|INDEX|SCHEMA|TYPE|(");
        let follows_end = tokens.last().is_some_and(|last| last.is("END"));
        if has_body && lexer.end_mark == b";" && !tokens.last().is_some_and(|last| last.is(".")) {
            let opens = token.is("BEGIN")
                || token.is("CASE") && !follows_end
                || follows_end && token.is("IF|LOOP|WHILE|REPEAT");
            blocks = (blocks + usize::from(opens)).saturating_sub(token.is("END").into());
        }
        tokens.push(token);
    }
    if blocks > 0 {
        return Err(fault::malformed());
    }
    session.statement(Words(&tokens), lexer)
}

/// Whether `VALUES` here starts the rows, and is no name and no part of a query.
fn is_insert_head(head: Words) -> bool {
    let count = |sign: &str| head.0.iter().filter(|token| token.is(sign)).count();
    count("(") == count(")")
        && !head.has("SELECT|WITH|SET|DEFAULT")
        && !head.0.last().is_some_and(|last| last.is("INTO|."))
}

fn tokens(statement: &str) -> Vec<Token> {
    let mut lexer = Lexer::new(statement.as_bytes(), Some(Dialect::Sqlite));
    std::iter::from_fn(|| lexer.token()).collect()
}

/// What follows the name in SQLite's `CREATE VIEW`.
pub(crate) fn view_definition(statement: &str) -> String {
    let tokens = tokens(statement);
    let mut rest = Words(&tokens);
    rest.until(&["AS|("]);
    rest.to_string()
}

/// The CHECK constraints in a statement of SQLite.
pub(crate) fn count_checks(statement: &str) -> usize {
    tokens(statement).iter().filter(|token| token.is("CHECK")).count()
}
