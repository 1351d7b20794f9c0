//! The SQL functions that handle unknown cells. Those with `#` are for the rewritten query alone.

mod filling;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashSet;
use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::mark::{Mark, MarkKind};
use super::store::collation;
use super::value::Value;
use crate::base::error::Error;
use crate::base::limits;

/// What the functions note while a query runs.
#[derive(Default)]
pub(super) struct Log {
    /// The numbers of the unknown cells that an aggregate skipped.
    pub skipped: HashSet<u64>,
    /// The numbers of the unknown cells on which a condition could not be decided.
    pub undecided: HashSet<u64>,
    /// The results of `#filled`.
    filled_sets: Vec<HashSet<Vec<Value>>>,
    /// Why a function stopped the query. SQLite passes on only a message.
    pub refusal: Option<Error>,
}

#[derive(Clone, Default)]
pub(super) struct SharedLog(Arc<Mutex<Log>>);

impl SharedLog {
    pub fn lock(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

type Scalar = fn(&Context, &SharedLog) -> Value;

const ANY_NUMBER: i32 = -1;

/// Each with its name and its number of arguments.
const SCALARS: [(&str, i32, Scalar); 12] = [
    ("is_unknown", 1, has_unknown),
    ("known", 1, known),
    ("#unknown", ANY_NUMBER, has_unknown),
    ("#undecided", ANY_NUMBER, undecided),
    ("#skipped", ANY_NUMBER, skipped),
    ("#maybe", ANY_NUMBER, may_be_null),
    ("#derive", ANY_NUMBER, derive),
    ("#hash", ANY_NUMBER, |call, _| {
        Value::Integer(hash(call) as i64)
    }),
    ("#fold", 2, fold),
    ("#support", ANY_NUMBER, is_only_support),
    ("#lost", ANY_NUMBER, lost_rows),
    ("#dropped", ANY_NUMBER, is_dropped),
];

pub(super) fn register(connection: &Connection) -> rusqlite::Result<SharedLog> {
    let log = SharedLog::default();
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    for (name, arity, function) in SCALARS {
        let log = log.clone();
        connection
            .create_scalar_function(name, arity, flags, move |call| Ok(function(call, &log)))?;
    }
    connection.create_aggregate_function("#filled", ANY_NUMBER, flags, Filled(log.clone()))?;
    Ok(log)
}

fn arguments<'a>(call: &'a Context) -> impl Iterator<Item = ValueRef<'a>> {
    (0..call.len()).map(|position| call.get_raw(position))
}

fn marks(call: &Context) -> impl Iterator<Item = Mark> {
    arguments(call).filter_map(Mark::of)
}

fn tuple<'a>(cells: impl Iterator<Item = ValueRef<'a>>) -> Vec<Value> {
    cells.map(|cell| Value::from(cell).folded(&[])).collect()
}

fn truth(is_true: bool) -> Value {
    Value::Integer(is_true.into())
}

fn has_unknown(call: &Context, _: &SharedLog) -> Value {
    truth(marks(call).next().is_some())
}

fn known(call: &Context, _: &SharedLog) -> Value {
    if marks(call).next().is_some() {
        Value::Null
    } else {
        call.get_raw(0).into()
    }
}

/// Gives `note` the number of each mark. Returns whether there was one.
fn note_each(marks: impl Iterator<Item = Mark>, note: impl Fn(u64) -> bool) -> Value {
    let mut has_mark = false;
    for mark in marks {
        note(mark.number);
        has_mark = true;
    }
    truth(has_mark)
}

/// Like `#unknown`, in a condition.
fn undecided(call: &Context, log: &SharedLog) -> Value {
    note_each(marks(call), |number| log.lock().undecided.insert(number))
}

/// Like `#unknown`, in an aggregate.
fn skipped(call: &Context, log: &SharedLog) -> Value {
    note_each(marks(call), |number| log.lock().skipped.insert(number))
}

/// Whether an argument is unknown, and might be NULL.
fn may_be_null(call: &Context, log: &SharedLog) -> Value {
    let nullable = marks(call).filter(|mark| mark.kind == MarkKind::MaybeNull);
    note_each(nullable, |number| log.lock().undecided.insert(number))
}

/// The unknown result of an expression, which is one cell wherever its inputs are the same.
fn derive(call: &Context, _: &SharedLog) -> Value {
    Mark {
        kind: MarkKind::MaybeNull,
        number: hash(call),
    }
    .into()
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

/// The one form of a value under the collation that the second argument names.
fn fold(call: &Context, _: &SharedLog) -> Value {
    let matches = collation::matches(call.get_raw(1).as_str().unwrap_or_default());
    Value::from(call.get_raw(0)).folded(&matches)
}

/// Whether a match has rows, and only such as are there for support. The arguments are their
/// identities.
fn is_only_support(call: &Context, _: &SharedLog) -> Value {
    let is_support =
        |identity| Mark::of(identity).is_some_and(|mark| mark.kind == MarkKind::SupportRow);
    let mut identities = arguments(call)
        .filter(|&identity| identity != ValueRef::Null)
        .peekable();
    truth(identities.peek().is_some() && identities.all(is_support))
}

/// The numbers of the lost rows among some identities, with commas between them.
fn lost_rows(call: &Context, _: &SharedLog) -> Value {
    let number = |identity: ValueRef| match Mark::of(identity) {
        Some(mark) => Some(mark.number),
        None => identity.as_str().ok()?.parse().ok(),
    };
    Value::text(&arguments(call).filter_map(number).join(","))
}

/// Whether the first argument, a result of `#filled`, has the tuple of the others.
fn is_dropped(call: &Context, log: &SharedLog) -> Value {
    let mut arguments = arguments(call);
    let set_number = arguments
        .next()
        .and_then(|number| usize::try_from(number.as_i64().ok()?).ok());
    let log = log.lock();
    let set = set_number.and_then(|number| log.filled_sets.get(number));
    truth(set.is_some_and(|set| set.contains(&tuple(arguments))))
}

/// `#filled` gathers tuples, and returns a number for the set of those that others fill in.
struct Filled(SharedLog);

impl Aggregate<Vec<Vec<Value>>, i64> for Filled {
    fn init(&self, _: &mut Context) -> rusqlite::Result<Vec<Vec<Value>>> {
        Ok(Vec::new())
    }

    fn step(&self, call: &mut Context, tuples: &mut Vec<Vec<Value>>) -> rusqlite::Result<()> {
        tuples.push(tuple(arguments(call)));
        limits::SQL_CELLS
            .check(tuples.len() * call.len())
            .map_err(|error| self.refuse(error))
    }

    fn finalize(&self, _: &mut Context, tuples: Option<Vec<Vec<Value>>>) -> rusqlite::Result<i64> {
        let set =
            filling::filled_in(tuples.unwrap_or_default()).map_err(|error| self.refuse(error))?;
        let sets = &mut self.0.lock().filled_sets;
        sets.push(set);
        Ok(sets.len() as i64 - 1)
    }
}

impl Filled {
    fn refuse(&self, error: Error) -> rusqlite::Error {
        self.0.lock().refusal = Some(error.clone());
        rusqlite::Error::UserFunctionError(error.into())
    }
}
