//! What the names in a SELECT mean, by SQLite's rules.

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, WindowDef};

use super::relation::IdentityPart;
use super::term::{Term, Tie};
use super::text::ColumnName;

#[derive(Default)]
pub(super) struct Scope<'a> {
    pub items: Vec<FromItem>,
    /// The aliases of the result, while they can be used.
    pub aliases: Vec<Alias<'a>>,
    pub windows: &'a [WindowDef<'a>],
    /// Those of the conditions that every match meets.
    pub ties: Vec<Tie>,
    /// The guards of the cells that stand for a whole group, outside of aggregates.
    pub lumped_cells: Vec<String>,
    pub has_aggregate: bool,
    pub has_window_function: bool,
}

pub(super) struct Alias<'a> {
    pub name: String,
    pub meaning: &'a Expr<'a>,
}

/// A table or a subquery in a FROM clause.
#[derive(Clone, Default)]
pub(super) struct FromItem {
    /// What the query calls it.
    pub names: Vec<String>,
    /// What the rewritten query calls it.
    pub alias: String,
    pub columns: Vec<Column>,
    pub row_id: Option<Term>,
    /// SQL that is NULL only in a row that an outer join pads.
    pub marker: String,
    pub identity: Vec<IdentityPart>,
    /// As for a [relation](super::relation::Relation::mentions).
    pub mentions: usize,
}

#[derive(Clone)]
pub(super) struct Column {
    pub name: String,
    pub term: Term,
    /// Whether it is a hidden column of a virtual table.
    pub is_hidden: bool,
    /// Whether it is the right one of a pair that `USING` joins.
    pub is_merged: bool,
    /// What the bare name means after a right or full join on it.
    pub shared: Option<Term>,
}

/// What a name means.
pub(super) struct Found {
    /// A position among the scope's items.
    pub item: usize,
    pub term: Term,
}

impl Column {
    pub fn new(name: &str, term: Term) -> Self {
        Self {
            name: name.to_owned(),
            term,
            is_hidden: false,
            is_merged: false,
            shared: None,
        }
    }

    pub fn unqualified(&self) -> &Term {
        self.shared.as_ref().unwrap_or(&self.term)
    }

    /// What it is with its table's name before it, or without. `None` if it cannot be named so.
    pub fn meaning(&self, is_qualified: bool) -> Option<&Term> {
        match is_qualified {
            true => Some(&self.term),
            false if self.is_merged => None,
            false => Some(self.unqualified()),
        }
    }
}

impl FromItem {
    /// Whether a name with this table before it can be one of its columns.
    pub fn answers_to(&self, table: Option<&str>) -> bool {
        table.is_none_or(|table| {
            self.names
                .iter()
                .any(|name| name.eq_ignore_ascii_case(table))
        })
    }

    pub fn position(&self, name: &str) -> Option<usize> {
        self.columns
            .iter()
            .position(|column| column.name.eq_ignore_ascii_case(name))
    }
}

impl<'a> Scope<'a> {
    pub fn find(&self, name: &ColumnName) -> Option<Found> {
        // A column of a subquery that has no alias is called by its text, which is not kept
        // exactly.
        let squeezed = |text: &str| text.to_ascii_lowercase().replace(char::is_whitespace, "");
        let has_same_text = |title: &str| {
            title
                .strip_prefix('\0')
                .is_some_and(|text| squeezed(text) == squeezed(&name.column))
        };
        self.find_column(name, |title| title.eq_ignore_ascii_case(&name.column))
            .or_else(|| self.find_row_id(name))
            .or_else(|| self.find_column(name, has_same_text))
    }

    /// Every match meets this condition, so the cells that it needs to know need no more guards.
    /// Without those, an index can give their order.
    pub fn assume(&mut self, condition: &Term) {
        self.ties.extend_from_slice(&condition.ties);
        let known = condition.known_cells();
        let columns = self.items.iter_mut().flat_map(|item| &mut item.columns);
        for term in columns.map(|column| &mut column.term) {
            if term.is_open() && term.guards.iter().all(|guard| known.contains(guard)) {
                term.guards.clear();
                term.value = term.native.clone();
                self.ties.extend(term.tie_to(&Term::default()));
            }
        }
    }

    pub fn find_alias(&self, name: &str) -> Option<&'a Expr<'a>> {
        self.aliases
            .iter()
            .find(|alias| alias.name.eq_ignore_ascii_case(name))
            .map(|alias| alias.meaning)
    }

    fn items_for(&self, name: &ColumnName) -> impl Iterator<Item = (usize, &FromItem)> {
        self.items
            .iter()
            .enumerate()
            .filter(|(_, item)| item.answers_to(name.table.as_deref()))
    }

    fn find_column(&self, name: &ColumnName, fits: impl Fn(&str) -> bool) -> Option<Found> {
        self.items_for(name).find_map(|(position, item)| {
            let mut fitting = item.columns.iter().filter(|column| fits(&column.name));
            let term = fitting.find_map(|column| column.meaning(name.table.is_some()))?;
            Some(Found {
                item: position,
                term: term.clone(),
            })
        })
    }

    fn find_row_id(&self, name: &ColumnName) -> Option<Found> {
        if !["rowid", "_rowid_", "oid"]
            .iter()
            .any(|spelling| spelling.eq_ignore_ascii_case(&name.column))
        {
            return None;
        }
        let row_ids = self.items_for(name).filter_map(|(position, item)| {
            Some(Found {
                item: position,
                term: item.row_id.clone()?,
            })
        });
        row_ids.exactly_one().ok()
    }
}
