//! Conditions, which have three values where a cell is unknown.

use itertools::Itertools;

use super::{Logic, Term, any_open, derived, gather, inputs};
use crate::sql::rewrite::text::call;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql::rewrite) enum Connective {
    And,
    Or,
}

/// A condition that SQLite's planner takes to hold of every row, so that it orders the joins as it
/// would without.
pub(super) fn unweighed(condition: &str) -> String {
    format!("likelihood({condition}, 1.0)")
}

impl Term {
    /// SQL that is true exactly if this is known to be true.
    pub fn holds(&self) -> String {
        let is_known = |guard| unweighed(&format!("NOT {}", call("undecided", [guard])));
        match &self.logic {
            Some(logic) => logic.holds.clone(),
            None if self.is_searchable && self.is_open() => {
                format!(
                    "({} AND {})",
                    self.guards.iter().map(is_known).join(" AND "),
                    self.native
                )
            }
            _ => self.if_known(self.native.clone()),
        }
    }

    /// The guards that are known wherever it holds.
    pub fn known_cells(&self) -> &Vec<String> {
        self.logic
            .as_ref()
            .map_or(&self.guards, |logic| &logic.known_cells)
    }

    /// SQL that is true exactly if this is known to be false.
    pub(super) fn fails(&self) -> String {
        self.logic.as_ref().map_or_else(
            || self.if_known(format!("(NOT {})", self.native)),
            |logic| logic.fails.clone(),
        )
    }

    fn if_known(&self, test: String) -> String {
        if self.is_open() {
            format!(
                "(CASE WHEN {} THEN NULL ELSE {test} END)",
                call("undecided", &self.guards)
            )
        } else {
            test
        }
    }

    pub(super) fn condition(holds: String, fails: String, parts: &[&Term]) -> Self {
        let cells = gather(parts, |part| {
            part.logic
                .as_ref()
                .map_or(&part.guards, |logic| &logic.cells)
        });
        let inputs = inputs(parts);
        let unknown_arm = format!(
            "WHEN {} THEN {}",
            call("unknown", &cells),
            derived(&holds, &inputs)
        );
        let value = format!("(CASE WHEN {holds} THEN 1 WHEN {fails} THEN 0 {unknown_arm} END)");
        Self {
            inputs,
            logic: Some(Box::new(Logic {
                holds,
                fails,
                cells,
                known_cells: Vec::new(),
            })),
            ..Self::cell(value, true)
        }
    }

    pub fn not(&self) -> Self {
        match self.logic {
            Some(_) => Self::condition(self.fails(), self.holds(), &[self]),
            None => Self::strict(format!("(NOT {})", self.native), &[self]),
        }
    }

    pub fn negated_if(self, is_negated: bool) -> Self {
        if is_negated { self.not() } else { self }
    }

    pub fn connect(connective: Connective, parts: &[Term]) -> Self {
        let (word, opposite) = match connective {
            Connective::And => (" AND ", " OR "),
            Connective::Or => (" OR ", " AND "),
        };
        let holds = format!("({})", parts.iter().map(Self::holds).join(word));
        let operands = parts.iter().collect_vec();
        let mut term = if any_open(&operands) {
            let fails = format!("({})", parts.iter().map(Self::fails).join(opposite));
            Self::condition(holds, fails, &operands)
        } else {
            Self::strict(holds, &operands)
        };
        if connective == Connective::And {
            term.ties = parts.iter().flat_map(|part| part.ties.clone()).collect();
            if let Some(logic) = &mut term.logic {
                logic.known_cells = gather(&operands, Self::known_cells);
            }
        }
        term
    }

    pub fn is_null(&self) -> Self {
        let holds = format!("({} IS NULL)", self.value);
        if !self.is_open() {
            return Self::strict(holds, &[self]);
        }
        let fails = format!(
            "({} IS NOT NULL AND NOT {})",
            self.value,
            call("maybe", [&self.value])
        );
        Self::condition(holds, fails, &[self])
    }

    /// `IN`, given the test that it is known to be in the set. What is not known to be in it counts
    /// as outside.
    pub fn membership(&self, test: String) -> Self {
        let mut term = Self::cell(test.clone(), false);
        if !self.is_open() {
            return term;
        }
        term.unknown_if(
            &format!("{} AND {test} IS NOT 1", call("unknown", &self.guards)),
            &self.inputs,
        );
        let logic = Logic {
            fails: format!("(NOT {test})"),
            holds: test,
            cells: self.guards.clone(),
            known_cells: Vec::new(),
        };
        Self {
            native: term.value.clone(),
            logic: Some(Box::new(logic)),
            ..term
        }
    }
}
