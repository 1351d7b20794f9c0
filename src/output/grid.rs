//! Rows in aligned columns, for people.

use std::borrow::Cow;
use std::io::{self, Write};

use itertools::Itertools;
use unicode_width::UnicodeWidthStr;

#[derive(Clone)]
pub(crate) struct Cell<'a> {
    text: Cow<'a, str>,
    is_dim: bool,
}

impl<'a> Cell<'a> {
    /// Control characters are spelled out, so that no value can steer the terminal.
    pub fn plain(value: impl Into<Cow<'a, str>>) -> Self {
        let spell = |c: char| {
            if c.is_control() {
                c.escape_default().to_string()
            } else {
                c.to_string()
            }
        };
        let value = value.into();
        Self {
            text: if value.contains(char::is_control) {
                value.chars().map(spell).collect()
            } else {
                value
            },
            is_dim: false,
        }
    }

    /// What stands in place of a value.
    pub fn mark(text: &'a str) -> Self {
        Self {
            text: text.into(),
            is_dim: true,
        }
    }

    /// `None` is unknown. Where cells may be so, the value `?` stands in quotes.
    pub fn of(cell: Option<&'a str>, may_be_unknown: bool) -> Self {
        match cell {
            None => Self::mark("?"),
            Some("?") if may_be_unknown => Self::plain("\"?\""),
            Some(value) => Self::plain(value),
        }
    }
}

pub(crate) fn write<'a>(
    header: &'a [String],
    rows: impl Iterator<Item = Vec<Cell<'a>>> + Clone,
    color: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    const WIDEST: usize = 120;
    let header = header.iter().map(Cell::plain).collect_vec();
    let mut widths = vec![0; header.len()];
    for row in rows.clone().chain([header.clone()]) {
        widths
            .iter_mut()
            .zip(row)
            .for_each(|(width, cell)| *width = cell.text.width().clamp(*width, WIDEST));
    }
    let rules = widths
        .iter()
        .map(|&width| Cell::plain("-".repeat(width)))
        .collect();
    for row in [header, rules].into_iter().chain(rows) {
        let mut padding = 0;
        for (Cell { text, is_dim }, width) in row.into_iter().zip(&widths) {
            let (dim, normal) = if is_dim && color {
                ("\x1b[2m", "\x1b[0m")
            } else {
                ("", "")
            };
            write!(out, "{:padding$}  {dim}{text}{normal}", "")?;
            padding = width.saturating_sub(text.width());
        }
        writeln!(out)?;
    }
    Ok(())
}
