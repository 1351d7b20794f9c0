//! What a query reads and does. That decides which tables are completed, and what is said of the
//! result.

mod comparisons;
mod dialect;
mod operations;

use std::collections::{BTreeMap, BTreeSet};

use super::rewrite::{self, Names, Observer, Operation, Side, Use};
use super::store::{ColumnId, Store, TableId};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use comparisons::Meetings;
use operations::Construct;

#[derive(Default)]
pub(super) struct Survey {
    /// How many rows of each table one match can hold.
    pub reach: BTreeMap<TableId, usize>,
    pub columns: BTreeSet<ColumnId>,
    /// The columns that are tested for being equal to another.
    pub joined: BTreeSet<ColumnId>,
    /// The columns that are compared in another way that an index may serve.
    pub searched: BTreeSet<ColumnId>,
    /// How often each column is read, other than for a join under the collation of its key.
    spelled_reads: BTreeMap<ColumnId, usize>,
    /// The first construct that makes the result computed, and not certain.
    pub computed: Option<&'static str>,
    /// What other dialects may read differently.
    constructs: BTreeSet<Construct>,
    meetings: Meetings,
}

impl Survey {
    pub fn of(store: &Store, sql: &str) -> Self {
        let mut surveyor = Surveyor {
            store,
            survey: Self::default(),
        };
        match rewrite::walk(store, sql, &mut surveyor) {
            Ok(()) => surveyor.survey,
            // A query that cannot be rewritten still runs where there are no holes.
            Err(_) => Self::of_everything(store),
        }
    }

    fn of_everything(store: &Store) -> Self {
        Self {
            reach: store.tables.indices().map(|table| (table, 1)).collect(),
            columns: store.column_ids().collect(),
            computed: Some("a construct that is not examined"),
            ..Self::default()
        }
    }

    /// Whether the result may depend on which of several equal keys a column has.
    pub fn minds_spelling(&self, column: ColumnId) -> bool {
        self.spelled_reads
            .get(&column)
            .is_some_and(|&reads| reads > 0)
    }

    /// Where the source's own database would read the query or its cells in another way. Fails if
    /// the source does not know a cell that is read. The rows are copied by now.
    pub fn warnings(&self, store: &Store) -> Result<Vec<Diagnostic>> {
        let mut warnings = Vec::new();
        for column in self
            .columns
            .iter()
            .filter_map(|&column| store.column(column))
        {
            if let Some(gap) = &column.gap {
                gap.report(&mut warnings)?;
            }
            warnings.extend_from_slice(&column.findings.warnings);
        }
        warnings.extend(dialect::warnings(store, self));
        warnings.extend(self.meetings.warnings(store)?);
        Ok(warnings)
    }
}

struct Surveyor<'a> {
    store: &'a Store<'a>,
    survey: Survey,
}

impl Observer for Surveyor<'_> {
    fn table(&mut self, table: TableId) {
        *self.survey.reach.entry(table).or_default() += 1;
    }

    fn column(&mut self, column: ColumnId) {
        self.survey.columns.insert(column);
        *self.survey.spelled_reads.entry(column).or_default() += 1;
    }

    fn join(&mut self, column: ColumnId, collation: Option<&str>) {
        self.survey.joined.insert(column);
        if let (Some(stored), Some(collation)) = (self.store.column(column), collation)
            && stored.key_collation.eq_ignore_ascii_case(collation)
            && let Some(reads) = self.survey.spelled_reads.get_mut(&column)
        {
            *reads = reads.saturating_sub(1);
        }
    }

    fn search(&mut self, column: ColumnId) {
        self.survey.searched.insert(column);
    }

    fn computation(&mut self, construct: &'static str) {
        self.survey.computed.get_or_insert(construct);
    }

    fn meeting(&mut self, usage: Use, sides: Vec<Side>) {
        self.survey.meetings.add(usage, sides);
    }

    fn operation(&mut self, operation: Operation, names: Names) {
        self.survey
            .constructs
            .extend(operations::constructs(self.store, names, operation));
    }
}
