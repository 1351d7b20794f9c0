//! Where the cells that are asked for stand in a file, and what is doubtful about its header.

use super::layout::Layout;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::counted;
use crate::language::schema::{Model, RelationId};
use crate::source::form::Form;
use crate::source::request::by_name;
use crate::source::titles::Titles;
use crate::source::{Columns, Request};

/// The fields to take from each record.
pub(super) struct Picked {
    pub positions: Vec<usize>,
    /// From here on, fields must be empty. Spreadsheets save such columns.
    pub used_width: usize,
}

/// A file whose layout is settled.
pub(super) struct Sheet<'a> {
    pub file: &'a str,
    pub layout: &'a Layout,
    pub form: Form,
}

impl Sheet<'_> {
    pub fn has_header(&self) -> bool {
        self.form.has_header()
    }

    /// If the user said where the header is, that ends all doubt about it.
    fn is_header_given(&self) -> bool {
        self.form.header_line.is_some()
    }

    pub fn first_data_line(&self) -> usize {
        self.layout.first.line + usize::from(self.has_header())
    }

    pub fn warning(&self, line: usize, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).on_line(self.file, line)
    }

    /// What is said of the rows above the header.
    pub fn title_warning(&self) -> Option<Diagnostic> {
        let Layout {
            titles,
            first: header,
            ..
        } = self.layout;
        if titles.is_empty() || self.is_header_given() {
            return None;
        }
        let warning = match titles
            .iter()
            .find(|row| header.cells.len() > 1 && row.is_as_full_as(header))
        {
            Some(full) => {
                let message = format!(
                    "this row stands above the header on line {}, and is not read",
                    header.line
                );
                self.warning(full.line, message)
            }
            None => {
                let rows = counted(titles.len(), "row");
                self.warning(
                    header.line,
                    format!("this line is taken as the header, and the {rows} above it as a title"),
                )
            }
        };
        Some(warning.offer("you can say where the header is", &[Remedy::HeaderLine]))
    }

    pub fn columns(
        &self,
        request: &Request,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Picked, Diagnostic> {
        let all = match request.columns {
            Columns::Named(wanted) => self.by_name(wanted, request)?,
            Columns::OfPredicate(model, predicate) => {
                self.of_predicate(model, predicate, warnings)?
            }
        };
        Ok(Picked {
            positions: request.pick(&all.positions),
            ..all
        })
    }

    fn by_name(&self, wanted: &[String], request: &Request) -> Result<Picked, Diagnostic> {
        let first = &self.layout.first;
        let names = if self.has_header() {
            first.cells.clone()
        } else {
            request.names_without_header(first.cells.len())
        };
        let are_declared = !self.has_header() && !request.declared.is_empty();
        if are_declared && request.declared.len() != names.len() && by_name(wanted, &names).is_err()
        {
            let message = format!(
                "this row has {}, but its table has {}",
                counted(names.len(), "field"),
                counted(request.declared.len(), "column")
            );
            let problem = Diagnostic::error(message).on_line(self.file, first.line);
            return Err(problem.offer(
                "without a header, the fields are the columns in their declared order",
                &[Remedy::Delimiter],
            ));
        }
        let positions =
            by_name(wanted, &names).map_err(|problem| problem.on_line(self.file, first.line))?;
        Ok(Picked {
            positions,
            used_width: names.len(),
        })
    }

    fn of_predicate(
        &self,
        model: &Model,
        predicate: RelationId,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Picked, Diagnostic> {
        let first = &self.layout.first;
        let titles = Titles::new(model, predicate);
        let arity = titles.arity();
        let signature = model.signature(predicate);
        let used_width = first.filled().len().max(arity.min(first.cells.len()));
        if self.has_header()
            && let Some(positions) = titles.order(&first.cells)
        {
            if used_width > arity {
                warnings.push(self.warning(
                    first.line,
                    format!("only the columns of {signature} are read"),
                ));
            }
            return Ok(Picked {
                positions,
                used_width,
            });
        }
        if used_width != arity {
            let name = &model[predicate].name;
            let message = format!(
                "this row has {}, but `{name}` takes {arity}",
                counted(used_width, "field")
            );
            let hint = format!(
                "each row is {signature}; name the delimiter, or pick columns by name in a mapping"
            );
            let problem = Diagnostic::error(message).on_line(self.file, first.line);
            return Err(problem.offer(hint, &[Remedy::Delimiter, Remedy::Mapping]));
        }
        warnings.extend(self.header_warning(&titles, &model.column_titles(predicate).join(",")));
        if self.has_header() {
            warnings.extend(
                titles
                    .misplaced(&first.cells)
                    .map(|warning| warning.on_line(self.file, first.line)),
            );
        }
        Ok(Picked {
            positions: (0..arity).collect(),
            used_width,
        })
    }

    /// A warning if the first row may not be what it is taken for. `sure_header` is one that would
    /// leave no doubt.
    fn header_warning(&self, titles: &Titles, sure_header: &str) -> Option<Diagnostic> {
        let Layout { first, second, .. } = self.layout;
        let cells = &first.cells[..titles.arity()];
        if !self.has_header() && titles.is_surely_header(cells) {
            let warning = self.warning(
                first.line,
                "this row is read as data, but looks like a header",
            );
            return Some(warning.offer(
                "if it is one, do not say that there is none",
                &[Remedy::NoHeader],
            ));
        }
        if self.is_header_given() {
            return None;
        }
        if titles.looks_like_data(cells, second.as_ref().map(|row| &row.cells[..])) {
            let hint = format!(
                "a header such as `{sure_header}` is never in doubt; else say that there is none, or where it is"
            );
            let warning = self.warning(
                first.line,
                "this row is skipped as the header, but looks like data",
            );
            return Some(warning.offer(hint, &[Remedy::NoHeader, Remedy::HeaderLine]));
        }
        let second = second.as_ref()?;
        let may_be_title = second.line > first.line + 1 && !titles.is_surely_header(cells);
        if !may_be_title && !titles.repeats_the_schema(&second.cells) {
            return None;
        }
        let message = format!(
            "line {} is taken as the header, so this row is read as data",
            first.line
        );
        Some(self.warning(second.line, message).offer(
            "if that line is a title, say where the header is",
            &[Remedy::HeaderLine],
        ))
    }
}
