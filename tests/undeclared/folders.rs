//! A folder of CSV or Parquet files as a database.

use serde_json::json;

use crate::support::cli::{BINARY, Done, Folder};
use crate::views::engine::Engine;

const KEY: &str = "--foreign-key sale.client=client.id";

fn write_shop(folder: &Folder) {
    folder.write(
        "shop/client.csv",
        "Clients of 2024\n\nid;zip;since;\n1;01067;2024-02-29;\n",
    );
    folder.write(
        "shop/sale.tsv",
        "client\tamount\tpaid\n1\t9\ttrue\n9.0\t10.5\tfalse\n\tNA\t\n",
    );
    folder.write("shop/report.sql", "select 1;");
}

fn shop() -> Folder {
    let folder = Folder::with(&[]);
    write_shop(&folder);
    folder
}

fn ask(folder: &Folder, database: &str, sql: &str, flags: &str) -> serde_json::Value {
    let mut command = folder.command(BINARY);
    command
        .args(["sql", database, sql, "--format", "json"])
        .args(flags.split_whitespace());
    Done::of(&mut command).ok().json()["rows"].take()
}

#[test]
fn types_are_inferred_and_said() {
    let folder = shop();
    let types = [
        "client: id BIGINT, zip TEXT, since DATE",
        "sale: client DOUBLE, amount TEXT, paid BOOLEAN",
    ];
    let done = folder.run(&format!("holes shop {KEY}")).ok().says(&types);
    let done = done.says(&[
        "sale.amount: `NA`",
        "--null-marker",
        "a column with no name",
    ]);
    done.prints(&["sale(client) -> client: 1 orphan in 2 rows (50.0%), 1 missing key: 9\n"]);

    let join = "select zip, amount from sale join client on id = client order by amount";
    let expected = json!([["01067", 9.0], [{"unknown": true}, 10.5]]);
    assert_eq!(
        ask(&folder, "shop", join, &format!("{KEY} --null-marker NA")),
        expected
    );
    folder
        .run(&format!("import shop -o imported {KEY} --null-marker NA"))
        .ok()
        .says(&["kept 2 of 2 tables and 1 of 1 foreign keys"]);
    assert_eq!(ask(&folder, "imported", join, ""), expected);
}

#[test]
fn what_is_no_table_is_named() {
    let folder = shop();
    folder.write("shop/empty.csv", "");
    folder
        .run("holes shop")
        .ok()
        .says(&["empty.csv: it is empty"]);
    folder
        .run("holes shop --foreign-key sale.client=empty.id")
        .fails(1)
        .says(&["empty.csv: it is empty"]);
    folder.write("shop/Sale.csv", "a,b\n");
    folder
        .run("holes shop")
        .fails(1)
        .says(&["two files are the table"]);
    folder.write("nothing/notes.txt", "a,b\n");
    folder
        .run("holes nothing")
        .fails(1)
        .says(&["there is no table here"]);
    folder.write("ragged/t.csv", "a,b\n1,2\n3\n");
    folder.run("holes ragged").fails(1).says(&["t.csv:3"]);
}

#[test]
fn duckdb_completes_a_folder_and_parquet_keeps_its_types() {
    let Some(engine) = Engine::duckdb("views of a folder") else {
        return;
    };
    let folder = &engine.folder;
    write_shop(folder);
    for _ in 0..2 {
        folder
            .run(&format!(
                "views shop {KEY} --null-marker NA --target duckdb -o shop/completed.sql"
            ))
            .ok();
        engine.run(&folder.read("shop/completed.sql"));
    }
    engine.gives(
        "select id, zip, amount from @.sale join @.client on id = client",
        "1|01067|9.0 9|-|10.5",
    );
    folder
        .run("views shop --target duckdb -o shop/sale.tsv")
        .fails(1);

    folder.write("lake/.keep", "");
    engine.run(
        "copy (select 1 as id, 1.50::decimal(5, 2) as rate, '7' as code) to 'lake/client.parquet';
         copy (select 2024 as year, 2 as client) to 'lake/sale' (format parquet, partition_by (year));",
    );
    let done = folder
        .run(&format!("holes lake {KEY}"))
        .ok()
        .says(&["- sale: year BIGINT\n"]);
    assert!(!done.err.contains("client:"));
    assert_eq!(
        ask(folder, "lake", "select * from client where id = 1", KEY),
        json!([[1, 1.5, "7"]])
    );
    engine.run(&folder.run(&format!("views lake {KEY} --target duckdb")).out);
    engine.gives("select id from @.client", "1 2");
}
