//! SQLite files in unusual states.

use std::sync::atomic::{AtomicBool, Ordering};

use rusqlite::Connection;

use crate::data::tables::database;
use crate::support::cli::Folder;

const RUN: &str = "run s.eer q(X):-a(X) --engine builtin --format csv --data d/x.db";

fn with(sql: &str) -> Folder {
    let folder = Folder::with(&[
        (
            "s.eer",
            "entity A entity B disjoint A, B attribute post_content of A",
        ),
        ("d/note", ""),
    ]);
    database(&folder, "d/x.db", sql);
    folder
}

#[test]
fn a_database_in_wal_mode_is_read_and_nothing_is_left_beside_it() {
    let folder = with("pragma journal_mode = wal; create table a (x); insert into a values (1);");
    assert_eq!(
        (folder.run(RUN).ok().out.as_str(), folder.list("d")),
        ("X\n1\n", vec!["note".into(), "x.db".into()])
    );
    let writer = Connection::open(folder.path("d/x.db")).unwrap();
    writer.execute("insert into a values (2)", []).unwrap();
    assert_eq!(folder.run(RUN).ok().out, "X\n1\n2\n");
}

#[test]
fn all_tables_are_seen_in_one_state_while_a_writer_moves_rows() {
    let filler = "with recursive n(i) as (select 1 union all select i + 1 from n limit 30000) insert into a select i from n";
    let folder = with(&format!(
        "pragma journal_mode = wal; create table a (x); create table b (x); {filler};"
    ));
    let is_done = AtomicBool::new(false);
    std::thread::scope(|scope| {
        scope.spawn(|| {
            for row in (1..).take_while(|_| !is_done.load(Ordering::Relaxed)) {
                let step = format!("pragma synchronous = off; begin; insert into b select x from a where rowid = {row}; delete from a where rowid = {row}; commit");
                Connection::open(folder.path("d/x.db")).unwrap().execute_batch(&step).unwrap();
            }
        });
        let checks = [0; 8].map(|_| folder.run("check s.eer --data d/x.db"));
        is_done.store(true, Ordering::Relaxed);
        checks
            .into_iter()
            .for_each(|check| drop(check.ok().prints(&["30,000 facts"])));
    });
}

#[test]
fn a_table_named_like_a_shadow_is_the_users_own() {
    let folder = with(
        "create table post_content (id integer primary key, value); insert into post_content values (1, 'hello');
         create virtual table post using fts5(value, content='post_content', content_rowid='id');
         create virtual table own using fts5(value);",
    );
    let done = folder.run(RUN).ok().says(&["`post`, `own`\n"]);
    assert_eq!(done.out, "X\n1\n");
    folder.run("import d/x.db -o out").ok();
    assert!(
        folder
            .read("out/schema.eer")
            .contains("entity post_content")
            && !folder.read("out/schema.eer").contains("own_")
    );
}

#[test]
fn a_column_name_need_not_be_utf8() {
    let folder = with(
        "create table a (name primary key); insert into a values (1); pragma writable_schema = on;
         update sqlite_schema set sql = replace(sql, 'name', cast(x'7072e96e6f6d' as text));",
    );
    assert_eq!(folder.run(RUN).ok().says(&["Windows-1252"]).out, "X\n1\n");
    folder
        .run("import d/x.db -o out")
        .ok()
        .says(&["Windows-1252"]);
    folder
        .run("run out/schema.eer q(V):-a_prénom(_,V) -m out/mapping.toml --format csv")
        .ok()
        .prints(&["V\n1\n"]);
    folder.write("q.sql", "select * from a");
    folder
        .run("sql d/x.db q.sql")
        .ok()
        .says(&["Windows-1252"])
        .prints(&["prénom"]);
}

#[test]
fn a_text_that_is_not_utf8_gets_a_warning_in_every_command() {
    let folder = with("create table a (x); insert into a values (cast(x'636166e9' as text));");
    folder.write("q.sql", "select x from a");
    for command in [RUN, "sql d/x.db q.sql"] {
        folder
            .run(command)
            .ok()
            .says(&["Windows-1252", "row 1"])
            .prints(&["café"]);
    }
    folder.write("t.sql", b"-- caf\xe9\ncreate table t (pr\xe9nom text);");
    folder
        .run("import t.sql -o out")
        .ok()
        .says(&["Windows-1252", "t.sql:2"]);
    assert!(folder.read("out/schema.eer").contains("t_prénom"));
}
