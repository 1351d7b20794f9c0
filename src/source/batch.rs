//! Some rows, with only the cells that a feed uses.

#[derive(Clone, Default)]
pub(crate) struct Batch {
    pub text: String,
    /// Twice the end of each cell, and one more for a null.
    ends: Vec<usize>,
    pub lines: Vec<usize>,
    /// Whether more rows follow, if their reader says so.
    pub is_followed: Option<bool>,
}

impl Batch {
    pub fn with_room(rows: usize, width: usize, bytes: usize) -> Self {
        let (ends, lines) = (Vec::with_capacity(rows * width), Vec::with_capacity(rows));
        Self { text: String::with_capacity(bytes), ends, lines, is_followed: None }
    }

    /// One cell for each row, and no lines. `write` appends its text, or returns false for a null.
    #[inline]
    pub fn of_column(rows: usize, mut write: impl FnMut(usize, &mut String) -> bool) -> Self {
        let mut text = String::with_capacity(24 * rows);
        let mut end = |row: usize| {
            let is_null = !write(row, &mut text);
            2 * text.len() + usize::from(is_null)
        };
        let ends = (0..rows).map(&mut end).collect();
        Self { text, ends, ..Self::default() }
    }

    #[inline]
    pub fn push(&mut self, cell: Option<&str>) {
        self.text.push_str(cell.unwrap_or_default());
        self.ends.push(2 * self.text.len() + usize::from(cell.is_none()));
    }

    pub fn end_row(&mut self, line: usize) {
        self.lines.push(line);
    }

    pub fn is_full(&self) -> bool {
        self.is_followed.unwrap_or(self.text.len() + self.ends.len() + self.lines.len() >= 128 << 10)
    }

    pub fn column(&self, position: usize) -> Vec<Option<&str>> {
        let width = self.ends.len().checked_div(self.lines.len()).unwrap_or(1);
        let cell = |at: usize| {
            let (start, end) = (at.checked_sub(1).map_or(0, |before| self.ends[before] / 2), self.ends[at]);
            (end % 2 == 0).then(|| &self.text[start..end / 2])
        };
        (position..self.ends.len()).step_by(width).map(cell).collect()
    }

    #[inline]
    pub fn row(&self, row: usize) -> impl Iterator<Item = Option<&str>> {
        let width = self.ends.len() / self.lines.len();
        let mut start = self.ends[..row * width].last().map_or(0, |end| end / 2);
        self.ends[row * width..][..width]
            .iter()
            .map(move |&end| Some(&self.text[std::mem::replace(&mut start, end / 2)..end / 2]).filter(|_| end % 2 == 0))
    }
}
