//! Asks a finished evaluation how a fact can be derived. Nothing is recorded beforehand: a rule
//! is run again with its head bound.

use std::ops::ControlFlow;

use super::Evaluation;
use super::index::Index;
use super::join::Join;
use super::plan::Plan;
use super::plan::order::{self, Purpose};
use super::table::Table;
use crate::compile::datalog::Section;
use crate::facts::Value;
use crate::language::rule::Conjunction;
use crate::language::schema::RelationId;

/// A row of a table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Fact {
    pub relation: RelationId,
    pub row: u32,
}

impl Fact {
    pub fn new(relation: RelationId, row: usize) -> Self {
        Self {
            relation,
            row: row as u32,
        }
    }
}

/// The rules of each relation, and the plans that have been needed so far.
#[derive(Default)]
pub(super) struct Justifiers {
    by_head: Vec<Vec<usize>>,
    plans: foldhash::HashMap<(usize, bool), Plan>,
}

impl Evaluation<'_> {
    pub fn values(&self, fact: Fact) -> &[Value] {
        self.tables[fact.relation.index()].row(fact.row as usize)
    }

    pub fn is_given(&self, fact: Fact) -> bool {
        (fact.row as usize) < self.tables[fact.relation.index()].given
    }

    /// Some fact that has these values in these columns, which are in rising order.
    pub fn lookup(
        &mut self,
        relation: RelationId,
        columns: &[usize],
        values: &[Value],
    ) -> Option<Fact> {
        let table = &mut self.tables[relation.index()];
        if columns.len() == table.arity && table.arity > 1 {
            return table.find(values).map(|row| Fact::new(relation, row));
        }
        let index = table.index(columns);
        let matches = |&row: &usize| {
            columns
                .iter()
                .zip(values)
                .all(|(&column, &value)| table.row(row)[column] == value)
        };
        table.indexes[index]
            .chain(Index::key(values.iter().copied()))
            .find(matches)
            .map(|row| Fact::new(relation, row))
    }

    /// The row of the data that a given fact is.
    pub fn position_in_data(&self, fact: Fact) -> usize {
        self.tables[fact.relation.index()].position_in_data(fact.row as usize)
    }

    /// Calls `found` with the number of the rule and the facts of its body, for each way to derive
    /// `fact`, until it breaks.
    pub fn derivations(
        &mut self,
        fact: Fact,
        found: impl FnMut(&[Table], usize, &[Fact]) -> ControlFlow<()>,
    ) {
        self.justify(fact, false, found);
    }

    /// Like [`Self::derivations`], but of a query's rule only some matches: a long body may have
    /// astronomically many.
    pub fn some_derivations(
        &mut self,
        fact: Fact,
        found: impl FnMut(&[Table], usize, &[Fact]) -> ControlFlow<()>,
    ) {
        self.justify(fact, true, found);
    }

    /// The positions of a rule's atoms in the order that suits the sizes of the tables.
    pub fn join_order(&mut self, rule: &Conjunction) -> Vec<usize> {
        let order = order::choose(
            rule,
            &vec![false; rule.names.len()],
            Purpose::Derive,
            &mut self.tables,
        );
        order.into_iter().map(|(atom, _)| atom).collect()
    }

    fn justify(
        &mut self,
        fact: Fact,
        takes_some: bool,
        mut found: impl FnMut(&[Table], usize, &[Fact]) -> ControlFlow<()>,
    ) {
        let program = self.program;
        if self.justifiers.by_head.is_empty() {
            self.justifiers = Justifiers {
                by_head: program.rules_by_head(),
                plans: Default::default(),
            };
        }
        let mut body = Vec::new();
        let mut row = Vec::new();
        let mut flow = ControlFlow::Continue(());
        for &number in &self.justifiers.by_head[fact.relation.index()] {
            let rule = &program.rules[number].clause;
            if flow.is_break() || !super::can_match(rule, &self.tables) {
                continue;
            }
            let takes_some =
                takes_some && matches!(program.rules[number].section, Section::Query(_));
            let plan = self
                .justifiers
                .plans
                .entry((number, takes_some))
                .or_insert_with(|| {
                    rule.body
                        .iter()
                        .for_each(|atom| self.tables[atom.relation.index()].prepare_numbers());
                    Plan::new(
                        rule,
                        if takes_some {
                            Purpose::Exemplify
                        } else {
                            Purpose::Justify
                        },
                        self.vocabulary,
                        &mut self.tables,
                    )
                });
            self.scratch.reset(plan);
            let tables = &self.tables;
            let registers = &mut self.scratch.registers;
            let head = || {
                plan.head
                    .iter()
                    .zip(tables[fact.relation.index()].row(fact.row as usize))
            };
            head()
                .filter(|(register, _)| **register < rule.names.len())
                .for_each(|(&register, &value)| registers[register] = value);
            if head().any(|(&register, &value)| registers[register] != value) {
                continue;
            }
            let found = |registers: &[Value]| {
                body.clear();
                for (atom, columns) in rule.body.iter().zip(&plan.atoms) {
                    row.clear();
                    row.extend(columns.iter().map(|&register| registers[register]));
                    body.extend(
                        tables[atom.relation.index()]
                            .number(&row)
                            .map(|number| Fact::new(atom.relation, number)),
                    );
                }
                flow = found(tables, number, &body);
                flow
            };
            Join {
                plan,
                tables,
                vocabulary: self.vocabulary,
                scratch: &mut self.scratch,
                found,
            }
            .run();
        }
    }
}
