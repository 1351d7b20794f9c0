//! Gives a part of a body that hangs on one variable, or on none, a relation of its own.
//!
//! `q(X) :- a(X, Y), b(Y, Z), c(Z).` becomes `q(X) :- a(X, Y), q_y(Y).` and
//! `q_y(Y) :- b(Y, Z), c(Z).` Soufflé would otherwise walk every path through Z for each X.

use foldhash::HashSet;
use itertools::Itertools;

use crate::base::error::Result;
use crate::base::graph::Partition;
use crate::compile::datalog::{Datalog, Section};
use crate::language::rule::{Atom, Conjunction, Term, Test, Variable};
use crate::language::schema::RelationId;

type Keys = HashSet<(RelationId, usize)>;

/// For each query: about a fifth of a second. Past it, rules stay as they are.
const EFFORT: usize = 30_000_000;

/// Some atoms of a body that share no variable with the rest of the rule, except the hook.
struct Part {
    hook: Option<Variable>,
    /// Positions in the body, in order.
    atoms: Vec<usize>,
}

pub(crate) fn project_early(program: &mut Datalog) -> Result<()> {
    let keys = program.single_keys();
    // New helper rules are appended, and so are split in their turn.
    let mut position = 0;
    let mut effort = vec![EFFORT; program.answers.len()];
    while position < program.rules.len() {
        if let Section::Query(query) = program.rules[position].section {
            while can_afford(&program.rules[position].clause, &mut effort[query])
                && let Some(part) = hanging_part(&program.rules[position].clause, &keys)
            {
                split_off(program, position, query, &part)?;
            }
        }
        position += 1;
    }
    Ok(())
}

/// A search reads the whole rule once for each of its variables. Small rules are free.
fn can_afford(rule: &Conjunction, effort: &mut usize) -> bool {
    const FREE: usize = 1_000;
    let hooks = rule
        .occurrences()
        .into_iter()
        .filter(|&count| count > 1)
        .count();
    let cost = (hooks * (rule.terms().count() + rule.names.len())).saturating_sub(FREE);
    effort
        .checked_sub(cost)
        .map(|left| *effort = left)
        .is_some()
}

/// Moves the part to a helper's rule, and leaves an atom of that helper in its place.
fn split_off(program: &mut Datalog, position: usize, query: usize, part: &Part) -> Result<()> {
    let rule = &program.rules[position].clause;
    let head = part.hook.into_iter().map(Term::Variable).collect_vec();
    let mut helper = rule.sibling(
        head.clone(),
        part.atoms
            .iter()
            .map(|&atom| rule.body[atom].clone())
            .collect(),
    );
    let inside: HashSet<_> = helper.body.iter().flat_map(Atom::variables).collect();
    let is_inside = |test: &mut Test| test.variables().all(|variable| inside.contains(&variable));
    helper.tests = program.rules[position]
        .clause
        .tests
        .extract_if(.., is_inside)
        .collect();
    let name = program[program.answers[query]].name.clone();
    let relation = program.helper_for(&name, &helper);
    let body = &mut program.rules[position].clause.body;
    for &atom in part.atoms[1..].iter().rev() {
        body.remove(atom);
    }
    body[part.atoms[0]] = Atom {
        relation,
        terms: head,
    };
    program.add(Section::Query(query), relation, helper)
}

/// The largest part worth splitting off. One that hangs on nothing comes first.
fn hanging_part(rule: &Conjunction, keys: &Keys) -> Option<Part> {
    if rule.body.len() < 3 {
        return None;
    }
    let occurrences = rule.occurrences();
    let mut in_head = vec![false; rule.names.len()];
    // A test of one variable goes with its part. Any other needs its variables here, as the head
    // does.
    let is_local = |test: &&Test| test.absent().is_none() && test.variables().all_equal();
    let tested = rule
        .tests
        .iter()
        .filter(|test| !is_local(test))
        .flat_map(Test::variables);
    rule.head_variables()
        .chain(tested)
        .for_each(|variable| in_head[variable] = true);
    let shared = |atom: usize| {
        rule.body[atom]
            .variables()
            .filter(|&variable| occurrences[variable] > 1)
    };
    let is_join = |atom: usize| !shared(atom).all_equal();
    let joins = (0..rule.body.len()).filter(|&atom| is_join(atom)).count();
    let is_worth_splitting = |Part { hook, atoms }: &Part| {
        let mut variables = atoms.iter().flat_map(|&atom| shared(atom));
        let is_proper = (2..rule.body.len()).contains(&atoms.len());
        if !is_proper
            || variables
                .clone()
                .any(|variable| in_head[variable] && Some(variable) != *hook)
        {
            return false;
        }
        let Some(hook) = *hook else { return true };
        let leaves_a_join = atoms.iter().filter(|&&atom| is_join(atom)).count() < joins;
        leaves_a_join
            && variables.contains(&hook)
            && fans_out(rule, atoms, hook, &occurrences, keys)
    };
    let hooks = [None].into_iter().chain(
        (0..rule.names.len())
            .filter(|&variable| occurrences[variable] > 1)
            .map(Some),
    );
    let parts = hooks.flat_map(|hook| {
        parts_without(rule, hook)
            .into_iter()
            .map(move |atoms| Part { hook, atoms })
    });
    parts
        .filter(is_worth_splitting)
        .max_by_key(|part| (part.hook.is_none(), part.atoms.len()))
}

/// The atoms, grouped by the variables other than `hook` that they share.
fn parts_without(rule: &Conjunction, hook: Option<Variable>) -> Vec<Vec<usize>> {
    let mut parts = Partition::new(rule.body.len());
    let mut first_atom = vec![None; rule.names.len()];
    for (position, atom) in rule.body.iter().enumerate() {
        for variable in atom.variables().filter(|&variable| Some(variable) != hook) {
            parts.join(*first_atom[variable].get_or_insert(position), position);
        }
    }
    parts.groups(0..rule.body.len())
}

/// Whether one value of `hook` can have several matches. Along keys it has one, and a helper gains
/// nothing.
fn fans_out(
    rule: &Conjunction,
    part: &[usize],
    hook: Variable,
    occurrences: &[usize],
    keys: &Keys,
) -> bool {
    let mut is_fixed = occurrences.iter().map(|&count| count == 1).collect_vec();
    let mut reached = vec![hook];
    is_fixed[hook] = true;
    while let Some(variable) = reached.pop() {
        for atom in part.iter().map(|&atom| &rule.body[atom]) {
            let mut columns = atom
                .terms
                .iter()
                .positions(|term| *term == Term::Variable(variable));
            if columns.any(|column| keys.contains(&(atom.relation, column))) {
                reached.extend(
                    atom.variables()
                        .filter(|&other| !std::mem::replace(&mut is_fixed[other], true)),
                );
            }
        }
    }
    part.iter()
        .flat_map(|&atom| rule.body[atom].variables())
        .any(|variable| !is_fixed[variable])
}
