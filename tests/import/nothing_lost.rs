//! No table, key or value is lost.

use super::{answers, import};
use crate::data::tables::database;
use crate::support::cli::Folder;

/// The answers from a script and from the SQLite file that it makes, which must agree.
fn both(sql: &str, queries: &str) -> String {
    let (folder, done) = import(&format!("PRAGMA foreign_keys=OFF;\n{sql}"));
    done.ok();
    let from_script = answers(&folder, queries, "");
    database(&folder, "d.db", sql);
    folder.run("import d.db -o out --force").ok();
    assert_eq!(answers(&folder, queries, ""), from_script);
    from_script
}

#[test]
fn a_foreign_key_gives_the_key_values_of_lost_parents_and_grandparents() {
    let sql = "create table shop (id int primary key);
        create table sale (shop int references shop, no int, primary key (shop, no));
        create table line (id int primary key, shop int, no int, foreign key (shop, no) references sale);
        insert into line values (1, 7, 8);";
    assert_eq!(
        both(
            sql,
            "q(S, N) :- sale_no(X, N), sale_shop(X, Y), shop_id(Y, S)."
        ),
        "S,N 7,8"
    );
}

#[test]
fn rows_without_a_key_stay_apart_and_the_empty_string_is_a_value() {
    let sql = "create table log (line text); insert into log values ('a'), ('a'), (''), (null);";
    assert_eq!(
        both(sql, "q(R, L) :- log_line(R, L)."),
        "R,L log/1,a log/2,a log/3,"
    );
}

#[test]
fn foreign_keys_to_unique_columns_and_around_link_tables_are_kept() {
    let sql = "create table a (id int primary key, code text unique);
        create table b (id int primary key, code text references a (code));
        create table ab (a int references a, b int references b, by int references a, primary key (a, b));
        create table c (id int primary key, a int, b int, foreign key (a, b) references ab);
        insert into a values (1, 'x'); insert into b values (2, 'x'), (3, 'lost');
        insert into ab values (1, 2, 4); insert into c values (5, 1, 2), (6, 1, 3);";
    import(sql)
        .1
        .ok()
        .says(&["kept 4 of 4 tables and 5 of 5 foreign keys"]);
    let queries = "p(B, C) :- b_code_ref(B, A), a_code(A, C). q(C, A) :- c_a_b_ref(C, R), ab_by_ref(R, A). r(A, B) :- ab(A, B).";
    assert_eq!(
        both(sql, queries),
        "p,b/2,x p,b/3,lost q,c/5,a/4 r,a/1,b/2 r,a/1,b/3"
    );
}

#[test]
fn a_unique_constraint_is_checked() {
    let (folder, _) = import("create table a (id int primary key, code text unique);");
    folder.write("a.csv", "id,code\n1,x\n2,x\n");
    assert_eq!(
        folder
            .run("check out/schema.eer -m out/mapping.toml -d a.csv")
            .status,
        Some(3)
    );
}

#[test]
fn keys_match_as_they_do_in_the_database() {
    let sql = "create table a (k text collate nocase primary key, v); create table n (k integer primary key, v);
        create table c (id integer primary key, a references a, real real references n, text text references n);
        insert into a values ('AB', 'a'); insert into n values (1, 'n'); insert into c values (1, 'ab', 1, '01');";
    let query =
        "q(A, R, T) :- c_a(C, X), a_v(X, A), c_real(C, Y), n_v(Y, R), c_text(C, Z), n_v(Z, T).";
    assert_eq!(both(sql, query), "A,R,T a,n,n");
    for (kind, parent, child) in [
        ("char(4)", "ab  ", "ab"),
        ("public.citext", "AB", "aB"),
        ("numeric", "1.50", "1.5"),
    ] {
        let (folder, _) = import(&format!(
            "create table public.p (k {kind} primary key, v text); create table c (k {kind} references p);
             insert into p values ('{parent}', 'found'); insert into c values ('{child}');"
        ));
        assert_eq!(
            answers(&folder, "q(V) :- c_k(_, P), p_v(P, V).", ""),
            "V found",
            "{kind}"
        );
    }
}

#[test]
fn the_collation_of_a_primary_key_outranks_that_of_its_column() {
    for (of_column, of_key, rows) in [
        ("", "collate nocase desc", "C 1 2"),
        ("collate nocase", "collate binary", "C 1"),
    ] {
        let sql = format!(
            "create table p (k text {of_column}, v text, primary key (K {of_key}));
             create table c (id int, p text references p);
             insert into p values ('a', 'found'); insert into c values (1, 'a'), (2, 'A');"
        );
        assert_eq!(
            both(&sql, "q(C) :- c_id(R, C), c_p(R, P), p_v(P, \"found\")."),
            rows,
            "{of_key}"
        );
    }
}

#[test]
fn partitions_and_heirs_are_part_of_their_tables() {
    let (folder, _) = import(
        "create table m (id int primary key);
         create table r (id int primary key, m int references m) partition by hash (id);
         create table r0 partition of r for values with (modulus 1, remainder 0); create table heir (x int) inherits (m);
         insert into r0 values (1, 9); insert into heir values (2, 3);",
    );
    assert_eq!(
        answers(
            &folder,
            "p(R, M) :- r_m(R, M). q(I) :- heir(X), m_id(X, I).",
            ""
        ),
        "p,r/1,m/9 q,2"
    );
}

#[test]
fn tables_of_one_name_in_two_schemata_stay_apart() {
    for (first, second) in [
        ("use a;", "use b;"),
        ("set search_path = a;", "set search_path to b, a;"),
    ] {
        let table = "create table p (id int primary key); create table c (p int references p);";
        let (folder, done) = import(&format!(
            "{first} {table} insert into c values (1); {second} {table} insert into c values (2);"
        ));
        done.ok()
            .says(&["kept 4 of 4 tables and 2 of 2 foreign keys"]);
        assert_eq!(
            answers(&folder, "a(X) :- a_p(X). b(X) :- b_p(X).", ""),
            "a,a_p/1 b,b_p/2"
        );
    }
}

#[test]
fn a_folder_of_migrations_is_applied_in_the_order_of_its_versions() {
    let folder = Folder::with(&[
        (
            "m/V1__start.sql",
            "create table t (id int primary key, a text, b text); insert into t values (1, 'a', 'b');",
        ),
        (
            "m/V2__names.sql",
            "alter table t rename to u; alter table u drop column a;",
        ),
        (
            "m/V10__more.sql",
            "alter table u rename column b to c; alter table u add d text default 'd';",
        ),
    ]);
    folder.run("import m -o out").ok();
    assert_eq!(
        answers(&folder, "q(X, C, D) :- u_c(X, C), u_d(X, D).", ""),
        "X,C,D u/1,b,d"
    );
}

#[test]
fn rows_that_a_statement_changes_are_refused_with_its_line() {
    for statement in [
        "update t set id = 2;",
        "\\copy t from 'rows.csv'",
        "insert into t select 3;",
        "delete from t where id = 1;",
    ] {
        let (folder, done) = import(&format!(
            "create table t (id int primary key);\ninsert into t values (1);\n{statement}\n"
        ));
        done.ok().says(&["kept 1 of 1 tables"]);
        folder
            .run("run out/schema.eer q(X):-t(X) -m out/mapping.toml")
            .fails(1)
            .says(&["dump.sql:3", "cannot be read"]);
    }
}

fn gzip(text: &str) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    std::io::Write::write_all(&mut encoder, text.as_bytes()).unwrap();
    encoder.finish().unwrap()
}

#[test]
fn gzipped_files_are_read_and_one_that_is_cut_short_is_refused() {
    let folder = Folder::with(&[]);
    let dump = gzip("create table t (id int primary key);\nCOPY t FROM stdin;\n1\n\\.\n");
    folder.write("d.sql.gz", &dump);
    folder.write("t.csv.gz", gzip("id\n2\n"));
    folder.run("import d.sql.gz -o out").ok();
    assert_eq!(
        [
            answers(&folder, "q(X) :- t(X).", ""),
            answers(&folder, "q(X) :- t(X).", " -d t.csv.gz")
        ],
        ["X t/1", "X t/2"]
    );
    folder.write("d.sql.gz", &dump[..dump.len() - 6]);
    folder
        .run("import d.sql.gz -o cut")
        .fails(1)
        .says(&["d.sql.gz"]);
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_is_read() {
    use parquet::data_type::{ByteArrayType, Int32Type};
    let (folder, _) = import("create table t (day date primary key, note text);");
    let schema = "message t { required int32 day (DATE); optional binary note (UTF8); }";
    let schema = parquet::schema::parser::parse_message_type(schema)
        .unwrap()
        .into();
    let file = std::fs::File::create(folder.path("t.parquet")).unwrap();
    let mut writer =
        parquet::file::writer::SerializedFileWriter::new(file, schema, Default::default()).unwrap();
    let mut group = writer.next_row_group().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column
        .typed::<Int32Type>()
        .write_batch(&[0, 1, 2], None, None)
        .unwrap();
    column.close().unwrap();
    let mut column = group.next_column().unwrap().unwrap();
    column
        .typed::<ByteArrayType>()
        .write_batch(&["a".into(), "".into()], Some(&[1, 0, 1]), None)
        .unwrap();
    column.close().unwrap();
    group.close().unwrap();
    writer.close().unwrap();
    assert_eq!(
        answers(&folder, "q(X, N) :- t_note(X, N).", " -d t.parquet"),
        "X,N t/1970-01-01,a t/1970-01-03,"
    );
    folder.write("t.parquet", "PAR1 cut");
    folder
        .run("check out/schema.eer -m out/mapping.toml -d t.parquet")
        .fails(1)
        .says(&["t.parquet", "cannot be read"]);
}

#[test]
fn markers_in_a_numeric_key_and_absent_tables_are_never_passed_in_silence() {
    let (folder, _) = import(
        "create table p (id int primary key); create table c (id int primary key, p int references p);",
    );
    folder.write("c.csv", "id,p\n1,NA\n2,0\n3,0\n4,7\n");
    let run = "run out/schema.eer q(X):-p(X) -m out/mapping.toml -d c.csv --format csv";
    folder
        .run(run)
        .fails(1)
        .says(&["no data source has the table `p`", "--allow-missing"]);
    let done = folder.run(&format!("{run} --allow-missing")).ok();
    assert_eq!(
        done.says(&["`NA` is no number", "`0` is 2 of 3", "wholly lost"])
            .out,
        "X\np/0\np/7\n"
    );
}

#[test]
fn a_mapping_casts_trims_splits_and_marks_nulls() {
    let mapping = r#"version = 2
        [[table]]
        name = "t"
        columns = [{ name = "id", type = "number" }, { name = "tags", split = ";", trim = true, null = ["-"] }]
        facts = { tag = ["{id}", "{tags}"] }"#;
    let folder = Folder::with(&[
        ("out/schema.eer", "entity E attribute tag of E"),
        ("out/mapping.toml", mapping),
        ("t.csv", "id,tags\n00060, a; b\n7,-\n"),
    ]);
    assert_eq!(
        answers(&folder, "q(X, T) :- tag(X, T).", " -d t.csv"),
        "X,T 60,a 60,b"
    );
}

#[test]
fn a_table_with_an_unknown_collation_is_read_with_a_warning() {
    let folder = Folder::with(&[]);
    let file = rusqlite::Connection::open(folder.path("d.db")).unwrap();
    file.create_collation("own", |a, b| a.cmp(b)).unwrap();
    let sql = "create table p (k text collate own primary key) without rowid; create table c (k text collate own references p);
        insert into p values ('a'); insert into c values ('a');";
    file.execute_batch(sql).unwrap();
    folder
        .run("import d.db -o out")
        .ok()
        .says(&["the collation own"]);
    assert_eq!(answers(&folder, "q(C, P) :- c_k(C, P).", ""), "C,P c/1,p/a");
}

#[test]
fn a_trigger_that_is_off_and_a_rule_under_copy_change_no_rows() {
    let start = "create table t (id int primary key); create table u (id int);
        create function f() returns trigger as $$ begin new.id = 2; return new; end $$ language plpgsql;";
    let trigger = "create trigger tr before insert on t for each row execute procedure f();";
    let rule = "create rule r as on insert to t do instead insert into u values (1);";
    let insert = "insert into t values (1);";
    let copy = "copy t from stdin;\n1\n\\.\n";
    for (statements, is_read) in [
        (
            [trigger, "alter table t disable trigger all;", insert],
            true,
        ),
        (
            [trigger, "alter table only t disable trigger tr;", copy],
            true,
        ),
        (
            [trigger, "alter table t disable trigger other;", copy],
            false,
        ),
        (
            [
                trigger,
                "alter table t disable trigger user; alter table t enable always trigger tr;",
                insert,
            ],
            false,
        ),
        ([rule, "", copy], true),
        ([rule, "alter table t disable trigger all;", insert], false),
    ] {
        let done = import(&format!("{start}{}", statements.join("\n")))
            .0
            .run("run out/schema.eer q(X):-t(X) -m out/mapping.toml");
        if is_read {
            done.ok().prints(&["t/1"])
        } else {
            done.fails(1).says(&["cannot be read"])
        };
    }
}

#[test]
fn one_lost_parent_of_many_rows_is_not_taken_for_a_marker() {
    let rows = |parent: usize| format!("insert into c values ({parent});").repeat(30);
    for (parent, is_doubted) in [(44, false), (99999, true)] {
        let (folder, _) = import(&format!(
            "create table p (id int primary key); create table c (p int references p); {}",
            rows(parent)
        ));
        assert_eq!(
            folder
                .run("check out/schema.eer -m out/mapping.toml")
                .ok()
                .err
                .contains("if it means none"),
            is_doubted
        );
    }
}

#[test]
fn a_database_in_place_of_a_schema_is_told_from_one() {
    let (folder, _) = import("create table t (id int primary key);");
    database(&folder, "d.db", "create table t (id)");
    for (source, hint) in [
        ("d.db", "import it first"),
        ("dump.sql", "import it first"),
        ("out", "`schema.eer` in it"),
    ] {
        folder
            .run(&format!("check {source}"))
            .fails(1)
            .says(&["this is a database", hint]);
    }
}
