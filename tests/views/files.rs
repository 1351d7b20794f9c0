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

    // A later load has another order, a blank row and the header again.
    engine.folder.write(
        "a [b]/Sale.csv",
        "amount,id,city\n11,1,a\n,,\namount,id,city\n",
    );
    engine.gives("select count(*) from @.sale", "1");
    engine.gives(BY_ZONE, "1|11");
    engine
        .folder
        .write("a [b]/city.tsv", "code\tzone\ttwin\na\t1.4\t\n");
    engine.refuses(BY_ZONE, "city.zone is for integers, and has 1.4");
    engine
        .folder
        .write("a [b]/city.tsv", "code\tzone\ttwin\tTwin\n");
    engine
        .views(SHOP, &["--data", "a [b]"])
        .fails(1)
        .says(&["cannot tell two columns apart"]);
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
    engine
        .folder
        .write("data/sale/_temporary/city=a/part.parquet", "half written");
    engine.complete(SHOP, &["--data", "data"]);
    engine.gives(BY_ZONE, "-1|50 1|10 7|40");
}
