//! Annotated predicates as relations of a program.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::dummy::{Annotation, SkolemChase};
use crate::base::error::Result;
use crate::base::limits;
use crate::compile::datalog::{Datalog, Section};
use crate::language::rule::Conjunction;
use crate::language::schema::{Model, RelationId};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Symbol {
    Predicate(RelationId),
    Eq,
}

/// One annotated version of a predicate.
pub(super) type Version = (Vec<Annotation>, RelationId);

pub(super) struct Annotated<'a> {
    pub model: &'a Model,
    pub dummy: &'a SkolemChase<'a>,
    pub program: &'a mut Datalog,
    relations: BTreeMap<Symbol, BTreeMap<Vec<Annotation>, RelationId>>,
    /// How many rules count against the limit.
    pub rules: usize,
}

impl<'a> Annotated<'a> {
    pub fn new(model: &'a Model, dummy: &'a SkolemChase<'a>, program: &'a mut Datalog) -> Self {
        Self {
            model,
            dummy,
            program,
            relations: BTreeMap::new(),
            rules: 0,
        }
    }

    /// Named after the numbers of its annotations, where • is 0: `works_in_0_1`.
    pub fn relation(&mut self, symbol: Symbol, annotations: &[Annotation]) -> RelationId {
        *self
            .relations
            .entry(symbol)
            .or_default()
            .entry(annotations.to_vec())
            .or_insert_with(|| {
                let (name, columns) = match symbol {
                    Symbol::Predicate(id) => (
                        self.model[id].name.as_str(),
                        self.program[id].columns.clone(),
                    ),
                    Symbol::Eq => ("eq", vec!["x".into(), "y".into()]),
                };
                self.program.helper(
                    &format!("{name}_{}", annotations.iter().join("_")),
                    columns,
                    self.dummy.annotated(name, annotations),
                )
            })
    }

    /// The versions of a predicate that some rule derives.
    pub fn versions(&self, predicate: RelationId) -> Vec<Version> {
        self.relations
            .get(&Symbol::Predicate(predicate))
            .cloned()
            .into_iter()
            .flatten()
            .collect()
    }

    pub fn add(&mut self, section: Section, head: RelationId, rule: Conjunction) -> Result<()> {
        self.rules += 1;
        limits::PAPER_RULES.check(self.rules)?;
        self.program.add(section, head, rule)
    }
}
