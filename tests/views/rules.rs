//! Which lost rows the views have, and what is in them.

use itertools::Itertools;

use super::engine::Engine;
use super::{BY_ZONE, SHOP, SHOP_ROWS, without_foreign_keys};

fn filled(engine: &Engine, definitions: &str, rows: &str) {
    engine.run(&(without_foreign_keys(definitions) + rows));
}

#[test]
fn totals_add_up() {
    for engine in Engine::all("views_totals") {
        filled(&engine, SHOP, SHOP_ROWS);
        let done = engine.views(SHOP, &[]).ok();
        engine.run(&done.out);
        engine.gives(BY_ZONE, "-1|50 1|10 7|40");
        engine.gives("select * from @.city", "a|1|- b|-1|- c|7|a");
        engine.gives("select * from @.zone", "-1|- 1|North 7|-");
        engine.gives("select * from @.eer2dl_lost_city", "b|-1|-");
        assert!(
            done.out
                .contains("-- sale(city) refers to city(code)\nINSERT")
        );
        assert_eq!(done.err, "");
    }
}

#[test]
fn a_stored_placeholder_stops_the_script_until_the_user_chooses() {
    for engine in Engine::all("views_placeholder") {
        filled(&engine, SHOP, "insert into zone values (-1, 'Azores');");
        // No lost row needs the unknown member yet.
        engine.complete(SHOP, &[]);
        engine.run(&SHOP_ROWS.replace(
            "into ",
            &format!("into {}", if engine.home == "temp" { "main." } else { "" }),
        ));
        engine.refuses(&engine.views(SHOP, &[]).out, "placeholder -1 in zone(id)");
        engine.gives("select * from @.eer2dl_lost_city", "");

        engine.complete(SHOP, &["--placeholder", "number=-9"]);
        engine.gives(BY_ZONE, "-9|50 1|10 7|40");
        engine.complete(SHOP, &["--placeholder", "zone.id=0"]);
        engine.gives(BY_ZONE, "0|50 1|10 7|40");
        engine.complete(SHOP, &["--unknown-member", "zone"]);
        engine.gives("select * from @.zone", "-1|Azores 1|North 7|-");
    }
}

#[test]
fn a_wrong_choice_is_named() {
    let engine = Engine::sqlite();
    let refusals = [
        (
            ["--placeholder", "number=1; drop table zone"],
            "is for numbers",
        ),
        (
            ["--placeholder", "number=1.5"],
            "`city.zone` cannot hold the placeholder `1.5`",
        ),
        (["--placeholder", "zone.id=x"], "is for numbers"),
        (["--placeholder", "zone.di=1"], "no column `di`"),
        (["--placeholder", "-1"], "unexpected argument"),
        (["--unknown-member", "zones"], "did you mean `zone`"),
    ];
    for (flags, words) in refusals {
        assert_ne!(engine.views(SHOP, &flags).says(&[words]).status, Some(0));
    }
}

#[test]
fn a_key_that_repeats_stops_the_script() {
    let tables =
        "create table shop (id integer, name text); create table sale (shop integer not null);";
    for engine in Engine::all("views_repeats") {
        let script = engine
            .views(tables, &["--foreign-key", "sale.shop=shop.id"])
            .ok()
            .out;
        engine.run(&format!("{tables} insert into sale values (1), (2); insert into shop values (1, 'a'), (null, 'b'), (null, 'c');"));
        engine.run(&script);
        engine.run(if engine.home == "temp" {
            "insert into main.shop values (1, 'd')"
        } else {
            "insert into shop values (1, 'd')"
        });
        engine.refuses(&script, "the key shop(id) repeats");
        engine.gives("select id from @.shop where name is null", "2");
    }
}

#[test]
fn other_keys_are_null_in_a_lost_row_and_never_repeat() {
    let tables = "
        create table tenant (id integer primary key);
        create table client (id integer primary key, tenant integer not null references tenant (id), unique (id, tenant));
        create table note (client integer not null references client (id));
        create table sale (client integer not null, tenant integer not null, foreign key (client, tenant) references client (id, tenant));";
    let rows = "
        insert into tenant values (1);
        insert into client values (1, 1);
        insert into note values (2), (3);
        insert into sale values (1, 2), (2, 5), (2, 4);";
    for engine in Engine::all("views_overlap") {
        filled(&engine, tables, rows);
        let uncovered = [
            "sale(client, tenant) refers to client(id, tenant): that key overlaps client(id)",
            "client(tenant) refers to tenant(id): it is NULL in some lost rows of client",
        ];
        engine.run(
            &engine
                .views(tables, &[])
                .ok()
                .says(&uncovered)
                .prints(&uncovered)
                .out,
        );
        engine.gives("select * from @.client", "1|1 2|4 3|-");
        engine.gives("select * from @.tenant", "1 4");
    }
}

#[test]
fn a_value_for_none_refers_to_nothing() {
    for engine in Engine::all("views_none") {
        filled(&engine, SHOP, SHOP_ROWS);
        let done = engine
            .views(SHOP, &["--null", "b", "--null", "city.zone=7"])
            .ok();
        engine.run(
            &done
                .says(&["sale(city) refers to city(code): the value b refers to nothing"])
                .out,
        );
        engine.gives("select code from @.city", "a c");
        engine.gives("select id from @.zone", "1");
    }
}

#[test]
fn a_primary_key_of_sqlite_can_be_null_and_is_named_for_that() {
    let tables = "create table a (id integer primary key); create table b (a int references a, n int, primary key (a, n));";
    let words = "b(a) refers to a(id): it is mandatory, but a stored row can hold NULL";
    Engine::sqlite()
        .views(tables, &[])
        .ok()
        .says(&[words])
        .prints(&[words]);
}

/// The short way from `a` to `c` ends at a stored row of `b`, so the long one must be followed too.
#[test]
fn a_circle_is_followed_past_a_stored_row() {
    let long_way = (1..6).map(|n| {
        format!(
            "create table w{n} (id integer primary key references w{} (id));",
            n + 1
        )
    });
    for links in [
        "references w1 (id) references b (id)",
        "references b (id) references w1 (id)",
    ] {
        let tables = format!(
            "create table a (id integer primary key {links});
             create table b (id integer primary key references w6 (id));
             {}
             create table w6 (id integer primary key, a integer not null references a (id));
             create table start (a integer references a (id));",
            long_way.clone().rev().join("")
        );
        let engine = Engine::sqlite();
        engine.run(&format!(
            "{tables} insert into start values (5), (6); insert into b values (5), (-1);"
        ));
        engine.complete(&tables, &["--unknown-member", "b"]);
        engine.gives("select id from @.w6", "-1 5 6");
        engine.gives("select id from @.w3", "-1 5 6");
    }
}

#[test]
fn the_script_for_a_circle_grows_as_the_schema_does() {
    let inserts = |count: usize, parents: fn(usize, usize) -> Vec<usize>| {
        let table = |n: usize| {
            let columns = parents(n, count)
                .into_iter()
                .map(|parent| format!(", t{parent} integer not null references t{parent}"));
            format!(
                "create table t{n} (id integer primary key{});\n",
                columns.format("")
            )
        };
        let tables = (0..count).map(table).join("");
        let script = Engine::sqlite().views(&tables, &[]).ok().out;
        script.matches("INSERT OR IGNORE").count() as f64
            / tables.matches("references").count() as f64
    };
    let ring = |n, count| vec![(n * 7 + 1) % count];
    let both_ways = |n: usize, count| {
        (n.saturating_sub(1)..count)
            .take(3)
            .filter(|&other| other != n)
            .collect()
    };
    let all = |_, count| (0..count).collect();
    for per_key in [inserts(81, ring), inserts(80, both_ways), inserts(15, all)] {
        assert!((2.0..4.0).contains(&per_key), "{per_key}");
    }
}

#[test]
fn a_placeholder_must_fit_each_key_that_it_reaches() {
    let tables = "
        create table land (code varchar(2) primary key);
        create table city (id integer primary key, land text not null references land);
        create table sale (city integer references city);";
    let refusal = [
        "`land.code` cannot hold the placeholder `n/a`",
        "--placeholder",
    ];
    Engine::sqlite()
        .views(tables, &["--placeholder", "text=n/a"])
        .fails(1)
        .says(&refusal);
}

#[test]
fn what_a_join_or_a_view_may_still_miss_is_named() {
    let tables = "
        create table land (code text primary key); create table city (land integer references land);
        create view report as select * from city join land on code = land;";
    let words = [
        "city(land) refers to land(code): its type or collation is not the key's",
        "go on reading the stored tables: report",
    ];
    Engine::sqlite().views(tables, &[]).ok().says(&words);
}
