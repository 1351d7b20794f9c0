//! How the cells of a row become one value: `Order/{shop}/{number}`.

/// The cells of a row that a feed asks for. `None` is a null.
pub(crate) type Cells<'a> = [Option<&'a str>];

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Text(String),
    Cell(usize),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Template {
    pieces: Vec<Piece>,
    /// In an identifier with several cells, `%` and each character that ends a cell are
    /// percent-encoded in the cells. So (a/b, c) and (a, b/c) stay two individuals.
    encoded: Vec<char>,
}

impl Template {
    pub fn cell(position: usize) -> Self {
        Self { pieces: vec![Piece::Cell(position)], encoded: Vec::new() }
    }

    /// `position_of` numbers a column by its name. The error is a cause and a hint.
    pub fn parse(
        text: &str,
        is_identifier: bool,
        mut position_of: impl FnMut(&str) -> usize,
    ) -> Result<Self, (&'static str, &'static str)> {
        const UNBALANCED: (&str, &str) = (
            "the braces of this template do not pair up",
            r"write a column as {name}, and a plain brace or backslash as \{, \} or \\",
        );
        let (mut pieces, mut current, mut is_open) = (Vec::new(), String::new(), false);
        let mut chars = text.chars();
        while let Some(c) = chars.next() {
            match (c, is_open) {
                ('\\', _) => current.push(chars.next().ok_or(UNBALANCED)?),
                ('{', false) => pieces.extend((!current.is_empty()).then(|| Piece::Text(std::mem::take(&mut current)))),
                ('}', true) => pieces.push(Piece::Cell(position_of(&std::mem::take(&mut current)))),
                ('{' | '}', _) => return Err(UNBALANCED),
                _ => current.push(c),
            }
            is_open ^= matches!(c, '{' | '}');
        }
        if is_open {
            return Err(UNBALANCED);
        }
        pieces.extend((!current.is_empty()).then_some(Piece::Text(current)));
        let last_cell =
            pieces.iter().rposition(|piece| matches!(piece, Piece::Cell(_))).filter(|_| is_identifier).unwrap_or(0);
        let mut encoded = Vec::new();
        for pair in
            pieces[..pieces.len().min(last_cell + 1)].windows(2).filter(|pair| matches!(pair[0], Piece::Cell(_)))
        {
            match &pair[1] {
                Piece::Text(text) if text.starts_with(|c: char| c != '%' && !c.is_ascii_hexdigit()) => {
                    encoded.extend(text.chars().take(1).chain(['%']))
                }
                _ => {
                    return Err((
                        "different rows could get the same identifier",
                        "put `/` between the columns, or write { text = \"…\" } if this is no identifier",
                    ));
                }
            }
        }
        Ok(Self { pieces, encoded })
    }

    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.pieces.iter().filter_map(|piece| if let Piece::Cell(position) = piece { Some(*position) } else { None })
    }

    /// Each piece as a text or the position of a cell, and the characters that are encoded in cells.
    pub fn parts(&self) -> (impl Iterator<Item = Result<usize, &str>>, &[char]) {
        let pieces = self.pieces.iter().map(|piece| match piece {
            Piece::Cell(position) => Ok(*position),
            Piece::Text(text) => Err(text.as_str()),
        });
        (pieces, &self.encoded)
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
        text.replace('\\', r"\\").replace('{', r"\{").replace('}', r"\}")
    }

    /// Appends the value. Returns false if it needs a cell that is null.
    pub fn render(&self, cells: &Cells, out: &mut String) -> bool {
        self.render_from(|position| cells[position], out)
    }

    #[inline]
    pub fn render_from<'a>(&self, cell: impl Fn(usize) -> Option<&'a str>, out: &mut String) -> bool {
        for piece in &self.pieces {
            match piece {
                Piece::Text(text) => out.push_str(text),
                Piece::Cell(position) => match cell(*position) {
                    None => return false,
                    Some(cell) if self.encoded.is_empty() || cell.bytes().all(|byte| byte.is_ascii_digit()) => {
                        out.push_str(cell)
                    }
                    Some(cell) => cell.chars().for_each(|c| self.push_encoded(c, out)),
                },
            }
        }
        true
    }

    fn push_encoded(&self, c: char, out: &mut String) {
        if self.encoded.contains(&c) {
            out.extend(c.encode_utf8(&mut [0; 4]).bytes().map(|byte| format!("%{byte:02X}")));
        } else {
            out.push(c);
        }
    }
}
