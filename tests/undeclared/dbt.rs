//! Keys from the manifest that dbt writes for the project in `shop`, and keys on views.

use crate::support::cli::{BINARY, Done, Folder, repository};
use crate::support::has;
use crate::support::servers::Server;
use crate::views::engine::Engine;

const ORPHANS: [&str; 6] = [
    "mart.sales(client) -> client: 2 orphans in 4 rows (50.0%), 1 missing key: 9\n",
    "mart.sales(product, variant) -> product: 1 orphan in 3 rows (33.3%), 1 missing key: (1, blue)\n",
    "client(zone) -> zone: 1 orphan",
    "refunds(sale) -> mart.sales: 1 orphan",
    "refund(sale) -> mart.sales: 1 orphan",
    "Orphans in 5 of 5 foreign keys.",
];

const LEFT_OUT: [&str; 3] = [
    "client has no column `name || zone`",
    "the database has no mart.large_sale",
    "unique_sale_amount: it holds only of some rows",
];

#[test]
fn the_tests_and_constraints_of_a_real_manifest_are_keys() {
    let Some(server) = Server::postgres("dbt_shop").filter(|_| has("dbt", "a manifest of dbt"))
    else {
        return;
    };
    let folder = Folder::with(&[]);
    let project = repository().join("tests/undeclared/shop");
    for file in ["dbt_project.yml", "profiles.yml", "models"] {
        Done::of(
            folder
                .command("cp")
                .arg("-R")
                .arg(project.join(file))
                .arg("."),
        )
        .ok();
    }
    server.run(&std::fs::read_to_string(project.join("raw.sql")).unwrap());
    let url = server.url();
    let port = url.rsplit([':', '/']).nth(1).unwrap();
    let keys = "--keys target/manifest.json";
    // Running compiles the names in constraints, and parsing does not.
    for command in ["run", "parse"] {
        Done::of(
            folder
                .command("dbt")
                .args([command, "--no-partial-parse"])
                .env("PGPORT", port),
        )
        .ok();
        folder
            .run(&format!("holes {url} {keys}"))
            .ok()
            .prints(&ORPHANS)
            .says(&LEFT_OUT);
    }

    let report = "select sum(amount) from mart.sales s join mart.client c on c.id = s.client join raw.zone z on z.id = c.zone";
    for flags in [&[][..], &["--native"]] {
        let mut command = folder.command(BINARY);
        Done::of(
            command
                .args(["sql", url, report, "--format", "csv"])
                .args(keys.split(' '))
                .args(flags),
        )
        .ok()
        .prints(&["\n100\n"]);
    }
    folder.write("dump.sql", server.dump_with(&["--schema-only"]));
    for database in [url, "dump.sql", url] {
        let done = folder
            .run(&format!("views {database} {keys} --target postgres"))
            .ok();
        server.run(&done.says(&["client(zone) refers to zone(id): it is mandatory, but a stored row can hold NULL"]).out);
        assert_eq!(
            server.run(
                &report
                    .replace(" mart.", " completed_mart.")
                    .replace(" raw.", " completed_raw.")
            ),
            "100\n"
        );
    }
    folder
        .run(&format!("import {url} {keys} -o imported"))
        .ok()
        .says(&["5 of 5 foreign keys"]);
    folder.run("holes imported").ok().prints(&ORPHANS);

    server.run("insert into raw.clients values (1, 'Ann again', 1)");
    folder.run(&format!("holes {url} {keys}")).fails(3);

    folder.write("files/client.csv", "id,zone\n1,7\n");
    folder.write("files/zone.csv", "id\n1\n");
    folder
        .run(&format!("holes files {keys}"))
        .ok()
        .prints(&["client(zone) -> zone: 1 orphan"])
        .says(&["the database has no mart.sales"]);
}

#[test]
fn a_file_that_is_no_manifest_is_told_from_one() {
    let folder = Folder::with(&[
        ("d.sql", "create table t (id int);"),
        ("schema.yml", "version: 2\n"),
        ("results.json", "{\n\"results\": []}"),
    ]);
    for (file, place) in [
        ("schema.yml", "schema.yml:1"),
        ("results.json", "results.json:2"),
    ] {
        folder
            .run(&format!("holes d.sql --keys {file}"))
            .fails(1)
            .says(&["not a manifest of dbt", place, "dbt parse"]);
    }
}

#[test]
fn a_key_may_stand_on_a_view_of_sqlite() {
    let script = "
        create table person (id integer, kind text); create table sale (client integer);
        create view client as select id from person where kind = 'client';
        insert into person values (1, 'client'), (2, 'clerk'); insert into sale values (1), (2);";
    let engine = Engine::sqlite();
    let folder = &engine.folder;
    crate::data::tables::database(folder, "d.db", script);
    let key = "--foreign-key sale.client=client.id";
    folder
        .run(&format!("holes d.db {key}"))
        .ok()
        .prints(&["1 missing key: 2\n"]);
    crate::sql::run(
        folder,
        "d.db",
        "select id from client",
        &format!("{key} --format csv"),
    )
    .prints(&["1\n2\n"]);
    engine.run(script);
    engine.run(
        &folder
            .run(&format!("views d.db {key} --target sqlite"))
            .ok()
            .out,
    );
    engine.gives("select id from client", "1 2");
}
