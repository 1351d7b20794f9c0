//! The lines that follow PostgreSQL's `COPY … FROM stdin`.

use std::borrow::Cow;

use super::escapes::undo;
use super::words::{Kind, Words};
use crate::catalog::dialect::Dialect;

/// `None` is NULL.
pub(crate) type Field<'a> = Option<Cow<'a, [u8]>>;

pub(crate) struct CopyFormat {
    delimiter: u8,
    null: Vec<u8>,
    is_csv: bool,
    pub has_header: bool,
}

impl Default for CopyFormat {
    fn default() -> Self {
        Self {
            delimiter: b'\t',
            null: b"\\N".to_vec(),
            is_csv: false,
            has_header: false,
        }
    }
}

impl CopyFormat {
    /// From what follows `stdin`, in the old or the new syntax. `None` if it has another option.
    pub fn of(options: Words) -> Option<Self> {
        let (mut delimiter, mut null) = (None, None);
        let mut format = Self::default();
        let mut words = options
            .0
            .iter()
            .filter(|token| !token.is("WITH|USING|AS|FORMAT|(|)|,|;"))
            .peekable();
        while let Some(word) = words.next() {
            let option = word.text.to_lowercase();
            match option.as_str() {
                "delimiter" | "delimiters" => {
                    delimiter = Some(
                        words.next_if(|value| value.kind == Kind::Text && value.text.len() == 1)?,
                    )
                }
                "null" => null = Some(words.next_if(|value| value.kind == Kind::Text)?),
                "csv" | "text" => format.is_csv = option == "csv",
                "header" | "freeze" => {
                    let value = words.next_if(|value| value.is("TRUE|ON|FALSE|OFF"));
                    format.has_header |=
                        option == "header" && value.is_none_or(|value| value.is("TRUE|ON"));
                }
                _ => return None,
            }
        }
        if format.is_csv {
            format.delimiter = b',';
            format.null.clear();
        }
        format.delimiter = delimiter
            .and_then(|given| given.text.bytes().next())
            .unwrap_or(format.delimiter);
        format.null = null.map_or(format.null, |given| given.text.clone().into_bytes());
        Some(format)
    }

    /// Whether the row goes on in the next line.
    pub fn is_open(&self, row: &[u8]) -> bool {
        self.is_csv && row.iter().filter(|&&byte| byte == b'"').count() % 2 == 1
    }

    pub fn fields<'a>(&'a self, row: &'a [u8]) -> impl Iterator<Item = Field<'a>> {
        // Whether a backslash or a quote hides what follows.
        let mut is_hidden = false;
        let separates = move |&byte: &u8| {
            let is_separator = byte == self.delimiter && !is_hidden;
            is_hidden = if self.is_csv {
                is_hidden != (byte == b'"')
            } else {
                byte == b'\\' && !is_hidden
            };
            is_separator
        };
        row.split(separates).map(|field| match field {
            _ if field == self.null => None,
            _ if self.is_csv => Some(unquoted(field).into()),
            _ => Some(undo(field, Dialect::Postgres)),
        })
    }
}

/// Quotes may open and close anywhere in a field, and two inside them are one.
fn unquoted(field: &[u8]) -> Vec<u8> {
    let parts: Vec<_> = field.split(|&byte| byte == b'"').collect();
    let mut plain = Vec::new();
    for (position, part) in parts.iter().enumerate() {
        let is_between_quoted = position % 2 == 0 && position > 0 && position + 1 < parts.len();
        plain.extend_from_slice(if part.is_empty() && is_between_quoted {
            b"\""
        } else {
            part
        });
    }
    plain
}
