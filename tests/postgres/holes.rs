//! A server counts the orphans itself, and the report is the one that all its rows give.

use itertools::Itertools;

use crate::support::cli::{BINARY, Done, Folder};
use crate::support::random::seeds;
use crate::support::servers::Server;
use crate::views::random::Case;

/// Of the live database, and of its import, which is read whole since it may have been edited.
#[track_caller]
fn require_same_report(url: &str, declarations: &[&str]) -> Done {
    let folder = Folder::with(&[]);
    let run = |arguments: &[&str], flags: &[&str]| {
        Done::of(folder.command(BINARY).args(arguments).args(flags))
    };
    run(&["import", url, "-o", "whole"], declarations).ok();
    let live = run(&["holes", url, "--format", "json"], declarations);
    let whole = run(&["holes", "whole", "--format", "json"], &[]);
    assert_eq!(
        (live.status, &live.out),
        (whole.status, &whole.out),
        "{}\n{}",
        live.err,
        whole.err
    );
    live
}

#[test]
fn random_databases_give_the_report_of_all_their_rows() {
    let Some(server) = Server::postgres("holes_random") else {
        return;
    };
    let mut statuses = Vec::new();
    for seed in seeds(40) {
        let case = Case::new(seed, seed % 2 == 0);
        server.run(&format!("drop schema public cascade; create schema public; set session_replication_role = replica; {}", case.script(false)));
        let flags = case.foreign_key_flags();
        if seed % 4 < 2 {
            server.run(&case.unchecked_foreign_keys());
            statuses.push(require_same_report(server.url(), &[]).status);
        } else {
            statuses.push(
                require_same_report(
                    server.url(),
                    &flags.iter().map(String::as_str).collect_vec(),
                )
                .status,
            );
        }
    }
    assert!(
        statuses.iter().counts()[&Some(0)] > 20 && statuses.contains(&Some(3)),
        "{statuses:?}"
    );
}

#[test]
fn only_the_rows_around_the_holes_are_sent() {
    let Some(server) = Server::postgres("holes_sample") else {
        return;
    };
    // The server cannot send a row whose note is not UTF-8.
    server.run("drop database if exists holes_bytes; create database holes_bytes template template0 encoding 'SQL_ASCII';");
    let server = Server::Postgres(server.url().replace("holes_sample", "holes_bytes"));
    server.run(
        r"create table client as select 1 as id, E'\xff' as note;
          create table sale as select case when n > 10 then 1 else 2 + n % 2 end as client,
            case when n > 2 then E'\xff' end as note from generate_series(1, 1000) as n;",
    );
    let folder = Folder::with(&[]);
    let key = "--foreign-key sale.client=client.id";
    folder
        .run(&format!("import {} {key} -o whole", server.url()))
        .ok();
    folder
        .run("holes whole")
        .fails(1)
        .says(&["invalid byte sequence"]);
    let done = folder.run(&format!("holes {} {key} --fail-above 0.9%", server.url()));
    assert_eq!(done.status, Some(4), "{}", done.err);
    done.prints(&[
        "sale(client) -> client: 10 orphans in 1,000 rows (1.0%), 2 missing keys: 2, 3\n",
    ]);
}

#[test]
fn partitions_long_chains_and_values_that_fit_no_key_are_counted() {
    let Some(server) = Server::postgres("holes_shapes") else {
        return;
    };
    server.run(
        "create table boss (id int primary key, boss int, tag text not null) ;
         insert into boss select n, n + 1, '1' from generate_series(1, 60) as n; insert into boss values (99, 1, 'x'), (98, 1, '0');
         create table tag (id int primary key); insert into tag values (1);
         create table shift (day int, boss int not null references boss) partition by list (day);
         create table monday partition of shift for values in (1); create table tuesday partition of shift for values in (2);
         set session_replication_role = replica; insert into shift values (1, 1), (1, 70), (2, 70), (2, 70), (2, 71);",
    );
    let keys = [
        "--foreign-key",
        "boss.boss=boss",
        "--foreign-key",
        "boss.tag=tag",
    ];
    let done = require_same_report(server.url(), &keys)
        .ok()
        .says(&["cannot hold `x`"]);
    let counts = done.json()["references"]
        .as_array()
        .unwrap()
        .iter()
        .map(|key| format!("{} {} {}", key["rows"], key["orphans"], key["missing"]))
        .join(", ");
    assert_eq!(counts, "62 1 1, 62 2 2, 5 4 2");

    server.run("create table twin as select 1 as id union all select 1; create table sibling as select 1 as twin");
    Folder::with(&[])
        .run(&format!(
            "holes {} --foreign-key sibling.twin=twin.id",
            server.url()
        ))
        .fails(3);
}

#[test]
fn the_parent_decides_how_a_key_is_compared() {
    let Some(server) = Server::postgres("holes_types") else {
        return;
    };
    server.run(
        r#"create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
           create table exact (id text primary key); create table loose (id text collate blind primary key);
           create table day (id date primary key); create table number (id int primary key);
           create table child (a text collate blind, b text collate "C", c text, d text not null);
           insert into exact values ('Jazz'); insert into loose values ('Jazz'); insert into number values (1);
           insert into child values ('Jazz', 'jazz', null, '1'), ('jazz', 'e', '2020-02-30', '1'), (null, 'E', null, 'x');"#,
    );
    for (key, orphans) in [
        ("a=exact", 1),
        ("b=loose", 2),
        ("c=day", 1),
        ("d=number", 1),
    ] {
        let done =
            require_same_report(server.url(), &["--foreign-key", &format!("child.{key}")]).ok();
        assert_eq!(done.json()["references"][0]["orphans"], orphans, "{key}");
    }
}

#[test]
fn a_check_does_not_pass_while_a_key_cannot_be_read() {
    let Some(server) = Server::postgres("holes_role") else {
        return;
    };
    server.run(
        "create table parent (id int primary key);
         create table open (parent int references parent); create table closed (parent int references parent);
         drop role if exists holes_reader; create role holes_reader login password 's3cret/p@ss';
         grant select on parent, open to holes_reader; revoke temporary on database holes_role from public;",
    );
    let holes = format!("holes {}", server.url().replace("tester@", "holes_reader@"));
    let folder = Folder::with(&[]);
    folder.run(&holes).ok().prints(&[
        "No orphans in 1 foreign key.\nNot checked, since the rows cannot be read: closed(parent).",
    ]);
    let done = folder
        .run(&format!("{holes} --fail-above 0 --format json"))
        .says(&["permission denied"]);
    assert_eq!(
        (done.status, &done.json()["unchecked"][0]),
        (Some(1), &"closed(parent)".into())
    );
}
