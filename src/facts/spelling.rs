//! Gives each typed value its one spelling, whatever source it came from.

use std::borrow::Cow;

use rayon::prelude::*;

use super::Facts;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::remedy::Remedy;
use crate::base::text::is_null_marker;
use crate::language::schema::RelationId;
use crate::language::value_type::ValueType;

impl Facts {
    /// Respells the facts that came since the last call. Those with a value that is not of its
    /// type are an error, and are removed.
    pub(crate) fn respell(&mut self) -> Result<()> {
        let mut problems = Problems::default();
        for id in self.model.ids() {
            if self.model.is_typed(id) {
                self.respell_rows(id, &mut problems)?;
            }
        }
        problems.finish()
    }

    /// Like [`Facts::respell`], where only one predicate has new facts.
    pub(crate) fn respell_only(&mut self, id: RelationId) -> Result<()> {
        let mut problems = Problems::default();
        if self.model.is_typed(id) {
            self.respell_rows(id, &mut problems)?;
        }
        problems.finish()
    }

    fn respell_rows(&mut self, id: RelationId, problems: &mut Problems) -> Result<()> {
        let types = self.model.column_types(id);
        let mut has_misfits = false;
        for cell in self.cells_spelled_otherwise(id, &types) {
            let value_type = types[cell % types.len()];
            let text = self.symbols.text(self.rows[id.index()].cells[cell]);
            let Some(spelled) = value_type.spell(text).map(Cow::into_owned) else {
                problems.report(|| self.misfit(id, cell, value_type));
                has_misfits = true;
                continue;
            };
            self.rows[id.index()].cells[cell] = self.intern(&spelled)?;
        }
        let rows = &mut self.rows[id.index()];
        if has_misfits {
            *rows = rows.filtered(|row| {
                let texts = row.iter().map(|&value| self.symbols.text(value));
                texts.zip(&types).all(|(text, of)| of.spell(text).is_some())
            });
        }
        rows.respelled = rows.cells.len();
        Ok(())
    }

    fn cells_spelled_otherwise(&self, id: RelationId, types: &[ValueType]) -> Vec<usize> {
        /// Fewer are not worth a thread.
        const CELLS_PER_TASK: usize = 1 << 14;
        let rows = &self.rows[id.index()];
        let is_spelled_otherwise = |&cell: &usize| match types[cell % types.len()] {
            ValueType::Text => false,
            value_type => {
                let text = self.symbols.text(rows.cells[cell]);
                value_type.spell(text).as_deref() != Some(text)
            }
        };
        (rows.respelled..rows.cells.len())
            .into_par_iter()
            .with_min_len(CELLS_PER_TASK)
            .filter(is_spelled_otherwise)
            .collect()
    }

    fn misfit(&self, id: RelationId, cell: usize, value_type: ValueType) -> Diagnostic {
        let rows = &self.rows[id.index()];
        let row = cell / rows.arity;
        let column = self.model.column_titles(id)[cell % rows.arity];
        let fact = self.cite(id, row).atom();
        let text = self.symbols.text(rows.cells[cell]);
        let refusal = with_likely_cause(value_type, text)
            .notes(vec![format!("it is the {column} in {fact:.400}")]);
        let origin = rows.origin(row);
        let source = self.provenance(origin.source);
        match source.table {
            Some(_) => refusal.in_file(self.place(origin)),
            None => refusal.on_line(&source.file, origin.position),
        }
    }
}

/// The refusal of a value, with a hint for the ways in which tables are often saved.
fn with_likely_cause(value_type: ValueType, text: &str) -> Diagnostic {
    let refusal = value_type.refusal(text);
    let would_fit = |changed: &str| value_type.spell(changed).is_some();
    if would_fit(text.trim()) {
        refusal.advise(
            "values are not trimmed; remove the spaces around it, or set `trim` in a mapping",
        )
    } else if text.contains(',') && would_fit(&text.replace([',', '.'], "")) {
        refusal.offer(
            "for a table, say which mark stands before the decimals",
            &[Remedy::DecimalMark],
        )
    } else if is_null_marker(text) || text == "-" {
        refusal.offer(
            "if it stands for no value in a table, say so",
            &[Remedy::NullMarker],
        )
    } else {
        refusal
    }
}
