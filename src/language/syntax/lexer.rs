//! The tokens that schemata, queries and facts share.

use crate::base::input::source_text::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// A name, a keyword, a variable or a number.
    Word,
    /// A double-quoted string, quotes included.
    Quoted,
    /// Punctuation, in its ASCII spelling.
    Mark(&'static str),
    /// No token: the cause and a hint.
    Bad(&'static str, &'static str),
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub kind: Kind,
    pub span: Span,
}

/// Spellings and their meaning; a longer spelling stands before its prefix.
const MARKS: &[(&str, &str)] = &[
    ("(", "("),
    (")", ")"),
    (",", ","),
    (".", "."),
    (":-", ":-"),
    ("<-", ":-"),
    ("←", ":-"),
    (":", ":"),
    (">=", ">="),
    ("≥", ">="),
    ("<=", "<="),
    ("≤", "<="),
    ("⊆", "<="),
    ("!=", "!="),
    ("<>", "!="),
    ("≠", "!="),
    ("<", "<"),
    (">", ">"),
    ("?", "?"),
    ("=", "="),
    ("[", "["),
    ("]", "]"),
    ("{", "{"),
    ("}", "}"),
    ("/", "/"),
];

pub(super) const UNSUPPORTED: &str = "a query is a list of atoms and comparisons such as `A >= 18` or `X != Y`; there is no negation";

#[derive(Clone)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    position: usize,
    line: usize,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self {
            text,
            position: 0,
            line: 1,
        }
    }

    pub fn next_token(&mut self) -> Token {
        self.skip_blanks();
        let (kind, length) = classify(&self.text[self.position..]);
        let span = Span {
            start: self.position,
            end: self.position + length,
            line: self.line,
        };
        self.position += length;
        Token { kind, span }
    }

    fn skip_blanks(&mut self) {
        loop {
            let rest = &self.text[self.position..];
            let length = if rest.starts_with(['%', '#']) || rest.starts_with("//") {
                rest.find(['\n', '\r']).unwrap_or(rest.len())
            } else if let Some(comment) = rest.strip_prefix("/*") {
                comment.find("*/").map_or(0, |end| end + 4)
            } else {
                prefix(rest, |c| c.is_whitespace() || c == '\u{FEFF}')
            };
            if length == 0 {
                return;
            }
            self.line += rest[..length].bytes().filter(|&byte| byte == b'\n').count();
            self.position += length;
        }
    }
}

fn prefix(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

/// Combining accents count as letters, since some systems store `é` as two characters.
pub(crate) fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36F}').contains(&c)
}

fn classify(rest: &str) -> (Kind, usize) {
    let Some(first) = rest.chars().next() else {
        return (Kind::End, 0);
    };
    let starts_with_digit = |text: &str| text.starts_with(|c: char| c.is_ascii_digit());
    let starts_number = |text: &str| starts_with_digit(text.strip_prefix('.').unwrap_or(text));
    if rest.strip_prefix("<-").is_some_and(starts_number) {
        return (Kind::Mark("<"), 1);
    }
    let sign = usize::from(matches!(first, '-' | '+') && starts_number(&rest[1..]));
    if sign == 1 || is_word_char(first) || starts_number(rest) {
        let mut length = sign + prefix(&rest[sign..], is_word_char);
        let is_integer = rest[sign..length].bytes().all(|byte| byte.is_ascii_digit());
        if is_integer
            && rest[length..]
                .strip_prefix('.')
                .is_some_and(starts_with_digit)
        {
            length += 1 + prefix(&rest[length + 1..], is_word_char);
        }
        return (Kind::Word, length);
    }
    if first == '"' {
        return quoted(rest);
    }
    if rest.starts_with("/*") {
        return (
            Kind::Bad("this comment never ends", "close it with `*/`"),
            2,
        );
    }
    if let Some((spelling, meaning)) = MARKS
        .iter()
        .find(|(spelling, _)| rest.starts_with(spelling))
    {
        return (Kind::Mark(meaning), spelling.len());
    }
    let bad = match first {
        '!' | '¬' | '~' => Kind::Bad("unexpected character", UNSUPPORTED),
        '\'' | '‘' | '’' | '“' | '”' => Kind::Bad(
            "this is not a quote here",
            "use plain double quotes: \"like this\"",
        ),
        _ => Kind::Bad(
            "unexpected character",
            "a value with such characters goes in double quotes; a name cannot hold them",
        ),
    };
    (bad, first.len_utf8())
}

fn quoted(rest: &str) -> (Kind, usize) {
    let mut escaped = false;
    for (at, c) in rest.char_indices().skip(1).take_while(|&(_, c)| c != '\n') {
        if c == '"' && !escaped {
            return (Kind::Quoted, at + 1);
        }
        escaped = c == '\\' && !escaped;
    }
    let bad = Kind::Bad(
        "this string never ends",
        "close it with `\"` on the same line; write a line break as \\n",
    );
    (bad, prefix(rest, |c| c != '\n'))
}

/// The value of a [`Kind::Quoted`] token, or `None` if it has an unknown escape.
pub(crate) fn unquote(token: &str) -> Option<std::borrow::Cow<'_, str>> {
    let mut rest = &token[1..token.len() - 1];
    if !rest.contains('\\') {
        return Some(rest.into());
    }
    let mut value = String::new();
    while let Some((before, after)) = rest.split_once('\\') {
        value.push_str(before);
        let mut chars = after.chars();
        let letter = chars.next()?;
        rest = chars.as_str();
        value.push(match letter {
            '"' | '\'' | '\\' => letter,
            'a' => '\x07',
            'b' => '\x08',
            'f' => '\x0C',
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            'v' => '\x0B',
            'u' => {
                let digits;
                (digits, rest) = match rest.strip_prefix('{') {
                    Some(braced) => braced.split_once('}')?,
                    None => rest.split_at_checked(4)?,
                };
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            _ => return None,
        });
    }
    Some((value + rest).into())
}
