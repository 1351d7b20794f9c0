//! Follows the cells of stored columns through expressions, to where they are compared.

use sqlite3_parser::ast::Operator;

use super::Rewriter;
use super::observer::{Side, Use};
use super::term::{Carried, Term};
use crate::base::decimal::Decimal;
use crate::sql::tokens::unquoted;

/// These give one of their arguments.
const CHOOSING: [&str; 13] = [
    "min",
    "max",
    "coalesce",
    "ifnull",
    "nullif",
    "iif",
    "if",
    "known",
    "lag",
    "lead",
    "first_value",
    "last_value",
    "nth_value",
];
const ALTERING: [&str; 7] = [
    "substr",
    "substring",
    "trim",
    "ltrim",
    "rtrim",
    "replace",
    "concat",
];
const CALENDAR: [&str; 4] = ["date", "time", "datetime", "strftime"];
const SUMMING: [&str; 5] = ["sum", "avg", "total", "abs", "round"];

fn all<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Carried> {
    terms
        .into_iter()
        .flat_map(|term| &term.carried)
        .copied()
        .collect::<std::collections::BTreeSet<_>>()
        .into_iter()
        .collect()
}

/// `-1.5` for `(- 1.5)`.
fn number_in(sql: &str) -> Option<String> {
    const LONGEST: usize = 40;
    let digits = (sql.len() <= LONGEST).then(|| sql.replace(['(', ')', ' '], ""))?;
    Decimal::parse(&digits).is_some().then_some(digits)
}

impl Term {
    /// It gives the value of one of these.
    pub(super) fn carrying<'t>(self, terms: impl IntoIterator<Item = &'t Term>) -> Self {
        Self {
            carried: all(terms),
            ..self
        }
    }

    fn altered(mut self) -> Self {
        self.carried
            .iter_mut()
            .for_each(|carried| carried.is_altered = true);
        self
    }
}

impl Rewriter<'_> {
    /// Tells the observer that some terms meet, or the rows of one term.
    pub(super) fn meet(&mut self, usage: Use, terms: &[&Term]) {
        if let [left, right] = terms
            && !left.members.is_empty()
            && left.members.len() == right.members.len()
        {
            for (left, right) in left.members.iter().zip(&right.members) {
                self.meet(usage, &[left, right]);
            }
        }
        let has_constant = terms.iter().any(|term| term.inputs.is_empty());
        if terms.len() == 2 && (usage == Use::Order || usage == Use::Equality && has_constant) {
            self.search_by(terms);
        }
        let side = |term: &&Term| Side {
            carried: term.carried.clone(),
            collation: term.collation.clone(),
            is_chosen: term.is_collation_chosen,
            literal: term.value.starts_with('\'').then(|| unquoted(&term.value)),
            number: number_in(&term.value),
        };
        self.observer
            .meeting(usage, terms.iter().map(side).collect());
    }

    /// Tells the observer that an index may serve a comparison of these terms.
    pub(super) fn search_by(&mut self, terms: &[&Term]) {
        for column in terms.iter().filter_map(|term| term.stored_column()) {
            self.observer.search(column);
        }
    }

    /// `result` is that of a binary operator.
    pub(super) fn through_operator(
        &mut self,
        result: Term,
        left: &Term,
        operator: Operator,
        right: &Term,
    ) -> Term {
        use Operator::{
            Add, Concat, Divide, Greater, GreaterEquals, Is, IsNot, Less, LessEquals, Modulus,
            Multiply, Subtract,
        };
        match operator {
            Is | IsNot if right.value != "NULL" => self.meet(Use::Equality, &[left, right]),
            Less | LessEquals | Greater | GreaterEquals => self.meet(Use::Order, &[left, right]),
            Add | Subtract | Multiply | Divide | Modulus => {
                self.meet(Use::Arithmetic, &[left, right])
            }
            Concat => return result.carrying([left, right]).altered(),
            _ => {}
        }
        result.carrying([])
    }

    /// `result` is that of a function, whose name is in lower case.
    pub(super) fn through_call(
        &mut self,
        result: Term,
        name: &str,
        arguments: &[Term],
        is_distinct: bool,
    ) -> Term {
        let sides: Vec<_> = arguments.iter().collect();
        if is_distinct || name == "nullif" {
            self.meet(Use::Equality, &sides);
        }
        match name {
            "min" | "max" => self.meet(Use::Order, &sides),
            _ if CALENDAR.contains(&name) => self.meet(Use::Calendar, &sides),
            _ if SUMMING.contains(&name) => self.meet(Use::Arithmetic, &sides),
            _ => {}
        }
        if CHOOSING.contains(&name) {
            result.carrying(arguments)
        } else if ALTERING.contains(&name) {
            result.carrying(arguments).altered()
        } else {
            result.carrying([])
        }
    }
}
