//! Cuts a stream of SQL into tokens, holding only one of them at a time.
//!
//! The tokenizers of the SQL crates want a whole text in UTF-8. A dump may be larger than memory,
//! holds raw bytes, and mixes SQL with the lines of `COPY` and the commands of its client.

use std::io::{self, Read};

use super::escapes;
use super::sections::{Mark, mark, starts_undoing};
use super::words::{Kind, Token};
use crate::base::input::decode::{Charset, Decoder};
use crate::base::interrupt;
use crate::catalog::dialect::Dialect;

pub(crate) struct Lexer<'a> {
    input: Box<dyn Read + 'a>,
    buffer: Vec<u8>,
    offset: usize,
    pub line: usize,
    dialect: Option<Dialect>,
    /// Whether a backslash escapes in a plain string.
    pub has_escapes: bool,
    pub end_mark: Vec<u8>,
    /// For text that is not UTF-8, or for all text if it is declared.
    pub charset: Option<Charset>,
    /// Inside MySQL's `/*! … */`, which is code.
    is_conditional: bool,
    is_line_start: bool,
    /// A token that was read too soon, and its line.
    pub put_back: Option<(Token, usize)>,
    /// Whether the last statement ended its batch.
    pub has_ended_batch: bool,
    has_forward_mark: bool,
    /// The line of a mere remark that was taken for the start of the steps back.
    pub doubtful_mark: Option<usize>,
    is_done: bool,
    /// Once one of these is set, the stream seems to end.
    pub failure: Option<io::Error>,
    pub unclosed: Option<usize>,
}

fn is_in_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_' || !byte.is_ascii()
}

impl<'a> Lexer<'a> {
    pub fn new(input: impl Read + 'a, dialect: Option<Dialect>) -> Self {
        let mut lexer = Self {
            input: Box::new(input),
            buffer: Vec::new(),
            offset: 0,
            line: 1,
            dialect,
            has_escapes: dialect == Some(Dialect::Mysql),
            end_mark: b";".to_vec(),
            charset: None,
            is_conditional: false,
            is_line_start: true,
            put_back: None,
            has_ended_batch: false,
            has_forward_mark: false,
            doubtful_mark: None,
            is_done: false,
            failure: None,
            unclosed: None,
        };
        lexer.eat("\u{FEFF}".as_bytes());
        lexer
    }

    /// At least `count` bytes, unless the stream ends.
    pub fn ahead(&mut self, count: usize) -> &[u8] {
        if self.buffer.len() - self.offset < count && !self.is_done {
            self.buffer.drain(..std::mem::take(&mut self.offset));
            let wanted = count.max(1 << 16);
            let mut chunk = self.input.by_ref().take(wanted as u64);
            let read = interrupt::check()
                .map_err(io::Error::other)
                .and_then(|()| chunk.read_to_end(&mut self.buffer));
            self.is_done = !read.as_ref().is_ok_and(|&length| length == wanted);
            self.failure = read.err();
        }
        &self.buffer[self.offset..]
    }

    fn peek(&mut self, distance: usize) -> Option<u8> {
        self.ahead(distance + 1).get(distance).copied()
    }

    fn next(&mut self) -> Option<u8> {
        let byte = self.peek(0)?;
        self.offset += 1;
        let ends_line = byte == b'\n' || byte == b'\r' && self.peek(0) != Some(b'\n');
        self.line += usize::from(ends_line);
        self.is_line_start = ends_line || self.is_line_start && byte.is_ascii_whitespace();
        Some(byte)
    }

    fn starts(&mut self, bytes: &[u8]) -> bool {
        self.ahead(bytes.len()).starts_with(bytes)
    }

    fn eat(&mut self, bytes: &[u8]) -> bool {
        self.starts(bytes) && bytes.iter().all(|_| self.next().is_some())
    }

    /// The rest of the line without its end, or `None` at the end of the stream.
    pub fn rest_of_line(&mut self) -> Option<Vec<u8>> {
        self.peek(0)?;
        let mut line = Vec::new();
        while let rest @ [_, ..] = self.ahead(1) {
            let end = memchr::memchr2(b'\n', b'\r', rest);
            line.extend_from_slice(&rest[..end.unwrap_or(rest.len())]);
            self.offset += end.unwrap_or(rest.len());
            if end.is_some() {
                if !self.eat(b"\r\n") {
                    self.next();
                }
                break;
            }
        }
        Some(line)
    }

    /// Skips spaces and comments.
    pub fn skip_blank(&mut self) {
        while let Some(byte) = self.peek(0) {
            let is_mysql = self.dialect == Some(Dialect::Mysql);
            match byte {
                _ if byte.is_ascii_whitespace() => drop(self.next()),
                0xC2 if self.eat("\u{A0}".as_bytes()) => {}
                b'-' if self.starts(b"--") => self.line_comment(),
                b'#' if matches!(self.dialect, None | Some(Dialect::Mysql | Dialect::Sqlite)) => {
                    self.line_comment()
                }
                b'*' if self.is_conditional && self.eat(b"*/") => self.is_conditional = false,
                b'/' if is_mysql
                    && !self.starts(b"/*M!999999")
                    && (self.eat(b"/*!") || self.eat(b"/*M!")) =>
                {
                    self.is_conditional = true;
                    self.take(|byte| byte.is_ascii_digit());
                }
                b'/' if self.eat(b"/*") => self.block_comment(),
                _ => break,
            }
        }
    }

    /// Migration tools mark with a comment where the steps back begin. Those are not to be run.
    fn line_comment(&mut self) {
        const NEXT_STATEMENT_BYTES: usize = 400;
        let (line, is_whole_line) = (self.line, self.is_line_start);
        let comment = self.rest_of_line().unwrap_or_default();
        match mark(&comment).filter(|_| is_whole_line) {
            Some(Mark::Forward) => self.has_forward_mark = true,
            Some(Mark::Back) => self.skip_steps_back(),
            Some(Mark::PerhapsBack) if self.has_forward_mark => self.skip_steps_back(),
            Some(Mark::PerhapsBack) => {
                let ahead = self.ahead(NEXT_STATEMENT_BYTES);
                if starts_undoing(&ahead[..ahead.len().min(NEXT_STATEMENT_BYTES)]) {
                    self.doubtful_mark.get_or_insert(line);
                    self.skip_steps_back();
                }
            }
            None => {}
        }
    }

    fn skip_steps_back(&mut self) {
        while self
            .rest_of_line()
            .is_some_and(|line| mark(&line) != Some(Mark::Forward))
        {}
    }

    fn block_comment(&mut self) {
        let line = self.line;
        let mut depth = 1;
        while depth > 0 {
            if self.eat(b"*/") {
                depth -= 1;
            } else if matches!(self.dialect, Some(Dialect::Postgres | Dialect::SqlServer))
                && self.eat(b"/*")
            {
                depth += 1;
            } else if self.next().is_none() {
                self.unclosed = Some(line);
                return;
            }
        }
    }

    fn take(&mut self, is_wanted: impl Fn(u8) -> bool) -> Vec<u8> {
        let mut bytes = Vec::new();
        while self.peek(0).is_some_and(&is_wanted) && !self.starts("\u{A0}".as_bytes()) {
            bytes.extend(self.next());
        }
        bytes
    }

    pub fn decoded(&self, kind: Kind, bytes: Vec<u8>) -> Token {
        let mut decoder = Decoder::new(self.charset);
        let text = decoder.text_as_named(&bytes, self.line).into_owned();
        let raw = (text.as_bytes() != bytes).then_some(bytes);
        Token {
            kind,
            text,
            raw,
            is_guessed: decoder.first_guess().is_some(),
        }
    }

    /// Takes the end of a statement, if it comes next.
    pub fn eat_end(&mut self) -> bool {
        if self.put_back.is_some() {
            return false;
        }
        self.skip_blank();
        let mark = std::mem::take(&mut self.end_mark);
        let is_marked = self.eat(&mark);
        self.end_mark = mark;
        self.has_ended_batch = !is_marked && self.eat_batch_end();
        is_marked || self.has_ended_batch
    }

    /// `GO` and `/` end a batch on a line of their own.
    fn eat_batch_end(&mut self) -> bool {
        let Some(first) = self.peek(0) else {
            return true;
        };
        if !b"gG/".contains(&first) || !self.is_line_start {
            return false;
        }
        let dialect = self.dialect;
        let line = self
            .ahead(80)
            .split(|byte| b"\r\n".contains(byte))
            .next()
            .unwrap_or_default()
            .trim_ascii_end();
        let code = line
            .split(|&byte| byte == b'-')
            .next()
            .unwrap_or_default()
            .trim_ascii_end();
        let is_go = code.eq_ignore_ascii_case(b"go") || code.eq_ignore_ascii_case(b"go;");
        let is_end = is_go || line == b"/" && dialect != Some(Dialect::SqlServer);
        if is_end {
            self.rest_of_line();
        }
        is_end
    }

    /// `None` at the end of the stream.
    pub fn token(&mut self) -> Option<Token> {
        if let Some((token, _)) = self.put_back.take() {
            return Some(token);
        }
        self.skip_blank();
        let first = self.peek(0)?;
        let second = self.peek(1).unwrap_or(b' ');
        let is_postgres = self.dialect == Some(Dialect::Postgres);
        match (first.to_ascii_lowercase(), second) {
            (b'\'', _) => self.quoted(Kind::Text, b'\'', self.has_escapes),
            (b'"', _) => self.quoted(Kind::Name, b'"', self.has_escapes && !is_postgres),
            (b'`', _) => self.quoted(Kind::Name, b'`', false),
            (b'[', _)
                if matches!(
                    self.dialect,
                    None | Some(Dialect::Sqlite | Dialect::SqlServer)
                ) && second != b']' =>
            {
                self.quoted(Kind::Name, b']', false)
            }
            (b'e', b'\'') => self
                .next()
                .and_then(|_| self.quoted(Kind::Text, b'\'', true)),
            (b'x', b'\'') => self
                .next()
                .and_then(|_| self.quoted(Kind::Blob, b'\'', false)),
            (b'q', b'\'') if self.dialect == Some(Dialect::Oracle) => self.alternatively_quoted(),
            (b'n', b'\'') => {
                let mut token = self.next().and_then(|_| self.token())?;
                // There it is of type `character`, whose padding a text column drops.
                if is_postgres {
                    token.text.truncate(token.text.trim_end_matches(' ').len());
                }
                Some(token)
            }
            (b'0', b'x') if matches!(self.dialect, Some(Dialect::Mysql | Dialect::SqlServer)) => {
                let digits = self.take(is_in_word).split_off(2);
                Some(self.decoded(Kind::Blob, digits))
            }
            (b'0'..=b'9', _) | (b'.', b'0'..=b'9') => Some(self.number()),
            (b'$', _) if is_postgres => self.dollar_quoted(),
            _ if is_in_word(first)
                || b"@#".contains(&first) && (is_in_word(second) || second == first) =>
            {
                let has_dollar = self.end_mark == b";";
                let mut word = vec![self.next()?];
                word.extend(self.take(|byte| {
                    is_in_word(byte)
                        || has_dollar && byte == b'$'
                        || byte == first && b"@#".contains(&byte)
                }));
                Some(self.decoded(Kind::Word, word))
            }
            _ => self.sign(),
        }
    }

    fn sign(&mut self) -> Option<Token> {
        let long = [
            "->>", "::", "||", "<=", ">=", "<>", "!=", "==", "<<", ">>", "->",
        ];
        match long.into_iter().find(|sign| self.eat(sign.as_bytes())) {
            Some(sign) => Some(Token::new(Kind::Sign, sign)),
            None => self
                .next()
                .map(|byte| Token::new(Kind::Sign, char::from(byte))),
        }
    }

    /// MySQL's names may start with a digit.
    fn number(&mut self) -> Token {
        let mut bytes = self.take(|byte| byte.is_ascii_digit() || byte == b'.');
        if matches!(
            self.ahead(3),
            [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] | [b'e' | b'E', b'0'..=b'9', ..]
        ) {
            bytes.extend([self.next(), self.next()].into_iter().flatten());
            bytes.extend(self.take(|byte| byte.is_ascii_digit()));
        }
        let letters = self.take(is_in_word);
        self.decoded(
            if letters.is_empty() {
                Kind::Number
            } else {
                Kind::Word
            },
            [bytes, letters].concat(),
        )
    }

    fn quoted(&mut self, kind: Kind, close: u8, has_escapes: bool) -> Option<Token> {
        let line = self.line;
        let mut bytes = Vec::new();
        self.next();
        while let Some(byte) = self.next() {
            if byte == close && !self.eat(&[close]) {
                if has_escapes {
                    bytes = escapes::undo(&bytes, self.dialect.unwrap_or(Dialect::Postgres))
                        .into_owned();
                }
                return Some(self.decoded(kind, bytes));
            }
            // In SQL Server, a backslash at the end of a line goes on with the next.
            let may_go_on = byte == b'\\' && self.dialect == Some(Dialect::SqlServer);
            if may_go_on && (self.eat(b"\r\n") || self.eat(b"\n")) {
                continue;
            }
            bytes.push(byte);
            if has_escapes && byte == b'\\' {
                bytes.extend(self.next());
            }
        }
        self.unclosed = Some(line);
        None
    }

    fn dollar_quoted(&mut self) -> Option<Token> {
        let rest = self.ahead(80);
        let length = 1 + rest[1..]
            .iter()
            .take_while(|&&byte| is_in_word(byte))
            .count();
        let Some(tag) = rest
            .get(..=length)
            .filter(|tag| tag.ends_with(b"$"))
            .map(<[u8]>::to_vec)
        else {
            return self.sign();
        };
        self.eat(&tag);
        self.text_until(&tag)
    }

    /// Oracle's `q'[…]'`.
    fn alternatively_quoted(&mut self) -> Option<Token> {
        self.next();
        self.next();
        let closer = match self.next()? {
            b'[' => b']',
            b'(' => b')',
            b'{' => b'}',
            b'<' => b'>',
            other => other,
        };
        self.text_until(&[closer, b'\''])
    }

    fn text_until(&mut self, end: &[u8]) -> Option<Token> {
        let line = self.line;
        let mut bytes = Vec::new();
        while !self.eat(end) {
            let Some(byte) = self.next() else {
                self.unclosed = Some(line);
                return None;
            };
            bytes.push(byte);
        }
        Some(self.decoded(Kind::Text, bytes))
    }
}
