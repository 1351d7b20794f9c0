//! `COPY`, one row at a time.

use super::Session;
use super::routines::Change;
use super::rows::Target;
use crate::base::input::decode::Decoder;
use crate::catalog::cell::Cell;
use crate::source::script::fault::{Applied, fault};
use crate::source::script::syntax::copy::CopyFormat;
use crate::source::script::syntax::lexer::Lexer;
use crate::source::script::syntax::words::Words;

impl Session {
    /// `rest` is what follows `COPY`. Reads the lines that belong to it.
    pub fn copy(&mut self, mut rest: Words, lexer: &mut Lexer) -> Applied {
        let Some(mut options) = rest.after("FROM") else {
            return Ok(());
        };
        if !options.eat("STDIN") {
            let table = self.named_table(&mut rest)?;
            self.refuse_with_effects(table, Change::Addition, "`COPY` reads them from a file");
            return Ok(());
        }
        let mut target = self.start_rows(&mut rest, false)?;
        let format = CopyFormat::of(options);
        if let Some(target) = target.take_if(|_| format.is_none()) {
            self.refuse_rows(
                target.table,
                "this `COPY` has an option that is not followed",
            );
        }
        let format = format.unwrap_or_default();
        let is_on_statement_line = lexer.line == self.line
            || lexer
                .ahead(1)
                .first()
                .is_some_and(|byte| b"\r\n".contains(byte));
        if is_on_statement_line {
            lexer.rest_of_line();
        }
        let mut is_header = format.has_header;
        loop {
            let line = lexer.line;
            let row = next_row(lexer, &format)?;
            if row == b"\\." {
                return Ok(());
            }
            if let Some(target) = target.as_ref().filter(|_| !is_header) {
                self.copy_row(target, &format, &row, line, lexer)?;
            }
            is_header = false;
        }
    }

    fn copy_row(
        &mut self,
        target: &Target,
        format: &CopyFormat,
        row: &[u8],
        line: usize,
        lexer: &Lexer,
    ) -> Applied {
        let mut cells = Vec::new();
        // The row of a table without columns is an empty line, and no empty field.
        for field in format.fields(row).filter(|_| !target.columns.is_empty()) {
            let mut decoder = Decoder::new(lexer.charset);
            let cell =
                field.map(|bytes| Cell::written(decoder.text_as_named(&bytes, line).into_owned()));
            if let Some(column_type) = target.types.get(cells.len())
                && decoder.first_guess().is_some()
            {
                self.warn_of_encoding(target.table, column_type);
            }
            cells.push(cell.into());
        }
        if cells.len() < target.columns.len() {
            self.line = line;
            return Err(fault(
                "this row has too few values",
                "tabs or the `DELIMITER` separate them, and `\\.` ends the rows",
            ));
        }
        self.store(target, line, cells)
    }
}

fn next_row(lexer: &mut Lexer, format: &CopyFormat) -> Applied<Vec<u8>> {
    let mut next_line = || {
        lexer.rest_of_line().ok_or_else(|| {
            fault(
                "the rows of this `COPY` never end",
                "the dump seems to be cut short",
            )
        })
    };
    let mut row = next_line()?;
    let mut is_open = format.is_open(&row);
    while is_open {
        let line = next_line()?;
        is_open = !format.is_open(&line);
        row.push(b'\n');
        row.extend(line);
    }
    Ok(row)
}
