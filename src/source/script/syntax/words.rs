//! The tokens of SQL, and a cursor over them.

use std::fmt;

use itertools::Itertools;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Word,
    /// A quoted name.
    Name,
    Text,
    /// Its text is the hexadecimal digits.
    Blob,
    Number,
    Sign,
}

#[derive(Clone, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub text: String,
    /// The bytes of a text that is not UTF-8.
    pub raw: Option<Vec<u8>>,
    /// Whether its encoding had to be guessed.
    pub is_guessed: bool,
}

impl Token {
    pub fn new(kind: Kind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
            raw: None,
            is_guessed: false,
        }
    }

    /// Whether it is one of some keywords or signs, which `|` separates.
    pub fn is(&self, choices: &str) -> bool {
        matches!(self.kind, Kind::Word | Kind::Sign)
            && choices
                .split('|')
                .any(|choice| choice.eq_ignore_ascii_case(&self.text))
    }

    pub fn is_name(&self) -> bool {
        matches!(self.kind, Kind::Word | Kind::Name)
    }
}

/// As SQLite reads it.
impl fmt::Display for Token {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.kind {
            Kind::Name => write!(f, "\"{}\"", self.text.replace('"', "\"\"")),
            Kind::Text => write!(f, "'{}'", self.text.replace('\'', "''")),
            Kind::Blob => write!(f, "x'{}'", self.text),
            _ => f.write_str(&self.text),
        }
    }
}

/// A pattern is tokens separated by spaces, each with its choices: `ALTER|DROP TABLE`.
#[derive(Clone, Copy)]
pub(crate) struct Words<'a>(pub &'a [Token]);

impl<'a> Words<'a> {
    pub fn is_empty(self) -> bool {
        self.0.is_empty()
    }

    pub fn starts(mut self, pattern: &str) -> bool {
        self.eat(pattern)
    }

    /// Skips the pattern if it comes next.
    pub fn eat(&mut self, pattern: &str) -> bool {
        let mut rest = self.0;
        let found = pattern.split(' ').all(|choices| {
            rest.split_off_first()
                .is_some_and(|token| token.is(choices))
        });
        if found {
            self.0 = rest;
        }
        found
    }

    /// Takes one token, or a whole bracket.
    pub fn step(&mut self) -> Self {
        let mut depth = 0_usize;
        let closes = |token: &Token| {
            match token.text.as_str() {
                "(" | "[" if token.kind == Kind::Sign => depth += 1,
                ")" | "]" if token.kind == Kind::Sign => depth = depth.saturating_sub(1),
                _ => {}
            }
            depth == 0
        };
        let length = self
            .0
            .iter()
            .position(closes)
            .map_or(self.0.len(), |last| last + 1);
        let (taken, rest) = self.0.split_at(length);
        self.0 = rest;
        Self(taken)
    }

    /// Takes all that comes before one of the patterns, outside brackets.
    pub fn until(&mut self, patterns: &[&str]) -> Self {
        let all = self.0;
        while !self.is_empty() && !patterns.iter().any(|pattern| self.starts(pattern)) {
            self.step();
        }
        Self(&all[..all.len() - self.0.len()])
    }

    /// What follows the pattern's first place outside brackets.
    pub fn after(mut self, pattern: &str) -> Option<Self> {
        self.until(&[pattern]);
        self.eat(pattern).then_some(self)
    }

    pub fn has(self, pattern: &str) -> bool {
        self.after(pattern).is_some()
    }

    /// Looks inside brackets too.
    pub fn mentions(self, pattern: &str) -> bool {
        (0..self.0.len()).any(|start| Self(&self.0[start..]).starts(pattern))
    }

    /// Takes a bracket, and gives what stands in it.
    pub fn group(&mut self) -> Option<Self> {
        let mut rest = *self;
        let [first, inside @ .., last] = rest.step().0 else {
            return None;
        };
        let count = |sign: &str| inside.iter().filter(|token| token.is(sign)).count();
        if !first.is("(") || !last.is(")") || count("(") != count(")") {
            return None;
        }
        *self = rest;
        Some(Self(inside))
    }

    /// Without the brackets that stand around all of it, up to a few.
    pub fn without_brackets(self) -> Self {
        const MOST: usize = 20;
        let inside = |outer: &Self| {
            let mut rest = *outer;
            rest.group().filter(|_| rest.is_empty())
        };
        std::iter::successors(Some(self), inside)
            .take(MOST)
            .last()
            .unwrap_or(self)
    }

    /// The parts between commas.
    pub fn items(mut self) -> Vec<Self> {
        let mut items = Vec::new();
        while !self.is_empty() {
            let item = self.until(&[","]);
            if !item.is_empty() {
                items.push(item);
            }
            self.step();
        }
        items
    }

    /// SQLite takes a string for a name too.
    pub fn name(&mut self) -> Option<&'a Token> {
        let (token, rest) = self
            .0
            .split_first()
            .filter(|(token, _)| token.is_name() || token.kind == Kind::Text)?;
        self.0 = rest;
        Some(token)
    }

    pub fn text(&mut self) -> Option<String> {
        self.name().map(|token| token.text.clone())
    }

    /// A name with dots: the part before the last, and the last.
    pub fn path(&mut self) -> Option<(Option<&'a Token>, &'a Token)> {
        let mut qualifier = None;
        let mut last = self.name()?;
        while self.eat(".") {
            qualifier = Some(last);
            last = self.name()?;
        }
        Some((qualifier, last))
    }

    pub fn last_name(&mut self) -> Option<String> {
        self.path().map(|(_, name)| name.text.clone())
    }

    /// A bracket of names.
    pub fn names(&mut self) -> Option<Vec<String>> {
        self.group()?
            .items()
            .iter_mut()
            .map(|item| item.text().filter(|_| item.is_empty()))
            .collect()
    }

    /// The first words, for a message.
    pub fn brief(self) -> String {
        format!("{:.80}", Self(&self.0[..self.0.len().min(40)]).to_string())
    }
}

impl fmt::Display for Words<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0
            .first()
            .map_or(Ok(()), |first| write!(f, "{first}"))?;
        self.0
            .iter()
            .tuple_windows()
            .try_for_each(|(before, token)| {
                let is_call = token.is("(")
                    && before.is_name()
                    && !before.is("AS|IN|ON|AND|OR|CHECK|KEY|UNIQUE");
                let is_tight = is_call || before.is("(|.|::|[") || token.is(")|,|.|::|[|]");
                write!(f, "{}{token}", if is_tight { "" } else { " " })
            })
    }
}
