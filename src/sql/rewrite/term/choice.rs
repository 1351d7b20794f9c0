//! `CASE` and `coalesce`, which are unknown only if the part that they choose is.

use itertools::Itertools;

use super::comparison::Equality;
use super::{LONG, Term, any_open, derived, inputs};
use crate::sql::rewrite::text::call;

/// One `WHEN … THEN …` of a `CASE`.
pub(in crate::sql::rewrite) struct Arm {
    pub when: Term,
    pub then: Term,
}

impl Arm {
    fn terms(&self) -> [&Term; 2] {
        [&self.when, &self.then]
    }
}

impl Term {
    /// The first of some terms that is not NULL.
    pub fn first_of(parts: &[&Term]) -> Self {
        let sql = format!(
            "coalesce({})",
            parts.iter().map(|part| &part.value).join(", ")
        );
        Self::choice(sql, parts)
    }

    /// `CASE`, whose arms compare with `base` if there is one.
    pub fn case(base: Option<Term>, mut arms: Vec<Arm>, otherwise: Option<Term>) -> Self {
        let parts =
            itertools::chain!(&base, arms.iter().flat_map(Arm::terms), &otherwise).collect_vec();
        if !any_open(&parts) {
            let base = base.as_ref().map_or("", |base| &base.native);
            let arms = arms
                .iter()
                .map(|arm| format!("WHEN {} THEN {}", arm.when.native, arm.then.native))
                .join(" ");
            let otherwise = otherwise
                .as_ref()
                .map_or("NULL", |otherwise| &otherwise.native);
            return Self::strict(format!("(CASE {base} {arms} ELSE {otherwise} END)"), &parts);
        }
        if let Some(base) = base {
            for arm in &mut arms {
                arm.when = base.equals(Equality::Equals, &arm.when);
            }
        }
        Self::open_case(&arms, otherwise.as_ref())
    }

    /// Only the conditions that are tried, and the result that is chosen, can make it unknown.
    fn open_case(arms: &[Arm], otherwise: Option<&Term>) -> Self {
        let parts = arms
            .iter()
            .flat_map(Arm::terms)
            .chain(otherwise)
            .collect_vec();
        let unknown = derived(
            &parts.iter().map(|part| &part.native).join(" "),
            &inputs(&parts),
        );
        let mut sql = "(CASE".to_owned();
        for Arm { when, then } in arms {
            sql += &format!(" WHEN {} THEN {}", when.holds(), then.value);
            if when.is_open() {
                sql += &format!(" WHEN {} THEN {unknown}", call("unknown", [&when.value]));
            }
        }
        sql += &format!(
            " ELSE {} END)",
            otherwise.map_or("NULL", |term| &term.value)
        );
        Self::choice(sql, &parts)
    }

    /// It gives one of its parts, or a mark.
    fn choice(sql: String, parts: &[&Term]) -> Self {
        let mut term = Self::cell(sql, any_open(parts));
        if term.value.len() > LONG {
            term.inputs = inputs(parts);
        }
        term
    }
}
