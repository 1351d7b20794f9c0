//! `sql --native` gives what psql finds in the completed tables.

use crate::sql::typed_files::types_in_sqlite;
use crate::support::cli::{BINARY, Done, Folder};
use crate::support::servers::Server;

/// Client 9 is lost, and so is zone 7.
const SHOP: &str = r#"
    create schema "Geo";
    create table "Geo".zone (id int primary key, name text);
    create table client (id int primary key, name text not null, zone int not null);
    create table sale (id serial primary key, client int not null, amount numeric(8, 2));
    insert into "Geo".zone values (1, 'North');
    insert into client values (1, 'Ann', 1), (2, 'Bob', 7);
    insert into sale values (1, 1, 10), (2, 9, 20.5), (3, 9, 30), (4, 2, 40);
    alter table client add foreign key (zone) references "Geo".zone not valid;
    alter table sale add foreign key (client) references client not valid;"#;

const ADD_LOST_ROWS: &str = r#"
    alter table client alter name drop not null;
    insert into "Geo".zone values (7, null), (-1, null); insert into client values (9, null, -1);"#;

const JOIN: &str = "select s.id, c.name from sale s join client c on c.id = s.client order by 1";

fn shop(name: &str, more: &str) -> Option<Server> {
    let server = Server::postgres(name)?;
    server.run(&format!("{SHOP}{more}"));
    Some(server)
}

fn native(url: &str, sql: &str, flags: &[&str]) -> Done {
    let folder = Folder::with(&[]);
    Done::of(
        folder
            .command(BINARY)
            .args(["sql", url, sql, "--native"])
            .args(flags),
    )
}

fn rows(url: &str, sql: &str) -> String {
    let out = native(url, sql, &["--format", "tsv"]).ok().out;
    out.split_once('\n').unwrap().1.replace(r"\N", "")
}

/// Makes a role that can read all tables, and returns its URL.
fn role(server: &Server, name: &str, more: &str) -> String {
    server.run(&format!(
        r#"drop role if exists {name}; create role {name} login password 's3cret/p@ss';
           grant usage on schema "Geo" to {name}; grant select on all tables in schema public, "Geo" to {name}; {more}"#
    ));
    server.url().replace("tester@", &format!("{name}@"))
}

#[test]
fn a_query_gives_its_result_on_the_completed_tables() {
    let views = r#"
        create view buyer as select c.* from client c where exists (select from sale where client = c.id);
        create view "Top buyer" (who) as select id from buyer order by id desc limit 1;
        create function twice(n int) returns int language sql as 'select 2 * n';
        create table public (client text); insert into public values ('public.client');"#;
    let Some(server) = shop("native_results", views) else {
        return;
    };
    let queries = [
        JOIN,
        r#"select z.name, sum(amount), round(avg(amount) / 3, 4) from sale join public.client c on c.id = client
           join "Geo".zone z on z.id = c.zone group by z.id order by z.id; -- done; really"#,
        "select c.id, c.name, count(*) from client c join sale on client = c.id group by c.id order by 3 desc, 1",
        r#"select twice(who), 'from public.client' from "Top buyer";;"#,
        "select distinct on (name) name, id, id, row(id, zone) from only client order by name, 2",
        "with client as (select * from client where id > 1) select client.id, to_jsonb(client) from client order by 1",
        "with recursive r (n) as (select min(id) from client union select id from r, lateral (table client) c where id > n) table r",
        "select array_agg(id order by id) filter (where name is null), now() - now(), $$é;$$ from client",
        "(select id from client except select client from sale where amount < 30) union all values (0) order by 1",
        "select c, (c).id from client c order by id",
        "select id, rank() over (order by zone) from client order by id",
    ];
    let found = queries.map(|sql| rows(server.url(), sql));
    server.run(ADD_LOST_ROWS);
    for (sql, found) in queries.into_iter().zip(found) {
        assert_eq!(found, server.run(sql), "{sql}");
    }
}

#[test]
fn formats_keep_the_digits_and_added_rows_are_told_apart() {
    let Some(server) = shop("native_formats", "") else {
        return;
    };
    let sql = r"select amount, 1e30::numeric / 3 as third, name is null as lost, 'NaN'::float, '\x0aff'::bytea, E'a\tb'
        from sale s join client c on c.id = s.client where s.id < 3";
    let added = native(server.url(), sql, &["--added", "--format", "json"]).ok();
    let row = r#"[20.50,333333333333333333333333333333,true,"NaN",{"blob":"0aff"},"a\tb"]"#;
    let added = added
        .prints(&[row])
        .says(&["2 rows on the completed tables. PostgreSQL alone finds 1; holes in client"]);
    assert_eq!(added.json()["rows"].as_array().unwrap().len(), 1);
    assert_eq!(added.json()["certain"], false);
    native(server.url(), sql, &["--format", "csv"]).prints(&[
        "amount,third,lost,",
        "10.00,333333333333333333333333333333,f,",
    ]);
    let ratio = "select 1 / count(*) from client where name is null";
    native(server.url(), ratio, &[])
        .ok()
        .says(&["warning: division by zero"]);
}

#[test]
fn a_statement_that_writes_is_refused_and_changes_nothing() {
    let function = "create table log (n int); create function note() returns int language sql as 'insert into log values (1) returning n';";
    let Some(server) = shop("native_writes", function) else {
        return;
    };
    let before = server.dump_with(&["--restrict-key=same"]);
    let writers = [
        ("delete from sale returning id", "only reads"),
        (
            "with gone as (delete from sale returning id) select * from gone",
            "only reads",
        ),
        ("select 1; commit; delete from sale", "multiple commands"),
        (
            "select 1) as q; commit; delete from sale; select (1",
            "syntax error",
        ),
        ("select 1 into copy", "only reads"),
        ("select note()", "read-only transaction"),
        (
            "select nextval('sale_id_seq') from client",
            "read-only transaction",
        ),
        (
            "select set_config('transaction_read_only', 'off', true), note()",
            "read-write mode",
        ),
        ("select * from sale for update", "read-only transaction"),
        ("select * from client for share", "read-only transaction"),
        ("select $1::int", "parameters"),
        ("-- nothing", "only reads"),
    ];
    for (sql, words) in writers {
        native(server.url(), sql, &[]).fails(1).says(&[words]);
    }
    rows(server.url(), JOIN);
    assert_eq!(server.dump_with(&["--restrict-key=same"]), before);
}

#[test]
fn an_error_keeps_the_text_of_the_server_and_gets_a_caret() {
    let Some(server) = shop("native_errors", "") else {
        return;
    };
    let marked = "2 |   'é', nme from client\n  |        ^^^\n";
    let words = [
        r#"column "nme" does not exist"#,
        marked,
        r#"Perhaps you meant to reference the column "client.name""#,
    ];
    native(server.url(), "select\n  'é', nme from client", &[])
        .fails(1)
        .says(&words);
    native(server.url(), "select 1 / (id - 9) from client", &[])
        .fails(1)
        .says(&["division by zero", "completed tables"]);
    let slow = format!("{}?options=-c%20statement_timeout%3D2000", server.url());
    native(&slow, "select pg_sleep(600)", &[])
        .fails(1)
        .says(&["statement timeout"]);
    let file = crate::support::cli::repository().join("examples/music/music.sqlite");
    native(file.to_str().unwrap(), "select 1", &[])
        .fails(1)
        .says(&["only on a live PostgreSQL"]);
}

#[test]
fn what_would_read_a_table_without_its_lost_rows_is_refused_by_name() {
    let readers = "
        create function clients() returns setof int language sql as 'select id from client';
        create function outer_count() returns bigint language plpgsql as 'begin return (select count(*) from clients()); end';
        create function atomic_count() returns bigint begin atomic select count(*) from client; end;
        create function any_count(name text) returns int language plpgsql as $$ declare n int; begin execute 'select count(*) from ' || name into n; return n; end $$;
        create function sales() returns bigint language sql as 'select count(*) from sale';
        create materialized view kept as select * from client;
        create table day (id int primary key) partition by range (id); create table early partition of day for values from (0) to (9);
        create table visit as select 3 as day; alter table visit add foreign key (day) references day not valid;";
    let Some(server) = shop("native_detours", readers) else {
        return;
    };
    let refused = [
        (
            "select * from clients()",
            "function `clients` would miss the lost rows of `client`",
        ),
        ("select outer_count()", "function `outer_count`"),
        ("select atomic_count()", "function `atomic_count`"),
        (
            "select any_count('cli' || 'ent')",
            "function `any_count` may read any table",
        ),
        (
            "select query_to_xml('table client', true, true, '')",
            "function `query_to_xml`",
        ),
        ("select * from early", "`early`, which shares rows"),
        ("select * from only day", "`FROM ONLY day`"),
    ];
    for (sql, words) in refused {
        native(server.url(), sql, &[]).fails(1).says(&[words]);
    }
    assert_eq!(rows(server.url(), "select sales(), id from day"), "4\t3\n");
    native(server.url(), "table kept", &[])
        .ok()
        .says(&["`public.kept` come from the stored tables"]);
}

#[test]
fn a_role_is_told_what_it_may_not_do() {
    let Some(server) = shop(
        "native_roles",
        "create view names as select name from client join sale on client = client.id;",
    ) else {
        return;
    };
    let url = role(&server, "native_reader", "");
    assert_eq!(rows(&url, JOIN), "1\tAnn\n2\t\n3\t\n4\tBob\n");

    server.run(
        "alter table sale enable row level security; create policy own on sale using (id < 3)",
    );
    assert_eq!(rows(&url, JOIN), "1\tAnn\n2\t\n");
    native(&url, "table names", &[])
        .fails(1)
        .says(&["`public.sale` has row-level security"]);
    server.run("alter table client enable row level security");
    native(&url, JOIN, &[]).fails(1).says(&[
        "lost rows of `client` cannot be found",
        "row-level security",
    ]);

    server.run(
        "alter table client disable row level security; revoke select on sale from native_reader",
    );
    native(&url, "table client", &[])
        .ok()
        .says(&["sale: this role cannot read"]);

    server.run("revoke temporary on database native_roles from public");
    native(&url, "select 1", &[])
        .fails(1)
        .says(&["needs temporary tables", "TEMPORARY"]);
    let read_only = format!(
        "{}?options=-c%20default_transaction_read_only%3Don",
        server.url()
    );
    native(&read_only, "select 1", &[])
        .fails(1)
        .says(&["needs temporary tables", "default_transaction_read_only"]);
}

#[test]
fn the_checks_of_the_script_are_made_too() {
    let more = r#"insert into "Geo".zone values (-1, 'Azores'); create table tag (id int); create table label as select 'x' as tag;"#;
    let Some(server) = shop("native_checks", more) else {
        return;
    };
    let zones = r#"select id from "Geo".zone order by 1"#;
    native(server.url(), zones, &[]).fails(1).says(&[
        "zone(id)",
        "--placeholder",
        "--unknown-member",
    ]);
    native(server.url(), zones, &["--placeholder", "number=-5"])
        .ok()
        .prints(&["-5"]);
    let key = ["--foreign-key", "label.tag=tag.id"];
    native(server.url(), "table tag", &key)
        .ok()
        .says(&["label(tag) refers to tag(id): 1 row"]);
    server.run("insert into tag values (1), (1)");
    native(server.url(), "table tag", &key)
        .fails(3)
        .says(&["the key tag(id) repeats"]);
}

#[test]
fn without_the_flag_what_is_said_of_the_dialect_names_it() {
    let Some(server) = shop("native_hints", "") else {
        return;
    };
    let queries = [
        "select amount::int from sale",
        "select date_trunc('day', 1) from sale",
        "select * from client where name like 'a%'",
        "select \"nme\" from client",
    ];
    for sql in queries {
        crate::sql::run(&Folder::with(&[]), server.url(), sql, "--format tsv")
            .says(&["`--native`"]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupt_cancels_the_query_on_the_server() {
    let Some(server) = shop("native_interrupt", "") else {
        return;
    };
    let folder = Folder::with(&[]);
    let arguments = [
        "sql",
        server.url(),
        "select pg_sleep(600) from client",
        "--native",
    ];
    let mut child = folder.command(BINARY).args(arguments).spawn().unwrap();
    let wait_until_sleeping = |count: &str| {
        let sleeping = "select count(*) from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'";
        let has_come = (0..1200).any(|_| {
            std::thread::sleep(std::time::Duration::from_millis(50));
            server.run(sleeping).trim() == count
        });
        assert!(has_come, "never {count}");
    };
    wait_until_sleeping("1");
    Done::of(
        folder
            .command("sh")
            .args(["-c", &format!("kill -INT {}", child.id())]),
    )
    .ok();
    assert_eq!(child.wait().unwrap().code(), Some(130));
    wait_until_sleeping("0");
}

#[test]
fn an_imported_folder_must_name_the_tables_as_the_server_does() {
    let Some(server) = shop("native_folder", "") else {
        return;
    };
    let folder = Folder::with(&[]);
    folder.run(&format!("import {} -o shop", server.url())).ok();
    let path = folder.path("shop").display().to_string();
    assert_eq!(rows(&path, JOIN), rows(server.url(), JOIN));
    server.run(r#"alter schema "Geo" rename to geo"#);
    native(&path, "table geo.zone", &[])
        .fails(1)
        .says(&[r#"the server has no table "Geo"."zone""#]);
}

#[test]
fn the_figures_and_the_files_are_those_of_a_copy() {
    let Some(server) = shop("native_figures", "") else {
        return;
    };
    let url = server.url();
    let total =
        "select sum(amount), date '2020-01-02' as day from sale join client c on c.id = client";
    let done = native(
        url,
        total,
        &["--compare", "--group-unknown", "--format", "csv"],
    )
    .ok();
    assert_eq!(
        done.out,
        "sum,day,plain sum,change\n100.50,2020-01-02,50.00,changed\n"
    );
    done.says(&["2 of 4 rows of sale (50.0%) refer to lost rows of client."]);
    let filtered = native(
        url,
        "select id from client where name = 'Ann'",
        &["--format", "json"],
    )
    .ok();
    assert_eq!(filtered.json()["references"][0]["orphans"], 2);
    filtered.says(&["finds the same, but there are holes in client"]);

    let folder = Folder::with(&[]);
    for file in ["r.db", "out/r.parquet"] {
        native(url, total, &["-o", folder.path(file).to_str().unwrap()]).ok();
    }
    native(
        url,
        "select 'NaN'::float8 as x",
        &["-o", folder.path("nan.db").to_str().unwrap()],
    )
    .ok();
    crate::sql::run(&folder, "nan.db", "select x from result", "")
        .ok()
        .prints(&["NaN"]);
    assert_eq!(types_in_sqlite(&folder, "r.db"), "NUMERIC,DATE,TEXT");
    crate::sql::run(&folder, "out", "select sum, day from r", "--format csv")
        .ok()
        .prints(&["100.5,2020-01-02"]);
}
