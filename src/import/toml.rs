//! Spells the values of a mapping in TOML.

use itertools::Itertools;

/// On one line, as a key must be.
pub(super) fn string(text: impl AsRef<str>) -> String {
    serde_json::Value::from(text.as_ref())
        .to_string()
        .replace('\u{7F}', "\\u007F")
}

pub(super) fn list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    format!("[{}]", texts.into_iter().map(string).join(", "))
}

pub(super) fn key(name: &str) -> String {
    if name.is_ascii() && !name.is_empty() {
        name.to_owned()
    } else {
        string(name)
    }
}
