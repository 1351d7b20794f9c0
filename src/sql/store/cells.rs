//! Turns the cells of one column into values for SQLite, and notes what is special about them.

use super::findings::Findings;
use crate::base::diagnostic::Diagnostic;
use crate::catalog::affinity::Affinity;
use crate::catalog::cell::{Cell, CellKind};
use crate::catalog::column_type::ColumnType;
use crate::catalog::dialect::Dialect;
use crate::catalog::family::Family;
use crate::catalog::matching::{Match, is_known, shortest_number};
use crate::catalog::misfit::Misfit;
use crate::catalog::moment::{Moment, is_infinity};
use crate::mapping::rules::Cleaning;
use crate::mapping::{MappedTable, MappedTables};
use crate::sql::value::Value;

/// What a warning is about.
#[derive(Clone, Copy, PartialEq)]
enum Topic {
    Misfit(Misfit),
    Rounding,
}

pub(super) struct ColumnCopier {
    /// With its table's.
    name: String,
    column_type: ColumnType,
    /// That of the column in the copy.
    affinity: Affinity,
    matches: Vec<Match>,
    cleaning: Cleaning,
    /// The rules for keys say what becomes of its misfits, and SQLite's own tables keep any.
    keeps_misfits: bool,
    is_referring: bool,
    drops_padding: bool,
    topics: Vec<Topic>,
    pub findings: Findings,
}

impl ColumnCopier {
    pub fn new(
        mapping: &MappedTables,
        table: &MappedTable,
        position: usize,
        in_copy: &super::Column,
        is_file: bool,
    ) -> Self {
        let declared = &table.columns[position];
        let column_type = ColumnType::new(&declared.sql_type, mapping.dialect);
        let is_among = |columns: &[usize]| table.feed.names_of(columns).contains(&declared.name);
        let references = table.feed.references();
        let is_referring = references
            .iter()
            .any(|reference| is_among(&reference.columns));
        let is_in_key = table
            .uniques
            .iter()
            .chain([&table.primary_key])
            .any(|key| key.contains(&declared.name));
        let may_be_sqlites = column_type.is_sqlite() || mapping.dialect.is_none() && !is_file;
        let is_padded_in_postgres =
            column_type.family == Family::Padded && mapping.dialect == Some(Dialect::Postgres);
        Self {
            name: format!("{}.{}", table.name, declared.name),
            column_type,
            affinity: in_copy.affinity,
            matches: in_copy.matches.clone(),
            cleaning: table.feed.cleaning(&declared.name),
            keeps_misfits: is_referring || is_in_key || may_be_sqlites,
            is_referring,
            drops_padding: is_padded_in_postgres
                || references
                    .iter()
                    .any(|reference| is_among(&reference.padded)),
            topics: Vec::new(),
            findings: Findings::default(),
        }
    }

    /// `place` puts a warning where the cell stands.
    pub fn value(
        &mut self,
        cell: Option<Cell>,
        place: &impl Fn(Diagnostic) -> Diagnostic,
    ) -> Value {
        let Some(cell) = cell.as_ref().and_then(|cell| self.cleaning.clean(cell)) else {
            return Value::Null;
        };
        if let Some(misfit) = self.column_type.misfit(&cell) {
            let is_dropped = !self.keeps_misfits && misfit.is_meaningless(&cell.text);
            self.findings.has_dropped_cells |= is_dropped;
            let is_told_as_miss =
                self.is_referring && self.column_type.is_missed_as_key(&cell.text);
            if !is_told_as_miss && self.is_new(Topic::Misfit(misfit)) {
                let fate = if is_dropped {
                    "are read as NULL"
                } else {
                    "stay as they are written"
                };
                self.findings
                    .warnings
                    .push(place(misfit.warning(&self.name, &cell.text, fate)));
            }
            if is_dropped {
                return Value::Null;
            }
        }
        if self.is_rounded(&cell) && self.is_new(Topic::Rounding) {
            let message = format!(
                "`{}` has decimals of more than 15 digits, which SQLite rounds: `{:.60}`",
                self.name, cell.text
            );
            self.findings
                .warnings
                .push(place(Diagnostic::warning(message)));
        }
        self.note_text(&cell.text);
        if self.drops_padding && cell.text.ends_with(' ') {
            self.findings
                .padded_length
                .get_or_insert(cell.text.chars().count());
            return Value::text(cell.text.trim_end_matches(' '));
        }
        Value::from_cell(&self.column_type.value_of(cell))
    }

    fn is_new(&mut self, topic: Topic) -> bool {
        let is_new = !self.topics.contains(&topic);
        if is_new {
            self.topics.push(topic);
        }
        is_new
    }

    /// An integer that is too long is noted instead, if its column can be widened.
    fn is_rounded(&mut self, cell: &Cell) -> bool {
        let is_exact_type = matches!(
            self.column_type.family,
            Family::Integer | Family::Decimal | Family::Money
        );
        if !is_exact_type
            || cell.text.len() <= 15
            || cell.kind == CellKind::Real
            || self.affinity == Affinity::Text
        {
            return false;
        }
        let Some(exact) = shortest_number(&cell.text) else {
            return false;
        };
        if self.affinity != Affinity::Real && exact.parse::<i64>().is_ok() {
            return false;
        }
        if self.column_type.holds_only_integers() && !exact.contains('.') {
            self.findings.has_wide_integers = true;
            return false;
        }
        exact
            .parse::<f64>()
            .is_ok_and(|real| real.to_string() != exact)
    }

    fn note_text(&mut self, text: &str) {
        self.findings.has_unknown_letters |= !is_known(text, &self.matches);
        if is_infinity(text) {
            self.findings.has_infinite_time |= self.matches.contains(&Match::Instant);
        } else if self.column_type.has_time_zone {
            let zone = Moment::parse(text).and_then(|moment| moment.zone);
            self.findings.has_zone |= zone.is_some();
            self.findings.has_offset |= zone.is_some_and(|seconds| seconds != 0);
            self.findings.has_local_time |= zone.is_none();
        }
    }
}
