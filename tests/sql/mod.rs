//! `eer2dl sql`.

mod agreement;
mod command;
mod dialect;
mod edited;
mod figures;
mod growth;
mod keys;
mod property;
mod rules;
mod sources;
pub mod typed_files;

use eer2dl::{Cell, Database, Rows};
use itertools::Itertools;

use crate::support::cli::{BINARY, Done, Folder};

/// Ships 2 and 3 are lost, and so is port 7.
const FLEET: &str = "
    create table port (id integer primary key, name text not null collate nocase);
    create table flag (id integer primary key, land text not null);
    create table ship (id integer primary key, name text not null, built int, port int not null references port, flag int references flag);
    create table trip (id integer primary key, days int not null, ship int references ship);
    create view home as select s.id as ship, p.name from ship s join port p on p.id = s.port;
    insert into port values (1, 'Kiel'), (2, 'Oslo');
    insert into flag values (1, 'de'), (2, 'no');
    insert into ship values (1, 'Ada', 1980, 1, 1), (4, 'Eve', null, 7, null), (5, 'Ida', 2001, 1, 2);
    insert into trip values (1, 10, 1), (2, 20, 2), (3, 30, 2), (4, 40, 3), (5, 50, null), (6, 60, 4), (7, 10, 1);";

fn with_database(script: &str) -> Folder {
    let folder = Folder::with(&[]);
    crate::data::tables::database(&folder, "d.db", script);
    folder
}

fn query(folder: &Folder, source: &str, sql: &str) -> eer2dl::Result<Rows> {
    Database::open(folder.path(source), &Default::default())?.query(sql, &Default::default())
}

fn cells(rows: &Rows) -> Vec<Vec<String>> {
    let text = |cell: Cell| match cell {
        Cell::Null => "-".into(),
        Cell::Unknown => "?".into(),
        Cell::Integer(number) => number.to_string(),
        Cell::Real(number) => format!("{number:?}"),
        Cell::Text(text) => text.into_owned(),
        Cell::Blob(bytes) => format!("{bytes:?}"),
    };
    rows.iter()
        .map(|row| row.into_iter().map(text).collect())
        .collect()
}

/// The rows with spaces between them, `-` for NULL and `?` for unknown. Sorted, unless the query
/// ends with its own order.
#[track_caller]
fn shown(folder: &Folder, source: &str, sql: &str) -> String {
    let mut rows =
        cells(&query(folder, source, sql).unwrap_or_else(|error| panic!("{sql}\n{error}")));
    if !sql.rsplit(')').next().unwrap().contains("order by") {
        rows.sort();
    }
    rows.iter().map(|row| row.join(",")).join(" ")
}

/// Each line is a query, ` => ` and its rows.
#[track_caller]
fn expect(folder: &Folder, source: &str, table: &str) {
    let cases = table
        .lines()
        .filter_map(|line| line.trim().split_once(" =>"))
        .collect_vec();
    let wrong = cases
        .iter()
        .map(|(sql, rows)| (sql, rows.trim(), shown(folder, source, sql)))
        .filter(|(_, rows, found)| rows != found);
    assert_eq!(
        wrong
            .map(|(sql, _, found)| format!("{sql} => {found}"))
            .collect_vec(),
        [""; 0],
        "{source}"
    );
    assert!(!cases.is_empty());
}

pub fn run(folder: &Folder, source: &str, sql: &str, flags: &str) -> Done {
    Done::of(
        folder
            .command(BINARY)
            .args(["sql", source, sql])
            .args(flags.split_whitespace()),
    )
}
