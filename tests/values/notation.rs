//! Files that write nulls and numbers in their own way, and types whose cells need care.

use crate::sql::run;
use crate::support::cli::{Done, Folder};

const SALE: &str =
    "create table sale (id int primary key, amount numeric(8, 2), note text, paid boolean);";

fn with_sales(rows: &str) -> Folder {
    let folder = Folder::with(&[
        ("t.sql", SALE),
        ("sale.csv", &format!("id;amount;note;paid\n{rows}")),
    ]);
    folder.run("import t.sql -o out").ok();
    folder
}

fn large_by_sql(folder: &Folder, flags: &str) -> Done {
    run(
        folder,
        "out",
        "select id from sale where amount > 100",
        &format!("-d sale.csv --format csv {flags}"),
    )
    .ok()
}

fn large_by_run(folder: &Folder, flags: &str) -> Done {
    let command = "run out/schema.eer q(I):-sale_id(S,I),sale_amount(S,A),A>100 -m out/mapping.toml -d sale.csv --format csv";
    folder.run(format!("{command} {flags}").trim()).ok()
}

#[test]
fn a_cell_that_is_no_number_is_named_until_a_flag_or_the_mapping_explains_it() {
    let folder = with_sales("1;NA;NA;t\n2;1.250,50;1,5;f\n03;99,5;;maybe\n");
    for (ask, head) in [
        (large_by_sql as fn(&Folder, &str) -> Done, "id"),
        (large_by_run, "I"),
    ] {
        let done = ask(&folder, "").says(&["sale.csv:2", "`NA` in `", "--null-marker"]);
        assert_eq!(done.out, format!("{head}\n"));
        ask(&folder, "--null-marker NA").says(&["sale.csv:3", "`1.250,50` in `", "--decimal-mark"]);
        let done = ask(&folder, "--null-marker NA --decimal-mark ,");
        assert_eq!(
            (done.out, done.err.contains("is no")),
            (format!("{head}\n2\n"), false)
        );
    }
    assert!(!large_by_sql(&folder, "").err.contains("row, certain"));
    run(&folder, "out", "select paid from sale", "-d sale.csv")
        .ok()
        .says(&["`maybe` in `sale.paid` is no boolean"]);

    let mapping = folder.read("out/mapping.toml").replace(
        "version = 2",
        "version = 2\nnull = ['NA']\ndecimal_mark = ','",
    );
    folder.write("out/mapping.toml", mapping);
    let done = run(
        &folder,
        "out",
        "select id, amount, note from sale",
        "-d sale.csv --format tsv",
    )
    .ok();
    assert_eq!(
        done.out,
        "id\tamount\tnote\n1\t\\N\t\\N\n2\t1250.5\t1,5\n3\t99.5\t\\N\n"
    );
}

#[test]
fn a_number_that_contradicts_the_decimal_mark_is_an_error() {
    let done = run(
        &with_sales("1;1.5;;\n"),
        "out",
        "select amount from sale",
        "-d sale.csv --decimal-mark ,",
    );
    done.fails(1).says(&["sale.csv:2", "`1.5` is no number if"]);
}

#[test]
fn without_a_header_the_columns_are_the_declared_ones() {
    let folder = with_sales("");
    folder.write("sale.csv", "1,200,a,t\n2,50,b,f\n");
    assert_eq!(large_by_sql(&folder, "--no-header").out, "id\n1\n");
    assert_eq!(large_by_run(&folder, "--no-header").out, "I\n1\n");
    folder.write("sale.csv", "1,200\n");
    run(&folder, "out", "select 1", "-d sale.csv --no-header")
        .fails(1)
        .says(&["2 fields", "4 columns"]);
}

/// What `sql` and `holes` find lost in the table `p`, which must be the same.
#[track_caller]
fn lost_parents(folder: &Folder, flags: &str) -> usize {
    let by_sql = run(
        folder,
        "d.sql",
        "select k from p",
        &format!("{flags} --added --format csv"),
    )
    .ok()
    .out
    .lines()
    .count()
        - 1;
    let holes = folder
        .run(format!("holes d.sql --format json {flags}").trim())
        .ok();
    assert_eq!(
        holes.json()["implied"]["p"].as_u64().unwrap_or(0),
        by_sql as u64
    );
    by_sql
}

#[test]
fn a_foreign_key_has_the_value_that_its_own_type_gives_it() {
    for (parent, child, stored, referring, lost) in [
        ("text", "int", "2", "02", 0),
        ("varchar(4)", "char(4)", "ab", "ab  ", 0),
        ("varchar(4)", "text", "ab", "ab  ", 1),
        ("timestamp", "date", "2024-01-02T00:00:00", "2024-01-02", 0),
        (
            "timestamptz",
            "timestamptz",
            "2024-01-02 00:30:00+01",
            "2024-01-01 23:30:00Z",
            0,
        ),
        (
            "numeric(20, 0)",
            "numeric(20, 0)",
            "12345678901234567001",
            "12345678901234567002",
            1,
        ),
        ("bytea", "bytea", "\\x00ff", "\\000\\377", 0),
        ("money", "numeric", "\"$1,000.00\"", "1000", 0),
    ] {
        let folder = Folder::with(&[
            (
                "d.sql",
                &format!(
                    "create table public.p (k {parent} primary key); create table c (k {child} references p);"
                ),
            ),
            ("csv/p.csv", &format!("k\n{stored}\n")),
            ("csv/c.csv", &format!("k\n{referring}\n")),
        ]);
        assert_eq!(
            lost_parents(&folder, "-d csv --delimiter ,"),
            lost,
            "{parent}"
        );
    }
}

#[test]
fn padding_and_long_integers_come_out_as_they_went_in() {
    let script = "create table public.t (code char(4), name varchar(4), n numeric(20, 0));
COPY t FROM stdin;\nab  \tab\t12345678901234567001\ncd  \tx\t7\n\\.\n";
    let folder = Folder::with(&[("d.sql", script)]);
    let done = run(
        &folder,
        "d.sql",
        "select code, length(code), name = code, n from t order by n",
        "--format json",
    )
    .ok();
    assert_eq!(
        done.json()["rows"].to_string(),
        r#"[["cd  ",2,0,7],["ab  ",2,1,"12345678901234567001"]]"#
    );
    run(&folder, "d.sql", "select sum(n) from t", "")
        .ok()
        .says(&["`t.n`", "rounds"]);
}

#[test]
fn the_day_of_a_time_with_a_zone_gets_a_warning_unless_that_is_utc() {
    for (zone, is_warned) in [("-05", true), ("+00", false)] {
        let script = format!(
            "create table public.t (at timestamptz); insert into t values ('2024-01-31 23:30:00{zone}');"
        );
        let folder = Folder::with(&[("d.sql", &script)]);
        for sql in [
            "select date(at) from t",
            "select 1 from t where at < '2024-02-01'",
        ] {
            assert_eq!(
                run(&folder, "d.sql", sql, "")
                    .ok()
                    .err
                    .contains("`t.at` has times with a zone"),
                is_warned,
                "{sql}"
            );
        }
    }
}

#[test]
fn a_conjunctive_query_that_orders_times_of_several_zones_gets_a_warning() {
    let folder = Folder::with(&[("s.eer", "entity E attribute at of E")]);
    for (later, is_warned) in [("+01", true), ("+02", false)] {
        folder.write(
            "at.csv",
            format!("e,at\na,2024-10-27 02:30:00+02\nb,2024-10-27 02:10:00{later}\n"),
        );
        let done = folder
            .run("run s.eer q(X,Y):-at(X,A),at(Y,B),A<B -d at.csv")
            .ok();
        assert_eq!(
            done.err.contains("in different zones"),
            is_warned,
            "{}",
            done.err
        );
    }
}
