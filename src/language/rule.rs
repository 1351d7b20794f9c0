//! Terms, atoms and conjunctive rules.

use std::sync::Arc;

use super::comparison::{Operator, Sign};
use super::schema::{DependencyId, Model, RelationId};
use super::value_type::ValueType;
use crate::base::decimal::Decimal;
use crate::base::text::{call, constant};

/// A position in [`Conjunction::names`].
pub(crate) type Variable = usize;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Term {
    Constant(Arc<str>),
    /// The mark of an unknown cell, in a program for partial answers. It equals no value.
    Unknown,
    Variable(Variable),
}

impl Term {
    pub fn constant(value: &str) -> Self {
        Self::Constant(value.into())
    }

    pub fn as_constant(&self) -> Option<&str> {
        match self {
            Self::Constant(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_variable(&self) -> Option<Variable> {
        match self {
            Self::Variable(variable) => Some(*variable),
            _ => None,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Atom {
    pub relation: RelationId,
    pub terms: Vec<Term>,
}

impl Atom {
    pub fn new(relation: RelationId, variables: impl IntoIterator<Item = Variable>) -> Self {
        Self {
            relation,
            terms: variables.into_iter().map(Term::Variable).collect(),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + Clone + '_ {
        self.terms.iter().filter_map(Term::as_variable)
    }
}

/// A condition on variables that the atoms of its rule bind.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Test {
    Compare(Term, Operator, Term),
    /// No fact matches the atom. A variable that no atom of the body binds stands for any value.
    Absent(Atom),
    /// No other fact of the atom's relation fills it in. Only the listed columns can be unknown.
    /// The rule copies one relation, and has no other test.
    Unfilled(Atom, Vec<usize>),
}

impl Test {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Self::Compare(left, _, right) => vec![left, right],
            Self::Absent(atom) | Self::Unfilled(atom, _) => atom.terms.iter().collect(),
        }
    }

    fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Self::Compare(left, _, right) => vec![left, right],
            Self::Absent(atom) | Self::Unfilled(atom, _) => atom.terms.iter_mut().collect(),
        }
    }

    pub fn variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.terms().into_iter().filter_map(Term::as_variable)
    }

    /// The atom, if this test reads a relation.
    pub fn absent(&self) -> Option<&Atom> {
        if let Self::Absent(atom) | Self::Unfilled(atom, _) = self {
            Some(atom)
        } else {
            None
        }
    }

    /// The outcome, if it does not depend on the data.
    pub fn outcome(&self) -> Option<bool> {
        match self {
            Self::Compare(Term::Constant(left), operator, Term::Constant(right)) => {
                Some(operator.holds(left, right))
            }
            Self::Compare(left, operator, right) if left == right => Some(operator.holds("", "")),
            _ => None,
        }
    }
}

/// Head and body with the variables numbered by first occurrence, to recognise a rule again.
pub(crate) type Shape = (Vec<Term>, Vec<Atom>, Vec<Test>);

/// A rule without the name of its head. Every variable of the head occurs in the body.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conjunction {
    pub head: Vec<Term>,
    pub body: Vec<Atom>,
    pub tests: Vec<Test>,
    /// A name for each variable. Names need not differ, and variables need not occur.
    pub names: Arc<Vec<String>>,
    /// The dependencies that make the rule right.
    pub cites: Vec<DependencyId>,
}

impl Conjunction {
    /// A rule over `count` variables with conventional names.
    pub fn over(
        count: usize,
        head: impl IntoIterator<Item = Variable>,
        body: Vec<Atom>,
        cites: Vec<DependencyId>,
    ) -> Self {
        let name = |variable: usize| {
            if count <= 3 {
                ["X", "Y", "Z"][variable].to_owned()
            } else {
                format!("X{}", variable + 1)
            }
        };
        let head = head.into_iter().map(Term::Variable).collect();
        Self {
            head,
            body,
            tests: Vec::new(),
            names: Arc::new((0..count).map(name).collect()),
            cites,
        }
    }

    /// Another rule over the same variables, with no tests.
    pub fn sibling(&self, head: Vec<Term>, body: Vec<Atom>) -> Self {
        Self {
            head,
            body,
            tests: Vec::new(),
            names: self.names.clone(),
            cites: Vec::new(),
        }
    }

    pub fn new_variable(&mut self, name: &str) -> Term {
        Arc::make_mut(&mut self.names).push(name.to_owned());
        Term::Variable(self.names.len() - 1)
    }

    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.head
            .iter()
            .chain(self.body.iter().flat_map(|atom| &atom.terms))
            .chain(self.tests.iter().flat_map(Test::terms))
    }

    fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.head
            .iter_mut()
            .chain(self.body.iter_mut().flat_map(|atom| &mut atom.terms))
            .chain(self.tests.iter_mut().flat_map(Test::terms_mut))
    }

    pub fn head_variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.head.iter().filter_map(Term::as_variable)
    }

    pub fn tested_variables(&self) -> impl Iterator<Item = Variable> + '_ {
        self.tests.iter().flat_map(Test::variables)
    }

    /// Whether some comparison is false on all data.
    pub fn never_holds(&self) -> bool {
        self.tests.iter().any(|test| test.outcome() == Some(false))
    }

    /// The relations of its atoms and of its tests.
    pub fn relations(&self) -> impl Iterator<Item = RelationId> + '_ {
        self.body
            .iter()
            .chain(self.tests.iter().filter_map(Test::absent))
            .map(|atom| atom.relation)
    }

    /// The same rule with other atoms or another head; it keeps its tests.
    pub fn with(&self, head: Vec<Term>, body: Vec<Atom>) -> Self {
        Self {
            tests: self.tests.clone(),
            ..self.sibling(head, body)
        }
    }

    /// How often each variable occurs, head included.
    pub fn occurrences(&self) -> Vec<usize> {
        let mut counts = vec![0; self.names.len()];
        self.terms()
            .filter_map(Term::as_variable)
            .for_each(|variable| counts[variable] += 1);
        counts
    }

    pub fn cite(&mut self, cited: impl IntoIterator<Item = DependencyId>) {
        self.cites.extend(cited);
        self.cites.sort_unstable();
        self.cites.dedup();
    }

    /// Makes the terms of each pair one. `None` if that would equate two constants.
    /// A constant wins over a variable, and an earlier variable over a later one.
    pub fn unified(mut self, pairs: impl IntoIterator<Item = (Term, Term)>) -> Option<Self> {
        let mut replacement: Vec<Option<Term>> = vec![None; self.names.len()];
        let resolve = |replacement: &[Option<Term>], mut term: Term| {
            while let Some(next) = term
                .as_variable()
                .and_then(|variable| replacement[variable].clone())
            {
                term = next;
            }
            term
        };
        for (a, b) in pairs {
            let a = resolve(&replacement, a);
            let b = resolve(&replacement, b);
            if a != b {
                let loser = (&a).max(&b).as_variable()?;
                replacement[loser] = Some(a.min(b));
            }
        }
        self.terms_mut()
            .for_each(|term| *term = resolve(&replacement, term.clone()));
        self.body = itertools::Itertools::unique(self.body.into_iter()).collect();
        Some(self)
    }

    pub fn shape(&self) -> Shape {
        let mut copy = self.clone();
        let mut numbers = foldhash::HashMap::default();
        for term in copy.terms_mut() {
            if let Term::Variable(variable) = term {
                let next = numbers.len();
                *variable = *numbers.entry(*variable).or_insert(next);
            }
        }
        (copy.head, copy.body, copy.tests)
    }

    /// The type of a variable, in a rule over the schema's predicates.
    pub fn type_of(&self, model: &Model, term: &Term) -> Option<ValueType> {
        term.as_variable()?;
        self.body.iter().find_map(|atom| {
            let column = atom.terms.iter().position(|other| other == term)?;
            Some(model.column_types(atom.relation)[column])
        })
    }

    /// An atom of a schema's predicate in the notation of queries.
    pub fn show_atom(&self, model: &Model, atom: &Atom) -> String {
        self.show(&model[atom.relation].name, &atom.terms)
    }

    /// The whole rule of a query called `name`.
    pub fn show_rule(&self, model: &Model, name: &str) -> String {
        let atoms = self.body.iter().map(|atom| self.show_atom(model, atom));
        let body = itertools::join(
            atoms.chain(
                self.tests
                    .iter()
                    .filter_map(|test| self.show_comparison(test)),
            ),
            ", ",
        );
        format!("{} :- {body}.", self.show(name, &self.head))
    }

    pub fn show_comparison(&self, test: &Test) -> Option<String> {
        let Test::Compare(left, operator, right) = test else {
            return None;
        };
        let [left, right] = [left, right].map(|term| {
            match term
                .as_constant()
                .filter(|value| Decimal::parse(value).is_some())
            {
                Some(number) if operator.by_kind => number.to_owned(),
                Some(number) if operator.sign != Sign::Unequal => format!("\"{number}\""),
                _ => self.show_term(term),
            }
        });
        Some(format!("{left} {} {right}", operator.sign.mark()))
    }

    pub fn show_term(&self, term: &Term) -> String {
        match term {
            Term::Constant(value) => constant(value),
            Term::Unknown => "?".into(),
            Term::Variable(variable) => self.names[*variable].clone(),
        }
    }

    /// `name(terms)` in the notation of queries.
    pub fn show(&self, name: &str, terms: &[Term]) -> String {
        call(name, terms.iter().map(|term| self.show_term(term)))
    }
}
