//! What is wrong or doubtful in the rows of a file.

use super::columns::Sheet;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::{Problems, Result};
use crate::base::input::decode::LineDecoder;

#[derive(Clone, Copy)]
pub(super) struct LastRow {
    line: usize,
    looks_like_total: bool,
}

impl LastRow {
    pub fn new(line: usize, text: &str) -> Self {
        let start = text.trim_start_matches('"').get(.."total".len());
        Self {
            line,
            looks_like_total: start.is_some_and(|start| start.eq_ignore_ascii_case("total")),
        }
    }
}

#[derive(Default)]
pub(super) struct Remarks {
    /// The malformed rows.
    pub problems: Problems,
    pub decoder: LineDecoder,
    /// The first line that repeats the header.
    pub repeated_header: Option<usize>,
    /// The first line whose quoted value seems to hold whole rows.
    pub swallowed_rows: Option<usize>,
    pub last_row: Option<LastRow>,
}

impl Remarks {
    pub fn append(&mut self, later: Self) {
        self.problems.append(later.problems);
        self.decoder.append(later.decoder);
        self.repeated_header = self.repeated_header.or(later.repeated_header);
        self.swallowed_rows = self.swallowed_rows.or(later.swallowed_rows);
        self.last_row = later.last_row.or(self.last_row);
    }

    /// Fails with the malformed rows, or else gives the warnings. `is_declared` if the file is said
    /// to be UTF-8.
    pub fn finish(self, sheet: &Sheet, is_declared: bool) -> Result<Vec<Diagnostic>> {
        let mut warnings = Vec::from_iter(self.decoder.finish(sheet.file, is_declared)?);
        self.problems.finish()?;
        if let Some(line) = self.repeated_header {
            warnings.push(sheet.warning(line, "rows that repeat the header are skipped"));
        }
        if let Some(line) = self.swallowed_rows {
            let warning = sheet.warning(
                line,
                "a quoted value here runs over lines that look like rows",
            );
            warnings.push(warning.advise("a `.facts` file has no quoting"));
        }
        if !sheet.layout.punctuation.has_quotes {
            let message = "not every quote in this file encloses a field, so all quotes are read as part of the values";
            warnings.push(Diagnostic::warning(message).in_file(sheet.file));
        }
        if let Some(last) = self
            .last_row
            .filter(|last| last.looks_like_total && last.line > sheet.layout.first.line)
        {
            let warning = sheet.warning(
                last.line,
                "the last row looks like a total, and is read as data",
            );
            warnings.push(warning.advise("remove it if it is one"));
        }
        Ok(warnings)
    }
}
