//! Which cells a scan is to give, and where they stand among a table's columns.

use itertools::Itertools;

use super::form::Form;
use super::titles::Titles;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::{counted, loosely, suggest};
use crate::catalog::Column;
use crate::facts::Provenance;
use crate::language::schema::{Model, RelationId};

/// The columns that a table must have.
#[derive(Clone, Copy)]
pub(crate) enum Columns<'a> {
    Named(&'a [String]),
    /// One for each argument of a predicate: in their order, unless the header names them.
    OfPredicate(&'a Model, RelationId),
}

pub(crate) struct Request<'a> {
    pub columns: Columns<'a>,
    /// Positions in `columns`. A batch has these cells of each row, in this order.
    pub read: &'a [usize],
    /// The names that this and all other scans of the table ask for. A header is found by them.
    pub header_names: &'a [String],
    /// What the columns of a table without a header are, if that is declared.
    pub declared: &'a [Column],
    pub form: Form,
}

impl Request<'_> {
    /// Where each cell of a batch stands in a table whose columns have these names.
    pub(super) fn positions(
        &self,
        names: &[String],
        provenance: &Provenance,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<Vec<usize>, Diagnostic> {
        let positions = match self.columns {
            Columns::Named(wanted) => {
                by_name(wanted, names).map_err(|problem| problem.in_file(provenance))?
            }
            Columns::OfPredicate(model, predicate) => {
                require_arity(model, predicate, names.len())
                    .map_err(|problem| problem.in_file(provenance))?;
                let titles = Titles::new(model, predicate);
                titles.order(names).unwrap_or_else(|| {
                    warnings.extend(
                        titles
                            .misplaced(names)
                            .map(|warning| warning.in_file(provenance)),
                    );
                    (0..names.len()).collect()
                })
            }
        };
        Ok(self.pick(&positions))
    }

    /// Of the positions of all its columns, those that are read.
    pub(super) fn pick(&self, positions: &[usize]) -> Vec<usize> {
        self.read.iter().map(|&column| positions[column]).collect()
    }
}

/// What the columns of a table without a header are called: 1, 2, 3 and so on.
pub(super) fn numbered_names(width: usize) -> Vec<String> {
    (1..=width).map(|number| number.to_string()).collect()
}

/// Where each wanted column stands in a header. The caller adds the place to an error.
pub(super) fn by_name(wanted: &[String], header: &[String]) -> Result<Vec<usize>, Diagnostic> {
    wanted
        .iter()
        .map(|column| position_of(column, header))
        .collect()
}

/// An exact name comes before a loose one.
fn position_of(column: &str, header: &[String]) -> Result<usize, Diagnostic> {
    let mut found = header.iter().positions(|name| name == column).collect_vec();
    if found.is_empty() {
        found = header
            .iter()
            .positions(|name| loosely(name) == loosely(column))
            .collect();
    }
    match found[..] {
        [position] => Ok(position),
        [] => {
            let all = format!("its columns are: {:.300}", header.join(", "));
            let hint = suggest(column, header.iter().map(|name| name.trim()), &all);
            Err(Diagnostic::error(format!(
                "the mapping uses the column `{column}`, which this table lacks"
            ))
            .advise(hint))
        }
        _ => Err(
            Diagnostic::error(format!("two columns are called `{column}`"))
                .advise("rename one of them"),
        ),
    }
}

fn require_arity(model: &Model, predicate: RelationId, width: usize) -> Result<(), Diagnostic> {
    let name = &model[predicate].name;
    let arity = model[predicate].arity;
    if width == arity {
        return Ok(());
    }
    let problem = Diagnostic::error(format!(
        "the table has {}, but `{name}` takes {arity}",
        counted(width, "column")
    ));
    Err(problem.offer(
        "to pick columns by name, use a mapping; importing the database writes one",
        &[Remedy::Mapping],
    ))
}
