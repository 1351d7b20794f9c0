//! A program in the plain Datalog that Soufflé and clingo share.

use super::ordering::{self, Ordering};
use super::typing::integers;
use super::{Target, Values};
use crate::base::error::Result;
use crate::compile::Compiled;

pub(crate) struct Lowered {
    pub program: Compiled,
    pub ordering: Option<Ordering>,
}

impl Lowered {
    /// The relations of `program` keep their numbers and names.
    pub fn new(program: &Compiled, target: Target, values: Values) -> Result<Self> {
        let mut program = program.clone();
        let has_texts = matches!(values, Values::Text);
        super::settling::lower(&mut program.datalog)?;
        if target == Target::Souffle && has_texts {
            integers::compare_natively(&mut program);
        }
        let ordering = ordering::lower(&mut program.datalog, target, has_texts)?;
        program.datalog.supporting.extend(
            ordering
                .filter(|_| has_texts)
                .map(|ordering| ordering.compared),
        );
        Ok(Self { program, ordering })
    }
}
