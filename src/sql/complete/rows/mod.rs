//! Turns facts back into rows.
//!
//! The schema cannot say that a child's column is a column of its parent's key, so here those
//! become one cell.

mod repairs;

use std::ops::Index;

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::cells::{CellId, Cells};
use super::certain::Certain;
use super::feed::{Fed, Individuals};
use super::record::Record;
use super::records::{RecordId, Records};
use super::repeats;
use super::shapes::{Role, Shapes};
use crate::base::error::Result;
use crate::base::{interrupt, limits};
use crate::facts::{self, Facts};
use crate::language::schema::{DependencyId, RelationId};
use crate::sql::store::{ColumnId, Store, TableId};
use crate::sql::value::Value;

index_vec::define_index_type! {
    pub(in crate::sql) struct RowId = u32;
}

/// A named individual is its value in the facts. The others come after all values.
pub(super) type Individual = u64;

/// The individual that a row stands for, or the tuple of them.
pub(super) type Owner = SmallVec<[Individual; 2]>;

/// `None` if it has no name.
pub(super) fn name_of(individual: Individual) -> Option<facts::Value> {
    individual.try_into().ok()
}

/// Why a row exists.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Stored,
    /// The program derives this fact of a named individual.
    Derived(RelationId, Individual),
    /// The bag of a demand gives it, somewhere below a named individual.
    Demanded(DependencyId, Individual),
}

#[derive(Clone)]
pub(super) struct ImpliedFact {
    pub predicate: RelationId,
    pub arguments: SmallVec<[Individual; 2]>,
    pub cause: Cause,
}

/// What one fact says about the rows of one table.
struct Claim<'a> {
    role: &'a Role,
    owner: Owner,
    fact: ImpliedFact,
}

pub(super) struct Row {
    pub table: TableId,
    /// `None` if it is lost.
    pub record: Option<RecordId>,
    /// A stored row's NULL has no cell until something is implied of it.
    pub cells: Box<[Option<CellId>]>,
    pub cause: Cause,
    /// Empty unless it is lost.
    pub owner: Owner,
    /// Whether it is only there for others to refer to.
    pub is_support: bool,
    /// Whether it turned out to be another row, or to be impossible.
    pub is_dropped: bool,
}

/// The lost rows, and the stored ones of which something is implied.
pub(super) struct CompletedRows<'a> {
    pub store: &'a Store<'a>,
    pub shapes: &'a Shapes<'a>,
    pub facts: &'a Facts,
    pub records: Records<'a>,
    pub individuals: Individuals,
    pub cells: Cells,
    rows: IndexVec<RowId, Row>,
    lost_by_owner: HashMap<(TableId, Owner), SmallVec<[RowId; 2]>>,
    by_record: HashMap<RecordId, RowId>,
    /// The stored rows that repairs withhold, and the copies.
    pub removed: HashSet<RecordId>,
    /// The stored rows that only repeat another.
    pub copies: Vec<RecordId>,
    has_withheld_rows: bool,
    /// The cells that are in a conflict. No fact gives those back.
    conflicting_cells: HashSet<(Individual, ColumnId)>,
    /// The keys that rows of unnamed individuals have come to have: the table, which of its keys,
    /// and the values.
    taken_keys: HashSet<(TableId, usize, Vec<Value>)>,
}

impl Index<RowId> for CompletedRows<'_> {
    type Output = Row;

    fn index(&self, row: RowId) -> &Row {
        &self.rows[row]
    }
}

impl<'a> CompletedRows<'a> {
    /// The rows that the certain facts about named individuals give.
    pub fn of_named(
        store: &'a Store<'a>,
        shapes: &'a Shapes<'a>,
        facts: &'a Facts,
        fed: Fed<'a>,
        certain: &Certain,
    ) -> Result<Self> {
        let mut rows = Self {
            store,
            shapes,
            facts,
            records: fed.records,
            individuals: fed.individuals,
            cells: Cells::default(),
            rows: IndexVec::new(),
            lost_by_owner: HashMap::default(),
            by_record: HashMap::default(),
            removed: HashSet::default(),
            copies: Vec::new(),
            has_withheld_rows: false,
            conflicting_cells: HashSet::default(),
            taken_keys: HashSet::default(),
        };
        for record in rows.records.ids() {
            if let Some(predicates) = certain.withheld.get(&rows.records[record].origin) {
                rows.withhold(record, predicates);
            }
        }
        rows.copies = repeats::later_copies(&rows.records);
        rows.copies.retain(|&copy| rows.removed.insert(copy));
        let derived = facts.model.ids().flat_map(|predicate| {
            certain.facts(predicate).map(move |values| ImpliedFact {
                predicate,
                arguments: values.iter().copied().map_into().collect(),
                cause: Cause::Derived(predicate, values[0].into()),
            })
        });
        for row in rows.apply(derived)? {
            interrupt::check()?;
            rows.check_keys(row, Naming::Named)?;
        }
        if rows.has_withheld_rows {
            rows.drop_needless_stand_ins();
        }
        Ok(rows)
    }

    /// The record by which a foreign key has named the lost row of an owner.
    pub fn lost_key(&self, table: TableId, owner: &[Individual]) -> Option<&Record> {
        let name = name_of(*owner.iter().exactly_one().ok()?)?;
        Some(&self.records[*self.individuals.lost_keys.get(&(table, name))?])
    }

    pub fn ids(&self) -> impl Iterator<Item = RowId> + use<> {
        self.rows.indices()
    }

    /// The records of an owner that are stored, and stay.
    pub fn stored(&self, table: TableId, owner: &[Individual]) -> Vec<RecordId> {
        let Some(names) = owner.iter().copied().map(name_of).collect() else {
            return Vec::new();
        };
        let records = self
            .individuals
            .stored_rows
            .get(&(table, names))
            .into_iter()
            .flatten();
        records
            .copied()
            .filter(|record| !self.removed.contains(record))
            .collect()
    }

    fn lost(&self, table: TableId, owner: &[Individual]) -> &[RowId] {
        self.lost_by_owner
            .get(&(table, owner.into()))
            .map_or(&[], SmallVec::as_slice)
    }

    /// The stored ones first.
    fn rows_of(&mut self, table: TableId, owner: &[Individual]) -> Vec<RowId> {
        let stored = self
            .stored(table, owner)
            .into_iter()
            .map(|record| self.row_of_record(record))
            .collect_vec();
        [&stored, self.lost(table, owner)].concat()
    }

    /// Whether something may be implied of one of these cells of a stored row.
    pub fn has_gap(&self, record: RecordId, columns: &[usize]) -> bool {
        let record = &self.records[record];
        let table = &self.store.tables[record.table];
        let mut nulls = columns
            .iter()
            .filter(|&&column| record.cell(column).is_null())
            .peekable();
        nulls.peek().is_some() && !nulls.any(|&column| table.columns[column].keeps_null)
    }

    fn row_of_record(&mut self, id: RecordId) -> RowId {
        *self.by_record.entry(id).or_insert_with(|| {
            let record = &self.records[id];
            let width = self.store.tables[record.table].columns.len();
            let cell = |column: usize| {
                let value = record.cell(column);
                (!value.is_null()).then(|| self.cells.add(Some(value.clone()), true))
            };
            self.rows.push(Row {
                table: record.table,
                record: Some(id),
                cells: (0..width).map(cell).collect(),
                cause: Cause::Stored,
                owner: Owner::new(),
                is_support: false,
                is_dropped: false,
            })
        })
    }

    /// A stored row's NULL becomes an unknown value.
    fn cell(&mut self, row: RowId, column: usize) -> CellId {
        *self.rows[row].cells[column].get_or_insert_with(|| self.cells.add(None, true))
    }

    /// Adds the rows that some facts give, and then their cells. Returns the new lost rows.
    pub fn apply(
        &mut self,
        facts: impl Iterator<Item = ImpliedFact> + Clone,
    ) -> Result<Vec<RowId>> {
        let shapes = self.shapes;
        let claims = |is_due: fn(&Role) -> bool| claims(shapes, facts.clone(), is_due);
        let first_new = self.rows.len();
        for claim in claims(|role| role.makes_row && role.owner.len() == 1) {
            interrupt::check()?;
            self.make_row(claim)?;
        }
        self.join_link_rows(claims(|role| {
            !role.parents.is_empty() && role.owner.len() == 1
        }));
        for claim in claims(|role| role.makes_row && role.owner.len() > 1) {
            self.make_row(claim)?;
        }
        for claim in claims(|role| role.cell.is_some()) {
            self.set_cell(&claim);
        }
        for claim in claims(|role| !role.parents.is_empty()) {
            self.link_to_parents(&claim);
        }
        let new_rows = (first_new..self.rows.len()).map(RowId::new);
        Ok(new_rows
            .filter(|&row| self.rows[row].record.is_none())
            .collect())
    }

    fn make_row(&mut self, claim: Claim) -> Result<()> {
        let table = claim.role.table;
        if !self.stored(table, &claim.owner).is_empty()
            || !self.lost(table, &claim.owner).is_empty()
        {
            return Ok(());
        }
        let named_as = self.lost_key(table, &claim.owner);
        let is_mandatory = &self.shapes.tables[table].is_mandatory;
        let known = |column| Some(named_as?.cell(column).clone()).filter(|value| !value.is_null());
        let values = (0..is_mandatory.len()).map(known).collect_vec();
        let cell = |(value, &is_mandatory)| Some(self.cells.add(value, is_mandatory));
        let cells = values.into_iter().zip(is_mandatory).map(cell).collect();
        let owner = claim.owner;
        self.lost_by_owner
            .insert((table, owner.clone()), smallvec![self.rows.next_idx()]);
        let cause = claim.fact.cause;
        self.rows.push(Row {
            table,
            record: None,
            cells,
            cause,
            owner,
            is_support: false,
            is_dropped: false,
        });
        limits::LOST_CELLS.check(self.cells.len())
    }

    /// A lost row of a link table may be both an individual and the tuple of its components.
    fn join_link_rows<'c>(&mut self, claims: impl Iterator<Item = Claim<'c>>) {
        let mut parents_by_row: HashMap<RowId, HashMap<usize, Individual>> = HashMap::default();
        for Claim { role, owner, fact } in
            claims.filter(|claim| !self.shapes.tables[claim.role.table].components.is_empty())
        {
            for &row in self.lost(role.table, &owner) {
                let parents = role
                    .parents
                    .iter()
                    .map(|parent| (parent.foreign_key, fact.arguments[parent.argument]));
                parents_by_row.entry(row).or_default().extend(parents);
            }
        }
        for (row, parents) in parents_by_row {
            let table = self.rows[row].table;
            let components = self.shapes.tables[table].components.iter();
            if let Some(tuple) = components.map(|key| parents.get(key).copied()).collect() {
                self.lost_by_owner
                    .entry((table, tuple))
                    .or_default()
                    .push(row);
            }
        }
    }

    /// Whether a fact about some columns of an owner's rows has nothing to add.
    fn is_settled(&self, table: TableId, owner: &[Individual], columns: &[usize]) -> bool {
        let has_gap = |record| self.has_gap(record, columns);
        self.lost(table, owner).is_empty() && !self.stored(table, owner).into_iter().any(has_gap)
    }

    fn set_cell(&mut self, Claim { role, owner, fact }: &Claim) {
        let Some(cell) = role.cell else { return };
        if self.is_settled(role.table, owner, &[cell.column])
            || self.is_in_conflict(owner[0], role.table, cell.column)
        {
            return;
        }
        let name = name_of(fact.arguments[cell.argument]);
        let value = name.map(|name| Value::from_spelling(self.facts.symbols.text(name)));
        for row in self.rows_of(role.table, owner) {
            let of_row = self.cell(row, cell.column);
            let of_fact = self.cells.add(value.clone(), true);
            self.cells.unify(of_row, of_fact);
        }
    }

    /// Makes the cells of each foreign key one with those of the parent's key.
    fn link_to_parents(&mut self, Claim { role, owner, fact }: &Claim) {
        for &argument in &role.parents {
            let key = self.shapes.foreign_key(role, argument);
            let parent = fact.arguments[argument.argument];
            if self.is_settled(role.table, owner, key.columns())
                && self.lost(key.parent, &[parent]).is_empty()
            {
                continue;
            }
            let parent_row = self.rows_of(key.parent, &[parent]).first().copied();
            for row in self.rows_of(role.table, owner) {
                for (&column, &referred) in key.columns().iter().zip(&key.referred) {
                    let of_child = self.cell(row, column);
                    let of_parent = match parent_row {
                        Some(parent_row) if !self.is_in_conflict(parent, key.parent, referred) => {
                            self.cell(parent_row, referred)
                        }
                        _ => of_child,
                    };
                    self.cells.unify(of_child, of_parent);
                }
            }
        }
    }

    /// The values of a key, if a row has them all.
    pub fn key(&self, row: RowId, columns: &[usize]) -> Option<Vec<Value>> {
        columns
            .iter()
            .map(|&column| self.cells.value(self.rows[row].cells[column]?).cloned())
            .collect()
    }

    /// Drops a lost row whose key has a value that it cannot hold, or is that of another row: it
    /// may have got it from its child.
    pub fn check_keys(&mut self, row: RowId, naming: Naming) -> Result<()> {
        let id = self.rows[row].table;
        let table = &self.store.tables[id];
        for (number, key) in table.keys.iter().enumerate() {
            let Some(values) = self.key(row, key) else {
                continue;
            };
            let columns = key.iter().map(|&column| &table.columns[column]);
            let values = columns
                .clone()
                .zip(&values)
                .map(|(column, value)| column.converted(value))
                .collect_vec();
            if !columns
                .zip(&values)
                .all(|(column, value)| column.can_hold(value))
            {
                self.rows[row].is_dropped = true;
                continue;
            }
            let is_taken = match (self.records.find(id, key, &values)?, naming) {
                (Some(holder), Naming::Named) => self.is_other_individual(row, holder),
                (Some(_), Naming::Unnamed) => true,
                (None, Naming::Named) => false,
                (None, Naming::Unnamed) => {
                    !self
                        .taken_keys
                        .insert((id, number, table.folded(key, &values)))
                }
            };
            self.rows[row].is_dropped |= is_taken;
        }
        Ok(())
    }

    /// With repairs, the record may be one that is withheld, so nothing follows from it.
    fn is_other_individual(&self, row: RowId, record: RecordId) -> bool {
        let ([owner], Some(id)) = (&self.rows[row].owner[..], self.records[record].id) else {
            return false;
        };
        !self.has_withheld_rows && *owner != Individual::from(id)
    }

    pub fn mark_as_support(&mut self, row: RowId) {
        self.rows[row].is_support = true;
    }

    /// A NULL where the schema promises a value is unknown.
    pub fn open_mandatory_nulls(&mut self) {
        for record in self.records.ids() {
            if !self.records[record].is_stored() || self.removed.contains(&record) {
                continue;
            }
            let table = self.records[record].table;
            for column in self.store.loaded_columns(table) {
                if self.shapes.tables[table].is_mandatory[column] && self.has_gap(record, &[column])
                {
                    let row = self.row_of_record(record);
                    self.cell(row, column);
                }
            }
        }
    }
}

/// Whether a lost row stands for individuals that have names.
#[derive(Clone, Copy)]
pub(super) enum Naming {
    Named,
    Unnamed,
}

/// What each fact says in those of its roles that are due.
fn claims<'a>(
    shapes: &'a Shapes,
    facts: impl Iterator<Item = ImpliedFact>,
    is_due: fn(&Role) -> bool,
) -> impl Iterator<Item = Claim<'a>> {
    facts.flat_map(move |fact| {
        let roles = shapes
            .roles_of(fact.predicate)
            .iter()
            .filter(move |role| is_due(role));
        roles.map(move |role| {
            let owner = role
                .owner
                .iter()
                .map(|&argument| fact.arguments[argument])
                .collect();
            Claim {
                role,
                owner,
                fact: fact.clone(),
            }
        })
    })
}
