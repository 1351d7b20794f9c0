//! [`Answers`], and the [`Answer`] of one query.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use itertools::Itertools;

use crate::analysis::answers::{ResultSet, Results};
use crate::analysis::conflicts::repairs::Repaired;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::engine::Engine;
use crate::output::format::{self, Format, WriteOptions};

/// The certain answers of one query: distinct rows, in the byte order of their values.
/// A true Boolean query has one row with no columns, and a false one has none.
#[derive(Clone)]
pub struct Answer(ResultSet);

impl Answer {
    /// The query's name.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// The terms in the head of the query's first rule.
    pub fn columns(&self) -> &[String] {
        &self.0.columns
    }

    /// The number of rows.
    pub fn len(&self) -> usize {
        self.0.len
    }

    /// Whether there is no row.
    pub fn is_empty(&self) -> bool {
        self.0.len == 0
    }

    /// The number of rows that have an unknown cell.
    pub fn partial_count(&self) -> usize {
        self.0.partial_count()
    }

    /// The rows, with `None` for each unknown cell. Unknown cells sort last.
    pub fn cells(&self) -> impl ExactSizeIterator<Item = Vec<Option<&str>>> {
        (0..self.0.len).map(|number| self.0.cells_of(number).collect())
    }

    /// The rows. An unknown cell reads `\?`; [`Answer::cells`] tells it from that value.
    pub fn rows(&self) -> impl ExactSizeIterator<Item = Vec<&str>> {
        self.0.rows()
    }

    /// The number of these rows that `other` lacks.
    pub fn count_not_in(&self, other: &Answer) -> usize {
        let order = |a: &Vec<Option<&str>>, b: &Vec<Option<&str>>| {
            a.iter()
                .map(|cell| (cell.is_none(), cell))
                .cmp(b.iter().map(|cell| (cell.is_none(), cell)))
        };
        self.cells()
            .merge_join_by(other.cells(), order)
            .filter(|side| side.is_left())
            .count()
    }
}

impl std::fmt::Debug for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{} ", self.0.name)?;
        f.debug_list().entries(self.rows()).finish()
    }
}

/// The certain answers of all queries, in the order of the query file.
#[derive(Clone, Debug)]
pub struct Answers {
    list: Vec<Answer>,
    withheld: Vec<Answer>,
    engine: Engine,
    repaired: Repaired,
    /// The files that the run read.
    inputs: Vec<PathBuf>,
    warnings: Vec<Diagnostic>,
}

impl Answers {
    pub(super) fn new(
        Results {
            sets,
            withheld,
            engine,
            repaired,
            warnings,
        }: Results,
        inputs: Vec<PathBuf>,
    ) -> Self {
        Self {
            list: sets.into_iter().map(Answer).collect(),
            withheld: withheld.into_iter().map(Answer).collect(),
            engine,
            repaired,
            inputs,
            warnings,
        }
    }

    fn sets(&self) -> Vec<&ResultSet> {
        self.list.iter().map(|answer| &answer.0).collect()
    }

    /// Writes all answers. In TSV and CSV, one query gets a header row; with several queries
    /// there is none, and each row starts with its query's name.
    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        self.write_with(
            &WriteOptions {
                format,
                ..WriteOptions::default()
            },
            out,
        )
    }

    /// Like [`Answers::write`], with settings.
    pub fn write_with(&self, options: &WriteOptions, out: &mut dyn Write) -> io::Result<()> {
        format::write(&self.sets(), options, out)
    }

    /// What a reader of that output should know, such as that a value looks like an unknown cell.
    pub fn write_warnings(&self, options: &WriteOptions) -> Vec<Diagnostic> {
        format::warnings(&self.sets(), options)
    }

    /// Writes `<query>.tsv` for each query: one answer a line, no header. Either all files are
    /// replaced or none is, and never one that the run read.
    pub fn write_files(&self, folder: impl AsRef<Path>) -> Result<()> {
        format::write_files(&self.sets(), folder.as_ref(), &self.inputs)
    }

    /// The answers of the query with this name.
    pub fn get(&self, query: &str) -> Option<&Answer> {
        self.list.iter().find(|answer| answer.name() == query)
    }

    /// The answers of each query.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Answer> {
        self.list.iter()
    }

    /// The engine that found them. Never [`Engine::Auto`].
    pub fn engine(&self) -> Engine {
        self.engine
    }

    /// What conflicts in the data cost. All zero for consistent data.
    pub fn repaired(&self) -> Repaired {
        self.repaired
    }

    /// The rows that the rules derive from all the facts together, but some repair does not give.
    /// They are not certain. On consistent data there are none.
    pub fn withheld(&self) -> Self {
        let list = self.withheld.clone();
        let inputs = self.inputs.clone();
        Self {
            list,
            withheld: Vec::new(),
            inputs,
            warnings: Vec::new(),
            ..*self
        }
    }

    /// What a reader of these answers should know.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}
