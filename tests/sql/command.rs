//! The command's output, and its errors.

use serde_json::json;

use super::{FLEET, run, with_database};

const SQL: &str = "select s.id, s.name, built from trip t join ship s on s.id = t.ship where t.id in (2, 6) order by 1";

#[test]
fn every_format_tells_unknown_from_null_and_from_values() {
    let folder = with_database(FLEET);
    let done = run(&folder, "d.db", SQL, "")
        .ok()
        .says(&["2 rows, all certain. SQLite alone finds 1; holes in ship account for 1 more."]);
    assert_eq!(
        done.out,
        "  id  name  built\n  --  ----  -----\n  2   ?     ?\n  4   Eve   NULL\n"
    );
    assert_eq!(
        run(&folder, "d.db", SQL, "--format tsv").ok().out,
        "id\tname\tbuilt\n2\t\\?\t\\?\n4\tEve\t\\N\n"
    );
    let odd = "select '?' a, 'NULL' b, '\\?' c, '' d, 1e999 e, x'0a' f, 1.0 g";
    run(&folder, "d.db", odd, "")
        .ok()
        .prints(&["\"?\"  \"NULL\""]);
    run(&folder, "d.db", odd, "--format csv")
        .ok()
        .says(&["also marks an unknown cell"])
        .prints(&["?,NULL,\\?,\"\",inf,x'0a',1.0"]);
    run(&folder, "d.db", odd, "--format json")
        .ok()
        .prints(&[r#"["?","NULL","\\?","",9e999,{"blob":"0a"},1.0]"#]);
    assert_eq!(
        run(&folder, "d.db", SQL, "--format json").ok().json()["rows"],
        json!([[2, {"unknown": true}, {"unknown": true}], [4, "Eve", null]])
    );
}

#[test]
fn the_summary_counts_what_differs_and_what_was_passed_over() {
    let folder = with_database(FLEET);
    let counts = |sql: &str| {
        let result = run(&folder, "d.db", sql, "--format json").ok().json();
        ["added", "missing", "skipped", "undecided"].map(|name| result[name].as_u64().unwrap())
    };
    assert_eq!(
        counts("select count(*), avg(built) from ship"),
        [1, 1, 2, 0]
    );
    assert_eq!(
        counts("select id from ship where name = 'Ada'"),
        [0, 0, 0, 2]
    );
    assert_eq!(
        counts("select 1 from ship join flag f on f.id = flag"),
        [0, 0, 0, 2]
    );
}

#[test]
fn added_rows_come_with_the_stored_row_and_the_constraint_behind_them() {
    let folder = with_database(FLEET);
    let result = run(
        &folder,
        "d.db",
        "select distinct ship from home order by 1",
        "--added --why --format json",
    )
    .ok()
    .json();
    assert_eq!(result["rows"], json!([[2], [3], [4]]));
    assert_eq!(
        result["why"][1],
        json!([
            "d.db, table trip, id = 4 needs a row of ship: trip(ship) refers to ship",
            "d.db, table trip, id = 4 needs a row of port: ship(port) must refer to port"
        ])
    );
    run(
        &folder,
        "d.db",
        "select id from trip where ship in (select id from ship)",
        "--why",
    )
    .ok()
    .prints(&["perhaps: d.db, table trip, id = 2 needs a row of ship"]);
}

#[test]
fn a_result_can_be_a_sqlite_table_and_never_replaces_a_database() {
    let folder = with_database(FLEET);
    run(
        &folder,
        "d.db",
        "select id, name as \"a\"\"; --\", built as id from ship where id in (2, 4)",
        "-o out.sqlite",
    )
    .ok();
    let rows = run(
        &folder,
        "out.sqlite",
        "select * from result order by 1",
        "--format json",
    )
    .ok()
    .json();
    assert_eq!(rows["columns"], json!(["id", "a\"; --", "id_2", "unknown"]));
    assert_eq!(
        rows["rows"],
        json!([
            [2, null, null, r#"["a\"; --","id_2"]"#],
            [4, "Eve", null, null]
        ])
    );
    run(&folder, "d.db", SQL, "-o out.sqlite")
        .fails(1)
        .says(&["exists"]);
    run(&folder, "d.db", SQL, "-o d.db --format csv")
        .fails(1)
        .says(&["an input"]);
}

#[test]
fn nothing_but_one_select_is_run() {
    let folder = with_database(FLEET);
    let before = std::fs::read(folder.path("d.db")).unwrap();
    for sql in [
        "delete from trip",
        "with x as (select 1) delete from trip",
        "select 1; drop table trip",
        "attach 'new.db' as n",
        "vacuum into 'new.db'",
        "pragma user_version = 1",
        "select ?",
        "",
    ] {
        run(&folder, "d.db", sql, "")
            .fails(1)
            .says(&["never changed"]);
    }
    folder.write(
        "q.sql",
        "-- ships\r\nselect count(*) from ship; -- done\r\n",
    );
    run(&folder, "d.db", "q.sql", "").ok().prints(&["  5\n"]);
    assert_eq!(
        (std::fs::read(folder.path("d.db")).unwrap(), folder.list("")),
        (before, vec!["d.db".into(), "q.sql".into()])
    );
}

#[test]
fn a_slip_gets_a_caret_and_a_near_name() {
    let folder = with_database(FLEET);
    for (sql, parts) in [
        (
            "select id,\n  s.biult from ship s",
            ["query:2:3", "^^^^^^^", "did you mean `built`?"],
        ),
        (
            "select 1 from shp",
            ["query:1:15", "^^^", "did you mean `ship`?"],
        ),
        (
            "select uper(name) from ship",
            ["query:1:8", "^^^^", "did you mean `upper`?"],
        ),
        ("select * form ship", ["query:1:10", "^^^^", "syntax error"]),
    ] {
        run(&folder, "d.db", sql, "").fails(1).says(&parts);
    }
}

#[test]
fn odd_names_stay_names() {
    let folder = with_database(
        r##"create table "a""b" ("p" integer primary key, "c0" text not null, "rowid" text); create table "#t0" ("x'y" references "a""b");
            insert into "#t0" values (4);"##,
    );
    assert_eq!(
        super::shown(
            &folder,
            "d.db",
            r##"select *, a.oid from "#t0" join "a""b" a on p = "x'y""##
        ),
        "4,4,?,?,4"
    );
}
