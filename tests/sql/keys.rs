//! Keys that the source does not keep, and lost keys with several spellings.

use super::{expect, query, run, with_database};
use crate::support::cli::Folder;

const KEYED: &str = "
    create table shop (id integer primary key, town text not null, note text);
    create table sale (id integer primary key, shop integer not null references shop, amount integer);";

const BARE: &str = "
    create table shop (id integer, town text not null, note text);
    create table sale (id integer, shop integer not null, amount integer);";

const JOIN: &str = "select s.id, town from sale s join shop h on h.id = s.shop order by 1";

fn with_shops(tables: &str, shops: &str) -> Folder {
    Folder::with(&[
        ("t.sql", tables),
        ("csv/shop.csv", &format!("id,town,note\n{shops}")),
        ("csv/sale.csv", "id,shop,amount\n1,1,10\n2,2,20\n3,9,30\n"),
    ])
}

#[test]
fn a_row_that_stands_twice_under_its_key_is_one_row() {
    let folder = with_shops(KEYED, "1,Kiel,\n2,Oslo,\n1,Kiel,new\n1,Kiel,\n");
    let done = run(&folder, "t.sql", JOIN, "-d csv --format csv").ok();
    assert_eq!(done.out, "id,town\n1,Kiel\n2,Oslo\n3,\\?\n");
    done.says(&[
        "repeating an earlier row and its key: 2 rows of shop",
        "shop.csv:4",
    ]);
    let notes = run(
        &folder,
        "t.sql",
        "select note from shop where id = 1",
        "-d csv --format csv",
    );
    assert_eq!(notes.ok().out, "note\nnew\n");
}

#[test]
fn rows_with_one_key_conflict_in_a_column_and_a_table_that_the_query_does_not_read() {
    let folder = with_shops(KEYED, "1,Kiel,a\n2,Oslo,\n1,Kiel,b\n");
    run(&folder, "t.sql", "select 1", "-d csv")
        .fails(3)
        .says(&["shop.csv:2", "shop.csv:4"]);
}

#[test]
fn under_repairs_a_child_keeps_its_parent_among_rows_with_one_key() {
    let shops = "1,Kiel,\n1,Bonn,\n2,Oslo,\n";
    let declared = "--foreign-key sale.shop=shop.id";
    let in_sqlite = with_database(&format!(
        "{BARE} insert into shop values (1, 'Kiel', null), (1, 'Bonn', null), (2, 'Oslo', null);
         insert into sale values (1, 1, 10), (2, 2, 20), (3, 9, 30);"
    ));
    for (folder, source, flags) in [
        (with_shops(KEYED, shops), "t.sql", "-d csv".to_owned()),
        (
            with_shops(BARE, shops),
            "t.sql",
            format!("-d csv {declared}"),
        ),
        (in_sqlite, "d.db", declared.to_owned()),
    ] {
        run(&folder, source, JOIN, &flags).fails(3);
        let repaired = run(
            &folder,
            source,
            JOIN,
            &format!("{flags} --on-conflict repairs --format csv"),
        );
        assert_eq!(
            repaired
                .ok()
                .says(&["holes in shop account", "conflict: 2 facts"])
                .out,
            "id,town\n1,\\?\n2,Oslo\n3,\\?\n",
            "{flags}"
        );
    }
}

#[test]
fn under_repairs_no_parent_is_added_beside_rows_that_keep_the_key() {
    let tables = "
        create table p (id integer primary key);
        create table pair (a integer references p, b integer references p, k integer unique, primary key (a, b));
        create table c (k integer references pair (k));
        insert into p values (1), (2); insert into pair values (1, 2, 5), (2, 1, 5); insert into c values (5);";
    let folder = Folder::with(&[("t.sql", tables)]);
    let flags = "--dialect postgres --on-conflict repairs --format csv";
    assert_eq!(
        run(&folder, "t.sql", "select a from pair order by a", flags)
            .ok()
            .out,
        "a\n1\n2\n"
    );
}

#[test]
fn an_empty_mandatory_reference_in_a_file_has_a_parent() {
    let folder = with_shops(KEYED, "1,Kiel,\n2,,\n");
    folder.write("csv/sale.csv", "id,shop,amount\n1,1,10\n2,2,20\n3,,30\n");
    let done = run(&folder, "t.sql", JOIN, "-d csv --format csv").ok();
    assert_eq!(done.out, "id,town\n1,Kiel\n2,\\?\n3,\\?\n");
}

#[test]
fn a_result_that_minds_a_disputed_spelling_is_not_certain() {
    let tags = "
        create table word (name text primary key collate nocase not null);
        create table tag (name text primary key collate nocase not null references word);
        create table post (id integer primary key, tag text not null references tag);";
    let disputed = with_database(&format!(
        "{tags} insert into post values (1, 'JAZZ'), (2, 'jazz');"
    ));
    let agreed = with_database(&format!(
        "{tags} insert into post values (1, 'jazz'), (2, 'jazz');"
    ));
    for (sql, minds_spelling) in [
        ("select id from post join tag on tag = name", true),
        (
            "select id from post join tag on name = tag collate binary",
            true,
        ),
        (
            "select id from post join tag on name = (tag collate binary) || ''",
            true,
        ),
        ("select name from tag", true),
        ("select name from word", true),
        ("select id from post join tag on name = tag", false),
        ("select id, tag from post join word on name = tag", false),
    ] {
        let is_certain = |folder| query(folder, "d.db", sql).unwrap().is_certain();
        assert_eq!(
            (is_certain(&disputed), is_certain(&agreed)),
            (!minds_spelling, true),
            "{sql}"
        );
    }
}

#[test]
fn two_lost_rows_with_one_unknown_key_give_one_match() {
    let folder = with_database(
        "create table firm (id int primary key);
         create table site (firm int not null references firm, no int not null, primary key (firm, no));
         create table room (id int primary key, firm int not null references firm, site int not null,
             foreign key (firm, site) references site);
         create table desk (room int references room); insert into desk values (5);",
    );
    expect(
        &folder,
        "d.db",
        "select r.id from room r join firm f on f.id = r.firm => 5",
    );
}

#[test]
fn a_reason_cites_a_row_by_its_key_or_else_by_its_place() {
    let folder = with_database(
        "create table p (id int primary key); create table q (id int primary key);
         create table pair (a text, b int, p references p, primary key (a, b)) without rowid;
         create table bare (q references q);
         insert into pair values ('it''s', 2, 7); insert into bare values (null), (8);",
    );
    run(&folder, "d.db", "select * from p, q", "--why")
        .ok()
        .prints(&[
            "d.db, table pair, a = 'it''s' and b = 2 needs a row of p",
            "d.db, table bare, row 2 needs a row of q",
        ]);
    run(
        &with_shops(KEYED, "1,Kiel,\n2,Oslo,\n"),
        "t.sql",
        JOIN,
        "-d csv --why",
    )
    .ok()
    .prints(&["sale.csv:4, id = 3 needs a row of shop"]);
}

#[test]
fn only_the_columns_of_the_query_and_of_keys_are_read_also_in_partitions() {
    let tables = "
        create table shop (id int primary key);
        create table sale (id int primary key, shop int not null references shop, amount int, tax real) partition by range (id);
        create table early partition of sale for values from (0) to (10);
        create table late partition of sale for values from (10) to (20);";
    let folder = Folder::with(&[
        ("t.sql", tables),
        ("csv/shop.csv", "id\n1\n"),
        ("csv/early.csv", "id;shop;amount;tax\n1;1;10;1.5\n"),
        ("csv/late.csv", "id;shop;amount;tax\n11;2;20;\n"),
    ]);
    let flags = "-d csv --decimal-mark , --format csv";
    let total = "select sum(amount) n from sale join shop on shop.id = shop";
    let done = run(&folder, "t.sql", total, flags)
        .ok()
        .says(&["1 of 2 rows of sale"]);
    assert_eq!(done.out, "n\n30\n");
    run(&folder, "t.sql", "select tax from sale", flags)
        .fails(1)
        .says(&["early.csv:2"]);

    folder.write("csv/early.csv", "id;shop;amount;tax\n11;2;20;1\n");
    folder.write("csv/late.csv", "id;shop;amount;tax\n11;2;20;2\n");
    run(&folder, "t.sql", total, flags)
        .fails(3)
        .says(&["early.csv:2", "late.csv:2"]);
}

#[test]
fn a_table_that_was_given_rows_has_those_of_its_partitions_too() {
    let script = "
        create table p (id int primary key, name text) partition by range (id);
        create table p1 partition of p for values from (0) to (10);
        insert into p1 values (1, 'a'); insert into p values (2, 'b');";
    expect(
        &Folder::with(&[("p.sql", script)]),
        "p.sql",
        "select * from p => 1,a 2,b",
    );
}

#[test]
fn a_declared_key_that_repeats_in_another_spelling_gets_a_warning_and_no_lost_row() {
    let folder = with_database(
        "create table p (k text collate nocase, v); insert into p values ('a', 1), ('A', 2);
         create table c (k text); insert into c values ('a');",
    );
    for on_conflict in ["fail", "repairs"] {
        let flags = format!("--foreign-key c.k=p.k --format csv --on-conflict {on_conflict}");
        let done = run(
            &folder,
            "d.db",
            "select v from c join p on p.k = c.k order by 1",
            &flags,
        )
        .ok();
        assert_eq!(
            done.says(&["spell in another way: 1 row of p"]).out,
            "v\n1\n2\n"
        );
    }
}
