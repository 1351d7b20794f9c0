//! What is wrong when data contradicts a schema.

use crate::data::Data;
use crate::diagnostic::Diagnostic;
use crate::engine::builtin::Evaluation;
use crate::error::Result;
use crate::text::{call, constant, counted};

/// The broken constraints, with the values involved.
#[derive(Clone, Debug)]
pub struct Conflicts(Vec<Diagnostic>);

impl Conflicts {
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        self.0.clone()
    }
}

pub(crate) fn find(data: &Data, evaluation: &mut Evaluation) -> Result<Conflicts> {
    let (model, program) = (&data.schema.model, evaluation.program);
    let mut found = Vec::new();
    for check in program.checks.iter().chain(&program.implied_checks) {
        let violations = evaluation.violations(check);
        let Some(&(first, second)) = violations.first() else { continue };
        let show = |row: usize| {
            let values = evaluation.tables[check.relation.index()].row(row).iter();
            call(&program[check.relation].name, values.map(|&value| constant(evaluation.vocabulary.text(value))))
        };
        let rows = if first == second { show(first) } else { format!("{} and {}", show(first), show(second)) };
        let message = format!(
            "the data breaks a constraint {}: {}",
            counted(violations.len(), "time"),
            model.sentence(check.dependency)
        );
        found.push(
            Diagnostic::error(message)
                .at(model.source.place(model[check.dependency].span))
                .hint(format!("first by {rows}")),
        );
    }
    Ok(Conflicts(found))
}
