//! Turns an ordered body into steps over registers.
//!
//! `q(X) :- r(X, Y), s(Y, Z), t(Y).` becomes: scan `r`, and bind X and Y;
//! test `t` for Y;
//! look Y up in `s`, and stop at the first row, since nothing uses Z.

mod estimate;
mod locality;
pub(super) mod order;

use itertools::Itertools;

use super::filter::{Filter, Register};
use super::table::Table;
use crate::facts::{Value, Vocabulary};
use crate::language::rule::{Conjunction, Term, Test};
use order::Purpose;

pub(super) enum Access {
    Scan,
    /// Every column is known.
    Test(Vec<Register>),
    /// An index, and the registers of its columns.
    Lookup(usize, Vec<Register>),
}

pub(super) struct Step {
    pub relation: usize,
    pub access: Access,
    /// Columns to copy into registers, and then columns to compare with registers.
    pub binds: Vec<(usize, Register)>,
    pub tests: Vec<(usize, Register)>,
    pub filters: Vec<Filter>,
    /// Nothing that this step binds is used again, so its first row is as good as all.
    pub is_probe: bool,
    /// The head is known before this step, so one full match is enough.
    pub is_tail: bool,
    /// Early projection: go on only once for each value of these registers, the ones still in use.
    pub distinct_on: Option<Vec<Register>>,
    /// Lookups in later atoms that bind the same variables. Each match goes on by whichever has the
    /// fewest rows, and then looks up its `columns`. So a cycle through a hub costs no more than
    /// its worst-case result.
    pub rivals: Vec<Step>,
    /// The register for each column of its atom.
    pub columns: Vec<Register>,
}

pub(super) struct Plan {
    pub steps: Vec<Step>,
    pub head: Vec<Register>,
    /// The registers of each atom, in the order of the body.
    pub atoms: Vec<Vec<Register>>,
    /// The starting contents of the registers.
    pub registers: Vec<Value>,
}

/// Registers that fit in one `u128`.
const MOST_DISTINCT: usize = 4;

impl Plan {
    /// Builds the indexes that the plan uses.
    pub fn new(
        rule: &Conjunction,
        purpose: Purpose,
        vocabulary: &Vocabulary,
        tables: &mut [Table],
    ) -> Self {
        let mut registers = vec![0; rule.names.len()];
        let mut register = |term: &Term| match term {
            Term::Variable(variable) => *variable,
            _ => {
                registers.push(vocabulary.value_of(term));
                registers.len() - 1
            }
        };
        let head: Vec<_> = rule.head.iter().map(&mut register).collect();
        let atoms: Vec<Vec<_>> = rule
            .body
            .iter()
            .map(|atom| atom.terms.iter().map(&mut register).collect())
            .collect();
        let filters = filters(rule, purpose, &mut register, tables);
        let keeps_all = purpose == Purpose::Justify;
        let knows_goal = matches!(purpose, Purpose::Justify | Purpose::Exemplify);
        let mut is_bound: Vec<_> = (0..registers.len())
            .map(|register| register >= rule.names.len() || knows_goal && head.contains(&register))
            .collect();
        let is_given = is_bound.clone();
        let order = order::choose(rule, &is_bound, purpose, tables);

        let mut last_use = last_uses(&order, &atoms, &head, registers.len());
        let depths = depths_of(&filters, &order, &atoms, &is_bound);
        for (filter, &depth) in filters.iter().zip(&depths) {
            filter
                .registers()
                .into_iter()
                .for_each(|register| last_use[register] = depth.max(last_use[register]));
        }
        let mut filters = depths.into_iter().zip(filters).into_group_map();
        let mut steps = Vec::new();
        for (depth, &(atom, _)) in order.iter().enumerate() {
            let relation = rule.body[atom].relation.index();
            let knows_head = head.iter().all(|&register| is_bound[register]);
            let must_scan = depth == 0 && purpose.first().is_some();
            let was_bound = is_bound.clone();
            let mut step = Step::new(
                relation,
                &atoms[atom],
                must_scan,
                &mut is_bound,
                &mut tables[relation],
            );
            if let Access::Lookup(index, _) = step.access {
                let open = |atom: usize| {
                    atoms[atom]
                        .iter()
                        .filter(|&&register| !was_bound[register])
                        .sorted()
                        .dedup()
                        .collect_vec()
                };
                let is_rival = |&later: &usize| {
                    open(later) == open(atom)
                        && atoms[later].iter().any(|&register| was_bound[register])
                };
                let rivals = order[depth + 1..]
                    .iter()
                    .map(|&(later, _)| later)
                    .filter(is_rival)
                    .collect_vec();
                if !rivals.is_empty() && tables[relation].has_hub(index) {
                    let rival = |later: usize| {
                        let relation = rule.body[later].relation.index();
                        Step::new(
                            relation,
                            &atoms[later],
                            false,
                            &mut was_bound.clone(),
                            &mut tables[relation],
                        )
                    };
                    step.rivals = rivals.into_iter().map(rival).collect();
                }
            }
            step.filters = filters.remove(&depth).unwrap_or_default();
            if !keeps_all {
                let ends_here =
                    |register: Register| register < rule.names.len() && last_use[register] == depth;
                step.is_tail = knows_head;
                step.is_probe = step.binds.iter().all(|&(_, register)| ends_here(register));
                if atoms[atom].iter().copied().any(ends_here)
                    && is_worth_projecting(&order[depth..])
                {
                    let is_live = |&register: &Register| {
                        is_bound[register] && !is_given[register] && last_use[register] > depth
                    };
                    let live: Vec<_> = (0..rule.names.len()).filter(is_live).collect();
                    step.distinct_on = (live.len() <= MOST_DISTINCT).then_some(live);
                }
            }
            steps.push(step);
        }
        Self {
            steps,
            head,
            atoms,
            registers,
        }
    }
}

/// A negation only drops rows that others fill in. What it drops is still true, so a justification
/// ignores it.
fn filters(
    rule: &Conjunction,
    purpose: Purpose,
    register: &mut impl FnMut(&Term) -> Register,
    tables: &mut [Table],
) -> Vec<Filter> {
    let filter = |test: &Test| match test {
        Test::Compare(left, operator, right) => {
            Some(Filter::Compare(register(left), *operator, register(right)))
        }
        Test::Unfilled(..) => None,
        Test::Absent(_) if matches!(purpose, Purpose::Justify | Purpose::Exemplify) => None,
        Test::Absent(atom) => {
            let is_bound = |term: &Term| {
                term.as_variable().is_none()
                    || rule.body.iter().any(|premise| premise.terms.contains(term))
            };
            let known = atom
                .terms
                .iter()
                .enumerate()
                .filter(|(_, term)| is_bound(term));
            let known = known
                .map(|(column, term)| (column, register(term)))
                .collect();
            Some(Filter::absent(
                atom.relation.index(),
                known,
                &mut tables[atom.relation.index()],
            ))
        }
    };
    rule.tests.iter().filter_map(filter).collect()
}

/// For each filter, the first step after which all its registers are bound.
fn depths_of(
    filters: &[Filter],
    order: &[(usize, f64)],
    atoms: &[Vec<Register>],
    is_given: &[bool],
) -> Vec<usize> {
    let bound_at = |register: Register| {
        order
            .iter()
            .position(|&(atom, _)| is_given[register] || atoms[atom].contains(&register))
    };
    filters
        .iter()
        .map(|filter| {
            filter
                .registers()
                .into_iter()
                .filter_map(bound_at)
                .max()
                .unwrap_or(0)
        })
        .collect()
}

/// For each register, the depth of the last step that reads it. The head comes after every step.
fn last_uses(
    order: &[(usize, f64)],
    atoms: &[Vec<Register>],
    head: &[Register],
    count: usize,
) -> Vec<usize> {
    let mut last_use = vec![0; count];
    for (depth, &(atom, _)) in order.iter().enumerate() {
        atoms[atom]
            .iter()
            .for_each(|&register| last_use[register] = depth);
    }
    head.iter()
        .for_each(|&register| last_use[register] = order.len());
    last_use
}

/// Whether the steps after the first cost more for each of its matches than remembering the match
/// does.
fn is_worth_projecting(order: &[(usize, f64)]) -> bool {
    let matches = order[0].1;
    order[1..]
        .iter()
        .map(|&(_, later)| (later / matches).max(0.5))
        .sum::<f64>()
        > 4.0
}

/// The columns of an atom that have a value.
fn known(registers: &[Register], is_bound: &[bool]) -> Vec<usize> {
    registers
        .iter()
        .positions(|&register| is_bound[register])
        .collect()
}

impl Step {
    /// The step for an atom whose columns are `registers`. It marks those as bound.
    fn new(
        relation: usize,
        registers: &[Register],
        must_scan: bool,
        is_bound: &mut [bool],
        table: &mut Table,
    ) -> Self {
        let known = known(registers, is_bound);
        let access = if must_scan || known.is_empty() {
            Access::Scan
        } else if known.len() == registers.len() {
            Access::Test(registers.to_vec())
        } else {
            Access::Lookup(
                table.index(&known),
                known.iter().map(|&column| registers[column]).collect(),
            )
        };
        // An index on one column finds only rows that match. One on several is a hash, and may find
        // others.
        let is_exact = matches!(access, Access::Lookup(..)) && known.len() == 1;
        let mut binds = Vec::new();
        let mut tests = Vec::new();
        for (column, &register) in registers.iter().enumerate() {
            if !is_bound[register] {
                is_bound[register] = true;
                binds.push((column, register));
            } else if !(is_exact && known[0] == column) {
                tests.push((column, register));
            }
        }
        Self {
            relation,
            access,
            binds,
            tests,
            filters: Vec::new(),
            is_probe: false,
            is_tail: false,
            distinct_on: None,
            rivals: Vec::new(),
            columns: registers.to_vec(),
        }
    }
}
