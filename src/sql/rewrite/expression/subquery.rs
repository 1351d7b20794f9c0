//! Subqueries in expressions: `EXISTS`, `IN`, and a SELECT as a value.

use itertools::Itertools;
use sqlite3_parser::ast::{Expr, Select};

use super::Position;
use crate::base::error::Result;
use crate::base::sqlite::quoted;
use crate::sql::rewrite::relation::{Output, Relation, Usage};
use crate::sql::rewrite::term::{LONG, Term, tainted};
use crate::sql::rewrite::text::call;
use crate::sql::rewrite::{Hazards, Preliminary, Rewriter, Use, refusal};

impl<'a> Rewriter<'a> {
    /// `EXISTS` and `IN`.
    pub(super) fn search(&mut self, expression: &'a Expr<'a>, position: Position) -> Result<Term> {
        let is_negated = matches!(
            expression,
            Expr::InSelect { not: true, .. } | Expr::InTable { not: true, .. }
        );
        if is_negated || position != Position::Positive {
            self.tests_absence("a test for the absence of rows");
        }
        let hazards_before = self.hazards;
        let term = match expression {
            Expr::Exists(select) => Term::cell(
                format!("(EXISTS ({}))", self.select(select, Usage::Set)?.sql),
                false,
            ),
            Expr::InSelect { lhs, rhs, .. } => self.in_select(lhs, rhs)?,
            Expr::InTable { lhs, rhs, args, .. } => {
                let arguments = args.map_or(String::new(), |list| {
                    format!("({})", list.iter().join(", "))
                });
                let select = self.parse_select(&format!("SELECT * FROM {rhs}{arguments}"))?;
                self.in_select(lhs, select)?
            }
            _ => return Err(refusal(&format!("`{expression}`"))),
        };
        self.require_no_cut_in_sight(hazards_before)?;
        Ok(term.negated_if(is_negated))
    }

    fn in_select(&mut self, tested: &'a Expr<'a>, select: &'a Select<'a>) -> Result<Term> {
        let tested = self.term(tested)?;
        let set = self.select(select, Usage::Set)?;
        let members = if tested.members.is_empty() {
            std::slice::from_ref(&tested)
        } else {
            &tested.members
        };
        for (member, output) in members.iter().zip(&set.outputs) {
            self.meet(Use::Equality, &[member, &output.term]);
        }
        Ok(membership(&tested, &set))
    }

    /// Like an outer join, it is unknown if it finds no row and has read an unknown cell of the
    /// outer one.
    pub(super) fn subquery(&mut self, select: &'a Select<'a>) -> Result<Term> {
        self.tests_absence("a subquery as a value");
        let first_read = self.reads.len();
        let hazards_before = self.hazards;
        let mut relation = self.select(select, Usage::Value)?;
        self.require_no_cut_in_sight(hazards_before)?;
        if !self.has_read_outer(first_read, self.scopes.len()) {
            self.compute_before_if_long(&mut relation)?;
        }

        let outer_guards = self.guards_since(first_read, |read| read.level < self.scopes.len());
        let mut term = Term {
            is_typed: relation.outputs.len() > 1
                || relation
                    .outputs
                    .iter()
                    .any(|output| output.term.passes_affinity()),
            ..Term::cell(format!("({})", relation.sql), relation.is_open())
                .carrying(relation.outputs.iter().map(|output| &output.term))
        };
        if relation.outputs.len() > 1 {
            if relation.is_open() || !outer_guards.is_empty() {
                return Err(refusal("a subquery that gives a row value"));
            }
            // A row value cannot be the argument of a function.
            term.inputs.clear();
        }
        if !outer_guards.is_empty() {
            let first_row = format!("SELECT * FROM (SELECT c0 FROM ({}) LIMIT 1)", relation.sql);
            let otherwise = tainted(&term.native, "1", &outer_guards);
            term.value = format!("({first_row} UNION ALL SELECT {otherwise} LIMIT 1)");
            term.guards = vec![term.value.clone()];
            term.inputs = vec![term.value.clone()];
        }
        Ok(term)
    }

    /// Guards repeat an open subquery, and nested ones would multiply. A table keeps its value, and its
    /// affinity if that is a stored column's.
    fn compute_before_if_long(&mut self, relation: &mut Relation) -> Result<()> {
        let [Output { term, .. }] = &relation.outputs[..] else {
            return Ok(());
        };
        let fits_a_table =
            !term.may_use_json() && (term.origin.is_some() || !term.passes_affinity());
        if !self.settings.may_compute_before
            || !term.is_open()
            || relation.sql.len() <= LONG
            || !fits_a_table
        {
            return Ok(());
        }
        let cell = if term.passes_affinity() { "c0" } else { "+c0" };
        let wish = format!("#v{}", self.fresh_number());
        let name = self
            .store
            .free_name(&wish)
            .map_err(|cause| self.store.failed(cause))?;
        let table = format!("temp.{}", quoted(&name));
        let select = format!("SELECT c0 FROM ({}) LIMIT 1", relation.sql);
        relation.sql = format!("SELECT {cell} AS c0 FROM {table}");
        self.preliminaries.push(Preliminary {
            select,
            table: Some(table),
        });
        Ok(())
    }

    /// A subquery cannot leave the last lost row out, since the outer row may lead to it.
    fn require_no_cut_in_sight(&self, before: Hazards) -> Result<()> {
        if self.hazards.has_both_since(before) {
            return Err(refusal(
                "a subquery that tests for absent rows, where lost rows have no end,",
            ));
        }
        Ok(())
    }
}

fn membership(tested: &Term, set: &Relation) -> Term {
    let native = &tested.native;
    if !tested.is_open() {
        return tested.membership(format!("({native} IN ({}))", set.sql));
    }
    let set = set.comparable_rows();
    let with_marks = if tested.members.is_empty() {
        tested.collated()
    } else {
        format!("({})", tested.members.iter().map(Term::collated).join(", "))
    };
    if with_marks == *native {
        return tested.membership(format!("({native} IN ({set}))"));
    }
    let is_unknown = call("unknown", &tested.guards);
    tested.membership(format!(
        "(CASE WHEN {is_unknown} THEN {with_marks} IN ({set}) ELSE {native} IN ({set}) END)"
    ))
}
