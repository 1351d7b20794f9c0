//! Brings the cells of a scan into the notation of their types, before any command sees them.

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::remedy::Remedy;
use crate::catalog::cell::Cell;
use crate::catalog::column_type::ColumnType;
use crate::catalog::matching::shortest_number;
use crate::catalog::notation::plain_number;
use crate::facts::Provenance;
use crate::source::batch::Batch;

pub(super) struct Notation<'a> {
    /// For each column that is read, if it is declared.
    pub types: Vec<Option<ColumnType>>,
    pub decimal_mark: Option<char>,
    pub null_markers: &'a [String],
    /// Only a file of text can write numbers and nulls in its own way.
    pub is_text_file: bool,
}

/// A cell of a batch, and what takes its place.
struct Change {
    row: usize,
    column: usize,
    new: Option<Cell<'static>>,
}

impl Notation<'_> {
    pub fn apply(&self, batch: Batch, provenance: &Provenance) -> Result<Batch> {
        let has_own_notation =
            self.is_text_file && (self.decimal_mark.is_some() || !self.null_markers.is_empty());
        let mut changes = Vec::new();
        for (column, column_type) in self.types.iter().enumerate() {
            if !has_own_notation && !column_type.is_some_and(|known| known.has_other_notations()) {
                continue;
            }
            for (row, cell) in batch.column(column).enumerate() {
                let Some(cell) = cell else { continue };
                let new = self.changed(&cell, column_type.as_ref());
                let new =
                    new.map_err(|problem| problem.in_file(provenance.at(batch.positions[row])))?;
                changes.extend(new.map(|new| Change { row, column, new }));
            }
        }
        Ok(if changes.is_empty() {
            batch
        } else {
            with_changes(&batch, changes)
        })
    }

    /// `Some(None)` if it becomes NULL.
    #[inline]
    fn changed(
        &self,
        cell: &Cell,
        column_type: Option<&ColumnType>,
    ) -> Result<Option<Option<Cell<'static>>>, Diagnostic> {
        if self.is_text_file && self.null_markers.iter().any(|marker| *marker == cell.text) {
            return Ok(Some(None));
        }
        let number = self.unmarked(&cell.text, column_type)?.map(Cell::written);
        let column_type = column_type.filter(|known| known.has_other_notations());
        let plain = column_type.and_then(|known| {
            known.in_plain_notation(number.as_ref().unwrap_or(cell), self.decimal_mark)
        });
        Ok(plain.or(number).map(Some))
    }

    /// A number with a point for the file's decimal mark. A column with no type may hold anything.
    #[inline]
    fn unmarked(
        &self,
        text: &str,
        column_type: Option<&ColumnType>,
    ) -> Result<Option<String>, Diagnostic> {
        let Some(mark) = self.decimal_mark.filter(|_| self.is_text_file) else {
            return Ok(None);
        };
        let is_numeric = column_type.is_some_and(ColumnType::holds_numbers);
        if !is_numeric && column_type.is_some_and(|known| !known.is_untyped()) {
            return Ok(None);
        }
        match plain_number(text.trim_matches(' '), mark) {
            None if is_numeric && shortest_number(text).is_some() => {
                let problem = Diagnostic::error(format!(
                    "`{text}` is no number if the decimal mark is `{mark}`"
                ));
                Err(problem.offer(
                    "check the mark; a mapping can give each file its own",
                    &[Remedy::DecimalMark],
                ))
            }
            plain => Ok(plain.filter(|plain| plain != text.trim_matches(' '))),
        }
    }
}

fn with_changes(batch: &Batch, mut changes: Vec<Change>) -> Batch {
    changes.sort_by_key(|change| (change.row, change.column));
    let mut changes = changes.into_iter().peekable();
    let mut changed = Batch::default();
    changed.is_sparse = batch.is_sparse;
    for (row, &position) in batch.positions.iter().enumerate() {
        for (column, cell) in batch.row(row).enumerate() {
            match changes.next_if(|change| (change.row, change.column) == (row, column)) {
                Some(change) => changed.push(change.new),
                None => changed.push(cell),
            }
        }
        changed.end_row(position);
    }
    changed
}
