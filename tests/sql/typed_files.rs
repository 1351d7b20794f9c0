//! Results as Parquet files and SQLite tables, whose columns have types.

use itertools::Itertools;

use super::run;
use crate::support::cli::Folder;
use crate::views::engine::Engine;

/// Client 2 is lost.
const SHOP: &str = r"
    create table public.client (id int primary key, name text not null, born date, seen timestamptz, paid timestamp,
        is_new boolean, debt numeric(8, 2), photo bytea, note text);
    create table public.sale (client int references public.client);
    insert into public.client values (1, 'Åsa', '1969-12-31', '2020-01-02 03:04:05+02', '2020-01-02 03:04:05.25', true, 3, '\x0aff', null);
    insert into public.sale values (2);";

const ALL: &str = "select *, id * 0.5 as half, iif(id = 1, 'one', 2) as mixed from client";

fn written(file: &str, sql: &str) -> (Folder, String) {
    let folder = Folder::with(&[("shop.sql", SHOP)]);
    let warnings = run(
        &folder,
        "shop.sql",
        sql,
        &format!("--dialect postgres -o {file}"),
    )
    .ok()
    .err;
    (folder, warnings)
}

pub fn types_in_sqlite(folder: &Folder, file: &str) -> String {
    let database = rusqlite::Connection::open(folder.path(file)).unwrap();
    let mut listing = database
        .prepare("select type from pragma_table_info('result')")
        .unwrap();
    let types = listing
        .query_map([], |row| row.get::<_, String>(0))
        .unwrap();
    types.map(Result::unwrap).join(",")
}

#[test]
fn a_sqlite_table_has_types_also_without_rows() {
    let declared = "INTEGER,TEXT,DATE,TIMESTAMPTZ,TIMESTAMP,BOOLEAN,REAL,BLOB,TEXT";
    let (folder, _) = written("r.db", ALL);
    assert_eq!(
        types_in_sqlite(&folder, "r.db"),
        format!("{declared},REAL,,TEXT")
    );
    let (folder, _) = written("r.db", "select * from client where 0");
    assert_eq!(types_in_sqlite(&folder, "r.db"), format!("{declared},TEXT"));
}

#[test]
fn a_parquet_file_is_read_back_with_its_cells_and_by_duckdb_with_its_types() {
    let (folder, warnings) = written("out/r.parquet", ALL);
    assert!(
        warnings.contains("`mixed` has cells of several types"),
        "{warnings}"
    );
    let rows = run(
        &folder,
        "out",
        "select id, name, born, paid, debt, mixed, unknown from r",
        "--format tsv",
    );
    assert_eq!(
        rows.ok().out.lines().skip(1).collect_vec(),
        [
            "1\tÅsa\t1969-12-31\t2020-01-02 03:04:05.250\t3.0\tone\t\\N",
            "2\t\\N\t\\N\t\\N\t\\N\t2\t[\"name\",\"born\",\"seen\",\"paid\",\"is_new\",\"debt\",\"photo\",\"note\"]",
        ]
    );

    let Some(duckdb) = Engine::duckdb("a result in Parquet") else {
        return;
    };
    let file = format!("'{}'", folder.path("out/r.parquet").display());
    assert_eq!(
        duckdb.run(&format!(
            "select string_agg(column_type, ' ') from (describe from {file})"
        )),
        "BIGINT VARCHAR DATE TIMESTAMP WITH TIME ZONE TIMESTAMP BOOLEAN DOUBLE BLOB VARCHAR DOUBLE VARCHAR VARCHAR"
    );
    let cells = format!(
        "select concat_ws(' ', epoch(seen)::bigint, is_new, hex(photo)) from {file} where id = 1"
    );
    assert_eq!(duckdb.run(&cells), "1577927045 true 0AFF");
}

#[test]
fn a_cell_that_does_not_fit_its_declared_type_is_not_changed() {
    let folder = super::with_database(
        "create table t (day date, flag boolean, big real, n int);
         insert into t values ('soon', 2, 0.5, 9007199254740993), ('2020-01-01', 1, 1, 0.5);",
    );
    run(&folder, "d.db", "select * from t", "-o r.db").ok();
    assert_eq!(types_in_sqlite(&folder, "r.db"), "TEXT,INTEGER,REAL,,TEXT");
}
