//! Reads the rows of a SQLite table.

use itertools::Itertools;
use rusqlite::types::ValueRef;

use super::ingest::ingest;
use super::titles;
use crate::base::error::Result;
use crate::base::text::blob;
use crate::base::text::decode::{Charset, Decoder, guess_warning};
use crate::data::Facts;
use crate::mapping::feed::Feed;
use crate::source::sqlite::file::{Database, failure, quoted};

/// `charset` is for text that is not UTF-8.
pub(crate) fn load(
    database: &Database,
    data: &mut Facts,
    table: &str,
    feed: &Feed,
    charset: Option<Charset>,
) -> Result<()> {
    let source = data.new_source(&database.file, Some(table));
    let place = data.sources[source].to_string();
    let failed = |cause: rusqlite::Error| failure(&place, &cause);
    let names = database.columns(table)?;
    let positions = titles::positions(data, feed, &names, source)?;
    database.tolerate_collations()?;
    // Columns are picked by position, since a name need not be UTF-8. An index would change the order, and so the rows' numbers.
    let select = |number: &str| {
        let (all, picked) = (
            (0..names.len()).map(|at| format!(", c{at}")).join(""),
            positions.iter().map(|at| format!(", c{at}")).join(""),
        );
        database.connection.prepare(&format!(
            "with t(n{all}) as (select {number}, * from main.{} not indexed) select n{picked} from t",
            quoted(table)
        ))
    };
    // Views and tables WITHOUT ROWID have their rows counted instead.
    let mut statement = select("_rowid_").or_else(|_| select("null")).map_err(failed)?;
    let mut rows = statement.query([]).map_err(failed)?;
    let (mut count, mut decoder) = (0, Decoder::new(charset));
    ingest(data, feed, source, |batch| {
        while !batch.is_full() {
            let Some(row) = rows.next().map_err(failed)? else { break };
            count += 1;
            let number = row.get_ref(0).ok().and_then(|number| number.as_i64().ok()).unwrap_or(count) as usize;
            for column in 1..=positions.len() {
                match row.get_ref(column).map_err(failed)? {
                    ValueRef::Null => batch.push(None),
                    ValueRef::Integer(number) => batch.push(Some(itoa::Buffer::new().format(number))),
                    ValueRef::Real(number) => batch.push(Some(&format!("{number:?}"))),
                    ValueRef::Blob(bytes) => batch.push(Some(&blob(bytes))),
                    ValueRef::Text(bytes) => batch.push(Some(&decoder.text(bytes, number))),
                }
            }
            batch.end_row(number);
        }
        Ok(())
    })?;
    data.warnings.extend(decoder.first_guess().map(|row| guess_warning().in_file(data.sources[source].at(row))));
    data.warnings.extend(crate::source::sqlite::file::names_warning(&database.connection, &database.file));
    Ok(())
}
