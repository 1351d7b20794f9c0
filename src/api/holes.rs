//! [`Holes`].

use itertools::Itertools;

use crate::analysis::holes::orphans::References;
use crate::analysis::holes::report;
use crate::analysis::holes::survey::{HolesOptions, Survey};
use crate::analysis::holes::tolerance::Tolerance;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::report::Report;

/// What some data lacks and its schema guarantees. [`Data::holes`](crate::Data::holes) and
/// [`Database::holes`](crate::Database::holes) find it.
#[derive(Clone, Debug)]
pub struct Holes {
    pub(super) survey: Survey,
    /// `None` unless they are those of a database.
    references: Option<References>,
    report: Report,
    pub(super) warnings: Vec<Diagnostic>,
}

/// A foreign key, and its *orphans*: the rows for which it finds no parent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reference {
    /// The child.
    pub table: String,
    /// The child's columns.
    pub columns: Vec<String>,
    /// The table that they refer to.
    pub parent: String,
    /// The rows with no NULL in those columns, and no value that refers to nothing.
    pub rows: usize,
    /// The orphans among them.
    pub orphans: usize,
    /// The distinct keys that the orphans have.
    pub missing: usize,
}

impl Holes {
    pub(super) fn new(
        survey: Survey,
        references: Option<References>,
        options: &HolesOptions,
    ) -> Result<Self> {
        let report = match (&options.list, &references) {
            (Some(name), Some(references)) => report::list(&survey, &references.tallies, name)?,
            (Some(name), None) => report::list(&survey, &[], name)?,
            (None, Some(references)) => report::of_database(&survey, references, options.details),
            (None, None) => report::summary(&survey),
        };
        Ok(Self {
            survey,
            references,
            report,
            warnings: Vec::new(),
        })
    }

    /// The predicates that have facts which are certain and not given, and how many. Largest first.
    pub fn implied(&self) -> impl Iterator<Item = (&str, usize)> {
        self.survey
            .implied
            .iter()
            .map(|&(id, count)| (self.survey.model[id].name.as_str(), count))
    }

    /// The mandatory attributes, participations and coverings that are unknown for some named owners, and for
    /// how many. Largest first.
    pub fn unknown(&self) -> impl Iterator<Item = (&str, usize)> {
        self.survey
            .gaps
            .iter()
            .filter(|gap| gap.is_unknown)
            .map(|gap| (gap.name.as_str(), gap.count))
    }

    /// Each foreign key of a database whose rows could be read.
    pub fn references(&self) -> impl Iterator<Item = Reference> {
        let tallies = self
            .references
            .iter()
            .flat_map(|references| &references.tallies);
        tallies.map(|tally| Reference {
            table: tally.table.clone(),
            columns: tally.columns.clone(),
            parent: tally.parent.clone(),
            rows: tally.rows,
            orphans: tally.orphans(),
            missing: tally.missing.len(),
        })
    }

    /// The names of a database's foreign keys that have more orphans than this; or of a schema's
    /// constraints for which more facts lack something. In place of an empty list it fails if a
    /// database has no foreign key, or one whose rows cannot be read.
    pub fn above(&self, tolerance: Tolerance) -> Result<Vec<String>> {
        if let Some(references) = &self.references {
            return Ok(references.above(tolerance)?);
        }
        let gaps = self.survey.gaps.iter();
        let failing = gaps.filter(|gap| tolerance.is_passed_by(gap.share.0, gap.share.1));
        Ok(failing.map(|gap| gap.name.clone()).unique().collect())
    }

    /// A database's foreign keys that have orphans; a schema's holes by constraint, with examples; or
    /// the list that was asked for.
    pub fn report(&self) -> &Report {
        &self.report
    }

    /// What was doubtful in the rows that [`Database::holes`](crate::Database::holes) read.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
