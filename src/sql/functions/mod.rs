//! The SQL functions that handle unknown cells. Those with `#` are for the rewritten query alone.

mod filling;

use std::hash::{BuildHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::{HashMap, HashSet};
use itertools::Itertools;
use rusqlite::Connection;
use rusqlite::functions::{Aggregate, Context, FunctionFlags};
use rusqlite::types::ValueRef;

use super::mark::{Mark, MarkKind};
use super::store::collation;
use super::value::Value;
use crate::base::error::Error;
use filling::{FilledTuples, Tuples};

/// What the functions note while a query runs.
#[derive(Default)]
pub(super) struct Log {
    /// The numbers of the unknown cells that an aggregate skipped.
    pub skipped: HashSet<u64>,
    /// The numbers of the unknown cells on which a condition could not be decided.
    pub undecided: HashSet<u64>,
    /// The numbers of the unknown cells that were a group of their own.
    pub grouped: HashSet<u64>,
    /// The latest results of `#filled`, by their slots.
    filled_sets: HashMap<i64, FilledTuples>,
    registers: HashMap<i64, Value>,
    /// Why a function stopped the query. SQLite passes on only a message.
    refusal: Option<Error>,
}

#[derive(Clone, Default)]
pub(super) struct SharedLog(Arc<Mutex<Log>>);

impl SharedLog {
    pub fn lock(&self) -> MutexGuard<'_, Log> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The refusal of a function, if that is what made SQLite fail.
    pub fn cause_of(&self, failure: Error) -> Error {
        self.lock().refusal.take().unwrap_or(failure)
    }
}

type Scalar = fn(&Context, &SharedLog) -> Value;

const ANY_NUMBER: i32 = -1;

/// Each with its name and its number of arguments.
const SCALARS: [(&str, i32, Scalar); 18] = [
    ("is_unknown", 1, has_unknown),
    ("known", 1, known),
    ("#unknown", ANY_NUMBER, has_unknown),
    ("#undecided", ANY_NUMBER, undecided),
    ("#skipped", ANY_NUMBER, skipped),
    ("#maybe", ANY_NUMBER, may_be_null),
    ("#unequal", ANY_NUMBER, equals_nothing),
    ("#derive", ANY_NUMBER, derive),
    ("#taint", ANY_NUMBER, taint),
    ("#merge", 3, merge),
    ("#apart", 1, group_apart),
    ("#together", 1, group_together),
    ("#lump", 1, lump),
    ("#hash", ANY_NUMBER, |call, _| {
        Value::Integer(hash(call) as i64)
    }),
    ("#fold", 2, fold),
    ("#support", ANY_NUMBER, is_only_support),
    ("#lost", ANY_NUMBER, lost_rows),
    ("#dropped", ANY_NUMBER, is_dropped),
];

/// SQLite must call these where they stand.
const WITH_REGISTERS: [(&str, i32, Scalar); 2] = [("#keep", 2, keep), ("#kept", 1, kept)];

pub(super) fn register(connection: &Connection) -> rusqlite::Result<SharedLog> {
    let log = SharedLog::default();
    let plain = FunctionFlags::SQLITE_UTF8;
    let flags = plain | FunctionFlags::SQLITE_DETERMINISTIC;
    for (functions, flags) in [(&SCALARS[..], flags), (&WITH_REGISTERS, plain)] {
        for &(name, arity, function) in functions {
            let log = log.clone();
            connection
                .create_scalar_function(name, arity, flags, move |call| Ok(function(call, &log)))?;
        }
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

/// Whether an argument is unknown, and does not even equal itself.
fn equals_nothing(call: &Context, log: &SharedLog) -> Value {
    let unequal = marks(call).filter(|mark| mark.kind != MarkKind::SomeValue);
    note_each(unequal, |number| log.lock().undecided.insert(number))
}

/// A cell by which rows are grouped. An unknown one is a group of its own.
fn group_apart(call: &Context, log: &SharedLog) -> Value {
    note_each(marks(call), |number| log.lock().grouped.insert(number));
    call.get_raw(0).into()
}

/// The number of every mark that stands for a group.
const GROUP: u64 = u64::MAX;

/// A cell by which rows are grouped. All unknown ones are one group.
fn group_together(call: &Context, _: &SharedLog) -> Value {
    match marks(call).next() {
        Some(_) => Mark {
            kind: MarkKind::Several,
            number: GROUP,
        }
        .into(),
        None => call.get_raw(0).into(),
    }
}

/// The cell that such a group shows. It is not that of one of its rows.
fn lump(call: &Context, log: &SharedLog) -> Value {
    match marks(call).next().map(|mark| mark.kind) {
        Some(kind @ MarkKind::MaybeNull) => Mark {
            kind,
            number: GROUP,
        }
        .into(),
        _ => group_together(call, log),
    }
}

/// The first argument is the number of a register or a slot.
fn number(call: &Context) -> i64 {
    arguments(call)
        .next()
        .and_then(|first| first.as_i64().ok())
        .unwrap_or_default()
}

fn keep(call: &Context, log: &SharedLog) -> Value {
    log.lock()
        .registers
        .insert(number(call), call.get_raw(1).into());
    truth(true)
}

fn kept(call: &Context, log: &SharedLog) -> Value {
    log.lock()
        .registers
        .get(&number(call))
        .cloned()
        .unwrap_or_default()
}

/// The column that a full join has `USING`, from its left cell, the marker of its right row, and its
/// right cell. The side that is not padded has the value, even where padding is unknown.
fn merge(call: &Context, _: &SharedLog) -> Value {
    let [left, marker, right] = [0, 1, 2].map(|position| call.get_raw(position));
    let is_left_known = left != ValueRef::Null && Mark::of(left).is_none();
    if is_left_known || marker == ValueRef::Null {
        left.into()
    } else {
        right.into()
    }
}

/// Like `#derive` if an argument is unknown, and else NULL.
fn taint(call: &Context, log: &SharedLog) -> Value {
    marks(call)
        .next()
        .map_or(Value::Null, |_| derive(call, log))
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

/// Whether the set in a slot has the tuple of the other arguments.
fn is_dropped(call: &Context, log: &SharedLog) -> Value {
    let log = log.lock();
    let set = log.filled_sets.get(&number(call));
    truth(set.is_some_and(|set| set.contains(&tuple(arguments(call).skip(1)))))
}

/// `#filled` takes a slot and a tuple. It puts in the slot the tuples that others fill in, and
/// returns the slot.
struct Filled(SharedLog);

impl Aggregate<(i64, Tuples), i64> for Filled {
    fn init(&self, call: &mut Context) -> rusqlite::Result<(i64, Tuples)> {
        Ok((number(call), Tuples::default()))
    }

    fn step(&self, call: &mut Context, (_, tuples): &mut (i64, Tuples)) -> rusqlite::Result<()> {
        let pushed = tuples.push(tuple(arguments(call).skip(1)));
        pushed.map_err(|error| self.refuse(error))
    }

    fn finalize(&self, _: &mut Context, state: Option<(i64, Tuples)>) -> rusqlite::Result<i64> {
        let (slot, tuples) = state.unwrap_or_default();
        let set = tuples.filled_in().map_err(|error| self.refuse(error))?;
        self.0.lock().filled_sets.insert(slot, set);
        Ok(slot)
    }
}

impl Filled {
    fn refuse(&self, error: Error) -> rusqlite::Error {
        self.0.lock().refusal = Some(error.clone());
        rusqlite::Error::UserFunctionError(error.into())
    }
}
