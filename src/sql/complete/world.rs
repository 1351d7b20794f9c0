//! Facts as rows. The schema cannot say that a child's column is a column of its parent's key, so here those become one cell.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use itertools::Itertools;

use super::feed::{Feeder, folded};
use super::shape::Role;
use crate::base::error::Result;
use crate::base::{interrupt, limits};
use crate::language::schema::{DependencyId, RelationId};
use crate::sql::value::Value;

/// A named individual is its value in the facts. The others come after all values.
pub(super) type Individual = u64;

/// Why a row exists.
#[derive(Clone, Copy)]
pub(super) enum Cause {
    Stored,
    /// The program derives this fact of a named individual.
    Derived(RelationId, Individual),
    /// The bag of a demand gives it, somewhere below a named individual.
    Demanded(DependencyId, Individual),
}

pub(super) struct Row {
    pub table: usize,
    /// Its position among the feeder's records, if it is stored.
    pub record: Option<usize>,
    /// For each column, a node. A stored row's NULL has none until something is implied of it.
    pub cells: Vec<Option<usize>>,
    pub cause: Cause,
    pub owner: Rc<[Individual]>,
    /// It is only there for others to refer to; or it turned out to be another row.
    pub is_support: bool,
    pub is_dropped: bool,
}

struct Node {
    above: usize,
    value: Option<Value>,
    is_mandatory: bool,
}

pub(super) struct World<'a> {
    pub feeder: Feeder<'a>,
    pub rows: Vec<Row>,
    nodes: Vec<Node>,
    by_owner: HashMap<(usize, Rc<[Individual]>), Vec<usize>>,
    by_record: HashMap<usize, usize>,
    /// The records that repairs withhold.
    pub removed: HashSet<usize>,
    /// The cells of those that are in a conflict, by table, individual and column. No fact gives them back.
    pub doubted: HashSet<(usize, Individual, usize)>,
    /// The keys that rows of unnamed individuals have come to have.
    found_keys: HashSet<(usize, usize, Vec<Value>)>,
}

impl<'a> World<'a> {
    pub fn new(feeder: Feeder<'a>, removed: HashSet<usize>) -> Self {
        let (by_owner, by_record, doubted, found_keys) = Default::default();
        Self { feeder, rows: Vec::new(), nodes: Vec::new(), by_owner, by_record, removed, doubted, found_keys }
    }

    pub fn node_count(&self) -> usize {
        self.nodes.len()
    }

    fn node(&mut self, value: Option<Value>, is_mandatory: bool) -> usize {
        self.nodes.push(Node { above: self.nodes.len(), value, is_mandatory });
        self.nodes.len() - 1
    }

    /// The oldest node that is the same cell.
    pub fn root(&self, node: usize) -> usize {
        std::iter::successors(Some(node), |&own| Some(self.nodes[own].above).filter(|&above| above != own))
            .last()
            .unwrap_or(node)
    }

    pub fn value(&self, node: usize) -> Option<&Value> {
        self.nodes[self.root(node)].value.as_ref()
    }

    pub fn is_mandatory(&self, node: usize) -> bool {
        self.nodes[self.root(node)].is_mandatory
    }

    /// The records of an owner that are stored, and stay.
    pub fn stored(&self, table: usize, owner: &[Individual]) -> Vec<usize> {
        let named = owner.iter().map(|&own| own.try_into().ok()).collect::<Option<Vec<_>>>();
        let records = named.and_then(|owner| self.feeder.owners.get(&(table, owner)));
        records.into_iter().flatten().copied().filter(|record| !self.removed.contains(record)).collect()
    }

    /// Whether something may be implied of one of these cells of a stored row.
    pub fn has_gap(&self, record: usize, columns: &[usize]) -> bool {
        let record = &self.feeder.records[record];
        let nulls = columns.iter().filter(|&&at| record.cells[at].is_null()).collect_vec();
        !nulls.is_empty() && !nulls.iter().any(|&&at| self.feeder.store.tables[record.table].columns[at].keeps_null)
    }

    pub fn row_of_record(&mut self, record: usize) -> usize {
        let row = *self.by_record.entry(record).or_insert(self.rows.len());
        if row == self.rows.len() {
            let (table, values) = (self.feeder.records[record].table, self.feeder.records[record].cells.clone());
            let cells =
                values.into_iter().map(|value| (!value.is_null()).then(|| self.node(Some(value), true))).collect();
            self.rows.push(Row {
                table,
                record: Some(record),
                cells,
                cause: Cause::Stored,
                owner: Rc::default(),
                is_support: false,
                is_dropped: false,
            });
        }
        row
    }

    pub fn lost(&self, table: usize, owner: &[Individual]) -> &[usize] {
        self.by_owner.get(&(table, owner.into())).map_or(&[], Vec::as_slice)
    }

    fn rows_of(&mut self, table: usize, owner: &[Individual]) -> Vec<usize> {
        let stored = self.stored(table, owner).into_iter().map(|record| self.row_of_record(record)).collect_vec();
        [&stored, self.lost(table, owner)].concat()
    }

    pub fn cell(&mut self, row: usize, column: usize) -> usize {
        let node = self.rows[row].cells[column].unwrap_or_else(|| self.node(None, true));
        *self.rows[row].cells[column].insert(node)
    }

    /// Adds the rows that some facts give, and then their cells. Each fact has its cause.
    pub fn apply(&mut self, facts: impl Iterator<Item = (RelationId, Vec<Individual>, Cause)> + Clone) -> Result<()> {
        let shapes = self.feeder.shapes;
        let roles =
            |is_due: fn(&&Role) -> bool| {
                facts.clone().flat_map(move |(id, fact, cause)| {
                    shapes.roles_of(id).iter().filter(is_due).map(move |role| {
                        (role, role.owner.iter().map(|&at| fact[at]).collect_vec(), fact.clone(), cause)
                    })
                })
            };
        roles(|role| role.makes_row && role.owner.len() == 1).try_for_each(|(role, owner, _, cause)| {
            interrupt::check().and_then(|()| self.make_row(role.table, owner, cause))
        })?;
        self.join_link_rows(
            roles(|role| !role.parents.is_empty())
                .filter(|(role, ..)| !shapes.components[role.table].is_empty())
                .map(|(role, owner, fact, _)| (role, owner, fact)),
        );
        roles(|role| role.makes_row && role.owner.len() > 1)
            .try_for_each(|(role, owner, _, cause)| self.make_row(role.table, owner, cause))?;
        roles(|role| role.cell.is_some()).for_each(|(role, owner, fact, _)| self.set_cell(role, &owner, &fact));
        for (role, owner, fact, _) in roles(|role| !role.parents.is_empty()) {
            role.parents.iter().for_each(|&(at, reference)| self.link(role.table, &owner, reference, fact[at]));
        }
        Ok(())
    }

    fn make_row(&mut self, table: usize, owner: Vec<Individual>, cause: Cause) -> Result<()> {
        let shapes = self.feeder.shapes;
        if self.stored(table, &owner).is_empty() && self.lost(table, &owner).is_empty() {
            let named = owner
                .iter()
                .exactly_one()
                .ok()
                .and_then(|&who| self.feeder.lost_keys.get(&(table, who.try_into().ok()?)));
            let mut key = named.map_or(Vec::new(), |&record| self.feeder.records[record].cells.clone()).into_iter();
            let node =
                |&is_mandatory: &bool| Some(self.node(key.next().filter(|value| !value.is_null()), is_mandatory));
            let cells = shapes.is_mandatory[table].iter().map(node).collect();
            let owner: Rc<[_]> = owner.into();
            self.by_owner.insert((table, owner.clone()), vec![self.rows.len()]);
            self.rows.push(Row { table, record: None, cells, cause, owner, is_support: false, is_dropped: false });
        }
        limits::LOST_CELLS.check(self.nodes.len())
    }

    /// A lost row of a link table may be both an individual and the tuple of its components.
    fn join_link_rows<'r>(&mut self, facts: impl Iterator<Item = (&'r Role, Vec<Individual>, Vec<Individual>)>) {
        let mut parents: HashMap<_, HashMap<_, _>> = HashMap::default();
        for (role, owner, fact) in facts.filter(|(_, owner, _)| owner.len() == 1) {
            for &row in self.lost(role.table, &owner) {
                parents
                    .entry(row)
                    .or_default()
                    .extend(role.parents.iter().map(|&(at, reference)| (reference, fact[at])));
            }
        }
        for (row, parents) in parents {
            let table = self.rows[row].table;
            if let Some(tuple) = self.feeder.shapes.components[table]
                .iter()
                .map(|at| parents.get(at).copied())
                .collect::<Option<Rc<[_]>>>()
            {
                self.by_owner.entry((table, tuple)).or_default().push(row);
            }
        }
    }

    /// Whether a fact about some columns of an owner's rows has nothing to add.
    fn is_settled(&self, table: usize, owner: &[Individual], columns: &[usize]) -> bool {
        self.lost(table, owner).is_empty()
            && !self.stored(table, owner).into_iter().any(|record| self.has_gap(record, columns))
    }

    fn set_cell(&mut self, role: &Role, owner: &[Individual], fact: &[Individual]) {
        let Some((at, column)) = role.cell.filter(|&(_, column)| {
            !self.is_settled(role.table, owner, &[column]) && !self.doubted.contains(&(role.table, owner[0], column))
        }) else {
            return;
        };
        let value = fact[at].try_into().ok().map(|value| Value::from_spelling(self.feeder.facts.symbols.text(value)));
        for row in self.rows_of(role.table, owner) {
            let (own, given) = (self.cell(row, column), self.node(value.clone(), true));
            self.unify(own, given);
        }
    }

    fn link(&mut self, table: usize, owner: &[Individual], reference: usize, parent: Individual) {
        let reference = &self.feeder.shapes.entries[table].references[reference];
        if self.is_settled(table, owner, &reference.own) && self.lost(reference.parent, &[parent]).is_empty() {
            return;
        }
        let above = self.rows_of(reference.parent, &[parent]).first().copied();
        for (row, (&own, &referred)) in
            self.rows_of(table, owner).into_iter().cartesian_product(reference.own.iter().zip(&reference.referred))
        {
            let own = self.cell(row, own);
            let other = above
                .filter(|_| !self.doubted.contains(&(reference.parent, parent, referred)))
                .map_or(own, |above| self.cell(above, referred));
            self.unify(own, other);
        }
    }

    /// Two known cells stay as each is spelled.
    fn unify(&mut self, a: usize, b: usize) {
        let (older, newer) = (self.root(a).min(self.root(b)), self.root(a).max(self.root(b)));
        if older == newer || self.nodes[older].value.is_none() || self.nodes[newer].value.is_none() {
            let value = self.nodes[newer].value.take().or(self.nodes[older].value.take());
            self.nodes[newer].above = older;
            (self.nodes[older].value, self.nodes[older].is_mandatory) = (value, true);
        }
    }

    /// The values of a key, if a row has them all.
    pub fn key(&self, row: usize, columns: &[usize]) -> Option<Vec<Value>> {
        columns.iter().map(|&at| self.value(self.rows[row].cells[at]?).cloned()).collect()
    }

    /// Drops a lost row whose key has a value that it cannot hold, or is that of another row: it may have got it from its child.
    pub fn check_keys(&mut self, row: usize, is_named: bool) -> Result<()> {
        let (store, number) = (self.feeder.store, self.rows[row].table);
        let (table, is_one) = (&store.tables[number], self.rows[row].owner.len() == 1 && self.removed.is_empty());
        for (rank, key) in table.keys.iter().enumerate() {
            let Some(values) = self.key(row, key) else { continue };
            let values: Vec<_> =
                values.iter().zip(key).map(|(value, &at)| store.converted(&table.columns[at], value)).try_collect()?;
            self.rows[row].is_dropped |= values.iter().zip(key).any(|(value, &at)| !table.columns[at].can_hold(value))
                || match self.feeder.find(number, key, &values)? {
                    Some(record) => {
                        !is_named
                            || is_one
                                && self.feeder.records[record]
                                    .id
                                    .is_some_and(|id| *self.rows[row].owner != [Individual::from(id)])
                    }
                    None => !is_named && !self.found_keys.insert((number, rank, folded(table, key, values))),
                };
        }
        Ok(())
    }
}
