//! Reads a table that the caller holds in memory.

use itertools::Itertools;

use super::ingest::ingest;
use super::titles;
use crate::base::diagnostic::Diagnostic;
use crate::base::error::Result;
use crate::base::text::counted;
use crate::catalog::Column;
use crate::data::Facts;
use crate::mapping::feed::Feed;
use crate::source::batch::Batch;

/// What messages give as its file.
pub(crate) const PLACE: &str = "memory";

pub(crate) struct MemoryTable {
    pub name: String,
    header: Option<Vec<String>>,
    width: usize,
    rows: Batch,
}

impl MemoryTable {
    pub fn new<S: AsRef<str>>(
        name: &str,
        header: Option<Vec<String>>,
        given: impl Iterator<Item = impl IntoIterator<Item = Option<S>>>,
    ) -> Result<Self> {
        let (mut width, mut rows) = (header.as_ref().map(Vec::len), Batch::default());
        for (number, row) in (1..).zip(given) {
            let count = row.into_iter().map(|cell| rows.push(cell.as_ref().map(S::as_ref))).count();
            let wanted = *width.get_or_insert(count);
            if count != wanted {
                let message = format!("this row has {}, but the table has {wanted}", counted(count, "cell"));
                let problem = Diagnostic::error(message).in_file(format!("{PLACE}, table {name}, row {number}"));
                return Err(problem.advise("give a null for each cell that is missing").into());
            }
            rows.end_row(number);
        }
        Ok(Self { name: name.to_owned(), header, width: width.unwrap_or(0), rows })
    }

    /// Without a header, the columns are the `declared` ones, or else are called 1, 2, 3 and so on.
    pub fn load(&self, data: &mut Facts, feed: &Feed, declared: &[Column]) -> Result<()> {
        let count = self.rows.lines.len();
        let names = match &self.header {
            _ if count + self.width == 0 => return Ok(()),
            Some(header) => header.clone(),
            None if declared.len() == self.width => declared.iter().map(|column| column.name.clone()).collect(),
            None => (1..=self.width).map(|number| number.to_string()).collect(),
        };
        let source = data.new_source(PLACE, Some(&self.name));
        let (positions, mut rows) = (titles::positions(data, feed, &names, source)?, 0..count);
        ingest(data, feed, source, |batch| {
            while !batch.is_full()
                && let Some(row) = rows.next()
            {
                let cells = self.rows.row(row).collect_vec();
                positions.iter().for_each(|&at| batch.push(cells[at]));
                batch.end_row(row + 1);
            }
            Ok(())
        })
    }
}
