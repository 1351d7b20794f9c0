//! DuckDB reads table files where they lie.

use super::engine::Engine;
use super::{BY_ZONE, SHOP};

#[test]
fn files_are_read_as_the_other_commands_read_them() {
    let Some(engine) = Engine::duckdb("views of files") else {
        return;
    };
    let files = [
        (
            "a [b]/zone.csv",
            "\u{feff}Zones of 2024\r\n\r\nName;ID;note\r\n\"North;East\";1;\r\n\"\";2;\r\n",
        ),
        ("a [b]/city.tsv", "code\tzone\ttwin\na\t1.0\tNA\nc\t7\ta\n"),
        (
            "a [b]/Sale.csv",
            "id,city,amount\n1,a,10\n2,b,20\n3,b,30\n4,c,40\n",
        ),
    ];
    files
        .iter()
        .for_each(|(name, text)| engine.folder.write(name, text));
    engine.complete(SHOP, &["--data", "a [b]", "--null-marker", "NA"]);
    engine.gives(BY_ZONE, "-1|50 1|10 7|40");
    engine.gives("select * from @.zone", "-1|- 1|North;East 2| 7|-");
    engine.gives("select code from @.city", "a b c");

    engine
        .folder
        .write("a [b]/Sale.csv", "id,city,amount\n1,a,11\n");
    engine.gives(BY_ZONE, "1|11");
    engine
        .folder
        .write("a [b]/city.tsv", b"code\tzone\ttwin\n\xE9\t1\t\n");
    engine
        .views(SHOP, &["--data", "a [b]"])
        .fails(1)
        .says(&["city.tsv", "UTF-8"]);
}

#[test]
fn parquet_is_read_in_parts_too() {
    let Some(engine) = Engine::duckdb("views of Parquet") else {
        return;
    };
    engine.folder.write("data/.keep", "");
    engine.run(&format!(
        "{}{} copy zone to 'data/zone.parquet'; copy city to 'data/city.parquet';
         copy sale to 'data/sale' (format parquet, partition_by (city));
         drop table zone; drop table city; drop table sale;",
        super::without_foreign_keys(SHOP),
        super::SHOP_ROWS
    ));
    engine.folder.write("data/sale/_SUCCESS", "");
    engine.complete(SHOP, &["--data", "data"]);
    engine.gives(BY_ZONE, "-1|50 1|10 7|40");
}
