//! What a query finds in a live database is what psql finds there.

use crate::sql::run;
use crate::support::cli::{Done, Folder};
use crate::support::servers::Server;

const KEYED: &str =
    "create table parent (id int primary key); create table child (parent int references parent);";

fn ask(source: &str, sql: &str) -> Done {
    run(&Folder::with(&[]), source, sql, "--format tsv")
}

#[track_caller]
fn require_same_rows(server: &Server, source: &str, queries: &[&str]) {
    for sql in queries {
        let done = ask(source, sql).ok();
        assert_eq!(
            done.out.split_once('\n').unwrap().1,
            server.run(sql),
            "{sql}"
        );
        assert!(!done.err.contains("warning"), "{sql}: {}", done.err);
    }
}

#[test]
fn names_mean_what_they_mean_on_the_server() {
    let Some(server) = Server::postgres("names") else {
        return;
    };
    server.run(&format!(r#"{KEYED}
        create schema staging; create schema shop; alter database names set search_path = shop, public;
        create table shop.sale as select 1 as id; create table public.sale as select 2 as id; create table staging.sale as select 3 as id;
        create view shop.top as select 4 as id; create table staging.top as select 5 as id;
        create table "Users" (id int, "Name" text, name text); insert into "Users" values (6, 'upper', 'lower');
        create table users as select 7 as id; create table sqlite_log as select 8 as id; create table bare ();
        create domain shop.code as integer; create domain staging.code as text;
        create table item (id shop.code); insert into item values (9), (10);"#));
    require_same_rows(
        &server,
        server.url(),
        &[
            "select sale.id, p.id, s.id from sale, public.sale p, staging.sale s",
            "select * from top, staging.top t",
            r#"select u.id, "Users".id, "Name", Name from Users u, public."Users""#,
            "select id from public.sqlite_log",
            "select id from item where id > 9",
        ],
    );
    ask(server.url(), "select * from staging.item")
        .fails(1)
        .says(&["another schema"]);
    ask(server.url(), r#"select sum("amout") from sale"#)
        .ok()
        .says(&[r#"no column is called "amout""#]);
}

#[test]
fn views_and_partitions_have_the_servers_rows() {
    let Some(server) = Server::postgres("views") else {
        return;
    };
    server.run(&format!("{KEYED}
        create type mood as enum ('sad', 'glad');
        create table sale (id int, state varchar(9), note text, price numeric(8, 2), day date, mood mood);
        insert into sale values (1, 'paid', 'a::b', 2.5, '2024-01-02', 'glad'), (2, 'void', null, 0.5, '2023-01-01', 'sad');
        create view paid as select id from sale where state = 'paid' and note = 'a::b' and price > 1 and day > '2024-01-01' and mood = 'glad';
        create view open as select id, 'x' as tag from sale where state not in ('paid', 'late') and id in (2, 3) and id > -1;
        create materialized view closing as select id from sale; create view closed as select * from closing;
        create materialized view later as select 1 as id with no data; insert into sale (id) values (3);
        create extension file_fdw; create server archive foreign data wrapper file_fdw;
        create table event (id int, year int) partition by list (year); create table event_new partition of event for values in (2024);
        create foreign table event_old partition of event for values in (2020) server archive options (program 'echo 1,2020', format 'csv');
        insert into event values (2, 2024);"));
    require_same_rows(
        &server,
        server.url(),
        &[
            "select * from paid, open",
            "select * from closed order by 1",
            "select * from event order by 1",
        ],
    );
    ask(server.url(), "select * from later")
        .fails(1)
        .says(&["not been populated"]);
    let folder = Folder::with(&[("dump.sql", &server.dump())]);
    let dump = folder.path("dump.sql").display().to_string();
    require_same_rows(&server, &dump, &["select * from paid, open"]);
    ask(&dump, "select * from event")
        .fails(1)
        .says(&["foreign table"]);
}

#[test]
fn what_a_role_may_not_read_stops_only_what_reads_it() {
    let Some(server) = Server::postgres("rights") else {
        return;
    };
    server.run(&format!("{KEYED}
        drop role if exists clerk; create role clerk login password 'pw';
        insert into child values (null); alter table child disable trigger all; insert into child values (9);
        create schema hr; create table hr.pay (id int primary key); create table bonus (pay int references hr.pay);
        create table staff (id int primary key, salary int); insert into staff values (1, 100);
        create table secret (id int); alter table secret enable row level security;
        create table log (id int) partition by hash (id); create table log0 partition of log for values with (modulus 1, remainder 0);
        insert into log values (5);
        grant select on parent, child, bonus, secret, log to clerk; grant select (id) on staff to clerk;"));
    let url = server.url().replace("tester@", "clerk:pw@");
    require_same_rows(&server, &url, &["select staff.id, log.id from staff, log"]);
    assert_eq!(ask(&url, "select id from parent").ok().out, "id\n9\n");
    ask(&url, "select * from hr.pay")
        .fails(1)
        .says(&["permission denied for schema hr"]);
    ask(&url, "select salary from staff")
        .fails(1)
        .says(&["staff.salary", "permission denied"]);
    ask(&url, "select * from secret")
        .fails(1)
        .says(&["row-level security"]);
    let holes = Folder::with(&[])
        .run(&format!("holes {url} --format json"))
        .ok()
        .says(&["hr.pay"]);
    assert_eq!(holes.json()["implied"].to_string(), r#"{"parent":1}"#);
}

#[test]
fn the_servers_settings_change_no_value_and_its_error_is_shown() {
    let Some(server) = Server::postgres("settings") else {
        return;
    };
    server.run(&format!(r"{KEYED}
        create table t as select '\x00ff'::bytea as body, date '2024-01-02' as day, 0.1::float8 + 0.2 as real, interval '1 day' as span;
        create extension file_fdw; create server files foreign data wrapper file_fdw;
        create table slow (id int) partition by list (id);
        create foreign table slow1 partition of slow default server files options (program 'sleep 1; echo 1');
        alter database settings set bytea_output = escape; alter database settings set datestyle = german;
        alter database settings set extra_float_digits = -3; alter database settings set intervalstyle = iso_8601;
        alter database settings set statement_timeout = 900;"));
    let out = ask(
        server.url(),
        "select hex(body), day, real, span, id from t, slow",
    )
    .ok()
    .out;
    assert!(
        out.ends_with("\n00FF\t2024-01-02\t0.30000000000000004\t1 day\t1\n"),
        "{out}"
    );
    server.run("alter foreign table slow1 options (set program 'echo 1; echo two')");
    ask(server.url(), "select * from slow")
        .fails(1)
        .says(&[r#"type integer: "two""#]);
}

#[test]
fn a_table_that_is_being_reloaded_is_awaited_and_one_that_is_not_needed_is_not() {
    let Some(server) = Server::postgres("locks") else {
        return;
    };
    server.run(&format!("{KEYED} insert into parent values (1); create table apart (id int primary key check (id > 0));
        create unique index on apart (id, (id + 1));"));
    let connect = || {
        let mut config: ::postgres::Config = server.url().parse().unwrap();
        config
            .password(std::env::var("PGPASSWORD").unwrap())
            .connect(::postgres::NoTls)
            .unwrap()
    };
    let mut bystander = connect();
    bystander.batch_execute("begin; lock table apart").unwrap();
    let mut loader = connect();
    loader
        .batch_execute("begin; truncate parent, child; insert into parent values (2)")
        .unwrap();
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| ask(server.url(), "select id from parent"));
        let waiters = "select from pg_locks where not granted and relation in ('parent'::regclass, 'child'::regclass)";
        while loader.query(waiters, &[]).unwrap().is_empty() && !reader.is_finished() {
            std::thread::sleep(std::time::Duration::from_millis(20));
        }
        loader.batch_execute("commit").unwrap();
        assert_eq!(reader.join().unwrap().ok().out, "id\n2\n");
    });
}
