//! The value that a database stores for a literal.

use itertools::Itertools;

use super::escapes;
use super::words::{Kind, Token, Words};
use crate::base::text::blob;
use crate::catalog::Column;
use crate::catalog::dialect::Dialect;
use crate::catalog::matching::number;
use crate::catalog::types::{Affinity, Family, affinity, family};

/// All that matters of a column for this.
#[derive(PartialEq)]
pub(crate) struct Form {
    dialect: Option<Dialect>,
    pub family: Family,
    affinity: Affinity,
    /// The digits after the point.
    scale: Option<usize>,
}

impl Form {
    pub fn of(column: &Column, dialect: Option<Dialect>) -> Self {
        let family = family(&column.sql_type);
        let scale = column
            .sql_type
            .split([',', ')'])
            .nth(1)
            .filter(|_| family == Family::Decimal && column.sql_type.contains('('));
        let affinity = if dialect == Some(Dialect::Sqlite) { affinity(&column.sql_type) } else { Affinity::Blob };
        Self { dialect, family, affinity, scale: scale.map(|scale| scale.trim().parse::<u8>().unwrap_or(0).into()) }
    }
}

/// `None` if the expression is more than a literal, and `Some(None)` for NULL.
pub(crate) fn of(words: Words, form: &Form) -> Option<Option<String>> {
    if matches!(words.0, [only] if only.is("NULL")) || words.starts("NULL ::") {
        return Some(None);
    }
    stored(&literal(words, 0)?, form).map(Some)
}

/// Also reads what `sqlite3` writes for a text with control characters.
fn literal(mut words: Words, depth: usize) -> Option<Token> {
    if let Some(inside) = words.group().filter(|_| depth < 20) {
        return literal(inside, depth + 1).filter(|_| words.is_empty());
    }
    let sign = if words.eat("-") { "-" } else { (words.eat("+"), "").1 };
    let first = words.0.split_off_first()?;
    let token = match (first.kind, words.0.first()) {
        (Kind::Number, _) => Token::new(Kind::Number, format!("{sign}{}", first.text)),
        _ if !sign.is_empty() || depth >= 20 => return None,
        (Kind::Text | Kind::Blob | Kind::Name, _) => first.clone(),
        (Kind::Word, None) if first.is("TRUE|FALSE") => first.clone(),
        (Kind::Word, Some(next)) if first.is("b") && next.kind == Kind::Text => {
            Token::new(Kind::Number, u64::from_str_radix(&words.text()?, 2).ok()?.to_string())
        }
        (Kind::Word, Some(next))
            if next.kind != Kind::Sign && (first.is("DATE|TIME|TIMESTAMP") || first.text.starts_with('_')) =>
        {
            return literal(words, depth + 1);
        }
        (Kind::Word, _) => {
            let arguments = words.group()?.items().into_iter().map(|item| Some(literal(item, depth + 1)?.text));
            let text = match (first.text.to_lowercase().as_str(), &arguments.collect::<Option<Vec<_>>>()?[..]) {
                ("replace", [text, old, new]) if !old.is_empty() => text.replace(old, new),
                ("char" | "chr", codes) => {
                    codes.iter().map(|code| char::from_u32(code.parse().ok()?)).collect::<Option<_>>()?
                }
                ("unistr", [text])
                    if text.replace("\\\\", "").split('\\').skip(1).all(|part| part.starts_with('u')) =>
                {
                    String::from_utf8(escapes::undo(text.clone().into_bytes(), Dialect::Postgres)).ok()?
                }
                _ => return None,
            };
            Token::new(Kind::Text, text)
        }
        (Kind::Sign, _) => return None,
    };
    // A cast of a string only names its type.
    let is_typed = token.kind == Kind::Text
        && words.eat("::")
        && words.0.iter().all(|token| token.kind != Kind::Sign || token.is(".|[|]"));
    (words.is_empty() || is_typed).then_some(token)
}

fn stored(token: &Token, form: &Form) -> Option<String> {
    let (text, is_mysql) = (token.text.as_str(), form.dialect == Some(Dialect::Mysql));
    let truth = ["0 f false n no off", "1 t true y yes on"]
        .iter()
        .position(|all| all.split(' ').any(|own| own.eq_ignore_ascii_case(text)));
    Some(match (token.kind, form.family) {
        (Kind::Blob, Family::Text | Family::Padded | Family::Integer) if is_mysql => return None,
        (Kind::Blob, _) => format!("x'{}'", text.to_lowercase()),
        (_, Family::Boolean) if form.dialect == Some(Dialect::Postgres) => ["f", "t"][truth?].into(),
        (Kind::Word, _) => truth?.to_string(),
        _ if form.dialect == Some(Dialect::Sqlite) => with_affinity(token, form.affinity),
        // A script for any database has its values as it writes them.
        _ if form.dialect.is_none() => text.into(),
        (_, Family::Bytes) if is_mysql => blob(token.raw.as_deref().unwrap_or(text.as_bytes())),
        (_, Family::Integer) => number(text).filter(|number| !number.contains('.'))?.into_owned(),
        (_, Family::Decimal) if form.scale.is_some() && text != "NaN" => {
            let (number, scale) = (number(text)?, form.scale?);
            let (whole, fraction) = number.split_once('.').unwrap_or((&number, ""));
            match scale {
                _ if fraction.len() > scale => rounded(whole, fraction, scale)?,
                0 => whole.into(),
                _ => format!("{whole}.{fraction:0<scale$}"),
            }
        }
        (_, Family::Date | Family::Timestamp) => date(text, form.family).unwrap_or_else(|| text.into()),
        _ => text.into(),
    })
}

/// Half goes away from zero.
fn rounded(whole: &str, fraction: &str, scale: usize) -> Option<String> {
    let digits: u128 = format!("{}{}", whole.trim_start_matches('-'), &fraction[..=scale]).parse().ok()?;
    let digits = digits.checked_add(5)? / 10;
    let mut text = format!("{digits:0>width$}", width = scale + 1);
    if scale > 0 {
        text.insert(text.len() - scale, '.');
    }
    Some(if whole.starts_with('-') && digits > 0 { format!("-{text}") } else { text })
}

/// `1962/2/18` as the database prints it.
fn date(text: &str, family: Family) -> Option<String> {
    let (day, time) = text.split_once([' ', 'T']).unwrap_or((text, "00:00:00"));
    let (year, month, day) = day.split(['-', '/']).map(|part| part.parse::<u16>().ok()).collect_tuple()?;
    let day = format!("{}-{:02}-{:02}", year.filter(|&year| year > 999)?, month?, day?);
    let seconds = if time.len() == "00:00".len() { ":00" } else { "" };
    Some(if family == Family::Date { day } else { format!("{day} {time}{seconds}") })
}

fn with_affinity(token: &Token, affinity: Affinity) -> String {
    let text = token.text.trim_matches(' ');
    let is_converted = token.kind == Kind::Number || !matches!(affinity, Affinity::Text | Affinity::Blob);
    let is_numeric = is_converted && !text.contains(|c: char| c.is_alphabetic() && !"eE".contains(c));
    match (text.parse::<i64>().ok().filter(|_| is_numeric), text.parse::<f64>().ok().filter(|_| is_numeric)) {
        (Some(integer), _) if affinity != Affinity::Real => integer.to_string(),
        (_, Some(real))
            if matches!(affinity, Affinity::Integer | Affinity::Numeric)
                && real.fract() == 0.0
                && real.abs() < 9.2e18 =>
        {
            (real as i64).to_string()
        }
        (_, Some(real)) => format!("{real:?}"),
        _ => token.text.clone(),
    }
}
