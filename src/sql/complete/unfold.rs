//! Unfolds the bags of the dummy chase below the named individuals, as deep as the query can reach.
//!
//! The first unnamed individual of each kind is a *start*, like a named one. Below a start, a path
//! ends once it holds more rows of a table than a match can. So every match that the whole chase has
//! is there, up to the names of its unknown cells.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use foldhash::HashSet;
use itertools::Itertools;

use super::world::{Cause, Individual, World};
use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::keyed::bag::{Bag, Slot};
use crate::compile::keyed::label::Label;
use crate::data;
use crate::language::schema::{Model, RelationId};
use crate::sql::value::Value;

/// An individual whose demands are still to be met.
struct Task {
    who: Individual,
    types: Vec<RelationId>,
    /// The named individual above it.
    root: Individual,
    /// The table of each row on the way from its start.
    path: Rc<[usize]>,
}

/// What a bag gives, with `None` for a cell of its own and NULL for an unknown one that it got from above.
type Kind = (usize, Vec<Vec<RelationId>>, Vec<(usize, Vec<Option<Value>>)>);

pub(super) struct Unfolding<'a, 'w> {
    world: &'a mut World<'w>,
    model: &'a Model,
    bags: &'a [Bag],
    reach: &'a BTreeMap<usize, usize>,
    /// Who stands in which column of a relationship.
    met: HashSet<(RelationId, usize, Individual)>,
    kinds: HashSet<Kind>,
    next: Individual,
    tasks: VecDeque<Task>,
    /// The tables that have more rows below those that were made.
    cut: BTreeSet<usize>,
}

/// Returns the tables that are cut.
pub(super) fn unfold(
    world: &mut World,
    bags: &[Bag],
    certain: &[Vec<data::Value>],
    reach: &BTreeMap<usize, usize>,
) -> Result<BTreeSet<usize>> {
    let model = world.feeder.facts.model.clone();
    let (kinds, tasks, cut, mut met) = <(_, _, _, HashSet<_>)>::default();
    for (relation, root) in bags.iter().map(|bag| (bag.relation, usize::from(bag.root))).unique() {
        met.extend(
            certain[relation.index()].chunks(model[relation].arity).map(|fact| (relation, root, fact[root].into())),
        );
    }
    let mut unfolding = Unfolding { world, model: &model, bags, reach, met, kinds, next: 1 << 32, tasks, cut };
    let waiting = bags.iter().flat_map(|bag| certain[bag.entity.index()].iter().map(move |&who| (bag, who.into())));
    let waiting = waiting.filter(|&(bag, who)| unfolding.is_unmet(bag, who)).map(|(_, who)| who).unique().collect_vec();
    let mut types: foldhash::HashMap<Individual, Vec<_>> = waiting.iter().map(|&who| (who, Vec::new())).collect();
    for entity in model.ids().filter(|&id| model[id].arity == 1) {
        certain[entity.index()]
            .iter()
            .for_each(|&who| types.get_mut(&who.into()).into_iter().for_each(|types| types.push(entity)));
    }
    unfolding.tasks.extend(waiting.into_iter().map(|who| Task {
        who,
        types: types.remove(&who).unwrap_or_default(),
        root: who,
        path: Rc::default(),
    }));
    while let Some(task) = unfolding.tasks.pop_front() {
        interrupt::check()?;
        for number in (0..bags.len()).filter(|&number| task.types.contains(&bags[number].entity)) {
            if unfolding.is_unmet(&bags[number], task.who) {
                unfolding.open(number, &task)?;
            }
        }
    }
    Ok(unfolding.cut)
}

impl Unfolding<'_, '_> {
    /// A stored row needs no parent for a reference that has its cells, whether or not they lead anywhere.
    fn is_unmet(&self, bag: &Bag, who: Individual) -> bool {
        let shapes = self.world.feeder.shapes;
        let mut roles = shapes.roles_of(bag.relation).iter().filter(|role| role.owner == [usize::from(bag.root)]);
        !self.met.contains(&(bag.relation, bag.root.into(), who))
            && !roles.any(|role| {
                let columns = role
                    .parents
                    .iter()
                    .flat_map(|&(_, at)| shapes.entries[role.table].references[at].own.clone())
                    .collect_vec();
                !columns.is_empty()
                    && self
                        .world
                        .stored(role.table, &[who])
                        .into_iter()
                        .any(|record| !self.world.has_gap(record, &columns))
            })
    }

    fn open(&mut self, number: usize, task: &Task) -> Result<()> {
        let bag = &self.bags[number];
        let holds = |label: &Label| {
            label.conditions().iter().any(|own| own.entities.iter().all(|entity| task.types.contains(entity)))
        };
        let is_same = |a: Slot, b: Slot| a == b || bag.same.get(&(a, b)).is_some_and(holds);
        let first_equal =
            |slot: Slot| [bag.root].into_iter().chain(bag.slots()).find(|&other| is_same(slot, other)).unwrap_or(slot);
        let who = |slot: Slot| {
            if first_equal(slot) == bag.root { task.who } else { self.next + u64::from(first_equal(slot)) }
        };
        let types = |slot: Slot| {
            let own = bag.types[usize::from(slot)].iter().filter(|(_, label)| holds(label));
            (who(slot), self.model.hierarchy.ancestors(own.map(|(&entity, _)| entity)))
        };
        let fresh = bag.nulls().filter(|&slot| first_equal(slot) == slot).map(types).collect_vec();
        let tuples = bag
            .facts
            .iter()
            .flat_map(|(&id, rows)| rows.iter().filter(|(_, label)| holds(label)).map(move |(row, _)| (id, row)));
        let mut facts = tuples.map(|(id, row)| (id, row.iter().map(|&slot| who(slot)).collect_vec())).collect_vec();
        self.met.extend(
            facts.iter().flat_map(|(id, fact)| fact.iter().enumerate().map(|(column, &who)| (*id, column, who))),
        );
        facts.extend(fresh.iter().flat_map(|(who, types)| types.iter().map(|&entity| (entity, vec![*who]))));
        self.next += bag.slots().len() as u64;

        let (first_row, first_node) = (self.world.rows.len(), self.world.node_count());
        self.world.apply(facts.iter().map(|(id, fact)| (*id, fact.clone(), Cause::Demanded(bag.demand, task.root))))?;
        let rows =
            (first_row..self.world.rows.len()).filter(|&row| self.world.rows[row].record.is_none()).collect_vec();
        rows.iter().try_for_each(|&row| self.world.check_keys(row, false))?;
        let cell = |node: &Option<usize>| {
            node.and_then(|node| {
                self.world.value(node).cloned().or((self.world.root(node) < first_node).then_some(Value::Null))
            })
        };
        let made = rows.iter().map(|&row| &self.world.rows[row]).filter(|row| !row.is_dropped);
        let made = made.map(|row| (row.table, row.cells.iter().map(cell).collect_vec())).collect_vec();
        if made.is_empty() && !rows.is_empty() {
            return Ok(());
        }
        let is_start =
            self.kinds.insert((number, fresh.iter().map(|(_, types)| types.clone()).collect(), made.clone()));
        rows.iter().for_each(|&row| self.world.rows[row].is_support = !is_start);
        let path: Rc<[_]> =
            task.path.iter().chain(made.iter().map(|(table, _)| table)).copied().filter(|_| !is_start).collect();
        for (who, types) in fresh {
            let task = Task { who, types, root: task.root, path: path.clone() };
            if is_start || self.is_in_reach(&task, &made) {
                self.tasks.push_back(task);
            }
        }
        Ok(())
    }

    /// `made` are the rows that came with the individual.
    fn is_in_reach(&mut self, task: &Task, made: &[(usize, Vec<Option<Value>>)]) -> bool {
        let shapes = self.world.feeder.shapes;
        let unmet = self
            .bags
            .iter()
            .filter(|bag| task.types.contains(&bag.entity) && self.is_unmet(bag, task.who))
            .collect_vec();
        let has_room = |table: &usize| {
            task.path.iter().filter(|&own| own == table).count() <= self.reach.get(table).copied().unwrap_or(1)
        };
        let read = made.iter().map(|(table, _)| *table).filter(|table| self.reach.contains_key(table)).collect_vec();
        if !read.is_empty() {
            let is_open = read.iter().any(has_room);
            self.cut.extend(read.into_iter().filter(|_| !is_open && !unmet.is_empty()));
            return is_open;
        }
        // A query can step over a table that it does not read, on a cell that the rows on both sides share with it.
        let has_shared_cell = |table: usize, reference: usize| {
            let columns = &shapes.entries[table].references[reference].own;
            made.iter().any(|(own, cells)| *own == table && columns.iter().any(|&at| cells[at].is_some()))
        };
        let passes_on = |bag: &&Bag| {
            let mut roles = shapes.roles_of(bag.relation).iter();
            roles.any(|role| {
                role.owner != [usize::from(bag.root)]
                    || role.parents.iter().any(|&(_, at)| has_shared_cell(role.table, at))
            })
        };
        unmet.iter().any(passes_on) && made.iter().any(|(table, _)| has_room(table))
    }
}
