//! A script's literal becomes what its column stores, and a query's literal is read as the
//! database reads it, or a warning comes.

use crate::sql::run;
use crate::support::cli::{Done, Folder};
use crate::support::servers::Server;

fn ask(script: &str, sql: &str) -> Done {
    let folder = Folder::with(&[("d.sql", script)]);
    run(&folder, "d.sql", sql, "--format tsv").ok()
}

/// Besides that of a database with no foreign key.
fn has_warning(done: &Done) -> bool {
    let mut lines = done.err.lines();
    lines.any(|line| line.starts_with("warning") && !line.contains("no foreign key"))
}

/// The query must get no warning.
#[track_caller]
fn rows(script: &str, sql: &str) -> String {
    let done = ask(script, sql);
    assert!(!has_warning(&done), "{sql}: {}", done.err);
    done.out.lines().skip(1).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_script_for_mysql_stores_what_mariadb_stores() {
    let script = "create table t (id int auto_increment primary key, e enum('new', 'paid', '1'),
            s set('a', 'b'), y year, b binary(3), c char(3), v varchar(9)) engine=InnoDB;
        insert into t values (0, 2, 'b,A', 99, 'a', 'a ', 007), (null, 'PAID', 2, '5', 0x61, 'b', '007');
        insert into t values (7, '1', '', 2024, 'abc', '', 1.50), (0, 1, 'a,a', '0', '', ' ', -0);";
    let sql = "select id, e, s, y, hex(b), length(c), v from t order by id";
    let expected = "1\tpaid\ta,b\t1999\t610000\t1\t7\n2\tpaid\tb\t2005\t610000\t1\t007\n\
        7\t1\t\t2024\t616263\t0\t1.50\n8\tnew\ta\t2000\t000000\t0\t0";
    assert_eq!(rows(script, sql), expected);
    let as_in_a_dump = format!("set sql_mode = 'NO_AUTO_VALUE_ON_ZERO'; {script}");
    let first_rows = as_in_a_dump.rsplit_once("insert").unwrap().0;
    assert_eq!(rows(first_rows, "select id from t order by id"), "0\n1");
    if let Some(server) = Server::mariadb("storing") {
        assert_eq!(server.run(&format!("{script} {sql}")).trim_end(), expected);
    }
}

#[test]
fn a_time_is_as_fine_as_its_type() {
    let postgres = "create table public.t (v timestamp(0), w timestamp(1));
        insert into t values ('2020-01-01 23:59:59.6', '2020-01-01 10:00:00.14');";
    let expected = "2020-01-02 00:00:00\t2020-01-01 10:00:00.1";
    assert_eq!(rows(postgres, "select * from t"), expected);
    if let Some(server) = Server::postgres("storing") {
        let printed = server.run(&format!("{postgres} select * from t"));
        assert_eq!(printed.trim_end(), expected);
    }
    let sql_server = "create table t (a datetime, b datetime, c smalldatetime, d datetime)\nGO
        insert t values ('2020-01-01 23:59:59.999', '2020-01-01 10:00:00.005', '2020-01-01 10:00:45',
            cast('2020-01-01 10:00' as date))";
    assert_eq!(
        rows(sql_server, "select * from t"),
        "2020-01-02 00:00:00\t2020-01-01 10:00:00.007\t2020-01-01 10:01:00\t2020-01-01 00:00:00"
    );
    let mysql = "create table t (v datetime) engine=InnoDB; insert into t values ('2020-01-01 10:00:00.4');";
    ask(mysql, "select v from t").says(&["`t.v` is finer than"]);
}

#[test]
fn sql_server_and_oracle_have_their_own_literals_and_defaults() {
    let sql_server =
        "create database x collate Latin1_General_CS_AS\nGO\ncreate table t (v varchar(5))
        insert t values ('ab'), ('AB'), ('a\\\nb')";
    assert_eq!(
        rows(sql_server, "select count(*) from t where v = 'ab'"),
        "2"
    );
    let oracle = "create table t (v varchar2(9), r raw(2));
        insert into t values (q'[it's]', '0aff'); insert into t values (q'!a]'!', hextoraw('0AFF'));";
    assert_eq!(
        rows(oracle, "select v, hex(r) from t"),
        "it's\t0AFF\na]'\t0AFF"
    );
    let folder = Folder::with(&[(
        "d.sql",
        &format!("{oracle} insert all into t values ('a', null) select * from dual;"),
    )]);
    run(&folder, "d.sql", "select * from t", "")
        .fails(1)
        .says(&["INSERT ALL"]);
}

#[test]
fn a_time_with_no_zone_is_named_where_the_zone_matters() {
    let table = "create table public.t (v timestamptz primary key); insert into t values ('2020-01-01 10:00');";
    assert_eq!(rows(table, "select count(*) from t group by v"), "1");
    ask(
        &format!("set time zone 'Asia/Tokyo'; {table}"),
        "select v from t",
    )
    .says(&["`v` has times with no zone"]);
    let mixed = format!("{table} insert into t values ('2020-01-01 12:00+00');");
    ask(&mixed, "select v from t order by v").says(&["`t.v` has times with a zone and with none"]);
}

#[test]
fn a_reference_that_the_database_converts_is_lost_only_in_doubt() {
    for (key, stored, referring, value) in [
        (
            "timestamptz",
            "'2024-01-01 10:00+01'",
            "timestamp",
            "'2024-01-01 10:00'",
        ),
        ("float8", "0.10000000149011612", "real", "0.1"),
    ] {
        let script = format!(
            "create table public.p (k {key} primary key); insert into p values ({stored});
             create table c (id int primary key, k {referring} references p); insert into c values (1, {value});"
        );
        ask(&script, "select * from p").says(&["c(k) may be wrongly taken as lost"]);
    }
}

#[test]
fn a_literal_that_only_the_database_would_convert_is_named() {
    let postgres = r"create table public.t (m money, b bytea, r real, yes boolean);
        insert into t values (7, '\x00', 0.1, true);";
    let mysql = "create table t (e enum('a'), name text, mail text) engine=InnoDB; insert into t values ('a', 'Ann', '');";
    for (script, test, warning) in [
        (postgres, "m > '$5.00'", "`t.m` is compared with `$5.00`"),
        (postgres, r"b = '\x00'", "`t.b` is compared with"),
        (
            postgres,
            "r <= 0.1",
            "`t.r` has a cell that equals 0.1 here",
        ),
        (mysql, "e = 1", "`t.e` is compared with `1`"),
        (mysql, "'ann' in (name, mail)", "`t.name` loses its"),
        (mysql, "instr(name, 'ann')", "`instr` ignores the collation"),
    ] {
        ask(script, &format!("select 1 from t where {test}")).says(&[warning]);
    }
    let plain = "select count(*) from t where m > '5' and b = x'00' and r < 0.2";
    assert_eq!(rows(postgres, plain), "1");
}

#[test]
fn a_view_of_postgres_sorts_nulls_as_postgres_does() {
    let script =
        "create table public.t (id int, v int); insert into t values (1, null), (2, 5), (3, 6);
        create view least as select id from t order by v, id limit 1;
        create view most as select id from (select id from t order by (v + 1) desc limit 1) s;
        create view told as select id from t order by v desc nulls last limit 1;";
    assert_eq!(rows(script, "select * from least, most, told"), "2\t1\t3");
}

#[test]
fn a_boolean_may_be_written_as_a_float() {
    let folder = Folder::with(&[
        ("t.sql", "create table public.t (id int, v boolean);"),
        ("t.csv", "id,v\n1,1.0\n2,0.0\n3,\n"),
    ]);
    let done = run(
        &folder,
        "t.sql",
        "select id from t where v",
        "-d t.csv --format csv",
    )
    .ok();
    assert_eq!((done.out.as_str(), has_warning(&done)), ("id\n1\n", false));
}

#[test]
fn a_conjunctive_query_is_told_where_bytes_mislead() {
    let script = "create type mood as enum ('sad', 'ok', 'super');
        create table public.t (id int primary key, mood mood, at timestamp, day date);
        insert into t values (1, 'ok', '2024-02-01 00:00:00', '2024-02-01');";
    let folder = Folder::with(&[("t.sql", script)]);
    folder.run("import t.sql -o out").ok();
    let told = |body: &str| {
        folder.write("q.cq", format!("q(X) :- {body}."));
        folder
            .run("run out/schema.eer q.cq -m out/mapping.toml")
            .ok()
            .err
    };
    for (body, warning) in [
        (
            r#"t_mood(X, M), M > "sad""#,
            "another order in their enumeration",
        ),
        (r#"t_at(X, T), T <= "2024-02-01""#, "are one time"),
        (r#"t_at(X, "2024-02-01")"#, "are one time"),
        ("t_at(X, T), t_day(X, T)", "are one time"),
    ] {
        assert!(told(body).contains(warning), "{body}");
    }
    for body in [
        r#"t_mood(X, M), M < "super""#,
        r#"t_at(X, T), T >= "2024-02-01""#,
        r#"t_day(X, "2024-02-01")"#,
    ] {
        assert!(!told(body).contains("warning"), "{body}");
    }
}

#[test]
fn sqlites_way_to_write_infinity_is_a_number() {
    let script = "create table t (v double); insert into t values (9.0e+999), (1), (-9e999);";
    assert_eq!(rows(script, "select count(*) from t where v > 1e300"), "1");
}
