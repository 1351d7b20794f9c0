//! `holes` on a database.

use serde_json::json;

use crate::support::cli::Folder;

const SHOP: &str = "
    create table client (id integer primary key, code text unique);
    create table stock (shop text, item integer, primary key (shop, item));
    create table sale (client integer references client, item integer, shop text, foreign key (shop, item) references stock);
    create table card (code text references client (code));
    insert into client values (1, 'a');
    insert into stock values ('x', 1);
    insert into sale values (1, 1, 'x'), (9, 2, 'x y'), (9, null, 'x'), (10, 1, 'x'), (null, 1, 'x');";

fn shop(more: &str) -> Folder {
    Folder::with(&[("shop.sql", &format!("{SHOP}{more}"))])
}

#[test]
fn the_report_has_a_line_for_each_key_with_orphans() {
    let folder = shop("");
    let brief = folder.run("holes shop.sql").ok().says(&["--details"]).out;
    assert_eq!(
        brief,
        "sale(client) -> client: 3 orphans in 4 rows (75.0%), 2 missing keys: 9, 10\n\
         sale(item, shop) -> stock: 1 orphan in 4 rows (25.0%), 1 missing key: (2, \"x y\")\n\
         Orphans in 2 of 3 foreign keys.\n"
    );
    folder
        .run("holes shop.sql --details")
        .ok()
        .prints(&[&brief, "client: 2 implied"]);
    assert_eq!(
        folder.run("holes shop.sql --list sale.client").out,
        "9\t2\tclient\n10\t1\tclient\n"
    );
    assert_eq!(
        folder.run("holes shop.sql --list sale(item,shop)").out,
        "2\tx y\t1\tstock\n"
    );
    folder
        .run("holes shop.sql --list sale_client")
        .prints(&["client/9", "client/10"]);

    let report = folder.run("holes shop.sql --format json").json();
    let of_sale = json!({"table": "sale", "columns": ["client"], "parent": "client", "rows": 4, "orphans": 3, "missing": 2});
    assert_eq!(report["references"][0], of_sale);
    assert_eq!(report["references"][2]["rows"], 0);
    assert_eq!(report["implied"], json!({"client": 2, "stock": 1}));
}

#[test]
fn more_orphans_than_allowed_exit_4() {
    let folder = shop("");
    for (limit, status) in [
        ("0", 4),
        ("2", 4),
        ("3", 0),
        ("74.9%", 4),
        ("75%", 0),
        ("many", 2),
    ] {
        let done = folder.run(&format!("holes shop.sql --fail-above {limit}"));
        assert_eq!(done.status, Some(status), "{limit}");
    }
    let done = folder
        .run("holes shop.sql --fail-above 1 --format json")
        .says(&["allows in sale(client)\n"]);
    assert_eq!(done.json()["references"][0]["orphans"], 3);
    folder
        .run("holes shop.sql --null 9 --null 10 --null 2 --fail-above 0")
        .ok()
        .prints(&["No orphans in 3 foreign keys."]);
    shop("insert into client values (2, 'a');")
        .run("holes shop.sql --fail-above 0")
        .fails(3);

    let company = "holes examples/company/schema.eer --data examples/company/facts.dl --fail-above";
    assert_eq!(
        Folder::with_examples().run(&format!("{company} 0")).status,
        Some(4)
    );
    Folder::with_examples().run(&format!("{company} 100%")).ok();
}

#[test]
fn with_no_foreign_key_nothing_is_called_whole() {
    let folder = Folder::with(&[(
        "d.sql",
        "create table t (id int); insert into t values (1);",
    )]);
    folder
        .run("holes d.sql")
        .ok()
        .prints(&["Nothing could be checked"])
        .says(&["--foreign-key"]);
    assert_eq!(
        folder.run("holes d.sql --format json").json()["references"],
        json!([])
    );
    assert_eq!(folder.run("holes d.sql --fail-above 0").status, Some(1));
}

#[test]
fn a_row_that_is_lost_by_another_key_counts_once() {
    let folder = shop("delete from sale; insert into card values ('b');");
    assert_eq!(
        folder.run("holes shop.sql --format json").json()["implied"],
        json!({"client": 1})
    );
    assert!(!folder.run("holes shop.sql --details").out.contains("()"));
}

#[test]
fn holes_that_are_no_orphans_are_still_shown() {
    let folder = Folder::with(&[
        (
            "d.sql",
            "create table a (id int primary key); create table b (a int not null references a, n int);",
        ),
        ("rows/a.csv", "id\n1\n"),
        ("rows/b.csv", "a,n\n,1\n"),
    ]);
    folder
        .run("holes d.sql --data rows")
        .ok()
        .prints(&["No orphans in 1 foreign key.", "b(a) is unknown"]);
}

#[test]
fn values_that_may_mean_none_share_a_warning_and_a_common_key_gets_none() {
    let flights = "insert into flight values ('SJU', 0, -1, 'NA');".repeat(30);
    let folder = Folder::with(&[(
        "d.sql",
        &format!(
            "create table airport (code text primary key); create table crew (id int primary key);
             create table flight (airport text references airport, pilot int references crew, cook int references crew, guard int references crew);
             {flights}"
        ),
    )]);
    let done = folder.run("holes d.sql").ok().says(&[
        "`0` is 30 of 30",
        "`-1` is 30 of 30",
        "`NA` is no number",
    ]);
    assert_eq!(done.err.matches("warning:").count(), 1, "{}", done.err);
    assert!(!done.err.contains("SJU"));
    done.prints(&["flight(guard) -> crew: 30 orphans"]);
}

#[test]
fn a_key_that_the_script_leaves_to_its_database_is_not_called_whole() {
    let script = "
        create table a (id int primary key);
        create table b (n serial, a int generated always as (n + 1) stored references a); insert into b (n) values (1);";
    let done = Folder::with(&[("d.sql", script)]).run("holes d.sql --fail-above 0");
    assert_eq!(
        done.prints(&["Not checked, since the rows cannot be read: b(a)."])
            .status,
        Some(1)
    );
}
