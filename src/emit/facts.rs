//! Writes fact files in Soufflé's format.

use std::io::{self, Write};

use super::EmitOptions;
use crate::data::Data;
use crate::diagnostic::Diagnostic;
use crate::error::{Problems, Result};
use crate::schema::RelationId;
use crate::text::{constant, escape_field};

/// Fails on each value that Soufflé would not read back as it is.
pub(super) fn check_values(data: &Data, options: &EmitOptions) -> Result<()> {
    let mut problems = Problems::default();
    for (id, rows) in data.schema.model.ids().zip(&data.rows).filter(|_| !options.escape) {
        for (cell, text) in rows.cells.iter().map(|&value| data.symbols.text(value)).enumerate() {
            if memchr::memchr2(b'\t', b'\n', text.as_bytes()).is_some() || text.ends_with('\r') {
                problems.report(|| {
                    let hint = "pass `--escape` to write tabs and line breaks as \\t and \\n, or use `eer2dl run`";
                    Diagnostic::error(format!("a fact file cannot hold the value {:.200}", constant(text)))
                        .in_file(data.cite(id, cell / rows.arity).place())
                        .hint(hint)
                });
            }
        }
    }
    problems.finish()
}

pub(super) fn write(data: &Data, predicate: RelationId, options: &EmitOptions, out: &mut dyn Write) -> io::Result<()> {
    let rows = &data.rows[predicate.index()];
    for (cell, text) in (1_usize..).zip(rows.cells.iter().map(|&value| data.symbols.text(value))) {
        out.write_all(if options.escape { escape_field(text) } else { text.into() }.as_bytes())?;
        out.write_all(if cell.is_multiple_of(rows.arity) { b"\n" } else { b"\t" })?;
    }
    Ok(())
}
