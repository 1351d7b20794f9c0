//! The Soufflé type of every column of a program.
//!
//! A predicate's and a query's columns have the types of the schema. A helper's column has the type
//! of all that its rules put there. That is `symbol` if they put several types there, as a view
//! does, which writes a named individual in place of the unknown ones below it. It is `symbol` too
//! if a cell may be unknown.

mod hosts;
pub(super) mod integers;

use std::rc::Rc;

use crate::compile::Compiled;
use crate::compile::datalog::{Datalog, Role, Rule, strata};
use crate::language::rule::{Conjunction, Term};
use crate::language::schema::RelationId;
use crate::language::value_type::ValueType;
pub(super) use hosts::HostTypes;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct SouffleType {
    pub is_number: bool,
    /// A type of the host's, which is a kind of `number` or of `symbol`.
    pub host: Option<Rc<str>>,
}

impl SouffleType {
    pub const SYMBOL: Self = Self {
        is_number: false,
        host: None,
    };
    pub const NUMBER: Self = Self {
        is_number: true,
        host: None,
    };

    fn of(value_type: ValueType, host: Option<Rc<str>>) -> Self {
        let is_number = value_type == ValueType::Integer;
        Self { is_number, host }
    }

    pub fn name(&self) -> &str {
        match &self.host {
            Some(name) => name,
            None if self.is_number => "number",
            None => "symbol",
        }
    }

    /// A type that can hold the values of both.
    pub fn common(&self, other: &Self) -> Self {
        Self {
            is_number: self.is_number && other.is_number,
            host: self.host.clone().filter(|_| self == other),
        }
    }

    /// The variable `name`, of this type, as an argument in a column of the type `wanted`.
    pub fn convert(&self, name: &str, wanted: &Self) -> String {
        let converted = match (self.is_number, wanted.is_number) {
            (true, false) => format!("to_string({name})"),
            (false, true) => format!("to_number({name})"),
            _ => name.to_owned(),
        };
        match &wanted.host {
            Some(host) if self != wanted => format!("as({converted}, {host})"),
            _ => converted,
        }
    }

    /// Like [`Self::convert`], for a side of a comparison. Soufflé wants one type on both.
    pub fn convert_exactly(&self, name: &str, wanted: &Self) -> String {
        if self.host.is_some() && self.is_number == wanted.is_number && self != wanted {
            return format!("as({name}, {})", wanted.name());
        }
        self.convert(name, wanted)
    }
}

/// What is known so far to reach a column.
#[derive(Clone, PartialEq)]
enum Contents {
    /// At most small integer constants, which fit either type.
    Nothing,
    Values(SouffleType),
    /// Values, and unknown cells.
    Open,
}

impl Contents {
    fn of_constant(term: &Term) -> Self {
        match term {
            Term::Unknown => Self::Open,
            Term::Constant(value) if !integers::is_small(value) => {
                Self::Values(SouffleType::SYMBOL)
            }
            Term::Constant(_) | Term::Variable(_) => Self::Nothing,
        }
    }

    fn with(&self, more: &Self) -> Self {
        match (self, more) {
            (Self::Open, _) | (_, Self::Open) => Self::Open,
            (Self::Nothing, only) | (only, Self::Nothing) => only.clone(),
            (Self::Values(a), Self::Values(b)) => Self::Values(a.common(b)),
        }
    }

    /// Of the columns that a variable is in, it takes the type of the first with the lowest rank.
    fn rank(&self) -> u8 {
        match self {
            Self::Values(of) => 2 * u8::from(!of.is_number) + u8::from(of.host.is_none()),
            Self::Nothing => 4,
            Self::Open => 5,
        }
    }

    fn souffle_type(&self) -> SouffleType {
        match self {
            Self::Values(of) => of.clone(),
            Self::Nothing | Self::Open => SouffleType::SYMBOL,
        }
    }
}

/// For each relation, for each of its columns.
pub(super) struct Typing(Vec<Vec<Contents>>);

impl Typing {
    /// For a program that has numbers in place of all values.
    pub fn all_numbers(datalog: &Datalog) -> Self {
        Self::filled(datalog, &Contents::Values(SouffleType::NUMBER))
    }

    /// The relations of `texts` take every value as a `symbol`.
    pub fn infer(program: &Compiled, hosts: &HostTypes, texts: &[RelationId]) -> Self {
        let Compiled { model, datalog, .. } = program;
        let mut typing = Self::filled(datalog, &Contents::Nothing);
        let mut declare = |relation: RelationId, types: Vec<SouffleType>| {
            typing.0[relation.index()] = types.into_iter().map(Contents::Values).collect();
        };
        for id in model.ids() {
            let of_domain =
                |domain: RelationId| SouffleType::of(model[domain].value_type, hosts.of(domain));
            declare(
                id,
                model
                    .column_domains(id)
                    .into_iter()
                    .map(of_domain)
                    .collect(),
            );
        }
        for (query, &answer) in program.queries.iter().zip(&datalog.answers) {
            let of_column = |column: usize| {
                let value_type = query.types.get(column).copied().flatten();
                SouffleType::of(
                    value_type.unwrap_or_default(),
                    hosts.of_column(model, query, column),
                )
            };
            declare(answer, (0..query.columns.len()).map(of_column).collect());
        }
        for &relation in texts {
            declare(
                relation,
                vec![SouffleType::SYMBOL; datalog[relation].columns.len()],
            );
        }
        if model.has_types || !hosts.is_empty() {
            typing.admit_sought_constants(datalog);
            typing.follow_rules(datalog);
        }
        typing
    }

    fn filled(datalog: &Datalog, contents: &Contents) -> Self {
        let relations = datalog.relations.iter();
        Self(
            relations
                .map(|relation| vec![contents.clone(); relation.columns.len()])
                .collect(),
        )
    }

    /// A helper's column must be able to hold what a body looks for in it.
    fn admit_sought_constants(&mut self, datalog: &Datalog) {
        let atoms = datalog.rules.iter().flat_map(|rule| &rule.clause.body);
        for atom in atoms.filter(|atom| datalog[atom.relation].role == Role::Helper) {
            for (column, term) in self.0[atom.relation.index()].iter_mut().zip(&atom.terms) {
                *column = column.with(&Contents::of_constant(term));
            }
        }
    }

    fn follow_rules(&mut self, datalog: &Datalog) {
        for stratum in strata(datalog) {
            let mut has_changed = true;
            while std::mem::take(&mut has_changed) {
                for &position in &stratum.rules {
                    let rule = &datalog.rules[position];
                    has_changed |= self.follow(rule, datalog[rule.relation].role);
                }
            }
        }
    }

    /// Returns whether a column of the rule's head has changed.
    fn follow(&mut self, rule: &Rule, role: Role) -> bool {
        let variables = self.contents_of_variables(&rule.clause);
        let mut has_changed = false;
        for (column, term) in self.0[rule.relation.index()]
            .iter_mut()
            .zip(&rule.clause.head)
        {
            let arriving = match term {
                Term::Variable(variable) => variables[*variable].clone(),
                _ => Contents::of_constant(term),
            };
            if role == Role::Helper || arriving == Contents::Open {
                let widened = column.with(&arriving);
                has_changed |= widened != *column;
                *column = widened;
            }
        }
        has_changed
    }

    fn contents_of_variables(&self, rule: &Conjunction) -> Vec<Contents> {
        let mut best: Vec<Option<&Contents>> = vec![None; rule.names.len()];
        for atom in &rule.body {
            for (term, column) in atom.terms.iter().zip(&self.0[atom.relation.index()]) {
                if let Term::Variable(variable) = *term
                    && best[variable].is_none_or(|known| column.rank() < known.rank())
                {
                    best[variable] = Some(column);
                }
            }
        }
        let or_nothing =
            |contents: Option<&Contents>| contents.cloned().unwrap_or(Contents::Nothing);
        best.into_iter().map(or_nothing).collect()
    }

    pub fn column(&self, relation: RelationId, column: usize) -> SouffleType {
        self.0[relation.index()][column].souffle_type()
    }

    pub fn columns(&self, relation: RelationId) -> Vec<SouffleType> {
        self.0[relation.index()]
            .iter()
            .map(Contents::souffle_type)
            .collect()
    }

    pub fn variables(&self, rule: &Conjunction) -> Vec<SouffleType> {
        let contents = self.contents_of_variables(rule);
        contents.iter().map(Contents::souffle_type).collect()
    }
}
