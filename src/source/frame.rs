//! A table that the caller holds in memory.

use std::sync::Arc;

use super::batch::{Batch, batches};
use super::{Listing, Receiver, Request, Source};
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::catalog::cell::Cell;
use crate::facts::Provenance;

/// What messages give as its file.
pub(crate) const PLACE: &str = "memory";

pub(crate) struct Frame {
    pub name: String,
    header: Option<Vec<String>>,
    width: usize,
    rows: Batch,
}

impl Frame {
    pub fn new<S: AsRef<str>>(
        name: &str,
        header: Option<Vec<String>>,
        given: impl Iterator<Item = impl IntoIterator<Item = Option<S>>>,
    ) -> Result<Self> {
        let mut width = header.as_ref().map(Vec::len);
        let mut rows = Batch::default();
        for (number, row) in (1..).zip(given) {
            let mut count = 0;
            for cell in row {
                rows.push(cell.as_ref().map(|text| Cell::written(text.as_ref())));
                count += 1;
            }
            let wanted = *width.get_or_insert(count);
            if count != wanted {
                let message = format!(
                    "this row has {}, but the table has {wanted}",
                    counted(count, "cell")
                );
                let problem =
                    Diagnostic::error(message).in_file(Provenance::table(PLACE, name).at(number));
                return Err(problem
                    .advise("give a null for each cell that is missing")
                    .into());
            }
            rows.end_row(number);
        }
        Ok(Self {
            name: name.to_owned(),
            header,
            width: width.unwrap_or(0),
            rows,
        })
    }
}

impl Source for Arc<Frame> {
    fn name(&self) -> &str {
        PLACE
    }

    fn tables(&self, _: &mut Vec<Diagnostic>) -> Result<Vec<Listing>> {
        Ok(vec![Listing {
            keeps_empty_text: true,
            ..Listing::named(&self.name)
        }])
    }

    fn scan(&self, _: &Listing, request: &Request, receiver: &mut dyn Receiver) -> Result<()> {
        if self.rows.len() == 0 && self.width == 0 {
            return Ok(());
        }
        let provenance = Provenance::table(PLACE, &self.name);
        let names = self
            .header
            .clone()
            .unwrap_or_else(|| request.names_without_header(self.width));
        let positions = request.positions(&names, &provenance, receiver.warnings())?;
        let mut rows = 0..self.rows.len();
        let add_row = |batch: &mut Batch| {
            let Some(row) = rows.next() else {
                return Ok(false);
            };
            for &position in &positions {
                batch.push(self.rows.cell(row, position));
            }
            batch.end_row(row + 1);
            Ok(true)
        };
        receiver.rows(provenance, &mut batches(add_row))
    }
}
