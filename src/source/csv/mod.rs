//! A CSV or TSV file.
//!
//! Its first records settle the [`layout`] and the [`columns`]. Then it is cut into [`blocks`],
//! which all cores [`split`].

mod blocks;
mod columns;
mod grid;
mod header;
mod layout;
mod masks;
mod records;
mod remarks;
mod split;

use std::cell::OnceCell;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::form::Form;
use super::table_file::{Csv, FileFormat, TableFile};
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::catalog::Column;
use crate::facts::Provenance;
use blocks::Text;
use columns::Sheet;
use header::Need;
use split::{SplitBlocks, Splitter};

pub(super) struct CsvFile {
    path: PathBuf,
    name: String,
    listing: Listing,
    /// The delimiter that the file's name suggests.
    usual_delimiter: u8,
    /// A pipe can be read only once, so its text is kept, with the warnings about that.
    piped: OnceCell<(Rc<Text>, Vec<Diagnostic>)>,
}

impl CsvFile {
    pub fn new(path: &Path, listing: Listing, usual_delimiter: u8) -> Self {
        let name = path.display().to_string();
        Self {
            path: path.to_owned(),
            name,
            listing,
            usual_delimiter,
            piped: OnceCell::new(),
        }
    }

    fn text(&self, form: Form, warnings: &mut Vec<Diagnostic>) -> Result<Rc<Text>> {
        const LINES_AFTER_HEADER: usize = 1000;
        if let Some((text, its_warnings)) = self.piped.get() {
            warnings.extend_from_slice(its_warnings);
            return Ok(text.clone());
        }
        let lines = form
            .header_line
            .unwrap_or(0)
            .saturating_add(LINES_AFTER_HEADER);
        let mut its_warnings = Vec::new();
        let text = Rc::new(Text::new(
            &self.path,
            form.charset,
            lines,
            &mut its_warnings,
        )?);
        warnings.extend_from_slice(&its_warnings);
        if !self.path.is_file() {
            self.piped.get_or_init(|| (text.clone(), its_warnings));
        }
        Ok(text)
    }
}

impl Source for CsvFile {
    fn name(&self) -> &str {
        &self.name
    }

    fn tables(&self, _: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        Ok(vec![Listing {
            is_typed_by_hand: true,
            ..self.listing.clone()
        }])
    }

    fn table_file(&self, form: Form, header_names: &[String]) -> Result<Option<TableFile>> {
        // A scan gives the same warnings.
        let text = self.text(form, &mut Vec::new())?;
        let need = Need::of_names(header_names);
        let Some(layout) = layout::settle(&self.name, &text, self.usual_delimiter, form, &need)?
        else {
            return Ok(None);
        };
        let column = |(number, title): (usize, &String)| Column {
            name: if form.has_header() {
                title.trim().to_owned()
            } else {
                number.to_string()
            },
            is_exact: true,
            ..Column::default()
        };
        Ok(Some(TableFile {
            path: self.path.clone(),
            columns: (1..).zip(&layout.first.cells).map(column).collect(),
            format: FileFormat::Csv(Csv {
                is_utf8: text.is_utf8,
                delimiter: layout.punctuation.delimiter.into(),
                has_quotes: layout.punctuation.has_quotes,
                has_header: form.has_header(),
                lines_above: layout.first.line - 1,
                tells_empty_from_null: form.has_header() && !layout.has_quoted_header(&text.head),
                decimal_mark: form.decimal_mark,
            }),
        }))
    }

    fn scan(&self, _: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        let form = request.form;
        let text = self.text(form, receiver.warnings())?;
        let Some(layout) = layout::settle(
            &self.name,
            &text,
            self.usual_delimiter,
            form,
            &Need::of(request),
        )?
        else {
            if form.has_header() {
                let warning = Diagnostic::warning("the file is empty; it has not even a header");
                receiver.warnings().push(warning.in_file(&self.name));
            }
            return Ok(());
        };
        let sheet = Sheet {
            file: &self.name,
            layout: &layout,
            form,
        };
        receiver.warnings().extend(sheet.title_warning());
        let columns = sheet.columns(request, receiver.warnings())?;

        let splitter = Splitter::new(&sheet, columns, &text.head);
        let mut batches =
            SplitBlocks::new(&splitter, text.blocks(layout.punctuation, layout.line_end)?);
        receiver.rows(Provenance::file(&self.name), &mut batches)?;
        receiver
            .warnings()
            .extend(batches.remarks.finish(&sheet, text.is_declared)?);
        Ok(())
    }
}
