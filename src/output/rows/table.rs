//! A result as one table: its own columns, and those that were asked for beside them.

use std::borrow::Cow;

use foldhash::HashMap;
use itertools::Itertools;
use serde_json::json;

use crate::base::text::Namer;
use crate::source::server::ResultType;
use crate::sql::{Change, Outcome, Value};

/// The plain query's columns come after the result's, then `change`, and then `why`.
pub(super) struct Table<'a> {
    outcome: &'a Outcome,
    /// The columns that are also shown as the plain query has them.
    compared: Vec<usize>,
    /// For a row that has changed, what it was.
    plain_rows: HashMap<usize, &'a [Value]>,
}

impl<'a> Table<'a> {
    pub fn new(outcome: &'a Outcome) -> Self {
        let changes = || outcome.changes.iter().flatten();
        let differs = |change: &Change, column: usize| {
            change
                .row
                .is_none_or(|row| outcome.rows[row][column] != change.plain[column])
        };
        let columns = 0..outcome.columns.len();
        Self {
            outcome,
            compared: columns
                .filter(|&column| changes().any(|change| differs(change, column)))
                .collect(),
            plain_rows: changes()
                .filter_map(|change| Some((change.row?, &change.plain[..])))
                .collect(),
        }
    }

    pub fn names(&self) -> Vec<String> {
        let Outcome {
            columns,
            changes,
            reasons,
            ..
        } = self.outcome;
        let mut names = columns.clone();
        names.extend(
            self.compared
                .iter()
                .map(|&column| format!("plain {}", columns[column])),
        );
        names.extend(changes.as_ref().map(|_| "change".into()));
        names.extend(reasons.as_ref().map(|_| "why".into()));
        names
    }

    /// The column of the result that a column shows, if it does.
    fn result_column(&self, column: usize) -> Option<usize> {
        match column.checked_sub(self.outcome.columns.len()) {
            None => Some(column),
            Some(beside) => self.compared.get(beside).copied(),
        }
    }

    pub fn declared_type(&self, column: usize) -> Option<ResultType> {
        match self.result_column(column) {
            Some(column) => self.outcome.declared_type(column),
            None => Some(ResultType::Text),
        }
    }

    /// The type of a column whose cells are PostgreSQL's texts.
    pub fn native_type(&self, column: usize) -> Option<ResultType> {
        self.outcome.native_type(self.result_column(column)?)
    }

    /// The rows that only the plain result has come last.
    pub fn rows(&self) -> impl Iterator<Item = Cow<'a, [Value]>> + Clone {
        let changes = self.outcome.changes.iter().flatten();
        let gone = changes.filter(|change| change.row.is_none());
        let completed = (0..self.outcome.rows.len()).map(|number| self.row(number));
        completed.chain(gone.map(|change| self.gone_row(&change.plain).into()))
    }

    fn row(&self, number: usize) -> Cow<'a, [Value]> {
        let outcome = self.outcome;
        let completed = &outcome.rows[number][..];
        let mut row = Cow::from(completed);
        if outcome.changes.is_some() {
            let (plain, change) = match self.plain_rows.get(&number) {
                Some(&plain) => (Some(plain), Value::text("changed")),
                None if outcome.comparison.is_added[number] => (None, Value::text("added")),
                None => (Some(completed), Value::Null),
            };
            let plain_cell =
                |&column: &usize| plain.map_or(Value::Null, |plain| plain[column].clone());
            row.to_mut()
                .extend(self.compared.iter().map(plain_cell).chain([change]));
        }
        if let Some(reasons) = &outcome.reasons {
            row.to_mut().push(match &reasons[number][..] {
                [] => Value::Null,
                reasons => Value::text(&reasons.join("; ")),
            });
        }
        row
    }

    fn gone_row(&self, plain: &[Value]) -> Vec<Value> {
        let mut row = vec![Value::Null; plain.len()];
        row.extend_from_slice(plain);
        row.push(Value::text("missing"));
        row.extend(self.outcome.reasons.as_ref().map(|_| Value::Null));
        row
    }

    /// For a file with types: no name repeats, and the last is `unknown`.
    pub fn stored_names(&self) -> Vec<String> {
        let mut namer = Namer::default();
        let wishes = self.names().into_iter().chain(["unknown".into()]);
        wishes.map(|wish| namer.fresh(&wish)).collect()
    }

    /// For a file with types: an unknown cell is NULL, and the last cell lists the names of those.
    pub fn stored_rows(&self) -> impl Iterator<Item = Vec<Value>> {
        let names = self.stored_names();
        self.rows().map(move |row| {
            let mut cells = row.into_owned();
            let unknown = cells
                .iter()
                .positions(|cell| cell.mark().is_some())
                .collect_vec();
            for &column in &unknown {
                cells[column] = Value::Null;
            }
            let unknown_names = unknown.iter().map(|&column| &names[column]).collect_vec();
            cells.push(match unknown_names[..] {
                [] => Value::Null,
                _ => Value::text(&json!(unknown_names).to_string()),
            });
            cells
        })
    }
}
