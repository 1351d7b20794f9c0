//! How the cells of a row become one value: `Order/{shop}/{number}`.

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Piece {
    Text(String),
    /// The cell of this column of the feed.
    Cell(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template {
    pub pieces: Vec<Piece>,
    /// In an identifier with several cells, `%` and each character that ends a cell are
    /// percent-encoded in the cells. So (a/b, c) and (a, b/c) stay two individuals.
    pub encoded: Vec<char>,
}

/// Why a text is no template.
pub(super) struct Malformed {
    pub cause: &'static str,
    pub hint: &'static str,
}

const UNBALANCED: Malformed = Malformed {
    cause: "the braces of this template do not pair up",
    hint: r"write a column as {name}, and a plain brace or backslash as \{, \} or \\",
};

const AMBIGUOUS: Malformed = Malformed {
    cause: "different rows could get the same identifier",
    hint: "put `/` between the columns, or write { text = \"…\" } if this is no identifier",
};

impl Template {
    pub fn cell(column: usize) -> Self {
        Self {
            pieces: vec![Piece::Cell(column)],
            encoded: Vec::new(),
        }
    }

    /// `number_of` numbers a column by its name.
    pub(super) fn parse(
        text: &str,
        is_identifier: bool,
        number_of: impl FnMut(&str) -> usize,
    ) -> Result<Self, Malformed> {
        let pieces = pieces(text, number_of)?;
        let encoded = if is_identifier {
            separators(&pieces)?
        } else {
            Vec::new()
        };
        Ok(Self { pieces, encoded })
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.pieces.iter().filter_map(|piece| match piece {
            Piece::Cell(column) => Some(*column),
            Piece::Text(_) => None,
        })
    }

    /// The column, if the value is just its cell.
    pub fn only_column(&self) -> Option<usize> {
        match self.pieces[..] {
            [Piece::Cell(column)] => Some(column),
            _ => None,
        }
    }

    /// The text that every value starts with.
    pub fn prefix(&self) -> Option<&str> {
        match &self.pieces[..] {
            [Piece::Text(text), _, ..] => Some(text),
            _ => None,
        }
    }

    /// `text` written so that it stands for itself in a template.
    pub fn quote(text: &str) -> String {
        text.replace('\\', r"\\")
            .replace('{', r"\{")
            .replace('}', r"\}")
    }

    /// Appends the value to `out`. Returns false, and appends nothing, if it needs a cell that is
    /// null.
    #[inline]
    pub fn render<'a>(&self, cell: impl Fn(usize) -> Option<&'a str>, out: &mut String) -> bool {
        let start = out.len();
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Cell(column) => {
                    let Some(text) = cell(*column) else {
                        out.truncate(start);
                        return false;
                    };
                    self.push_encoded(text, out);
                }
            }
        }
        true
    }

    #[inline]
    fn push_encoded(&self, text: &str, out: &mut String) {
        if self.encoded.is_empty() || text.bytes().all(|byte| byte.is_ascii_digit()) {
            return out.push_str(text);
        }
        for c in text.chars() {
            if self.encoded.contains(&c) {
                out.extend(
                    c.encode_utf8(&mut [0; 4])
                        .bytes()
                        .map(|byte| format!("%{byte:02X}")),
                );
            } else {
                out.push(c);
            }
        }
    }
}

fn pieces(text: &str, mut number_of: impl FnMut(&str) -> usize) -> Result<Vec<Piece>, Malformed> {
    let mut pieces = Vec::new();
    let mut current = String::new();
    let mut is_in_braces = false;
    let mut chars = text.chars();
    while let Some(c) = chars.next() {
        match c {
            '\\' => current.push(chars.next().ok_or(UNBALANCED)?),
            '{' if !is_in_braces => {
                pieces.push(Piece::Text(std::mem::take(&mut current)));
                is_in_braces = true;
            }
            '}' if is_in_braces => {
                pieces.push(Piece::Cell(number_of(&std::mem::take(&mut current))));
                is_in_braces = false;
            }
            '{' | '}' => return Err(UNBALANCED),
            _ => current.push(c),
        }
    }
    if is_in_braces {
        return Err(UNBALANCED);
    }
    pieces.push(Piece::Text(current));
    pieces.retain(|piece| !matches!(piece, Piece::Text(text) if text.is_empty()));
    Ok(pieces)
}

/// The character after each cell but the last, and `%` with it.
fn separators(pieces: &[Piece]) -> Result<Vec<char>, Malformed> {
    let is_cell = |piece: &Piece| matches!(piece, Piece::Cell(_));
    let last_cell = pieces.iter().rposition(is_cell).unwrap_or(0);
    let mut separators = Vec::new();
    for position in (0..last_cell).filter(|&position| is_cell(&pieces[position])) {
        let Piece::Text(next) = &pieces[position + 1] else {
            return Err(AMBIGUOUS);
        };
        let separator = next
            .chars()
            .next()
            .filter(|&c| c != '%' && !c.is_ascii_hexdigit());
        separators.extend([separator.ok_or(AMBIGUOUS)?, '%']);
    }
    Ok(separators)
}
