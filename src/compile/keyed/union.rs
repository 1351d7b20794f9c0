//! Writes a query as the plain rules that a person would write.
//!
//! Each atom matches among named constants, or as part of one witness. Atoms that no witness
//! connects choose independently, so their choices are multiplied out only while the union stays
//! small; otherwise they get a helper relation. A path of n atoms takes 2n rules.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use itertools::Itertools;

use super::Rewriting;
use super::witness::Witness;
use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::compile::datalog::Datalog;
use crate::compile::simplify::Reasoner;
use crate::language::rule::{Atom, Conjunction, Shape, Term};
use crate::language::schema::RelationId;

/// The longest union that is written out rather than factored.
const LONGEST_PRODUCT: usize = 8;

/// A wider helper could be a huge product of values that the rest of the query would filter.
const WIDEST_HELPER: usize = 3;

/// `None` if the witnesses overlap so much that views are better. Helpers that were made on the
/// way then stay unused, and are dropped with all other unused rules. Lemma 10.
pub(super) fn rewrite(
    job: &Rewriting,
    program: &mut Datalog,
    reasoner: &mut Reasoner,
) -> Result<Option<Vec<Conjunction>>> {
    let size_of_views: usize = job
        .witnesses
        .iter()
        .map(|witness| witness.atoms.count_ones(..) * witness.label.conditions().len())
        .sum();
    let allowance = 100 + 2 * job.rule.body.len() + 2 * size_of_views.min(20_000);
    let mut builder = UnionBuilder {
        job,
        program,
        reasoner,
        choices: BTreeMap::new(),
        helpers: BTreeMap::new(),
        allowance,
    };
    let mut all = FixedBitSet::with_capacity(job.rule.body.len());
    all.insert_range(..);
    let factors = builder.factors(&all)?;
    let rules = builder.product(&job.rule.head, factors)?;
    Ok((builder.allowance > 0).then_some(rules))
}

/// Splits `atoms` into blocks that share none of the witnesses.
pub(super) fn blocks<'w>(
    atoms: &FixedBitSet,
    witnesses: impl IntoIterator<Item = &'w Witness>,
) -> Vec<FixedBitSet> {
    let mut blocks = Partition::new(atoms.len());
    for witness in witnesses {
        witness
            .atoms
            .ones()
            .tuple_windows()
            .for_each(|(a, b)| blocks.join(a, b));
    }
    let as_set = |members: Vec<usize>| {
        let mut block = FixedBitSet::with_capacity(atoms.len());
        block.extend(members);
        block
    };
    blocks
        .groups(atoms.ones())
        .into_iter()
        .map(as_set)
        .collect()
}

/// The ways in which some atoms can hold. Each rule's head gives the values of `interface`.
#[derive(Clone)]
struct Factor {
    atoms: FixedBitSet,
    interface: Vec<Term>,
    rules: Vec<Conjunction>,
    /// What the rest of the query must equate to use it.
    equal: Vec<(Term, Term)>,
}

struct UnionBuilder<'a> {
    job: &'a Rewriting<'a>,
    program: &'a mut Datalog,
    reasoner: &'a mut Reasoner,
    choices: BTreeMap<FixedBitSet, Factor>,
    helpers: BTreeMap<Vec<Shape>, RelationId>,
    /// How many more rules may be made. At zero the result is thrown away.
    allowance: usize,
}

impl<'a> UnionBuilder<'a> {
    fn witnesses_within(&self, atoms: &FixedBitSet) -> Result<Vec<&'a Witness>> {
        self.job
            .chase
            .algebra
            .budget
            .spend(self.job.witnesses.len() + self.job.rule.body.len())?;
        Ok(self
            .job
            .witnesses
            .iter()
            .filter(|witness| witness.atoms.is_subset(atoms))
            .collect())
    }

    fn factors(&mut self, atoms: &FixedBitSet) -> Result<Vec<Factor>> {
        let mut factors = Vec::new();
        for block in blocks(atoms, self.witnesses_within(atoms)?) {
            if !self.choices.contains_key(&block) {
                let factor = self.choose(&block)?;
                self.choices.insert(block.clone(), factor);
            }
            factors.push(self.choices[&block].clone());
        }
        Ok(factors)
    }

    /// The variables of `block` that the head or another atom uses.
    fn interface(&self, block: &FixedBitSet) -> Vec<Term> {
        let rule = self.job.rule;
        let mut is_shared = vec![false; rule.names.len()];
        let outside = block.zeroes().flat_map(|atom| rule.body[atom].variables());
        outside
            .chain(rule.head_variables())
            .for_each(|variable| is_shared[variable] = true);
        let inside = block.ones().flat_map(|atom| rule.body[atom].variables());
        inside
            .filter(|&variable| is_shared[variable])
            .unique()
            .map(Term::Variable)
            .collect()
    }

    /// Decides one atom of the block, the nearest to its interface, and leaves the rest to
    /// [`Self::factors`].
    fn choose(&mut self, block: &FixedBitSet) -> Result<Factor> {
        let rule = self.job.rule;
        let interface = self.interface(block);
        let witnesses = self.witnesses_within(block)?;
        let covering = |atom: usize| {
            witnesses
                .iter()
                .copied()
                .filter(move |witness| witness.atoms.contains(atom))
        };
        let is_inside = |atom: usize| {
            !rule.body[atom]
                .terms
                .iter()
                .any(|term| interface.contains(term))
        };
        let pivot = block
            .ones()
            .min_by_key(|&atom| (is_inside(atom), covering(atom).count()))
            .unwrap_or_default();

        let mut named = FixedBitSet::with_capacity(block.len());
        named.insert(pivot);
        let terms = self.interface(&named);
        let rules = vec![rule.sibling(terms.clone(), vec![rule.body[pivot].clone()])];
        let mut options = vec![Factor {
            atoms: named,
            interface: terms,
            rules,
            equal: Vec::new(),
        }];
        for witness in covering(pivot) {
            options.push(self.unknown(witness)?);
        }
        let mut rules = Vec::new();
        for option in options {
            if self.allowance == 0 {
                break;
            }
            let mut rest = block.clone();
            rest.difference_with(&option.atoms);
            let mut factors = self.factors(&rest)?;
            factors.insert(0, option);
            rules.append(&mut self.product(&interface, factors)?);
        }
        Ok(Factor {
            atoms: block.clone(),
            interface,
            rules: self.reasoner.without_subsumed(rules),
            equal: Vec::new(),
        })
    }

    /// The atoms of a witness hold because its boundary meets the label.
    fn unknown(&self, witness: &Witness) -> Result<Factor> {
        let mut variables = witness
            .boundary
            .iter()
            .filter_map(Term::as_variable)
            .chain(witness.inner.iter().copied());
        let root = Term::Variable(variables.next().unwrap_or_default());
        let interface = witness.boundary.iter().take(1).cloned().collect_vec();
        let mut rules = Vec::new();
        for condition in witness.label.conditions() {
            let mut rule = self
                .job
                .rule
                .sibling(vec![root.clone(); interface.len()], condition.atoms(&root));
            rule.cite(self.job.chase.algebra.cites(condition)?);
            rules.push(rule);
        }
        let equal = witness.boundary.iter().cloned().tuple_windows().collect();
        Ok(Factor {
            atoms: witness.atoms.clone(),
            interface,
            rules: self.reasoner.without_subsumed(rules),
            equal,
        })
    }

    /// The rules for `head :- factor, …, factor.`
    fn product(&mut self, head: &[Term], mut factors: Vec<Factor>) -> Result<Vec<Conjunction>> {
        let is_alone = factors.len() == 1;
        let mut size = 1;
        for factor in factors
            .iter_mut()
            .filter(|factor| factor.rules.len() > 1 && !is_alone)
        {
            // A unary helper is never larger than the data. A wider one can be, since it lacks the
            // other atoms' filters.
            if factor.interface.len() <= 1 || size * factor.rules.len() > LONGEST_PRODUCT {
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
            let mut rule = self.job.rule.sibling(
                head.to_vec(),
                choice.iter().flat_map(|part| part.body.clone()).collect(),
            );
            self.job.chase.algebra.budget.spend(200 * rule.body.len())?;
            rule.cite(choice.iter().flat_map(|part| part.cites.iter().copied()));
            let equal = factors.iter().zip(choice).flat_map(|(factor, part)| {
                factor
                    .interface
                    .iter()
                    .cloned()
                    .zip(part.head.iter().cloned())
                    .chain(factor.equal.iter().cloned())
            });
            rules.extend(
                rule.unified(equal)
                    .map(|rule| self.reasoner.without_implied_atoms(rule)),
            );
        }
        self.allowance = self.allowance.saturating_sub(rules.len());
        Ok(rules)
    }

    /// Replaces the factor's rules by one atom of a helper relation that has them.
    fn name(&mut self, factor: &mut Factor) -> Result<()> {
        let job = self.job;
        let rules = std::mem::take(&mut factor.rules);
        if factor.interface.len() > WIDEST_HELPER {
            self.allowance = 0;
        }
        let shapes = rules.iter().map(Conjunction::shape).collect_vec();
        let relation = match self.helpers.get(&shapes) {
            Some(&relation) => relation,
            None => {
                let atoms = factor
                    .atoms
                    .ones()
                    .map(|atom| job.rule.body[atom].clone())
                    .collect();
                let relation = self.program.helper_for(
                    job.query,
                    &job.rule.sibling(factor.interface.clone(), atoms),
                );
                for rule in rules {
                    self.reasoner.learn(relation, &rule);
                    self.program.add(job.section, relation, rule)?;
                }
                self.helpers.insert(shapes, relation);
                relation
            }
        };
        factor.rules = vec![job.rule.sibling(
            factor.interface.clone(),
            vec![Atom {
                relation,
                terms: factor.interface.clone(),
            }],
        )];
        Ok(())
    }
}
