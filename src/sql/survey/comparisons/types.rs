//! Where SQLite lacks a column's type, and that shows.

use super::{Doubt, Examiner, Other, doubt};
use crate::base::error::Result;
use crate::base::sqlite::query;
use crate::catalog::affinity::Affinity;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::{Match, shortest_number};
use crate::catalog::moment::Moment;

impl Examiner<'_> {
    pub(super) fn doubt_of_day(&self) -> Option<Doubt> {
        if self.column.findings.has_infinite_time {
            doubt(
                "has `infinity`, for which SQLite's date functions give NULL",
                "test for it first",
            )
        } else if self.column.findings.has_offset {
            doubt(
                "has times with a zone, and SQLite's date functions give their day and hour in UTC",
                "`substr(x, 1, 10)` is the day as it is written, which is PostgreSQL's own",
            )
        } else {
            None
        }
    }

    pub(super) fn doubt_of_arithmetic(&self) -> Option<Doubt> {
        let joins_with_plus = self.store.mapping().dialect == Some(Dialect::SqlServer);
        match self.declared.family {
            _ if self.store.is_widened(self.id) => doubt(
                "has integers that are too large for SQLite, so arithmetic rounds them",
                "only compare them, or do the sum in the database",
            ),
            Family::Text | Family::Padded if joins_with_plus => doubt(
                "is a text, and in SQLite `+` adds texts as numbers",
                "`||` joins them",
            ),
            Family::Time | Family::Composite if self.column.affinity == Affinity::Text => doubt(
                "is a text in SQLite, and arithmetic reads only its first number",
                "`unixepoch(x)` gives the seconds of a time",
            ),
            _ => None,
        }
    }

    pub(super) fn doubt_of_times(&self) -> Option<Doubt> {
        if !self.collation.matches.contains(&Match::Instant) {
            return None;
        }
        if let Some(literal) = self
            .literals
            .iter()
            .find(|text| !self.declared.is_moment(text))
        {
            return doubt(
                format!("is compared with '{literal:.60}', which is no value of its type"),
                "write a day as '2024-12-31', and a time as '2024-12-31 23:59:00'",
            );
        }
        if self.column.findings.has_offset && self.meets_local_time() {
            return doubt(
                "has times with a zone, and meets one with none, which is taken for UTC",
                "name the zone, as in '2024-12-31 00:00:00+01'",
            );
        }
        let findings = || self.meeting_columns().map(|column| &column.findings);
        if findings().any(|found| found.has_zone) && findings().any(|found| found.has_local_time) {
            return doubt(
                "has times with a zone and with none, and those with none are taken for UTC",
                "write the zone in each time",
            );
        }
        None
    }

    /// Its database would read the literal as a value of the column's type.
    pub(super) fn doubt_of_literals(&self) -> Result<Option<Doubt>> {
        if matches!(self.store.mapping().dialect, None | Some(Dialect::Sqlite)) {
            return Ok(None);
        }
        let mut texts = self.literals.iter();
        let (literal, hint) = match self.declared.family {
            Family::Bytes => (texts.next(), "write bytes as x'0aff'"),
            Family::Enumeration => (self.numbers.first(), "write the label"),
            _ if self.declared.holds_numbers() => {
                match texts.find(|text| shortest_number(text).is_none()) {
                    None => return self.doubt_of_narrow_floats(),
                    word => (word, "write a plain number, or 9e999 for infinity"),
                }
            }
            _ => return Ok(None),
        };
        Ok(literal.and_then(|literal| {
            let complaint = format!(
                "is compared with `{literal:.60}`, which SQLite does not read as a value of its type"
            );
            doubt(complaint, hint)
        }))
    }

    /// A cell that prints as 0.1 is a little more than that.
    fn doubt_of_narrow_floats(&self) -> Result<Option<Doubt>> {
        let is_inexact =
            |number: &f64| self.declared.is_narrow && f64::from(*number as f32) != *number;
        let numbers = self.numbers.iter().filter_map(|digits| digits.parse().ok());
        for number in numbers.filter(is_inexact) {
            let table = &self.store.tables[self.id.table];
            let sql = format!(
                "SELECT 1 FROM {} AS t WHERE {} = ? LIMIT 1",
                table.sql_name(),
                table.cell("t", self.id.position)
            );
            let rows = query(self.store.connection, &sql, [number], |_| Ok(()));
            if !rows.map_err(|cause| self.store.failed(cause))?.is_empty() {
                return Ok(doubt(
                    format!(
                        "has a cell that equals {number} here, and only comes near that in its database"
                    ),
                    "compare `round(x, 4)` in both",
                ));
            }
        }
        Ok(None)
    }

    fn meets_local_time(&self) -> bool {
        let mut types = self
            .meeting_ids()
            .filter_map(|id| self.store.declared_type(id));
        let mut literals = self.literals.iter().filter_map(|text| Moment::parse(text));
        self.meeting.other == Other::Computed
            || types.any(|declared| !declared.has_time_zone)
            || self
                .meeting_columns()
                .any(|column| column.findings.has_local_time)
            || literals.any(|moment| moment.zone.is_none())
    }
}
