//! Writes a query for partial answers: its head may hold unknown cells.
//!
//! The atoms are split into blocks as in [`super::union`]. A block's rows have its *interface*, the
//! variables that other atoms use, which are named; and its *cells*, the head variables that only
//! it has. Each block is *settled* before it is joined: of its rows with one interface, those that
//! others fill in are dropped. So forty independent branches give one row, and not one for each
//! subset.
//!
//! `q(X, Y) :- works_in(X, Y).` gains `q(X, ?) :- employee(X), !works_in(X, _).`

use std::collections::{BTreeMap, BTreeSet};

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::saturate::KeyedChase;
use super::union::blocks;
use super::witness::{self, Witness};
use crate::base::error::Result;
use crate::compile::datalog::{Datalog, Role, Section};
use crate::compile::simplify::Reasoner;
use crate::language::query::Query;
use crate::language::query::attributes::{WithOptionalValues, optional_values};
use crate::language::rule::{Atom, Conjunction, Term, Test, Variable};
use crate::language::schema::RelationId;

/// The longest union that is written out rather than given a helper.
const LONGEST_PRODUCT: usize = 4;

/// Lemma 11.
pub(super) fn rewrite(
    chase: &KeyedChase,
    (index, query): (usize, &Query),
    program: &mut Datalog,
    reasoner: &Reasoner,
) -> Result<()> {
    let section = Section::Query(index);
    let mut unions = Vec::new();
    for rule in &query.rules {
        for case in optional_values(chase.model, &reasoner.without_implied_atoms(rule.clone()))? {
            unions.push(
                PartialBuilder::new(chase, case, (&query.name, section), program, reasoner)?
                    .whole()?,
            );
        }
    }
    let open = unions
        .iter()
        .flat_map(|union| union.open.iter().copied())
        .sorted()
        .dedup()
        .collect_vec();
    let is_settled = open.is_empty() || matches!(&unions[..], [only] if only.is_settled);
    let answer = program.answers[index];
    let all_rules = unions.into_iter().flat_map(|union| union.rules);
    let rules = reasoner.without_subsumed(all_rules.filter(|rule| !rule.never_holds()).collect());
    if is_settled || rules.is_empty() {
        return rules
            .into_iter()
            .try_for_each(|rule| program.add(section, answer, rule));
    }
    settle_into(program, section, answer, rules, open)
}

/// Gives `target` the rows of the rules that no other of them fills in.
fn settle_into(
    program: &mut Datalog,
    section: Section,
    target: RelationId,
    rules: Vec<Conjunction>,
    open: Vec<usize>,
) -> Result<()> {
    let name = program[target].name.clone();
    let columns = program[target].columns.clone();
    let arity = columns.len();
    let meaning = format!("The rows of {name}, and some that those fill in.");
    let all = program.helper(&format!("{name}_all"), columns, meaning);
    rules
        .into_iter()
        .try_for_each(|rule| program.add(section, all, rule))?;
    let mut copy = Conjunction::over(arity, 0..arity, vec![Atom::new(all, 0..arity)], Vec::new());
    copy.tests.push(Test::Unfilled(copy.body[0].clone(), open));
    program.add(section, target, copy)
}

/// The ways in which some atoms hold. Each rule's head gives the values of `columns`.
#[derive(Clone)]
struct Ways {
    atoms: FixedBitSet,
    /// The interface, and then the cells.
    columns: Vec<Term>,
    rules: Vec<Conjunction>,
    /// The positions in `columns` that may be unknown.
    open: Vec<usize>,
    /// Whether no row fills in another.
    is_settled: bool,
    /// Whether these are all the ways of its atoms, and not only one option.
    is_block: bool,
}

struct PartialBuilder<'a> {
    chase: &'a KeyedChase<'a>,
    case: WithOptionalValues,
    witnesses: Vec<Witness>,
    /// For each witness, the term for its root.
    roots: Vec<Term>,
    /// A variable that no atom binds.
    wildcard: Term,
    query: &'a str,
    section: Section,
    program: &'a mut Datalog,
    reasoner: &'a Reasoner,
    /// The ways of each block, and the same as a single atom once it has a helper.
    chosen: BTreeMap<FixedBitSet, Ways>,
}

impl<'a> PartialBuilder<'a> {
    fn new(
        chase: &'a KeyedChase,
        mut case: WithOptionalValues,
        (query, section): (&'a str, Section),
        program: &'a mut Datalog,
        reasoner: &'a Reasoner,
    ) -> Result<Self> {
        let rule = &mut case.rule;
        let witnesses = witness::find(
            chase,
            &rule.with(Vec::new(), rule.body.clone()),
            &rule.head_variables().collect_vec(),
        )?;
        let roots = witnesses
            .iter()
            .map(|witness| {
                witness
                    .boundary
                    .first()
                    .cloned()
                    .unwrap_or_else(|| rule.new_variable("Some"))
            })
            .collect();
        let wildcard = rule.new_variable("_");
        Ok(Self {
            chase,
            case,
            witnesses,
            roots,
            wildcard,
            query,
            section,
            program,
            reasoner,
            chosen: BTreeMap::new(),
        })
    }

    fn whole(mut self) -> Result<Ways> {
        let mut all = FixedBitSet::with_capacity(self.case.rule.body.len());
        all.insert_range(..);
        let head = self.case.rule.head.clone();
        let factors = self.factors(&all)?;
        let mut ways = self.product(all, head, factors, true)?;
        ways.rules
            .iter_mut()
            .for_each(|rule| rule.cite(self.case.rule.cites.iter().copied()));
        Ok(ways)
    }

    fn factors(&mut self, atoms: &FixedBitSet) -> Result<Vec<Ways>> {
        self.chase
            .algebra
            .budget
            .spend(self.witnesses.len() + atoms.len())?;
        let mut factors = Vec::new();
        for block in blocks(
            atoms,
            self.witnesses
                .iter()
                .filter(|witness| witness.atoms.is_subset(atoms)),
        ) {
            if !self.chosen.contains_key(&block) {
                let ways = self.choose(&block)?;
                self.chosen.insert(block.clone(), ways);
            }
            factors.push(self.chosen[&block].clone());
        }
        Ok(factors)
    }

    /// The interface of some atoms, and their cells.
    fn columns(&self, atoms: &FixedBitSet) -> (Vec<Term>, Vec<Term>) {
        let WithOptionalValues { rule, attributes } = &self.case;
        let outside = atoms.zeroes().flat_map(|atom| rule.body[atom].variables());
        let shared: BTreeSet<Variable> = outside.chain(rule.tested_variables()).collect();
        let written = atoms.ones().map(|atom| {
            attributes[atom]
                .as_ref()
                .map_or(&rule.body[atom], |(attribute, _)| attribute)
        });
        let is_shown = |variable: &Variable| {
            shared.contains(variable) || rule.head_variables().contains(variable)
        };
        let shown = written.flat_map(Atom::variables).unique().filter(is_shown);
        shown.map(Term::Variable).partition(|term| {
            term.as_variable()
                .is_some_and(|variable| shared.contains(&variable))
        })
    }

    /// Decides one atom of the block, the nearest to its interface: it is among named constants, or
    /// in a witness.
    fn choose(&mut self, block: &FixedBitSet) -> Result<Ways> {
        let (interface, cells) = self.columns(block);
        let covering = |atom: usize| {
            self.witnesses.iter().positions(move |witness| {
                witness.atoms.contains(atom) && witness.atoms.is_subset(block)
            })
        };
        let is_inside = |atom: usize| {
            !self.case.rule.body[atom]
                .terms
                .iter()
                .any(|term| interface.contains(term))
        };
        let pivot = block
            .ones()
            .min_by_key(|&atom| (is_inside(atom), covering(atom).count()))
            .unwrap_or_default();
        let options: Vec<_> = [Ok(self.named(pivot))]
            .into_iter()
            .chain(covering(pivot).map(|witness| self.unknown(witness)))
            .try_collect()?;
        let columns = [&interface[..], &cells].concat();
        let mut products = Vec::new();
        for option in options {
            let mut rest = block.clone();
            rest.difference_with(&option.atoms);
            let factors = [vec![option], self.factors(&rest)?].concat();
            products.push(self.product(block.clone(), columns.clone(), factors, false)?);
        }
        let open = products
            .iter()
            .flat_map(|ways| ways.open.iter().copied())
            .sorted()
            .dedup()
            .collect_vec();
        let is_settled = open.is_empty() || matches!(&products[..], [only] if only.is_settled);
        let rules = self
            .reasoner
            .without_subsumed(products.into_iter().flat_map(|ways| ways.rules).collect());
        let mut ways = Ways {
            atoms: block.clone(),
            columns,
            rules,
            open,
            is_settled,
            is_block: true,
        };
        self.settle_by_negation(&mut ways);
        Ok(ways)
    }

    /// One atom among named constants. The value of an attribute that it stands for may still be
    /// unknown.
    fn named(&self, position: usize) -> Ways {
        let rule = &self.case.rule;
        let mut atoms = FixedBitSet::with_capacity(self.case.rule.body.len());
        atoms.insert(position);
        let (interface, cells) = self.columns(&atoms);
        let columns = [interface, cells].concat();
        let mut plain = rule.sibling(columns.clone(), vec![rule.body[position].clone()]);
        let Some((attribute, mandatory)) = &self.case.attributes[position] else {
            return Ways {
                atoms,
                columns,
                rules: vec![plain],
                open: Vec::new(),
                is_settled: true,
                is_block: false,
            };
        };
        let known = rule.sibling(columns.clone(), vec![attribute.clone()]);
        plain.head.pop();
        plain.head.push(Term::Unknown);
        plain.cite([*mandatory]);
        let mut ways = Ways {
            atoms,
            open: vec![columns.len() - 1],
            columns,
            rules: vec![known, plain],
            is_settled: false,
            is_block: false,
        };
        self.settle_by_negation(&mut ways);
        ways
    }

    /// The atoms of a witness hold because its root meets the label. What lies below the root is
    /// unknown.
    fn unknown(&self, number: usize) -> Result<Ways> {
        let witness = &self.witnesses[number];
        let root = &self.roots[number];
        let (interface, cells) = self.columns(&witness.atoms);
        let columns = [interface, cells].concat();
        let head = columns
            .iter()
            .map(|column| {
                if witness.boundary.contains(column) {
                    column.clone()
                } else {
                    Term::Unknown
                }
            })
            .collect_vec();
        let mut rules = Vec::new();
        for condition in witness.label.conditions() {
            let mut rule = self.case.rule.sibling(head.clone(), condition.atoms(root));
            rule.cite(self.chase.algebra.cites(condition)?);
            rule.cite(
                witness
                    .atoms
                    .ones()
                    .filter_map(|atom| Some(self.case.attributes[atom].as_ref()?.1)),
            );
            rules.extend(rule.unified(witness.boundary.iter().cloned().tuple_windows()));
        }
        let open = head
            .iter()
            .positions(|term| *term == Term::Unknown)
            .collect();
        Ok(Ways {
            atoms: witness.atoms.clone(),
            columns,
            rules: self.reasoner.without_subsumed(rules),
            open,
            is_settled: true,
            is_block: false,
        })
    }

    /// If one column may be unknown and one atom gives its known values, the other rules need only
    /// that atom's negation.
    fn settle_by_negation(&self, ways: &mut Ways) {
        let (&[open], false) = (&ways.open[..], ways.is_settled) else {
            return;
        };
        let Ok(known) = ways
            .rules
            .iter()
            .filter(|rule| rule.head[open] != Term::Unknown)
            .exactly_one()
            .cloned()
        else {
            return;
        };
        let ([atom], []) = (&known.body[..], &known.tests[..]) else {
            return;
        };
        let is_plain = known.head.iter().all(|term| term.as_variable().is_some())
            && known.head.iter().all_unique()
            && atom.variables().all_unique();
        if !is_plain || self.program[atom.relation].role != Role::Input {
            return;
        }
        for rule in ways
            .rules
            .iter_mut()
            .filter(|rule| rule.head[open] == Term::Unknown)
        {
            let term = |term: &Term| match known.head.iter().position(|head_term| head_term == term)
            {
                Some(column) if column != open => rule.head[column].clone(),
                None if term.as_variable().is_none() => term.clone(),
                _ => self.wildcard.clone(),
            };
            rule.tests.push(Test::Absent(Atom {
                relation: atom.relation,
                terms: atom.terms.iter().map(term).collect(),
            }));
        }
        ways.is_settled = true;
    }

    /// The rules for `columns :- factor, …, factor.` The whole query's rules get its comparisons.
    fn product(
        &mut self,
        atoms: FixedBitSet,
        columns: Vec<Term>,
        mut factors: Vec<Ways>,
        is_whole: bool,
    ) -> Result<Ways> {
        let is_alone = factors.len() == 1;
        let mut size = 1;
        for factor in factors.iter_mut().filter(|_| !is_alone) {
            if !factor.is_settled
                || size * factor.rules.len() > LONGEST_PRODUCT && factor.rules.len() > 1
            {
                self.name(factor)?;
            }
            size *= factor.rules.len();
        }
        let mut rules = Vec::new();
        for choice in factors
            .iter()
            .map(|factor| &factor.rules)
            .multi_cartesian_product()
        {
            let mut rule = self.case.rule.sibling(
                columns.clone(),
                choice.iter().flat_map(|part| part.body.clone()).collect(),
            );
            self.chase
                .algebra
                .budget
                .spend(200 * rule.body.len() + 20 * columns.len())?;
            rule.cite(choice.iter().flat_map(|part| part.cites.iter().copied()));
            rule.tests = choice
                .iter()
                .flat_map(|part| &part.tests)
                .chain(self.case.rule.tests.iter().filter(|_| is_whole))
                .cloned()
                .collect();
            let equal = factors.iter().zip(choice).flat_map(|(factor, part)| {
                factor
                    .columns
                    .iter()
                    .cloned()
                    .zip(part.head.iter().cloned())
            });
            rules.extend(
                rule.unified(equal)
                    .map(|rule| self.reasoner.without_implied_atoms(rule)),
            );
        }
        let may_be_unknown = |term: &Term| {
            factors.iter().any(|factor| {
                factor
                    .open
                    .iter()
                    .any(|&open| factor.columns[open] == *term)
            })
        };
        let open = columns.iter().positions(may_be_unknown).collect_vec();
        // Rows that differ only in a column that is dropped here may come to fill each other in.
        let is_settled = open.is_empty()
            || factors.iter().all(|factor| {
                factor.is_settled && factor.columns.iter().all(|column| columns.contains(column))
            });
        Ok(Ways {
            atoms,
            columns,
            rules,
            open,
            is_settled,
            is_block: false,
        })
    }

    /// Replaces the factor's rules by one atom of a settled helper.
    fn name(&mut self, factor: &mut Ways) -> Result<()> {
        let WithOptionalValues { rule, attributes } = &self.case;
        let written = factor.atoms.ones().map(|atom| {
            attributes[atom]
                .as_ref()
                .map_or(&rule.body[atom], |(attribute, _)| attribute)
                .clone()
        });
        let relation = self.program.helper_for(
            self.query,
            &rule.sibling(factor.columns.clone(), written.collect()),
        );
        let named = rule.sibling(
            factor.columns.clone(),
            vec![Atom {
                relation,
                terms: factor.columns.clone(),
            }],
        );
        let rules = std::mem::replace(&mut factor.rules, vec![named]);
        if std::mem::replace(&mut factor.is_settled, true) {
            rules
                .into_iter()
                .try_for_each(|rule| self.program.add(self.section, relation, rule))?;
        } else {
            settle_into(
                self.program,
                self.section,
                relation,
                rules,
                factor.open.clone(),
            )?;
        }
        if factor.is_block {
            self.chosen.insert(factor.atoms.clone(), factor.clone());
        }
        Ok(())
    }
}
