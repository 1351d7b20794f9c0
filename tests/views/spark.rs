//! One session of Spark runs all its statements, since it takes long to start.

use super::{BY_ZONE, SHOP_ROWS};
use crate::support::cli::{Done, Folder};
use crate::support::has;

const TABLES: &str = "
    create table zone (id integer, name varchar(20));
    create table city (code varchar(5), zone integer not null, twin varchar(5));
    create table sale (id integer, city varchar(5), amount integer);";

/// Each statement ends with a semicolon and a line. Prints its rows, or the start of its error.
const RUNNER: &str = r#"
import pathlib, re
from pyspark.sql import SparkSession
spark = SparkSession.builder.config("spark.sql.shuffle.partitions", 1).config("spark.ui.enabled", False).getOrCreate()
for script in sorted(pathlib.Path("steps").iterdir()):
    try:
        for statement in script.read_text().split(";\n"):
            result = spark.sql(statement) if statement.strip() else result
        print(script.name, *sorted("|".join(map(str, row)) for row in result.collect()))
    except Exception as error:
        print(script.name, re.search(r"eer2dl: [\w ()-]*|\[[A-Z_]+\]", str(error).replace("[USER_RAISED_EXCEPTION]", ""))[0])
"#;

#[test]
fn spark_completes_the_tables_and_replaces_only_its_own() {
    if !has("spark-submit", "views on Spark") {
        return;
    }
    let folder = Folder::with(&[("tables.sql", TABLES), ("run.py", RUNNER)]);
    let views = "views tables.sql --target spark --foreign-key sale.city=city.code --foreign-key city.zone=zone.id";
    let script = folder.run(views).ok().out;
    let removal = folder.run(&format!("{views} --drop")).ok().out;
    let report = BY_ZONE.replace('@', "completed") + "\n";
    let steps = [
        (
            format!("{TABLES}{SHOP_ROWS}\n{script}{report}"),
            "-1|50 1|10 7|40",
        ),
        (
            format!("insert into sale values (5, 'd', 5);\n{script}{report}"),
            "-1|55 1|10 7|40",
        ),
        (
            format!("insert into zone values (-1, 'Azores');\n{script}"),
            "eer2dl: a stored row has the placeholder -1 in zone(id)",
        ),
        (
            format!("insert into zone values (1, 'again');\n{script}"),
            "eer2dl: the key zone(id) repeats",
        ),
        ("select code from completed.city".into(), "a b c d"),
        (
            format!(
                "{removal}create view completed.zone as select 'mine';\n{removal}select * from completed.zone"
            ),
            "mine",
        ),
        (
            format!("truncate table zone;\n{script}"),
            "[TABLE_OR_VIEW_ALREADY_EXISTS]",
        ),
    ];
    let mut expected = String::new();
    for (number, (sql, result)) in steps.iter().enumerate() {
        folder.write(&format!("steps/{number}"), sql);
        expected += &format!("{number} {result}\n");
    }
    let done = Done::of(
        folder
            .command("spark-submit")
            .args(["--master", "local[1]", "run.py"]),
    )
    .ok();
    assert!(done.out.ends_with(&expected), "{}", done.out);
}
