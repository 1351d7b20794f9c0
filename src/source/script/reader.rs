//! Cuts the files of a script into statements, and has a [`Session`] apply each.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use super::fault::{Applied, malformed};
use super::files;
use super::session::{KnownTable, Session};
use super::spool::Spool;
use super::syntax::lexer::Lexer;
use super::syntax::words::{Token, Words};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::decode::{Charset, guess_warning};
use crate::base::remedy::Remedy;
use crate::catalog::Catalog;
use crate::catalog::dialect::{self, Dialect};

/// How a script is read.
#[derive(Clone, Default)]
pub(crate) struct Settings {
    pub dialect: Option<Dialect>,
    /// The dialect if none is named, and the text shows none.
    pub usual_dialect: Option<Dialect>,
    pub charset: Option<Charset>,
    /// Without this, only the catalog can be asked for.
    pub wants_rows: bool,
    /// The tables that a script of rows alone may fill.
    pub known_tables: Vec<KnownTable>,
}

/// A database, as a script leaves it.
pub(crate) struct Dump {
    pub catalog: Catalog,
    pub spool: Spool,
    /// Set if some name or default is not UTF-8.
    pub encoding_warning: Option<Diagnostic>,
}

pub(super) fn read(paths: &[PathBuf], mut settings: Settings) -> Result<Dump> {
    let mut heads = Vec::new();
    // A pipe can be opened only once, and a folder may have more files than can be open.
    let mut open_pipes = Vec::new();
    for path in paths {
        let file = files::open(path)?;
        heads.extend(file.head.iter().take(files::HEAD_BYTES).chain(b"\n"));
        open_pipes.push((!path.is_file()).then_some(file));
    }
    let guessed = || dialect::guess(&String::from_utf8_lossy(&heads).replace('\r', "\n"));
    settings.dialect = settings.dialect.or_else(guessed).or(settings.usual_dialect);
    let mut reader = Reader::new(settings)?;
    for (path, pipe) in paths.iter().zip(open_pipes) {
        let file = pipe.map_or_else(|| files::open(path), Ok)?;
        reader.run(
            &path.display().to_string(),
            Cursor::new(file.head).chain(file.rest),
        )?;
    }
    reader.finish()
}

fn no_room(cause: std::io::Error) -> Error {
    Error::io("write in", &std::env::temp_dir(), &cause)
}

/// Takes the parts of one script in order.
pub(crate) struct Reader {
    session: Session,
    charset: Option<Charset>,
    encoding_warning: Option<Diagnostic>,
}

impl Reader {
    pub fn new(settings: Settings) -> Result<Self> {
        let mut session = Session::default();
        session.catalog.dialect = settings.dialect;
        session.known_tables = settings.known_tables;
        if settings.wants_rows {
            session.spool = Spool::keeping_rows().map_err(no_room)?;
        }
        Ok(Self {
            session,
            charset: settings.charset,
            encoding_warning: None,
        })
    }

    pub fn run(&mut self, file: &str, input: impl Read) -> Result<()> {
        let mut lexer = Lexer::new(input, self.session.catalog.dialect);
        self.session.file = file.to_owned();
        let applied = self.apply_all(&mut lexer);
        // A stream that fails seems to end, so its failure comes before any fault that this caused.
        if let Some(cause) = lexer.failure {
            return Err(Error::io("read", Path::new(file), &cause));
        }
        if let Some(line) = lexer.unclosed {
            let problem = Diagnostic::error("this quote or comment never ends").on_line(file, line);
            let hint = "if the dump is whole, name its dialect, which says how it quotes";
            return Err(problem.offer(hint, &[Remedy::Dialect]).into());
        }
        applied.map_err(|fault| {
            Diagnostic::error(fault.cause)
                .on_line(file, self.session.line)
                .advise(fault.hint)
                .into()
        })
    }

    pub fn finish(self) -> Result<Dump> {
        let (catalog, mut spool) = self.session.finish();
        spool.flush().map_err(no_room)?;
        Ok(Dump {
            catalog,
            spool,
            encoding_warning: self.encoding_warning,
        })
    }

    fn apply_all(&mut self, lexer: &mut Lexer) -> Applied {
        loop {
            lexer.skip_blank();
            if lexer.ahead(1).is_empty() {
                return Ok(());
            }
            self.session.line = lexer.line;
            lexer.charset = self.charset.or(lexer.charset);
            if !self.session.command(lexer)? {
                self.apply_statement(lexer)?;
            }
        }
    }

    fn apply_statement(&mut self, lexer: &mut Lexer) -> Applied {
        let mut tokens = Vec::new();
        let mut body = RoutineBody::default();
        loop {
            lexer.skip_blank();
            let is_inner_semicolon = body.depth > 0 && lexer.ahead(1).first() == Some(&b';');
            if !is_inner_semicolon && lexer.eat_end() {
                break;
            }
            let Some(token) = lexer.token() else { break };
            if token.is_guessed && self.encoding_warning.is_none() {
                self.encoding_warning =
                    Some(guess_warning().on_line(&self.session.file, lexer.line));
            }
            let head = Words(&tokens);
            // The rows are taken one at a time, since there may be more than memory holds.
            if token.is("VALUES|VALUE") && is_insert_head(head) {
                return self.session.insert(head, lexer);
            }
            if lexer.end_mark == b";" {
                body.follow(head, &token);
            }
            tokens.push(token);
        }
        if body.depth > 0 {
            return Err(malformed());
        }
        self.session.statement(Words(&tokens), lexer)
    }
}

/// Follows the blocks of a routine, since a `;` between its BEGIN and END does not end it.
#[derive(Default)]
struct RoutineBody {
    has_started: bool,
    depth: usize,
}

impl RoutineBody {
    /// `head` is the statement before `token`.
    fn follow(&mut self, head: Words, token: &Token) {
        self.has_started |= token.is("TRIGGER|PROCEDURE|FUNCTION")
            && head.starts("CREATE")
            && !head.has("TABLE|VIEW|INDEX|SCHEMA|TYPE|(");
        let follows = |word: &str| head.0.last().is_some_and(|last| last.is(word));
        if !self.has_started || follows(".") {
            return;
        }
        // `IF` opens no block here, so its `END IF` must close none.
        let takes_back_end = follows("END") && token.is("IF|LOOP|WHILE|REPEAT");
        if token.is("BEGIN") || token.is("CASE") && !follows("END") || takes_back_end {
            self.depth += 1;
        } else if token.is("END") {
            self.depth = self.depth.saturating_sub(1);
        }
    }
}

/// Whether `VALUES` after these words starts the rows of an insert, and is no name and no part of a
/// query.
fn is_insert_head(head: Words) -> bool {
    let count = |sign: &str| head.0.iter().filter(|token| token.is(sign)).count();
    head.starts("INSERT|REPLACE")
        && count("(") == count(")")
        && !head.has("SELECT|WITH|SET|DEFAULT")
        && !head.0.last().is_some_and(|last| last.is("INTO|."))
}
