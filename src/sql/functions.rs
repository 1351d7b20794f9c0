//! The SQL functions that handle unknown cells. Those with `#` are for the rewritten query alone.

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashSet;
use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::filling::filled_in;
use super::store::collation;
use super::value::{Doubt, Mark, Value};
use crate::base::error::Error;

/// What the functions note while a query runs.
#[derive(Default)]
pub(super) struct Notes {
    /// The unknown cells that an aggregate skipped, and those on which a condition could not be decided.
    pub skipped: HashSet<u64>,
    pub undecided: HashSet<u64>,
    /// The results of `#filled`.
    filled: Vec<HashSet<Vec<Value>>>,
    pub refusal: Option<Error>,
}

#[derive(Clone, Default)]
pub(super) struct Notebook(Arc<Mutex<Notes>>);

impl Notebook {
    pub fn open(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn arguments<'a>(call: &'a Context) -> impl Iterator<Item = ValueRef<'a>> {
    (0..call.len()).map(|at| call.get_raw(at))
}

fn marks(call: &Context) -> impl Iterator<Item = Mark> {
    arguments(call).filter_map(Mark::of)
}

fn tuple(call: &Context, from: usize) -> Vec<Value> {
    arguments(call).skip(from).map(|cell| Value::from(cell).folded(&[])).collect()
}

/// The same in every process, so that the order of rows is.
fn hash(call: &Context) -> u64 {
    let mut hasher = foldhash::quality::FixedState::default().build_hasher();
    for cell in arguments(call) {
        match Mark::of(cell) {
            Some(mark) => mark.hash(&mut hasher),
            None => Value::from(cell).hash(&mut hasher),
        }
    }
    hasher.finish()
}

fn note(set: &mut HashSet<u64>, marks: impl Iterator<Item = Mark>) -> Value {
    Value::Integer((marks.map(|mark| set.insert(mark.number)).count() > 0).into())
}

fn truth(is_true: bool) -> Value {
    Value::Integer(is_true.into())
}

/// The number of the lost row that an identity stands for.
fn lost_row(identity: ValueRef) -> Option<u64> {
    identity.as_str().ok().and_then(|text| text.parse().ok()).or(Mark::of(identity).map(|mark| mark.number))
}

type Scalar = fn(&Context, &Notebook) -> Value;

const SCALARS: [(&str, i32, Scalar); 12] = [
    ("is_unknown", 1, |call, _| truth(marks(call).next().is_some())),
    ("known", 1, |call, _| if marks(call).next().is_some() { Value::Null } else { call.get_raw(0).into() }),
    ("#unknown", -1, |call, _| truth(marks(call).next().is_some())),
    ("#undecided", -1, |call, notes| match marks(call).next() {
        Some(_) => note(&mut notes.open().undecided, marks(call)),
        None => truth(false),
    }),
    ("#skipped", -1, |call, notes| match marks(call).next() {
        Some(_) => note(&mut notes.open().skipped, marks(call)),
        None => truth(false),
    }),
    // Whether one of them might be NULL.
    ("#maybe", -1, |call, notes| {
        note(&mut notes.open().undecided, marks(call).filter(|mark| mark.doubt == Doubt::Null))
    }),
    // The unknown result of an expression, which is one cell wherever its inputs are the same.
    ("#derive", -1, |call, _| Mark { doubt: Doubt::Null, number: hash(call) }.value()),
    ("#hash", -1, |call, _| Value::Integer(hash(call) as i64)),
    ("#fold", 2, |call, _| {
        Value::from(call.get_raw(0)).folded(&collation::matches(call.get_raw(1).as_str().unwrap_or_default()))
    }),
    // Whether a match has only rows that are there for support.
    ("#support", -1, |call, _| {
        let doubts =
            arguments(call).filter(|&cell| cell != ValueRef::Null).map(|cell| Mark::of(cell).map(|mark| mark.doubt));
        truth(doubts.dedup().eq([Some(Doubt::Support)]))
    }),
    ("#lost", -1, |call, _| Value::text(&arguments(call).filter_map(lost_row).join(","))),
    // Whether a tuple is in a result of `#filled`.
    ("#dropped", -1, |call, notes| {
        let set = arguments(call).next().and_then(|set| usize::try_from(set.as_i64().ok()?).ok());
        truth(set.is_some_and(|set| notes.open().filled.get(set).is_some_and(|set| set.contains(&tuple(call, 1)))))
    }),
];

/// Gathers tuples, and returns a number for the set of those that others fill in.
struct Filled(Notebook);

impl Aggregate<Vec<Vec<Value>>, i64> for Filled {
    fn init(&self, _: &mut Context) -> rusqlite::Result<Vec<Vec<Value>>> {
        Ok(Vec::new())
    }

    fn step(&self, call: &mut Context, tuples: &mut Vec<Vec<Value>>) -> rusqlite::Result<()> {
        tuples.push(tuple(call, 0));
        self.check(crate::base::limits::SQL_CELLS.check(tuples.len() * call.len()))
    }

    fn finalize(&self, _: &mut Context, tuples: Option<Vec<Vec<Value>>>) -> rusqlite::Result<i64> {
        let set = self.check(filled_in(tuples.unwrap_or_default()))?;
        let filled = &mut self.0.open().filled;
        filled.push(set);
        Ok(filled.len() as i64 - 1)
    }
}

impl Filled {
    fn check<T>(&self, result: Result<T, Error>) -> rusqlite::Result<T> {
        result.map_err(|error| {
            self.0.open().refusal = Some(error.clone());
            rusqlite::Error::UserFunctionError(error.into())
        })
    }
}

pub(super) fn register(connection: &Connection) -> rusqlite::Result<Notebook> {
    let (notebook, flags) = (Notebook::default(), FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC);
    for (name, arity, function) in SCALARS {
        let notebook = notebook.clone();
        connection.create_scalar_function(name, arity, flags, move |call| Ok(function(call, &notebook)))?;
    }
    connection.create_aggregate_function("#filled", -1, flags, Filled(notebook.clone()))?;
    Ok(notebook)
}
