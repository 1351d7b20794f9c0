//! The certain answers of a run.

mod hints;
pub(crate) mod mismatches;
mod sort;
pub(crate) mod spellings;

use std::sync::Arc;

use rayon::prelude::*;

use super::conflicts::repairs::Repaired;
use crate::base::diagnostic::Diagnostic;
use crate::compile::Compiled;
use crate::engine::{Engine, Found};
use crate::facts::{Facts, Value, Vocabulary};
use crate::language::query::Query;

/// The distinct rows of one query, in the byte order of their values.
#[derive(Clone)]
pub(crate) struct ResultSet {
    pub name: String,
    pub columns: Vec<String>,
    pub cells: Vec<Value>,
    pub len: usize,
    /// Whether cells may be unknown.
    pub is_partial: bool,
    /// Why certain answers may be missing.
    pub warning: Option<String>,
    pub vocabulary: Arc<Vocabulary>,
}

impl ResultSet {
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn has_repeats(&self) -> bool {
        let rows = self.cells.chunks(self.columns.len().max(1));
        self.len > 1
            && (self.columns.is_empty() || rows.clone().zip(rows.skip(1)).any(|(a, b)| a == b))
    }

    pub fn row(&self, number: usize) -> impl Iterator<Item = &str> {
        let arity = self.columns.len();
        self.cells[number * arity..][..arity]
            .iter()
            .map(|&value| self.vocabulary.text(value))
    }

    /// `None` is an unknown cell.
    pub fn cells_of(&self, number: usize) -> impl Iterator<Item = Option<&str>> {
        let arity = self.columns.len();
        self.cells[number * arity..][..arity]
            .iter()
            .map(|&value| self.vocabulary.known(value))
    }

    pub fn partial_count(&self) -> usize {
        self.cells
            .chunks(self.columns.len().max(1))
            .filter(|row| row.contains(&self.vocabulary.unknown()))
            .count()
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<&str>> {
        (0..self.len).map(|number| self.row(number).collect())
    }
}

/// All that a run gives.
pub(crate) struct Results {
    pub sets: Vec<ResultSet>,
    /// For each query, the rows that some repair does not give.
    pub withheld: Vec<ResultSet>,
    pub engine: Engine,
    pub repaired: Repaired,
    pub warnings: Vec<Diagnostic>,
}

impl Results {
    pub fn new(
        program: &Compiled,
        data: &Facts,
        rows: Vec<(Found, Found)>,
        vocabulary: Vocabulary,
        engine: Engine,
        facts_in_conflict: usize,
    ) -> Self {
        let vocabulary = Arc::new(vocabulary);
        let set = |query: &Query, Found { mut cells, len }: Found| {
            sort::sort_rows(&mut cells, query.columns.len(), &vocabulary);
            ResultSet {
                name: query.name.clone(),
                columns: query.columns.clone(),
                cells,
                len,
                is_partial: program.options.partial,
                warning: None,
                vocabulary: vocabulary.clone(),
            }
        };
        let both = program
            .queries
            .par_iter()
            .zip(rows)
            .map(|(query, (certain, withheld))| (set(query, certain), set(query, withheld)));
        let (mut sets, withheld): (Vec<_>, Vec<_>) = both.unzip();
        for (set, &relation) in sets.iter_mut().zip(&program.datalog.answers) {
            set.warning = program
                .doubt(relation)
                .map(|doubt| doubt.message().to_owned());
        }
        let repaired = Repaired {
            facts_in_conflict,
            answers_withheld: withheld.iter().map(|set| set.len).sum(),
        };
        let warnings = hints::absent_constants(&program.queries, &sets, data);
        Self {
            sets,
            withheld,
            engine,
            repaired,
            warnings,
        }
    }
}
