//! Dumps, files, servers and declared keys.

use super::{FLEET, expect, query, run, shown, with_database};
use crate::support::cli::Folder;
use crate::support::has;
use crate::support::servers::Server;

const SHOP: &str = r"
    create table public.client (id integer primary key, code char(4) not null unique, active boolean not null, since date, photo bytea);
    create table public.sale (id integer primary key, client char(4) not null references client (code), price numeric(8, 2), note text);
    create view public.open as select s.id, c.active from public.sale s join public.client c on c.code = s.client;
    insert into client values (1, 'ab', true, '2020-01-02', '\x00ff'), (2, 'cd', 'no', null, null);
    insert into sale values (1, 'ab  ', 10, ''), (2, 'cd', 2.5, null), (3, 'ab', 0.25, 'Big');";

#[test]
fn the_values_of_other_dialects_get_sqlites_types() {
    let folder = Folder::with(&[(
        "d.sql",
        &format!("{SHOP} insert into sale values (4, 'xy', 1, null);"),
    )]);
    let table = "
        select id, since, photo from public.client where active => 1,2020-01-02,[0, 255]
        select price / 4, quote(note) from sale where id < 3 => 0.625,NULL 2.5,''
        select * from open => 1,1 2,0 3,1 4,?";
    expect(&folder, "d.sql", table);
    run(
        &folder,
        "d.sql",
        "select cast(since as date) from client where code like 'A%'",
        "",
    )
    .ok()
    .says(&["`LIKE` ignores", "a cast to a date"]);
    folder.write(
        "long.sql",
        "create table public.t (n numeric); insert into t values (0.12345678901234567891);",
    );
    run(&folder, "long.sql", "select n from t", "")
        .ok()
        .says(&["more than 15 digits"]);
    folder.write(
        "my.sql",
        "create table t (n varchar(9)) engine=InnoDB; insert into t values ('Äb');",
    );
    assert_eq!(
        shown(&folder, "my.sql", "select n from t where n = 'aB '"),
        "Äb"
    );
}

#[test]
fn postgres_gives_the_same_rows() {
    let Some(server) = Server::postgres("rows") else {
        return;
    };
    server.run(SHOP);
    let folder = Folder::with(&[("dump.sql", &server.dump())]);
    for sql in [
        "select s.id, since from sale s join client c on c.code = s.client where active order by 1",
        "select c.id, count(*), sum(price) from client c left join sale s on s.client = c.code where price < 5 and c.id = 1 group by c.id",
        "select id from open where not active",
    ] {
        for source in ["dump.sql", server.url()] {
            let ours = run(&folder, source, sql, "--format tsv").ok().out;
            assert_eq!(ours.split_once('\n').unwrap().1, server.run(sql), "{sql}");
        }
    }
    server.run("create table apart (id int primary key);");
    let summary = run(&folder, server.url(), "select id from sale", "--format tsv")
        .ok()
        .says(&["3 rows"])
        .err;
    assert!(!summary.contains("warning"), "{summary}");
}

#[test]
fn every_source_and_engine_gives_the_same_rows() {
    let folder = with_database(FLEET);
    folder.write("d.sql", FLEET);
    folder.write(
        "lite.sql",
        format!("PRAGMA foreign_keys=OFF; {FLEET} update trip set days = days;"),
    );
    folder.run("import d.db -o out").ok();
    for table in ["port", "flag", "ship", "trip"] {
        let stored = if table == "flag" || table == "trip" {
            "1"
        } else {
            "not is_unknown(name)"
        };
        run(
            &folder,
            "d.db",
            &format!("select * from {table} where {stored}"),
            &format!("-o csv/{table}.csv"),
        )
        .ok();
    }
    let engines = ["souffle", "clingo"]
        .into_iter()
        .filter(|engine| has(engine, "sql"))
        .map(|engine| ("d.db", format!("--engine {engine}")));
    let sources = [
        ("d.db", ""),
        ("d.sql", ""),
        ("lite.sql", ""),
        ("out", ""),
        ("out", "-d csv"),
        ("d.sql", "-d csv"),
    ];
    for (source, flags) in sources
        .map(|(source, flags)| (source, format!("{flags} --engine builtin")))
        .into_iter()
        .chain(engines)
    {
        let done = run(
            &folder,
            source,
            "select * from home order by 1",
            &format!("{flags} --format csv"),
        )
        .ok();
        assert_eq!(
            done.out, "ship,name\n1,Kiel\n2,\\?\n3,\\?\n4,\\?\n5,Kiel\n",
            "{source} {flags}"
        );
    }
}

#[test]
fn a_table_has_the_rows_of_its_partitions_and_heirs() {
    let script = "create table public.m (id int primary key, v text); create table heir (x int) inherits (m);
        create table r (id int primary key, m int references m) partition by hash (id);
        create table r0 partition of r for values with (modulus 1, remainder 0);
        insert into heir values (2, 'h', 3); insert into r0 values (1, 9), (2, 2);";
    expect(
        &Folder::with(&[("d.sql", script)]),
        "d.sql",
        "select r.id, m.* from r join m on m.id = r.m => 1,9,? 2,2,h \n select count(*) from m => 2",
    );
}

#[test]
fn a_null_marker_of_a_table_holds_in_its_partitions() {
    let script = "create table public.p (id int primary key);
        create table c (id int, p int references p) partition by list (id);
        create table c1 partition of c for values in (1);
        insert into c1 values (1, 0), (1, 5);";
    let folder = Folder::with(&[("d.sql", script)]);
    assert_eq!(
        run(
            &folder,
            "d.sql",
            "select id from p",
            "--null c.p=0 --format csv"
        )
        .ok()
        .out,
        "id\n5\n"
    );
}

#[test]
fn foreign_keys_and_nulls_can_be_declared() {
    let folder = with_database(
        "create table p (id int, v); create table c (p not null); insert into p values (1, 'a'); insert into c values (1), (2), (0), (0.0);",
    );
    let sql = "select c.p, v from c join p on id = c.p order by 1";
    let keys = "--foreign-key c.p=p.id --null 0";
    run(&folder, "d.db", sql, "")
        .ok()
        .says(&["declares no foreign key", "--foreign-key"]);
    folder
        .run(&format!("import d.db -o out {keys}"))
        .ok()
        .says(&["1 of 1 foreign keys"]);
    for (source, flags) in [("d.db", keys), ("out", "")] {
        assert_eq!(
            run(&folder, source, sql, &format!("{flags} --format csv"))
                .ok()
                .out,
            "p,v\n1,a\n2,\\?\n"
        );
        assert_eq!(shown(&folder, "out", "select * from c"), "0 0.0 1 2");
        assert_eq!(
            folder
                .run(format!("holes {source} --format json {flags}").trim())
                .ok()
                .json()["implied"]["p"],
            1
        );
    }
    run(&folder, "d.db", sql, "--foreign-key c.p=p.idd")
        .fails(1)
        .says(&["did you mean `id`?"]);
    run(&folder, "d.db", sql, "--null 0")
        .fails(1)
        .says(&["applies to no foreign key"]);
    rusqlite::Connection::open(folder.path("d.db"))
        .unwrap()
        .execute("insert into p values (1, 'b')", [])
        .unwrap();
    run(&folder, "d.db", sql, keys).fails(3);
}

#[test]
fn times_of_other_dialects_work_in_date_functions_or_get_a_warning() {
    let script = "create table public.t (id serial, d date, z timestamptz, n int);\nCOPY public.t FROM stdin;\n1\t2020-01-02\t2020-01-02 23:04:05.5-02\t4\n\\.\n";
    let folder = Folder::with(&[
        ("d.sql", script),
        ("odd.sql", &script.replace("\t2020-01-02\t", "\t1/8/1999\t")),
    ]);
    expect(
        &folder,
        "d.sql",
        "select date(z), date(d, '+30 days') from t => 2020-01-03,2020-02-01",
    );
    let warnings = |source, sql| format!("{:?}", query(&folder, source, sql).unwrap().warnings());
    for sql in [
        "select d + 30 from t",
        "select max(x) - (min(x)) from (select d as x from t)",
        "select current_date - 1",
    ] {
        assert!(warnings("d.sql", sql).contains("take a date for"), "{sql}");
    }
    assert!(warnings("d.sql", "select id from t where z > '2020-01-03'").contains("with a zone"));
    assert!(
        !warnings(
            "d.sql",
            "select z, n - 1, julianday(d) - 1 from t where d > '2020-01-01'"
        )
        .contains("dialect")
    );
    assert!(warnings("odd.sql", "select d from t").contains("not written as"));
}

#[test]
fn a_condition_that_postgres_reads_differently_gets_a_warning() {
    let script =
        "create table public.t (id serial, at timestamp, day date, ok boolean, price numeric(8, 2), name text);
        insert into t values (1, '2020-01-02', '2020-01-02', true, 1.60, 'Äb');";
    let folder = Folder::with(&[("d.sql", script)]);
    let server = Server::postgres("differences");
    server.iter().for_each(|server| drop(server.run(script)));
    // PostgreSQL finds the row with each. We find it, or else give this warning.
    for (condition, warning) in [
        ("at = '2020-01-02' and at in ('2020-01-02 00:00')", ""),
        ("at between '2020-01-01' and '2020-01-02' and day >= at", ""),
        ("day < '2020-2-1' and day = '2020-1-2'", ""),
        ("date(at) = '2020-01-02 00:00:00'", "its midnight"),
        (
            "at >= day and '2020-01-03' > at and at = '2020-01-02 00:00:00' and date(at) = '2020-01-02'",
            "",
        ),
        ("ok = 't'", "no word in quotes"),
        ("ok = true and ok = '1'", ""),
        ("cast(price as integer) = 2", "drops the fraction"),
        ("cast(id as bigint) = 1", ""),
        ("cast(price as numeric(4, 0)) = 2", "ignores the size"),
        ("cast(id as numeric) / 2 = 0.5", "drops the remainder"),
        ("price % 1 = 0.6", "`%` drops"),
        ("price * 3 = 4.8", "last digit"),
        ("round(price * 3, 2) = 4.8 and price = 1.6", ""),
    ] {
        let sql = format!("select id from t where {condition}");
        server
            .iter()
            .for_each(|server| assert_eq!(server.run(&sql), "1\n", "{sql}"));
        let done = run(&folder, "d.sql", &sql, "--format csv")
            .ok()
            .says(&[warning]);
        assert_eq!(
            (done.out == "id\n1\n", done.err.contains("dialect")),
            (warning.is_empty(), !warning.is_empty()),
            "{sql}"
        );
    }
    run(&folder, "d.sql", "select lower(name) from t", "")
        .ok()
        .says(&["only ASCII"]);
}

#[test]
fn a_dump_of_rows_alone_gets_the_defaults_and_a_computed_cell_is_not_certain() {
    let tables = "create table t (id int primary key, n int default 5, p text, v text default lower('X')); create table u (id int);";
    let folder = Folder::with(&[
        ("s.sql", tables),
        ("r.sql", "insert into t (id) values (1);"),
    ]);
    folder.run("import s.sql -o out --dialect postgres").ok();
    let flags = "--data r.sql --format csv --allow-missing";
    for source in ["s.sql", "out"] {
        let done = run(&folder, source, "select id, n, p from t", flags)
            .ok()
            .says(&["1 row, certain"]);
        assert_eq!(
            (done.out.as_str(), done.err.contains("column `")),
            ("id,n,p\n1,5,\n", false)
        );
        run(&folder, source, "select id from t where v is null", flags)
            .ok()
            .says(&["leaves to the database", "column `v`"]);
    }
    assert!(
        !run(&folder, "s.sql", "select * from u", "--data r.sql")
            .fails(1)
            .err
            .contains("mapping.toml")
    );
    run(&folder, "s.sql", "select 1", "-o r.xlsx")
        .fails(2)
        .says(&["no format has the extension"]);
}

#[test]
fn what_a_script_leaves_to_its_database_blocks_only_what_reads_it() {
    let script = "create table public.p (id int primary key, spot text, name text); create table log (n int);
        create table c (id int primary key, p int references p); create table d (p int references p);
        insert into p values (1, st_point(1, 2), 'a'); insert into c values (1, 1), (2, 7);
        insert into log select 1; insert into d select 8;";
    let folder = Folder::with(&[("d.sql", script)]);
    folder.run("import d.sql -o out").ok();
    let done = run(&folder, "d.sql", "select id, name from p", "--format csv")
        .ok()
        .says(&["rows of `d`", "left out"]);
    assert_eq!(done.out, "id,name\n1,a\n7,\\?\n");
    assert!(
        !done.err.contains("log") && !done.err.contains("spot"),
        "{}",
        done.err
    );
    for source in ["d.sql", "out"] {
        run(&folder, source, "select * from p", "").fails(1).says(&[
            "d.sql:3",
            "p.spot`",
            "st_point(1, 2)",
        ]);
        run(&folder, source, "select count(*) from log", "")
            .fails(1)
            .says(&["d.sql:4"]);
        let holes = folder
            .run(&format!("holes {source} --format json"))
            .ok()
            .says(&["p.spot`", "`log`"]);
        assert_eq!(holes.json()["implied"]["p"], 1);
    }
    let ask = |query: &str| {
        folder.run(&format!(
            "run out/schema.eer {query} -m out/mapping.toml --format csv"
        ))
    };
    assert_eq!(ask("q(N):-p_name(_,N)").ok().out, "N\na\n");
    ask("q(S):-p_spot(_,S)").fails(1).says(&["p.spot`"]);
    ask("q(P):-p(P)").fails(1).says(&["rows of `d`"]);

    folder.write("d.sql", format!("{script} delete from p where id = 3;"));
    let holes = folder
        .run("holes d.sql --format json")
        .ok()
        .says(&["rows of `public.p`"]);
    assert_eq!(holes.json()["implied"].to_string(), "{}");
}
