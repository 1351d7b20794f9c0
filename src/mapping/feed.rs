//! What the rows of one table yield, and which columns that takes.

use itertools::Itertools;

use super::rules::{Cleaning, Id, Rules};
use super::template::{Cells, Template};
use crate::base::diagnostic::Diagnostic;
use crate::base::text::suggest;
use crate::language::schema::RelationId;

/// What each row of a table yields.
#[derive(Clone, Debug, Default)]
pub(crate) struct Feed {
    /// The columns that it uses, by name. Empty if `by_position` is set.
    pub columns: Vec<String>,
    /// A predicate that takes all the columns in order.
    pub by_position: Option<RelationId>,
    /// Cells that mean "unknown", besides the empty one.
    pub nulls: Vec<String>,
    /// Whether the empty text is a value although there are no `rules`.
    pub has_empty_value: bool,
    /// Only rows with these values in these columns count.
    pub filter: Vec<(usize, String)>,
    /// The values that other feeds of the table ask for. To miss those is no slip.
    pub wanted_elsewhere: Vec<String>,
    pub templates: Vec<Template>,
    /// Each predicate, with the template of each argument.
    pub facts: Vec<(RelationId, Vec<usize>)>,
    /// Set from version 2 of the mapping on, in which the empty text is a value.
    pub rules: Option<Rules>,
}

/// Adds the item if it is new.
pub(crate) fn position_in<T: PartialEq>(list: &mut Vec<T>, item: T) -> usize {
    list.iter().position(|known| *known == item).unwrap_or_else(|| {
        list.push(item);
        list.len() - 1
    })
}

/// Names match in any letter case, and without the spaces around them.
pub(crate) fn loosely(name: &str) -> String {
    name.trim().to_lowercase()
}

impl Feed {
    pub fn direct(predicate: RelationId, arity: usize) -> Self {
        Self {
            by_position: Some(predicate),
            templates: (0..arity).map(Template::cell).collect(),
            facts: vec![(predicate, (0..arity).collect())],
            ..Self::default()
        }
    }

    pub fn columns_of(&self, template: usize) -> Vec<String> {
        self.cells_of(template).map(|column| self.columns[column].clone()).collect()
    }

    pub fn cells_of(&self, template: usize) -> impl Iterator<Item = usize> {
        let behind = |cell: usize| self.rules.as_ref().map_or(vec![cell], |rules| rules.behind(cell));
        self.templates[template].columns().flat_map(behind)
    }

    /// The text that every value of a template starts with.
    pub fn prefix(&self, template: usize) -> Option<&str> {
        match self
            .rules
            .as_ref()
            .filter(|_| self.templates[template] == Template::cell(self.columns.len()))
            .map(|rules| &rules.id)
        {
            Some(Id::Cells(id)) => id.prefix(),
            Some(Id::Numbered(start)) => Some(start),
            _ => self.templates[template].prefix(),
        }
    }

    /// How the cells of a column are read, whether or not a fact uses it.
    pub fn cleaning(&self, column: &str) -> Cleaning {
        let own = self.columns.iter().position(|own| own == column).zip(self.rules.as_ref());
        own.map_or_else(
            || Cleaning { nulls: self.nulls.clone(), ..Cleaning::default() },
            |(at, rules)| rules.cleaning[at].clone(),
        )
    }

    /// Whether a row passes the filter.
    pub fn admits(&self, cells: &Cells) -> bool {
        self.filter.iter().all(|(column, value)| cells[*column].unwrap_or_default() == value)
    }
    /// Where each of the named columns stands in a header. The caller locates the error.
    pub fn positions(&self, header: &[impl AsRef<str>]) -> Result<Vec<usize>, Diagnostic> {
        let names = || header.iter().map(AsRef::as_ref);
        let find = |column: &String| {
            let exact = names().positions(|name| name == column).collect_vec();
            match if exact.is_empty() {
                names().positions(|name| loosely(name) == loosely(column)).collect()
            } else {
                exact
            }[..]
            {
                [position] => Ok(position),
                [] => {
                    let hint = suggest(
                        column,
                        names().map(str::trim),
                        &format!("its columns are: {:.300}", names().join(", ")),
                    );
                    Err(Diagnostic::error(format!("the mapping uses the column `{column}`, which this table lacks"))
                        .advise(hint))
                }
                _ => Err(Diagnostic::error(format!("two columns are called `{column}`")).advise("rename one of them")),
            }
        };
        self.columns.iter().map(find).collect()
    }
}
