//! Cuts the files of a script into statements, and has a [`Session`] apply each.

use std::io::{Cursor, Read};
use std::path::{Path, PathBuf};

use super::fault::{Applied, fault, malformed};
use super::files;
use super::repeats::refuse_repeats;
use super::session::{KnownTable, Session};
use super::spool::Spool;
use super::syntax::boundaries::Boundary;
use super::syntax::guess;
use super::syntax::lexer::Lexer;
use super::syntax::words::{Token, Words};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Error, Result};
use crate::base::input::decode::{Charset, guess_warning};
use crate::base::remedy::Remedy;
use crate::catalog::Catalog;
use crate::catalog::dialect::Dialect;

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
    /// About the script as a whole.
    pub warnings: Vec<Diagnostic>,
}

pub(super) fn read(paths: &[PathBuf], mut settings: Settings) -> Result<Dump> {
    let mut heads = Vec::new();
    // A pipe can be opened only once, and a folder may have more files than can be open.
    let mut open_pipes = Vec::new();
    for path in paths {
        let file = files::open(path)?;
        heads.push(file.head[..file.head.len().min(files::HEAD_BYTES)].to_vec());
        open_pipes.push((!path.is_file()).then_some(file));
    }
    let guessed = || guess::dialect(&heads);
    settings.dialect = settings.dialect.or_else(guessed).or(settings.usual_dialect);
    let mut reader = Reader::new(settings)?;
    for (path, pipe, head) in itertools::izip!(paths, open_pipes, &heads) {
        let file = pipe.map_or_else(|| files::open(path), Ok)?;
        let outcome = reader.run(
            &path.display().to_string(),
            Cursor::new(file.head).chain(file.rest),
        );
        if outcome.as_ref().is_err_and(Error::is_bad_input) && !guess::may_be_sql(head) {
            let hint = "give a script for SQLite, PostgreSQL, MySQL, SQL Server or Oracle, a SQLite file, or a PostgreSQL URL";
            return Err(Diagnostic::error("this file is not SQL")
                .in_file(path.display())
                .advise(hint)
                .into());
        }
        outcome?;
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
    /// Set if some name or default is not UTF-8.
    encoding_warning: Option<Diagnostic>,
    warnings: Vec<Diagnostic>,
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
            warnings: Vec::new(),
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
        if let Some(line) = lexer.doubtful_mark {
            let warning = Diagnostic::warning(
                "what follows this comment is taken to undo a migration, and is not read",
            );
            self.warnings.push(
                warning
                    .on_line(file, line)
                    .advise("put the comment `Up` above the steps forward, or reword this one"),
            );
        }
        applied.map_err(|fault| {
            Diagnostic::error(fault.cause)
                .on_line(file, self.session.line)
                .advise(fault.hint)
                .into()
        })
    }

    pub fn finish(mut self) -> Result<Dump> {
        self.warnings.extend(self.encoding_warning);
        self.warnings.extend(self.session.unfinished.take());
        let (catalog, mut spool) = self.session.finish();
        spool.flush().map_err(no_room)?;
        refuse_repeats(&catalog, &mut spool).map_err(no_room)?;
        Ok(Dump {
            catalog,
            spool,
            warnings: self.warnings,
        })
    }

    fn apply_all(&mut self, lexer: &mut Lexer) -> Applied {
        loop {
            if let Some((_, line)) = lexer.put_back {
                self.session.line = line;
                self.apply_statement(lexer)?;
                continue;
            }
            lexer.skip_blank();
            let is_at_end = lexer.ahead(1).is_empty();
            if (is_at_end || lexer.has_ended_batch) && self.session.branches.is_open() {
                return Err(fault(
                    "an `IF` or a `BEGIN` is still open at the end of this batch",
                    "check its `END`",
                ));
            }
            if is_at_end {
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
        let dialect = self.session.catalog.dialect;
        let is_transact = dialect == Some(Dialect::SqlServer);
        let mut tokens: Vec<Token> = Vec::new();
        let mut boundary = Boundary::default();
        lexer.has_ended_batch = false;
        loop {
            if lexer.put_back.is_none() {
                lexer.skip_blank();
            }
            let is_inner_semicolon = lexer.ahead(1).first() == Some(&b';')
                && boundary.holds_semicolon(Words(&tokens), dialect);
            if !is_inner_semicolon && lexer.eat_end() {
                break;
            }
            let Some(token) = lexer.token() else { break };
            if token.is_guessed && self.encoding_warning.is_none() {
                self.encoding_warning =
                    Some(guess_warning().on_line(&self.session.file, lexer.line));
            }
            // A block that only lists rows is read as its statements. Any other that follows stops
            // it.
            if dialect == Some(Dialect::Oracle)
                && token.is("INSERT")
                && matches!(&tokens[..], [only] if only.is("BEGIN"))
            {
                tokens.clear();
            }
            let head = Words(&tokens);
            // The rows are taken one at a time, since there may be more than memory holds.
            if token.is("VALUES|VALUE") && is_insert_head(head) {
                return self.session.insert(head, lexer);
            }
            if is_transact && boundary.starts_next(head, &token) {
                lexer.put_back = Some((token, lexer.line));
                break;
            }
            if !is_transact && lexer.end_mark == b";" {
                boundary.follow_routine(head, &token);
            }
            tokens.push(token);
        }
        if boundary.is_in_routine() {
            Err(malformed())
        } else if is_transact {
            self.session.transact(Words(&tokens), lexer)
        } else {
            self.session.statement(Words(&tokens), lexer)
        }
    }
}

/// Whether `VALUES` after these words starts the rows of an insert, and is no name and no part of a
/// query.
fn is_insert_head(head: Words) -> bool {
    let count = |sign: &str| head.0.iter().filter(|token| token.is(sign)).count();
    head.starts("INSERT|REPLACE")
        && count("(") == count(")")
        && !head.has("SELECT|SET|DEFAULT")
        && head.after("WITH").is_none_or(|hints| hints.starts("("))
        && !head.0.last().is_some_and(|last| last.is("INTO|."))
}
