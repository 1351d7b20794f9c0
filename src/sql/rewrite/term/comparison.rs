//! Comparisons, in a form that an index can serve.

use itertools::Itertools;

use super::condition::{Connective, unweighed};
use super::{Term, Tie};
use crate::sql::rewrite::text::call;

#[derive(Clone, Copy, PartialEq)]
pub(in crate::sql::rewrite) enum Equality {
    /// `=`, which is NULL if a side is.
    Equals,
    /// `IS`, for which NULL equals NULL.
    Is,
}

impl Term {
    /// A comparison that is unknown if one of its operands is.
    pub fn comparison(native: String, operands: &[&Term]) -> Self {
        let mut term = Self::strict(native, operands);
        let mut of_rows = operands.iter().filter(|operand| !operand.inputs.is_empty());
        let can_use_index =
            of_rows.clone().count() > 1 || of_rows.any(|operand| operand.is_indexed());
        let may_fail = operands
            .iter()
            .any(|operand| operand.is_open() && !operand.is_cell && operand.may_use_json());
        term.is_searchable = can_use_index && !may_fail;
        term
    }

    fn is_indexed(&self) -> bool {
        let is_indexed_column = self
            .column
            .as_ref()
            .is_some_and(|column| column.traits.is_indexed);
        is_indexed_column || self.members.iter().any(Self::is_indexed)
    }

    /// Where it can, it stays an equality that an index serves.
    pub fn equals(&self, equality: Equality, other: &Self) -> Self {
        let mut term = self.untied_equals(equality, other);
        if equality == Equality::Equals {
            term.ties
                .extend(self.tie_to(other).into_iter().chain(other.tie_to(self)));
        }
        term
    }

    pub fn tie_to(&self, other: &Self) -> Option<Tie> {
        let column = self
            .column
            .as_ref()
            .filter(|column| column.traits.is_pinning)?;
        let by = if other.is_open() {
            Some(other.column.as_ref()?.item.clone())
        } else {
            None
        };
        Some(Tie {
            pinned: column.item.clone(),
            by,
        })
    }

    fn untied_equals(&self, equality: Equality, other: &Self) -> Self {
        if !self.members.is_empty() && !other.members.is_empty() {
            let pairs = self.members.iter().zip(&other.members);
            return Self::connect(
                Connective::And,
                &pairs
                    .map(|(left, right)| left.equals(equality, right))
                    .collect_vec(),
            );
        }
        if equality == Equality::Is {
            for (tested, against) in [(self, other), (other, self)] {
                if tested.is_open() && against.value == "NULL" {
                    return tested.is_null();
                }
            }
        }
        let sign = if equality == Equality::Is { "IS" } else { "=" };
        let of_known = Self::comparison(
            format!("({} {sign} {})", self.native, other.native),
            &[self, other],
        );
        let (true, Some(left), Some(right)) =
            (of_known.is_open(), self.comparable(), other.comparable())
        else {
            return of_known;
        };
        // An unknown value equals itself.
        let mut is_same = format!("({left} = {right})");
        if self.is_open()
            && self
                .column
                .as_ref()
                .is_none_or(|column| column.traits.may_be_null)
        {
            let equals_itself = unweighed(&format!("NOT {}", call("unequal", [&left])));
            is_same = format!("({is_same} AND {equals_itself})");
        }
        let holds = match equality {
            Equality::Is => format!("({} OR {is_same})", of_known.holds()),
            Equality::Equals => is_same,
        };
        Self::condition(holds, of_known.fails(), &[self, other])
    }

    /// SQL that compares as this does, and gives the mark where this is unknown. `None` for a constant
    /// and for the result of an operation, which no mark equals.
    fn comparable(&self) -> Option<&str> {
        let is_single = !self.inputs.is_empty() && self.members.is_empty();
        (is_single && (self.is_cell || !self.is_open())).then_some(&self.native)
    }
}
