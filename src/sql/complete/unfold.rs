//! Unfolds the bags of the dummy chase below the named individuals, as deep as the query can reach.
//!
//! The first unnamed individual of each kind is a *start*, like a named one. Below a start, a path
//! ends once it holds more rows of a table than a match can. So every match that the whole chase
//! has is there, up to the names of its unknown cells.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::rc::Rc;

use foldhash::HashSet;
use indexmap::IndexMap;
use itertools::Itertools;
use smallvec::{SmallVec, smallvec};

use super::cells::CellId;
use super::certain::Certain;
use super::rows::{Cause, CompletedRows, ImpliedFact, Individual, Naming, RowId};
use super::shapes::Role;
use crate::base::error::Result;
use crate::base::interrupt;
use crate::compile::keyed::bag::{Bag, Slot};
use crate::compile::keyed::label::Label;
use crate::language::schema::{Model, RelationId};
use crate::sql::store::TableId;
use crate::sql::value::Value;

const FIRST_UNNAMED: Individual = 1 << 32;

/// An individual whose demands are still to be met.
struct Task {
    individual: Individual,
    entities: Vec<RelationId>,
    /// The named individual above it.
    root: Individual,
    /// The table of each row on the way from its start.
    path: Rc<[TableId]>,
}

/// An individual that a bag makes.
struct Child {
    individual: Individual,
    entities: Vec<RelationId>,
}

/// What a bag gives one individual.
struct Contents {
    children: Vec<Child>,
    facts: Vec<ImpliedFact>,
}

/// A lost row, without the names of its unknown cells.
#[derive(Clone, PartialEq, Eq, Hash)]
struct RowPattern {
    table: TableId,
    cells: Vec<CellPattern>,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum CellPattern {
    Known(Value),
    /// It is unknown, and also a cell of a row above.
    Inherited,
    New,
}

/// Two openings of one kind give rows that no query can tell apart.
#[derive(PartialEq, Eq, Hash)]
struct Kind {
    bag: usize,
    entities_of_children: Vec<Vec<RelationId>>,
    rows: Vec<RowPattern>,
}

/// An individual in a column of a relationship.
#[derive(PartialEq, Eq, Hash)]
struct Participation {
    relation: RelationId,
    column: usize,
    individual: Individual,
}

struct Unfolding<'a, 'r> {
    rows: &'a mut CompletedRows<'r>,
    model: &'a Model,
    bags: &'a [Bag],
    reach: &'a BTreeMap<TableId, usize>,
    /// The columns of relationships in which a bag puts its root.
    demanded: HashSet<(RelationId, usize)>,
    /// Those in such a column.
    participations: HashSet<Participation>,
    kinds: HashSet<Kind>,
    next_unnamed: Individual,
    tasks: VecDeque<Task>,
    cut_tables: BTreeSet<TableId>,
}

/// `reach` says how many rows of each table a match can hold.
/// Returns the tables that are cut: those that have more rows below the ones that were made.
pub(super) fn unfold(
    rows: &mut CompletedRows,
    bags: &[Bag],
    certain: &Certain,
    reach: &BTreeMap<TableId, usize>,
) -> Result<BTreeSet<TableId>> {
    let root_column = |bag: &Bag| (bag.relation, usize::from(bag.root));
    let demanded: HashSet<_> = bags.iter().map(root_column).collect();
    let mut participations = HashSet::default();
    for &(relation, column) in &demanded {
        let individuals = certain.facts(relation).map(|fact| fact[column].into());
        participations.extend(individuals.map(|individual| Participation {
            relation,
            column,
            individual,
        }));
    }
    let mut unfolding = Unfolding {
        model: &rows.facts.model,
        rows,
        bags,
        reach,
        demanded,
        participations,
        kinds: HashSet::default(),
        next_unnamed: FIRST_UNNAMED,
        tasks: VecDeque::new(),
        cut_tables: BTreeSet::new(),
    };
    unfolding.add_named_tasks(certain);
    while let Some(task) = unfolding.tasks.pop_front() {
        interrupt::check()?;
        for (number, bag) in bags.iter().enumerate() {
            if unfolding.is_due(bag, &task) {
                unfolding.open(number, &task)?;
            }
        }
    }
    Ok(unfolding.cut_tables)
}

impl Unfolding<'_, '_> {
    fn add_named_tasks(&mut self, certain: &Certain) {
        let instances = |entity| certain.facts(entity).map(|fact| Individual::from(fact[0]));
        let mut entities_of = IndexMap::<Individual, Vec<RelationId>>::new();
        for bag in self.bags {
            for individual in
                instances(bag.entity).filter(|&individual| self.is_unmet(bag, individual))
            {
                entities_of.entry(individual).or_default();
            }
        }
        for entity in self.model.ids().filter(|&id| self.model[id].arity == 1) {
            for individual in instances(entity) {
                if let Some(entities) = entities_of.get_mut(&individual) {
                    entities.push(entity);
                }
            }
        }
        for (individual, entities) in entities_of {
            self.tasks.push_back(Task {
                individual,
                entities,
                root: individual,
                path: Rc::default(),
            });
        }
    }

    fn is_due(&self, bag: &Bag, task: &Task) -> bool {
        task.entities.contains(&bag.entity) && self.is_unmet(bag, task.individual)
    }

    /// A stored row needs no parent for a reference that has its cells, whether or not they lead
    /// anywhere.
    fn is_unmet(&self, bag: &Bag, individual: Individual) -> bool {
        let column = usize::from(bag.root);
        if self.participations.contains(&Participation {
            relation: bag.relation,
            column,
            individual,
        }) {
            return false;
        }
        let has_stored_reference = |role: &Role| {
            let columns = self.rows.shapes.referring_columns(role);
            let mut records = self.rows.stored(role.table, &[individual]).into_iter();
            !columns.is_empty() && records.any(|record| !self.rows.has_gap(record, &columns))
        };
        let roles = self.rows.shapes.roles_of(bag.relation).iter();
        !roles
            .filter(|role| role.owner == [column])
            .any(has_stored_reference)
    }

    fn open(&mut self, bag: usize, task: &Task) -> Result<()> {
        let Contents { children, facts } = self.contents(&self.bags[bag], task);
        let first_new_cell = CellId::new(self.rows.cells.len());
        let new_rows = self.rows.apply(facts.iter().cloned())?;
        for &row in &new_rows {
            self.rows.check_keys(row, Naming::Unnamed)?;
        }
        let kept_rows = new_rows.iter().filter(|&&row| !self.rows[row].is_dropped);
        let patterns = kept_rows
            .map(|&row| self.pattern(row, first_new_cell))
            .collect_vec();
        if patterns.is_empty() && !new_rows.is_empty() {
            return Ok(());
        }

        let entities_of_children = children
            .iter()
            .map(|child| child.entities.clone())
            .collect();
        let is_start = self.kinds.insert(Kind {
            bag,
            entities_of_children,
            rows: patterns.clone(),
        });
        let mut path = Rc::default();
        if !is_start {
            new_rows
                .iter()
                .for_each(|&row| self.rows.mark_as_support(row));
            path = task
                .path
                .iter()
                .copied()
                .chain(patterns.iter().map(|row| row.table))
                .collect();
        }
        for Child {
            individual,
            entities,
        } in children
        {
            let task = Task {
                individual,
                entities,
                root: task.root,
                path: Rc::clone(&path),
            };
            if is_start || self.is_in_reach(&task, &patterns) {
                self.tasks.push_back(task);
            }
        }
        Ok(())
    }

    /// Gives the slots of a bag their individuals, and notes where those take part.
    fn contents(&mut self, bag: &Bag, task: &Task) -> Contents {
        let holds = |label: &Label| {
            let mut conditions = label.conditions().iter();
            conditions.any(|condition| {
                condition
                    .entities
                    .iter()
                    .all(|entity| task.entities.contains(entity))
            })
        };
        let is_same = |a: Slot, b: Slot| a == b || bag.same.get(&(a, b)).is_some_and(holds);
        let first_equal = |slot: Slot| {
            let mut root_first = [bag.root].into_iter().chain(bag.slots());
            root_first
                .find(|&other| is_same(slot, other))
                .unwrap_or(slot)
        };
        let first_unnamed = self.next_unnamed;
        self.next_unnamed += bag.slots().len() as u64;
        let individual_in = |slot: Slot| match first_equal(slot) {
            first if first == bag.root => task.individual,
            first => first_unnamed + u64::from(first),
        };

        let cause = Cause::Demanded(bag.demand, task.root);
        let mut facts = Vec::new();
        for (&relation, tuples) in &bag.facts {
            for (slots, _) in tuples.iter().filter(|(_, label)| holds(label)) {
                let arguments = slots
                    .iter()
                    .map(|&slot| individual_in(slot))
                    .collect::<SmallVec<_>>();
                let columns = arguments.iter().enumerate();
                let is_demanded = |column: usize| self.demanded.contains(&(relation, column));
                for (column, &individual) in columns.filter(|&(column, _)| is_demanded(column)) {
                    self.participations.insert(Participation {
                        relation,
                        column,
                        individual,
                    });
                }
                facts.push(ImpliedFact {
                    predicate: relation,
                    arguments,
                    cause,
                });
            }
        }
        let mut children = Vec::new();
        for slot in bag.nulls().filter(|&slot| first_equal(slot) == slot) {
            let individual = individual_in(slot);
            let given = bag.types[usize::from(slot)]
                .iter()
                .filter(|(_, label)| holds(label));
            let entities = self
                .model
                .hierarchy
                .ancestors(given.map(|(&entity, _)| entity));
            facts.extend(entities.iter().map(|&predicate| ImpliedFact {
                predicate,
                arguments: smallvec![individual],
                cause,
            }));
            children.push(Child {
                individual,
                entities,
            });
        }
        Contents { children, facts }
    }

    fn pattern(&self, row: RowId, first_new_cell: CellId) -> RowPattern {
        let cells = &self.rows.cells;
        let of_cell =
            |&cell: &Option<CellId>| match cell.map(|cell| (cells.root(cell), cells.value(cell))) {
                Some((_, Some(value))) => CellPattern::Known(value.clone()),
                Some((root, None)) if root < first_new_cell => CellPattern::Inherited,
                _ => CellPattern::New,
            };
        RowPattern {
            table: self.rows[row].table,
            cells: self.rows[row].cells.iter().map(of_cell).collect(),
        }
    }

    /// Whether a match can hold a row below the individual. `made` are the rows that came with it.
    fn is_in_reach(&mut self, task: &Task, made: &[RowPattern]) -> bool {
        let due_bags = self
            .bags
            .iter()
            .filter(|bag| self.is_due(bag, task))
            .collect_vec();
        let has_room = |table: TableId| {
            let count_on_path = task
                .path
                .iter()
                .filter(|&&on_path| on_path == table)
                .count();
            count_on_path <= self.reach.get(&table).copied().unwrap_or(1)
        };
        let read_tables = made
            .iter()
            .map(|row| row.table)
            .filter(|table| self.reach.contains_key(table))
            .collect_vec();
        if read_tables.is_empty() {
            let can_step_over = due_bags.iter().any(|bag| self.passes_cell_on(bag, made));
            return can_step_over && made.iter().any(|row| has_room(row.table));
        }
        let is_in_reach = read_tables.iter().any(|&table| has_room(table));
        if !is_in_reach && !due_bags.is_empty() {
            self.cut_tables.extend(read_tables);
        }
        is_in_reach
    }

    /// A query can step over a table that it does not read, on a cell that the rows on both sides
    /// share with it.
    fn passes_cell_on(&self, bag: &Bag, made: &[RowPattern]) -> bool {
        let shapes = self.rows.shapes;
        shapes.roles_of(bag.relation).iter().any(|role| {
            let columns = shapes.referring_columns(role);
            let refers_by_old_cell = |row: &RowPattern| {
                row.table == role.table
                    && columns
                        .iter()
                        .any(|&column| row.cells[column] != CellPattern::New)
            };
            role.owner != [usize::from(bag.root)] || made.iter().any(refers_by_old_cell)
        })
    }
}
