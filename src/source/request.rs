//! Which cells a scan is to give, and where they stand among a table's columns.

use itertools::Itertools;

use super::form::Form;
use super::titles::Titles;
use crate::base::diagnostic::Diagnostic;
use crate::base::remedy::Remedy;
use crate::base::text::{counted, loosely, suggest};
use crate::catalog::Column;
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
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
    pub dialect: Option<Dialect>,
    pub form: Form,
}

impl Request<'_> {
    /// The declared type of each cell of a batch.
    pub fn types(&self) -> Vec<Option<ColumnType>> {
        let type_of = |&column: &usize| {
            let Columns::Named(names) = self.columns else {
                return None;
            };
            Column::find_type(self.declared, &names[column], self.dialect)
        };
        self.read.iter().map(type_of).collect()
    }

    /// Without a header, the columns are the declared ones, or else are numbered from 1.
    pub(super) fn names_without_header(&self, width: usize) -> Vec<String> {
        let names = self.declared.iter().map(|column| column.name.clone());
        let are_numbered = names.clone().all(|name| name.parse::<usize>().is_ok());
        if self.declared.len() == width && !are_numbered {
            names.collect()
        } else {
            (1..=width).map(|number| number.to_string()).collect()
        }
    }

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
