//! What is said of a result, so that its figures do not mislead.

use serde_json::json;

use super::{FLEET, run, with_database};

const DAYS_BY_NAME: &str =
    "select s.name, sum(days) as days from trip join ship s on s.id = ship group by 1";

#[test]
fn unknown_cells_are_one_group_on_request_and_else_a_warning_counts_them() {
    let folder = with_database(FLEET);
    let in_subquery = format!("select count(*) from ({DAYS_BY_NAME}) where name is not null");
    for (sql, apart, together) in [
        (
            &*format!("{DAYS_BY_NAME} order by 2"),
            "Ada,20 ?,40 ?,50 Eve,60",
            "Ada,20 Eve,60 ?,90",
        ),
        (&in_subquery, "4", "3"),
        (
            "select count(*) from ship group by upper(name), id > 2 order by 1 desc limit 1",
            "1",
            "1",
        ),
        (
            "select count(*) over (partition by built) from ship order by id",
            "1 1 1 1 1",
            "1 2 2 1 1",
        ),
        (
            "select count(*) from ship join (select coalesce(port, 0) p from ship group by port) on p = port",
            "5",
            "3",
        ),
        (
            "select (select count(*) from ship where port = s.port) from ship s group by port order by 1",
            "1 1 1 2",
            "0 1 2",
        ),
        // The group is not the port of one of its ships.
        (
            "select count(*) from ship join (select port from ship group by 1) using (port)",
            "5",
            "3",
        ),
    ] {
        let rows = |flag: &str| {
            let done = run(
                &folder,
                "d.db",
                sql,
                &format!("--format csv --unknown ? {flag}"),
            )
            .ok();
            assert_eq!(
                done.err.contains("2 such cells") && done.err.contains("--group-unknown"),
                flag.is_empty(),
                "{}",
                done.err
            );
            done.out.lines().skip(1).collect::<Vec<_>>().join(" ")
        };
        assert_eq!(
            (&*rows(""), &*rows("--group-unknown")),
            (apart, together),
            "{sql}"
        );
    }
}

#[test]
fn the_summary_counts_the_stored_rows_that_refer_to_lost_ones() {
    let folder = with_database(FLEET);
    let top = format!("{DAYS_BY_NAME} order by 2 desc limit 1");
    let of_trips = "3 of 7 rows of trip (42.9%) refer to lost rows of ship.";
    run(&folder, "d.db", &top, "")
        .ok()
        .says(&["finds the same, but there are holes in ship", of_trips]);
    let result = run(&folder, "d.db", &top, "--format json").ok().json();
    assert_eq!(
        result["references"],
        json!([{"table": "trip", "columns": ["ship"], "parent": "ship", "orphans": 3, "stored_rows": 7}])
    );
    assert_eq!(result["unknown_groups"], 2);

    run(
        &folder,
        "d.db",
        "select id from ship where name = 'Ada'",
        "",
    )
    .ok()
    .says(&[of_trips]);
    let home = run(&folder, "d.db", "select * from home", "").ok();
    assert!(
        home.err
            .ends_with("\n1 of 3 rows of ship (33.3%) refers to a lost row of port.\n"),
        "{}",
        home.err
    );
    assert!(
        run(&folder, "d.db", "select * from trip", "")
            .ok()
            .err
            .ends_with("finds the same.\n")
    );
}

#[test]
fn two_keys_between_the_same_tables_are_told_apart() {
    let folder = with_database(
        "create table port (id int primary key); create table leg (start references port, end references port);
         insert into port values (1); insert into leg values (1, 2), (3, 2), (1, 'x');",
    );
    run(&folder, "d.db", "select * from port", "").ok().says(&[
        "1 of 3 rows of leg (33.3%) refers to a lost row of port by start.",
        "3 of 3 rows of leg (100.0%) refer to lost rows of port by end.",
    ]);
}

#[test]
fn compare_shows_what_the_plain_result_has_in_place_of_a_row() {
    let folder = with_database(FLEET);
    let from = "from trip t join ship s on s.id = t.ship";
    for (sql, flags, table) in [
        (
            format!("select count(*) n {from}"),
            "",
            "n,plain n,change 6,3,changed",
        ),
        (
            format!(
                "select count(*) n, iif(days > 20, 'long', 'short') k {from} where days < 60 or 1 group by 2"
            ),
            "",
            "n,k,plain n,change 3,long,1,changed 3,short,2,changed",
        ),
        (
            format!("select s.id % 3 k, count(*) n {from} group by 1"),
            "",
            "k,n,change 0,1,added 1,3, 2,2,added",
        ),
        (
            "select t.id, name from trip t left join ship s on s.id = ship where t.id in (1, 4)"
                .into(),
            "--added",
            "id,name,plain name,change 4,\\?,,changed",
        ),
        (
            "select id from trip where ship not in (select id from ship) and id > 3".into(),
            "",
            "id,plain id,change ,4,missing",
        ),
    ] {
        let done = run(
            &folder,
            "d.db",
            &sql,
            &format!("--compare --format csv {flags}"),
        )
        .ok();
        assert_eq!(done.out.trim_end().replace('\n', " "), table, "{sql}");
    }
    let result = run(
        &folder,
        "d.db",
        &format!("select count(*) {from}"),
        "--compare --format json",
    )
    .ok()
    .says(&["holes in ship change 1, add 0 and remove 0."])
    .json();
    assert_eq!(
        (&result["rows"], &result["changes"]),
        (&json!([[6]]), &json!([{"row": 0, "plain": [3]}]))
    );
}
