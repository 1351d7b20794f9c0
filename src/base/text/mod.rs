//! Small jobs on text: numbers, quoting, names, null markers and near spellings.

mod null_marker;
mod secrets;
mod spelling;

pub(crate) use null_marker::is_null_marker;
pub(crate) use secrets::concealed;
pub(crate) use spelling::{nearest, suggest};

/// `1234567` as `1,234,567`.
pub(crate) fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let mut text = String::new();
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// `1 fact`, `2 facts`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        grouped(count),
        if count == 1 { "" } else { "s" }
    )
}

/// `33.3%`. Only all is `100.0%`.
pub(crate) fn percent(part: usize, whole: usize) -> String {
    let nearest = (part as u128 * 2000 / whole.max(1) as u128).div_ceil(2);
    let shown = if part < whole {
        nearest.min(999)
    } else {
        nearest
    };
    match shown {
        0 => "under 0.1%".into(),
        tenths => format!("{}.{}%", tenths / 10, tenths % 10),
    }
}

/// The first `most` items, and then one that counts the others, as in `and 3 more`.
pub(crate) fn abridged(mut items: Vec<String>, most: usize, more: &str) -> Vec<String> {
    if items.len() > most {
        let left_out = items.split_off(most).len();
        items.push(format!("and {} {more}", grouped(left_out)));
    }
    items
}

/// A value as a query writes it: bare if it reads back as the same constant, else quoted.
pub(crate) fn constant(value: &str) -> String {
    let is_word = value.starts_with(|c: char| c.is_ascii_lowercase() || c.is_ascii_digit())
        && value.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if is_word {
        return value.to_owned();
    }
    let mut text = String::from('"');
    for c in value.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => text.extend(c.escape_default()),
            _ if c.is_control() => text.extend(c.escape_unicode()),
            _ => text.push(c),
        }
    }
    text + "\""
}

/// The names of files, tables and columns match in any letter case, and without the spaces around
/// them.
pub(crate) fn loosely(name: &str) -> String {
    name.trim().to_lowercase()
}

/// `name(a, b)`.
pub(crate) fn call<T: std::fmt::Display>(name: &str, terms: impl IntoIterator<Item = T>) -> String {
    format!("{name}({})", itertools::join(terms, ", "))
}

/// Writes backslash, tab, line feed and carriage return as `\\`, `\t`, `\n` and `\r`.
pub(crate) fn escape_field(value: &str) -> std::borrow::Cow<'_, str> {
    // With no early exit, this loop is vectorised.
    if !value
        .bytes()
        .fold(false, |found, byte| found | (byte == b'\\') | (byte < b' '))
    {
        return value.into();
    }
    value
        .replace('\\', "\\\\")
        .replace('\t', "\\t")
        .replace('\n', "\\n")
        .replace('\r', "\\r")
        .into()
}

/// Hands out names that differ from each other, even in letter case.
#[derive(Clone, Default)]
pub(crate) struct Namer {
    /// For each name in lower case, the last number that was put after it.
    taken: foldhash::HashMap<String, usize>,
}

impl Namer {
    pub fn avoiding<'a>(names: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            taken: names
                .into_iter()
                .map(|name| (name.to_lowercase(), 1))
                .collect(),
        }
    }

    pub fn is_taken(&self, name: &str) -> bool {
        self.taken.contains_key(&name.to_lowercase())
    }

    /// Returns whether the name was free.
    pub fn reserve(&mut self, name: &str) -> bool {
        let key = name.to_lowercase();
        !self.taken.contains_key(&key) && self.taken.insert(key, 1).is_none()
    }

    /// `wish`, or else `wish_2`, `wish_3` and so on.
    pub fn fresh(&mut self, wish: &str) -> String {
        let mut name = wish.to_owned();
        while !self.reserve(&name) {
            let number = self.taken.entry(wish.to_lowercase()).or_insert(1);
            *number += 1;
            name = format!("{wish}_{number}");
        }
        name
    }
}

/// `x'0aff'`, as SQL writes a blob.
pub(crate) fn blob(bytes: &[u8]) -> String {
    let digits = bytes
        .iter()
        .flat_map(|byte| [byte >> 4, byte & 15])
        .filter_map(|digit| char::from_digit(digit.into(), 16));
    "x'".chars().chain(digits).chain(['\'']).collect()
}
