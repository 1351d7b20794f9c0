//! Keeps nested expressions from multiplying.
//!
//! An operation names an open operand several times: to test it, to derive a mark from it, and to
//! use it. So a long one is computed once, into a register, and the operation reads that.

use itertools::Itertools;
use sqlite3_parser::ast::Expr;

use super::Position;
use crate::base::error::Result;
use crate::sql::rewrite::Rewriter;
use crate::sql::rewrite::term::{LONG, Term};
use crate::sql::rewrite::text::call;

pub(in crate::sql::rewrite) struct Register {
    /// SQL that fills it, and is true.
    filling: String,
    /// SQL that reads it.
    reading: String,
    /// What its value depends on.
    inputs: Vec<String>,
}

impl Term {
    /// A register has no collation, subtype or affinity. Only the affinity of a `CAST` can be given back.
    fn fits_a_register(&self) -> bool {
        let has_only_a_value = self.members.is_empty() && (!self.is_typed || self.cast.is_some());
        has_only_a_value && !self.value.contains(" COLLATE ") && !self.may_use_json()
    }

    /// The same term, where `sql` gives its value.
    fn given_by(&self, sql: String) -> Self {
        let mut term = Self::cell(sql, self.is_open());
        if let Some(target) = &self.cast {
            term.native = format!("CAST({} AS {target})", term.value);
            term.is_cell = false;
            term.is_typed = true;
        }
        Self {
            cast: self.cast.clone(),
            carried: self.carried.clone(),
            ..term
        }
    }
}

impl<'a> Rewriter<'a> {
    /// For an operand of the current operation.
    pub(super) fn operand(&mut self, expression: &'a Expr<'a>) -> Result<Term> {
        let term = self.term(expression)?;
        Ok(self.shortened(term))
    }

    pub(super) fn shortened(&mut self, operand: Term) -> Term {
        if !operand.is_open() || operand.value.len() <= LONG || !operand.fits_a_register() {
            return operand;
        }
        let number = self.fresh_number().to_string();
        let Some(registers) = &mut self.registers else {
            return operand;
        };
        let reading = call("kept", [&number]);
        let short = operand.given_by(reading.clone());
        registers.push(Register {
            filling: call("keep", [&number, &operand.value]),
            reading,
            inputs: operand.inputs,
        });
        short
    }

    /// Rewrites one operation, so that it first fills the registers of its operands. A condition of
    /// WHERE or ON gets none, so that an index can serve it.
    pub(super) fn with_registers(
        &mut self,
        position: Position,
        operation: impl FnOnce(&mut Self) -> Result<Term>,
    ) -> Result<Term> {
        let outer_registers = std::mem::replace(
            &mut self.registers,
            (position == Position::Elsewhere).then(Vec::new),
        );
        let term = self.nested(operation)?;
        let registers = std::mem::replace(&mut self.registers, outer_registers).unwrap_or_default();
        if registers.is_empty() {
            return Ok(term);
        }
        let fillings = registers
            .iter()
            .map(|register| &register.filling)
            .join(" AND ");
        let whole = term.given_by(format!("(CASE WHEN {fillings} THEN {} END)", term.value));

        // No register can be read outside of it.
        let of_registers = registers.iter().flat_map(|register| &register.inputs);
        let reads_no_register = |input: &&String| {
            registers
                .iter()
                .all(|register| !input.contains(&register.reading))
        };
        let inputs = term
            .inputs
            .iter()
            .chain(of_registers)
            .filter(reads_no_register);
        Ok(Term {
            inputs: inputs.unique().cloned().collect(),
            ..whole
        })
    }
}
