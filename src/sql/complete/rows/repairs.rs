//! What becomes of the rows whose facts some repair lacks.

use foldhash::HashSet;
use itertools::Itertools;

use super::{CompletedRows, Individual, RowId};
use crate::language::schema::RelationId;
use crate::mapping::feed::Argument;
use crate::sql::complete::records::RecordId;
use crate::sql::store::{ColumnId, TableId};

impl CompletedRows<'_> {
    /// Removes a stored row, some of whose facts are in a conflict.
    pub(super) fn withhold(&mut self, id: RecordId, predicates: &[RelationId]) {
        let record = &self.records[id];
        if !record.is_stored() {
            return;
        }
        self.removed.insert(id);
        self.has_withheld_rows = true;
        // A UNIQUE constraint has facts of its own, so a conflict there leaves the attribute's. The
        // cell goes all the same.
        let Some(individual) = record.id else { return };
        let entry = &self.shapes.tables[record.table].entry;
        let withheld = entry
            .feed
            .facts
            .iter()
            .filter(|fact| predicates.contains(&fact.predicate));
        for argument in withheld.flat_map(|fact| entry.arguments(fact)) {
            if let Argument::Template(template) = argument
                && template.only_column().is_none()
            {
                let columns = template.columns().map(|column| ColumnId {
                    table: record.table,
                    position: entry.columns[column],
                });
                self.conflicting_cells
                    .extend(columns.map(|column| (individual.into(), column)));
            }
        }
    }

    pub(super) fn is_in_conflict(
        &self,
        individual: Individual,
        table: TableId,
        position: usize,
    ) -> bool {
        self.conflicting_cells
            .contains(&(individual, ColumnId { table, position }))
    }

    /// Other facts may give a withheld row its disputed key back.
    pub(super) fn drop_needless_stand_ins(&mut self) {
        let is_stand_in = |&row: &RowId| {
            let record = self.lost_key(self.rows[row].table, &self.rows[row].owner);
            record.is_some_and(|record| self.records.is_stand_in(record))
        };
        let keys = |row: RowId| {
            let table = self.rows[row].table;
            let keys = self.store.tables[table].keys.iter();
            keys.filter_map(|key| Some((table, key, self.key(row, key)?)))
                .collect_vec()
        };
        let (mut stand_ins, others): (Vec<_>, Vec<_>) = self.ids().partition(is_stand_in);
        let held: HashSet<_> = others.into_iter().flat_map(keys).collect();
        stand_ins.retain(|&row| keys(row).iter().any(|key| held.contains(key)));
        for row in stand_ins {
            self.rows[row].is_dropped = true;
        }
    }
}
