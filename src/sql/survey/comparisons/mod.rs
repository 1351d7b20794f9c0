//! Warns where the source's own database might treat the values of a query in another way.
//!
//! The values decide that. A column under a collation that we follow only in part gets no warning
//! as long as its [`texts`], and those of the query, are of the part that we follow. Times and
//! numbers have the doubts of their [`types`].

mod texts;
mod types;

use std::collections::{BTreeMap, BTreeSet};

use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::catalog::collation::Collation;
use crate::catalog::column_type::ColumnType;
use crate::sql::rewrite::{Carried, Side, Use};
use crate::sql::store::{Column, ColumnId, Store};

/// Some columns that meet in one way.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Meeting {
    usage: Use,
    carried: BTreeSet<Carried>,
    /// The collation that SQLite applies.
    collation: String,
    other: Other,
}

/// What the cells meet.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Other {
    Cells,
    Literals,
    /// A value that the query works out, such as today's date.
    Computed,
}

#[derive(Default)]
struct Literals {
    texts: BTreeSet<String>,
    numbers: BTreeSet<String>,
}

/// Those of one query.
#[derive(Default)]
pub(super) struct Meetings(BTreeMap<Meeting, Literals>);

impl Meetings {
    /// A query that names a collation gets what it asks for.
    pub fn add(&mut self, usage: Use, sides: Vec<Side>) {
        let carried: BTreeSet<_> = sides
            .iter()
            .flat_map(|side| &side.carried)
            .copied()
            .collect();
        if carried.is_empty() || sides.iter().any(|side| side.is_chosen) {
            return;
        }
        let is_computed = |side: &Side| side.carried.is_empty() && side.literal.is_none();
        let other = match &sides[..] {
            [a, b] if a.literal.is_some() || b.literal.is_some() => Other::Literals,
            _ if sides.iter().any(is_computed) => Other::Computed,
            _ => Other::Cells,
        };
        let collation = sides.iter().find_map(|side| side.collation.clone());
        let meeting = Meeting {
            usage,
            carried,
            collation: collation.unwrap_or("binary".into()),
            other,
        };
        let literals = self.0.entry(meeting).or_default();
        for side in sides {
            literals.texts.extend(side.literal);
            literals.numbers.extend(side.number);
        }
    }

    /// The rows are copied by now. Each column gets one warning at most.
    pub fn warnings(&self, store: &Store) -> Result<Vec<Diagnostic>> {
        let mut warnings = BTreeMap::new();
        for (meeting, literals) in &self.0 {
            for &carried in &meeting.carried {
                if !warnings.contains_key(&carried.column)
                    && let Some(examiner) = Examiner::new(store, meeting, literals, carried.column)
                    && let Some(doubt) = examiner.doubt(carried.is_altered)?
                {
                    warnings.insert(carried.column, examiner.warning(doubt));
                }
            }
        }
        Ok(warnings.into_values().collect())
    }
}

struct Doubt {
    /// What follows the column's name.
    complaint: String,
    hint: &'static str,
}

fn doubt(complaint: impl Into<String>, hint: &'static str) -> Option<Doubt> {
    Some(Doubt {
        complaint: complaint.into(),
        hint,
    })
}

/// Looks at one column of a meeting.
struct Examiner<'a> {
    store: &'a Store<'a>,
    meeting: &'a Meeting,
    literals: &'a BTreeSet<String>,
    numbers: &'a BTreeSet<String>,
    id: ColumnId,
    column: &'a Column,
    declared: ColumnType,
    /// The column's own.
    collation: Collation,
}

impl<'a> Examiner<'a> {
    /// `None` for a column of SQLite's own.
    fn new(
        store: &'a Store<'a>,
        meeting: &'a Meeting,
        literals: &'a Literals,
        id: ColumnId,
    ) -> Option<Self> {
        Some(Self {
            store,
            meeting,
            literals: &literals.texts,
            numbers: &literals.numbers,
            id,
            column: store.column(id)?,
            declared: store.declared_type(id)?,
            collation: store.collation(id)?,
        })
    }

    /// `is_altered` if its cells have passed through a function such as `substr`.
    fn doubt(&self, is_altered: bool) -> Result<Option<Doubt>> {
        match self.meeting.usage {
            Use::Calendar if !is_altered => Ok(self.doubt_of_day()),
            Use::Arithmetic if !is_altered => Ok(self.doubt_of_arithmetic()),
            Use::Calendar | Use::Arithmetic => Ok(None),
            _ if is_altered => self.doubt_of_altered_texts(),
            _ => match self.doubt_of_times().or(self.doubt_of_literals()?) {
                None => self.doubt_of_texts(),
                doubt => Ok(doubt),
            },
        }
    }

    fn warning(&self, Doubt { complaint, hint }: Doubt) -> Diagnostic {
        let table = self.store.entry(self.id.table);
        let column = &table.columns[self.id.position];
        Diagnostic::warning(format!("`{}.{}` {complaint}", table.name, column.name)).advise(hint)
    }

    fn meeting_ids(&self) -> impl Iterator<Item = ColumnId> {
        self.meeting.carried.iter().map(|carried| carried.column)
    }

    fn meeting_columns(&self) -> impl Iterator<Item = &Column> {
        self.meeting_ids().filter_map(|id| self.store.column(id))
    }
}
