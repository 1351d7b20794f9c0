//! Reads the rows that a script gave a table.

use std::path::Path;

use itertools::Itertools;

use super::ingest::ingest;
use super::titles;
use crate::base::error::{Error, Result};
use crate::catalog::{Fill, Table};
use crate::data::Facts;
use crate::mapping::feed::Feed;
use crate::source::script::Dump;

/// `live` is the name of a database that was read directly, whose rows stand on no line.
pub(crate) fn load(dump: &Dump, data: &mut Facts, table: &Table, feed: &Feed, live: Option<&str>) -> Result<()> {
    dump.spool.refusals.get(&table.id).cloned().map_or(Ok(()), Err)?;
    data.warnings.extend(dump.spool.warnings.get(&table.id).into_iter().flatten().cloned());
    let uncomputed = table.columns.iter().filter(|column| dump.spool.uncomputed.contains(&(table.id, column.id)));
    data.uncomputed.extend(uncomputed.filter_map(|column| Some((feed.rules.as_ref()?.entry, column.name.clone()))));
    let names = table.columns.iter().map(|column| column.name.clone()).collect_vec();
    let mut number = 0;
    for run in dump.spool.runs.get(&table.id).into_iter().flatten() {
        let source = data.new_source(live.unwrap_or(&run.file), live.map(|_| table.name.name.as_str()));
        let columns = titles::positions(data, feed, &names, source)?.into_iter().map(|at| &table.columns[at]);
        let columns = columns
            .map(|column| (run.columns.iter().position(|&id| id == column.id), &column.first_fill))
            .collect_vec();
        let failed = |cause| Error::io("read the rows of", Path::new(&run.file), &cause);
        let mut rows = dump.spool.read(run).map_err(failed)?;
        ingest(data, feed, source, |batch| {
            while !batch.is_full()
                && let Some((line, cells)) = rows.next().transpose().map_err(failed)?
            {
                for column in &columns {
                    batch.push(match column {
                        (Some(at), _) => cells[*at].as_deref(),
                        (None, Fill::Value(value)) => Some(value),
                        (None, _) => None,
                    });
                }
                number += 1;
                batch.end_row(if live.is_some() { number } else { line });
            }
            Ok(())
        })?;
    }
    Ok(())
}
