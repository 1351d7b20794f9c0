//! The marks that stand for unknown cells among SQLite's values.

use std::hash::{BuildHasher, RandomState};
use std::sync::LazyLock;

use rusqlite::types::ValueRef;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MarkKind {
    /// The cell is some value, so it equals itself.
    SomeValue,
    MaybeNull,
    /// No cell, but the identity of a row that is only there for others to refer to.
    SupportRow,
    /// It stands for the values of a whole group. So it is not NULL, and equals nothing.
    Several,
}

impl MarkKind {
    /// In the order of their numbers.
    const ALL: [Self; 4] = [
        Self::SomeValue,
        Self::MaybeNull,
        Self::SupportRow,
        Self::Several,
    ];
}

/// An unknown cell. In SQLite it is a blob, which no affinity or collation changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Mark {
    pub kind: MarkKind,
    pub number: u64,
}

/// Drawn anew in each process, so that no data can hold it.
static PREFIX: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let random = RandomState::new();
    [
        random.hash_one(0).to_be_bytes(),
        random.hash_one(1).to_be_bytes(),
    ]
    .concat()
});

impl Mark {
    pub fn of(value: ValueRef) -> Option<Self> {
        let ValueRef::Blob(bytes) = value else {
            return None;
        };
        let (&kind, number) = bytes.strip_prefix(&PREFIX[..])?.split_last()?;
        Some(Self {
            kind: *MarkKind::ALL.get(usize::from(kind))?,
            number: u64::from_be_bytes(number.try_into().ok()?),
        })
    }

    pub fn to_bytes(self) -> Vec<u8> {
        [&PREFIX[..], &self.number.to_be_bytes(), &[self.kind as u8]].concat()
    }
}
