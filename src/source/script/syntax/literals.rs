//! Reads an expression that is a literal, or that only spells one.

use super::dates::{self, DateOrder};
use super::escapes;
use super::words::{Kind, Token, Words};
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::{Family, word_and_size};
use crate::catalog::literal::{Literal, LiteralKind};
use crate::catalog::moment::Moment;

const MOST_NESTED: usize = 20;

/// What the meaning of a literal depends on.
#[derive(Clone, Copy)]
pub(crate) struct Reading {
    pub dialect: Option<Dialect>,
    pub date_order: DateOrder,
}

impl Reading {
    /// What a column of this type stores for an expression. `None` if that is more than a literal,
    /// and `Some(None)` for NULL.
    pub fn stored(self, words: Words, column_type: &ColumnType) -> Option<Option<Cell<'static>>> {
        // SQL Server puts each default in brackets.
        let words = words.without_brackets();
        if matches!(words.0, [only] if only.is("NULL")) || words.starts("NULL ::") {
            return Some(None);
        }
        let token = self.expression(words, 0)?;
        if self.dialect == Some(Dialect::Oracle)
            && token.kind == Kind::Text
            && token.text.is_empty()
        {
            return Some(None);
        }
        self.converted(&token, column_type).map(Some)
    }

    fn converted(self, token: &Token, column_type: &ColumnType) -> Option<Cell<'static>> {
        let kind = match token.kind {
            Kind::Number => LiteralKind::Number,
            Kind::Word => LiteralKind::Truth,
            Kind::Blob => LiteralKind::Blob,
            Kind::Text | Kind::Name | Kind::Sign => LiteralKind::Text,
        };
        let is_dated = matches!(column_type.family, Family::Date | Family::Timestamp);
        let date = match (self.dialect, kind) {
            _ if !is_dated => None,
            (Some(Dialect::SqlServer), LiteralKind::Blob) if column_type.is_old_datetime => {
                Some(dates::of_bytes(&token.text)?)
            }
            (Some(Dialect::SqlServer), LiteralKind::Text) => Some(dates::of_sql_server(
                &token.text,
                self.date_order,
                column_type.is_old_datetime,
            )?),
            (Some(Dialect::SqlServer), _) => return None,
            (Some(Dialect::Oracle), _) if Moment::parse(&token.text).is_none() => {
                dates::of_format(&token.text, "DD-MON-RR")
            }
            _ => None,
        };
        let bytes = token.raw.as_deref().unwrap_or(token.text.as_bytes());
        column_type.stored(&match &date {
            Some(text) => Literal {
                kind: LiteralKind::Text,
                text,
                bytes,
            },
            None => Literal {
                kind,
                text: &token.text,
                bytes,
            },
        })
    }

    /// The one token that an expression comes to. Texts may be joined.
    fn expression(self, mut words: Words, depth: usize) -> Option<Token> {
        let joiner = match self.dialect {
            Some(Dialect::SqlServer) => "+",
            Some(Dialect::Mysql) => return self.literal(words, depth),
            _ => "||",
        };
        let is_joiner = |token: &Token| token.kind == Kind::Sign && token.text == joiner;
        if !words.0.iter().skip(1).any(is_joiner) {
            return self.literal(words, depth);
        }
        let mut parts = Vec::new();
        let mut start = words;
        loop {
            let step = words.step();
            if step.is_empty() || step.0.first().is_some_and(is_joiner) {
                parts.push(self.literal(
                    Words(&start.0[..start.0.len() - words.0.len() - step.0.len()]),
                    depth,
                )?);
                start = words;
            }
            if step.is_empty() {
                break;
            }
        }
        if parts.len() == 1 {
            return parts.pop();
        }
        let are_texts = parts.iter().all(|part| part.kind == Kind::Text);
        are_texts.then(|| {
            Token::new(
                Kind::Text,
                parts.into_iter().map(|part| part.text).collect::<String>(),
            )
        })
    }

    fn literal(self, mut words: Words, depth: usize) -> Option<Token> {
        if let Some(inside) = words.group()
            && depth < MOST_NESTED
        {
            return self
                .expression(inside, depth + 1)
                .filter(|_| words.is_empty());
        }
        let is_negative = words.eat("-");
        if !is_negative {
            words.eat("+");
        }
        if self.dialect == Some(Dialect::SqlServer) {
            words.eat("$");
        }
        let first = words.0.split_off_first()?;
        let is_type_prefix = first.is("DATE|TIME|TIMESTAMP") || first.text.starts_with('_');
        let token = match (first.kind, words.0.first()) {
            (Kind::Number, _) if is_negative => {
                Token::new(Kind::Number, format!("-{}", first.text))
            }
            (Kind::Number, _) => first.clone(),
            _ if is_negative || depth >= MOST_NESTED => return None,
            (Kind::Text | Kind::Blob | Kind::Name, _) => first.clone(),
            (Kind::Word, None) if first.is("TRUE|FALSE") => first.clone(),
            (Kind::Word, Some(next)) if first.is("b") && next.kind == Kind::Text => {
                self.bits(words.text()?)?
            }
            (Kind::Word, Some(next)) if is_type_prefix && next.kind != Kind::Sign => {
                return self.literal(words, depth + 1);
            }
            (Kind::Word, _) if first.is("CAST|CONVERT") => {
                self.cast(first.is("CAST"), words.group()?, depth)?
            }
            (Kind::Word, _) => self.call(&first.text, words.group()?, depth)?,
            (Kind::Sign, _) => return None,
        };
        // A cast of a string only names its type.
        let is_cast_string = token.kind == Kind::Text
            && words.eat("::")
            && words
                .0
                .iter()
                .all(|token| token.kind != Kind::Sign || token.is(".|[|]"));
        (words.is_empty() || is_cast_string).then_some(token)
    }

    /// `B'101'` is a number, except in PostgreSQL.
    fn bits(self, digits: String) -> Option<Token> {
        if self.dialect == Some(Dialect::Postgres) {
            return Some(Token::new(Kind::Text, digits));
        }
        Some(Token::new(
            Kind::Number,
            u64::from_str_radix(&digits, 2).ok()?.to_string(),
        ))
    }

    /// SQL Server's `CAST(value AS type)` or `CONVERT(type, value)`, to a number or a date.
    fn cast(self, is_value_first: bool, mut inside: Words, depth: usize) -> Option<Token> {
        let first = inside.until(&["AS|,"]);
        inside.step();
        let (value, target) = if is_value_first {
            (first, inside)
        } else {
            (inside, first)
        };
        let target_name = target.to_string();
        let target = ColumnType::new(&target_name, self.dialect);
        let is_dated = matches!(
            target.family,
            Family::Date | Family::Timestamp | Family::Time
        );
        let is_sized = word_and_size(&target_name).1.is_some();
        // A decimal with no size would drop its fraction.
        let is_followed =
            is_dated || target.holds_numbers() && (is_sized || target.family != Family::Decimal);
        let token = self
            .expression(value, depth + 1)
            .filter(|_| is_followed && self.dialect == Some(Dialect::SqlServer))?;
        let text = self.converted(&token, &target)?.text;
        // With a `T`, the order of dates no longer applies to it.
        let is_day = target.family == Family::Date;
        Some(if is_day {
            Token::new(Kind::Text, text.replace('-', ""))
        } else if is_dated {
            Token::new(Kind::Text, text.replacen(' ', "T", 1))
        } else {
            Token::new(Kind::Number, text)
        })
    }

    /// These are the calls with which dumps write control characters, bytes and dates.
    fn call(self, function: &str, arguments: Words, depth: usize) -> Option<Token> {
        let text_of = |argument: Words| Some(self.expression(argument, depth + 1)?.text);
        let arguments: Vec<String> = arguments
            .items()
            .into_iter()
            .map(text_of)
            .collect::<Option<_>>()?;
        let has_only_unicode_escapes = |text: &str| {
            text.replace("\\\\", "")
                .split('\\')
                .skip(1)
                .all(|escape| escape.starts_with('u'))
        };
        // Beyond ASCII, the character depends on the database's encoding.
        let is_by_encoding = matches!(self.dialect, Some(Dialect::SqlServer | Dialect::Oracle))
            && !function.eq_ignore_ascii_case("nchar");
        let character = |code: &String| {
            char::from_u32(code.parse().ok()?)
                .filter(|character| character.is_ascii() || !is_by_encoding)
        };
        let text = match (function.to_lowercase().as_str(), &arguments[..]) {
            ("replace", [text, old, new]) if !old.is_empty() => text.replace(old, new),
            ("char" | "chr" | "nchar", codes) => {
                codes.iter().map(character).collect::<Option<_>>()?
            }
            ("unistr", [text]) if has_only_unicode_escapes(text) => {
                String::from_utf8(escapes::undo(text.as_bytes(), Dialect::Postgres).into_owned())
                    .ok()?
            }
            ("to_date" | "to_timestamp", [text, format])
                if matches!(self.dialect, None | Some(Dialect::Oracle)) =>
            {
                dates::of_format(text, format)?
            }
            ("hextoraw", [digits]) => return Some(Token::new(Kind::Blob, digits)),
            _ => return None,
        };
        Some(Token::new(Kind::Text, text))
    }
}
