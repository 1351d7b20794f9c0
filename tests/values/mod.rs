//! A cell has the value that its declared type gives it, or a message names it.

mod collations;
mod notation;
#[cfg(feature = "parquet")]
mod parquet;
mod storing;
#[cfg(feature = "parquet")]
mod types;

use crate::sql::run;
use crate::support::cli::Folder;
use crate::support::servers::Server;

/// Whether we gave the server's rows, or a warning that names the column `v`.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Agreement {
    Exact,
    Warned,
}

/// Fails if the rows differ in silence. The query gives only integers.
#[track_caller]
fn compare(server: &Server, folder: &Folder, source: &str, flags: &str, sql: &str) -> Agreement {
    let done = run(
        folder,
        source,
        sql,
        &format!("{flags} --format tsv --engine builtin"),
    )
    .ok();
    if done.err.contains(".v`") {
        return Agreement::Warned;
    }
    let ours = done.out.lines().skip(1);
    let theirs = server.run(sql);
    let difference = ours
        .clone()
        .zip(theirs.lines())
        .find(|(ours, theirs)| ours != theirs);
    assert_eq!(
        (difference, ours.count()),
        (None, theirs.lines().count()),
        "{source} {flags}: {sql}"
    );
    Agreement::Exact
}

/// For each row, the first with an equal value.
fn equality(table: &str) -> String {
    format!("select id, min(id) over (partition by v) from {table} order by id")
}

fn order(table: &str) -> String {
    format!("select id from {table} order by v, id")
}
