//! An expression of the rewritten query, and how unknown cells pass through it.

use std::hash::BuildHasher;

use itertools::Itertools;

use crate::source::sqlite::file::quoted;
use crate::sql::tokens::string;

/// Every text in it is SQL that can stand as an operand.
#[derive(Clone, Debug, Default)]
pub(super) struct Term {
    /// Gives the value, or a mark.
    pub value: String,
    /// Gives the value with SQLite's affinity and collation, but is right only where no guard is unknown.
    pub native: String,
    /// It is unknown exactly if one of these is.
    pub guards: Vec<String>,
    /// What its value depends on.
    pub inputs: Vec<String>,
    pub collation: Option<String>,
    /// Whether `native` is the mark too, wherever that stands for some value.
    pub is_cell: bool,
    /// Whether `native` has an affinity or a collation, which `value` may lack.
    pub is_typed: bool,
    /// The table and the column, if it is just that.
    pub origin: Option<(usize, usize)>,
    /// The `origin` of the column that a subquery passes on in it.
    pub passed: Option<(usize, usize)>,
    /// The members of a row value.
    pub members: Vec<Term>,
    pub logic: Option<Box<Logic>>,
}

/// A condition that can be decided although some of its cells are unknown.
#[derive(Clone, Debug)]
pub(super) struct Logic {
    /// Each is true exactly if the condition is known to be false, or true.
    tests: [String; 2],
    cells: Vec<String>,
}

pub(super) fn call<T: std::fmt::Display>(function: &str, arguments: impl IntoIterator<Item = T>) -> String {
    format!("\"#{function}\"({})", arguments.into_iter().join(", "))
}

fn gather(parts: &[&Term], list: fn(&Term) -> &Vec<String>) -> Vec<String> {
    parts.iter().flat_map(|part| list(part)).unique().cloned().collect()
}

pub(super) fn guards(parts: &[&Term]) -> Vec<String> {
    gather(parts, |part| &part.guards)
}

pub(super) fn inputs(parts: &[&Term]) -> Vec<String> {
    gather(parts, |part| &part.inputs)
}

/// The unknown result of the expression `of`.
pub(super) fn derived(of: &str, inputs: &[String]) -> String {
    let tag = (foldhash::quality::FixedState::default().hash_one(of) >> 1).to_string();
    call("derive", [&tag].into_iter().chain(inputs))
}

impl Term {
    pub fn constant(sql: String) -> Self {
        Self { value: sql.clone(), native: sql, ..Self::default() }
    }

    /// SQL that gives a mark itself if `is_open`.
    pub fn cell(sql: String, is_open: bool) -> Self {
        let guards = Vec::from_iter(is_open.then(|| sql.clone()));
        Self { guards, inputs: vec![sql.clone()], is_cell: true, ..Self::constant(sql) }
    }

    /// An operation that is unknown if one of its operands is.
    pub fn strict(native: String, parts: &[&Term]) -> Self {
        let (guards, inputs) = (guards(parts), inputs(parts));
        let value = match guards.is_empty() {
            true => native.clone(),
            false => {
                format!("(CASE WHEN {} THEN {} ELSE {native} END)", call("unknown", &guards), derived(&native, &inputs))
            }
        };
        Self { value, native, guards, inputs, ..Self::default() }
    }

    /// Becomes unknown where `condition` holds.
    pub fn unknown_if(&mut self, condition: &str, inputs: &[String]) {
        self.value = format!("(CASE WHEN {condition} THEN {} ELSE {} END)", derived(&self.native, inputs), self.value);
        (self.guards, self.inputs) = (vec![self.value.clone()], vec![self.value.clone()]);
    }

    pub fn is_open(&self) -> bool {
        !self.guards.is_empty()
    }

    /// The value under its collation.
    pub fn collated(&self) -> String {
        match self.collation.as_ref().filter(|_| self.value != self.native) {
            Some(name) => format!("({} COLLATE {})", self.value, quoted(name)),
            None => self.value.clone(),
        }
    }

    /// The one form of all values that equal it.
    pub fn folded(&self) -> String {
        match self.collation.as_ref().filter(|name| !name.eq_ignore_ascii_case("binary")) {
            Some(name) => call("fold", [&self.value, &string(name)]),
            None => self.value.clone(),
        }
    }

    /// SQL that is true exactly if this is known to be `wanted`.
    pub fn test(&self, wanted: bool) -> String {
        let native = if wanted { self.native.clone() } else { format!("(NOT {})", self.native) };
        match &self.logic {
            Some(logic) => logic.tests[usize::from(wanted)].clone(),
            None if self.is_open() => {
                format!("(CASE WHEN {} THEN NULL ELSE {native} END)", call("undecided", &self.guards))
            }
            None => native,
        }
    }

    fn condition(holds: String, fails: String, parts: &[&Term]) -> Self {
        let cells = gather(parts, |part| part.logic.as_ref().map_or(&part.guards, |logic| &logic.cells));
        let unknown = format!("WHEN {} THEN {}", call("unknown", &cells), derived(&holds, &inputs(parts)));
        let value = format!("(CASE WHEN {holds} THEN 1 WHEN {fails} THEN 0 {unknown} END)");
        Self {
            inputs: inputs(parts),
            logic: Some(Box::new(Logic { tests: [fails, holds], cells })),
            ..Self::cell(value, true)
        }
    }

    pub fn not(&self) -> Self {
        match self.logic {
            Some(_) => Self::condition(self.test(false), self.test(true), &[self]),
            None => Self::strict(format!("(NOT {})", self.native), &[self]),
        }
    }

    /// `AND` if `is_all`, and else `OR`.
    pub fn connect(parts: &[Term], is_all: bool) -> Self {
        let (parts, words) = (parts.iter().collect_vec(), if is_all { [" OR ", " AND "] } else { [" AND ", " OR "] });
        let test =
            |wanted: bool| format!("({})", parts.iter().map(|part| part.test(wanted)).join(words[usize::from(wanted)]));
        match parts.iter().any(|part| part.is_open()) {
            true => Self::condition(test(true), test(false), &parts),
            false => Self::strict(test(true), &parts),
        }
    }

    /// `=`, or with `is_total` `IS`. Where it can, it stays an equality that an index serves.
    pub fn equals(&self, other: &Self, is_total: bool) -> Self {
        if !self.members.is_empty() && !other.members.is_empty() {
            return Self::connect(
                &self.members.iter().zip(&other.members).map(|(a, b)| a.equals(b, is_total)).collect_vec(),
                true,
            );
        }
        let plain = Self::strict(
            format!("({} {} {})", self.native, if is_total { "IS" } else { "=" }, other.native),
            &[self, other],
        );
        if let Some(tested) =
            [(self, other), (other, self)].iter().find(|(a, b)| is_total && a.is_open() && b.value == "NULL")
        {
            return tested.0.is_null();
        }
        let side = |term: &Self| match term {
            _ if term.inputs.is_empty() || !term.members.is_empty() => None,
            _ if term.is_cell || !term.is_open() => Some(term.native.clone()),
            _ => (!term.is_typed).then(|| term.value.clone()),
        };
        let Some((a, b)) = side(self).zip(side(other)).filter(|_| plain.is_open()) else { return plain };
        let itself = format!("({a} = {b} AND NOT {})", call("maybe", [&a]));
        let holds = if is_total { format!("({} OR {itself})", plain.test(true)) } else { itself };
        Self::condition(holds, plain.test(false), &[self, other])
    }

    pub fn is_null(&self) -> Self {
        let (holds, may_be) = (format!("({} IS NULL)", self.value), call("maybe", [&self.value]));
        match self.is_open() {
            true => Self::condition(holds, format!("({} IS NOT NULL AND NOT {may_be})", self.value), &[self]),
            false => Self::strict(holds, &[self]),
        }
    }

    /// `IN`, given the test that it is known to be in the set. What is not known to be in it counts as outside.
    pub fn membership(&self, test: String) -> Self {
        if !self.is_open() {
            return Self::cell(test, false);
        }
        let mut term = Self::cell(test.clone(), false);
        term.unknown_if(&format!("{} AND {test} IS NOT 1", call("unknown", &self.guards)), &self.inputs);
        let tests = [format!("(NOT {test})"), test];
        Self { native: term.value.clone(), logic: Some(Box::new(Logic { tests, cells: self.guards.clone() })), ..term }
    }

    /// The first of some terms that is not NULL.
    pub fn first_of(parts: &[&Term]) -> Self {
        let sql = format!("coalesce({})", parts.iter().map(|part| &part.value).join(", "));
        Self::cell(sql, parts.iter().any(|part| part.is_open()))
    }

    /// `CASE`: only the conditions that are tried, and the result that is chosen, can make it unknown.
    pub fn choice(cases: &[(Term, Term)], otherwise: Option<&Term>) -> Self {
        let parts = cases.iter().flat_map(|(when, then)| [when, then]).chain(otherwise).collect_vec();
        let unknown = derived(&parts.iter().map(|part| &part.native).join(" "), &inputs(&parts));
        let arms = cases.iter().map(|(when, then)| {
            let undecided = when.is_open().then(|| format!(" WHEN {} THEN {unknown}", call("unknown", [&when.value])));
            format!("WHEN {} THEN {}{}", when.test(true), then.value, undecided.unwrap_or_default())
        });
        let sql = format!("(CASE {} ELSE {} END)", { arms }.join(" "), otherwise.map_or("NULL", |term| &term.value));
        Self::cell(sql, parts.iter().any(|part| part.is_open()))
    }

    /// The terms of an `ORDER BY`, in which unknown cells come last and tie.
    pub fn sorted(&self, direction: &str) -> String {
        let collation = self.collation.as_ref().map_or(String::new(), |name| format!(" COLLATE {}", quoted(name)));
        match self.is_open() {
            true => format!("{}, known({}){collation}{direction}", call("unknown", [&self.value]), self.value),
            false => format!("{}{direction}", self.value),
        }
    }
}
