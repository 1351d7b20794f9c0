//! A source that can pick rows itself, so that only those are sent.

use std::collections::BTreeSet;

use super::Listing;
use crate::base::error::Result;

/// The column of [`Server::numbered_rows`] that has a row's number.
pub(crate) const ROW_NUMBER: &str = "eer2dl_row";

/// What a column of a result holds, as far as its text does not show it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ResultType {
    Integer,
    Decimal,
    Float,
    Boolean,
    Bytes,
    Date,
    /// With no zone.
    Timestamp,
    Instant,
    Text,
    Other,
}

/// How the server may read a table for a question.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Reading {
    /// As is fastest.
    AnyOrder,
    /// As for a scan, so that the rows have their numbers.
    InOrder,
}

/// A PostgreSQL server, in the state that the source [holds](super::Source::hold).
pub(crate) trait Server {
    /// SQL for the rows of a table, each with its number. `None` if its partitions have them all.
    fn numbered_rows(&self, table: &Listing) -> Option<String>;

    /// The rows of a query, as texts. NULL is the empty one.
    fn ask(&self, select: &str, reading: Reading) -> Result<Vec<Vec<String>>>;

    /// Later scans of the table give only the rows with these numbers.
    fn narrow(&self, table: &Listing, numbers: BTreeSet<usize>);
}

/// The condition that the row `alias` has one of these numbers.
pub(crate) fn is_among(alias: &str, numbers: &BTreeSet<usize>) -> String {
    let list = itertools::join(numbers, ",");
    format!(
        "EXISTS (SELECT FROM pg_catalog.unnest('{{{list}}}'::int8[]) AS n WHERE n = {alias}.{ROW_NUMBER})"
    )
}
