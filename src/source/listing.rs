//! What a source says about one of its tables before it is scanned.

use crate::base::diagnostic::{Diagnostic, Severity};
use crate::base::error::Result;
use crate::catalog::Catalog;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Standing {
    /// It was given by itself, as a file or a frame is.
    #[default]
    Alone,
    /// It is one of a database's tables, and may be of no use here.
    InDatabase,
    /// It only shows the rows of other tables, as a view does. To leave it unread loses nothing.
    Derived,
}

#[derive(Clone, Default)]
pub(crate) struct Listing {
    /// Its position among the source's tables.
    pub position: usize,
    /// Without a mapping, it feeds the predicate of this name.
    pub name: String,
    /// All that a mapping may call it.
    pub aliases: Vec<String>,
    pub standing: Standing,
    /// Whether people type such tables, so that `NULL` or a space around a value may be a slip.
    pub is_typed_by_hand: bool,
    /// Whether its empty text is a value even where no mapping says so.
    pub keeps_empty_text: bool,
    /// The columns that can hold a value of any type, whatever they declare.
    pub loose_columns: Vec<String>,
    /// Why it cannot be scanned, if that is known beforehand.
    pub refusal: Option<Diagnostic>,
    pub gaps: Vec<Gap>,
}

/// A column in which a scan gives NULL for some cells that it does not know.
#[derive(Clone)]
pub(crate) struct Gap {
    pub column: String,
    /// A warning for a default that the database would compute, and otherwise an error.
    pub cause: Diagnostic,
}

impl Gap {
    /// For work that reads the column.
    pub fn report(&self, warnings: &mut Vec<Diagnostic>) -> Result<()> {
        if self.cause.severity() == Severity::Error {
            return Err(self.cause.clone().into());
        }
        warnings.push(self.cause.clone());
        Ok(())
    }
}

impl Listing {
    pub(super) fn named(name: &str) -> Self {
        Self {
            name: name.to_owned(),
            aliases: vec![name.to_owned()],
            ..Self::default()
        }
    }

    /// One for each table of a catalog. A mapping may leave out a schema that is the default, or is
    /// not needed.
    pub(super) fn of_catalog(catalog: &Catalog) -> Vec<Self> {
        let mut listings = Vec::new();
        for (position, (table, name)) in catalog
            .tables
            .iter()
            .zip(catalog.source_names())
            .enumerate()
        {
            let mut aliases = vec![name.clone(), table.name.to_string()];
            let is_in_default_schema = table
                .name
                .schema
                .as_deref()
                .is_none_or(|schema| schema == "public");
            let namesakes = catalog
                .tables
                .iter()
                .filter(|other| other.name.name == table.name.name);
            if is_in_default_schema || namesakes.count() == 1 {
                aliases.push(table.name.name.clone());
            }
            listings.push(Self {
                position,
                name,
                aliases,
                standing: Standing::InDatabase,
                ..Self::default()
            });
        }
        listings
    }
}

/// The warning that the work goes on without a table.
pub(crate) fn passed_over(refusal: &Diagnostic) -> Diagnostic {
    let note = "the table is left out, so what only its rows show is not found";
    refusal.as_warning().notes(vec![note.into()])
}
