//! Types: one spelling for each value, and no join of two.

use eer2dl::Data;

use super::{answers, assert_refused};
use crate::support::cli::Folder;
use crate::support::compile;

const SHOP: &str = "entity Buyer integer entity Member isa: Buyer entity Item
    relationship Buys among Buyer, Item
    attribute price of Item functional decimal attribute stock of Item integer
    attribute born of Buyer date functional attribute code of Item";

#[test]
fn a_typed_value_has_one_spelling_in_data_and_queries() {
    let facts = r#"member(007). buys("+7", pen). price(pen, 1.50). price(pen, 01.5).
        born(7.0, "2001-2-3"). code(pen, 007)."#;
    for (query, rows) in [
        ("q(B) :- buyer(B).", &["7"][..]),
        ("q(I, P) :- buys(07, I), price(I, P).", &["pen 1.5"]),
        (r#"q(B) :- born(B, "2001-02-03 00:00")."#, &["7"]),
        ("q(B) :- member(B), B = 007, B = 7.", &["7"]),
        ("q(B) :- member(B), B != 007.", &[]),
        ("q(B) :- member(B). q(08) :- item(_).", &["7", "8"]),
        ("q(I) :- code(I, 7).", &[]),
    ] {
        assert_eq!(answers(SHOP, query, facts), rows, "{query}");
    }
}

#[test]
fn numbers_and_days_are_compared_as_such() {
    let facts = r#"stock(a, 9). stock(b, 10). price(a, 9.5). price(b, 9.5).
        born(1, "2001-9-1"). born(2, "2001-10-1")."#;
    for (query, rows) in [
        (r#"q(I) :- stock(I, S), S > "9"."#, &["b"][..]),
        ("q(I) :- stock(I, S), S < 9.5.", &["a"]),
        ("q(I) :- stock(I, S), S != 9.5, S != 9.0.", &["b"]),
        ("q(I) :- stock(I, S), price(I, P), S >= P.", &["b"]),
        (r#"q(B) :- born(B, D), D > "2001-9-30"."#, &["2"]),
        ("q(A, B) :- born(A, D), born(B, E), D < E.", &["1 2"]),
    ] {
        assert_eq!(answers(SHOP, query, facts), rows, "{query}");
    }
}

#[test]
fn a_query_may_not_join_two_types() {
    for (query, message) in [
        (
            "q(X) :- buyer(X), item(X).",
            "`X` is a text here, but an integer before",
        ),
        (
            "q(X) :- stock(_, X), price(_, P), X = P.",
            "compares an integer with a decimal",
        ),
        (
            "q(X) :- buyer(X), item(Y), X != Y.",
            "compares an integer with a text",
        ),
        (
            "q(X) :- born(X, D), D < X.",
            "compares a date with an integer",
        ),
        (
            "q(X) :- buyer(X). q(X) :- item(X).",
            "this column of `q` is a text",
        ),
        (
            "q(X) :- born(X, D), code(_, C), D < C.",
            "compares a date with a text",
        ),
        ("q(X) :- buys(seven, X).", "seven is not an integer"),
        ("q(X) :- born(X, D), D < 2001.", "2001 is not a date"),
        ("q(X) :- stock(X, S), S < many.", "many is not a decimal"),
    ] {
        assert_refused(SHOP, query, &[message]);
    }
}

#[test]
fn entities_that_can_share_an_individual_have_one_type() {
    let by_entities = "entity A integer entity B date isa: A";
    assert_refused(
        by_entities,
        "",
        &["`B` is `date` here, but `A` is `integer` on line 1"],
    );
    let by_relationships = "entity A integer entity B text entity C
        relationship R among A, C relationship S among C, B isa: R[2,1]";
    assert_refused(by_relationships, "", &["need one type"]);
    assert_refused("entity A attribute n of A date integer", "", &["keep one"]);
}

#[test]
fn values_of_two_types_are_different_things() {
    let schema = "entity A integer entity B disjoint A, B";
    assert_eq!(answers(schema, "q(X) :- a(X).", "a(7). b(7)."), ["7"]);
    let drawn = Folder::with(&[("s.eer", schema)]).run("diagram s.eer");
    drawn.prints(&["disjoint"]);
}

#[test]
fn the_names_of_types_are_not_reserved() {
    let schema = "entity date entity integer isa: date attribute text of integer";
    assert_eq!(
        answers(schema, "q(X) :- date(X).", "text(007, x)."),
        ["007"]
    );
}

#[test]
fn a_value_of_another_type_is_an_error_with_its_place_in_every_source() {
    let mapping = "version = 1\n[[table]]\nname = 'wide'\nfacts = { stock = ['{id}', '{n}'] }";
    let folder = Folder::with(&[
        ("s.eer", SHOP),
        ("a.dl", "item(a).\nborn(1, \"2023-02-29\")."),
        ("stock.facts", "a\t1\nb\t1.5\n"),
        ("price.csv", "item,price\na,1\nb,2\nc,cheap\n"),
        ("wide.csv", "id,n\na,x\n"),
        ("m.toml", mapping),
    ]);
    for (data, place, message) in [
        ("a.dl", "a.dl:2", "\"2023-02-29\" is not a date"),
        ("stock.facts", "stock.facts:2", "is not an integer"),
        ("price.csv", "price.csv:4", "the value in price(c, cheap)"),
        (
            "wide.csv --mapping m.toml",
            "wide.csv:2",
            "x is not an integer",
        ),
    ] {
        // The query needs none of these predicates.
        let done = folder.run(&format!("run s.eer q(X):-member(X) --data {data}"));
        done.fails(1).says(&[place, message]);
    }
}

#[test]
fn a_table_in_another_notation_gets_the_setting_that_reads_it() {
    for (cell, setting, rows) in [
        ("1.250,50", "--decimal-mark ,", "P\n1250.5\n"),
        ("NA", "--null-marker NA", "P\n"),
        ("#N/A", "--null-marker #N/A", "P\n"),
        ("-", "--null-marker -", "P\n"),
    ] {
        let folder = Folder::with(&[
            ("s.eer", SHOP),
            ("price.csv", &format!("item;price\npen;{cell}\n")),
        ]);
        let command = "run s.eer q(P):-price(_,P) --data price.csv --format csv";
        folder
            .run(command)
            .fails(1)
            .says(&[setting.split(' ').next().unwrap()]);
        assert_eq!(folder.run(&format!("{command} {setting}")).ok().out, rows);
    }
    let folder = Folder::with(&[("s.eer", SHOP), ("price.csv", "item, price\npen, 1\n")]);
    folder
        .run("check s.eer --data price.csv")
        .fails(1)
        .says(&["not trimmed"]);
}

#[test]
fn a_refused_fact_is_not_kept() {
    let program = compile(SHOP, "q(B) :- buyer(B).", &Default::default()).unwrap();
    let mut data = Data::new(program.schema());
    data.insert("buyer", &["01"]).unwrap();
    assert!(data.insert("buyer", &["two"]).is_err());
    data.insert("buyer", &["03"]).unwrap();
    let answers = program.run(&data).unwrap();
    assert_eq!(
        format!("{:?}", answers.get("q").unwrap()),
        r#"q [["1"], ["3"]]"#
    );
}

#[test]
fn a_tuple_to_explain_is_respelled_too() {
    let folder = Folder::with(&[("s.eer", SHOP), ("d.dl", "member(7).")]);
    for goal in ["buyer(007)", "q(X):-buyer(X) q(007)"] {
        let done = folder.run(&format!("explain s.eer {goal} --data d.dl"));
        done.ok().prints(&["(7) is certain"]);
    }
}

#[test]
fn sql_refuses_an_edited_schema_with_clauses_that_it_would_not_keep() {
    let folder = Folder::with(&[("t.sql", "CREATE TABLE t (id INTEGER PRIMARY KEY, n TEXT);")]);
    folder.run("import t.sql -o db").ok();
    let imported = folder.read("db/schema.eer");
    for (more, clause) in [
        ("attribute age of T integer", "a type"),
        ("entity U isa: T unique: t_n", "`unique`"),
        ("entity U covered_by: V entity V isa: U", "`covered_by`"),
    ] {
        folder.write("db/schema.eer", format!("{imported}\n{more}"));
        folder.run("sql db SELECT*FROM`t`").fails(1).says(&[clause]);
    }
}
