//! The one place where a foreign key finds its parent.
//!
//! `run` and `holes` keep the parent's rows in an index, and `sql` keeps them in SQLite. Each
//! answers [`ParentRows`], and [`Reference::resolve`] decides the rest, so all commands find the
//! same lost rows.

use std::borrow::Cow;

use itertools::Itertools;

use crate::base::error::Result;
use crate::base::text::is_null_marker;
use crate::catalog::affinity::integer_if_whole;
use crate::catalog::cell::{Cell, CellKind};
use crate::catalog::column_type::ColumnType;
use crate::catalog::matching::{Match, is_known, normal_form, shortest_number};

/// Columns by which the rows of a table are referred to.
#[derive(Clone, Debug)]
pub(crate) struct Key {
    /// The table's position in the mapping.
    pub entry: usize,
    pub columns: Vec<KeyColumn>,
}

#[derive(Clone, Debug)]
pub(crate) struct KeyColumn {
    pub name: String,
    /// `None` if the mapping declares none.
    pub column_type: Option<ColumnType>,
    pub matches: Vec<Match>,
    /// Whether its values have spellings that we cannot tell to be equal.
    pub is_composite: bool,
}

/// A foreign key.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    /// A position among the mapping's keys.
    pub key: usize,
    /// The feed's columns, in the order of the key's.
    pub columns: Vec<usize>,
    /// The values that refer to nothing.
    pub none: Vec<String>,
    /// Those of the columns that are a `char(n)`, whose padding the key would mind.
    pub padded: Vec<usize>,
    /// Whether the database converts some cell to the key's type in a way that we do not follow.
    pub is_converted: bool,
}

/// The rows of a table that is referred to.
pub(crate) trait ParentRows {
    type Row;

    fn find(&mut self, value: &KeyValue) -> Result<Found<Self::Row>>;

    /// Whether a row that is not there could have this key.
    fn can_hold(&self, value: &KeyValue) -> bool;

    /// Whether the key of every row [is known](KeyValue::is_known).
    fn are_all_known(&self) -> bool;
}

pub(crate) enum Found<Row> {
    One(Row),
    Several,
    Nothing,
}

/// Where a reference leads.
pub(crate) enum Parent<'a, Row> {
    /// A cell is NULL, or is declared to refer to nothing.
    Nothing,
    Found(Row),
    /// The row must exist, and has this key. The database might yet find it by its collation, if
    /// this is in doubt.
    Lost {
        value: KeyValue<'a>,
        is_in_doubt: bool,
    },
    Missed(Miss, KeyValue<'a>),
}

/// Why a reference has its cells and yet names no row.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Miss {
    /// A word such as `NA`, for a numeric key.
    NullMarker,
    CannotHold,
    Ambiguous,
    /// It does name a lost row, for all that we know of its collation.
    InDoubt,
}

impl Reference {
    /// `key` is the parent's, and `cell` gives the child's cell in a column of its feed.
    pub fn resolve<'a, P: ParentRows>(
        &self,
        key: &'a Key,
        cell: impl Fn(usize) -> Option<Cell<'a>>,
        parents: &mut P,
    ) -> Result<Parent<'a, P::Row>> {
        let unpadded = |column: usize| match cell(column)? {
            cell if self.padded.contains(&column) => Some(Cell::new(
                cell.kind,
                cell.text.trim_end_matches(' ').to_owned(),
            )),
            cell => Some(cell),
        };
        let Some(value) = key.value(&self.columns, unpadded) else {
            return Ok(Parent::Nothing);
        };
        if value
            .cells
            .iter()
            .any(|cell| self.refers_to_nothing(&cell.text))
        {
            return Ok(Parent::Nothing);
        }
        Ok(match parents.find(&value)? {
            Found::One(row) => Parent::Found(row),
            Found::Several => Parent::Missed(Miss::Ambiguous, value),
            Found::Nothing if value.null_marker().is_some() => {
                Parent::Missed(Miss::NullMarker, value)
            }
            Found::Nothing if !parents.can_hold(&value) => Parent::Missed(Miss::CannotHold, value),
            Found::Nothing => Parent::Lost {
                is_in_doubt: self.is_converted
                    || key.has_composite_type()
                    || key.is_weighed() && !(value.is_known() && parents.are_all_known()),
                value,
            },
        })
    }

    /// `0` and `0.0` are one marker.
    fn refers_to_nothing(&self, text: &str) -> bool {
        self.none
            .iter()
            .any(|none| normal_form(none, &[Match::Number]) == normal_form(text, &[Match::Number]))
    }
}

impl Key {
    pub fn is_weighed(&self) -> bool {
        let mut rules = self.columns.iter().flat_map(|column| &column.matches);
        rules.any(|rule| matches!(rule, Match::Weighed(_)))
    }

    fn has_composite_type(&self) -> bool {
        self.columns.iter().any(|column| column.is_composite)
    }

    /// The value that some columns of a row give it. `None` if one of their cells is NULL.
    pub fn value<'a>(
        &'a self,
        columns: &[usize],
        cell: impl Fn(usize) -> Option<Cell<'a>>,
    ) -> Option<KeyValue<'a>> {
        let cells = columns
            .iter()
            .map(|&column| cell(column))
            .collect::<Option<_>>()?;
        Some(KeyValue { key: self, cells })
    }
}

impl KeyColumn {
    pub fn is_integer(&self) -> bool {
        self.matches.contains(&Match::Integer)
    }

    fn value_of<'a>(&self, cell: &'a Cell) -> Cell<'a> {
        match &self.column_type {
            Some(column_type) => column_type.value_of(cell.borrowed()),
            None => cell.borrowed(),
        }
    }

    fn normal_form<'a>(&self, cell: &'a Cell) -> Cow<'a, str> {
        let mut value = self.value_of(cell);
        if self
            .column_type
            .is_some_and(|column_type| column_type.is_untyped())
        {
            value = integer_if_whole(value);
        }
        match value.text {
            Cow::Borrowed(text) => normal_form(text, &self.matches),
            Cow::Owned(text) => normal_form(&text, &self.matches).into_owned().into(),
        }
    }
}

/// The cells that some row has for a key.
pub(crate) struct KeyValue<'a> {
    key: &'a Key,
    cells: Vec<Cell<'a>>,
}

impl KeyValue<'_> {
    fn parts(&self) -> impl Iterator<Item = (&KeyColumn, &Cell<'_>)> {
        self.key.columns.iter().zip(&self.cells)
    }

    /// The cells as the key's columns read them.
    pub fn typed_cells(&self) -> impl Iterator<Item = Cell<'_>> {
        self.parts().map(|(column, cell)| column.value_of(cell))
    }

    /// A text that is the same for all values that the key takes for equal.
    pub fn normal_form(&self) -> Cow<'_, str> {
        joined(self.parts().map(|(column, cell)| column.normal_form(cell)))
    }

    /// A text that is the same only for values that are spelled alike.
    pub fn spelling(&self) -> Cow<'_, str> {
        joined(self.cells.iter().map(|cell| Cow::from(&*cell.text)))
    }

    /// The cells of a lost row with this key. They are spelled as here, but an integer in its
    /// shortest way.
    pub fn lost_cells(&self) -> Vec<Cell<'static>> {
        let lost_cell = |(column, cell): (&KeyColumn, &Cell)| match shortest_number(&cell.text) {
            Some(number) if column.is_integer() => Cell::written(number.into_owned()),
            _ => Cell::new(cell.kind, cell.text.to_string()),
        };
        self.parts().map(lost_cell).collect()
    }

    /// Whether the database takes the same values for equal to it as we do.
    pub fn is_known(&self) -> bool {
        self.parts()
            .all(|(column, cell)| is_known(&cell.text, &column.matches))
    }

    /// Whether every equal value has the same [`Self::lost_cells`].
    pub fn has_one_spelling(&self) -> bool {
        self.parts().all(|(column, cell)| {
            let is_respelled = column
                .column_type
                .is_some_and(|column_type| column_type.respelling().is_some());
            let ignores_spelling = column.matches.iter().any(|&rule| rule != Match::Integer);
            !is_respelled
                && !ignores_spelling
                && (column.is_integer() || cell.kind != CellKind::Real)
        })
    }

    /// The first cell that is no integer, in a column for integers.
    pub fn non_integer(&self) -> Option<&str> {
        let is_integer =
            |cell: &Cell| shortest_number(&cell.text).is_some_and(|number| !number.contains('.'));
        self.parts()
            .find(|(column, cell)| column.is_integer() && !is_integer(cell))
            .map(|(_, cell)| &*cell.text)
    }

    /// The first word such as `NA`, in a column for numbers.
    pub fn null_marker(&self) -> Option<&str> {
        let is_numeric = |column: &KeyColumn| column.matches.iter().any(|rule| rule.is_numeric());
        self.parts()
            .find(|(column, cell)| is_numeric(column) && is_null_marker(&cell.text))
            .map(|(_, cell)| &*cell.text)
    }
}

impl std::fmt::Display for KeyValue<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "{}",
            self.cells.iter().map(|cell| &cell.text).format(", ")
        )
    }
}

/// One part stays as it is. Of several, each has its length before it, so that no two lists give
/// one text.
fn joined<'a>(parts: impl Iterator<Item = Cow<'a, str>>) -> Cow<'a, str> {
    parts.exactly_one().unwrap_or_else(|parts| {
        let mut text = String::new();
        for part in parts {
            text.extend([itoa::Buffer::new().format(part.len()), ":", &part]);
        }
        text.into()
    })
}
