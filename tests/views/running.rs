//! Names, running a script again, and what it may not touch.

use eer2dl::ViewsTarget;

use super::engine::Engine;
use super::{BY_ZONE, SHOP, SHOP_ROWS, without_foreign_keys};
use crate::support::cli::Folder;

fn shop(engine: &Engine) {
    engine.run(&(without_foreign_keys(SHOP) + SHOP_ROWS));
    engine.complete(SHOP, &[]);
}

/// What stands before the name of a stored table, once there are views.
fn stored(engine: &Engine) -> &str {
    if engine.target == ViewsTarget::Sqlite {
        "main."
    } else {
        ""
    }
}

#[test]
fn a_row_that_arrives_takes_the_place_of_the_lost_one() {
    for engine in Engine::all("views_arrival") {
        shop(&engine);
        engine.run(&format!(
            "insert into {}city values ('b', 1, null)",
            stored(&engine)
        ));
        engine.gives(BY_ZONE, "1|60 7|40");
        engine.complete(SHOP, &[]);
        engine.gives("select id from @.zone", "1 7");
    }
}

#[test]
fn a_new_column_is_in_the_next_views() {
    for engine in Engine::all("views_new_column") {
        shop(&engine);
        engine.run(&engine.views(SHOP, &["--drop"]).ok().out);
        engine.refuses("select * from @.city", "city");
        engine.complete(SHOP, &[]);
        engine.run(&format!(
            "alter table {}zone add column size integer",
            stored(&engine)
        ));
        engine.complete(SHOP, &[]);
        engine.gives("select * from @.zone", "-1|-|- 1|North|- 7|-|-");
        // SQLite checks its temporary views when a column is renamed.
        if engine.target != ViewsTarget::Sqlite {
            engine.run("alter table sale rename column amount to price");
            engine.complete(SHOP, &[]);
            engine.gives("select max(price) from @.sale", "40");
        }
    }
}

#[test]
fn only_what_an_earlier_run_made_is_replaced_or_removed() {
    for engine in Engine::all("views_ownership") {
        shop(&engine);
        engine.run("drop view @.city; create view @.city as select 'mine' as code;");
        for flags in [&[][..], &["--drop"]] {
            engine.refuses(&engine.views(SHOP, flags).out, "eer2dl: ");
            engine.gives("select * from @.city", "mine");
            engine.gives("select id from @.zone", "-1 1 7");
        }
    }
}

#[test]
fn names_stay_text() {
    let tables = r#"
        create table "Or'der; -- $eer2dl$ \" ("Key ""1""" varchar(9) primary key, "select" varchar(9) not null references "Or'der; -- $eer2dl$ \" ("Key ""1"""));
        create table Plain (Child varchar(9) references "Or'der; -- $eer2dl$ \" ("Key ""1"""));"#;
    for engine in Engine::all("views_names") {
        let quoting = match engine.target {
            ViewsTarget::Mysql => "set sql_mode = 'ANSI_QUOTES,NO_BACKSLASH_ESCAPES';",
            _ => "",
        };
        // MariaDB's client reads the escapes of a statement before the server has answered.
        engine.run(&format!(
            "{quoting}\n{} insert into Plain values ('x');",
            without_foreign_keys(tables)
        ));
        engine.complete(
            tables,
            &["--dialect", "postgres", "--placeholder", "text=it's;"],
        );
        let query = format!("{quoting}\nselect * from @.\"Or'der; -- $eer2dl$ \\\";");
        engine.gives(&query, "it's;|it's; x|it's;");
    }
}

#[test]
fn each_schema_has_one_for_its_views() {
    let tables = r#"
        create schema "Hr"; create schema Shop;
        create table "Hr".person (id integer primary key);
        create table Shop.person (id integer primary key, clerk integer not null references "Hr".person (id));
        create table sale (person integer references shop.person (id));"#;
    for engine in [
        Engine::duckdb("views_schemata"),
        Engine::postgres("views_schemata"),
    ]
    .into_iter()
    .flatten()
    {
        engine.run(&format!(
            "{} insert into sale values (3);",
            without_foreign_keys(tables)
        ));
        engine.folder.write("tables.sql", tables);
        engine.folder.run("import tables.sql -o imported").ok();
        let script = engine.views_of("imported", &[]).ok().out;
        assert_eq!(script, engine.views_of("tables.sql", &[]).out);
        engine.run(&script);
        engine.gives("select * from completed.sale", "3");
        engine.gives("select * from completed_shop.person", "3|-1");
        engine.gives(r#"select * from "completed_Hr".person"#, "-1");
    }
}

#[test]
fn the_one_database_of_a_mysql_dump_is_the_default_one() {
    let folder = Folder::with(&[(
        "one.sql",
        "use `shop`; create table `A` (id int) engine = InnoDB;",
    )]);
    folder
        .run("views one.sql --target mysql")
        .ok()
        .prints(&["VIEW `completed`.`A` AS\nSELECT * FROM `A` AS"]);
}

#[test]
fn tables_that_an_engine_cannot_tell_apart_are_refused() {
    let folder = Folder::with(&[(
        "two.sql",
        r#"create table "A" (id serial); create table a (id serial);"#,
    )]);
    folder
        .run("views two.sql --target postgres")
        .ok()
        .says(&["no foreign key is declared"]);
    folder
        .run("views two.sql --target duckdb")
        .fails(1)
        .says(&["cannot tell two tables apart"]);
    folder
        .run("views two.sql --target postgres -o two.sql")
        .fails(1);
}

#[test]
fn postgres_keeps_privileges_and_dependent_views_and_grants_nothing() {
    let Some(engine) = Engine::postgres("views_privileges") else {
        return;
    };
    shop(&engine);
    engine.run(
        "drop role if exists views_reader; create role views_reader;
         grant usage on schema completed to views_reader; grant select on completed.zone to views_reader;
         create view report as select * from completed.zone;",
    );
    let as_reader = "set role views_reader; select id from completed.zone";
    engine.refuses(as_reader, "permission denied");
    engine.run("grant select on zone, completed.eer2dl_lost_zone to views_reader");
    // The definitions now have the script's own tables too.
    let keys = [
        "--foreign-key",
        "sale.city=city",
        "--foreign-key",
        "city.zone=zone",
    ];
    let script = engine.views_of(engine.url(), &keys).ok().out;
    assert!(!script.contains("completed_completed"));
    engine.run(&format!("set search_path = completed, public; {script}"));
    engine.gives(as_reader, "-1 1 7");
    engine.gives("select id from report", "-1 1 7");
}

#[test]
fn a_policy_that_hides_a_parent_stops_the_script() {
    let Some(engine) = Engine::postgres("views_policy") else {
        return;
    };
    engine.run(
        "drop role if exists views_clerk; create role views_clerk; create schema completed authorization views_clerk;
         grant create on schema public to views_clerk",
    );
    let as_clerk = |sql: &str| format!("set role views_clerk; {sql}");
    engine.run(&as_clerk(&(without_foreign_keys(SHOP) + SHOP_ROWS)));
    let script = as_clerk(&engine.views(SHOP, &[]).out);
    engine.run(&script);
    engine.run("alter table zone enable row level security, force row level security");
    engine.refuses(&script, "row-level security");
}
