//! Where the cells that a feed uses stand in a file, and what is doubtful about its header.

use itertools::Itertools;

use super::layout::Layout;
use super::titles::Expected;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::language::schema::{Model, RelationId};
use crate::mapping::feed::Feed;

pub(super) struct Columns {
    pub positions: Vec<usize>,
    /// From here on, fields must be empty. Spreadsheets save such columns.
    pub padding: usize,
}

/// A file whose layout is settled.
pub(super) struct Sheet<'a> {
    pub file: &'a str,
    pub layout: &'a Layout,
    pub has_header: bool,
    /// Whether the user said where the header is, which ends all doubt about it.
    pub is_told: bool,
}

impl Sheet<'_> {
    fn warning(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).on_line(self.file, line)
    }

    /// What is said of the rows above the header.
    pub fn title_warning(&self) -> Option<Diagnostic> {
        let Layout { titles, first, .. } = self.layout;
        let warning = match titles.iter().find(|row| first.cells.len() > 1 && row.is_as_full_as(first)) {
            _ if titles.is_empty() || self.is_told => return None,
            Some(full) => self.warning(
                full.line,
                format!("this row stands above the header on line {}, and is not read", first.line),
            ),
            None => self.warning(
                first.line,
                format!(
                    "this line is taken as the header, and the {} above it as a title",
                    counted(titles.len(), "row")
                ),
            ),
        };
        Some(warning.offer("you can say where the header is", &[Remedy::HeaderLine]))
    }

    pub fn columns(&self, model: &Model, feed: &Feed, warnings: &mut Vec<Diagnostic>) -> Result<Columns, Diagnostic> {
        let first = &self.layout.first;
        if let Some(predicate) = feed.by_position {
            return self.by_position(model, predicate, warnings);
        }
        let positions = match self.has_header {
            true => feed.positions(&first.cells),
            false => feed.positions(&(1..=first.cells.len()).map(|number| number.to_string()).collect_vec()),
        };
        Ok(Columns {
            positions: positions.map_err(|problem| problem.on_line(self.file, first.line))?,
            padding: first.cells.len(),
        })
    }

    fn by_position(
        &self,
        model: &Model,
        predicate: RelationId,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Columns, Diagnostic> {
        let (arity, expected, first) = (model[predicate].arity, Expected::new(model, predicate), &self.layout.first);
        let count = first.filled().len().max(arity.min(first.cells.len()));
        if let Some(positions) = expected.order(&first.cells).filter(|_| self.has_header) {
            let only = format!("only the columns of {} are read", model.signature(predicate));
            warnings.extend((count > arity).then(|| self.warning(first.line, only)));
            return Ok(Columns { positions, padding: count });
        }
        if count != arity {
            let message =
                format!("this row has {}, but `{}` takes {arity}", counted(count, "field"), model[predicate].name);
            let hint = format!(
                "each row is {}; name the delimiter, or pick columns by name in a mapping",
                model.signature(predicate)
            );
            return Err(Diagnostic::error(message)
                .on_line(self.file, first.line)
                .offer(hint, &[Remedy::Delimiter, Remedy::Mapping]));
        }
        warnings.extend(self.header_doubt(&expected, &model.column_titles(predicate)));
        warnings.extend(
            expected
                .misplaced(&first.cells)
                .filter(|_| self.has_header)
                .map(|warning| warning.on_line(self.file, first.line)),
        );
        Ok(Columns { positions: (0..arity).collect(), padding: arity })
    }

    fn header_doubt(&self, expected: &Expected, titles: &[&str]) -> Option<Diagnostic> {
        let Layout { first, second, .. } = self.layout;
        let cells = &first.cells[..titles.len()];
        if !self.has_header {
            let warning = self.warning(first.line, "this row is read as data, but looks like a header");
            return expected
                .is_surely_header(cells)
                .then(|| warning.offer("if it is one, do not say that there is none", &[Remedy::NoHeader]));
        }
        if self.is_told {
            return None;
        }
        if expected.looks_like_data(cells, second.as_ref().map(|row| &row.cells[..])) {
            let hint = format!(
                "a header such as `{}` is never in doubt; else say that there is none, or where it is",
                titles.join(",")
            );
            let warning = self.warning(first.line, "this row is skipped as the header, but looks like data");
            return Some(warning.offer(hint, &[Remedy::NoHeader, Remedy::HeaderLine]));
        }
        let is_apart = |row: &&super::header::Row| row.line > first.line + 1 && !expected.is_surely_header(cells);
        let second = second.as_ref().filter(|row| is_apart(row) || expected.repeats_the_schema(&row.cells))?;
        let warning = self
            .warning(second.line, format!("line {} is taken as the header, so this row is read as data", first.line));
        Some(warning.offer("if that line is a title, say where the header is", &[Remedy::HeaderLine]))
    }
}
