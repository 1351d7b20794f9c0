//! Writes fact files in Soufflé's format.

use std::io::{self, Write};

use super::typing::integers;
use super::{EmitOptions, Target, clingo};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::remedy::Remedy;
use crate::base::text::{constant, escape_field};
use crate::facts::{Facts, UNKNOWN};
use crate::language::schema::RelationId;
use crate::language::value_type::ValueType;

/// Fails on each value that the target would not read back as it is.
pub(super) fn check_values(data: &Facts, options: &EmitOptions, is_partial: bool) -> Result<()> {
    if options.escape {
        return Ok(());
    }
    let can_hold = |value: &str| match options.target {
        Target::Clingo => clingo::can_hold(value),
        Target::Souffle if is_partial && value == UNKNOWN => false,
        _ => memchr::memchr2(b'\t', b'\n', value.as_bytes()).is_none() && !value.ends_with('\r'),
    };
    let mut problems = Problems::default();
    for (id, rows) in data.model.ids().zip(&data.rows) {
        for (cell, text) in rows
            .cells
            .iter()
            .map(|&value| data.symbols.text(value))
            .enumerate()
        {
            if !can_hold(text) {
                problems.report(|| {
                    let hint = "running it here handles every value; for Soufflé, escaping writes tabs, line breaks and backslashes as \\t, \\n and \\\\";
                    Diagnostic::error(format!("a fact file cannot hold the value {:.200}", constant(text)))
                        .in_file(data.cite(id, cell / rows.arity).place())
                        .offer(hint, &[Remedy::Run, Remedy::Escape])
                });
            }
        }
    }
    problems.finish()
}

/// Fails on each integer that Soufflé's word cannot hold.
pub(super) fn check_integers(data: &Facts, options: &EmitOptions) -> Result<()> {
    let mut problems = Problems::default();
    let typed = data.model.ids().filter(|&id| data.model.is_typed(id));
    for id in typed.filter(|_| options.target == Target::Souffle) {
        let types = data.model.column_types(id);
        for (cell, &value) in data.rows[id.index()].cells.iter().enumerate() {
            if types[cell % types.len()] == ValueType::Integer
                && let Err(problem) =
                    integers::check_word(data.symbols.text(value), options.has_64_bit_words)
            {
                problems.report(|| problem.in_file(data.cite(id, cell / types.len()).place()));
            }
        }
    }
    problems.finish()
}

pub(super) fn write(
    data: &Facts,
    predicate: RelationId,
    options: &EmitOptions,
    out: &mut dyn Write,
) -> io::Result<()> {
    let rows = &data.rows[predicate.index()];
    for (cell, text) in (1_usize..).zip(rows.cells.iter().map(|&value| data.symbols.text(value))) {
        out.write_all(
            if options.escape {
                escape_field(text)
            } else {
                text.into()
            }
            .as_bytes(),
        )?;
        out.write_all(if cell.is_multiple_of(rows.arity) {
            b"\n"
        } else {
            b"\t"
        })?;
    }
    Ok(())
}
