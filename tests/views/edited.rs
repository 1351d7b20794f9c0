//! A schema or a mapping that was edited after the import.

use super::engine::Engine;
use super::{SHOP, SHOP_ROWS};
use crate::support::cli::Done;

fn after_edit(engine: &Engine, file: &str, old: &str, new: &str) -> Done {
    engine.folder.write("tables.sql", SHOP);
    engine.folder.run("import tables.sql -o shop --force").ok();
    let text = engine.folder.read(file);
    assert!(text.contains(old), "{text}");
    engine.folder.write(file, text.replacen(old, new, 1));
    engine.views_of("shop", &[])
}

#[test]
fn an_edit_can_make_a_foreign_key_mandatory() {
    let engine = Engine::sqlite();
    engine.run(&format!("{SHOP}{SHOP_ROWS}"));
    let done = after_edit(
        &engine,
        "shop/schema.eer",
        "entity city",
        "entity city participates(>=1): city_twin:1",
    );
    engine.run(
        &done
            .ok()
            .says(&[
                "city(twin) refers to city(code): it is mandatory, but a stored row can hold NULL",
            ])
            .out,
    );
    engine.gives("select * from @.city", "?|-1|? a|1|- b|-1|? c|7|a");
}

#[test]
fn an_edit_that_implies_other_rows_is_refused_with_its_line() {
    let engine = Engine::sqlite();
    let refused = [
        ("entity city", "entity city participates(>=1): sale_city:2"),
        ("entity city", "entity city participates(>=1): city_twin:2"),
        ("entity sale", "entity sale isa: zone"),
        (
            "entity sale",
            "relationship ships among sale, zone\nentity sale participates(>=1): ships",
        ),
    ];
    for (old, new) in refused {
        let clause = new.lines().last().unwrap();
        after_edit(&engine, "shop/schema.eer", old, new)
            .fails(1)
            .says(&["no foreign key gives the rows", "schema.eer:", clause]);
    }
    for harmless in [
        "entity place\nentity city isa: place",
        "attribute mayor of city mandatory\nentity city",
    ] {
        after_edit(&engine, "shop/schema.eer", "entity city", harmless).ok();
    }
}

#[test]
fn a_mapping_that_changes_a_key_is_refused() {
    let engine = Engine::sqlite();
    after_edit(
        &engine,
        "shop/mapping.toml",
        r#"name = "code","#,
        r#"name = "code", trim = true,"#,
    )
    .fails(1)
    .says(&["changes its cells", "mapping.toml"]);
    after_edit(
        &engine,
        "shop/mapping.toml",
        r#"name = "sale""#,
        "name = \"sale\"\nwhere = { amount = 10 }",
    )
    .fails(1)
    .says(&["picks some of its rows"]);
}
