//! Runs rules on the body of another rule, with its variables frozen as constants.
//!
//! Whatever follows here follows on all data. Simplifying is optional, so the effort is bounded:
//! when it runs out, less is derived and less is simplified.

use std::cell::Cell;

use foldhash::{HashMap, HashSet};

use crate::compile::datalog::Datalog;
use crate::language::rule::{Atom, Conjunction, Term};
use crate::language::schema::{DependencyId, RelationId};

/// The value of each variable of a pattern, where it has one.
pub(super) type Binding = Vec<Option<Term>>;

pub(crate) struct Reasoner {
    /// `None` once forgotten.
    rules: Vec<Option<(RelationId, Conjunction)>>,
    /// For each relation, the rules that read it and the position at which they do.
    readers: HashMap<RelationId, Vec<(usize, usize)>>,
    effort: Cell<usize>,
}

/// Some frozen atoms and what follows from them.
#[derive(Default)]
pub(crate) struct Closure {
    /// Each fact, with the rule and the premises that gave it.
    facts: Vec<(Atom, Option<usize>, Vec<usize>)>,
    known: HashSet<Atom>,
    by_relation: HashMap<RelationId, Vec<usize>>,
}

impl Closure {
    pub fn facts(&self) -> impl Iterator<Item = &Atom> {
        self.facts.iter().map(|(atom, ..)| atom)
    }

    pub fn contains(&self, atom: &Atom) -> bool {
        self.known.contains(atom)
    }

    fn add(&mut self, atom: Atom, rule: Option<usize>, premises: Vec<usize>) {
        if self.known.insert(atom.clone()) {
            self.by_relation
                .entry(atom.relation)
                .or_default()
                .push(self.facts.len());
            self.facts.push((atom, rule, premises));
        }
    }
}

impl Reasoner {
    /// For one task; a million steps take about a tenth of a second.
    const EFFORT: usize = 1_000_000;
    /// Knows the rules of `program`, under the same numbers.
    pub fn new(program: &Datalog) -> Self {
        let mut reasoner = Self {
            rules: Vec::new(),
            readers: HashMap::default(),
            effort: Cell::new(0),
        };
        program
            .rules
            .iter()
            .for_each(|rule| reasoner.learn(rule.relation, &rule.clause));
        reasoner.refresh();
        reasoner
    }

    /// One that simplifies nothing.
    pub fn idle() -> Self {
        Self {
            rules: Vec::new(),
            readers: HashMap::default(),
            effort: Cell::new(0),
        }
    }

    pub fn learn(&mut self, relation: RelationId, clause: &Conjunction) {
        for (position, atom) in clause.body.iter().enumerate() {
            self.readers
                .entry(atom.relation)
                .or_default()
                .push((self.rules.len(), position));
        }
        self.rules.push(Some((relation, clause.clone())));
    }

    pub(super) fn rule_mut(&mut self, rule: usize) -> &mut Option<(RelationId, Conjunction)> {
        &mut self.rules[rule]
    }

    /// Starts a new task, so that one hard query does not leave the others unsimplified.
    pub fn refresh(&self) {
        self.effort.set(Self::EFFORT);
    }

    /// What the current task has cost.
    pub fn spent(&self) -> usize {
        Self::EFFORT - self.effort.get()
    }

    /// Returns false once the effort has run out.
    pub fn spend(&self, steps: usize) -> bool {
        self.effort.set(self.effort.get().saturating_sub(steps));
        self.effort.get() > 0
    }

    pub fn closure<'a>(&self, atoms: impl IntoIterator<Item = &'a Atom>) -> Closure {
        let mut closure = Closure::default();
        atoms
            .into_iter()
            .for_each(|atom| closure.add(atom.clone(), None, Vec::new()));
        let mut next = 0;
        while next < closure.facts.len() && self.spend(4) {
            for &(rule, position) in self
                .readers
                .get(&closure.facts[next].0.relation)
                .into_iter()
                .flatten()
            {
                let Some((relation, clause)) = self.rules[rule].as_ref().filter(|_| self.spend(1))
                else {
                    continue;
                };
                if !clause
                    .body
                    .iter()
                    .all(|atom| closure.by_relation.contains_key(&atom.relation))
                {
                    continue;
                }
                let mut binding = vec![None; clause.names.len()];
                if !bind(
                    &clause.body[position].terms,
                    &closure.facts[next].0.terms,
                    &mut binding,
                ) {
                    continue;
                }
                let mut derived = Vec::new();
                self.search(
                    &closure,
                    &clause.body,
                    &binding,
                    &mut Vec::new(),
                    &mut |binding, premises| {
                        let value = |term: &Term| {
                            term.as_variable()
                                .and_then(|variable| binding[variable].clone())
                                .unwrap_or(term.clone())
                        };
                        derived.push((
                            Atom {
                                relation: *relation,
                                terms: clause.head.iter().map(value).collect(),
                            },
                            premises.to_vec(),
                        ));
                        false
                    },
                );
                derived
                    .into_iter()
                    .for_each(|(atom, premises)| closure.add(atom, Some(rule), premises));
            }
            next += 1;
        }
        closure
    }

    /// If `pattern` matches in the closure, the dependencies that the match rests on.
    pub(super) fn justify(
        &self,
        closure: &Closure,
        pattern: &[Atom],
        binding: &Binding,
    ) -> Option<Vec<DependencyId>> {
        let mut used = Vec::new();
        if !self.search(closure, pattern, binding, &mut used, &mut |_, _| true) {
            return None;
        }
        let mut cited = Vec::new();
        let mut seen = HashSet::default();
        while let Some(fact) = used.pop() {
            if let (_, Some(rule), premises) = &closure.facts[fact]
                && seen.insert(fact)
            {
                cited.extend(
                    self.rules[*rule]
                        .iter()
                        .flat_map(|(_, clause)| &clause.cites),
                );
                used.extend(premises);
            }
        }
        Some(cited)
    }

    /// Calls `found` with each match until it returns true; `used` then holds the facts of that
    /// match.
    fn search(
        &self,
        closure: &Closure,
        pattern: &[Atom],
        binding: &Binding,
        used: &mut Vec<usize>,
        found: &mut dyn FnMut(&Binding, &[usize]) -> bool,
    ) -> bool {
        let Some((atom, rest)) = pattern.split_first() else {
            return found(binding, used);
        };
        for &fact in closure
            .by_relation
            .get(&atom.relation)
            .into_iter()
            .flatten()
        {
            if !self.spend(1 + binding.len() / 16) {
                return false;
            }
            let mut binding = binding.clone();
            if bind(&atom.terms, &closure.facts[fact].0.terms, &mut binding) {
                used.push(fact);
                if self.search(closure, rest, &binding, used, found) {
                    return true;
                }
                used.pop();
            }
        }
        false
    }
}

/// Extends `binding` so that `pattern` reads `values`. Returns false if it cannot.
pub(super) fn bind(pattern: &[Term], values: &[Term], binding: &mut Binding) -> bool {
    pattern.iter().zip(values).all(|(term, value)| match term {
        Term::Constant(_) | Term::Unknown => term == value,
        Term::Variable(variable) => {
            binding[*variable].get_or_insert_with(|| value.clone()) == value
        }
    })
}
