//! Keys match by the parent's type and collation.

use super::engine::Engine;
use super::without_foreign_keys;

/// Completes `parent` from the values of `child`. Returns its keys, and how many rows did not fit.
fn completed(engine: &Engine, key_type: &str, child_type: &str, values: &str) -> (String, String) {
    let tables = format!(
        "create table parent (id {key_type} primary key);
         create table child (id integer primary key, parent {child_type} not null references parent (id));
         create table start (child integer references child (id));"
    );
    let dialect = match engine.target {
        eer2dl::ViewsTarget::Duckdb => "postgres".into(),
        other => format!("{other:?}").to_lowercase(),
    };
    let flags = ["--dialect", &dialect];
    engine.run(
        &engine
            .views(&tables, &[&flags[..], &["--drop"]].concat())
            .out,
    );
    engine.run(
        "drop table if exists parent; drop table if exists child; drop table if exists start;",
    );
    engine.run(&without_foreign_keys(&tables));
    let rows: String = (1..)
        .zip(values.split(", "))
        .map(|(id, value)| format!("insert into child values ({id}, {value});"))
        .collect();
    engine.run(&(rows + "insert into start values (99);"));
    engine.complete(&tables, &flags);
    let misfits = engine.run("select coalesce(sum(row_count), 0) from @.eer2dl_misfits");
    (engine.run("select id from @.parent"), misfits)
}

#[track_caller]
fn expect(engine: &Engine, [key_type, child_type, values, keys]: [&str; 4], misfits: usize) {
    let found = completed(engine, key_type, child_type, values);
    assert_eq!(
        found,
        (keys.into(), misfits.to_string()),
        "{:?}: {key_type} from {child_type}",
        engine.target
    );
}

#[test]
fn a_value_that_the_key_cannot_hold_gives_no_row_and_is_counted() {
    for engine in Engine::all("views_misfits") {
        expect(
            &engine,
            [
                "integer",
                "varchar(9)",
                "'7', '07', '7.0', 'x', '2.5', '1_0'",
                "-1 7",
            ],
            3,
        );
        expect(&engine, ["integer", "decimal(5, 2)", "7, 2.5", "-1 7"], 1);
        expect(&engine, ["varchar(9)", "integer", "7", "-1 7"], 0);
    }
    for engine in [
        Engine::postgres("views_sizes"),
        Engine::mariadb("views_sizes"),
    ]
    .into_iter()
    .flatten()
    {
        expect(&engine, ["smallint", "bigint", "7, 70000", "-1 7"], 1);
        expect(
            &engine,
            ["varchar(2)", "varchar(9)", "'ab', 'abc'", "? ab"],
            1,
        );
        expect(
            &engine,
            [
                "decimal(3, 1)",
                "decimal(9, 2)",
                "1.5, 1.55, 100",
                "-1.0 1.5",
            ],
            2,
        );
        expect(
            &engine,
            [
                "date",
                "varchar(10)",
                "'2024-02-01', 'soon'",
                "1900-01-01 2024-02-01",
            ],
            1,
        );
    }
}

#[test]
fn lost_rows_are_told_apart_by_the_collation_of_the_key() {
    let one_of_two = |engine: Engine, key_type: &str, child_type: &str| {
        let (keys, _) = completed(&engine, key_type, child_type, "'Jazz', 'jazz'");
        assert_eq!(keys.to_lowercase(), "? jazz", "{:?}", engine.target);
        engine.gives("select count(*) from @.parent where id = 'JAZZ'", "1");
    };
    let sqlite = Engine::sqlite();
    expect(
        &sqlite,
        [
            "text",
            "text collate nocase",
            "'Jazz', 'jazz'",
            "? Jazz jazz",
        ],
        0,
    );
    one_of_two(sqlite, "text collate nocase", "text");
    if let Some(engine) = Engine::duckdb("views_collation") {
        one_of_two(engine, "text collate nocase", "text");
    }
    if let Some(engine) = Engine::mariadb("views_collation") {
        one_of_two(
            engine,
            "varchar(9) collate utf8mb4_unicode_ci",
            "varchar(9) collate utf8mb4_bin",
        );
    }
    if let Some(engine) = Engine::postgres("views_collation") {
        expect(
            &engine,
            [
                r#"text collate "C""#,
                r#"text collate "POSIX""#,
                "'a', 'A'",
                "? A a",
            ],
            0,
        );
        expect(&engine, ["char(3)", "text", "'a', 'a '", "?   a  "], 0);
        engine.run("create collation blind (provider = icu, locale = 'und-u-ks-level2', deterministic = false)");
        expect(
            &engine,
            ["text", "text collate blind", "'e', 'E'", "? E e"],
            0,
        );
        engine.run("create extension citext");
        one_of_two(engine, "citext", "text");
    }
}

#[test]
fn each_type_has_its_placeholder() {
    const NIL: &str = "00000000-0000-0000-0000-000000000000";
    const UUID: &str = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11";
    let same = |engine: &Engine, sql_type: &str, value: &str, keys: &str| {
        expect(engine, [sql_type, sql_type, value, keys], 0)
    };
    for engine in Engine::all("views_placeholders") {
        same(&engine, "date", "'2024-02-01'", "1900-01-01 2024-02-01");
    }
    for engine in [Engine::duckdb("views_uuid"), Engine::postgres("views_uuid")]
        .into_iter()
        .flatten()
    {
        expect(
            &engine,
            [
                "uuid",
                "text",
                &format!("'{UUID}', 'x'"),
                &format!("{NIL} {UUID}"),
            ],
            1,
        );
        same(
            &engine,
            "timestamp",
            "'2024-02-01'",
            "1900-01-01 00:00:00 2024-02-01 00:00:00",
        );
    }
    if let Some(engine) = Engine::mariadb("views_unsigned") {
        same(&engine, "int unsigned", "7", "0 7");
        same(&engine, "decimal(2, 2)", "0.5", "0.00 0.50");
        same(&engine, "varbinary(4)", "'ab'", "? ab");
        same(&engine, "enum('low', 'high')", "'high'", "high low");
        same(
            &engine,
            "timestamp",
            "'2024-02-01'",
            "1970-01-02 00:00:00 2024-02-01 00:00:00",
        );
    }
}

#[test]
fn a_lost_row_is_not_bound_by_a_domain() {
    let Some(engine) = Engine::postgres("views_domains") else {
        return;
    };
    let tables = "
        create domain label as varchar(9) not null; create domain serial_number as integer check (value > 0);
        create domain inner_label as label;
        create table maker (id serial_number primary key, name inner_label, price numeric(8, 2));
        create table part (id serial_number primary key, maker serial_number not null references maker (id));
        create table sale (part serial_number references part (id));";
    engine.run(&(without_foreign_keys(tables) + "insert into sale values (3)"));
    engine.complete(tables, &[]);
    engine.gives("select * from completed.maker", "-1|-|-");
    let types = "select format_type(atttypid, atttypmod) from pg_attribute where attrelid = 'completed.maker'::regclass and attname = 'price'";
    engine.gives(types, "numeric(8,2)");
}

#[test]
fn a_type_with_no_placeholder_is_named() {
    let Some(engine) = Engine::postgres("views_no_placeholder") else {
        return;
    };
    let tables = "
        create table span (length interval primary key);
        create table plan (id integer primary key, length interval not null references span (length));
        create table deal (plan integer references plan (id));";
    engine.run(&(without_foreign_keys(tables) + "insert into deal values (3)"));
    engine.run(
        &engine
            .views(tables, &[])
            .says(&["it is NULL in some lost rows of plan"])
            .out,
    );
    engine.gives("select * from completed.plan", "3|-");
    engine.complete(tables, &["--placeholder", "span.length=-1 days"]);
    engine.gives("select * from completed.span", "-1 days");
}

#[test]
fn a_lost_row_of_sqlite_finds_its_parent_by_the_collation() {
    let tables = "
        create table tag (name text collate nocase primary key);
        create table genre (name text collate nocase primary key references tag);
        create table post (genre text collate nocase references genre);";
    let engine = Engine::sqlite();
    engine.run(&format!(
        "{tables} insert into tag values ('Jazz'); insert into post values ('jazz');"
    ));
    engine.complete(tables, &[]);
    engine.gives("select * from tag, genre", "Jazz|jazz");
}
