//! `run`, `holes` and `sql` find the same lost rows, from every kind of source.

use itertools::Itertools;

use super::{FLEET, run, with_database};
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::servers::Server;

/// The lost rows of `p`, and the warnings about references that name no row.
fn lost_rows(folder: &Folder, source: &str, flags: &str) -> (u64, Vec<String>) {
    let misses = |done: &Done| {
        done.err
            .lines()
            .filter(|line| line.contains("as unknown"))
            .map(String::from)
            .collect_vec()
    };
    let by_sql = run(
        folder,
        source,
        "select k from p",
        &format!("--format json {flags}"),
    )
    .ok();
    let count = by_sql.json()["added"].as_u64().unwrap();

    let by_holes = folder
        .run(format!("holes {source} --format json {flags}").trim())
        .ok();
    assert_eq!(
        by_holes.json()["implied"]["p"].as_u64().unwrap_or(0),
        count,
        "{source}"
    );
    assert_eq!(misses(&by_holes), misses(&by_sql), "{source}");

    folder.run(&format!("import {source} -o out --force")).ok();
    let arguments = [
        "run",
        "out/schema.eer",
        "q(P) :- p(P)",
        "-m",
        "out/mapping.toml",
        "--engine",
        "builtin",
    ];
    let by_run = Done::of(
        folder
            .command(BINARY)
            .args(arguments)
            .args(["--format", "json"])
            .args(flags.split_whitespace()),
    )
    .ok();
    assert_eq!(
        by_run.json()["q"]["rows"].as_array().unwrap().len() as u64,
        1 + count,
        "{source}"
    );
    (count, misses(&by_sql))
}

/// Each case is the type of a key, its one stored value, what the children have, the lost rows, and
/// a warning.
#[test]
fn a_key_of_sqlite_finds_its_rows_as_sqlite_does() {
    let cases = [
        (
            "integer",
            "1",
            "1), ('1'), (1.0), ('01'), (2), ('2'), (2.0",
            1,
            "",
        ),
        (
            "integer",
            "1",
            "'x'), (2.5",
            0,
            "the key of p cannot hold `x`",
        ),
        ("int", "1", "'x'), (2.5", 2, ""),
        ("int", "1", "'NA'), (2", 1, "`NA` is no number"),
        ("real", "1", "1), ('1.0'), (2), ('2.00'", 1, ""),
        ("text", "'1'", "1), ('1'), ('01'", 1, ""),
        ("text collate nocase", "'a'", "'A'), ('b'), ('B'", 1, ""),
        ("text collate rtrim", "'a'", "'a  '), ('b'), ('b '", 1, ""),
        ("", "1", "1), (1.0), (2), (2.0", 1, ""),
        ("blob", "x'00'", "x'00'), (x'01'", 1, ""),
    ];
    for (sql_type, stored, referring, expected, warning) in cases {
        let script = format!(
            "PRAGMA foreign_keys=OFF; create table p (k {sql_type} primary key); create table c (p references p);
            insert into p values ({stored}); insert into c values ({referring});"
        );
        let folder = with_database(&script);
        folder.write("d.sql", &script);
        for source in ["d.db", "d.sql"] {
            let (count, warnings) = lost_rows(&folder, source, "");
            assert_eq!(count, expected, "{source}: {script}");
            assert!(
                warnings.concat().ends_with(warning) && warnings.is_empty() == warning.is_empty(),
                "{script}\n{warnings:?}"
            );
        }
    }
}

#[test]
fn a_warning_about_a_key_of_two_columns_names_the_cell_at_fault() {
    let cases = [
        ("NA", "`NA` is no number"),
        ("x", "the key of p cannot hold `x`"),
    ];
    for (cell, warning) in cases {
        let script = format!(
            "create table p (k text, n int, primary key (k, n));
            create table c (k text, n int, foreign key (k, n) references p);
            insert into p values ('a', 1);
            insert into c values ('a', '{cell}');"
        );
        let folder = Folder::with(&[("d.sql", &script)]);
        let (count, warnings) = lost_rows(&folder, "d.sql", "");
        assert_eq!(count, 0);
        assert!(warnings.concat().ends_with(warning), "{warnings:?}");

        let declared = folder.run(&format!("holes d.sql --null {cell}")).ok();
        assert!(!declared.err.contains("as unknown"), "{}", declared.err);
    }
}

#[test]
fn a_key_of_postgres_finds_its_rows_by_its_declared_type() {
    let cases = [
        ("integer", ["1", "01", "2", "02"], ""),
        ("integer", ["1", "NA", "2", "1"], "`NA` is no number"),
        (
            "bigint",
            ["1", "2.5", "2", "1"],
            "the key of p cannot hold `2.5`",
        ),
        ("numeric(6, 2)", ["1.5", "1.50", "2", "2.00"], ""),
        ("char(3)", ["a", "a  ", "b", "b "], ""),
        ("citext", ["a", "A", "b", "B"], ""),
        ("boolean", ["t", "true", "f", "no"], ""),
        (
            "date",
            [
                "2020-01-01",
                "2020-01-01 00:00:00",
                "2020-01-02",
                "2020-01-02 00:00:00",
            ],
            "",
        ),
        ("bytea", [r"\x0a", r"\x0A", r"\x0b", r"\x0B"], ""),
    ];
    for (sql_type, [stored, referring @ ..], warning) in cases {
        let tables = format!(
            "create table public.p (k {sql_type} primary key); create table c (p {sql_type} references p);"
        );
        let folder = Folder::with(&[("t.sql", &tables)]);
        folder.write("csv/p.csv", format!("k\n{stored}\n"));
        folder.write("csv/c.csv", format!("p\n{}\n", referring.join("\n")));
        let (count, warnings) = lost_rows(&folder, "t.sql", "-d csv");
        assert_eq!(count, 1, "{sql_type}: {referring:?}");
        assert!(
            warnings.concat().ends_with(warning) && warnings.is_empty() == warning.is_empty(),
            "{sql_type}: {warnings:?}"
        );
    }
}

#[test]
fn a_live_postgres_with_holes_gives_what_sqlite_and_its_dump_give() {
    let Some(server) = Server::postgres("holes") else {
        return;
    };
    // A replica checks no foreign key, and neither does a restore with its triggers switched off.
    let script = FLEET.replace(" collate nocase", "");
    server.run(&format!("set session_replication_role = replica; {script}"));
    let folder = with_database(&script);
    folder.write("dump.sql", server.dump());
    let queries = [
        (
            "select t.id, s.id, s.name from trip t join ship s on s.id = t.ship order by 1",
            3,
        ),
        ("select * from home order by 1", 3),
        (
            "select t.id, p.id from trip t left join ship s on s.id = t.ship left join port p on p.id = s.port order by 1",
            4,
        ),
        (
            "select s.id, sum(days) from ship s join trip t on t.ship = s.id group by 1 order by 1",
            2,
        ),
        ("select id from port order by 1", 1),
    ];
    for (sql, added) in queries {
        let expected = run(&folder, "d.db", sql, "--format json").ok().json();
        assert_eq!(expected["added"], added, "{sql}");
        for source in [server.url(), "dump.sql"] {
            assert_eq!(
                run(&folder, source, sql, "--format json").ok().json(),
                expected,
                "{source}: {sql}"
            );
        }
    }
    let implied = |source: &str| {
        folder
            .run(&format!("holes {source} --format json"))
            .ok()
            .json()["implied"]
            .clone()
    };
    assert_eq!(implied(server.url()), implied("d.db"));
    run(
        &folder,
        server.url(),
        "select id from ship",
        "--added --why --format csv",
    )
    .ok()
    .prints(&["table trip, id = 2 needs a row of ship: trip(ship) refers to ship"]);
}

#[test]
fn a_live_postgres_shows_the_rows_that_a_key_which_is_not_valid_has_lost() {
    let Some(server) = Server::postgres("unchecked") else {
        return;
    };
    server.run(
        "create table p (k char(3) primary key, up char(3) not null references p);
        create table c (id int, p char(3)) partition by list (id);
        create table c1 partition of c default;
        insert into p values ('a', 'a'); insert into c values (1, 'a'), (2, 'b'), (3, 'b  '), (4, null);
        alter table c1 add foreign key (p) references p not valid;",
    );
    let folder = Folder::with(&[]);
    let sql =
        "select c.id, trim(top.k) from c join p on p.k = c.p join p top on top.k = p.up order by 1";
    assert_eq!(
        run(&folder, server.url(), sql, "--format csv").ok().out,
        "id,trim(top.k)\n1,a\n2,\\?\n3,\\?\n"
    );
    assert_eq!(
        folder
            .run(&format!("holes {} --format json", server.url()))
            .ok()
            .json()["implied"]["p"],
        1
    );
}
